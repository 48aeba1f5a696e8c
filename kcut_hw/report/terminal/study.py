"""Terminal reports of a study, and of what one would cost."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Group, RenderableType

from kcut_hw.report.summary.study import list_finished
from kcut_hw.report.terminal.parts import fact_list, show_table
from kcut_hw.report.text import ratio
from kcut_hw.report.wording.parts import Facts, ReportTable, TableRow, number_cell
from kcut_hw.report.wording.sources import SOURCES
from kcut_hw.report.wording.study import count_states, describe_caveats, make_cell_row, make_place_cells
from kcut_hw.system.wording import format_seconds
from kcut_hw.workflow.study.table import TABLE, Numbers, Row, Study

if TYPE_CHECKING:
    from kcut_hw.workflow.study.estimate import StudyEstimate

_MOST_ROWS = 40
_MOST_REASONS = 10


def show_study(study: Study, folder: Path) -> RenderableType:
    """Show the finished cells if they are few, and why the others are not finished."""
    finished = list_finished(study)
    sources = Counter(numbers.source for _, numbers in finished)
    facts = {
        "Cells": count_states(study.rows),
        "Source": [f"{SOURCES[source].mark} ({count:,} cells)" for source, count in sources.items()],
        "Ran": [_describe_choice(row, numbers) for row, numbers in finished[:_MOST_ROWS] if numbers.ran],
        **_reason_facts(study.rows),
        "Note": describe_caveats(study),
        "Saved in": str(folder / TABLE),
    }
    if not 0 < len(finished) <= _MOST_ROWS:
        return fact_list(facts)
    table = ReportTable([make_cell_row(row) for row, _ in finished])
    narrow = table.without("raw", "greedy on kept edges", "ran", "status", "folder")
    return Group(show_table(narrow, left=["mitigated"]), "", fact_list(facts))


def show_estimate(estimate: "StudyEstimate") -> RenderableType:
    """Show every cell, and the work and the time that the missing ones need."""
    table: list[TableRow] = [
        {
            **make_place_cells(cell.row),
            "qubits": number_cell(cell.qubits),
            "unrouted 2q": number_cell(cell.unrouted_two_qubit_gates),
            "status": cell.row.state,
        }
        for cell in estimate.cells
    ]
    rows = [cell.row for cell in estimate.cells]
    cpu = f"roughly {format_seconds(estimate.cpu_seconds)} of one core (an order of magnitude)"
    qpu = f"about {format_seconds(estimate.qpu_seconds)} (estimated before routing)"
    facts = {
        "Cells": f"{len(rows):,}: {count_states(rows)}",
        **_reason_facts(rows),
        "To do": f"optima {estimate.optima:,}, trainings {estimate.trainings:,}, routings {estimate.routings:,}, "
        f"simulations {estimate.simulations:,}, paid jobs {estimate.jobs:,}",
        "CPU time": cpu if estimate.cpu_seconds else "none",
        "QPU time": qpu if estimate.jobs else "none",
    }
    return Group(show_table(ReportTable(table)), "", fact_list(facts))


def _describe_choice(row: Row, numbers: Numbers) -> str:
    """Say what a cell that chose its own ansatz ran."""
    text = f"{row.graph}, k={row.k}, {row.ansatz}: {numbers.ran}"
    return (
        f"{text}; greedy on its kept edges {ratio(numbers.kept_graph_ratio)}" if numbers.kept_edges else text
    )


def _reason_facts(rows: Iterable[Row]) -> Facts:
    """Count the unfinished cells by their reason. Failures sort first."""
    counts = Counter((row.state, row.status.partition(": ")[2]) for row in rows if row.status != row.state)
    facts = defaultdict(list)
    for (state, reason), count in sorted(counts.items())[:_MOST_REASONS]:
        facts[f"{count:,} {state}"].append(reason)
    if len(counts) > _MOST_REASONS:
        facts[""].append(f"and {len(counts) - _MOST_REASONS:,} other reasons")
    return facts
