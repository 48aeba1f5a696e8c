"""A weighted graph under the user's own labels, and the MAX k-CUT problem on it."""

import re
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from math import fsum
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.errors import InputError

# How `numpy.savetxt` writes every number, the vertices too.
_SCIENTIFIC = re.compile(r"-?\d\.\d+e\+(?:0\d|1[0-4])")


class Adjacency(NamedTuple):
    """Compressed sparse rows: vertex v's sorted neighbours, and their weights, fill `starts[v]:starts[v + 1]`."""

    starts: Ints
    neighbours: Ints
    weights: Floats


def list_neighbours(order: int, edges: Ints, weights: Floats) -> Adjacency:
    """Give the neighbours of each of `order` vertices, from one row of two vertices for each edge."""
    tails, heads = np.concatenate([edges, edges[:, ::-1]]).T
    ranks = np.lexsort((heads, tails))
    starts = np.searchsorted(tails[ranks], np.arange(order + 1))
    return Adjacency(starts.astype(np.int64), heads[ranks], np.tile(weights, 2)[ranks])


@dataclass(frozen=True, eq=False)
class Graph:
    """An undirected graph with no loops or repeated edges. Vertex i is `labels[i]`.

    Attributes:
        labels: the user's name for each vertex. They stay distinct when written as text.
        edges: one row of two vertex numbers per edge.
        weights: one finite number per edge, of either sign.
    """

    labels: tuple[Hashable, ...]
    edges: Ints
    weights: Floats

    def __post_init__(self) -> None:
        edges = np.array(self.edges, dtype=np.int64).reshape(-1, 2)
        weights = np.array(self.weights, dtype=np.float64)
        object.__setattr__(self, "edges", edges)
        object.__setattr__(self, "weights", weights)
        if weights.shape != (len(edges),):
            raise InputError(f"The graph has {len(edges)} edges but {weights.size} weights.")
        if not len(edges):
            raise InputError("The graph has no edges.")
        with np.errstate(over="ignore"):
            if not np.isfinite(np.abs(weights).sum()):
                raise InputError("The weights and their sum must be finite numbers.")
        if not weights.any():
            raise InputError("Every edge of the graph has weight 0, so there is nothing to cut.")
        low = np.minimum(*edges.T)
        high = np.maximum(*edges.T)
        if low.min() < 0 or high.max() >= self.order:
            raise InputError(f"An edge names a vertex outside 0 to {self.order - 1}.")
        if (low == high).any() or len(np.unique(low * self.order + high)) < len(edges):
            raise InputError("The graph has a self-loop or a repeated edge.")
        name, uses = Counter(self.names).most_common(1)[0]
        if uses > 1:
            raise InputError(f"Two vertices are both written {name!r}. Give them distinct labels.")

    @property
    def order(self) -> int:
        """The number of vertices."""
        return len(self.labels)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The labels as text."""
        return tuple(map(str, self.labels))

    @cached_property
    def shown_names(self) -> tuple[str, ...]:
        """The labels for people to read: 1 for 1.000000000000000000e+00, if all are such and stay distinct."""
        if not all(_SCIENTIFIC.fullmatch(name) and float(name).is_integer() for name in self.names):
            return self.names
        short = tuple(str(int(float(name))) for name in self.names)
        return short if len(set(short)) == self.order else self.names

    @cached_property
    def total_weight(self) -> float:
        """The sum of the weights, with their signs."""
        return fsum(self.weights)

    @cached_property
    def positive_weight(self) -> float:
        """The sum of the positive weights, which no cut exceeds."""
        return fsum(self.weights[self.weights > 0])

    @cached_property
    def core(self) -> "Graph":
        """The part that needs qubits: the edges of non-zero weight and their vertices, in the same order."""
        kept = self.weights != 0
        vertices, edges = np.unique(self.edges[kept], return_inverse=True)
        if kept.all() and len(vertices) == self.order:
            return self
        return Graph(tuple(self.labels[v] for v in vertices), edges, self.weights[kept])

    @cached_property
    def adjacency(self) -> Adjacency:
        """Each vertex's neighbours, in the form that compiled kernels take."""
        return list_neighbours(self.order, self.edges, self.weights)

    def to_matrix(self, values: Floats) -> Any:
        """Give SciPy's sparse, symmetric matrix that has one of `values` at each edge."""
        from scipy.sparse import csr_array

        half = csr_array((values, tuple(self.edges.T)), shape=(self.order, self.order))
        return half + half.T

    def is_cut(self, colourings: Ints) -> Bools:
        """Say of each edge whether its ends differ in colour. The last axis runs over the vertices."""
        return np.asarray(colourings[..., self.edges[:, 0]] != colourings[..., self.edges[:, 1]])

    def cut(self, colourings: Ints) -> Floats:
        """Give `C(x) = sum_uv w_uv [x_u != x_v]` for each colouring x. The last axis runs over the vertices."""
        return np.asarray((self.is_cut(colourings) * self.weights).sum(axis=-1))

    def cut_all(self, colourings: Ints) -> Floats:
        """Do as `cut` does for many rows, in slices, so that memory does not grow with rows times edges."""
        slices = np.array_split(colourings, 1 + len(colourings) * len(self.edges) // 4_000_000)
        return np.concatenate([self.cut(part) for part in slices])


def check_colours(k: int) -> None:
    """Refuse a number of colours that makes no problem."""
    if not isinstance(k, Integral) or k < 2:
        raise InputError(f"k must be a whole number of at least 2, not {k!r}.")


@dataclass(frozen=True)
class Problem:
    """Colour `graph` with `k` colours so that the edges between different colours weigh the most."""

    graph: Graph
    k: int

    def __post_init__(self) -> None:
        check_colours(self.k)
        object.__setattr__(self, "k", int(self.k))

    @property
    def random_cut(self) -> float:
        """The mean cut of uniformly random colourings, `(1 - 1/k) sum_uv w_uv`."""
        return self.graph.total_weight * (1 - 1 / self.k)
