"""The scale on which cuts are shown, and the rule by which two values are told apart."""

from math import hypot

from kcut_hw.analysis.score import Outcome, Score, judge_gain
from kcut_hw.problem.optimum import Optimum


def find_unit(optimum: Optimum) -> float:
    """Give what a cut is divided by for a reader: the optimum, or 1 where that leaves no ratios."""
    return optimum.value if optimum.value > 0 else 1.0


def level(score: Score) -> float | None:
    """Give the ratio, or the cut where the optimum leaves no ratio."""
    return score.cut if score.ratio is None else score.ratio


def name_level(score: Score, ratio_name: str = "ratio") -> str:
    """Say which of the two `level` gives."""
    return "mean cut" if score.ratio is None else ratio_name


def compare(value: float, other: float, stderr: float | None, other_stderr: float | None) -> Outcome | None:
    """Tell how `value` stands beside an independent `other`. Without both errors there is no verdict."""
    if stderr is None or other_stderr is None:
        return None
    return judge_gain(value - other, hypot(stderr, other_stderr), value)
