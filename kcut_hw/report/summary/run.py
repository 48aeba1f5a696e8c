"""The summary of a run or a tuning."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from kcut_hw.analysis.mitigation import has_mthree
from kcut_hw.analysis.score import Outcome, Score
from kcut_hw.report.summary.scores import compare, find_unit, level
from kcut_hw.report.summary.sparsification import (
    Sparsification,
    list_ideals,
    name_ideal,
    summarise_sparsification,
)

if TYPE_CHECKING:
    from kcut_hw.workflow.results.run import Result
    from kcut_hw.workflow.tuning.result import Reading, Tuning

# Why a number is missing, or means less than it seems to.
Caveat = Literal[
    "unproven optimum", "no ratios", "no ideal", "truncated ideal", "no prediction", "truncated prediction",
    "no mthree",
]  # fmt: skip


class LossStep(NamedTuple):
    """A level that the signal has reached, or with `is_change` a move from the level before."""

    label: str
    value: float
    is_change: bool = False

    @property
    def text(self) -> str:
        """The value to three digits, with its sign if it is a change."""
        return format(self.value, "+z.3f" if self.is_change else ".3f")


@dataclass(frozen=True)
class RunSummary:
    """What every form of a run's report says. Plain facts of its circuit and its job are in `result`.

    Attributes:
        headline_name: the estimate that answers for the run. It is the raw one only if there is no mitigated one.
        standing: how that estimate stands beside random colouring, or None if it has no error to tell by.
        estimates: the ideal, predicted, measured and random values by name, in the order of a table.
        caveats: beside these stand the result's own `remarks`, which the JSON has too.
    """

    result: "Result"
    headline_name: str
    headline: Score
    standing: Outcome | None
    estimates: dict[str, Score]
    sparsification: Sparsification | None
    losses: list[LossStep]
    caveats: list[Caveat]


def summarise_run(result: "Result") -> RunSummary:
    """Gather the numbers of a run, and the reasons for those that it lacks."""
    record = result.record
    sparsification = summarise_sparsification(
        record.ansatz, record.readout, record.full_ideal, result.optimum
    )
    estimates = {
        **list_ideals(result.ideal, sparsification),
        "predicted": result.predicted,
        **({"extrapolated": result.extrapolated} if result.extrapolated else {}),
        "mitigated": result.mitigated,
        "raw": result.raw,
        "postselected": result.postselected,
        "random": result.random,
    }
    if record.supplied:
        del estimates["ideal"], estimates["predicted"]
    headline_name = "raw" if result.mitigated.cut is None else "mitigated"
    headline = estimates[headline_name]
    return RunSummary(
        result,
        headline_name,
        headline,
        standing=compare(headline.ratio or 0, result.random.ratio or 0, headline.stderr, 0),
        estimates=estimates,
        sparsification=sparsification,
        losses=_list_losses(result, name_ideal(sparsification)),
        caveats=_list_caveats(result),
    )


def list_best_guesses(tuning: "Tuning") -> dict[int, "Reading"]:
    """Give, by the number of each job that is in, its reading at the angles that were thought best before it."""
    guesses = {number: job.readings[0] for number, job in enumerate(tuning.rounds, 1)}
    if tuning.has_grid:
        del guesses[1]
    if tuning.end:
        guesses[tuning.planned_jobs] = tuning.end
    return guesses


def _list_caveats(result: "Result") -> list[Caveat]:
    record = result.record
    conditions: dict[Caveat, object] = {
        "unproven optimum": not result.optimum.proven,
        "no ratios": result.random.ratio is None,
        "no ideal": record.compiled and record.ideal.cut is None,
        "truncated ideal": record.ideal.truncation,
        "no prediction": record.compiled and record.prediction.cut is None,
        "truncated prediction": record.prediction.truncation,
        "no mthree": result.mitigated.cut is not None and not has_mthree(),
    }
    return [caveat for caveat, holds in conditions.items() if holds]


def _list_losses(result: "Result", ideal_name: str) -> list[LossStep]:
    """Account for the way from the noiseless value to the raw one, and on to the mitigated one."""
    prediction = result.record.prediction
    unit = find_unit(result.optimum)
    ideal, raw, mitigated = map(level, (result.ideal, result.raw, result.mitigated))
    assert raw is not None
    if (lost := prediction.losses) and prediction.raw_cut is not None:
        changes = {
            "gates": -lost.gates / unit,
            "idling": -lost.idling / unit,
            "readout": -lost.readout / unit,
        }
        explained = sum(changes.values())
        if ideal is None:
            ideal = prediction.raw_cut / unit - explained
            ideal_name = "noiseless"
        changes["unexplained"] = raw - ideal - explained
    elif ideal is None:
        return []
    elif mitigated is None:
        changes = {"all noise": raw - ideal}
    else:
        changes = {"gates and idling": mitigated - ideal, "readout": raw - mitigated}
    steps = [
        LossStep(ideal_name, ideal),
        *(LossStep(name, change, is_change=True) for name, change in changes.items()),
        LossStep("raw", raw),
    ]
    if mitigated is not None:
        steps += [LossStep("mitigation", mitigated - raw, is_change=True), LossStep("mitigated", mitigated)]
    return steps
