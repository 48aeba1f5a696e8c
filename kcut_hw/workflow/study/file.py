"""A study file's keys and size. It imports little, so that a wrong or oversized file is refused at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

from kcut_hw.errors import InputError, unknown_name
from kcut_hw.options.table import REQUEST_OPTIONS, PathSource
from kcut_hw.system.files import read_toml

MOST_CELLS = 100_000
# The keyword of each option that a study may set, by its key in the file.
KEYWORDS = {own.study.name: keyword for keyword, own in REQUEST_OPTIONS.items() if own.study}
_REQUIRED = ("graphs", "k", "backends")
_OWN_KEYS = ("graphs", "k", "ansatz", "title")


@dataclass(frozen=True)
class StudyFile:
    """The keys that a file gives. Their values are not checked yet."""

    path: Path
    settings: dict[str, Any]


def read_study_file(source: PathSource) -> StudyFile:
    """Read the TOML.

    Raises:
        InputError: if a key is unknown or missing, or the lists make too many cells.
    """
    path = Path(source)
    given = read_toml(path)
    with within(str(path)):
        check_keys(given, (*_OWN_KEYS, *KEYWORDS), _REQUIRED)
        count = prod(len(entries) for entries in given.values() if isinstance(entries, list))
        if count > MOST_CELLS:
            raise InputError(f"The study has {count:,} cells, and the limit is {MOST_CELLS:,}. Split it up.")
    return StudyFile(path, given)


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put the place in the file before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


def check_keys(table: dict[str, Any], known: tuple[str, ...], required: tuple[str, ...]) -> None:
    """Raise an `InputError` if a key of a TOML table is unknown or missing."""
    for key in table:
        if key not in known:
            raise unknown_name("key", key, known)
    if missing := [key for key in required if key not in table]:
        raise InputError(f"Missing: {', '.join(missing)}.")
