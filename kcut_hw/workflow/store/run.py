"""A record in its folder, and what runs its job."""

import shlex
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from kcut_hw.execution.accounts import Account, recall_account, reopen_provider
from kcut_hw.execution.job import Job
from kcut_hw.execution.provider import JobShape, Provider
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
    """A record and its folder, which need not exist yet.

    Attributes:
        account: reaches a real device.
        is_part: whether it is a cell of a study or a round of an experiment.
    """

    folder: Path
    record: RunRecord
    account: Account
    is_part: bool = False

    @cached_property
    def job(self) -> Job:
        record = self.record
        # Each graph gets random numbers of its own, or the error of a mean over graphs would come out too small.
        seed = derive_seed(record.seed, digest(edges=record.graph.edges, weights=record.graph.weights))
        if record.round:
            seed = derive_seed(seed, "round", record.round)
        circuits = list_circuits(record.circuit, record.calibration, extrapolate=record.extrapolate)
        circuits += tuple(variant.compiled for variant in record.variants)
        return Job(circuits, record.calibration, record.shots, seed, record.tag)

    @property
    def simulator(self) -> Simulator:
        """What takes the shots of a simulated run."""
        return Simulator(self.record.engine, self.record.noise_scale, self.record.own_noise)

    @property
    def provider(self) -> Provider:
        """What takes the job of a paid run."""
        record = self.record
        assert record.destination
        return reopen_provider(
            self.account, record.destination, record.backend, record.calibration, record.profile
        )

    @property
    def shape(self) -> JobShape:
        """The layout and the price of a paid run's job."""
        return self.provider.quote(self.job.shots, self.job.durations)

    @property
    def fresh_start(self) -> str:
        """How to get a new run of the same request. A study with a new folder would pay for every cell again."""
        return f"move {self.folder} away" if self.is_part else f"use a new {option('out')}"

    def command(self, verb: str) -> str:
        return f"`kcut-hw {verb} {shlex.quote(str(self.folder))}`"


def list_circuits(compiled: Compiled, calibration: Calibration, *, extrapolate: bool) -> tuple[Compiled, ...]:
    return (compiled, fold_circuit(compiled, calibration)) if extrapolate else (compiled,)


def attach(folder: Path, record: RunRecord, account: Account, *, is_part: bool = False) -> Run:
    """Pair a stored run with an account. Where none was named, the one that it was sent with comes first."""
    return Run(folder, record, recall_account(account, record.destination), is_part)
