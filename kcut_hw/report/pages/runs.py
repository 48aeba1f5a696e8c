"""The page of several runs: a comparison, and then each run in full."""

from collections.abc import Sequence
from functools import partial
from math import hypot

from kcut_hw.analysis.score import Score
from kcut_hw.report.figures.chart import Chart
from kcut_hw.report.figures.run import draw_comparison, draw_kept
from kcut_hw.report.pages.origins import describe_origins, label_backend, name_device
from kcut_hw.report.pages.page import Entry, Page, Section, Table, count_entry, nest_pages, ratio_entry
from kcut_hw.report.panels import SIGMAS
from kcut_hw.report.text import ratio
from kcut_hw.system.wording import listed
from kcut_hw.workflow.result import Result

MOST_IN_FULL = 12
_COLUMNS = (
    "run", "graph", "k", "ansatz", "p", "backend", "source", "2q gates", "mitigated", "ideal", "random", "raw",
    "folder",
)  # fmt: skip


def make_runs_page(results: Sequence[Result], details: Sequence[Page]) -> Page:
    """`details` are the runs' own pages, or nothing if the runs are too many."""
    sources = [(result.record.source, label_backend(result.record)) for result in results]
    lines = [
        (f"{number}. {r.record.backend} ({source})", r.random, r.ideal, r.mitigated)
        for number, (r, (source, _)) in enumerate(zip(results, sources, strict=True), 1)
    ]
    stamp = ", ".join(dict.fromkeys(source for source, _ in sources))
    kept = [(result.record.compiled.cost.two_qubit_gates, result.lead_kept) for result in results]
    height = min(max(1.6 + 0.3 * len(results), 3), 40)
    charts = [
        Chart(
            "comparison", "Each run between random and ideal", "The numbers are those of the table.", stamp,
            partial(draw_comparison, runs=lines), height,
        ),
        Chart(
            "kept", "What the gates leave", "The share of the ideal's lead over random that each run kept.",
            stamp, partial(draw_kept, runs=kept), min(height, 5),
        ),
    ]  # fmt: skip
    table = Table(_COLUMNS, [_row(number, result) for number, result in enumerate(results, 1)])
    return Page(
        title=f"{len(results)} runs of MAX k-CUT",
        answer=_answer(results),
        origins=describe_origins(sources),
        notes=_notes(results, bool(details)),
        sections=[Section("Side by side", charts=charts, table=table), *nest_pages(details, "run")],
    )


def _answer(results: Sequence[Result]) -> str:
    rated = [
        (number, result) for number, result in enumerate(results, 1) if result.mitigated.ratio is not None
    ]
    if not rated:
        return f"None of these {len(results)} runs has a mitigated ratio."
    number, best = max(rated, key=lambda pair: pair[1].mitigated.ratio or 0.0)
    record, score = best.record, best.mitigated
    close = [other for other, result in rated if other != number and _is_close(result.mitigated, score)]
    ties = f"; it ties within the errors with run {listed(close, 5)}" if close else ""
    return (
        f"Of {len(results)} runs, run {number} has the highest mitigated ratio: {ratio(score.ratio, score.stderr)} "
        f"with {record.ansatz.label} at p={record.angles.layers} on "
        f"{name_device(record.source, label_backend(record))}, where random colouring gives "
        f"{ratio(best.random.ratio)}{ties}."
    )


def _is_close(one: Score, other: Score) -> bool:
    gap = abs((one.ratio or 0.0) - (other.ratio or 0.0))
    return gap <= SIGMAS * hypot(one.stderr or 0.0, other.stderr or 0.0)


def _notes(results: Sequence[Result], in_full: bool) -> list[str]:
    notes, first = [], results[0].record
    if any((result.record.graph, result.record.k) != (first.graph, first.k) for result in results):
        notes.append("The runs differ in their graph or k, so compare each with its own random value.")
    if unproven := [str(number) for number, r in enumerate(results, 1) if not r.optimum.proven]:
        notes.append(
            f"The optimum is not proven for run {', '.join(unproven)}: ratios are over the best cut known."
        )
    if any(result.ansatz.kept_edges for result in results):
        notes.append(
            "A thinned ansatz is NOT the paper's. Its own page has the greedy colouring of its kept edges."
        )
    if not in_full:
        notes.append(f"Runs are shown in full only if there are at most {MOST_IN_FULL}.")
    return notes


def _row(number: int, result: Result) -> list[Entry]:
    record = result.record
    return [
        count_entry(number),
        Entry(record.graph_name),
        count_entry(record.k),
        Entry(record.ansatz.label),
        count_entry(record.angles.layers),
        Entry(label_backend(record)),
        Entry(record.source),
        count_entry(record.compiled.cost.two_qubit_gates),
        *(
            ratio_entry(s.ratio, s.stderr)
            for s in (result.mitigated, result.ideal, result.random, result.raw)
        ),
        Entry(result.folder.resolve().name),
    ]
