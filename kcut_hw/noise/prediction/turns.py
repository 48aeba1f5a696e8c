"""A noisy circuit as the Pauli rotations and channels that propagation takes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import pi

import numpy as np

from kcut_hw.arrays import Complexes
from kcut_hw.noise.model.pauli import Channel
from kcut_hw.noise.shots.frames import interleave_channels
from kcut_hw.propagation.program import PauliChannel, PauliRotation
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.native import NativeCircuit, native_matrix

# Rows of axes, places among the gate's qubits, and an angle. Each equals its gate up to a phase.
Spelling = tuple[tuple[str, tuple[int, ...], float], ...]

_QUARTER = pi / 2
_ROTATIONS = {
    "rx": "x",
    "ry": "y",
    "rz": "z",
    "p": "z",
    "u1": "z",
    "rxx": "xx",
    "ryy": "yy",
    "rzz": "zz",
    "rzx": "zx",
}
_CLIFFORDS: dict[str, Spelling] = {
    "sx": (("x", (0,), _QUARTER),),
    "h": (("z", (0,), pi), ("y", (0,), _QUARTER)),
    "cz": (("z", (0,), _QUARTER), ("z", (1,), _QUARTER), ("zz", (0, 1), -_QUARTER)),
    "cx": (("z", (0,), _QUARTER), ("x", (1,), _QUARTER), ("zx", (0, 1), -_QUARTER)),
    "ecr": (("zx", (0, 1), _QUARTER), ("x", (0,), pi)),
}


def list_steps(
    native: NativeCircuit, blueprint: Blueprint | None, channels: Sequence[Channel]
) -> list[PauliRotation | PauliChannel]:
    """Number the qubits as `native.qubits` does. A blueprint has fewer rotations than the gates made from it."""
    wire, steps = (
        {qubit: index for index, qubit in enumerate(native.qubits)},
        list[PauliRotation | PauliChannel](),
    )
    for item in (
        _follow_blueprint(native, blueprint, channels) if blueprint else _follow_gates(native, channels)
    ):
        if isinstance(item, Channel):
            steps.append(PauliChannel(tuple(wire[qubit] for qubit in item.qubits), item.chances))
        else:
            name, qubits, angles = item
            steps += (
                PauliRotation(axes, tuple(wire[qubits[p]] for p in on), angle)
                for axes, on, angle in spell_gate(name, angles)
            )
    return steps


Item = Channel | tuple[str, tuple[int, ...], tuple[float, ...]]


def _follow_blueprint(
    native: NativeCircuit, blueprint: Blueprint, channels: Sequence[Channel]
) -> Iterator[Item]:
    gates = blueprint.flatten()
    for item in interleave_channels(native, gates, channels):
        if isinstance(item, Channel):
            yield item
        else:
            name, wires, angle, _ = gates[item]
            yield name, wires, (angle,) * name.startswith("r")


def _follow_gates(native: NativeCircuit, channels: Sequence[Channel]) -> Iterator[Item]:
    at: dict[tuple[int, bool], list[Channel]] = defaultdict(list)
    for channel in channels:
        at[channel.gate, channel.before].append(channel)
    for index, gate in enumerate(native.gates):
        yield from (*at.get((index, True), ()), gate, *at.get((index, False), ()))
    yield from at[len(native.gates), True]


@lru_cache(maxsize=4096)
def spell_gate(name: str, angles: tuple[float, ...]) -> Spelling:
    if axes := _ROTATIONS.get(name):
        return ((axes, (0, 1)[: len(axes)], angles[0]),)
    if name in _CLIFFORDS:
        return _CLIFFORDS[name]
    if len(matrix := native_matrix(name, angles)) == 2:
        return _spell_matrix(matrix, 0)
    from qiskit.synthesis import TwoQubitWeylDecomposition

    weyl = TwoQubitWeylDecomposition(matrix.copy(), fidelity=1.0)
    middle = (("xx", (0, 1), -2 * weyl.a), ("yy", (0, 1), -2 * weyl.b), ("zz", (0, 1), -2 * weyl.c))
    first, last = (
        (*_spell_matrix(low, 0), *_spell_matrix(high, 1))
        for low, high in ((weyl.K2r, weyl.K2l), (weyl.K1r, weyl.K1l))
    )
    return (*first, *middle, *last)


def _spell_matrix(matrix: Complexes, place: int) -> Spelling:
    _, (c, d) = matrix / np.sqrt(np.linalg.det(matrix))
    plus, minus = float(np.angle(d)), float(np.angle(c))
    if min(abs(c), abs(d)) < 1e-10:
        return ("z", (place,), 2 * plus if abs(d) > abs(c) else -2 * minus), (
            "y",
            (place,),
            pi * (abs(c) > abs(d)),
        )
    tilt = 2 * float(np.arctan2(abs(c), abs(d)))
    return ("z", (place,), plus - minus), ("y", (place,), tilt), ("z", (place,), plus + minus)
