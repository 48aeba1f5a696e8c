"""The scales that a graph's weights set: for the cut, and so for gamma."""

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.arrays import Floats
from kcut_hw.ideal.palette import make_palette
from kcut_hw.problem.graph import Graph

# The lightest weight may be this many times the common unit, which covers weights with three decimals.
_MOST_MULTIPLES = 1000


def common_unit(weights: Floats) -> float | None:
    """Give the largest number of which every weight is a whole multiple, or None if it would be tiny."""
    sizes = np.unique(np.abs(weights))
    if sizes[-1] > 1e9 * sizes[0]:
        return None
    ratios = sizes / sizes[0]
    for parts in range(1, _MOST_MULTIPLES + 1):
        # A few weights rule out most candidates.
        if _are_whole(parts * ratios[:8]) and _are_whole(parts * ratios):
            return float(sizes[0] / parts)
    return None


def _are_whole(numbers: Floats) -> np.bool_:
    return np.all(np.abs(numbers - np.rint(numbers)) <= 1e-14 * numbers)


def normalise_weights(graph: Graph) -> tuple[Graph, float]:
    """Give the graph's core with its heaviest weight scaled to size 1, and the size that it had."""
    scale = float(np.abs(graph.weights).max())
    return Graph(graph.labels, graph.edges, graph.weights / scale).core, scale


def sum_at_vertices(graph: Graph, values: Floats) -> Floats:
    """Add up one value per edge at both its ends."""
    return np.asarray(np.bincount(graph.edges.ravel(), np.repeat(values, 2), graph.order))


def cut_deviation(graph: Graph, ansatz: Ansatz) -> float:
    """Give the standard deviation of the cut in the initial state.

    Edges that share a vertex are correlated only where the colours are not equally likely.
    """
    probabilities = make_palette(ansatz).probabilities
    uncut = (probabilities**2).sum()
    covariance = (probabilities**3).sum() - uncut**2
    squares = (graph.weights**2).sum()
    adjacent_products = (sum_at_vertices(graph, graph.weights) ** 2).sum() - 2 * squares
    return float(np.sqrt(uncut * (1 - uncut) * squares + covariance * adjacent_products))


def natural_gamma(graph: Graph, ansatz: Ansatz) -> float:
    """Give the scale of good gammas: one over the spread of the cuts that a mixer brings together."""
    if not ansatz.mixer.per_vertex:
        return 1 / cut_deviation(graph, ansatz)
    squares_at_ends = sum_at_vertices(graph, graph.weights**2)[graph.edges].mean(axis=1)
    return float(np.average(squares_at_ends, weights=np.abs(graph.weights)) ** -0.5)
