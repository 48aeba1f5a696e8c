"""What a job is, what comes back, and the protocol of whatever plans it."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Protocol

import numpy as np
from qiskit import QuantumCircuit

from kcut_hw.arrays import Bools, Bytes, Floats, Ints
from kcut_hw.errors import InputError
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.gateset import FLIPS
from kcut_hw.transpile.native import NativeCircuit, NativeGate, write_circuit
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
        """The physical qubit of each classical bit."""
        return self.circuits[0].native.measured

    @property
    def durations(self) -> list[float]:
        """The seconds that one shot of each circuit takes."""
        return [circuit.cost.duration_seconds for circuit in self.circuits]

    @property
    def prepared(self) -> Bools:
        """The bits that each calibration circuit prepares, which are 0101... and 1010...

        So each qubit is read in both states, among neighbours that are as mixed as in a real shot.
        """
        is_odd = np.arange(len(self.measured)) % 2 == 1
        return np.array([is_odd, ~is_odd])

    @property
    def calibration_circuits(self) -> list[NativeCircuit]:
        """The circuits that prepare each row of `prepared`."""
        circuits = []
        for bits in self.prepared:
            gates = (gate for qubit in compress(self.measured, bits) for gate in self._flip(qubit))
            circuits.append(NativeCircuit(tuple(gates), self.measured))
        return circuits

    @property
    def natives(self) -> list[NativeCircuit]:
        """Each circuit once, with the calibration circuits last."""
        return [*(circuit.native for circuit in self.circuits), *self.calibration_circuits]

    def write_circuits(self) -> list[QuantumCircuit]:
        """Give `natives` as Qiskit circuits, as wide as the device."""
        return [write_circuit(native, len(self.calibration.qubits)) for native in self.natives]

    def _flip(self, qubit: int) -> list[NativeGate]:
        """Give working gates of the device that turn the qubit from 0 to 1."""
        working = {gate.name for gate in self.calibration.gates if gate.qubits == (qubit,) and gate.error < 1}
        for steps in FLIPS:
            if all(name in working for name, _ in steps):
                return [NativeGate(name, (qubit,), angles) for name, angles in steps]
        raise InputError(
            f"No known way flips qubit {qubit} with its gates, so its readout cannot be calibrated."
        )


@dataclass(frozen=True, eq=False)
class PackedShots:
    """Shots in an eighth of the memory. Each has a row, and classical bit c is bit `c % 8` of its byte `c // 8`."""

    rows: Bytes

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, shots: slice | Ints) -> "PackedShots":
        return PackedShots(self.rows[shots])

    def read_bit(self, clbit: int) -> Bytes:
        """Give the value of one classical bit in each shot."""
        return np.asarray(self.rows[:, clbit // 8] >> clbit % 8 & 1)


def pack_shots(shots: Bools | PackedShots) -> PackedShots:
    """Pack shots that have a column for each classical bit, unless that is done."""
    if isinstance(shots, PackedShots):
        return shots
    return PackedShots(np.packbits(shots, axis=1, bitorder="little"))


@dataclass(frozen=True, eq=False)
class Samples:
    """Raw bits, with a row for each shot and a column for each classical bit.

    Attributes:
        shots: of one circuit of a job. Those that a user supplied are packed.
        calibration: of each calibration circuit in turn.
        prepared: one row for each calibration circuit: the bits that it prepared.
        group: how many shots in a row share one random twirl; 1 without twirling.
        others: the shots of the job's further circuits, in the samples of a run.
        readout_errors: rates that a user gave in place of calibration circuits. Row b has those of a prepared b, with
            a column for each classical bit.
    """

    shots: Bools | PackedShots
    calibration: tuple[Bools, ...]
    prepared: Bools
    job_ids: tuple[str, ...]
    group: int = 1
    others: tuple[Bools | PackedShots, ...] = ()
    readout_errors: Floats | None = None

    @property
    def is_calibrated(self) -> bool:
        """Whether anything is known of the readout's errors."""
        return bool(self.calibration) or self.readout_errors is not None

    def split(self) -> list["Samples"]:
        """Give the samples of each circuit."""
        return [replace(self, shots=shots, others=()) for shots in (self.shots, *self.others)]


def supply_samples(shots: PackedShots, readout_errors: Floats | None) -> Samples:
    """Give the samples of shots that were taken elsewhere. They have no job and no calibration circuits."""
    return Samples(shots, (), np.zeros((0, 0), bool), (), readout_errors=readout_errors)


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
class JobPlan:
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
    """Plans jobs, alike for a simulator and for a real device. The methods are called in this order.

    A planned job is then sampled by a `Simulator`, or sent through a `Provider`.
    """

    def screen(self, task: RoutingTask, shots: int) -> None:
        """Refuse, before the long work of routing, what can never be run."""

    def expect_noise(self, calibration: Calibration) -> Calibration | str:
        """Give the noise that the shots will meet, or the reason why no calibration describes it."""

    def plan(self, job: Job, *, patient: bool) -> JobPlan:
        """Refuse what is over a limit, or would keep a user who is not `patient` waiting for hours."""
