"""Single values and their table, as ratios or else as cuts."""

from kcut_hw.analysis.score import Score
from kcut_hw.problem.optimum import Optimum
from kcut_hw.report.text import number, ratio
from kcut_hw.report.wording.parts import ReportTable, TableRow, number_cell, ratio_cell

BASELINES = {
    "greedy": "greedy",
    "local_search": "local search",
    "frieze_jerrum": "Frieze-Jerrum",
    "kept_graph": "greedy on the kept edges",
}
_MEANINGS = {
    "ideal": "the same circuit without noise",
    "sparsified ideal": "the same circuit, with its kept edges alone, without noise",
    "full ideal": "one layer of the same encoding and mixer with all edges, without noise",
    "predicted": "the mitigated value that the device's calibration leads one to expect",
    "extrapolated": "the mitigated value at zero noise, fitted with a folded circuit; its error leaves out the fit's "
    "bias, and it improves no colouring",
    "raw": "all shots, as they were read",
    "mitigated": "all shots, with readout errors undone by M3",
    "postselected": "the raw shots in which every vertex has a colour",
    "random": "uniformly random colourings",
}


def describe_score(score: Score, digits: int = 4) -> str:
    """Give a ratio with its standard error, or the cut where there is no ratio."""
    return number(score.cut) if score.ratio is None else ratio(score.ratio, score.stderr, digits)


def rough(cut: float, optimum: Optimum, digits: int = 3) -> str:
    """Give a cut as a ratio if there are ratios, with no more digits than mean something in a prediction."""
    return f"{cut / optimum.value:z.{digits}f}" if optimum.value > 0 else f"{cut:.3g}"


def tabulate_scores(scores: dict[str, Score]) -> ReportTable:
    """Give a row for each estimate or classical method, by its name."""
    return ReportTable([_make_row(name, score) for name, score in scores.items()])


def _make_row(name: str, score: Score) -> TableRow:
    # A prediction is good to a few hundredths of the lead at best, so it gets fewer digits.
    is_rough = name == "predicted"
    return {
        "estimate": name,
        "mean cut": number_cell(score.cut, ".4g" if is_rough else ".6g"),
        "ratio": number_cell(score.ratio, ".3f") if is_rough else ratio_cell(score.ratio, score.stderr),
        "meaning": _MEANINGS.get(name, "a classical method, as a mean over random starts"),
    }
