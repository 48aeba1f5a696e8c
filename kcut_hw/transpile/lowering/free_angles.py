"""From a routed circuit to native gates whose angles are Qiskit's free parameters, and may take any values."""

from collections.abc import Sequence
from dataclasses import replace

import networkx as nx

from kcut_hw.circuits.gates import Gate, cx, move
from kcut_hw.circuits.parts import Angle, find_angle
from kcut_hw.transpile.blueprint import Block, Blueprint
from kcut_hw.transpile.gateset import EULER_BASES
from kcut_hw.transpile.lowering.template import lower_circuit
from kcut_hw.transpile.native import NativeCircuit, NativeGate, is_free

# Every Euler basis has one of these. Each rotates about this axis by its first angle, if its others are 0.
_ROTATIONS = {"rz": "z", "p": "z", "u1": "z", "rx": "x", "r": "x", "u": "y", "u3": "y"}
_FURTHER_ANGLES = {"r": 1, "u": 2, "u3": 2}
# The gates that turn each axis into z, and those that turn it back.
_TO_Z = {"x": ("h",), "y": ("sdg", "h"), "z": ()}
_FROM_Z = {"x": ("h",), "y": ("h", "s"), "z": ()}


def split_rzz(blueprint: Blueprint) -> Blueprint:
    """Write each open `rzz` as two CX gates around an `rz`, since a device takes `rzz` only from 0 to pi/2."""

    def split(block: Block) -> Block:
        gates = []
        for gate in block.gates:
            if gate.name == "rzz" and gate.slope:
                gates += [cx(*gate.wires), gate._replace(name="rz", wires=gate.wires[1:]), cx(*gate.wires)]
            else:
                gates.append(gate)
        return replace(block, gates=tuple(gates))

    return replace(blueprint, blocks=tuple(map(split, blueprint.blocks)))


def lower_with_parameters(blueprint: Blueprint, usable: nx.Graph, free: Sequence[Angle]) -> NativeCircuit:
    """Give the native circuit of a blueprint from `split_rzz`. `free` has the gammas, followed by the betas."""
    gates = [NativeGate("h", (wire,)) for wire in blueprint.wires]
    for block in blueprint.blocks:
        for gate in move(block.gates, block.wires):
            angle = find_angle(gate, free[block.parameter])
            if is_free(angle):
                gates += _spell_rotation(gate, angle, usable.nodes[gate.wires[0]]["basis"])
            else:
                gates.append(NativeGate(gate.name, gate.wires, gate.arguments))
    return lower_circuit(NativeCircuit(tuple(gates), blueprint.measured), usable)


def _spell_rotation(gate: Gate, angle: Angle, basis: str) -> list[NativeGate]:
    """Turn its axis into that of the basis's own rotation, and back. Those turns merge with the gates around."""
    name = next(name for name in _ROTATIONS if name in EULER_BASES[basis])
    wanted_axis = gate.name[1]
    native_axis = _ROTATIONS[name]
    before = [NativeGate(step, gate.wires) for step in _TO_Z[wanted_axis] + _FROM_Z[native_axis]]
    after = [NativeGate(step, gate.wires) for step in _TO_Z[native_axis] + _FROM_Z[wanted_axis]]
    zeros = (0.0,) * _FURTHER_ANGLES.get(name, 0)
    return [*before, NativeGate(name, gate.wires, (angle, *zeros)), *after]
