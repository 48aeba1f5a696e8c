"""The candidates for the next step of a beam search: repeats are merged, and the best are kept."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints, Shorts
from kcut_hw.system.kernels import inner_kernel
from kcut_hw.system.kernels.intrinsics import copy_row

# The first column of every candidate and every row of a history: the state that it comes from.
PARENT = 0


class CandidatePool(NamedTuple):
    """Candidates, one to a row. The first `size[0]` rows are in use.

    Attributes:
        width: of the beam, and so the number of candidates that are worth keeping.
        scores: the lower the better.
        fingerprints: a hash of the state that each candidate leads to.
        moves, values: the whole and the real numbers that the search notes about a candidate.
        seen: a hash table from fingerprints to rows. It is never cleared, so a hit is checked.
        scratch: room for a copy of the scores.
    """

    width: int
    size: Ints
    scores: Floats
    fingerprints: Ints
    moves: Ints
    values: Floats
    seen: Ints
    scratch: Floats


def zero_ints(*shape: int) -> Ints:
    return np.zeros(shape, np.int64)


def zero_shorts(*shape: int) -> Shorts:
    return np.zeros(shape, np.int16)


def make_pool(width: int, room: int, moves: int, values: int = 0) -> CandidatePool:
    """Make `room` rows, with so many columns of `moves` and of `values`."""
    return CandidatePool(
        width=width,
        size=zero_ints(1),
        scores=np.empty(room),
        fingerprints=np.empty(room, np.int64),
        moves=np.empty((room, moves), np.int64),
        values=np.empty((room, values)),
        seen=zero_ints(1 << room.bit_length()),
        scratch=np.empty(room),
    )


def trace_back(history: Sequence[Ints] | Ints, state: int) -> list[list[int]]:
    """Give the rows that led to a state of the last step, the first step first and without their parents.

    `history[step][state]` is the candidate that became that state.
    """
    path = []
    for candidates in reversed(history):
        state, *move = candidates[state].tolist()
        path.append(move)
    return path[::-1]


@inner_kernel
def scramble(number: int) -> int:
    """Hash a number, by shifts and a product modulo 2**64."""
    number = (number ^ number >> 29) * 0x2545F4914F6CDD1D
    return number ^ number >> 32


def find_place(keys: Ints, key: int) -> int:
    """Give the place of a key in a hash table, or the place where it would go. Empty places hold 0."""
    place = key % len(keys)
    while keys[place] != 0 and keys[place] != key:
        place = (place + 1) % len(keys)
    return place


find_place_in_kernel = inner_kernel(find_place)


@inner_kernel
def enter(pool: CandidatePool, score: float, fingerprint: int) -> int:
    """Give the row for a candidate, or -1 if a better way to the same state is known. Ties go by fingerprint."""
    score += (fingerprint >> 24 & 0xFFFFF) * 1e-8
    bucket = fingerprint & len(pool.seen) - 1
    row = pool.seen[bucket]
    if row < pool.size[0] and pool.fingerprints[row] == fingerprint:
        if pool.scores[row] <= score:
            return -1
    else:
        if pool.size[0] == len(pool.scores):
            keep_best(pool, pool.width)
        row = pool.seen[bucket] = pool.size[0]
        pool.size[0] += 1
    pool.scores[row] = score
    pool.fingerprints[row] = fingerprint
    return int(row)


@inner_kernel
def keep_best(pool: CandidatePool, width: int) -> int:
    """Keep only the `width` candidates of least score, in the first rows, and count them."""
    size = int(pool.size[0])
    if size <= width:
        return size
    copy_values(pool.scores, pool.scratch, size)
    worst = _select(pool.scratch, size, width - 1)
    kept = 0
    for row in range(size):
        if pool.scores[row] <= worst and kept < width:
            if row > kept:
                pool.scores[kept] = pool.scores[row]
                pool.fingerprints[kept] = pool.fingerprints[row]
                pool.seen[pool.fingerprints[kept] & len(pool.seen) - 1] = kept
                copy_row(pool.moves, row, kept)
                copy_row(pool.values, row, kept)
            kept += 1
    pool.size[0] = kept
    return kept


@inner_kernel
def find_cutoff(pool: CandidatePool) -> float:
    """Keep the best, and give the score that a further candidate must beat to get into the beam."""
    if keep_best(pool, pool.width) < pool.width:
        return math.inf
    worst = -math.inf
    for row in range(pool.width):
        worst = max(worst, pool.scores[row])
    return worst


@inner_kernel
def copy_values(source: Ints | Floats | tuple[int, ...], copy: Ints | Floats, count: int) -> None:
    """Do `copy[:count] = source[:count]`, for which Numba would allocate memory."""
    for index in range(count):
        copy[index] = source[index]


@inner_kernel
def _select(scores: Floats, count: int, rank: int) -> float:
    """Give the score of this rank among the first `count`, which are shuffled, by Hoare's quickselect."""
    low, high = 0, count - 1
    while low < high:
        pivot = scores[rank]
        left, right = low, high
        while left <= right:
            while scores[left] < pivot:
                left += 1
            while scores[right] > pivot:
                right -= 1
            if left <= right:
                scores[left], scores[right] = scores[right], scores[left]
                left += 1
                right -= 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return float(scores[rank])
