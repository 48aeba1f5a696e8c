"""The first half of the proof: the native gates are the blueprint's, whatever was merged or turned round."""

from functools import cache, lru_cache
from itertools import product

import numpy as np

from kcut_hw.arrays import Complexes
from kcut_hw.circuits.gates import Gate, gate_matrix, standard_matrix
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.check.faults import TOLERANCE, require, same_up_to_phase
from kcut_hw.transpile.native import NativeCircuit, split_product, swap_qubits


def match_gates(native: NativeCircuit, blueprint: Blueprint) -> None:
    """Require the native circuit to be the blueprint, up to phases before the measurements.

    Both are read side by side. Each wire has an *excess*: the single-qubit gate by which the native circuit so far
    differs from the blueprint. At each two-qubit gate it must be a Clifford gate, and come out as one on each wire.
    """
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
        if len(qubits) == 1:
            excess[qubits[0]] = standard_matrix(name, parameters) @ excess[qubits[0]]
            continue
        gate = next_planned_pair()
        require(gate and set(gate.wires) == set(qubits), f"the {name} on {list(qubits)} is out of place")
        assert gate is not None
        wanted = gate_matrix(gate) if gate.wires == qubits else swap_qubits(gate_matrix(gate))
        first, second = (_find_clifford(excess[qubit].tobytes()) for qubit in qubits)
        require(min(first, second) >= 0, f"a rotation before the {name} on {list(qubits)} is wrong")
        parts = _push_through(name, parameters, first, second, wanted.tobytes())
        require(parts, f"the {name} on {list(qubits)} does something else than it should")
        excess.update(zip(qubits, parts or (), strict=True))
    require(next_planned_pair() is None, "a two-qubit gate is missing")
    for qubit in native.measured:
        require(abs(excess[qubit][0, 1]) < TOLERANCE, f"qubit {qubit} is read in the wrong basis")


@lru_cache(maxsize=4096)
def _find_clifford(excess: bytes) -> int:
    """Give the index of the Clifford gate that an excess must be, or -1.

    Going on with the exact gate matters: left alone, rounding errors would double at each step.
    """
    matrix = np.frombuffer(excess, np.complex128).reshape(2, 2)
    overlaps = np.einsum("kab,ab->k", _cliffords().conj(), matrix)
    nearest = int(np.abs(overlaps).argmax())
    return nearest if same_up_to_phase(matrix, _cliffords()[nearest]) else -1


@lru_cache(maxsize=4096)
def _push_through(
    name: str, parameters: tuple[float, ...], first: int, second: int, wanted: bytes
) -> tuple[Complexes, Complexes] | None:
    """Give the excess of each qubit after a native gate that stands for the matrix `wanted`."""
    before = np.kron(_cliffords()[second], _cliffords()[first])
    undo = np.frombuffer(wanted, np.complex128).reshape(4, 4).conj().T
    return split_product(standard_matrix(name, parameters) @ before @ undo)


@cache
def _cliffords() -> Complexes:
    """Give all 24 single-qubit Clifford gates, some of them several times."""
    phases = [np.linalg.matrix_power(standard_matrix("s"), count) for count in range(4)]
    middles = [standard_matrix(name) for name in ("id", "x", "h")]
    return np.array([after @ middle @ before for after, middle, before in product(phases, middles, phases)])
