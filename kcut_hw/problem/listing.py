"""Edges as their source lists them, with loops, repeats and the place of each."""

import re
from array import array
from collections.abc import Callable, Hashable, Iterable
from math import isfinite, nan
from typing import Any

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.errors import InputError
from kcut_hw.problem.limits import MOST_EDGES, MOST_VERTICES, over_limit

_NOT_REAL = (bool, np.complexfloating, np.ndarray)
# How NumPy 2 prints a number. NetworkX writes that to files, and to GML in capitals.
_NUMPY_REPR = re.compile(r"np\.(?:float|u?int)\d+\((.*)\)", re.I)


def to_number(given: Any) -> float:
    """Give the real number that `given` is or spells, and NaN if there is none."""
    # Python would take 1_0 for ten.
    if "_" in given if type(given) is str else isinstance(given, _NOT_REAL):
        return nan
    try:
        return float(given)
    except (TypeError, ValueError, OverflowError):
        # Word processors write a typographic minus.
        is_typeset = isinstance(given, str) and "\N{MINUS SIGN}" in given
        return to_number(given.replace("\N{MINUS SIGN}", "-")) if is_typeset else nan


def is_number(given: Any) -> bool:
    """Say whether `given` is or spells a finite number."""
    return isfinite(to_number(given))


class Listing:
    """What a reader collects. A *place* is a number that `locate` turns into words, by default a line.

    Attributes:
        labels: the vertices so far. An edge's ends are positions in this list.
        weights: the weight of each edge.
        places: where each edge is written.
        remark: what else there is to say about how the source was read.
        ambiguity: another way to read the source, and how to ask for it. It goes with the graph or the error.
    """

    remark = ""
    ambiguity = ""

    def __init__(self, source: str, locate: Callable[[int], str] = "line {}".format) -> None:
        self.source = source
        self.locate = locate
        self.labels: list[Hashable] = []
        self.weights = array("d")
        self.places = array("q")
        self._ends = array("q")
        self._positions: dict[Hashable, int] = {}

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def ends(self) -> Ints:
        """A row of two positions for each edge. It is a view: while it is held, no edge can be added."""
        return np.frombuffer(self._ends, dtype=np.int64).reshape(-1, 2)

    def where(self, place: int) -> str:
        """Name the source and a place in it."""
        return f"{self.source}, {self.locate(place)}"

    def error(self, place: int, message: str) -> InputError:
        """Make the error for a fault at a place."""
        return InputError(f"{self.where(place)}: {message}")

    def first_place(self, vertex: int) -> int:
        """Give the place of the first edge at a vertex that has one."""
        return self.places[self._ends.index(vertex) // 2]

    def add_vertex(self, label: Hashable) -> int:
        """Give the position of a label, which becomes a vertex if it is new."""
        if label not in self._positions:
            if len(self.labels) == MOST_VERTICES:
                raise over_limit(self.source, MOST_VERTICES, "vertices")
            self._positions[label] = len(self.labels)
            self.labels.append(label)
        return self._positions[label]

    def add_vertices(self, labels: Iterable[Hashable]) -> None:
        """Make vertices of the labels that are new."""
        for label in labels:
            self.add_vertex(label)

    def add_edge(self, u: Hashable, v: Hashable, weight: Any, place: int) -> None:
        """Add an edge between two labels."""
        self.add_pair(self.add_vertex(u), self.add_vertex(v), weight, place)

    def add_pair(self, u: int, v: int, weight: Any, place: int) -> None:
        """Add an edge between two positions in `labels`."""
        if len(self.weights) == MOST_EDGES:
            raise over_limit(self.where(place), MOST_EDGES, "edges")
        self.weights.append(self.read_weight(weight, place))
        self.places.append(place)
        self._ends.append(u)
        self._ends.append(v)

    def add_entry(self, row: int, column: int, value: Any, place: int) -> None:
        """Add an entry of an adjacency matrix, where 0 stands for no edge."""
        if to_number(value) != 0:
            self.add_pair(row, column, value, place)

    def add_pairs(self, tails: Ints, heads: Ints, weights: Floats, places: Ints) -> None:
        """Add many edges between positions at once. The caller has checked their number."""
        for bad in np.flatnonzero(~np.isfinite(weights)):
            self.read_weight(float(weights[bad]), places[bad])
        self._ends.frombytes(np.column_stack([tails, heads]).astype(np.int64).tobytes())
        self.weights.frombytes(weights.astype(np.float64).tobytes())
        self.places.frombytes(places.astype(np.int64).tobytes())

    def read_weight(self, given: Any, place: int) -> float:
        """Give the number that a weight is or spells, and refuse one that is not finite."""
        number = to_number(given)
        if isfinite(number):
            return number
        if wrapped := _NUMPY_REPR.fullmatch(str(given)):
            return self.read_weight(wrapped[1], place)
        raise self.error(place, f"the weight {given!r:.40} is not a finite number. Write it like -1234.5.")

    def renumber(self, positions: list[int], labels: list[Hashable]) -> None:
        """Replace the labels. `positions` says where among the new ones each old one is."""
        self.ends[:] = np.array(positions, np.int64)[self.ends]
        self.labels = labels
