"""A record in its folder, and what runs its job."""

import shlex
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from kcut_hw.execution.ibm.account import Account, saved_names
from kcut_hw.execution.ibm.devices import FRACTIONAL_GATES
from kcut_hw.execution.ibm.executor import IbmExecutor
from kcut_hw.execution.job import Executor, Job
from kcut_hw.execution.simulators.simulator import Simulator
from kcut_hw.options.spelling import option
from kcut_hw.system.keyed import digest
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.lowering.folding import fold_circuit
from kcut_hw.workflow.store.record import RunRecord


@dataclass(frozen=True)
class Run:
    """The folder need not exist yet.

    `account` reaches a real device, and `is_cell` is set within a study or a tuning.
    """

    folder: Path
    record: RunRecord
    account: Account
    is_cell: bool = False

    @cached_property
    def job(self) -> Job:
        record = self.record
        # Each graph gets random numbers of its own, or the error of a mean over graphs would come out too small.
        seed = derive_seed(record.seed, digest(edges=record.graph.edges, weights=record.graph.weights))
        circuits = list_circuits(record.compiled, record.calibration, extrapolate=record.extrapolate)
        circuits += tuple(variant.compiled for variant in record.variants)
        seed = derive_seed(seed, "round", record.round) if record.round else seed
        return Job(circuits, record.calibration, record.shots, seed, record.tag)

    @property
    def executor(self) -> Executor:
        record = self.record
        return (
            Simulator(record.engine, record.noise_scale, record.own_noise)
            if record.simulated
            else self.remote
        )

    @property
    def remote(self) -> IbmExecutor:
        """The executor of a paid run."""
        fractional = any(gate.name in FRACTIONAL_GATES for gate in self.record.calibration.gates)
        return IbmExecutor(self.account, self.record.backend, fractional, self.record.profile)

    @property
    def instance(self) -> dict[str, str]:
        assert self.record.destination
        return self.account.find_instance(self.record.destination)

    @property
    def fresh_start(self) -> str:
        """How to get a new run of the same request. A study with a new folder would pay for every cell again."""
        return f"move {self.folder} away" if self.is_cell else f"use a new {option('out')}"

    def command(self, verb: str) -> str:
        return f"`kcut-hw {verb} {shlex.quote(str(self.folder))}`"


def list_circuits(compiled: Compiled, calibration: Calibration, *, extrapolate: bool) -> tuple[Compiled, ...]:
    return (compiled, fold_circuit(compiled, calibration)) if extrapolate else (compiled,)


def attach(folder: Path, record: RunRecord, account: Account, *, is_cell: bool = False) -> Run:
    """Pair a stored run with an account. Where none was named, the one that it was sent with comes first."""
    used = record.destination.account if record.destination else None
    if account.is_default and used and used in saved_names():
        account = Account(used, account.instance)
    return Run(folder, record, account, is_cell)
