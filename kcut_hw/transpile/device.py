"""A device as Qiskit's `Target` and as plain calibration data."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qiskit.providers import BackendV2
    from qiskit.transpiler import Target

_NOT_GATES = {"measure", "reset", "delay", "barrier", "id", "global_phase"}
# A simulator without a coupling map may claim thousands of qubits. Only this many of them are offered.
_WIDEST_UNCOUPLED = 64


@dataclass(frozen=True)
class QubitData:
    """T1 and T2 are in seconds, or None if unknown. `misread[b]` is the chance of reading a prepared b wrongly."""

    t1: float | None
    t2: float | None
    misread: tuple[float, float]
    readout_seconds: float

    @property
    def readout_error(self) -> float:
        return sum(self.misread) / 2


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
    name: str
    target: "Target"
    calibration: Calibration


def describe_device(backend: "BackendV2") -> Device:
    """Read any backend. What it does not report counts as perfect and instant."""
    target = backend.target
    properties = backend.properties() if callable(getattr(backend, "properties", None)) else None
    width = target.num_qubits or backend.num_qubits
    if target.build_coupling_map() is None:
        width = min(width, _WIDEST_UNCOUPLED)
    qubits = tuple(_describe_qubit(target, properties, qubit) for qubit in range(width))
    date = getattr(properties, "last_update_date", None)
    calibration = Calibration(qubits, _describe_gates(target, width), date.isoformat() if date else None)
    return Device(backend.name, target, calibration)


def scale_noise(calibration: Calibration, factor: float) -> Calibration:
    """Multiply every error rate, those of relaxation too. A misreading is capped at a coin toss."""

    def scale_qubit(qubit: QubitData) -> QubitData:
        t1, t2 = (time / factor if time and factor else None for time in (qubit.t1, qubit.t2))
        zero, one = (min(chance * factor, max(chance, 0.5)) for chance in qubit.misread)
        return replace(qubit, t1=t1, t2=t2, misread=(zero, one))

    gates = tuple(replace(gate, error=min(gate.error * factor, 1.0)) for gate in calibration.gates)
    return replace(calibration, qubits=tuple(map(scale_qubit, calibration.qubits)), gates=gates)


def _describe_qubit(target: "Target", properties: Any, qubit: int) -> QubitData:
    coherence = target.qubit_properties[qubit] if target.qubit_properties else None
    measures = target["measure"] if "measure" in target else {}  # noqa: SIM401 (a Target has no `get`)
    measure = measures.get((qubit,))
    error = getattr(measure, "error", None) or 0.0
    if (qubit,) not in measures and None not in measures:
        error = 1.0
    misread = (error, error)
    # The Target has only the mean of the two rates.
    listed = properties.qubit_property(qubit) if properties else {}
    if "prob_meas1_prep0" in listed and "prob_meas0_prep1" in listed and error < 1:
        misread = (float(listed["prob_meas1_prep0"][0]), float(listed["prob_meas0_prep1"][0]))
    t1, t2 = (getattr(coherence, name, None) or None for name in ("t1", "t2"))
    return QubitData(t1, t2, misread, getattr(measure, "duration", None) or 0.0)


def _describe_gates(target: "Target", width: int) -> tuple[GateData, ...]:
    from qiskit.circuit import Gate

    gates = []
    for name in sorted(set(target.operation_names) - _NOT_GATES):
        operation = target.operation_from_name(name)
        if not isinstance(operation, Gate) or operation.num_qubits > 2:
            continue
        places = dict(target[name])
        if None in places:
            if name not in ("rz", "sx", "x", "u", "cx"):
                continue
            places = dict.fromkeys(permutations(range(width), operation.num_qubits))
        for qubits, data in sorted(places.items()):
            error, seconds = (float(getattr(data, key, None) or 0.0) for key in ("error", "duration"))
            if max(qubits) < width:
                gates.append(GateData(name, tuple(qubits), error, seconds))
    return tuple(gates)
