"""Help for Qiskit on devices whose two-qubit gates it can neither turn round nor always make a CX of."""

from dataclasses import replace
from functools import cache
from math import pi

from qiskit.circuit.library import UnitaryGate
from qiskit.synthesis import TwoQubitBasisDecomposer
from qiskit.transpiler import Target

from kcut_hw.transpile.gateset import STANDARD
from kcut_hw.transpile.native import NativeCircuit, NativeGate, native_matrix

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
    """Write each swap, CZ and CX as gates that run in their coupler's direction."""
    ways = set(target.build_coupling_map().get_edges())
    gates = [piece for gate in placed.gates for piece in _orient(gate, ways)]
    return replace(placed, gates=tuple(piece for gate in gates for piece in _spell(gate, target)))


def _orient(gate: NativeGate, ways: set[tuple[int, ...]]) -> list[NativeGate]:
    """Write a swap, CZ or CX as CX gates that run in the coupler's direction."""
    if len(gate.qubits) == 1:
        return [gate]
    ahead, back = NativeGate("cx", gate.qubits), NativeGate("cx", gate.qubits[::-1])
    hadamards = [NativeGate("h", (qubit,)) for qubit in gate.qubits]
    if gate.name == "cx":
        return [gate] if gate.qubits in ways else [*hadamards, back, *hadamards]
    steps = (ahead, back, ahead) if gate.name == "swap" else (hadamards[1], ahead, hadamards[1])
    return [piece for step in steps for piece in _orient(step, ways)]


def _spell(gate: NativeGate, target: Target) -> list[NativeGate]:
    names = target.operation_names_for_qargs(gate.qubits)
    if gate.name != "cx" or not names <= _ENTANGLING.keys():
        return [gate]
    return [step._replace(qubits=tuple(gate.qubits[q] for q in step.qubits)) for step in _make_cx(min(names))]


@cache
def _make_cx(name: str) -> list[NativeGate]:
    """By the KAK decomposition."""
    angles, times = _ENTANGLING[name]
    matrix = native_matrix(name, angles)
    circuit = TwoQubitBasisDecomposer(UnitaryGate(matrix @ matrix if times == 2 else matrix))(
        native_matrix("cx")
    )
    return [
        gate
        for step in circuit.data
        for gate in (
            [NativeGate(name, (0, 1), angles)] * times
            if len(step.qubits) == 2
            else [NativeGate(step.name, (circuit.find_bit(step.qubits[0]).index,), tuple(step.params))]
        )
    ]
