"""The colours of a vertex's initial state, and which of them nothing tells apart."""

from typing import NamedTuple

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.arrays import Floats, Ints


class Palette(NamedTuple):
    """Each colour's probability, and its *kind*. Exchanging colours of one kind changes neither that nor any cut."""

    probabilities: Floats
    kinds: Ints


def make_palette(ansatz: Ansatz) -> Palette:
    """Put equally likely colours into one kind, but the colour of a fixed vertex alone into the lowest."""
    probabilities = np.bincount(ansatz.encoding.level_colours) / len(ansatz.encoding.levels)
    is_free = np.arange(len(probabilities)) >= ansatz.fix_vertex
    return Palette(probabilities, np.unique(probabilities * is_free, return_inverse=True)[1])
