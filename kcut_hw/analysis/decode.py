"""Shots as levels, colours and cuts. A level with no colour counts as a uniformly random one.

A sparsified run may have thousands of vertices and few qubits. So nothing here holds an array of all vertices by all
shots: a vertex without qubits takes no memory, and whole colourings come in batches.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.problem.graph import Graph, Problem
from kcut_hw.transpile.readout import Readout

_NO_COLOUR = -1
# The entries of a batch of colourings. At 8 MB it costs little beside the program itself.
_BATCH_ENTRIES = 2**20

Levels = NDArray[np.unsignedinteger]


class EdgeReading(NamedTuple):
    """What the shots say of one edge.

    Attributes:
        clbits: the classical bits of its two ends.
        strings: the number that they spell in each shot, with the first bit lowest.
        leads: for each such number, the edge's expected cut less that under random colouring.
    """

    clbits: list[int]
    strings: Ints
    leads: Floats

    def count_strings(self) -> Ints:
        """Count the shots for each number."""
        return np.bincount(self.strings, minlength=len(self.leads))


@dataclass(frozen=True, eq=False)
class Decoded:
    """The shots of one circuit, by vertex.

    Attributes:
        readout: the classical bits of each vertex.
        levels: for each vertex, the number that its bits spell in each shot.
        tables: for each vertex, the colour of each level.
    """

    readout: Readout
    levels: list[Levels]
    tables: list[Ints]
    k: int

    @property
    def shots(self) -> int:
        return len(self.levels[0])

    @property
    def inside(self) -> Bools:
        """Mark the shots in which every vertex that has qubits has a colour."""
        inside = np.ones(self.shots, bool)
        for table, levels in zip(self.tables, self.levels, strict=True):
            if len(table) > 1:
                inside &= (table != _NO_COLOUR)[levels]
        return inside

    def probabilities(self, vertex: int) -> Floats:
        """Give the probability of each colour (columns) for each level of the vertex (rows)."""
        table = self.tables[vertex][:, None]
        return np.where(table == _NO_COLOUR, 1 / self.k, table == np.arange(self.k))

    def read_edges(self, graph: Graph) -> Iterator[EdgeReading]:
        """Read each edge whose expected cut depends on the shot. Any other is cut as under random colouring."""
        for (u, v), weight in zip(graph.edges, graph.weights, strict=True):
            if weight and self._coloured.issuperset((u, v)):
                leads = weight * (1 / self.k - self.probabilities(u) @ self.probabilities(v).T)
                strings = self.levels[u].astype(int) * len(self.tables[v]) + self.levels[v]
                yield EdgeReading([*self.readout[v].clbits, *self.readout[u].clbits], strings, leads.ravel())

    def draw_colourings_in_batches(self, rng: np.random.Generator) -> Iterator[Ints]:
        """Give each shot's colouring as a row, with a random colour for each vertex that has none."""
        first = 0
        for batch in draw_random_colourings(len(self.tables), self.k, self.shots, rng):
            for v in self._coloured:
                colours = self.tables[v][self.levels[v][first : first + len(batch)]]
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


def decode_shots(shots: Bools, readout: Readout, k: int) -> Decoded:
    """Read each vertex's level from shots that have a column for each classical bit."""
    no_bits = np.zeros(len(shots), np.uint8)
    levels: list[Levels] = []
    tables = []
    for entry in readout:
        powers = (1 << np.arange(len(entry.clbits))).astype(np.min_scalar_type(len(entry.colours) - 1))
        levels.append(shots[:, list(entry.clbits)] @ powers if entry.clbits else no_bits)
        tables.append(np.array([_NO_COLOUR if colour is None else colour for colour in entry.colours]))
    return Decoded(readout, levels, tables, k)


def score_shots(graph: Graph, decoded: Decoded) -> Floats:
    """Give each shot's expected cut."""
    cuts = np.full(decoded.shots, Problem(graph, decoded.k).random_cut)
    for edge in decoded.read_edges(graph):
        cuts += edge.leads[edge.strings]
    return cuts


def count_vertices_on_chip(readout: Readout) -> int:
    """Count the vertices that have qubits."""
    return sum(bool(entry.clbits) for entry in readout)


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
