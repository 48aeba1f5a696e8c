"""Linear algebra over GF(2).

A vector has three forms: a Python *number*, a *row* of booleans, and 64-bit *words*. The lowest bit comes first.
A Pauli on n qubits is the vector `x | z << n`.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kcut_hw.arrays import Bools, Ints


def to_rows(numbers: Sequence[int], length: int) -> Bools:
    """Give a row of `length` bits for each number."""
    size = (length + 7) // 8
    content = b"".join(number.to_bytes(size, "little") for number in numbers)
    return unpack_words(np.frombuffer(content, np.uint8).reshape(len(numbers), size), length)


def to_words(rows: Bools) -> Ints:
    """Pack the last axis into words."""
    *shape, length = rows.shape
    padded = np.zeros((*shape, length + -length % 64), bool)
    padded[..., :length] = rows
    return np.packbits(padded, axis=-1, bitorder="little").view(np.int64)


def unpack_words(words: Ints | NDArray[np.uint8], length: int | None = None) -> Bools:
    """Undo `to_words`, and keep the first `length` bits."""
    octets = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=length, bitorder="little").view(bool)


def to_number(words: Ints) -> int:
    """Give the number that these words spell."""
    return int.from_bytes(words.tobytes(), "little")


def multiply(first: Bools, second: Bools) -> Bools:
    """Give the parity of the bits that each row of `first` shares with each of `second`."""
    is_used = second.any(axis=0)
    # Floats are multiplied much faster than integers, and hold these counts exactly.
    counts = first[:, is_used].astype(np.float32) @ second[:, is_used].T.astype(np.float32)
    return np.asarray(counts.astype(np.int16) & 1, bool)


def anticommute(first: Bools, second: Bools) -> Bools:
    """Tell for each Pauli of `first` and each of `second` whether they anticommute."""
    return multiply(first, _swap_x_and_z(second))


def anticommute_in_words(first: Bools, second: Bools) -> Ints:
    """Do as `anticommute` does, for many sparse Paulis, with each row packed into words."""
    columns = to_words(_swap_x_and_z(second).T)
    words = np.zeros((len(first), columns.shape[1]), np.int64)
    for has_bit, column in zip(np.ascontiguousarray(first.T), columns, strict=True):
        words[has_bit] ^= column
    return words


def _swap_x_and_z(paulis: Bools) -> Bools:
    return np.roll(paulis, paulis.shape[1] // 2, axis=1)


def find_distinct(words: Ints) -> tuple[Ints, Ints]:
    """Give the place of one row of each kind, and each row's kind.

    Rows are told apart by a hash of 64 bits, with the constants of SplitMix64. That is quicker than sorting them.
    """
    mixed = words.view(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.arange(words.shape[1], dtype=np.uint64)
    for _ in range(2):
        mixed = (mixed ^ mixed >> 31) * np.uint64(0xBF58476D1CE4E5B9)
    hashes = (mixed ^ mixed >> 29).sum(axis=1)
    _, firsts, kinds = np.unique(hashes, return_index=True, return_inverse=True)
    return firsts, kinds


class Echelon:
    """Gaussian elimination: vectors with distinct highest bits, each with a companion that undergoes the same sums."""

    def __init__(self) -> None:
        self.rows: dict[int, tuple[int, int]] = {}

    def reduce(self, vector: int, companion: int = 0) -> tuple[int, int]:
        """Give what is left of both after taking off the rows. The vector is 0 if it is a sum of them."""
        while row := self.rows.get(vector.bit_length()):
            vector ^= row[0]
            companion ^= row[1]
        return vector, companion

    def add(self, vector: int, companion: int = 0) -> tuple[int, int]:
        """Do as `reduce` does, and keep what is left as a new row."""
        vector, companion = self.reduce(vector, companion)
        if vector:
            self.rows[vector.bit_length()] = vector, companion
        return vector, companion
