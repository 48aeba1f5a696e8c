"""The checks of a circuit and a readout map that the user brought."""

from collections import Counter
from collections.abc import Iterable, Mapping
from math import exp, isfinite
from numbers import Integral
from typing import Any

from qiskit import QuantumCircuit

from kcut_hw.errors import InputError, KcutError
from kcut_hw.problem.graph import Problem
from kcut_hw.system.wording import listed
from kcut_hw.transpile.compiled import Compiled, Cost
from kcut_hw.transpile.device import Device
from kcut_hw.transpile.gateset import STANDARD
from kcut_hw.transpile.native import NativeCircuit, NativeGate, check_native
from kcut_hw.transpile.readout import Readout, VertexReadout
from kcut_hw.transpile.schedule import estimate_log_fidelity, schedule_circuit

_MOST_BITS = 8
_TRANSPILE = "Transpile the circuit for this backend first."


def adopt_circuit(circuit: object, readout: object, problem: Problem, device: Device) -> Compiled:
    """Give the circuit in our own form.

    Its barriers and delays are left out, and its gates scheduled as late as can be.

    Raises:
        InputError: if the device cannot run the circuit as it is, or the readout does not fit it or the graph.
    """
    if not isinstance(circuit, QuantumCircuit) or readout is None:
        raise InputError(
            "Give both `circuit`, a Qiskit QuantumCircuit, and `readout`, a list as in the JSON."
        )
    gates, measured = _read_gates(circuit, device)
    number = {clbit: index for index, clbit in enumerate(sorted(measured))}
    native, calibration = NativeCircuit(gates, tuple(measured[clbit] for clbit in number)), device.calibration
    try:
        check_native(native, device)
    except KcutError as error:
        raise InputError(f"The circuit is not native: {error}", _TRANSPILE) from error
    entries = _read_readout(readout, problem, number)
    seconds, fidelity = (
        schedule_circuit(native, calibration).seconds,
        exp(estimate_log_fidelity(native, calibration)),
    )
    cost = Cost(
        len(native.qubits),
        native.two_qubit_gates,
        native.two_qubit_depth,
        None,
        seconds,
        fidelity,
        "user",
        "unchecked",
    )
    return Compiled(native, len(calibration.qubits), entries, cost)


def _read_gates(circuit: QuantumCircuit, device: Device) -> tuple[tuple[NativeGate, ...], dict[int, int]]:
    if circuit.parameters:
        raise InputError(f"The circuit has unbound parameters: {listed(circuit.parameters, 4)}.")
    place = {bit: index for bits in (circuit.qubits, circuit.clbits) for index, bit in enumerate(bits)}
    gates, measured, read = [], dict[int, int](), set[int]()
    for step in (step for step in circuit.data if step.name not in ("barrier", "delay", "id")):
        qubits = tuple(place[qubit] for qubit in step.qubits)
        if max(qubits, default=0) >= len(device.calibration.qubits):
            raise InputError(
                f"The circuit is not native: {device.name} has no qubit {max(qubits)}.", _TRANSPILE
            )
        if read.intersection(qubits):
            raise InputError(f"The circuit applies {step.name} to a qubit that it has already measured.")
        if step.name == "measure":
            if measured.setdefault(clbit := place[step.clbits[0]], qubits[0]) != qubits[0]:
                raise InputError(f"The circuit measures twice into classical bit {clbit}.")
            read.add(qubits[0])
        elif step.name not in STANDARD or step.name == "reset" or not all(map(isfinite, step.params)):
            raise InputError(
                f"The circuit is not native, or cannot be predicted: it has {step.name!r:.40}.", _TRANSPILE
            )
        else:
            gates.append(NativeGate(step.name, qubits, tuple(map(float, step.params))))
    if not measured:
        raise InputError("The circuit measures nothing, so no readout fits it.")
    return tuple(gates), measured


def _read_readout(readout: Any, problem: Problem, number: Mapping[int, int]) -> Readout:
    form = "Each entry of `readout` has a vertex, a list of clbits and a list of colours"
    try:
        rows = [(str(entry["vertex"]), list(entry["clbits"]), list(entry["colours"])) for entry in readout]
    except (TypeError, LookupError) as error:
        raise InputError(f"{form}.") from error
    names, given = problem.graph.names, Counter(name for name, _, _ in rows)
    for wrong, fault in (
        (given.keys() - set(names), "names vertices that the graph lacks"),
        (set(names) - given.keys(), "lacks the vertices"),
        (_repeated(given.elements()), "lists these vertices twice"),
        (
            _repeated(map(repr, (clbit for _, clbits, _ in rows for clbit in clbits))),
            "uses these classical bits twice",
        ),
    ):
        if wrong:
            raise InputError(f"The readout {fault}: {listed(sorted(wrong), 6)}.")
    entries = {}
    for name, clbits, colours in rows:
        if unread := [clbit for clbit in clbits if not isinstance(clbit, Integral) or clbit not in number]:
            raise InputError(
                f"The readout of {name} has classical bit {unread[0]!r:.20}, which the circuit does not measure."
            )
        if len(clbits) > _MOST_BITS or len(colours) != 1 << len(clbits):
            raise InputError(
                f"The readout of {name} needs a colour for each value of its {len(clbits)} bits "
                f"(at most {_MOST_BITS}), and has {len(colours)}."
            )
        if not all(c is None or (isinstance(c, Integral) and 0 <= int(c) < problem.k) for c in colours):
            raise InputError(
                f"The readout of {name} has a colour that is neither None nor from 0 to {problem.k - 1}."
            )
        entries[name] = VertexReadout(
            name, tuple(number[c] for c in clbits), tuple(c if c is None else int(c) for c in colours)
        )
    return tuple(entries[name] for name in names)


def _repeated(items: Iterable[str]) -> set[str]:
    return {item for item, count in Counter(items).items() if count > 1}
