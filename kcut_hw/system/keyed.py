"""Values on disk by key: the user's cache of routings, a study's shared work, and the router's gadgets.

An entry is one JSON file that begins with its checksum, and appears whole or not at all. So any number of processes may
share a folder. One that is missing or damaged is simply made again. Nothing is pickled.
"""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar

import platformdirs
from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

from kcut_hw.errors import KcutError
from kcut_hw.system.files import write_atomically

T = TypeVar("T")

MOST_CACHE_BYTES = 50_000_000
_ENTRIES = "[0-9a-f]" * 24 + "*.json"
_adapt: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


def digest(**parts: Any) -> str:
    """Name numbers, text, lists and tables by their content."""
    return hashlib.sha256(json.dumps(to_jsonable_python(parts), sort_keys=True).encode()).hexdigest()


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
    return Path(os.path.expanduser(chosen) or platformdirs.user_cache_dir("kcut-hw"), name)  # noqa: PTH111 (never raises)


@dataclass(frozen=True)
class KeyedStore(Generic[T]):
    """Values of a type that pydantic can write. With no `folder`, nothing is kept.

    Beyond `most_bytes`, the entries that were used longest ago are removed.
    """

    folder: Path | None
    kind: type[T]
    most_bytes: float | None = None

    def find(self, key: str) -> T | None:
        if self.folder is None:
            return None
        with suppress(OSError, ValueError):
            path = self.folder / f"{key}.json"
            content = path.read_bytes()
            if (body := content.partition(b",")[2][:-1]) and content == _seal(key, body):
                if self.most_bytes:
                    with suppress(OSError):
                        os.utime(path)
                value: T = _adapt(self.kind).validate_json(body)
                return value
        return None

    def get(self, key: str) -> T:
        if (value := self.find(key)) is None:
            raise KcutError(f"Cannot read {key}.json in {self.folder}. Run this again to make it anew.")
        return value

    def put(self, key: str, value: T) -> None:
        if self.folder is None:
            return
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise KcutError(f"Cannot write to {self.folder}: {error.strerror}.") from error
        write_atomically(self.folder / f"{key}.json", _seal(key, _adapt(self.kind).dump_json(value)))
        if self.most_bytes:
            _trim(self.folder, self.most_bytes)

    def remember(self, key: str, make: Callable[[], T]) -> T:
        """Give the value that is kept, or make it. That only saves time, so no failure to keep it is an error."""
        if (value := self.find(key)) is None:
            value = make()
            with suppress(KcutError):
                self.put(key, value)
        return value


def _seal(key: str, body: bytes) -> bytes:
    return b'["%s",%s]' % (hashlib.sha256(key.encode() + body).hexdigest().encode(), body)


def _trim(folder: Path, most_bytes: float) -> None:
    # Another process may be trimming too.
    with suppress(OSError):
        entries = [(path.stat(), path) for path in folder.glob(_ENTRIES)]
        for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
            if (most_bytes := most_bytes - status.st_size) < 0:
                path.unlink(missing_ok=True)
