"""Reading the text that users save, and writing files so that a crash never leaves half of one."""

import gzip
import hashlib
import io
import json
import logging
import os
import re
import tomllib
import uuid
import zlib
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from kcut_hw.errors import InputError, KcutError

log = logging.getLogger(__name__)

MOST_BYTES = 128_000_000
# The parser takes up to a second for this much.
MOST_TOML_CHARACTERS = 500_000
GZIP_MARK = b"\x1f\x8b"

# Byte-order marks, or two Latin letters without one. UTF-32's mark starts with UTF-16's, so it is tried first.
_WIDE_STARTS = {
    rb"\xff\xfe\0\0|\0\0\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"(?:[^\0]\0){2}": "utf-16-le",
    rb"(?:\0[^\0]){2}": "utf-16-be",
}
# A byte-order mark, or an accented Latin letter, in UTF-8. Read as Windows-1252 they spell nothing.
_SURELY_UTF8 = re.compile(rb"\xef\xbb\xbf|[A-Za-z]\xc3[\x80-\xbf]|\xc3[\x80-\xbf][a-z]")
# What copying from a web page or a word processor does to TOML, and the remedy for each.
_TOML_SLIPS = {
    "[\u201c\u201d\u2018\u2019]": ' Use plain quotes ("), not curly ones.',
    "\u00a0": " It has no-break spaces. Replace them with plain ones.",
    "```": " Remove the ``` lines around it.",
    r"\\": " Write a path with / or in single quotes.",
}


def read_stream(stream: IO[bytes] | io.BufferedIOBase, source: str) -> bytes:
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


def unzip(content: bytes, source: str) -> bytes:
    """Undo gzip, if it was used, within the limit on a file's size."""
    if not content.startswith(GZIP_MARK):
        return content
    try:
        return read_stream(gzip.GzipFile(fileobj=io.BytesIO(content)), f"{source}, once unzipped,")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{source} is a gzip file that is damaged or cut short. Copy it again.") from error


def decode_text(content: bytes, source: str) -> str:
    """Decode by what the content shows, else as Windows-1252 with a notice. All line ends become LF."""
    with suppress(UnicodeDecodeError):
        text = content.decode(_find_codec(content, source))
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{source} is not a text file. Save it as UTF-8.")


def _find_codec(content: bytes, source: str) -> str:
    """Tell how text was saved. `source` names it in messages."""
    for start, codec in _WIDE_STARTS.items():
        if re.match(start, content):
            return codec
    try:
        if b"\0" not in content:
            content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        where = f"{source}, line {line}"
        if _SURELY_UTF8.search(content):
            # One name could be spelt in both encodings, and would become two.
            raise InputError(
                f"{where}: the text mixes UTF-8 with another encoding. Save it as UTF-8."
            ) from error
        log.warning("%s: not UTF-8, so read as Windows-1252. If names look wrong, save it as UTF-8.", where)
        return "cp1252"
    return "utf-8-sig"


def read_text(path: Path) -> str:
    """Read a user's text file.

    Raises:
        InputError: if it is missing, unreadable, too large or not text.
    """
    return decode_text(read_bytes(path), str(path))


def read_json(path: Path) -> Any:
    """Read a user's JSON file.

    Raises:
        InputError: if it cannot be read as text, or is not JSON.
    """
    try:
        return json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from error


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
    return next((hint for slip, hint in _TOML_SLIPS.items() if re.search(slip, text)), "")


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


def spare_input(source: Any, *outputs: Any) -> None:
    """Refuse to write over the file `source`. Values that name no file are ignored."""
    for output in outputs:
        try:
            is_same = Path(source).samefile(Path(output))
        except (OSError, TypeError, ValueError):
            continue
        if is_same:
            raise InputError(f"Cannot write {output}: the graph is read from that file.")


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


def write_checked(path: Path, content: bytes) -> None:
    """Write a file of our own atomically, with a checksum of its content and its name.

    Raises:
        KcutError: as `write_atomically` does.
    """
    write_atomically(path, _add_checksum(path, content))


def read_checked(path: Path) -> bytes | None:
    """Give what `write_checked` wrote, or None if the file is missing, damaged or renamed."""
    with suppress(OSError):
        whole = path.read_bytes()
        content = whole.partition(b",")[2].removesuffix(b"]")
        if whole == _add_checksum(path, content):
            return content
    return None


def _add_checksum(path: Path, content: bytes) -> bytes:
    """Give `["checksum",content]`, which is JSON if the content is. Stored tunings have this form."""
    checksum = hashlib.sha256(path.stem.encode() + content).hexdigest()
    return b'["%s",%s]' % (checksum.encode(), content)
