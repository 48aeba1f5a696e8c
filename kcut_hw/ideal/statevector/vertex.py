"""One vertex as `levels.py` sees it: the fewest levels that carry its state, and their symmetries."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.mixer import mixer_generators
from kcut_hw.arrays import Floats, Ints
from kcut_hw.ideal.palette import make_palette


@dataclass(frozen=True, eq=False)
class VertexModel:
    """A vertex that starts evenly on its levels, and is mixed by rotations between two of them wherever that can be.

    Attributes:
        colours: the colour of each level.
        pairs: the two levels of each `exp(-i*rate*beta*X)`, the first acting first. There are none if the mixer is
            not made of these, and `dense.py` then applies its matrix.
        rate: see `pairs`.
        symmetries: a group of permutations of the levels, the identity first and no other with a fixed
            point. Applied to all vertices at once, they change neither the cut nor the mixer.
    """

    colours: Ints
    pairs: Ints
    rate: float
    symmetries: Ints

    @property
    def size(self) -> int:
        """The number of levels."""
        return len(self.colours)

    @property
    def representatives(self) -> Ints:
        """The lowest level of each orbit of the symmetries."""
        return np.unique(self.symmetries.min(axis=0))


@lru_cache(maxsize=64)
def model_vertex(ansatz: Ansatz) -> VertexModel | None:
    """Describe the ansatz by its levels, or give None for a Grover mixer that has a smaller space."""
    probabilities, kinds = make_palette(ansatz)
    if not ansatz.mixer.grover:
        terms = mixer_generators(ansatz.mixer, ansatz.encoding)
        if not all(map(_is_pairing, terms)):
            colours = ansatz.encoding.level_colours
            return VertexModel(colours, np.empty((0, 2), np.int64), 1.0, np.arange(len(colours))[None])
        pairs = np.concatenate([np.argwhere(np.triu(term)) for term in terms])
        symmetries = _find_symmetries(ansatz.encoding, kinds, terms)
        return VertexModel(ansatz.encoding.level_colours, np.ascontiguousarray(pairs), 1.0, symmetries)
    if ansatz.mixer.per_vertex and probabilities.tolist() == [0.5, 0.5]:
        # A Grover mixer merges the levels of each colour, and on two equal halves |s><s| is (1 + X) / 2.
        symmetries = np.array([[0, 1]] if ansatz.fix_vertex else [[0, 1], [1, 0]])
        return VertexModel(np.arange(2), np.array([[0, 1]]), 0.5, symmetries)
    return None


def _is_pairing(term: Floats) -> bool:
    """Tell whether a generator exchanges some pairs of levels and does nothing else, as a flip does."""
    return bool(np.isin(term, (0, 1)).all() and not term.trace() and term.sum(axis=1).max() <= 1)


def _find_symmetries(encoding: Encoding, kinds: Ints, terms: list[Floats]) -> Ints:
    """Find the maps `level ^ shift` that keep each term, each colour's kind, and which levels share a colour."""
    levels = encoding.levels
    colours = encoding.level_colours
    invariants = [colours[:, None] == colours, np.diag(kinds[colours]), *terms]
    images = [levels ^ shift for shift in levels ^ levels[0]]
    moves = [np.searchsorted(levels, image) for image in images if np.isin(image, levels).all()]
    return np.array(
        [move for move in moves if all((matrix[np.ix_(move, move)] == matrix).all() for matrix in invariants)]
    )
