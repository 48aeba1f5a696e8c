"""The part of a graph that gets qubits."""

from dataclasses import dataclass

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.problem.graph import Graph


@dataclass(frozen=True, eq=False)
class Instance:
    """Vertices 0 to n-1 with their edges, which may be none.

    Attributes:
        names: of each vertex in the user's graph.
        pull: for each vertex, the weight of its edge to a vertex that is fixed at colour 0, if there is one.
    """

    names: tuple[str, ...]
    edges: Ints
    weights: Floats
    pull: Floats

    @property
    def order(self) -> int:
        return len(self.names)

    @property
    def degrees(self) -> Ints:
        return np.bincount(self.edges.ravel(), minlength=self.order)


def make_instance(graph: Graph, *, fix_vertex: bool = False) -> Instance:
    """Leave out isolated vertices and edges of weight 0, and with `fix_vertex` the vertex with the most edges."""
    core = graph.core
    if not fix_vertex:
        return Instance(core.names, core.edges, core.weights, np.zeros(core.order))
    fixed = int(np.bincount(core.edges.ravel()).argmax())
    lost = (core.edges == fixed).any(axis=1)
    pull = np.bincount(core.edges[lost].sum(axis=1) - fixed, core.weights[lost], core.order)
    edges = core.edges[~lost] - (core.edges[~lost] > fixed)
    return Instance(
        core.names[:fixed] + core.names[fixed + 1 :], edges, core.weights[~lost], np.delete(pull, fixed)
    )
