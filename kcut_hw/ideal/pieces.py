"""A graph as a sum of smaller problems: its components, and the light cones of its edges."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from kcut_hw.problem.graph import Graph

Edge = tuple[int, int, float]
Neighbours = list[list[tuple[int, float]]]


@dataclass(frozen=True)
class Piece:
    """A small QAOA problem. Equal pieces have equal values, so each is simulated once.

    Attributes:
        order: the number of vertices.
        edges: those in the phase separator, as `(u, v, weight)`.
        observed: those whose mean cut is wanted.
        reach: layer l mixes the vertices below `reach[l]`. The other mixers cannot affect `observed`.
    """

    order: int
    edges: tuple[Edge, ...]
    observed: tuple[Edge, ...]
    reach: tuple[int, ...]


def whole_piece(graph: Graph, layers: int) -> Piece:
    """Give all of the graph as one piece."""
    edges = tuple(zip(*graph.edges.T.tolist(), graph.weights.tolist(), strict=True))
    return Piece(graph.order, edges, edges, (graph.order,) * layers)


def split_components(graph: Graph) -> Iterator[Graph]:
    """Give the connected components of a graph with no isolated vertex."""
    links = coo_array((np.ones(len(graph.edges)), tuple(graph.edges.T)), shape=(graph.order,) * 2)
    count, component = connected_components(links, directed=False)
    if count == 1:
        yield graph
        return
    owner = component[graph.edges[:, 0]]
    for chosen in np.split(np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner))[:-1]):
        vertices, edges = np.unique(graph.edges[chosen], return_inverse=True)
        yield Graph(tuple(range(len(vertices))), edges, graph.weights[chosen])


def light_cones(graph: Graph, layers: int) -> Iterator[Piece]:
    """Give for each edge, in order, the piece whose value is the chance that the edge is cut."""
    starts, heads, weights = (array.tolist() for array in graph.adjacency)
    links = list(zip(heads, weights, strict=True))
    neighbours = [links[starts[v] : starts[v + 1]] for v in range(graph.order)]
    for u, v in graph.edges.tolist():
        yield _light_cone(neighbours, u, v, layers)


def _light_cone(neighbours: Neighbours, u: int, v: int, layers: int) -> Piece:
    shells, seen = [{u, v}], {u, v}
    for _ in range(layers):
        shells.append({far for near in shells[-1] for far, _ in neighbours[near]} - seen)
        seen |= shells[-1]
    number = _number_vertices(neighbours, shells)
    # An edge within the last shell commutes with all that the observable has spread to.
    edges = {
        (min(number[near], number[far]), max(number[near], number[far]), weight)
        for near in seen - shells[-1]
        for far, weight in neighbours[near]
    }
    reach = np.cumsum([len(shell) for shell in shells[:-1]])[::-1]
    return Piece(len(seen), tuple(sorted(edges)), ((0, 1, 1.0),), tuple(reach.tolist()))


def _number_vertices(neighbours: Neighbours, shells: list[set[int]]) -> dict[int, int]:
    """Number them outwards, by shape rather than by name, so that most cones of one shape come out equal."""
    shape = dict.fromkeys(shells[-1], 0)
    for shell in reversed(shells[:-1]):
        shape |= {v: hash(tuple(sorted((w, shape.get(m, 1)) for m, w in neighbours[v]))) for v in shell}
    number = {v: index for index, v in enumerate(sorted(shells[0], key=shape.__getitem__))}
    for inner, shell in pairwise(shells):
        parents: dict[int, list[tuple[int, float]]] = {v: [] for v in shell}
        for near in sorted(inner, key=number.__getitem__):
            for far, weight in neighbours[near]:
                if far in shell:
                    parents[far].append((number[near], weight))
        for _, _, v in sorted((parents[v], shape[v], v) for v in shell):
            number[v] = len(number)
    return number
