"""Colourings up to the exchange of colours of one kind. If there is only one kind, these are set partitions."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial
from math import comb

import numpy as np
from numpy.typing import NDArray

from kcut_hw.arrays import Floats, Ints
from kcut_hw.ideal.palette import Palette
from kcut_hw.ideal.statevector.pieces import FIXED, Edge
from kcut_hw.system.kernels import kernel
from kcut_hw.system.threads import run_chunks

Colourings = NDArray[np.uint8]
Indices = NDArray[np.uint32]

# Two colours on this many vertices are already beyond any memory.
_LARGEST_ORDER = 64


@dataclass(frozen=True, eq=False)
class Orbits:
    """One colouring of each orbit: the one in which the colours of a kind first appear in ascending order.

    The colourings are the leaves of a tree whose nodes at depth n are the orbits on the first n vertices.

    Attributes:
        colourings: one row per vertex and one column per orbit.
        probabilities: of each orbit, in the initial state.
        kinds: for each colour, the first of its kind.
        children: the node that each inner node leads to on each colour. Leaves are numbered from 0 again.
        siblings: the leaves `siblings[i]:siblings[i + 1]` differ only in the last vertex.
        among_siblings: each leaf's probability, given its parent.
    """

    colourings: Colourings
    probabilities: Floats
    kinds: Ints
    children: Indices
    siblings: Ints
    among_siblings: Floats

    def cut(self, edges: Iterable[Edge]) -> Floats:
        """Give the weight that each orbit cuts of these edges."""
        cuts = np.zeros(len(self.probabilities))
        for u, v, weight in edges:
            cuts += weight * ((0 if u == FIXED else self.colourings[u]) != self.colourings[v])
        return cuts

    def move_last(self, vertex: int) -> Indices:
        """Give the orbit that each colouring falls in when its last colour is moved to `vertex`."""
        order, count = self.colourings.shape
        sources = np.insert(np.arange(order - 1), vertex, order - 1)
        found = np.empty(count, np.uint32)
        task = partial(_locate, self.colourings, sources, self.kinds, self.children, found)
        run_chunks(task, count, 4.0 * order * count)
        return found


def count_orbits(palette: Palette, order: int) -> float:
    """Count the orbits on `order` vertices without listing them."""
    colours_by_kind = tuple(Counter(palette.kinds.tolist()).values())
    return float(_count_orbits(min(order, _LARGEST_ORDER), colours_by_kind))


@cache
def _count_orbits(order: int, colours_by_kind: tuple[int, ...]) -> int:
    """Count by recursion. With one kind, choose the n vertices whose colour is not that of the first."""
    if order == 0:
        return 1
    colours, *others = colours_by_kind
    if others:
        # The vertices whose colours are of the first kind are independent of the rest.
        return sum(
            comb(order, n) * _count_orbits(n, (colours,)) * _count_orbits(order - n, tuple(others))
            for n in range(order + 1)
        )
    return sum(comb(order - 1, n) * _count_orbits(n, (colours - 1,)) for n in range(order)) if colours else 0


def list_orbits(palette: Palette, order: int) -> Orbits:
    """List the orbits by growing the tree vertex by vertex, with the colours renumbered by ascending kind."""
    colour_probabilities = palette.probabilities[np.argsort(palette.kinds, kind="stable")]
    ranked = np.sort(palette.kinds)
    all_colours = np.arange(len(ranked))
    kinds = np.searchsorted(ranked, ranked)
    # A colour that is new to a colouring stands for itself and all later ones of its kind.
    copies = np.searchsorted(ranked, ranked, side="right") - all_colours
    is_used = np.zeros((1, len(ranked)), dtype=bool)
    colourings = np.zeros((0, 1), np.uint8)
    probabilities = np.ones(1)
    children = []
    first_child = 0
    for depth in range(1, order + 1):
        # The next colour is the first of its kind, or follows one that is in use.
        is_allowed = np.roll(is_used, 1, axis=1) | (kinds == all_colours)
        first_child = first_child + len(is_used) if depth < order else 0
        children.append(
            (np.cumsum(is_allowed).reshape(is_allowed.shape) + (first_child - 1)).astype(np.uint32)
        )
        parents, colours = np.nonzero(is_allowed)
        among_siblings = colour_probabilities[colours] * np.where(
            is_used[parents, colours], 1, copies[colours]
        )
        probabilities = probabilities[parents] * among_siblings
        colourings = np.vstack([colourings.take(parents, axis=1), colours.astype(np.uint8)])
        if depth < order:
            is_used = is_used[parents]
            is_used[np.arange(len(is_used)), colours] = True
    siblings = np.append(0, np.cumsum(is_allowed.sum(axis=1)))
    return Orbits(colourings, probabilities, kinds, np.concatenate(children), siblings, among_siblings)


@kernel
def _locate(
    colourings: Colourings,
    sources: Ints,
    kinds: Ints,
    children: Indices,
    found: Indices,
    first: int,
    stop: int,
) -> None:
    """Rename the colours of each `colourings[sources]` as they appear, and follow them down the tree."""
    names = np.empty_like(kinds)
    taken = np.empty_like(kinds)
    for orbit in range(first, stop):
        for colour in range(len(kinds)):
            names[colour], taken[colour] = -1, 0
        node = 0
        for source in sources:
            colour = colourings[source, orbit]
            if names[colour] < 0:
                names[colour] = kinds[colour] + taken[kinds[colour]]
                taken[kinds[colour]] += 1
            node = children[node, names[colour]]
        found[orbit] = node
