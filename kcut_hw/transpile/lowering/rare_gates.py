"""Help for Qiskit on devices whose two-qubit gates it can neither turn round nor always make a CX of."""

from dataclasses import replace
from functools import cache
from math import pi

import numpy as np
from qiskit.circuit.library import UnitaryGate
from qiskit.synthesis import TwoQubitBasisDecomposer
from qiskit.transpiler import Target

from kcut_hw.circuits.gates import STANDARD, standard_matrix
from kcut_hw.transpile.native import NativeCircuit, NativeGate

# Qiskit can turn these round, where a coupler has them in one direction only.
_REVERSIBLE = ("cx", "cz", "ecr", "swap", "rzx", "rxx", "ryy", "rzz")
# Qiskit has no rule from CX to these. At these angles, and so many times in a row, each entangles fully.
_ENTANGLING: dict[str, tuple[tuple[float, ...], int]] = {
    **dict.fromkeys(("cy", "ch", "dcx"), ((), 1)),
    **dict.fromkeys(("cs", "csdg", "csx"), ((), 2)),
    **dict.fromkeys(("xx_plus_yy", "xx_minus_yy"), ((pi, 0), 1)),
    "cu3": ((pi, 0, pi), 1),
    "cu": ((pi, 0, pi, 0), 1),
}


def has_rare_gates(target: Target) -> bool:
    """Tell whether Qiskit needs the help of `spell_for_target` on this device."""
    return any(STANDARD[name].num_qubits == 2 and name not in _REVERSIBLE for name in target)


def spell_for_target(placed: NativeCircuit, target: Target) -> NativeCircuit:
    """Write each swap, CZ and CX as gates that run in their coupler's direction, and that Qiskit can translate."""
    directions = set(target.build_coupling_map().get_edges())

    def spell(gate: NativeGate) -> list[NativeGate]:
        if len(gate.qubits) == 1:
            return [gate]
        forwards = NativeGate("cx", gate.qubits)
        backwards = NativeGate("cx", gate.qubits[::-1])
        hadamards = [NativeGate("h", (qubit,)) for qubit in gate.qubits]
        if gate.name == "swap":
            steps = [forwards, backwards, forwards]
        elif gate.name == "cz":
            steps = [hadamards[1], forwards, hadamards[1]]
        elif gate.qubits not in directions:
            steps = [*hadamards, backwards, *hadamards]
        elif (names := target.operation_names_for_qargs(gate.qubits)) <= _ENTANGLING.keys():
            return _make_cx(min(names), gate.qubits)
        else:
            return [gate]
        return [piece for step in steps for piece in spell(step)]

    return replace(placed, gates=tuple(piece for gate in placed.gates for piece in spell(gate)))


@cache
def _make_cx(name: str, qubits: tuple[int, ...]) -> list[NativeGate]:
    """Make a CX on these qubits from the gate with this name, by the KAK decomposition."""
    angles, times = _ENTANGLING[name]
    entangler = UnitaryGate(np.linalg.matrix_power(standard_matrix(name, angles), times))
    circuit = TwoQubitBasisDecomposer(entangler)(standard_matrix("cx"))
    gates = []
    for step in circuit.data:
        if len(step.qubits) == 2:
            gates += [NativeGate(name, qubits, angles)] * times
        else:
            qubit = qubits[circuit.find_bit(step.qubits[0]).index]
            gates.append(NativeGate(step.name, (qubit,), tuple(step.params)))
    return gates
