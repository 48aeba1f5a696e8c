"""All that relies on private attributes of Qiskit. `tests/transpile/device_test.py` fails if they change.

Qiskit's public methods check every gate as it is appended. That takes four times as long as this does, and would be
most of the time that it takes to bind new angles. And it has no public way to give a circuit a layout.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import CircuitInstruction, Qubit
from qiskit.transpiler import Layout, TranspileLayout

from kcut_hw.circuits.gates import STANDARD


def make_instruction(name: str, qubits: Sequence[Qubit], angles: Sequence[float]) -> CircuitInstruction:
    """Give one of Qiskit's standard gates on these qubits, without making a Python object for the gate."""
    return CircuitInstruction.from_standard(STANDARD[name]._standard_gate, qubits, angles)


def extend_unchecked(circuit: QuantumCircuit, instructions: Iterable[CircuitInstruction]) -> None:
    """Append instructions whose qubits are known to be the circuit's."""
    circuit._data.extend(instructions)


def attach_layout(circuit: QuantumCircuit, measured: tuple[int, ...]) -> None:
    """Give a device's circuit a layout in which the qubit that is read into bit c is the virtual qubit `q[c]`."""
    circuit._layout = _make_layout(circuit.num_qubits, measured)


@lru_cache(maxsize=16)
def _make_layout(width: int, measured: tuple[int, ...]) -> TranspileLayout:
    """Make a layout that names qubits and permutes none, so that `apply_layout` leaves an observable as it is.

    Our router may relabel a vertex's levels. So no permutation would make a logical observable right for its circuit.
    """
    unread = sorted(set(range(width)).difference(measured))
    registers = [QuantumRegister(len(measured), "q"), QuantumRegister(len(unread), "ancilla")]
    places = dict(zip([*registers[0], *registers[1]], [*measured, *unread], strict=True))
    initial = Layout(places)
    for register in registers:
        initial.add_register(register)
    physical = list(QuantumRegister(width, "q"))
    return TranspileLayout(initial, places, _input_qubit_count=width, _output_qubit_list=physical)
