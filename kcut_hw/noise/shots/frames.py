"""The errors of a native circuit, restated for its blueprint, and what a draw of them does to that.

A Pauli error is pushed to the end of the circuit. Clifford gates turn it into another Pauli, a rotation that
anticommutes with it changes its sign, and at the end it flips some of the bits that are read.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.circuits.gates import Gate, cx, gate_matrix
from kcut_hw.noise.model.pauli import Channel, native_transfer, transfer_matrix
from kcut_hw.system.kernels import subkernel
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.native import NativeCircuit, swap_qubits

# Sources of errors, as bits of a mask.
GATES, IDLING = 1, 2
_CX, _H, _S, _ROTATION, _CHANNEL = range(5)
_AXES = {"rx": 1, "rz": 2, "ry": 3}
_CLIFFORDS = {"h": _H, "s": _S, "sdg": _S}


class UnreadableError(Exception):
    """A blueprint does not have the form that the simulation on levels needs."""


class Frames(NamedTuple):
    """What `draw_errors` walks through.

    Attributes:
        steps: rows of a kind, two wires, and a number: a channel's, or a rotation's place in the flat blueprint.
            A rotation has its axis in place of the second wire.
        thresholds: for each channel, the summed chances of the Paulis 1 to p.
        struck: for each channel, the chance of an error in it or in an earlier one.
        measured: the wire of each classical bit.
    """

    steps: Ints
    thresholds: Floats
    sources: Ints
    struck: Floats
    measured: Ints
    wires: int
    gates: int


def make_frames(native: NativeCircuit, blueprint: Blueprint, channels: Sequence[Channel]) -> Frames:
    gates, wire = blueprint.flatten(), {qubit: index for index, qubit in enumerate(blueprint.wires)}
    steps: list[tuple[int, int, int, int]] = []
    restated: list[Channel] = []
    for item in interleave_channels(native, gates, channels):
        if isinstance(item, Channel):
            steps.append((_CHANNEL, wire[item.qubits[0]], wire[item.qubits[-1]], len(restated)))
            restated.append(item)
        else:
            steps += _gate_steps(gates[item]._replace(wires=tuple(wire[q] for q in gates[item].wires)), item)
    thresholds, sources = tabulate_channels(restated)
    return Frames(
        steps=np.array(steps, np.int64),
        thresholds=thresholds,
        sources=sources,
        struck=-np.expm1(np.log1p(-np.minimum(thresholds[:, -1], 1 - 1e-16)).cumsum()),
        measured=np.array([wire[qubit] for qubit in native.measured], np.int64),
        wires=len(wire),
        gates=len(gates),
    )


def tabulate_channels(channels: Sequence[Channel]) -> tuple[Floats, Ints]:
    """Give the `thresholds` and `sources` of `Frames`."""
    chances = np.zeros((len(channels), 16))
    for row, channel in zip(chances, channels, strict=True):
        row[1 : len(channel.chances)] = channel.chances[1:]
    sources = [GATES if channel.source == "gates" else IDLING for channel in channels]
    return chances.cumsum(axis=1), np.array(sources, np.int64)


def spell_out(gate: Gate) -> tuple[Gate, ...]:
    """Write a gate with CX as the only one on two wires."""
    if gate.name == "rzz":
        return cx(*gate.wires), Gate("rz", gate.wires[1:], gate.angle), cx(*gate.wires)
    if gate.name == "cz":
        return Gate("h", gate.wires[1:]), cx(*gate.wires), Gate("h", gate.wires[1:])
    return (gate,)


def _gate_steps(whole: Gate, number: int) -> Iterator[tuple[int, int, int, int]]:
    for gate in spell_out(whole):
        if gate.name == "cx":
            yield _CX, gate.wires[0], gate.wires[1], 0
        elif gate.name in _AXES:
            yield _ROTATION, gate.wires[0], _AXES[gate.name], number
        elif gate.name in _CLIFFORDS:
            yield _CLIFFORDS[gate.name], gate.wires[0], 0, 0
        elif gate.name not in ("x", "y", "z"):
            raise UnreadableError(f"it does not know the gate {gate.name}")


def interleave_channels(
    native: NativeCircuit, gates: Sequence[Gate], channels: Sequence[Channel]
) -> Iterator[int | Channel]:
    """Give the numbers of the blueprint's gates, and between them the channels as the blueprint sees them.

    `excess` is, for each wire, the gate by which the native circuit so far exceeds the blueprint.
    """
    at: dict[tuple[int, bool], list[Channel]] = defaultdict(list)
    for channel in channels:
        at[channel.gate, channel.before].append(channel)
    excess: dict[int, Floats] = defaultdict(lambda: np.eye(4))
    natives = iter(enumerate(native.gates))
    for number, gate in enumerate(gates):
        if len(gate.wires) == 1:
            excess[gate.wires[0]] = excess[gate.wires[0]] @ _transfer(gate.name, gate.angle, False).T
            yield number
            continue
        for index, (name, qubits, angles) in natives:  # noqa: B007 (the gate that ends the loop is used below)
            if len(qubits) == 2:
                break
            excess[qubits[0]] = native_transfer(name, angles) @ excess[qubits[0]]
        first, second = excess[qubits[0]], excess[qubits[-1]] = [_clifford(excess[q]) for q in qubits]
        yield from (_restate(channel, excess) for channel in at[index, True])
        yield number
        wanted = _transfer(gate.name, gate.angle, gate.wires != qubits)
        both = native_transfer(name, angles) @ _pair(first, second) @ wanted.T
        excess[qubits[0]], excess[qubits[1]] = _clifford(both[:4, :4]), _clifford(both[::4, ::4])
        yield from (_restate(channel, excess) for channel in at[index, False])
    # What is left of an excess is diagonal, and so does not change which errors flip a reading.
    yield from at[len(native.gates), True]


@lru_cache(maxsize=4096)
def _transfer(name: str, angle: float, reverse: bool) -> Floats:
    matrix = gate_matrix(Gate(name, (), angle))
    return transfer_matrix(swap_qubits(matrix) if reverse else matrix)


def _pair(first: Floats, second: Floats) -> Floats:
    return (second[:, None, :, None] * first[:, None, :]).reshape(16, 16)


def _clifford(transfer: Floats) -> Floats:
    rounded = transfer.round()
    if np.abs(transfer - rounded).max() > 1e-5 or np.count_nonzero(rounded) != 4:
        raise UnreadableError("the native gates do not match their blueprint")
    return rounded


def _restate(channel: Channel, excess: dict[int, Floats]) -> Channel:
    turns = [excess[qubit] for qubit in channel.qubits]
    chances = channel.chances @ np.abs(turns[0] if len(turns) == 1 else _pair(*turns))
    return Channel(channel.gate, channel.before, channel.qubits, chances, channel.source)


@subkernel
def uniform(seed: int, shot: int, draw: int) -> float:
    """Give a number in [0, 1) that depends on the arguments alone, so that threads cannot change a shot."""
    # SplitMix64's output function, once for the shot and once for the draw.
    value = np.uint64(seed) << np.uint64(32)
    for part in (np.uint64(shot), np.uint64(draw)):
        value += (part + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        value = (value ^ value >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        value = (value ^ value >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        value ^= value >> np.uint64(31)
    return float(np.int64(value >> np.uint64(11))) * 2.0**-53


@subkernel
def draw_pauli(thresholds: Floats, value: float) -> int:
    """Give the error that a value below the last threshold stands for."""
    error = 1
    while thresholds[error] <= value:
        error += 1
    return error


@subkernel
def draw_errors(frames: Frames, seed: int, shot: int, sources: int, forced: bool, signs: Ints) -> Ints:
    """Set `signs` to 1 for each rotation that is reversed, and give the Pauli that is left on each wire.

    With `forced`, the draw is among those with at least one error, though maybe from a source that is masked.
    It uses the draws 0 to the number of channels.
    """
    steps, thresholds, struck = frames.steps, frames.thresholds, frames.struck
    paulis = np.zeros(frames.wires, np.int64)
    first = -1
    if forced:
        target, first = uniform(seed, shot, len(struck)) * struck[-1], 0
        while struck[first] <= target and first < len(struck) - 1:
            first += 1
    for step in range(len(steps)):
        kind, a, b, number = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3]
        if kind == _CHANNEL:
            chance = thresholds[number, 15]
            if chance > 0 and number >= first and frames.sources[number] & sources:
                value = uniform(seed, shot, number) * (chance if number == first else 1.0)
                if value < chance:
                    error = draw_pauli(thresholds[number], value)
                    paulis[a] ^= error & 3
                    paulis[b] ^= error >> 2
        elif kind == _CX:
            paulis[b] ^= paulis[a] & 1
            paulis[a] ^= paulis[b] & 2
        elif kind == _ROTATION:
            signs[number] = paulis[a] != 0 and paulis[a] != b
        elif kind == _H:
            paulis[a] = paulis[a] >> 1 | (paulis[a] & 1) << 1
        else:
            paulis[a] ^= (paulis[a] & 1) << 1
    return paulis
