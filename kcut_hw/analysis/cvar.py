"""The CVaR of shots: the mean of their best share alpha. It is no mean cut, and stands beside random colouring's."""

from dataclasses import dataclass, replace

import numpy as np

from kcut_hw.analysis.decode import cut_colourings, decode_shots, draw_random_colourings
from kcut_hw.analysis.estimate import Estimate, estimate_mean, number_twirls
from kcut_hw.analysis.score import score_cut
from kcut_hw.arrays import Floats
from kcut_hw.execution.job import Samples
from kcut_hw.ideal.cvar import find_threshold, weigh_cvar
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import Optimum
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.readout import Readout

# Limits on the work for random colouring's CVaR, which keep it to about a second: the colourings, their entries, and
# the sets that they are split into.
_MOST_COLOURINGS = 100_000
_MOST_ENTRIES = 20_000_000
_MOST_SETS = 200


@dataclass(frozen=True)
class Cvar:
    """The CVaR at `alpha` as a score, and `random_cut`, that of uniformly random colourings."""

    alpha: float
    cut: float
    ratio: float | None
    stderr: float | None
    random_cut: float


def estimate_cvar(problem: Problem, readout: Readout, samples: Samples, alpha: float, seed: int) -> Estimate:
    """Estimate the CVaR of the raw shots. `seed` draws the colours of vertices that have none."""
    rng = np.random.default_rng(derive_seed(seed, "cvar"))
    colourings = decode_shots(samples.shots, readout, problem.k).draw_colourings_in_batches(rng)
    cuts = cut_colourings(problem.graph, colourings).cuts
    estimate = estimate_mean(_weigh_cuts(cuts, alpha), number_twirls(len(cuts), samples.group))
    # Only the shots in the best share tell the scatter.
    return replace(estimate, count=round(alpha * len(cuts), 6))


def score_cvar(
    problem: Problem, optimum: Optimum, alpha: float, cut: float, stderr: float | None, shots: int | None
) -> Cvar:
    """Set a CVaR beside that of as many random colourings as it had `shots`. An exact one has None."""
    score = score_cut(cut, optimum, stderr)
    return Cvar(alpha, cut, score.ratio, score.stderr, draw_random_cvar(problem, alpha, shots))


def draw_random_cvar(problem: Problem, alpha: float, shots: int | None) -> float:
    """Give the mean CVaR of sets of so many random colourings, or with None that of their distribution."""
    graph = problem.graph
    most = min(_MOST_COLOURINGS, _MOST_ENTRIES // graph.order + 1)
    size = min(shots or most, most)
    sets = min(most // size, _MOST_SETS)
    colourings = draw_random_colourings(graph.order, problem.k, sets * size, np.random.default_rng(0))
    cuts = cut_colourings(graph, colourings).cuts.reshape(sets, size)
    return float(np.mean([_weigh_cuts(row, alpha).mean() for row in cuts]))


def _weigh_cuts(cuts: Floats, alpha: float) -> Floats:
    """Give a value for each cut, such that their mean is the CVaR and their scatter gives its error."""
    threshold = find_threshold(np.sort(cuts), np.broadcast_to(1.0, len(cuts)), alpha)
    return weigh_cvar(cuts, threshold, alpha)
