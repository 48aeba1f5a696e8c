"""Facts about a set of edge weights that do not change when all are scaled."""

import numpy as np

from kcut_hw.arrays import Floats
from kcut_hw.problem.graph import Graph

_MOST_MULTIPLES = 1000


def common_unit(weights: Floats) -> float | None:
    """Give the largest number of which every weight is a whole multiple, the lightest a modest one."""
    sizes = np.unique(np.abs(weights))
    if sizes[-1] > 1e9 * sizes[0]:
        return None
    ratios = sizes / sizes[0]

    def divides(ratios: Floats, parts: int) -> bool:
        multiples = ratios * parts
        return bool((np.abs(multiples - np.rint(multiples)) <= 1e-14 * multiples).all())

    for parts in range(1, _MOST_MULTIPLES + 1):
        if divides(ratios[:8], parts) and divides(ratios, parts):
            return float(sizes[0] / parts)
    return None


def normalise_weights(graph: Graph) -> tuple[Graph, float]:
    """Give the graph's core with its heaviest weight scaled to size 1, and the size that it had."""
    scale = float(np.abs(graph.weights).max())
    return Graph(graph.labels, graph.edges, graph.weights / scale).core, scale


def sum_at_vertices(graph: Graph, values: Floats) -> Floats:
    """Add up one value per edge at both its ends."""
    return np.asarray(np.bincount(graph.edges.ravel(), np.repeat(values, 2), graph.order), dtype=np.float64)
