"""A noisy circuit as the Pauli rotations and Pauli channels that propagation takes."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import pi

from qiskit.synthesis import OneQubitEulerDecomposer, TwoQubitWeylDecomposition

from kcut_hw.circuits.gates import standard_matrix
from kcut_hw.noise.model.pauli import Channel, group_channels
from kcut_hw.noise.model.restating import restate_channels
from kcut_hw.propagation.program import PauliChannel, PauliRotation
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.native import NativeCircuit, NativeGate, read_circuit

# Rotations as rows of axes, places among the gate's qubits, and an angle. Together they are the gate, up to a phase.
Spelling = tuple[tuple[str, tuple[int, ...], float], ...]

_QUARTER = pi / 2
_ROTATIONS = ("rx", "ry", "rz", "rxx", "ryy", "rzz", "rzx")
# The commonest Clifford gates, whose general decomposition would be longer, and the swap that it may contain.
_CLIFFORDS: dict[str, Spelling] = {
    "sx": (("x", (0,), _QUARTER),),
    "cz": (("z", (0,), _QUARTER), ("z", (1,), _QUARTER), ("zz", (0, 1), -_QUARTER)),
    "cx": (("z", (0,), _QUARTER), ("x", (1,), _QUARTER), ("zx", (0, 1), -_QUARTER)),
    "swap": tuple((axes, (0, 1), _QUARTER) for axes in ("xx", "yy", "zz")),
    "ecr": (("zx", (0, 1), _QUARTER), ("x", (0,), pi)),
}


def list_steps(
    native: NativeCircuit, blueprint: Blueprint | None, channels: Sequence[Channel]
) -> list[PauliRotation | PauliChannel]:
    """Give the rotations and channels in time order, on qubits that are numbered as in `native.qubits`.

    They follow the blueprint if there is one, since it has fewer rotations than the gates that are made from it.
    """
    wire = {qubit: index for index, qubit in enumerate(native.qubits)}
    items = _follow_blueprint(native, blueprint, channels) if blueprint else _follow_gates(native, channels)
    steps: list[PauliRotation | PauliChannel] = []
    for item in items:
        wires = tuple(wire[qubit] for qubit in item.qubits)
        if isinstance(item, Channel):
            steps.append(PauliChannel(wires, item.probabilities))
        else:
            steps += _spell_on(item, wires)
    return steps


@lru_cache(maxsize=4096)
def spell_gate(name: str, angles: tuple[float, ...]) -> Spelling:
    """Write any of Qiskit's standard gates on one or two qubits as Pauli rotations."""
    if name in _ROTATIONS:
        axes = name[1:]
        return ((axes, tuple(range(len(axes))), angles[0]),)
    if name in _CLIFFORDS:
        return _CLIFFORDS[name]
    matrix = standard_matrix(name, angles).copy()
    if len(matrix) == 2:
        circuit = OneQubitEulerDecomposer("ZYZ")(matrix)
    else:
        circuit = TwoQubitWeylDecomposition(matrix, fidelity=1.0).circuit(euler_basis="ZYZ", simplify=True)
    return tuple(part for gate in read_circuit(circuit).gates for part in _spell_on(gate, gate.qubits))


def _spell_on(gate: NativeGate, wires: tuple[int, ...]) -> Iterator[PauliRotation]:
    for axes, places, angle in spell_gate(gate.name, gate.angles):
        yield PauliRotation(axes, tuple(wires[place] for place in places), angle)


def _follow_blueprint(
    native: NativeCircuit, blueprint: Blueprint, channels: Sequence[Channel]
) -> Iterator[Channel | NativeGate]:
    gates = blueprint.flatten()
    for item in restate_channels(native, gates, channels):
        if isinstance(item, Channel):
            yield item
        else:
            name, wires, angle, _ = gates[item]
            yield NativeGate(name, wires, (angle,) if name in _ROTATIONS else ())


def _follow_gates(native: NativeCircuit, channels: Sequence[Channel]) -> Iterator[Channel | NativeGate]:
    before, after = group_channels(channels)
    for index, gate in enumerate(native.gates):
        yield from (*before.get(index, ()), gate, *after.get(index, ()))
    yield from before[len(native.gates)]
