"""The errors that a user is meant to read. Each names its cause and, where there is one, the remedy."""

import difflib
from collections.abc import Iterable


class KcutError(Exception):
    """The work failed."""

    exit_status = 1


class InputError(KcutError, ValueError):
    """The request cannot be carried out as it stands."""

    exit_status = 2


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
