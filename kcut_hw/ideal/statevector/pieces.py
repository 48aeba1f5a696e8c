"""A graph as a sum of smaller problems: its components, and the light cones of its edges."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from kcut_hw.ansatz.instance import Instance
from kcut_hw.arrays import Ints

# The first end of an edge that leads to the fixed vertex.
FIXED = -1
Edge = tuple[int, int, float]
# For each vertex, its neighbours and the weights of the edges to them.
Neighbours = list[list[tuple[int, float]]]


@dataclass(frozen=True)
class Piece:
    """A small QAOA problem. Equal pieces have equal values, so each is simulated once.

    Attributes:
        order: the number of vertices. A lone one gets an idle partner, which the simulators need.
        edges: those in the phase separator, as `(u, v, weight)`.
        observed: those whose mean cut is wanted.
        reach: layer l mixes the vertices below `reach[l]`. The other mixers cannot affect `observed`.
    """

    order: int
    edges: tuple[Edge, ...]
    observed: tuple[Edge, ...]
    reach: tuple[int, ...]


def list_edges(instance: Instance) -> tuple[Edge, ...]:
    """Give the instance's edges, and then its local fields as edges from `FIXED`."""
    fields = [(FIXED, v, field) for v, field in enumerate(instance.local_fields.tolist()) if field]
    return (*zip(*instance.edges.T.tolist(), instance.weights.tolist(), strict=True), *fields)


def whole_piece(instance: Instance, layers: int) -> Piece:
    """Give all of the instance as one piece."""
    reach = (instance.order,) * layers
    return Piece(max(instance.order, 2), list_edges(instance), list_edges(instance.scored), reach)


def split_components(instance: Instance) -> Iterator[Instance]:
    """Give the connected components."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(instance.edges)), tuple(instance.edges.T)), shape=(instance.order,) * 2)
    count, component = connected_components(links, directed=False)

    def group(owners: Ints) -> list[Ints]:
        """Give, for each component, the places in `owners` that name it."""
        ends = np.cumsum(np.bincount(owners, minlength=count))
        return np.split(np.argsort(owners, kind="stable"), ends[:-1])

    for vertices, chosen in zip(group(component), group(component[instance.edges[:, 0]]), strict=True):
        edges = np.searchsorted(vertices, instance.edges[chosen])
        names = tuple(instance.names[v] for v in vertices)
        yield Instance(names, edges, instance.weights[chosen], instance.local_fields[vertices])


def light_cones(instance: Instance, layers: int) -> Iterator[tuple[Piece, float]]:
    """Give for each edge the piece whose value is the probability that the edge is cut, and the edge's weight."""
    starts, heads, weights = (array.tolist() for array in instance.adjacency)
    links = list(zip(heads, weights, strict=True))
    neighbours = [links[first:stop] for first, stop in pairwise(starts)]
    fields = instance.local_fields.tolist()
    for u, v, weight in list_edges(instance.scored):
        yield _trace_light_cone(neighbours, fields, {u, v} - {FIXED}, layers), weight


def _trace_light_cone(neighbours: Neighbours, fields: list[float], ends: set[int], layers: int) -> Piece:
    """Go outwards from an edge's ends, by one *shell* of vertices for each layer."""
    shells = [ends]
    seen = set(ends)
    for _ in range(layers):
        shells.append({far for near in shells[-1] for far, _ in neighbours[near]} - seen)
        seen |= shells[-1]
    number = _number_vertices(neighbours, shells)
    # An edge within the last shell commutes with all that the observable has spread to.
    inner = seen - shells[-1]
    edges = {
        (min(number[near], number[far]), max(number[near], number[far]), weight)
        for near in inner
        for far, weight in neighbours[near]
    }
    edges |= {(FIXED, number[near], fields[near]) for near in inner if fields[near]}
    observed = (0, 1, 1.0) if len(ends) == 2 else (FIXED, 0, 1.0)
    reach = tuple(accumulate(map(len, shells[:-1])))[::-1]
    return Piece(max(len(seen), 2), tuple(sorted(edges)), (observed,), reach)


def _number_vertices(neighbours: Neighbours, shells: list[set[int]]) -> dict[int, int]:
    """Number them outwards, by shape rather than by name, so that most cones of one shape come out equal.

    A vertex's *shape* is a hash of the weights and shapes that lie further out.
    """
    shape = dict.fromkeys(shells[-1], 0)
    for shell in reversed(shells[:-1]):
        shape |= {
            near: hash(tuple(sorted((weight, shape.get(far, 1)) for far, weight in neighbours[near])))
            for near in shell
        }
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
