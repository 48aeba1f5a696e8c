"""How long work reports to its caller. Only the command line prints."""

from collections.abc import Callable

# Called with the stage's name, the units done so far, and their total where that is known.
Progress = Callable[[str, int, int | None], None]


def silent(stage: str, done: int, total: int | None) -> None:
    """Ignore a progress report."""
