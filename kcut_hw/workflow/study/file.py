"""A study file's keys and size. It imports little, so that a wrong or oversized file is refused at once."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any, TypeAlias

from kcut_hw.ansatz.encodings import DEFAULT_ENCODING
from kcut_hw.errors import InputError, unknown_name
from kcut_hw.options import defaults
from kcut_hw.system.files import read_toml

MOST_CELLS = 100_000
_REQUIRED = ("graphs", "k", "backends")
_LISTS: dict[str, Any] = {
    "ansatz": [DEFAULT_ENCODING],
    "fix_vertex": [False],
    "qubits": [""],
    "avoid_qubits": [""],
    "keep_edges": [None],
    "ramp": [None],
    "cvar": [None],
    "layers": [None],
    "profiles": [defaults.PROFILE],
    "noise_scale": [defaults.NOISE_SCALE],
    "seeds": [defaults.SEED],
}
_SINGLES: dict[str, Any] = {
    "shots": defaults.SHOTS,
    "engine": defaults.ENGINE,
    "extrapolate": False,
    "title": "",
}


@dataclass(frozen=True)
class StudyFile:
    """Every key with its value or default. The values are not checked yet."""

    path: Path
    settings: dict[str, Any]


StudySource: TypeAlias = str | os.PathLike[str] | StudyFile


def read_study_file(source: StudySource) -> StudyFile:
    """Read the TOML.

    Raises:
        InputError: if a key is unknown or missing, or the lists make too many cells.
    """
    if isinstance(source, StudyFile):
        return source
    path = Path(source)
    given = read_toml(path)
    with within(str(path)):
        check_keys(given, (*_REQUIRED, *_LISTS, *_SINGLES), _REQUIRED)
        lists = (given.get(key) for key in (*_REQUIRED, *_LISTS))
        if (count := prod(len(entries) for entries in lists if isinstance(entries, list))) > MOST_CELLS:
            raise InputError(f"The study has {count:,} cells, and the limit is {MOST_CELLS:,}. Split it up.")
    return StudyFile(path, _LISTS | _SINGLES | given)


@contextmanager
def within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


def check_keys(table: dict[str, Any], known: tuple[str, ...], required: tuple[str, ...]) -> None:
    for key in table:
        if key not in known:
            raise unknown_name("key", key, known)
    if missing := [key for key in required if key not in table]:
        raise InputError(f"Missing: {', '.join(missing)}.")
