"""Progress on standard error: a bar in a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from kcut_hw.progress import Progress

if TYPE_CHECKING:
    from rich.progress import Progress as Bar

_SECONDS_BETWEEN_LINES = 10
# A job may wait in a queue for days.
_SECONDS_BETWEEN_REPEATS = 600

_bars: list["Bar"] = []


@contextmanager
def show_progress() -> Iterator[Progress]:
    """Give the function that long work within the block reports to."""
    if not sys.stderr.isatty():
        yield _log_lines()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.SpinnerColumn(), bars.TextColumn("{task.description}", markup=False), bars.BarColumn()
    with bars.Progress(
        *columns, bars.TimeElapsedColumn(), console=Console(stderr=True), transient=True
    ) as bar:
        task = bar.add_task("Starting", total=None)

        def report(stage: str, done: int, total: int | None) -> None:
            bar.tasks[0].total = total
            bar.update(task, description=stage, completed=min(done, total * 0.999) if total else done)

        _bars.append(bar)
        try:
            yield report
        finally:
            _bars.pop()


@contextmanager
def progress_paused() -> Iterator[None]:
    """Take the bar off the screen, where it would overwrite a question."""
    for bar in _bars:
        bar.stop()
    yield
    for bar in _bars:
        bar.start()


def _log_lines() -> Progress:
    last = time.monotonic()
    shown = ""

    def report(stage: str, done: int, total: int | None) -> None:
        nonlocal last, shown
        line = f"{stage}: {100 * done // total}%" if total else stage
        if time.monotonic() - last >= (_SECONDS_BETWEEN_REPEATS if line == shown else _SECONDS_BETWEEN_LINES):
            last = time.monotonic()
            shown = line
            print(line, file=sys.stderr, flush=True)

    return report
