"""One progress bar for a prediction, whose passes over the circuit are not known in advance."""

from collections.abc import Iterator
from contextlib import contextmanager

from kcut_hw.progress import Progress

STAGE = "Predicting"
_WHOLE = 100


@contextmanager
def as_one_stage(progress: Progress, name: str = STAGE) -> Iterator[Progress]:
    """Give a `Progress` that reports all passes as one stage, in per cent, and never runs backwards.

    A pass begins with a report that nothing is done, and fills half of what is then left of the bar.
    """
    start = shown = 0.0

    def report(stage: str, done: int, total: int | None) -> None:
        nonlocal start, shown
        if not done:
            start = shown
        elif total:
            shown = max(shown, start + (_WHOLE - start) * done / total / 2)
        progress(name, int(shown), _WHOLE)

    yield report
    progress(name, _WHOLE, _WHOLE)
