"""A donor of angles: a small graph that resembles a large one in degrees, weights and triangles.

Those are what a few layers of QAOA can see. The word is that of Galda et al. (arXiv:2106.07531).
"""

from itertools import combinations

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.arrays import Floats, Ints
from kcut_hw.ideal.limits import Limits
from kcut_hw.ideal.statevector.pieces import whole_piece
from kcut_hw.ideal.statevector.simulator import choose_representation
from kcut_hw.problem.graph import Graph

_MOST_VERTICES = 16
# A donor is so small that the training budget buys this many evaluations of three layers.
_EVALUATIONS = 1500
# Random graphs to choose from. With one alone, graphs with hubs or many triangles lose 2% to 5% of their lead.
_DRAWS = 200
# The donor of a sparse graph has at most this share of all possible edges, since a clique behaves unlike it.
_MOST_DENSITY = 0.6


def make_donor(graph: Graph, ansatz: Ansatz, limits: Limits) -> Graph:
    """Give the largest look-alike that trains quickly. It does not depend on the depth that is wanted."""
    small = Limits(limits.memory / 2, limits.training / _EVALUATIONS)
    order = 2
    while order < min(graph.order - 1, _MOST_VERTICES) and _is_within(order + 1, ansatz, small):
        order += 1
    return _draw_alike(graph, order)


def _is_within(order: int, ansatz: Ansatz, limits: Limits) -> bool:
    """Tell whether three layers on so many vertices fit, by a ring whose weights have no common unit."""
    vertices = np.arange(order)
    ring = Graph(
        tuple(range(order)), np.column_stack([vertices, np.roll(vertices, 1)]), np.sqrt(vertices + 2)
    )
    piece = whole_piece(make_instance(ring, ansatz), 3)
    return limits.allow(choose_representation(piece, ansatz, limits).demand)


def _draw_alike(graph: Graph, order: int) -> Graph:
    """Of some random graphs with the same mean degree, or as near as leaves them sparse, take the closest."""
    pairs = np.array(list(combinations(range(order), 2)))
    density = len(graph.edges) / (graph.order * (graph.order - 1) / 2)
    edges = min(len(graph.edges) * order / graph.order, max(density, _MOST_DENSITY) * len(pairs))
    weights = _pick_weights(graph.weights, int(np.clip(round(edges), order - 1, len(pairs))))
    rng = np.random.default_rng(0)

    def draw(candidates: Ints) -> Graph:
        return Graph(tuple(range(order)), rng.permutation(candidates)[: len(weights)], weights).core

    wanted = _describe(graph)
    draws = [draw(pairs) for _ in range(_DRAWS)]
    if wanted[0] > max(_describe(each)[0] for each in draws):
        # Equal probabilities make no hubs, so the first vertices are favoured, more with each draw.
        ranks = np.log(pairs + 0.1).sum(axis=1)
        for bias in np.linspace(0, 4, _DRAWS):
            favoured = np.argsort(bias * ranks - rng.gumbel(size=len(pairs)), kind="stable")
            draws.append(draw(pairs[favoured[: len(weights)]]))
    return min(draws, key=lambda each: np.abs(_describe(each) - wanted).sum().round(9))


def _pick_weights(weights: Floats, count: int) -> Floats:
    """Give evenly spaced quantiles, and the heaviest weight in place of the nearest if it dwarfs them all."""
    picked: Floats = np.quantile(weights, (np.arange(count) + 0.5) / count, method="inverted_cdf")
    if np.abs(picked).mean() < 0.51 * np.abs(weights).mean():
        picked[np.abs(picked).argmax()] = weights[np.abs(weights).argmax()]
    return picked


def _describe(graph: Graph) -> Floats:
    """Give the spread of the degrees, and the share of an edge's neighbours that close a triangle."""
    starts, neighbours, _ = graph.adjacency
    degrees = np.diff(starts)
    sample: Ints = graph.edges[:: max(1, len(graph.edges) // 500)]
    around = {v: set(neighbours[starts[v] : starts[v + 1]].tolist()) for v in np.unique(sample).tolist()}
    triangles = sum(len(around[u] & around[v]) for u, v in sample.tolist())
    return np.array([degrees.std() / degrees.mean(), 2 * triangles / degrees[sample].sum()])
