"""Exact distances in small state spaces, which guide the searches that work within them."""

import numpy as np

from kcut_hw.arrays import Bools, Ints, Shorts

# The count for a state from which no finished one can be reached.
_FAR = 99


def count_steps(is_finished: Bools, successors: Ints) -> Shorts:
    """Give the fewest moves from each state to a finished one.

    `successors[move]` has, for each state, the index in the flattened `is_finished` of the state after that move.
    """
    counts = np.where(is_finished, 0, _FAR).astype(np.int16)
    while ((fewer := counts.take(successors).min(axis=0) + 1) < counts).any():
        counts = np.minimum(counts, fewer)
    return counts
