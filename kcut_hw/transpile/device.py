"""A device as Qiskit's `Target` and as plain calibration data."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qiskit.transpiler import Target


@dataclass(frozen=True)
class QubitData:
    """T1 and T2 are in seconds, or None if unknown. `readout_errors[b]` is the readout error of a prepared b."""

    t1: float | None
    t2: float | None
    readout_errors: tuple[float, float]
    readout_seconds: float

    @property
    def readout_error(self) -> float:
        return sum(self.readout_errors) / 2


@dataclass(frozen=True)
class GateData:
    """One native gate on its qubits. `error` is the average gate infidelity, as IBM reports it."""

    name: str
    qubits: tuple[int, ...]
    error: float
    seconds: float


@dataclass(frozen=True)
class Calibration:
    """All that routing and noise models need to know about a device. Run folders store it."""

    qubits: tuple[QubitData, ...]
    gates: tuple[GateData, ...]
    date: str | None = None

    @cached_property
    def by_gate(self) -> dict[tuple[str, tuple[int, ...]], GateData]:
        return {(gate.name, gate.qubits): gate for gate in self.gates}


@dataclass(frozen=True)
class Device:
    """`unreported` names each value that the backend lacks, and for which `calibration` holds a poor one."""

    name: str
    target: "Target"
    calibration: Calibration
    unreported: tuple[str, ...] = ()

    @property
    def width(self) -> int:
        """The number of its qubits, broken ones included."""
        return len(self.calibration.qubits)


def scale_noise(calibration: Calibration, factor: float) -> Calibration:
    """Multiply every error rate, those of relaxation too. A readout error is capped at a coin toss."""

    def scale_qubit(qubit: QubitData) -> QubitData:
        t1, t2 = (time / factor if time and factor else None for time in (qubit.t1, qubit.t2))
        zero, one = (min(error * factor, max(error, 0.5)) for error in qubit.readout_errors)
        return replace(qubit, t1=t1, t2=t2, readout_errors=(zero, one))

    gates = tuple(replace(gate, error=min(gate.error * factor, 1.0)) for gate in calibration.gates)
    return replace(calibration, qubits=tuple(map(scale_qubit, calibration.qubits)), gates=gates)
