"""What is said of a run or a tuning."""

import shlex
from collections.abc import Container
from typing import TYPE_CHECKING

from kcut_hw.analysis.score import Outcome
from kcut_hw.report.summary.run import Caveat, RunSummary, list_best_guesses
from kcut_hw.report.summary.scores import name_level
from kcut_hw.report.summary.sparsification import name_ideal
from kcut_hw.report.text import join, number, percent
from kcut_hw.report.wording import qaoa
from kcut_hw.report.wording.parts import Facts
from kcut_hw.report.wording.scores import describe_score, rough
from kcut_hw.report.wording.sources import SOURCES, describe_source, name_device
from kcut_hw.system.wording import listed
from kcut_hw.workflow.tuning.result import Tuning

if TYPE_CHECKING:
    from kcut_hw.workflow.paid.status import Submission
    from kcut_hw.workflow.results.run import Result
    from kcut_hw.workflow.store.record import RunRecord

_BESIDE_RANDOM = {
    Outcome.BETTER: "above",
    Outcome.UNDECIDED: "within two standard errors of",
    Outcome.WORSE: "below",
    None: "beside",
}
_NO_VERDICT = "The shots are too few for a verdict."


def name_headline(summary: RunSummary) -> str:
    """Name the value that answers for the run, as in "mitigated ratio"."""
    return f"{summary.headline_name} {name_level(summary.headline)}"


def state_headline(summary: RunSummary) -> str:
    """Give the run's answer in one line."""
    result = summary.result
    value = f"{name_headline(summary).capitalize()} {describe_score(summary.headline)}"
    lacks_error = summary.headline.ratio is not None and summary.standing is None
    remark = "too few shots for an error" if lacks_error else _describe_leads(summary)
    return join(": ", f"{_flag_unfinished(result)}{value} ({SOURCES[result.record.source].mark})", remark)


def _describe_leads(summary: RunSummary) -> str:
    """Say what share of the ideal's lead over random colouring the run kept, and which ideal is meant."""
    shares = {
        name_ideal(summary.sparsification): summary.result.lead_kept,
        "full one-layer ideal": summary.result.full_lead_kept,
    }
    leads = [f"{percent(share)} of the {name}'s lead" for name, share in shares.items() if share is not None]
    return f"{' and '.join(leads)} over random" if leads else ""


def state_answer(summary: RunSummary) -> str:
    """Give the run's answer in a sentence that stays true when it is quoted alone."""
    record = summary.result.record
    ideals = [
        f"the {name} is {describe_score(score, 3)}"
        for name, score in summary.estimates.items()
        if name.endswith("ideal") and score.cut is not None
    ]
    answer = (
        f"On {name_device(record.source, record.backend, record.noise_scale)}, {record.label} "
        f"reached a {name_headline(summary)} of "
        f"{describe_score(summary.headline, 3)}, {_BESIDE_RANDOM[summary.standing]} random colouring's "
        f"{describe_score(summary.result.random, 3)}"
    )
    return f"{_flag_unfinished(summary.result)}{join('; ', answer, ' and '.join(ideals))}."


def list_notes(summary: RunSummary, without: Container[Caveat] = ()) -> list[str]:
    """Give the run's own notes, and a sentence for each of its caveats but those in `without`."""
    result = summary.result
    optimum = result.optimum
    ideal = qaoa.describe_method(result.record.ideal, optimum)
    prediction = qaoa.describe_method(result.record.prediction, optimum)
    sentences: dict[Caveat, str] = {
        "unproven optimum": f"The optimum is not proven. Ratios are over the best cut known, {number(optimum.value)}, "
        f"and no cut exceeds {number(optimum.upper_bound)}.",
        "no ratios": "The optimum is not above 0, so there are no ratios, and mean cuts are shown.",
        "no ideal": f"No ideal value: {ideal}.",
        "truncated ideal": f"The ideal value: {ideal}.",
        "no prediction": f"No prediction: {prediction}.",
        "truncated prediction": f"The prediction: {prediction}.",
        "no mthree": "mthree is not installed, so the equations of M3 were solved directly.",
    }
    return [*result.notes, *(sentences[caveat] for caveat in summary.caveats if caveat not in without)]


