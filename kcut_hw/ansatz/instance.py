"""The graph as a circuit sees it. Builders, routers and simulators take this, and so need not ask what was left out."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.problem.graph import Adjacency, Graph, list_neighbours


@dataclass(frozen=True, eq=False)
class Instance:
    """The vertices 0 to n-1 that get qubits, and their edges, which may be none. A colouring c has the cut

        C(c) = sum over edges uv of weight(uv) * [c(u) != c(v)]  +  sum over v of local_fields(v) * [c(v) != 0].

    Attributes:
        names: of each vertex in the user's graph.
        local_fields: for each vertex, the weight of its edge to the fixed vertex, or 0.
        fixed: the name of the vertex that is held at colour 0, if there is one.
        whole: under a sparsified phase separator, the same vertices with all their edges, the kept ones first.
        without_qubits: the names of the vertices that have edges and keep none. They get random colours.
        random_cut: the mean cut of their edges.
    """

    names: tuple[str, ...]
    edges: Ints
    weights: Floats
    local_fields: Floats
    fixed: str | None = None
    whole: "Instance | None" = None
    without_qubits: frozenset[str] = frozenset()
    random_cut: float = 0.0

    @property
    def scored(self) -> "Instance":
        """The edges whose cut counts, beside `random_cut`."""
        return self.whole or self

    @property
    def order(self) -> int:
        return len(self.names)

    @property
    def degrees(self) -> Ints:
        return np.bincount(self.edges.ravel(), minlength=self.order)

    @property
    def heaviest(self) -> float:
        """The largest absolute value of a weight or a local field."""
        return float(np.abs(np.append(self.weights, self.local_fields)).max())

    @cached_property
    def adjacency(self) -> Adjacency:
        return list_neighbours(self.order, self.edges, self.weights)


def make_instance(graph: Graph, ansatz: Ansatz) -> Instance:
    """Leave out isolated vertices, edges of weight 0, the vertex that the ansatz fixes and the edges that it drops."""
    core = graph.core
    # The vertex with the most edges saves the most gates.
    fixed = int(np.bincount(core.edges.ravel()).argmax()) if ansatz.fix_vertex else -1
    is_kept = mark_edges(core, ansatz.kept_edges)
    kept = np.flatnonzero(is_kept)
    is_used = np.isin(np.arange(core.order), np.append(core.edges[kept], fixed))
    used = np.flatnonzero(is_used)
    instance = _select(core, kept, used, fixed)
    if ansatz.kept_edges is None:
        return instance
    is_scored = is_used[core.edges].all(axis=1)
    dropped = np.flatnonzero(is_scored & ~is_kept)
    return replace(
        instance,
        whole=_select(core, np.append(kept, dropped), used, fixed),
        without_qubits=frozenset(core.names[v] for v in np.flatnonzero(~is_used)),
        random_cut=float(core.weights[~is_scored].sum()) * (1 - 1 / ansatz.encoding.k),
    )


def mark_edges(graph: Graph, named: Iterable[tuple[str, str]] | None) -> Bools:
    """Tell for each edge of the graph whether it is among these, either way round. None stands for all."""
    if named is None:
        return np.ones(len(graph.edges), bool)
    wanted = set(map(frozenset, named))
    return np.array([{graph.names[u], graph.names[v]} in wanted for u, v in graph.edges.tolist()])


def _select(core: Graph, chosen: Ints, vertices: Ints, fixed: int) -> Instance:
    """Number these vertices from 0, and turn those of the chosen edges that end in `fixed` into local fields."""
    edges = core.edges[chosen]
    weights = core.weights[chosen]
    free = vertices[vertices != fixed]
    is_field = (edges == fixed).any(axis=1)
    local_fields = np.zeros(core.order)
    # The other end is what the sum of both ends has beyond the fixed one.
    local_fields[edges[is_field].sum(axis=1) - fixed] = weights[is_field]
    return Instance(
        names=tuple(core.names[v] for v in free),
        edges=np.searchsorted(free, edges[~is_field]),
        weights=weights[~is_field],
        local_fields=local_fields[free],
        fixed=core.names[fixed] if fixed >= 0 else None,
    )


def count_qubits(graph: Graph, ansatz: Ansatz) -> int:
    """Give the qubits that the circuit needs, without spare ones."""
    return make_instance(graph, ansatz).order * ansatz.encoding.qubits
