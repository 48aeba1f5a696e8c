"""Colourings up to the exchange of colours of one kind. If there is only one kind, set partitions."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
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
        masses: each orbit's probability in the start state.
        kinds: for each colour, the first of its kind.
        children: the node that each inner node leads to on each colour. Leaves are numbered from 0 again.
        siblings: the leaves `siblings[i]:siblings[i + 1]` differ only in the last vertex.
        chances: each leaf's probability among its siblings.
    """

    colourings: Colourings
    masses: Floats
    kinds: Ints
    children: Indices
    siblings: Ints
    chances: Floats

    def cut(self, edges: Iterable[Edge]) -> Floats:
        cuts = np.zeros(len(self.masses))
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
    order = min(order, _LARGEST_ORDER)
    counts = [1] + [0] * order
    for colours in Counter(palette.kinds.tolist()).values():
        own = _count_partitions(order, colours)
        counts = [sum(comb(n, m) * own[m] * counts[n - m] for m in range(n + 1)) for n in range(order + 1)]
    return float(counts[order])


def _count_partitions(order: int, blocks: int) -> list[int]:
    """Count the partitions of 0 to `order` things into at most `blocks` sets."""
    stirling, totals = [1] + [0] * blocks, [1]
    for _ in range(order):
        stirling = [0] + [j * stirling[j] + stirling[j - 1] for j in range(1, blocks + 1)]
        totals.append(sum(stirling))
    return totals


def list_orbits(palette: Palette, order: int) -> Orbits:
    """List the orbits, with the colours renumbered by ascending kind."""
    shares, ranked = palette.shares[np.argsort(palette.kinds)], np.sort(palette.kinds)
    kinds = np.searchsorted(ranked, ranked)
    # A colour that is new to a colouring stands for itself and all later ones of its kind.
    copies = np.searchsorted(ranked, ranked, side="right") - np.arange(len(shares))
    used = np.zeros((1, len(shares)), dtype=bool)
    colourings, masses = np.zeros((0, 1), np.uint8), np.ones(1)
    children, nodes = [], 0
    for depth in range(1, order + 1):
        allowed = np.roll(used, 1, axis=1) | (kinds == np.arange(len(shares)))
        nodes = nodes + len(used) if depth < order else 0
        children.append((np.cumsum(allowed).reshape(allowed.shape) + (nodes - 1)).astype(np.uint32))
        parents, colours = np.nonzero(allowed)
        chances = shares[colours] * np.where(used[parents, colours], 1, copies[colours])
        masses = masses[parents] * chances
        colourings = np.vstack([colourings.take(parents, axis=1), colours.astype(np.uint8)])
        if depth < order:
            used = used[parents]
            used[np.arange(len(used)), colours] = True
    siblings = np.concatenate([[0], np.cumsum(allowed.sum(axis=1))])
    return Orbits(colourings, masses, kinds, np.concatenate(children), siblings, chances)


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
    names, taken = np.empty(len(kinds), np.int64), np.empty(len(kinds), np.int64)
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