def finding_facts(summary: RunSummary) -> Facts:
    """Say what a result stands beside: its start, the range for the device, and classical methods."""
    result = summary.result
    chosen = result.record.chosen
    return {
        "Tuning": describe_tuning(result) if isinstance(result, Tuning) else None,
        "Chosen": chosen.why if chosen else None,
        "Sparsified": qaoa.describe_sparsification(summary.sparsification),
        "CVaR": qaoa.describe_cvar(result),
        "Hardware": _describe_expected(result),
        "Classical": qaoa.describe_baselines(result),
        "Polished": _describe_polished(result),
        "Best known": _point_to_better(result) if result.knows_better_colouring else None,
    }


def describe_tuning(tuning: Tuning) -> str:
    """Say what a tuning gained, or how far it has come."""
    if not tuning.start or not tuning.end:
        text = f"NOT finished, with {len(tuning.rounds)} of its {tuning.planned_jobs} jobs in and no verdict yet."
        if guesses := list_best_guesses(tuning).values():
            scores = ", ".join(describe_score(tuning.score(reading)) for reading in guesses)
            text += f" The {tuning.objective} at each round's best guess: {scores}."
        return text
    start = describe_score(tuning.score(tuning.start))
    end = describe_score(tuning.score(tuning.end))
    return f"From {start} to {end} in {len(tuning.job_ids)} jobs. {tuning.verdict or _NO_VERDICT}"


def job_facts(result: "Result") -> Facts:
    """Say with which ansatz and circuit, and where, the shots were taken."""
    record = result.record
    facts = dict(qaoa.ansatz_facts(result.compilation) if record.ansatz else {})
    facts["Device"] = describe_source(record)
    if record.compiled:
        facts |= qaoa.circuit_facts(
            record.compiled.cost,
            record.calibration.date,
            record.profile["name"],
            record.region,
            record.noise_scale,
        )
    if record.destination:
        amounts = {"QPU time {} s": result.qpu_seconds, "{} resource units": result.qpu_resource_units}
        costs = [form.format(number(amount)) for form, amount in amounts.items() if amount is not None]
        facts["Options"] = describe_options(record)
        facts["Job"] = ", ".join([*result.job_ids, *(costs or ["QPU time not counted yet"])])
    return facts


def submission_facts(submission: "Submission") -> Facts:
    """Say how a run's job stands."""
    job = f"{', '.join(submission.job_ids)} on {submission.backend}, {submission.status}"
    return {"Job": job, "Saved in": str(submission.folder)}


def describe_options(record: "RunRecord") -> str:
    """Say how a real device is asked to suppress errors."""
    profile = record.profile
    twirled = " and ".join(part for part in ("gates", "measurements") if profile[f"twirl_{part}"])
    return f"dynamical decoupling {profile['dynamical_decoupling']}, {twirled or 'nothing'} twirled"


def list_colour_classes(result: "Result", colours: list[int], most: int) -> dict[int, str]:
    """Name up to `most` of the vertices that have each colour."""
    vertices = list(zip(result.problem.graph.shown_names, colours, strict=True))
    return {
        colour: listed((name for name, own in vertices if own == colour), most)
        for colour in sorted(set(colours))
    }


def _flag_unfinished(result: "Result") -> str:
    """Warn that the answer which follows is only that of a tuning's latest round."""
    return "Tuning not finished. " if isinstance(result, Tuning) and not result.is_finished else ""


def _describe_expected(result: "Result") -> str | None:
    if not (expected := result.record.prediction.on_hardware):
        return None
    text = qaoa.describe_range(expected, result.problem, result.optimum)
    if result.record.simulated:
        return f"expect {text}"
    is_inside = expected.low <= (result.raw.cut or 0.0) <= expected.high
    return f"expected {text}; this run is {'inside' if is_inside else 'OUTSIDE'} that range"


def _describe_polished(result: "Result") -> str:
    polished = result.polished
    return (
        f"{rough(polished.cut, result.optimum)}, and {rough(polished.random_cut, result.optimum)} from random starts "
        f"(gain {describe_score(polished.gain)}). {polished.verdict or _NO_VERDICT}"
    )


def _point_to_better(result: "Result") -> str:
    name = result.record.graph_name
    graph = shlex.quote(f"./{name}" if name.startswith("-") else name)
    return (
        f"cut {number(result.optimum.value)}, above this run's best of {number(result.polished.best.cut)}. Save that "
        f"colouring with `kcut-hw inspect {graph} -k {result.problem.k} --colouring best.csv`."
    )
