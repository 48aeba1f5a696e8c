"""Cuts as ratios of the optimum, and the verdict on a difference between two."""

from dataclasses import dataclass
from enum import Enum

from kcut_hw.analysis.estimate import Estimate, Settled
from kcut_hw.problem.optimum import Optimum

# Two values are told apart when they differ by more than this many standard errors, and by more than rounding.
_SIGMAS = 2
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Score:
    """A mean cut, its ratio to the optimum, and the standard error of that ratio.

    The ratio is None where the optimum is not above 0. The error is None for an exact value, and for one that rests on
    too few shots.
    """

    cut: float | None
    ratio: float | None
    stderr: float | None = None


NO_SCORE = Score(None, None)


class Outcome(Enum):
    """How one value compares with another, at two standard errors."""

    BETTER = "better"
    UNDECIDED = "undecided"
    WORSE = "worse"


def score_cut(cut: float | None, optimum: Optimum, cut_stderr: float | None = None) -> Score:
    """Divide a cut and its standard error by the optimum."""
    if cut is None or optimum.value <= 0:
        return Score(cut, None)
    stderr = None if cut_stderr is None else cut_stderr / optimum.value
    return Score(cut, cut / optimum.value, stderr)


def score_estimate(estimate: Estimate | Settled, optimum: Optimum) -> Score:
    """Divide an estimated cut and its standard error by the optimum."""
    return score_cut(estimate.value, optimum, estimate.error)


def judge_gain(gain: float, stderr: float | None, size: float) -> Outcome | None:
    """Judge a difference between two cuts of about this `size`. Without a standard error there is no verdict."""
    if stderr is None:
        return None
    if abs(gain) <= _SIGMAS * stderr + _ROUNDING * abs(size):
        return Outcome.UNDECIDED
    return Outcome.BETTER if gain > 0 else Outcome.WORSE
