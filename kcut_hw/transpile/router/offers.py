"""The moves on offer in one step of a beam search: repeats are merged, and the best are kept."""

from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.transpile.router.lean import copy_row, inner_kernel


class Offers(NamedTuple):
    """The first `size[0]` rows are in use. `moves` and `values` hold whatever the search notes about an offer.

    Attributes:
        prints: the fingerprint of the state that each offer leads to.
        seen: a hash table from fingerprints to rows. It is never cleared, so a hit is checked.
    """

    size: Ints
    scores: Floats
    prints: Ints
    moves: Ints
    values: Floats
    seen: Ints
    spare_scores: Floats


def make_offers(room: int, moves: int, values: int) -> Offers:
    whole = np.int64
    return Offers(
        np.zeros(1, whole), np.empty(room), np.empty(room, whole), np.empty((room, moves), whole),
        np.empty((room, values)), np.zeros(1 << room.bit_length(), whole), np.empty(room),
    )  # fmt: skip


@inner_kernel
def scramble(number: int) -> int:
    number = (number ^ number >> 29) * 0x2545F4914F6CDD1D
    return number ^ number >> 32


@inner_kernel
def enter(offers: Offers, score: float, fingerprint: int, width: int) -> int:
    """Give the row for an offer, or -1 if a better way to the same state is known. Ties go by fingerprint."""
    score += (fingerprint >> 24 & 0xFFFFF) * 1e-8
    bucket = fingerprint & len(offers.seen) - 1
    row = offers.seen[bucket]
    if row < offers.size[0] and offers.prints[row] == fingerprint:
        if offers.scores[row] <= score:
            return -1
    else:
        if offers.size[0] == len(offers.scores):
            keep_best(offers, width)
        row = offers.seen[bucket] = offers.size[0]
        offers.size[0] += 1
    offers.scores[row], offers.prints[row] = score, fingerprint
    return int(row)


@inner_kernel
def keep_best(offers: Offers, width: int) -> int:
    """Keep only the `width` offers of least score, in the first rows, and count them."""
    size = offers.size[0]
    if size <= width:
        return int(size)
    for row in range(size):
        offers.spare_scores[row] = offers.scores[row]
    bar, kept = _select(offers.spare_scores, size, width - 1), 0
    for row in range(size):
        if offers.scores[row] <= bar and kept < width:
            if row > kept:
                offers.scores[kept], offers.prints[kept] = offers.scores[row], offers.prints[row]
                offers.seen[offers.prints[kept] & len(offers.seen) - 1] = kept
                copy_row(offers.moves, row, kept)
                copy_row(offers.values, row, kept)
            kept += 1
    offers.size[0] = kept
    return kept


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
