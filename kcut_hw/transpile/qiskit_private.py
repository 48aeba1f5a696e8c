"""All that relies on private attributes of Qiskit. `tests/transpile/device_test.py` fails if they change.

Qiskit's public methods check every gate as it is appended. That takes four times as long as this does, and would be
most of the time that it takes to bind new angles.
"""

from collections.abc import Iterable, Sequence

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Qubit

from kcut_hw.circuits.gates import STANDARD


def make_instruction(name: str, qubits: Sequence[Qubit], angles: Sequence[float]) -> CircuitInstruction:
    """Give one of Qiskit's standard gates on these qubits, without making a Python object for the gate."""
    return CircuitInstruction.from_standard(STANDARD[name]._standard_gate, qubits, angles)


def extend_unchecked(circuit: QuantumCircuit, instructions: Iterable[CircuitInstruction]) -> None:
    """Append instructions whose qubits are known to be the circuit's."""
    circuit._data.extend(instructions)
