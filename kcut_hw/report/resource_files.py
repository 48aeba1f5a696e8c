"""A resource table as a file."""

import re
from pathlib import Path
from typing import Any

from kcut_hw.report.summary.resources import summarise_devices
from kcut_hw.report.text import join_csv, printable
from kcut_hw.report.wording.parts import Facts, ReportTable, list_lines
from kcut_hw.report.wording.resources import closing_facts, heading_facts, tabulate_device
from kcut_hw.system.files import check_output_file, write_atomically
from kcut_hw.system.wording import keep_as_text
from kcut_hw.workflow.results.resources import Resources

_CSV_COLUMNS = (
    "backend", "encoding", "mixer", "k", "layers", "profile", "seed", "fixed_vertex", "fits", "status", "same_as",
    "qubits", "logical_qubits", "unrouted_two_qubit_gates", "two_qubit_gates", "routing_overhead",
    "two_qubit_depth", "duration_seconds", "estimated_fidelity", "router", "check", "optimum_value",
    "optimum_proven", "optimum_upper_bound", "random_ratio", "ideal_cut", "ideal_ratio", "predicted_cut",
    "predicted_ratio", "predicted_stderr", "recommended", "reason", "ideal_method", "predicted_method",
    "ideal_truncation", "predicted_truncation", "on_hardware_cut", "on_hardware_low", "on_hardware_high",
)  # fmt: skip


def format_csv(resources: Resources) -> str:
    """Give a row for each ansatz and device, and one more for the choice of `--auto`."""
    best = resources.recommended.row if resources.recommended else None
    rows = [row.to_dict() | {"recommended": row is best} for row in resources.rows]
    if resources.auto:
        auto = resources.auto.to_dict()
        reason = " ".join([f"--auto: {auto['chosen']['why']}", *auto["notes"]])
        rows.append(auto | {"fits": True, "status": "done", "recommended": False, "reason": reason})
    shared = resources.to_dict()
    return join_csv([_CSV_COLUMNS, *(_list_csv_cells(shared | row) for row in rows)])


def format_markdown(resources: Resources) -> str:
    """Give what the terminal shows, as Markdown."""
    blocks = ["# Resources", _format_bullets(heading_facts(resources))]
    for backend, device in summarise_devices(resources).items():
        blocks += [f"## {_escape(backend)}", _format_table(tabulate_device(device, resources))]
    blocks.append(_format_bullets(closing_facts(resources)))
    return "\n\n".join(blocks) + "\n"


def format_html(resources: Resources) -> str:
    """Give the table's page."""
    # Matplotlib is slow to import.
    from kcut_hw.report.pages.page import render_page
    from kcut_hw.report.pages.resources import make_resources_page

    return render_page(make_resources_page(resources))


# One entry for each kind of file that `--out` takes.
_WRITERS = {
    ".csv": format_csv,
    ".md": format_markdown,
    ".html": format_html,
}


def check_resources_file(path: Path) -> None:
    """Refuse, before any long work, a file that could not be written afterwards."""
    check_output_file(path, tuple(_WRITERS))


def write_resources(resources: Resources, path: Path) -> None:
    """Write the table in the format that the name's ending asks for."""
    check_resources_file(path)
    write_atomically(path, _WRITERS[path.suffix.lower()](resources).encode(errors="backslashreplace"))


def _list_csv_cells(values: dict[str, Any]) -> list[object]:
    """Give the cell of each column. The JSON's `ideal: {cut}` is the column `ideal_cut`."""
    nested = {key: value for key, value in values.items() if isinstance(value, dict)}
    flat = values | {f"{key}_{name}": part for key, value in nested.items() for name, part in value.items()}
    cells = map(flat.get, _CSV_COLUMNS)
    return [keep_as_text(printable(cell)) if isinstance(cell, str) else cell for cell in cells]


def _format_bullets(facts: Facts) -> str:
    return "\n".join(f"- **{label}:** {_escape(text)}" for label, text in list_lines(facts))


def _format_table(table: ReportTable) -> str:
    rule = ["---:" if is_numeric else "---" for is_numeric in table.columns.values()]
    lines = [table.columns, rule, *(map(str, row.values()) for row in table.rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _escape(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|&~]|(?<!\w)_|_(?!\w))", r"\\\1", printable(text))
