"""The terminal report of a run or a tuning: one screen, with the answer first."""

import re

from rich.console import Group, RenderableType
from rich.text import Text

from kcut_hw.report.terminal import summaries
from kcut_hw.report.terminal.parts import Facts, fact_list
from kcut_hw.report.terminal.summaries import describe_score
from kcut_hw.report.text import number, percent, printable, rough
from kcut_hw.system.wording import listed
from kcut_hw.workflow.result import Result
from kcut_hw.workflow.tuning.result import Tuning

_MOST_LISTED = 12
# The JSON and the page have it.
_SEARCHED_RANGE = re.compile(r"; first layer searched[^;)]*")


def show_result(result: Result) -> RenderableType:
    record, cost = result.record, result.record.compiled.cost
    names = [
        "ideal",
        "predicted",
        *["extrapolated"] * bool(result.extrapolated),
        "mitigated",
        "raw",
        "postselected",
        "random",
    ]
    (_, graph), (_, optimum) = summaries.problem_facts(result)
    (_, ansatz), (_, angles) = summaries.ansatz_facts(result)
    device, calibrated, circuit, *rest = summaries.run_facts(result)
    outside = (
        ""
        if result.ansatz.encoding.fills_qubits
        else f", {percent(result.outside_share)} of them left the subspace"
    )
    facts = [*findings(result), _best_fact(result), ("Graph", f"{graph}; optimum {optimum}")]
    facts += [
        ("Ansatz", f"{ansatz}; {_SEARCHED_RANGE.sub('', angles)}"),
        device,
        calibrated,
        circuit,
    ]
    facts += [
        fact for fact in rest if fact[0] not in ("", "Routing") or (fact[0] and cost.check != "algebraic")
    ]
    facts.append(("Shots", f"{result.shots:,}{outside}; ± is one standard error"))
    notes = list(result.notes)
    if result.mitigation == "direct":
        notes.append("mthree is not installed, so the equations of M3 were solved directly.")
    for name, found in (("ideal value", record.ideal), ("prediction", record.prediction)):
        if found.cut is None or found.truncation:
            notes.append(
                f"{'No' if found.cut is None else 'The'} {name}: {summaries.describe_method(found, result.optimum)}."
            )
    facts += [*(("Note", note) for note in notes), ("Saved in", str(result.folder))]
    scores = summaries.score_table({name: getattr(result, name) for name in names})
    return Group(Text(printable(_answer(result)), style="bold"), "", scores, "", fact_list(facts))


def _answer(result: Result) -> str:
    kind, score = ("Raw", result.raw) if result.mitigated.cut is None else ("Mitigated", result.mitigated)
    where = {"simulated": "SIMULATED", "hardware": "on hardware", "stand-in": "STAND-IN"}[
        result.record.source
    ]
    kept = (
        "" if result.lead_kept is None else f": {percent(result.lead_kept)} of the ideal's lead over random"
    )
    return f"{kind} {'mean cut' if score.ratio is None else 'ratio'} {describe_score(score)} ({where}){kept}"


def findings(result: Result) -> Facts:
    """Say what a result stands beside: its start, the range for the device, and classical methods."""
    facts, optimum, polished = list[tuple[str, str]](), result.optimum, result.polished
    if isinstance(result, Tuning):
        start, end = (describe_score(result.score(reading)) for reading in (result.start, result.end))
        facts.append(("Tuning", f"from {start} to {end} in {len(result.job_ids)} jobs. {result.verdict}"))
    facts += [*summaries.chosen_facts(result.record.chosen), *summaries.cvar_facts(result)]
    if real := result.record.prediction.on_hardware:
        expected = summaries.describe_range(real, optimum)
        is_inside = real.low <= (result.raw.cut or 0.0) <= real.high
        seen = f"expected {expected}; this run is {'inside' if is_inside else 'OUTSIDE'} that range"
        facts.append(("Hardware", f"expect {expected}" if result.record.simulated else seen))
    own, random = (rough(cut, optimum.value) for cut in (polished.cut, polished.random_cut))
    gain = describe_score(polished.gain)
    return [
        *facts,
        summaries.classical_fact(result),
        ("Polished", f"{own}, and {random} from random starts (gain {gain}). {polished.verdict}"),
    ]


def _best_fact(result: Result) -> tuple[str, str]:
    best, polished, graph = result.best, result.polished.best, result.problem.graph
    text = (
        f"cut {number(best.cut)} (as many random colourings reach "
        f"{best.random_cut:.4g}); polished {number(polished.cut)}"
    )
    if graph.order <= _MOST_LISTED:
        colours = list(polished.colouring.values())
        classes = (
            listed((n for n, c in zip(graph.shown_names, colours, strict=True) if c == own), _MOST_LISTED)
            for own in sorted(set(colours))
        )
        text += f": {' | '.join(classes)}"
    return "Best shot", text
