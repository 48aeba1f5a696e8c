"""The graph as a circuit sees it. Builders, routers and simulators take this, and so need not ask what was left out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.arrays import Floats, Ints
from kcut_hw.problem.graph import Adjacency, Graph, list_neighbours


@dataclass(frozen=True, eq=False)
class Instance:
    """The vertices 0 to n-1 that get qubits, and their edges, which may be none. A colouring c has the cut

        C(c) = sum over edges uv of weight(uv) * [c(u) != c(v)]  +  sum over v of local_fields(v) * [c(v) != 0].

    Attributes:
        names: of each vertex in the user's graph.
        local_fields: for each vertex, the weight of its edge to the fixed vertex, or 0.
        fixed: the name of the vertex that is held at colour 0, if there is one.
        whole: under a thinned separator, the same vertices with all their edges, the kept ones first.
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

    @cached_property
    def adjacency(self) -> Adjacency:
        return list_neighbours(self.order, self.edges, self.weights)


def make_instance(graph: Graph, ansatz: Ansatz) -> Instance:
    """Leave out isolated vertices, edges of weight 0, the vertex that the ansatz fixes and the edges that it drops."""
    core = graph.core
    fixed = find_fixed_vertex(core) if ansatz.fix_vertex else -1
    if ansatz.kept_edges is None:
        return _select(core, np.arange(len(core.edges)), np.arange(core.order), fixed)
    wanted = set(map(frozenset, ansatz.kept_edges))
    is_kept = np.array([frozenset((core.names[u], core.names[v])) in wanted for u, v in core.edges.tolist()])
    is_used = np.isin(np.arange(core.order), [fixed, *core.edges[is_kept].ravel()])
    is_scored, used, kept = is_used[core.edges].all(axis=1), np.flatnonzero(is_used), np.flatnonzero(is_kept)
    return replace(
        _select(core, kept, used, fixed),
        whole=_select(core, np.append(kept, np.flatnonzero(is_scored & ~is_kept)), used, fixed),
        without_qubits=frozenset(core.names[v] for v in np.flatnonzero(~is_used)),
        random_cut=float(core.weights[~is_scored].sum()) * (1 - 1 / ansatz.encoding.k),
    )


def find_fixed_vertex(core: Graph) -> int:
    return int(np.bincount(core.edges.ravel()).argmax())


def _select(core: Graph, chosen: Ints, vertices: Ints, fixed: int) -> Instance:
    edges, weights, free = core.edges[chosen], core.weights[chosen], vertices[vertices != fixed]
    pulled = (edges == fixed).any(axis=1)
    local_fields = np.bincount(edges[pulled].sum(axis=1) - fixed, weights[pulled], core.order).astype(
        np.float64
    )
    return Instance(
        tuple(core.names[v] for v in free), np.searchsorted(free, edges[~pulled]), weights[~pulled], local_fields[free],
        core.names[fixed] if fixed >= 0 else None,
    )  # fmt: skip


def count_qubits(graph: Graph, ansatz: Ansatz) -> int:
    """Give the qubits that the circuit needs, without spare ones."""
    return make_instance(graph, ansatz).order * ansatz.encoding.qubits
