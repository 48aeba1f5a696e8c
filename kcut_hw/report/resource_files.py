"""A resource table as a file."""

import csv
import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from kcut_hw.report.terminal.parts import Facts
from kcut_hw.report.terminal.resources import (
    COLUMNS,
    alias_facts,
    closing_facts,
    heading_facts,
    row_cells,
    rows_by_backend,
)
from kcut_hw.report.text import printable
from kcut_hw.system.files import check_output_file, write_atomically
from kcut_hw.system.wording import keep_as_text
from kcut_hw.workflow.resources import Resources

_CSV_COLUMNS = (
    "backend", "encoding", "mixer", "k", "layers", "profile", "seed", "fixed_vertex", "fits", "status", "same_as",
    "qubits", "logical_qubits", "unrouted_two_qubit_gates", "two_qubit_gates", "routing_overhead",
    "two_qubit_depth", "duration_seconds", "estimated_fidelity", "router", "check", "optimum_value",
    "optimum_proven", "optimum_upper_bound", "random_ratio", "ideal_cut", "ideal_ratio", "predicted_cut",
    "predicted_ratio", "predicted_stderr", "recommended", "reason", "ideal_method", "predicted_method",
    "ideal_truncation", "predicted_truncation", "on_hardware_cut", "on_hardware_low", "on_hardware_high",
)  # fmt: skip


def format_csv(resources: Resources) -> str:
    whole, best = resources.to_dict(), resources.recommended
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_CSV_COLUMNS)
    for row in resources.rows:
        values = _flatten(whole | row.to_dict() | {"recommended": best is not None and row is best.row})
        writer.writerow(_csv_cell(values.get(column)) for column in _CSV_COLUMNS)
    if auto := resources.auto and resources.auto.to_dict():
        why = " ".join([f"--auto: {auto['chosen']['why']}", *auto["notes"]])
        values = _flatten(
            whole | auto | {"fits": True, "status": "done", "recommended": False, "reason": why}
        )
        writer.writerow(_csv_cell(values.get(column)) for column in _CSV_COLUMNS)
    return text.getvalue()


def format_markdown(resources: Resources) -> str:
    def bullets(facts: Facts) -> list[str]:
        return [f"- **{name}:** {_escape(value)}" for name, value in facts]

    lines = ["# Resources", "", *bullets(heading_facts(resources))]
    for backend, rows in rows_by_backend(resources).items():
        cells = [COLUMNS, ["---", *["---:"] * (len(COLUMNS) - 1)], *map(row_cells, rows)]
        lines += ["", f"## {_escape(backend)}", "", *(f"| {' | '.join(row)} |" for row in cells)]
    return "\n".join([*lines, "", *bullets([*alias_facts(resources), *closing_facts(resources)]), ""])


def format_html(resources: Resources) -> str:
    # Matplotlib is slow to import.
    from kcut_hw.report.pages.page import render_page
    from kcut_hw.report.pages.resources import make_resources_page

    return render_page(make_resources_page(resources))


# One entry for each kind of file that `--out` takes.
WRITERS: dict[str, Callable[[Resources], str]] = {
    ".csv": format_csv,
    ".md": format_markdown,
    ".html": format_html,
}


def check_resources_file(path: Path) -> None:
    check_output_file(path, tuple(WRITERS))


def write_resources(resources: Resources, path: Path) -> None:
    """Write the table in the format that the name's ending asks for."""
    check_resources_file(path)
    write_atomically(path, WRITERS[path.suffix.lower()](resources).encode(errors="backslashreplace"))


def _flatten(values: dict[str, Any]) -> dict[str, Any]:
    nested = {key: value for key, value in values.items() if isinstance(value, dict)}
    return values | {f"{key}_{name}": part for key, value in nested.items() for name, part in value.items()}


def _csv_cell(value: object) -> object:
    return keep_as_text(printable(value)) if isinstance(value, str) else value


def _escape(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|&~]|(?<!\w)_|_(?!\w))", r"\\\1", printable(text))
