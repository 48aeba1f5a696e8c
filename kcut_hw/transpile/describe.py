"""From any `BackendV2` to a `Device`."""

from collections import defaultdict
from collections.abc import Iterator, Set
from itertools import permutations
from math import inf, isclose, isfinite
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import Gate
from qiskit.providers import BackendV2
from qiskit.transpiler import InstructionProperties, Target

from kcut_hw.circuits.gates import STANDARD
from kcut_hw.transpile.device import Calibration, Device, GateData, QubitData
from kcut_hw.transpile.gateset import ENTANGLERS, VIRTUAL, choose_basis

# A simulator without a coupling map may claim thousands of qubits, or any number. This many are offered.
_WIDEST_UNCOUPLED = 64
# Of the dozens of gates that a simulator allows on all qubits, these are taken if they suffice.
_USUAL = frozenset({"rz", "sx", "x", "u", "cx"})
# An assumed error stays below the default profile's limits, so that a part which is needed can still be used.
_WORST_ASSUMED = 0.2
# These are like no other gate, so their values say nothing of the others.
_NO_PULSES = VIRTUAL | {"measure"}


class _Part(NamedTuple):
    """A gate or a measurement on its qubits."""

    name: str
    qubits: tuple[int, ...]


def describe_device(backend: BackendV2, preferred: Set[str] = frozenset()) -> Device:
    """Read a backend. Where it has a choice of gates, the `preferred` ones are taken if they suffice.

    A value that no part reports counts as perfect. One that only some parts lack is assumed to be poor.
    """
    target = backend.target
    snapshot = backend.properties() if callable(getattr(backend, "properties", None)) else None
    gates, width = _list_gates(target, preferred)
    readings = _list_readings(target, width)

    errors = _read_values(gates | readings, "error")
    assumed_errors = {part: _assume_error(peers) for part, peers in _find_peers(errors, below=0.5)}
    seconds = _read_values(gates, "duration")
    assumed_seconds = {part: max(peers) for part, peers in _find_peers(seconds, below=inf)}
    # Nothing runs on a qubit that cannot be read, so nothing is assumed of it.
    alive = [qubit for qubit, reading in enumerate(readings) if (errors[reading] or 0) < 0.5]
    t1, lacking_t1 = _read_times(target, "t1", alive)
    t2, lacking_t2 = _read_times(target, "t2", alive)
    unreported = (
        *(f"the error of {name} on {list(qubits)}" for name, qubits in assumed_errors),
        *(f"the duration of {name} on {list(qubits)}" for name, qubits in assumed_seconds),
        *(f"T1 of qubit {qubit}" for qubit in lacking_t1),
        *(f"T2 of qubit {qubit}" for qubit in lacking_t2),
    )
    errors |= assumed_errors
    seconds |= assumed_seconds | _read_values(readings, "duration")

    qubit_data = []
    for qubit, reading in enumerate(readings):
        readout_errors = _split_readout_error(snapshot, qubit, errors[reading] or 0.0)
        qubit_data.append(QubitData(t1.get(qubit), t2.get(qubit), readout_errors, seconds[reading] or 0.0))
    gate_data = [GateData(*gate, errors[gate] or 0.0, seconds[gate] or 0.0) for gate in gates]
    date = getattr(snapshot, "last_update_date", None)
    calibration = Calibration(tuple(qubit_data), tuple(gate_data), date.isoformat() if date else None)
    return Device(backend.name, target, calibration, unreported)


def _list_gates(target: Target, preferred: Set[str]) -> tuple[dict[_Part, Any], int]:
    """Give the properties of each gate on its qubits, and the device's width. A gate for all qubits is spelt out."""
    operations = {name: target.operation_from_name(name) for name in target.operation_names if name != "id"}
    sizes = {name: gate.num_qubits for name, gate in operations.items() if isinstance(gate, Gate)}
    everywhere = {name for name in sizes if None in target[name]}
    width = target.num_qubits or _WIDEST_UNCOUPLED
    coupling = target.build_coupling_map()
    if coupling is None:
        width = min(width, _WIDEST_UNCOUPLED)
        pairs = list(permutations(range(width), 2))
    else:
        pairs = list(coupling.get_edges())
        # Aer keeps its coupling map beside gates that claim to hold for all pairs.
        if pairs and any(sizes[name] == 2 for name in everywhere):
            width = max(map(max, pairs)) + 1
    anywhere: dict[int, list[Any]] = {1: [(qubit,) for qubit in range(width)], 2: pairs}
    gates: dict[_Part, Any] = {}
    for name in sorted(_choose_gates(sizes, everywhere, preferred)):
        places = (
            dict.fromkeys(anywhere[sizes[name]], target[name][None]) if name in everywhere else target[name]
        )
        gates |= {_Part(name, qubits): places[qubits] for qubits in sorted(places) if max(qubits) < width}
    return gates, width


