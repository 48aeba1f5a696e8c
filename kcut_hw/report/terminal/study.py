"""Terminal reports of a study, and of what one would cost."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Group, RenderableType

from kcut_hw.report.terminal.parts import Facts, fact_list, table
from kcut_hw.report.text import number, ratio
from kcut_hw.system.wording import format_seconds
from kcut_hw.workflow.study.table import TABLE, Row, Study

if TYPE_CHECKING:
    from kcut_hw.workflow.study.estimate import Estimate

_AXES = ("graph", "k", "ansatz", "p", "backend", "profile", "noise", "seed")
_SOURCES = {"simulated": "SIMULATED", "hardware": "hardware", "stand-in": "a STAND-IN, NOT IBM's hardware"}
_MOST_ROWS, _MOST_REASONS = 40, 10


def show_study(study: Study, folder: Path) -> RenderableType:
    """Show the finished cells if they are few, and why the others are not finished."""
    done = [(row, row.numbers) for row in study.rows if row.numbers]
    sources = Counter(numbers.source for _, numbers in done)
    facts: Facts = [
        ("Cells", ", ".join(f"{count:,} {state}" for state, count in study.counts.items() if count))
    ]
    facts += [("Source", f"{_SOURCES[source]} ({count:,} cells)") for source, count in sources.items()]
    if unproven := sum(not numbers.optimum_proven for _, numbers in done):
        facts.append(
            ("Optimum", f"NOT proven in {unproven:,} cells, whose ratios are over the best cut known")
        )
    for row, numbers in done[:_MOST_ROWS]:
        kept = f"; greedy on its kept edges {ratio(numbers.kept_graph_ratio)}" * bool(numbers.kept_edges)
        facts += [("Ran", f"{row.graph}, k={row.k}, {row.ansatz}: {numbers.ran}{kept}")] * bool(numbers.ran)
    facts += [*_reasons(study.rows), ("Saved in", str(folder / TABLE))]
    if not 0 < len(done) <= _MOST_ROWS:
        return fact_list(facts)
    rows = [
        (
            *_place(row), n.source, n.two_qubit_gates, ratio(n.random_ratio), ratio(n.ideal_ratio),
            ratio(n.mitigated_ratio, n.mitigated_stderr), ratio(n.greedy_ratio), ratio(n.local_search_ratio),
            ratio(n.frieze_jerrum_ratio),
        )
        for row, n in done
    ]  # fmt: skip
    columns = (
        *_AXES,
        "source",
        "2q gates",
        "random",
        "ideal",
        "mitigated",
        "greedy",
        "local search",
        "Frieze-Jerrum",
    )
    return Group(table(columns, rows, right=(1, 3, 6, 7, 9)), "", fact_list(facts))


def show_estimate(estimate: "Estimate") -> RenderableType:
    rows = [
        (*_place(cell.row), cell.qubits or "-", cell.unrouted_two_qubit_gates or "-", cell.row.state)
        for cell in estimate.cells
    ]
    states = Counter(cell.row.state for cell in estimate.cells)
    work = (
        f"optima {estimate.optima:,}, trainings {estimate.trainings:,}, routings {estimate.routings:,}, "
        f"simulations {estimate.simulations:,}, paid jobs {estimate.jobs:,}"
    )
    paid = f"about {format_seconds(estimate.qpu_seconds)} (estimated before routing)"
    cpu = f"roughly {format_seconds(estimate.cpu_seconds)} of one core (an order of magnitude)"
    facts: Facts = [
        ("Cells", f"{len(rows):,}: " + ", ".join(f"{count:,} {state}" for state, count in states.items())),
        *_reasons(cell.row for cell in estimate.cells),
        ("To do", work),
        ("CPU time", cpu if estimate.cpu_seconds else "none"),
        ("QPU time", paid if estimate.jobs else "none"),
    ]
    columns = (*_AXES, "qubits", "unrouted 2q", "status")
    return Group(table(columns, rows, right=(1, 3, 6, 7, 8, 9)), "", fact_list(facts))


def _place(row: Row) -> tuple[object, ...]:
    return (
        row.graph,
        row.k,
        row.ansatz,
        row.depth,
        row.site,
        row.profile,
        number(row.noise_scale),
        row.seed,
    )


def _reasons(rows: Iterable[Row]) -> Facts:
    counted = Counter(row.status for row in rows if row.status != row.state)
    # Failures sort first.
    listed = [(*status.partition(": "), count) for status, count in sorted(counted.items())]
    facts = [(f"{count:,} {state}", reason) for state, _, reason, count in listed[:_MOST_REASONS]]
    more = len(listed) - len(facts)
    return facts + [("", f"and {more:,} other reasons")] * bool(more)
