"""What a job is, what comes back, and the protocol of whatever runs it."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from kcut_hw.arrays import Bools
from kcut_hw.errors import InputError
from kcut_hw.progress import Progress
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.gateset import FLIPS
from kcut_hw.transpile.native import NativeCircuit, NativeGate
from kcut_hw.transpile.routing import RoutingTask

CALIBRATION_CIRCUITS = 2
# A user's own noise model: the entries of Aer's `NoiseModel.to_dict`, without their ids. A complex number is a pair.
Errors = list[dict[str, Any]]


@dataclass(frozen=True)
class Job:
    """Circuits that measure the same qubits, and so share one calibration of the readout.

    Attributes:
        calibration: the device's data that they were compiled with.
        shots: of each circuit.
        seed: of simulated shots.
        tag: by which the job can be found again on a service.
    """

    circuits: tuple[Compiled, ...]
    calibration: Calibration
    shots: int
    seed: int = 0
    tag: str = ""

    def __post_init__(self) -> None:
        if len({circuit.native.measured for circuit in self.circuits}) != 1:
            raise ValueError("A job needs at least one circuit, and all must measure the same qubits.")

    @property
    def measured(self) -> tuple[int, ...]:
        return self.circuits[0].native.measured

    @property
    def prepared(self) -> Bools:
        """0101... and 1010...: each qubit is read in both states, among neighbours as mixed as in a real shot."""
        return np.asarray((np.arange(len(self.measured)) + np.arange(CALIBRATION_CIRCUITS)[:, None]) % 2 == 1)

    @property
    def calibration_circuits(self) -> list[NativeCircuit]:
        """The circuits that prepare each row of `prepared`."""
        flipped = ([self.measured[clbit] for clbit in np.flatnonzero(row)] for row in self.prepared)
        return [
            NativeCircuit(tuple(gate for qubit in qubits for gate in self._flip(qubit)), self.measured)
            for qubits in flipped
        ]

    @property
    def natives(self) -> list[NativeCircuit]:
        """Each circuit once, with the calibration circuits last."""
        return [*(circuit.native for circuit in self.circuits), *self.calibration_circuits]

    def _flip(self, qubit: int) -> list[NativeGate]:
        working = {
            name
            for (name, qubits), gate in self.calibration.by_gate.items()
            if qubits == (qubit,) and gate.error < 1
        }
        for steps in FLIPS:
            if all(name in working for name, _ in steps):
                return [NativeGate(name, (qubit,), angles) for name, angles in steps]
        raise InputError(
            f"No known way flips qubit {qubit} with its gates, so its readout cannot be calibrated."
        )


@dataclass(frozen=True, eq=False)
class Samples:
    """Raw bits, with a row for each shot and a column for each classical bit.

    Attributes:
        shots: of one circuit of a job.
        calibration: of each calibration circuit in turn.
        prepared: one row for each calibration circuit: the bits that it prepared.
        group: how many shots in a row share one random twirl; 1 without twirling.
        others: the shots of the job's further circuits, in the samples of a run.
    """

    shots: Bools
    calibration: tuple[Bools, ...]
    prepared: Bools
    job_ids: tuple[str, ...]
    group: int = 1
    others: tuple[Bools, ...] = ()

    def split(self) -> list["Samples"]:
        """Give the samples of each circuit."""
        return [replace(self, shots=shots, others=()) for shots in (self.shots, *self.others)]


@dataclass(frozen=True)
class Destination:
    """Where a paid job goes, in terms that are safe to publish with the run.

    Attributes:
        host: of the service.
        account: the name of the saved account, if one was named.
        instance: a digest of the instance's CRN, which itself holds the account's id.
    """

    host: str
    account: str | None
    instance: str

    @property
    def is_ibm(self) -> bool:
        """False for a stand-in, whose shots are no hardware results."""
        return f".{self.host}".endswith(".ibm.com")


@dataclass(frozen=True)
class Plan:
    """How a job will be run. It is enough to make the executor again in another process.

    Attributes:
        noise_model: a few words on the noise that a simulator applies.
        destination: None unless the job is paid for.
        own_noise: what the user's noise model does to this job's gates.
    """

    engine: str
    noise_model: str | None = None
    destination: Destination | None = None
    own_noise: Errors | None = None
    notes: tuple[str, ...] = ()


class Executor(Protocol):
    """Runs jobs, on a simulator or on a device. The methods are called in this order."""

    def screen(self, mapping: RoutingTask, shots: int) -> None:
        """Refuse, before the long work of routing, what can never be run."""

    def expect_noise(self, calibration: Calibration) -> Calibration | str:
        """Give the noise that the shots will meet, or the reason why no calibration describes it."""

    def plan(self, job: Job, *, patient: bool) -> Plan:
        """Refuse what is over a limit, or would keep a user who is not `patient` waiting for hours."""

    def submit(self, job: Job) -> str:
        """Hand the job over, and give its id."""

    def fetch(self, job: Job, job_id: str, progress: Progress) -> tuple[Samples, ...]:
        """Give the samples of each circuit. A job on a device must be done. This can be repeated at no cost."""
