"""From a routed circuit to native gates whose angles are Qiskit's free parameters, and may take any values."""

from collections.abc import Sequence
from dataclasses import replace

import networkx as nx

from kcut_hw.circuits.gates import Gate, cx, invert, move
from kcut_hw.circuits.parts import Angle, find_angle
from kcut_hw.transpile.blueprint import Block, Blueprint
from kcut_hw.transpile.gateset import EULER_BASES
from kcut_hw.transpile.lowering.template import Template
from kcut_hw.transpile.native import NativeCircuit, NativeGate, is_free

# Every Euler basis has one of these. Each rotates about this axis by its first angle, if its others are 0.
_ROTATIONS = {"rz": "z", "p": "z", "u1": "z", "rx": "x", "r": "x", "u": "y", "u3": "y"}
_FURTHER_ANGLES = {"r": 1, "u": 2, "u3": 2}
# The gates that turn each axis into z.
_TO_Z = {"x": ("h",), "y": ("sdg", "h"), "z": ()}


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
    template = Template(usable)

    def add_fixed(*gates: Gate) -> None:
        for gate in gates:
            template.add(NativeGate(gate.name, gate.wires, gate.arguments))

    def add_rotation(gate: Gate, angle: Angle) -> None:
        """Turn its axis into that of the qubit's own rotation, and back. Those turns merge with the gates around."""
        basis = EULER_BASES[usable.nodes[gate.wires[0]]["basis"]]
        name = next(name for name in _ROTATIONS if name in basis)
        wanted_to_z = [Gate(step, gate.wires) for step in _TO_Z[gate.name[1]]]
        native_to_z = [Gate(step, gate.wires) for step in _TO_Z[_ROTATIONS[name]]]
        turn = [*wanted_to_z, *invert(native_to_z)]
        zeros = (0.0,) * _FURTHER_ANGLES.get(name, 0)
        add_fixed(*turn)
        template.add(NativeGate(name, gate.wires, (angle, *zeros)))
        add_fixed(*invert(turn))

    add_fixed(*(Gate("h", (wire,)) for wire in blueprint.wires))
    for block in blueprint.blocks:
        for gate in move(block.gates, block.wires):
            angle = find_angle(gate, free[block.parameter])
            if is_free(angle):
                add_rotation(gate, angle)
            else:
                add_fixed(gate)
    template.measure(blueprint.measured)
    return template.bind()
