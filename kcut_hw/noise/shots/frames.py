"""Pauli frames: what a draw of the errors does to a blueprint.

A Pauli error is pushed to the end of the circuit. Clifford gates turn it into another Pauli, a rotation that
anticommutes with it changes its sign, and at the end it flips some of the bits that are read.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.circuits.gates import Gate, cx
from kcut_hw.noise.model.pauli import Channel
from kcut_hw.noise.model.restating import UnreadableBlueprintError, restate_channels
from kcut_hw.noise.shots.draws import Shot, first_above, tabulate_channels, uniform
from kcut_hw.system.kernels import subkernel
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.native import NativeCircuit

_CX, _H, _S, _ROTATION, _CHANNEL = range(5)
# The two bits of a Pauli's code.
_X = 1
_Z = 2
_AXES = {"rx": _X, "rz": _Z, "ry": _X | _Z}
_CLIFFORDS = {"cx": _CX, "h": _H, "s": _S, "sdg": _S}


class Frames(NamedTuple):
    """What `draw_errors` walks through. Wires are physical qubits.

    Attributes:
        steps: rows of a kind, two wires, and a number: a channel's, or a gate's place in the flat blueprint.
            A rotation has its axis in place of the second wire.
        thresholds, sources: see `tabulate_channels`.
        any_error: for each channel, the probability of an error in it or in an earlier one.
        measured: the wire of each classical bit.
        wires, gates: how many there are.
    """

    steps: Ints
    thresholds: Floats
    sources: Ints
    any_error: Floats
    measured: Ints
    wires: int
    gates: int


def make_frames(native: NativeCircuit, blueprint: Blueprint, channels: Sequence[Channel]) -> Frames:
    """List the blueprint's gates and the native circuit's channels as steps, in time order."""
    gates = blueprint.flatten()
    steps: list[tuple[int, ...]] = []
    restated: list[Channel] = []
    for item in restate_channels(native, gates, channels):
        if isinstance(item, Channel):
            steps.append((_CHANNEL, item.qubits[0], item.qubits[-1], len(restated)))
            restated.append(item)
        else:
            steps += _gate_steps(gates[item], item)

    thresholds, sources = tabulate_channels(restated)
    # Logarithms keep faint noise accurate. An error that is certain would have none.
    log_no_error = np.log1p(-np.minimum(thresholds[:, -1], 1 - 1e-16)).cumsum()
    return Frames(
        steps=np.array(steps, np.int64),
        thresholds=thresholds,
        sources=sources,
        any_error=-np.expm1(log_no_error),
        measured=np.array(native.measured, np.int64),
        wires=max(blueprint.wires) + 1,
        gates=len(gates),
    )


def spell_with_cx(gate: Gate) -> tuple[Gate, ...]:
    """Write a gate with CX as the only one on two wires."""
    target = gate.wires[1:]
    if gate.name == "rzz":
        return cx(*gate.wires), Gate("rz", target, gate.angle), cx(*gate.wires)
    if gate.name == "cz":
        return Gate("h", target), cx(*gate.wires), Gate("h", target)
    return (gate,)


def _gate_steps(gate: Gate, number: int) -> Iterator[tuple[int, ...]]:
    """Give a gate's steps. A Pauli gate has none, since it changes no error but for its sign."""
    for name, wires, _, _ in spell_with_cx(gate):
        if name in _AXES:
            yield _ROTATION, wires[0], _AXES[name], number
        elif name in _CLIFFORDS:
            yield _CLIFFORDS[name], wires[0], wires[-1], number
        elif name not in ("x", "y", "z"):
            raise UnreadableBlueprintError(f"it does not know the gate {name}")


@subkernel
def draw_errors(frames: Frames, shot: Shot) -> tuple[Ints, Ints]:
    """Give a *sign* for each gate, which is 1 if the errors reverse it, and the Pauli that is left on each wire.

    It takes the draws from 0 to the number of channels.
    """
    steps, thresholds, any_error = frames.steps, frames.thresholds, frames.any_error
    signs = np.zeros(frames.gates, np.int64)
    paulis = np.zeros(frames.wires, np.int64)
    # Where there must be an error, draw the first channel that has one. The earlier channels have none.
    first = -1
    if shot.has_error:
        first = first_above(any_error, uniform(shot, len(any_error)) * any_error[-1])

    for step in range(len(steps)):
        kind, a, b, number = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3]
        if kind == _CHANNEL:
            probability = thresholds[number, -1]
            if probability > 0 and number >= first and frames.sources[number] & shot.sources:
                value = uniform(shot, number) * (probability if number == first else 1.0)
                if value < probability:
                    error = first_above(thresholds[number], value)
                    paulis[a] ^= error & 3
                    paulis[b] ^= error >> 2
        elif kind == _CX:
            paulis[b] ^= paulis[a] & _X
            paulis[a] ^= paulis[b] & _Z
        elif kind == _ROTATION:
            signs[number] = paulis[a] != 0 and paulis[a] != b
        elif kind == _H:
            paulis[a] = paulis[a] >> 1 | (paulis[a] & _X) << 1
        else:
            paulis[a] ^= (paulis[a] & _X) << 1
    return signs, paulis