def _choose_gates(sizes: dict[str, int], everywhere: set[str], preferred: Set[str]) -> Iterator[str]:
    """For one qubit and for two, give the first of some ever wider sets of gates that suffices."""
    for size, suffices in ((1, choose_basis), (2, frozenset(ENTANGLERS).intersection)):
        names = {name for name in sizes if sizes[name] == size}
        choices = [names & preferred, names & (preferred | VIRTUAL), names - (everywhere - _USUAL)]
        last_resort = names - (everywhere - STANDARD.keys())
        yield from next(filter(suffices, choices), last_resort)


def _list_readings(target: Target, width: int) -> dict[_Part, Any]:
    """Give the properties of each qubit's measurement. One that cannot be measured is always read wrongly."""
    measures = dict(target.items()).get("measure", {})
    default = measures.get(None, InstructionProperties(error=1.0))
    return {_Part("measure", (qubit,)): measures.get((qubit,), default) for qubit in range(width)}


def _read_values(parts: dict[_Part, Any], attribute: str) -> dict[_Part, float | None]:
    return {part: _read_number(getattr(properties, attribute, None)) for part, properties in parts.items()}


def _read_number(value: float | None) -> float | None:
    """Give None for a value that is missing, negative or not a number."""
    return float(value) if value is not None and value >= 0 else None


def _read_times(target: Target, name: str, alive: list[int]) -> tuple[dict[int, float], list[int]]:
    """Give T1 or T2 by qubit, and the qubits for which it is assumed: as half the tenth percentile of the others."""
    times = {}
    for qubit, properties in enumerate(target.qubit_properties or ()):
        if time := _read_number(getattr(properties, name, None)):
            times[qubit] = time
    finite = list(filter(isfinite, times.values()))
    lacking = [qubit for qubit in alive if finite and qubit not in times]
    return times | {qubit: float(np.percentile(finite, 10)) / 2 for qubit in lacking}, lacking


def _split_readout_error(snapshot: Any, qubit: int, error: float) -> tuple[float, float]:
    """The Target has only the mean of the two rates. The snapshot has both, and holds unless the Target was edited."""
    listed = snapshot.qubit_property(qubit) if snapshot else {}
    keys = ("prob_meas1_prep0", "prob_meas0_prep1", "readout_error")
    zero, one, mean = (_read_number(listed.get(key, [None])[0]) for key in keys)
    if zero is None or one is None or error >= 1:
        return error, error
    is_unedited = isclose(error, (zero + one) / 2 if mean is None else mean)
    return (zero, one) if is_unedited else (error, error)


def _assume_error(peers: list[float]) -> float:
    """Give twice the 90th percentile of the errors of a part's peers, so that it is not sought out."""
    high = float(np.percentile(peers, 90))
    return max(high, min(2 * high, _WORST_ASSUMED))


def _find_peers(values: dict[_Part, float | None], *, below: float) -> Iterator[tuple[_Part, list[float]]]:
    """Pair each part that lacks a value with those of its namesakes, or else of all pulses on as many qubits."""
    by_name: dict[str, list[float]] = defaultdict(list)
    by_size: dict[int, list[float]] = defaultdict(list)
    for (name, qubits), value in values.items():
        if value and value < below:
            by_name[name].append(value)
            if name not in _NO_PULSES:
                by_size[len(qubits)].append(value)
    for part, value in values.items():
        peers = by_name[part.name] or (part.name not in _NO_PULSES and by_size[len(part.qubits)])
        if value is None and peers and part.name in STANDARD:
            yield part, peers
