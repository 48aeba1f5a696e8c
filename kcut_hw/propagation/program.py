"""A circuit with its Clifford gates pushed to the end, where they only change what is measured.

With C the Clifford gates so far, a rotation or an error P acts as `C^-1 P C` would before them. All Paulis here are
in that frame, in which the qubits start in `|0>`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from math import pi
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.propagation.bits import anticommute_in_words, find_distinct, to_rows, to_words

_COMMUTE = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])
_SIGNS = np.kron(_COMMUTE, _COMMUTE)
_ROUNDING = 1e-9

# `(number, phase)` is the operator `i**phase * X**x * Z**z`.
Signed = tuple[int, int]


class PauliRotation(NamedTuple):
    """The rotation `exp(-i*angle*P/2)`, where P has one letter of `axes`, x, y or z, on each of `qubits`."""

    axes: str
    qubits: tuple[int, ...]
    angle: float


class PauliChannel(NamedTuple):
    """A Pauli channel on one or two qubits. An error is coded as `x + 2 * z`, the second qubit's times 4."""

    qubits: tuple[int, ...]
    chances: Floats


@dataclass(frozen=True, eq=False)
class Program:
    """Its *items* are each qubit's final Z, and then the rotations from the last to the first.

    An *error* of rate r multiplies the terms that it anticommutes with by `exp(-r)`.

    Attributes:
        paulis, rows: each item, as a number and as bits.
        signs: by which each item differs from `i**h * X**x * Z**z`, with h the parity of its Y's.
        places: of each rotation among the steps that were given.
        clashes: for each item, a bit for each that it anticommutes with.
        struck: for each error, a bit for each item that it anticommutes with and that comes later in the circuit.
    """

    width: int
    paulis: list[int]
    rows: Bools
    signs: Ints
    angles: Floats
    places: Ints
    clashes: Ints
    errors: Bools
    rates: Floats
    struck: Ints


class _Frame:
    def __init__(self, width: int) -> None:
        self.width = width
        self.images = {
            "x": [(1 << q, 0) for q in range(width)],
            "z": [(1 << width + q, 0) for q in range(width)],
        }

    def times(self, left: Signed, right: Signed, phase: int = 0) -> Signed:
        return left[0] ^ right[0], (
            left[1] + right[1] + phase + 2 * (left[0] >> self.width & right[0]).bit_count()
        ) % 4

    def image(self, axis: str, qubit: int) -> Signed:
        if axis == "y":
            return self.times(self.images["x"][qubit], self.images["z"][qubit], 1)
        return self.images[axis][qubit]

    def absorb(self, turn: PauliRotation, generator: Signed, quarters: int) -> None:
        """A quarter turn about G takes each P that it anticommutes with to `iGP`."""
        for axis, qubit in zip(turn.axes, turn.qubits, strict=True):
            for other, images in self.images.items():
                if other != axis:
                    images[qubit] = self.times(generator if quarters % 2 else (0, 0), images[qubit], quarters)


def make_program(steps: Iterable[PauliRotation | PauliChannel], width: int) -> Program:
    frame, turns, strikes = (
        _Frame(width),
        list[tuple[Signed, float, int]](),
        list[tuple[list[int], Floats, int]](),
    )
    for place, step in enumerate(steps):
        if isinstance(step, PauliChannel):
            if step.chances[1:].any():
                paulis = [frame.images[axis][qubit][0] for qubit in step.qubits for axis in "xz"]
                strikes.append(([*paulis, 0, 0][:4], step.chances, len(turns)))
            continue
        generator, quarters = (
            reduce(frame.times, map(frame.image, step.axes, step.qubits)),
            round(2 * step.angle / pi),
        )
        if abs(step.angle - quarters * pi / 2) > _ROUNDING:
            turns.append((generator, step.angle, place))
        elif quarters % 4:
            frame.absorb(step, generator, quarters % 4)
    items = [*((image, 0.0, -1) for image in frame.images["z"]), *reversed(turns)]
    paulis = [pauli for (pauli, _), _, _ in items]
    rows = to_rows(paulis, 2 * width)
    signs = np.array([1 - (phase & 2) for (_, phase), _, _ in items])
    angles, places = (np.array([item[column] for item in items]) for column in (1, 2))
    clashes = anticommute_in_words(rows, rows)
    return Program(width, paulis, rows, signs, angles, places, clashes, *_list_errors(strikes, rows))


def _list_errors(
    strikes: Sequence[tuple[list[int], Floats, int]], items: Bools
) -> tuple[Bools, Floats, Ints]:
    """Split each channel into errors, and merge those that no term can tell apart."""
    chances, (count, size) = np.zeros((len(strikes), 16)), items.shape
    for row, (_, own, _) in zip(chances, strikes, strict=True):
        row[: len(own)] = own
    rates = np.log(np.maximum(chances @ _SIGNS, 1e-30)) @ _SIGNS / 8
    rates[:, 0] = 0
    channels, codes = np.nonzero(np.abs(rates) > 1e-12)
    parts = to_rows([pauli for paulis, _, _ in strikes for pauli in paulis], size)
    later = count - np.array([before for _, _, before in strikes], np.int64)
    words = anticommute_in_words(parts, items)
    words &= to_words(np.arange(count) < later[:, None]).repeat(4, axis=0)

    def combine(table: Ints, chosen: Ints | slice) -> Ints:
        picks = (
            np.where(codes[chosen, None] >> bit & 1, table[4 * channels[chosen] + bit], 0) for bit in range(4)
        )
        return reduce(np.bitwise_xor, picks)

    struck = combine(words, slice(None))
    firsts, kinds = find_distinct(struck)
    octets = combine(to_words(parts), firsts).view(np.uint8)
    errors = np.unpackbits(octets, axis=1, count=size, bitorder="little").view(bool)
    return errors, np.bincount(kinds, rates[channels, codes]).astype(np.float64), struck[firsts]
