"""The checks of a circuit and a readout map that the user brought."""

from collections import Counter
from collections.abc import Iterable
from math import isfinite
from numbers import Integral
from typing import Any

from qiskit import QuantumCircuit

from kcut_hw.ansatz.encoding import MOST_QUBITS
from kcut_hw.circuits.gates import STANDARD
from kcut_hw.errors import InputError, KcutError
from kcut_hw.problem.graph import Problem
from kcut_hw.system.wording import listed
from kcut_hw.transpile.compiled import Compiled, measure_cost
from kcut_hw.transpile.device import Device
from kcut_hw.transpile.gateset import IDLE
from kcut_hw.transpile.native import DeadGateError, NativeCircuit, check_native, read_circuit
from kcut_hw.transpile.readout import Readout, VertexReadout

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
    native = _read_native(circuit, device)
    written = sorted(circuit.find_bit(step.clbits[0]).index for step in circuit.get_instructions("measure"))
    entries = _read_readout(readout, problem, written)
    return Compiled(
        native, device.width, entries, measure_cost(native, device.calibration, "user", "unchecked", None)
    )


def _read_native(circuit: QuantumCircuit, device: Device) -> NativeCircuit:
    if circuit.parameters:
        raise InputError(f"The circuit has unbound parameters: {listed(circuit.parameters, 4)}.")
    for step in circuit.data:
        is_plain = step.name in STANDARD and step.name != "reset"
        if step.name not in IDLE and not (is_plain and all(map(isfinite, step.params))):
            raise InputError(
                f"The circuit is not native, or cannot be predicted: it has {step.name!r:.40}.", _TRANSPILE
            )
    native = read_circuit(circuit)
    if not native.measured:
        raise InputError("The circuit measures nothing, so no readout fits it.")
    if max(native.qubits) >= device.width:
        raise InputError(
            f"The circuit is not native: {device.name} has no qubit {max(native.qubits)}.", _TRANSPILE
        )
    try:
        check_native(native, device)
    except DeadGateError as error:
        advice = "The calibration gives it an error of 1. Lay the circuit on qubits and couplers that work."
        raise InputError(str(error), advice) from error
    except KcutError as error:
        raise InputError(f"The circuit is not native: {error}", _TRANSPILE) from error
    return native


def _read_readout(readout: Any, problem: Problem, written: list[int]) -> Readout:
    """Give the entries in the graph's order, with each classical bit as its place among those that are `written`."""
    try:
        rows = [(str(entry["vertex"]), list(entry["clbits"]), list(entry["colours"])) for entry in readout]
    except (TypeError, LookupError) as error:
        raise InputError(
            "Each entry of `readout` has a vertex, a list of clbits and a list of colours."
        ) from error
    wanted = problem.graph.names
    given = [name for name, _, _ in rows]
    faults = {
        "names vertices that the graph lacks": set(given) - set(wanted),
        "lacks the vertices": set(wanted) - set(given),
        "lists these vertices twice": _repeated(given),
        "uses these classical bits twice": _repeated(
            repr(clbit) for _, clbits, _ in rows for clbit in clbits
        ),
    }
    for fault, wrong in faults.items():
        if wrong:
            raise InputError(f"The readout {fault}: {listed(sorted(wrong), 6)}.")
    entries = {row[0]: _read_entry(*row, problem.k, written) for row in rows}
    return tuple(entries[name] for name in wanted)


def _read_entry(
    name: str, clbits: list[Any], colours: list[Any], k: int, written: list[int]
) -> VertexReadout:
    for clbit in clbits:
        if not isinstance(clbit, Integral) or int(clbit) not in written:
            raise InputError(
                f"The readout of {name} has classical bit {clbit!r:.20}, which the circuit does not measure."
            )
    if len(clbits) > MOST_QUBITS or len(colours) != 1 << len(clbits):
        raise InputError(
            f"The readout of {name} needs a colour for each value of its {len(clbits)} bits "
            f"(at most {MOST_QUBITS}), and has {len(colours)}."
        )
    if not all(
        colour is None or (isinstance(colour, Integral) and 0 <= int(colour) < k) for colour in colours
    ):
        raise InputError(f"The readout of {name} has a colour that is neither None nor from 0 to {k - 1}.")
    table = tuple(None if colour is None else int(colour) for colour in colours)
    return VertexReadout(name, tuple(map(written.index, clbits)), table)


def _repeated(items: Iterable[str]) -> set[str]:
    return {item for item, count in Counter(items).items() if count > 1}
