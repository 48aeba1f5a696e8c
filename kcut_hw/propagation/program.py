"""A circuit with its Clifford gates pushed to the end, where they only change what is measured.

With C the Clifford gates so far, a rotation or an error P acts as `C^-1 P C` would before them. All Paulis here are
in that *frame*, in which the qubits start in `|0>`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from math import pi
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.propagation.bits import anticommute_in_words, find_distinct, to_rows, to_words, unpack_words

# 1 where two errors commute and -1 where not: on one qubit, and on two.
_COMMUTE = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])
_COMMUTE_PAIRS = np.kron(_COMMUTE, _COMMUTE)
# A rotation this close to a multiple of pi/2 is a Clifford gate.
_ROUNDING = 1e-9

# `(number, phase)` is the operator `i**phase * X**x * Z**z`.
PhasedPauli = tuple[int, int]
IDENTITY = (0, 0)


class PauliRotation(NamedTuple):
    """The rotation `exp(-i*angle*P/2)`, where P has one letter of `axes`, x, y or z, on each of `qubits`."""

    axes: str
    qubits: tuple[int, ...]
    angle: float


class PauliChannel(NamedTuple):
    """A Pauli channel on one or two qubits. An error is coded as `x + 2 * z`, the second qubit's times 4."""

    qubits: tuple[int, ...]
    probabilities: Floats


@dataclass(frozen=True, eq=False)
class PauliProgram:
    """A circuit in the frame. Its *items* are each qubit's final Z, and then the rotations from the last to the first.

    Its channels are split into *errors*. One of rate r multiplies the terms that it anticommutes with by `exp(-r)`.

    Attributes:
        width: the number of qubits.
        measured: each qubit's final Z.
        paulis, rows: each item, as a number and as bits.
        angles: of each item, about the Pauli `i**h * X**x * Z**z` with h the parity of its Y's.
        clashes: for each item, a bit for each that it anticommutes with.
        errors, rates: each error's Pauli as bits, and its rate.
        damped: for each error, a bit for each item that it anticommutes with and that comes later in the circuit.
    """

    width: int
    measured: list[PhasedPauli]
    paulis: list[int]
    rows: Bools
    angles: Floats
    clashes: Ints
    errors: Bools
    rates: Floats
    damped: Ints


class _FramedChannel(NamedTuple):
    """A channel after so many rotations. `paulis` are X and Z of its first qubit and of its second, in the frame."""

    paulis: list[int]
    probabilities: Floats
    rotations_before: int


def multiply_paulis(width: int, left: PhasedPauli, right: PhasedPauli, phase: int = 0) -> PhasedPauli:
    """Give `i**phase * left * right`. Each Z of the left that passes an X of the right gives a sign."""
    passes = (left[0] >> width & right[0]).bit_count()
    return left[0] ^ right[0], (left[1] + right[1] + phase + 2 * passes) % 4


def find_sign(pauli: PhasedPauli) -> int:
    """Give the sign by which a Hermitian Pauli differs from `i**h * X**x * Z**z`, with h the parity of its Y's."""
    return 1 - (pauli[1] & 2)


class _Frame:
    """The Clifford gates so far, as the images of each qubit's X and Z."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.images = {
            "x": [(1 << qubit, 0) for qubit in range(width)],
            "z": [(1 << width + qubit, 0) for qubit in range(width)],
        }

    def find_generator(self, rotation: PauliRotation) -> PhasedPauli:
        """Give the rotation's Pauli in the frame."""
        product = IDENTITY
        for axis, qubit in zip(rotation.axes, rotation.qubits, strict=True):
            # Y is iXZ.
            if axis != "z":
                product = multiply_paulis(self.width, product, self.images["x"][qubit], axis == "y")
            if axis != "x":
                product = multiply_paulis(self.width, product, self.images["z"][qubit])
        return product

    def absorb(self, rotation: PauliRotation, quarters: int) -> None:
        """Take in a rotation by `quarters * pi / 2`. A quarter about G takes each P that anticommutes to `iGP`."""
        factor = self.find_generator(rotation) if quarters % 2 else IDENTITY
        for axis, qubit in zip(rotation.axes, rotation.qubits, strict=True):
            for other, images in self.images.items():
                if other != axis:
                    images[qubit] = multiply_paulis(self.width, factor, images[qubit], quarters)


def make_program(steps: Iterable[PauliRotation | PauliChannel], width: int) -> PauliProgram:
    """Bring a circuit on `width` qubits, which start in `|0>`, into the frame."""
    frame = _Frame(width)
    generators = []
    angles: list[float] = []
    channels = []
    for step in steps:
        if isinstance(step, PauliChannel):
            if step.probabilities[1:].any():
                own = [frame.images[axis][qubit][0] for qubit in step.qubits for axis in "xz"]
                channels.append(_FramedChannel([*own, 0, 0][:4], step.probabilities, len(angles)))
            continue
        quarters = round(2 * step.angle / pi)
        if abs(step.angle - quarters * pi / 2) <= _ROUNDING:
            frame.absorb(step, quarters)
            continue
        generators.append(frame.find_generator(step))
        angles.append(find_sign(generators[-1]) * step.angle)
    measured = frame.images["z"]
    paulis = [pauli for pauli, _ in measured + generators[::-1]]
    rows = to_rows(paulis, 2 * width)
    item_angles = np.append(np.zeros(width), angles[::-1])
    clashes = anticommute_in_words(rows, rows)
    return PauliProgram(width, measured, paulis, rows, item_angles, clashes, *_split_channels(channels, rows))


def _split_channels(channels: list[_FramedChannel], items: Bools) -> tuple[Bools, Floats, Ints]:
    """Give `errors`, `rates` and `damped` of a program. Errors that no term can tell apart are merged."""
    count, length = items.shape
    probabilities = np.zeros((len(channels), 16))
    for row, channel in zip(probabilities, channels, strict=True):
        row[: len(channel.probabilities)] = channel.probabilities
    # A channel multiplies each Pauli by its fidelity, whose logarithm is minus the sum of the rates that clash with it.
    fidelities = np.maximum(probabilities @ _COMMUTE_PAIRS, 1e-30)
    rates = np.log(fidelities) @ _COMMUTE_PAIRS / 8
    rates[:, 0] = 0
    owners, codes = np.nonzero(np.abs(rates) > 1e-12)

    def combine(of_factors: Ints, chosen: Ints | slice) -> Ints:
        """Add up, for the chosen errors, the rows of those of their channel's four Paulis that their code names."""
        parts = (
            np.where(codes[chosen, None] >> bit & 1, of_factors[4 * owners[chosen] + bit], 0)
            for bit in range(4)
        )
        return reduce(np.bitwise_xor, parts)

    factors = to_rows([pauli for channel in channels for pauli in channel.paulis], length)
    items_after = count - np.array([channel.rotations_before for channel in channels])
    is_later = to_words(np.arange(count) < items_after[:, None]).repeat(4, axis=0)
    damped = combine(anticommute_in_words(factors, items) & is_later, slice(None))
    firsts, kinds = find_distinct(damped)
    errors = unpack_words(combine(to_words(factors), firsts), length)
    return errors, np.bincount(kinds, rates[owners, codes]).astype(np.float64), damped[firsts]
