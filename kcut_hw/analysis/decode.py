"""Shots as levels, colours and cuts. A level with no colour counts as a uniformly random one.

There may be millions of shots, or thousands of vertices. So nothing here holds an array of all vertices by all shots:
the bits stay packed, levels are read from them when they are needed, and whole colourings come in batches.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.execution.job import PackedShots, pack_shots
from kcut_hw.problem.graph import Graph, Problem
from kcut_hw.transpile.readout import Readout

_NO_COLOUR = -1
# The entries of a batch of colourings. At 8 MB it costs little beside the program itself.
_BATCH_ENTRIES = 2**20

# An edge has at most 16 bits.
Strings = NDArray[np.uint16]


class EdgeReading(NamedTuple):
    """What the shots say of one edge.

    Attributes:
        clbits: the classical bits of its two ends.
        strings: the number that they spell in each shot, with the first bit lowest.
        leads: for each such number, the edge's expected cut less that under random colouring.
    """

    clbits: list[int]
    strings: Strings
    leads: Floats

    def count_strings(self) -> Ints:
        """Count the shots for each number."""
        return np.bincount(self.strings, minlength=len(self.leads))


@dataclass(frozen=True, eq=False)
class Decoded:
    """The shots of one circuit, by vertex.

    Attributes:
        readout: the classical bits of each vertex.
        tables: for each vertex, the colour of each level.
    """

    readout: Readout
    bits: PackedShots
    tables: list[Ints]
    k: int

    @property
    def shots(self) -> int:
        return len(self.bits)

    @property
    def inside(self) -> Bools:
        """Mark the shots in which every vertex that has qubits has a colour."""
        inside = np.ones(self.shots, bool)
        for vertex, table in enumerate(self.tables):
            if len(table) > 1 and _NO_COLOUR in table:
                inside &= (table != _NO_COLOUR)[self.read_levels(vertex)]
        return inside

    def read_levels(self, vertex: int) -> Strings:
        """Give the number that the vertex's bits spell in each shot."""
        return _spell(self.bits, self.readout[vertex].clbits)

    def probabilities(self, vertex: int) -> Floats:
        """Give the probability of each colour (columns) for each level of the vertex (rows)."""
        table = self.tables[vertex][:, None]
        return np.where(table == _NO_COLOUR, 1 / self.k, table == np.arange(self.k))

    def read_edges(self, graph: Graph) -> Iterator[EdgeReading]:
        """Read each edge whose expected cut depends on the shot. Any other is cut as under random colouring."""
        for (u, v), weight in zip(graph.edges, graph.weights, strict=True):
            if weight and self._coloured.issuperset((u, v)):
                leads = weight * (1 / self.k - self.probabilities(u) @ self.probabilities(v).T)
                clbits = [*self.readout[v].clbits, *self.readout[u].clbits]
                yield EdgeReading(clbits, _spell(self.bits, clbits), leads.ravel())

    def draw_colourings_in_batches(self, rng: np.random.Generator) -> Iterator[Ints]:
        """Give each shot's colouring as a row, with a random colour for each vertex that has none."""
        first = 0
        for batch in draw_random_colourings(len(self.tables), self.k, self.shots, rng):
            bits = self.bits[first : first + len(batch)]
            for v in self._coloured:
                colours = self.tables[v].take(_spell(bits, self.readout[v].clbits))
                np.copyto(batch[:, v], colours, where=colours != _NO_COLOUR)
            first += len(batch)
            yield batch

    @cached_property
    def _coloured(self) -> set[int]:
        """The vertices that can have a colour. The others have no qubits, and are random in every shot."""
        return {v for v, table in enumerate(self.tables) if table.max() != _NO_COLOUR}


class CutColourings(NamedTuple):
    """The cut of each of many colourings, and the first colouring with the largest."""

    cuts: Floats
    best: list[int]


def decode_shots(shots: Bools | PackedShots, readout: Readout, k: int) -> Decoded:
    """Pair shots with the tables that give each vertex's colour."""
    tables = [np.array([_NO_COLOUR if c is None else c for c in entry.colours]) for entry in readout]
    return Decoded(readout, pack_shots(shots), tables, k)


def score_shots(graph: Graph, decoded: Decoded) -> Floats:
    """Give each shot's expected cut."""
    cuts = np.full(decoded.shots, Problem(graph, decoded.k).random_cut)
    for edge in decoded.read_edges(graph):
        cuts += edge.leads[edge.strings]
    return cuts


def count_vertices_on_chip(readout: Readout) -> int:
    """Count the vertices that have qubits."""
    return sum(bool(entry.clbits) for entry in readout)


def count_clbits(readout: Readout) -> int:
    """Count the classical bits up to the highest that is read."""
    return 1 + max((clbit for entry in readout for clbit in entry.clbits), default=-1)


def draw_random_colourings(order: int, k: int, count: int, rng: np.random.Generator) -> Iterator[Ints]:
    """Give `count` uniformly random colourings of `order` vertices, as the rows of several batches."""
    rows = _BATCH_ENTRIES // order + 1
    for first in range(0, count, rows):
        yield rng.integers(k, size=(min(rows, count - first), order))


def cut_colourings(graph: Graph, batches: Iterable[Ints]) -> CutColourings:
    """Find the cut of every colouring in the batches, and keep only the best colouring."""
    cuts = []
    best = []
    best_cut = -np.inf
    for batch in batches:
        own = graph.cut_all(batch)
        cuts.append(own)
        if own.max() > best_cut:
            best_cut = own.max()
            best = batch[own.argmax()].tolist()
    return CutColourings(np.concatenate(cuts), best)


def _spell(bits: PackedShots, clbits: Sequence[int]) -> Strings:
    """Give the number that these classical bits spell in each shot, with the first lowest."""
    strings = np.zeros(len(bits), np.uint16)
    for clbit in reversed(clbits):
        strings <<= 1
        strings |= bits.read_bit(clbit)
    return strings
