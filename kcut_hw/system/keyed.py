"""Values on disk by key: the user's cache of routings, and the work that a study's cells share.

An entry is one JSON file that begins with its checksum, and appears whole or not at all. So any number of processes
may share a folder, on a network drive too. One that is missing or damaged is simply made again. Nothing is pickled.
"""

import hashlib
import json
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

import platformdirs
from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

from kcut_hw.errors import KcutError
from kcut_hw.system.files import read_checked, write_checked

T = TypeVar("T")

MOST_CACHE_BYTES = 50_000_000
# A key is a digest. Other files in the folder are not ours to remove.
_ENTRY_NAME = re.compile(r"[0-9a-f]{24,}\.json")
_adapt: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


def digest(**parts: Any) -> str:
    """Name numbers, text, lists and tables by their content."""
    text = json.dumps(to_jsonable_python(parts), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


@cache
def digest_sources(*packages: str) -> str:
    """Name the code of these packages of ours."""
    files = (file for name in packages for file in sorted((Path(__file__).parents[1] / name).rglob("*.py")))
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()


def find_cache(name: str) -> Path | None:
    """Give a folder in the user's cache, or None if KCUT_HW_CACHE turns that off."""
    chosen = os.environ.get("KCUT_HW_CACHE", "")
    if chosen.lower() == "off":
        return None
    folder = os.path.expanduser(chosen) or platformdirs.user_cache_dir("kcut-hw")  # noqa: PTH111 (never raises)
    return Path(folder, name)


@dataclass(frozen=True)
class KeyedStore(Generic[T]):
    """Values of a type that pydantic can write. With no `folder`, nothing is kept.

    Beyond `most_bytes`, the entries that were used longest ago are removed.
    """

    folder: Path | None
    kind: type[T]
    most_bytes: float | None = None

    def find(self, key: str) -> T | None:
        """Give the value that is kept, or None if it is missing, damaged or of another type."""
        if self.folder is None:
            return None
        path = self.folder / f"{key}.json"
        if self.most_bytes:
            with suppress(OSError):
                os.utime(path)
        try:
            return cast(T, _adapt(self.kind).validate_json(read_checked(path) or b""))
        except ValueError:
            return None

    def get(self, key: str) -> T:
        """Give a value that must be there, or raise a `KcutError`."""
        if (value := self.find(key)) is None:
            raise KcutError(f"Cannot read {key}.json in {self.folder}. Run this again to make it anew.")
        return value

    def put(self, key: str, value: T) -> None:
        """Keep a value, or raise a `KcutError`."""
        if self.folder is None:
            return
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise KcutError(f"Cannot write to {self.folder}: {error.strerror}.") from error
        write_checked(self.folder / f"{key}.json", _adapt(self.kind).dump_json(value))
        if self.most_bytes:
            _trim(self.folder, self.most_bytes)

    def remember(self, key: str, make: Callable[[], T]) -> T:
        """Give the value that is kept, or make it. That only saves time, so no failure to keep it is an error."""
        if (value := self.find(key)) is None:
            value = make()
            with suppress(KcutError):
                self.put(key, value)
        return value


def _trim(folder: Path, room: float) -> None:
    """Keep the entries that were used last, as far as they fit into `room` bytes."""
    # Another process may be trimming too.
    with suppress(OSError):
        entries = [path for path in folder.iterdir() if _ENTRY_NAME.fullmatch(path.name)]
        for path in sorted(entries, key=os.path.getmtime, reverse=True):
            room -= path.stat().st_size
            if room < 0:
                path.unlink(missing_ok=True)
