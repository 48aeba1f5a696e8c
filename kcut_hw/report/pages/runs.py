"""The page of several runs: a comparison, and then each run in full."""

from collections.abc import Sequence
from functools import partial

from kcut_hw.analysis.score import NO_SCORE, Outcome
from kcut_hw.report.figures.chart import Chart
from kcut_hw.report.figures.runs import draw_comparison, draw_leads_kept
from kcut_hw.report.pages.page import Page, Section, nest_pages, state_sources
from kcut_hw.report.summary.scores import compare
from kcut_hw.report.text import ratio
from kcut_hw.report.wording.parts import ReportTable, TableRow, number_cell, ratio_cell
from kcut_hw.report.wording.scores import describe_score
from kcut_hw.report.wording.sources import label_device, name_device
from kcut_hw.system.wording import listed
from kcut_hw.workflow.results.run import Result

MOST_IN_FULL = 12
# The runs of a page by their number in its table, which counts from 1.
NumberedRuns = dict[int, Result]


def make_runs_page(results: Sequence[Result], details: Sequence[Page]) -> Page:
    """Lay out several runs. `details` are their own pages, or nothing if the runs are too many."""
    runs = dict(enumerate(results, 1))
    table = ReportTable([_make_row(number, result) for number, result in runs.items()])
    sources = [(str(row["source"]), str(row["backend"])) for row in table.rows]
    stamp = ", ".join(dict.fromkeys(source for source, _ in sources))
    height = min(max(1.6 + 0.3 * len(runs), 3), 40)
    comparison = Chart(
        "comparison",
        "Each run between random and ideal",
        "The numbers are those of the table.",
        stamp,
        partial(draw_comparison, runs=runs),
        height,
    )
    kept = Chart(
        "kept",
        "What the gates leave",
        "The share of its own ideal's lead over random that each run kept.",
        stamp,
        partial(draw_leads_kept, runs=runs),
        min(height, 5),
    )
    if not any(result.full_ideal for result in results):
        table = table.without("full ideal")
    return Page(
        title=f"{len(runs)} runs of MAX k-CUT",
        answer=_state_answer(runs),
        sources=state_sources(sources),
        sections=[
            Section("Side by side", charts=[comparison, kept], table=table),
            *nest_pages(details, "run"),
        ],
        notes=_list_notes(runs),
    )


def _state_answer(runs: NumberedRuns) -> str:
    ratios = {
        number: result.mitigated.ratio
        for number, result in runs.items()
        if result.mitigated.ratio is not None
    }
    if not ratios:
        return f"None of these {len(runs)} runs has a mitigated ratio."
    winner = max(ratios, key=ratios.__getitem__)
    highest = ratios.pop(winner)
    best = runs[winner]
    record = best.record
    text = (
        f"Of {len(runs)} runs, run {winner} has the highest mitigated ratio: {describe_score(best.mitigated)} with "
        f"{record.label} on "
        f"{name_device(record.source, record.backend, record.noise_scale)}, where random colouring gives "
        f"{ratio(best.random.ratio)}"
    )
    outcomes = {
        number: compare(highest, other, best.mitigated.stderr, runs[number].mitigated.stderr)
        for number, other in ratios.items()
    }
    doubts = {
        Outcome.UNDECIDED: "it ties within the errors with",
        None: "the shots are too few to tell it from",
    }
    for doubt, words in doubts.items():
        if rivals := [number for number, outcome in outcomes.items() if outcome is doubt]:
            text += f"; {words} run {listed(rivals, 5)}"
    return f"{text}."


def _list_notes(runs: NumberedRuns) -> list[str]:
    notes = []
    first = runs[1].record
    if any((result.record.graph, result.record.k) != (first.graph, first.k) for result in runs.values()):
        notes.append("The runs differ in their graph or k, so compare each with its own random value.")
    if unproven := [str(number) for number, result in runs.items() if not result.optimum.proven]:
        notes.append(
            f"The optimum is not proven for run {', '.join(unproven)}: ratios are over the best cut known."
        )
    if any(result.kept_edges for result in runs.values()):
        notes.append(
            "A sparsified ansatz is NOT the paper's. Its ideal is that of its kept edges, and its full ideal that of "
            "one layer with all edges. Its own page has the greedy colouring of its kept edges."
        )
    if len(runs) > MOST_IN_FULL:
        notes.append(f"Runs are shown in full only if there are at most {MOST_IN_FULL}.")
    return notes


def _make_row(number: int, result: Result) -> TableRow:
    record = result.record
    scores = {
        "mitigated": result.mitigated,
        "ideal": result.ideal,
        "full ideal": result.full_ideal or NO_SCORE,
        "random": result.random,
        "raw": result.raw,
    }
    return {
        "run": number_cell(number),
        "graph": record.graph_name,
        "k": number_cell(record.k),
        "ansatz": record.ansatz.label if record.ansatz else record.label,
        "p": number_cell(record.angles.layers if record.angles else None),
        "backend": label_device(record.backend, record.noise_scale),
        "source": record.source,
        "2q gates": number_cell(record.compiled.cost.two_qubit_gates if record.compiled else None),
        **{name: ratio_cell(score.ratio, score.stderr) for name, score in scores.items()},
        "folder": result.folder.resolve().name,
    }
