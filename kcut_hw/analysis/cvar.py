"""The CVaR of shots: the mean of their best share alpha. It is no mean cut, and stands beside random colouring's."""

from dataclasses import dataclass

import numpy as np

from kcut_hw.analysis.score import score_cut
from kcut_hw.arrays import Floats
from kcut_hw.ideal.cvar import find_threshold, weigh_cvar
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import Optimum

_RANDOM_COLOURINGS, _MOST_ENTRIES = 100_000, 20_000_000


@dataclass(frozen=True)
class Cvar:
    alpha: float
    cut: float
    ratio: float | None
    stderr: float | None
    random_cut: float


def score_cvar(
    problem: Problem, optimum: Optimum, alpha: float, cut: float, stderr: float | None, shots: int | None
) -> Cvar:
    score = score_cut(cut, optimum, stderr)
    return Cvar(alpha, cut, score.ratio, score.stderr, draw_random_cvar(problem, alpha, shots))


def draw_random_cvar(problem: Problem, alpha: float, shots: int | None) -> float:
    """Give the mean CVaR of sets of so many random colourings, or with None that of their distribution."""
    most = min(_RANDOM_COLOURINGS, _MOST_ENTRIES // problem.graph.order + 1)
    rng, size = np.random.default_rng(0), (min(shots or most, most), problem.graph.order)
    sets = (
        problem.graph.cut_all(rng.integers(problem.k, size=size)) for _ in range(min(most // size[0], 200))
    )
    return float(np.mean([weigh_cuts(cuts, alpha).mean() for cuts in sets]))


def weigh_cuts(cuts: Floats, alpha: float) -> Floats:
    return weigh_cvar(cuts, find_threshold(np.sort(cuts), np.ones(len(cuts)), alpha), alpha)
