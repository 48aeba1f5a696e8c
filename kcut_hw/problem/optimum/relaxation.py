"""An upper bound on the cut from the semidefinite relaxation of Frieze and Jerrum.

Put the k colours at the corners of a regular simplex, and let X hold the inner products of the vertices'
corners. For any matrix of weights A, the cut is `(k-1)/k * (sum(A) - <A, X>) / 2`. X is positive
semidefinite with a unit diagonal, so for any vector y, `<A, X> >= sum(y) + n * min eig(A - diag(y))`.
Any amount mu >= 0 may also be taken off an edge's weight and counted as cut. The bound holds for every y and
mu: the iteration only makes it tight, and need not converge.
"""

import numpy as np
from scipy.linalg import eigvalsh

from kcut_hw.arrays import Floats
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress

# All were set by trial. They decide how tight the bound is, and never whether it holds.
_RANK = 24
_MOST_STEPS = 1_500
_MOST_EDGE_VISITS = 30_000_000
_MOMENTUM = 0.8
_DUAL_STEP = 0.1


def bound_cut(graph: Graph, k: int, progress: Progress) -> float:
    """Give a number that no cut exceeds. It takes a dense eigenvalue problem of the graph's order."""
    vectors, conceded = _relax(graph, k, progress)
    matrix = graph.to_matrix(graph.weights - conceded)
    y = ((matrix @ vectors) * vectors).sum(axis=1)
    shifted = matrix.toarray()
    np.fill_diagonal(shifted, -y)
    # This is far more than LAPACK's backward error and the rounding of the sums below.
    margin = 1e-10 * (np.abs(shifted).sum(axis=1).max() + np.abs(graph.weights).max())
    lowest = eigvalsh(shifted, subset_by_index=(0, 0), overwrite_a=True)[0]
    # Its last digits differ between processors, so it is rounded to the margin before that is taken off.
    lowest = (np.rint(lowest / margin) - 1) * margin
    return float(conceded.sum() + (k - 1) / k * (matrix.sum() - y.sum() - graph.order * lowest) / 2)


def _relax(graph: Graph, k: int, progress: Progress) -> tuple[Floats, Floats]:
    """Give a unit vector for each vertex, and mu for each edge.

    The vectors move downhill with momentum, while mu grows on edges whose angle is wider than a simplex's.
    """
    tails, heads = graph.edges.T
    sizes = np.abs(graph.weights)
    degrees = np.maximum(graph.to_matrix(sizes).sum(axis=1), 1)[:, None]
    vectors = _normalise(np.random.default_rng(0).standard_normal((graph.order, _RANK)))
    velocity = np.zeros_like(vectors)
    conceded = np.zeros_like(sizes)
    matrix = graph.to_matrix(graph.weights)
    steps = min(_MOST_STEPS, _MOST_EDGE_VISITS // len(sizes))
    for step in range(steps):
        progress("Bounding the optimum", step, steps)
        if k > 2:
            excess = -1 / (k - 1) - np.einsum("er,er->e", vectors[tails], vectors[heads])
            conceded = np.clip(conceded + _DUAL_STEP * sizes * excess, 0, np.maximum(graph.weights, 0))
            penalty = np.clip(conceded + sizes * excess, 0, np.maximum(graph.weights, 0))
            matrix = graph.to_matrix(graph.weights - penalty)
        force = matrix @ vectors
        force -= (force * vectors).sum(axis=1, keepdims=True) * vectors
        velocity = _MOMENTUM * velocity - force / degrees
        vectors = _normalise(vectors + velocity)
    return vectors, conceded


def _normalise(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))
