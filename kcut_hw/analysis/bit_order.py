"""Whether a user's readout map fits the shots.

A wrong bit order gives a plausible ratio near random colouring's, as heavy noise does. But noise wipes the correlations
between vertices out, whereas a wrong order leaves them whole and moves them off the edges.

A pair's *repulsion* is how much less often its vertices share a colour than independent ones would, scaled as a
correlation coefficient. QAOA gives it the sign of the edge's weight. Noise that couples qubits mostly has them agree.

The limits were set by trial, on right and wrong labellings such as those of `tests/analysis/bit_order_test.py`.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kcut_hw.analysis.decode import count_clbits, decode_shots
from kcut_hw.analysis.remarks import Reason, Remark
from kcut_hw.arrays import Bools, Floats
from kcut_hw.execution.job import PackedShots
from kcut_hw.problem.graph import Problem
from kcut_hw.transpile.readout import Readout

# Limits on the work: the vertices that are looked at, and shots times vertices times colours.
_MOST_VERTICES = 500
_MOST_ENTRIES = 2**22
# A correlation counts from so many standard errors, which pure noise reaches in one pair of 30,000, and from this size.
_SIGMAS = 4
_LEAST_CORRELATION = 0.03
# Chance and crosstalk may give a few such pairs, so it takes more to judge by.
_FEWEST_PAIRS = 3
_PAIRS_PER_VERTEX = 1 / 8
# Edges fit poorly with less than the first share of the strongest pairs' repulsion, and well with more than the second.
_POOR_SHARE = 0.4
_GOOD_SHARE = 0.8
# All pairs count as correlated if the median one has this share of the strongest ones' size.
_TYPICAL_SHARE = 0.2
# The standard deviations by which edges must stand out from the pairs of a random labelling.
_LEAST_CONTRAST = 3
# The reversed order is blamed if it gives the edges so many times the repulsion.
_FAR_BETTER = 1.5


class _Fit(NamedTuple):
    """How the correlations lie under one labelling.

    Attributes:
        repulsion, error: the mean over the edges, by weight, and its standard error.
        strongest: the number of pairs that are clearly correlated, up to that of the edges.
        on_edges: how many of those are edges.
        is_good, is_astray: whether the strongest pairs clearly are the edges, and whether they clearly are not.
    """

    repulsion: float = 0.0
    error: float = 0.0
    strongest: int = 0
    on_edges: int = 0
    is_good: bool = False
    is_astray: bool = False


def check_bit_order(problem: Problem, readout: Readout, shots: Bools | PackedShots) -> Remark | None:
    """Give a warning that names the likely cause, if the strongest correlations do not lie on the edges."""
    given = _judge(problem, readout, shots)
    if given.is_good:
        return None
    turned = _judge(problem, _reverse(readout), shots)
    is_far_better = turned.repulsion > _FAR_BETTER * abs(given.repulsion) + _SIGMAS * given.error
    if turned.is_good and is_far_better:
        return Remark(Reason.BITS_REVERSED)
    if given.is_astray:
        return Remark(Reason.BITS_MISPLACED, on_edges=given.on_edges, strongest=given.strongest)
    return None


def _reverse(readout: Readout) -> Readout:
    last = count_clbits(readout) - 1
    return tuple(replace(entry, clbits=tuple(last - clbit for clbit in entry.clbits)) for entry in readout)


def _judge(problem: Problem, readout: Readout, shots: Bools | PackedShots) -> _Fit:
    graph = problem.graph
    vertices = [v for v, entry in enumerate(readout) if entry.clbits][:_MOST_VERTICES]
    pairs = np.triu_indices(len(vertices), 1)
    weights = graph.to_matrix(graph.weights)[vertices][:, vertices].toarray()[pairs]
    is_edge = weights != 0
    if not is_edge.any():
        return _Fit()
    weights /= abs(weights).sum()
    repulsions, errors = (each[pairs] for each in _correlate(problem.k, readout, shots, vertices))
    repulsion = float(weights @ repulsions)
    error = float(np.linalg.norm(weights * errors))

    # Only a sign that some edge has can be the mark of an edge.
    strengths = np.max([sign * repulsions for sign in np.unique(np.sign(weights[is_edge]))], axis=0)
    ranking = np.argsort(-strengths.round(9), kind="stable")
    is_clear = strengths > np.maximum(_SIGMAS * errors, _LEAST_CORRELATION)
    strongest = ranking[is_clear[ranking]][: is_edge.sum()]
    if len(strongest) < max(_FEWEST_PAIRS, _PAIRS_PER_VERTEX * len(vertices)):
        return _Fit(repulsion, error)

    # It takes both marks of a wrong order, since a deep circuit correlates distant vertices too, and poor angles can
    # give edges either sign.
    are_on_edges = is_edge[strongest].mean() >= (1 + is_edge.mean()) / 2
    most_repulsion = strengths[strongest].sum() / is_edge.sum()
    are_edges_weak = abs(repulsion) + 2 * error < _POOR_SHARE * most_repulsion
    # The best colourings of a dense graph have both marks. There all pairs are correlated, and edges only stand out.
    are_all_correlated = np.median(abs(repulsions)) > _TYPICAL_SHARE * strengths[strongest].mean()
    is_excused = are_all_correlated and _stands_out(weights, repulsions)
    return _Fit(
        repulsion,
        error,
        strongest=len(strongest),
        on_edges=int(is_edge[strongest].sum()),
        is_good=are_on_edges and repulsion > _GOOD_SHARE * most_repulsion,
        is_astray=are_edges_weak and not are_on_edges and not is_excused,
    )


def _stands_out(weights: Floats, values: Floats) -> bool:
    """Tell whether the values go with the weights. In a random order, n of them correlate by about 1/sqrt(n)."""
    covariance = np.cov(weights, values)
    return bool(covariance[0, 1] > _LEAST_CONTRAST * np.sqrt(covariance.diagonal().prod() / len(values)))


def _correlate(
    k: int, readout: Readout, shots: Bools | PackedShots, vertices: list[int]
) -> tuple[Floats, Floats]:
    """Give the repulsion of each two of these vertices, and its standard error if they were independent."""
    step = len(shots) * len(vertices) * k // _MOST_ENTRIES + 1
    decoded = decode_shots(shots[::step], readout, k)
    # Entry [v, shot, colour] is how far that colour's probability is from its mean, scaled to a norm of 1 for each v.
    deviations = np.array([decoded.probabilities(v)[decoded.read_levels(v)] for v in vertices])
    deviations -= deviations.mean(axis=1, keepdims=True)
    by_vertex = deviations.reshape(len(vertices), -1)
    norms = np.linalg.norm(by_vertex, axis=1, keepdims=True)
    # A vertex that never changes is left with rounding alone, and is correlated with none.
    by_vertex /= np.where(norms > 1e-6, norms, np.inf)
    covariances = (deviations.transpose(0, 2, 1) @ deviations).reshape(len(vertices), -1)
    return -by_vertex @ by_vertex.T, np.sqrt(abs(covariances @ covariances.T) / decoded.shots)
