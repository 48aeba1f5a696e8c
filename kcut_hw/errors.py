"""The errors that a user is meant to read. Each names its cause and, where there is one, the remedy."""

import difflib
from collections.abc import Iterable
from typing import Any


class KcutError(Exception):
    """The work failed. `advice` is a second line, which a caller that knows more may add or replace.

    If an experiment could not be collected whole, `partial` is the result of the rounds that are in.
    """

    exit_status = 1
    partial: Any = None

    def __init__(self, cause: str, advice: str = "") -> None:
        super().__init__(cause)
        self.advice = advice

    def __str__(self) -> str:
        return "\n".join(filter(None, (super().__str__(), self.advice)))


class InputError(KcutError, ValueError):
    """The request cannot be carried out as it stands."""

    exit_status = 2


class NotFinishedError(KcutError):
    """The job has not ended, as far as is known. Collect it later."""

    exit_status = 3


class JobLostError(KcutError):
    """The job failed, was cancelled or is gone. Collecting it again will not help."""


class ServiceError(KcutError):
    """IBM's service could not be reached or did not do as asked.

    Attributes:
        summary: what happened, without the hint at what to do.
        status: the HTTP status, if there was one.
        passing: whether the same request may well succeed later.
    """

    def __init__(
        self, summary: str, hint: str = "", *, status: int | None = None, passing: bool = False
    ) -> None:
        super().__init__(f"{summary} {hint}".strip())
        self.summary = summary
        self.status = status
        self.passing = passing


def unknown_name(kind: str, name: str, known: Iterable[str], *, hint: str = "") -> InputError:
    """Make the error for a misspelt name. It offers the nearest names, or all of them if they are few."""
    names = list(known)
    nearest = difflib.get_close_matches(name.lower(), names, n=3, cutoff=0.6)
    if nearest:
        advice = f"Did you mean {' or '.join(nearest)}?"
    elif len(names) <= 12:
        advice = f"Choose from {', '.join(names)}."
    else:
        advice = ""
    return InputError(" ".join(filter(None, [f"Unknown {kind} {name!r}.", advice, hint])))
