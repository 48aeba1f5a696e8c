"""Gate lists: the light form in which pieces are synthesised before they become Qiskit circuits."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator, Pauli

from kcut_hw.arrays import Complexes

STANDARD = get_standard_gate_name_mapping()
PAULIS: dict[str, Complexes] = {axis: Pauli(axis.upper()).to_matrix() for axis in "xyz"}
ROTATIONS = ("rx", "ry", "rz")
_INVERSES = {"s": "sdg", "sdg": "s"}


class Gate(NamedTuple):
    """A Clifford gate or a rotation `exp(-i*theta*P/2)`, under its Qiskit name.

    A piece is synthesised once for all angles: theta is `angle + slope * t`, with t its gamma or beta.
    """

    name: str
    wires: tuple[int, ...]
    angle: float = 0.0
    slope: float = 0.0

    @property
    def arguments(self) -> tuple[float, ...]:
        """What Qiskit's gate of this name takes: the angle of a rotation, and otherwise nothing."""
        return (self.angle,) if self.name.startswith("r") else ()


Gates = tuple[Gate, ...]


def cx(control: int, target: int) -> Gate:
    return Gate("cx", (control, target))


def place(gates: Iterable[Gate], wires: Sequence[int] | Mapping[int, int], t: float = 0.0) -> Gates:
    """Put a piece on `wires` and fix its angles at the parameter `t`."""
    return tuple(Gate(g.name, tuple(wires[w] for w in g.wires), g.angle + g.slope * t) for g in gates)


def move(gates: Iterable[Gate], wires: Sequence[int] | Mapping[int, int]) -> Gates:
    """Put a piece on `wires`, and leave its angles open."""
    return tuple(Gate(g.name, tuple(wires[w] for w in g.wires), g.angle, g.slope) for g in gates)


def invert(gates: Sequence[Gate]) -> Gates:
    return tuple(Gate(_INVERSES.get(g.name, g.name), g.wires, -g.angle, -g.slope) for g in reversed(gates))


def count_two_qubit(gates: Iterable[Gate]) -> int:
    return sum(len(gate.wires) == 2 for gate in gates)


def append_gates(circuit: QuantumCircuit, gates: Iterable[Gate]) -> None:
    """Append gates whose angles are fixed."""
    for gate in gates:
        getattr(circuit, gate.name)(*gate.arguments, *gate.wires)


def gate_matrix(gate: Gate) -> Complexes:
    """Give the matrix of a gate whose angle is fixed. Its first wire is the least significant bit."""
    return standard_matrix(gate.name, gate.arguments)


@lru_cache(maxsize=4096)
def standard_matrix(name: str, angles: tuple[float, ...] = ()) -> Complexes:
    """Give the matrix of one of Qiskit's standard gates. Its first qubit is the least significant bit."""
    return np.array(STANDARD[name].base_class(*angles))


# The same mixer stands on many vertices.
@lru_cache(maxsize=64)
def gates_matrix(gates: Gates, width: int) -> Complexes:
    """Give the unitary of gates whose angles are fixed. Wire 0 is the least significant bit."""
    circuit = QuantumCircuit(width)
    append_gates(circuit, gates)
    return np.asarray(Operator(circuit).data)


def set_bits(mask: int) -> list[int]:
    """List the positions of the ones in `mask`."""
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]
