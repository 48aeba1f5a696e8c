"""The first half of the proof: the native gates are the blueprint's, whatever was merged or turned round."""

from functools import cache
from itertools import product

import numpy as np

from kcut_hw.arrays import Complexes
from kcut_hw.circuits.gates import Gate, gate_matrix
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.check.faults import TOLERANCE, require
from kcut_hw.transpile.native import NativeCircuit, native_matrix, split_product, swap_qubits


def match_gates(native: NativeCircuit, blueprint: Blueprint) -> None:
    """Keep, for each wire, the single-qubit gate by which the native circuit so far exceeds the blueprint."""
    require(set(native.qubits) <= set(blueprint.wires), "it touches a qubit that it should not")
    require(len(set(blueprint.wires)) == len(blueprint.wires), "a wire is opened twice")
    excess = dict.fromkeys(blueprint.wires, np.eye(2, dtype=np.complex128))
    planned = iter(blueprint.flatten())

    def next_planned_pair() -> Gate | None:
        for gate in planned:
            if len(gate.wires) == 2:
                return gate
            excess[gate.wires[0]] = excess[gate.wires[0]] @ gate_matrix(gate).conj().T
        return None

    for name, qubits, parameters in native.gates:
        matrix = native_matrix(name, parameters)
        if len(qubits) == 1:
            excess[qubits[0]] = matrix @ excess[qubits[0]]
            continue
        gate = next_planned_pair()
        require(gate and set(gate.wires) == set(qubits), f"the {name} on {list(qubits)} is out of place")
        assert gate is not None
        wanted = gate_matrix(gate) if gate.wires == qubits else swap_qubits(gate_matrix(gate))
        first, second = (_exact_clifford(excess[qubit], qubit) for qubit in qubits)
        both = np.einsum("ab,cd->acbd", second, first).reshape(4, 4)
        parts = split_product(matrix @ both @ wanted.conj().T)
        require(parts, f"the {name} on {list(qubits)} does something else than it should")
        excess.update(zip(qubits, parts or (), strict=True))
    require(next_planned_pair() is None, "a two-qubit gate is missing")
    for qubit in native.measured:
        require(abs(excess[qubit][0, 1]) < TOLERANCE, f"qubit {qubit} is read in the wrong basis")


def _exact_clifford(matrix: Complexes, qubit: int) -> Complexes:
    """Round to the Clifford gate that an excess must be. Left alone, rounding errors would double at each gate."""
    overlaps = np.einsum("kab,ab->k", _cliffords().conj(), matrix) / 2
    nearest = np.abs(overlaps).argmax()
    clifford: Complexes = _cliffords()[nearest]
    gap = np.abs(matrix - np.exp(1j * np.angle(overlaps[nearest])) * clifford).max()
    require(gap < TOLERANCE, f"a rotation of qubit {qubit} is wrong")
    return clifford


@cache
def _cliffords() -> Complexes:
    """Give all 24 single-qubit Clifford gates, some of them several times."""
    turns = [np.linalg.matrix_power(native_matrix("s"), count) for count in range(4)]
    middles = [native_matrix(name) for name in ("id", "x", "h")]
    return np.array([after @ middle @ before for after, middle, before in product(turns, middles, turns)])
