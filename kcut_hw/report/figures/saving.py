"""Figures as files for papers."""

from collections.abc import Sequence
from pathlib import Path

from kcut_hw.errors import InputError, KcutError, unknown_name
from kcut_hw.progress import Progress, silent
from kcut_hw.report.figures.chart import Chart, render_chart
from kcut_hw.system.files import write_atomically

_FORMATS = ("svg", "pdf", "png")


def check_figures(folder: Path, formats: Sequence[str]) -> None:
    """Refuse, before any long work, what could not be written afterwards."""
    for kind in formats:
        if kind not in _FORMATS:
            raise unknown_name("figure format", kind, _FORMATS)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"Cannot write figures into {folder}: it is a file.")


def write_figures(
    charts: Sequence[Chart], folder: Path, formats: Sequence[str], progress: Progress = silent
) -> list[Path]:
    """Write each figure in each format, and give the files."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise KcutError(f"Cannot write figures into {folder}: {error.strerror}.") from error
    wanted = {folder / f"{chart.name}.{kind}": (chart, kind) for chart in charts for kind in formats}
    for done, (path, (chart, kind)) in enumerate(wanted.items()):
        progress("Writing the figures", done, len(wanted))
        write_atomically(path, render_chart(chart, kind))
    return list(wanted)
