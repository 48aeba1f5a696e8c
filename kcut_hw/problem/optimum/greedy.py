"""The easy parts of a colouring: vertices that can wait until last, and colours picked one at a time."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.problem.graph import Graph

UNCOLOURED = -1


def peel_vertices(graph: Graph, k: int) -> list[int]:
    """List, in the order of removal, vertices that lose nothing however the remaining ones are coloured.

    Such a vertex has one edge left, or fewer than k that are all positive. Colouring them greedily in
    the reverse order cuts all their positive edges and none of their negative ones.
    """
    starts, neighbours, weights = (array.tolist() for array in graph.adjacency)
    degree = np.diff(starts).tolist()
    negative = np.bincount(graph.edges[graph.weights < 0].ravel(), minlength=graph.order).tolist()

    def is_easy(v: int) -> bool:
        return bool(degree[v] <= 1 or (degree[v] < k and not negative[v]))

    peeled = list(filter(is_easy, range(graph.order)))
    listed = set(peeled)
    # The list grows while it is walked: removing a vertex may make its neighbours easy.
    for v in peeled:
        for slot in range(starts[v], starts[v + 1]):
            u = neighbours[slot]
            degree[u] -= 1
            negative[u] -= weights[slot] < 0
            if u not in listed and is_easy(u):
                listed.add(u)
                peeled.append(u)
    return peeled


def colour_greedily(graph: Graph, k: int, colouring: Ints, order: Iterable[int]) -> Ints:
    """Give each vertex of `order` in turn the colour that leaves the least weight uncut."""
    starts, neighbours, weights = (array.tolist() for array in graph.adjacency)
    colours = colouring.tolist()
    for v in order:
        uncut: dict[int, float] = defaultdict(float)
        for slot in range(starts[v], starts[v + 1]):
            uncut[colours[neighbours[slot]]] += weights[slot]
        uncut.pop(UNCOLOURED, None)
        unused = next(colour for colour in count() if colour not in uncut)
        if unused < k:
            uncut[unused] = 0.0
        colours[v] = min(uncut, key=uncut.__getitem__)
    return np.array(colours, dtype=np.int64)


def colour_breadth_first(graph: Graph, k: int) -> Ints:
    """Colour greedily outwards from one vertex of each component. This cuts a bipartite graph whole."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    starts, neighbours, _ = graph.adjacency
    n = graph.order
    _, components = connected_components(graph.to_matrix(graph.weights), directed=False)
    _, roots = np.unique(components, return_index=True)
    # An extra vertex that points at every root lets one search cover all the components.
    heads = np.concatenate([neighbours, roots])
    links = csr_array((np.ones(len(heads)), heads, np.append(starts, len(heads))), shape=(n + 1, n + 1))
    order = breadth_first_order(links, n, return_predecessors=False)[1:]
    return colour_greedily(graph, k, np.full(n, UNCOLOURED), order.tolist())
