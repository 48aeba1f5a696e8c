"""The candidates for the next step of a beam search: repeats are merged, and the best are kept."""

import math
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.system.kernels import inner_kernel
from kcut_hw.system.kernels.internals import copy_row


class Pool(NamedTuple):
    """The first `size[0]` rows are in use. `moves` and `values` hold whatever the search notes about a candidate.

    Attributes:
        width: of the beam, and so the number of candidates that are worth keeping.
        fingerprints: of the state that each candidate leads to.
        seen: a hash table from fingerprints to rows. It is never cleared, so a hit is checked.
    """

    width: int
    size: Ints
    scores: Floats
    fingerprints: Ints
    moves: Ints
    values: Floats
    seen: Ints
    scratch: Floats


def make_pool(width: int, room: int, moves: int, values: int = 0) -> Pool:
    """Make `room` rows, with so many columns of `moves` and of `values`."""
    whole = np.int64
    return Pool(
        width, np.zeros(1, whole), np.empty(room), np.empty(room, whole), np.empty((room, moves), whole),
        np.empty((room, values)), np.zeros(1 << room.bit_length(), whole), np.empty(room),
    )  # fmt: skip


@inner_kernel
def scramble(number: int) -> int:
    """Hash a number, by shifts and a product modulo 2**64."""
    number = (number ^ number >> 29) * 0x2545F4914F6CDD1D
    return number ^ number >> 32


@inner_kernel
def enter(pool: Pool, score: float, fingerprint: int) -> int:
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
    pool.scores[row], pool.fingerprints[row] = score, fingerprint
    return int(row)


@inner_kernel
def keep_best(pool: Pool, width: int) -> int:
    """Keep only the `width` candidates of least score, in the first rows, and count them."""
    size = pool.size[0]
    if size <= width:
        return int(size)
    for row in range(size):
        pool.scratch[row] = pool.scores[row]
    bar, kept = _select(pool.scratch, size, width - 1), 0
    for row in range(size):
        if pool.scores[row] <= bar and kept < width:
            if row > kept:
                pool.scores[kept], pool.fingerprints[kept] = pool.scores[row], pool.fingerprints[row]
                pool.seen[pool.fingerprints[kept] & len(pool.seen) - 1] = kept
                copy_row(pool.moves, row, kept)
                copy_row(pool.values, row, kept)
            kept += 1
    pool.size[0] = kept
    return kept


@inner_kernel
def find_cutoff(pool: Pool) -> float:
    """Keep the best, and give the score that a further candidate must beat to get into the beam."""
    if keep_best(pool, pool.width) < pool.width:
        return math.inf
    worst = -math.inf
    for row in range(pool.width):
        worst = max(worst, pool.scores[row])
    return worst


@inner_kernel
def _select(scores: Floats, count: int, rank: int) -> float:
    """Give the score of this rank, by quickselect."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = scores[rank], low, high
        while left <= right:
            while scores[left] < pivot:
                left += 1
            while scores[right] > pivot:
                right -= 1
            if left <= right:
                scores[left], scores[right] = scores[right], scores[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return float(scores[rank])


@inner_kernel
def rank_choice(chosen: Ints, ranks: Floats, count: int, choice: int, rank: float) -> int:
    """Enter a choice in a sorted list of `count`, and give its new length. The last place is for overflow."""
    place = count
    while place and ranks[place - 1] > rank:
        ranks[place], chosen[place] = ranks[place - 1], chosen[place - 1]
        place -= 1
    ranks[place], chosen[place] = rank, choice
    return min(count + 1, len(chosen) - 1)
