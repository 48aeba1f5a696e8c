"""Reading the text that users save, and writing files so that a crash never leaves half of one."""

import codecs
import os
import tomllib
import uuid
from pathlib import Path
from typing import Any, Protocol

from kcut_hw.errors import InputError, KcutError

MOST_BYTES = 128_000_000
# The parser takes up to a second for this much.
MOST_TOML_CHARACTERS = 500_000

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class _Stream(Protocol):
    def read(self, size: int, /) -> bytes: ...


def read_stream(stream: _Stream, source: str) -> bytes:
    """Read to the end, but no further than the limit: a pipe or a zipped file does not tell its size."""
    content = stream.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise InputError(f"{source} is larger than the limit of {MOST_BYTES // 10**6} MB.")
    return content


def read_bytes(path: Path) -> bytes:
    """Read a user's file.

    Raises:
        InputError: if it is missing, unreadable or too large.
    """
    if "\0" in str(path):
        raise InputError(f"Cannot read {str(path)!r}: no file can have that name.")
    try:
        with path.open("rb") as file:
            return read_stream(file, str(path))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def decode_text(content: bytes, source: str) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows-1252. All line ends become LF."""
    marked = [codec for mark, codec in _BYTE_ORDER_MARKS if content.startswith(mark)]
    for codec in marked[:1] or ["utf-8-sig", "cp1252"]:
        try:
            text = content.decode(codec)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{source} is not a text file. Save it as UTF-8.")


def read_text(path: Path) -> str:
    """Read a user's text file.

    Raises:
        InputError: if it is missing, unreadable, too large or not text.
    """
    return decode_text(read_bytes(path), str(path))


def read_toml(path: Path) -> dict[str, Any]:
    """Read a user's study or profile.

    Raises:
        InputError: as `read_text` does, and if it is not TOML.
    """
    text = read_text(path)
    if len(text) > MOST_TOML_CHARACTERS:
        raise InputError(f"{path} is longer than the limit of {MOST_TOML_CHARACTERS:,} characters.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_hint_at_toml(text)}") from error


def _hint_at_toml(text: str) -> str:
    if set(text) & set("\u201c\u201d\u2018\u2019"):
        return ' Use plain quotes ("), not curly ones.'
    if "\u00a0" in text:
        return " It has no-break spaces. Replace them with plain ones."
    if "```" in text:
        return " Remove the ``` lines around it."
    return " Write a path with / or in single quotes." if "\\" in text else ""


def check_output_file(path: Path, suffixes: tuple[str, ...]) -> None:
    """Refuse, before any long work, a file name that could not be written afterwards."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot tell what to write to {path}: the name must end in {', '.join(suffixes)}.")
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: the folder {path.parent} is read-only.")


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` with `content`, whole or not at all.

    Raises:
        KcutError: if the disk is full or the folder cannot be written.
    """
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise KcutError(f"Cannot write {path}: {error.strerror}.") from error
