"""JSON within the limits, and the line on which an item of a list stands."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np

from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.limits import MOST_EDGES, MOST_JSON_VALUES, MOST_NESTING, over_limit

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_COMMENT_LINE = re.compile(r"^[ \t]*(?://|#).*", re.M)
# An escaped backslash, a whole surrogate pair, or else, as the group, half of one.
_ESCAPE = re.compile(r"\\(?:\\|ud[89ab]\w\w\\ud[c-f]\w\w|(ud[89a-f]\w\w))", re.I)
_ITEM_START = re.compile(r"[^\s,]")


def parse_json(document: Document) -> Any:
    """Parse the text. Lines that are comments are allowed: no JSON string can span lines, so they are safe."""
    if sum(map(document.text.count, ",[{")) > MOST_JSON_VALUES:
        raise over_limit(document.source, MOST_JSON_VALUES, "JSON values")
    text = document.text
    if "//" in text or "#" in text:
        text = _COMMENT_LINE.sub("", text)
    _check_structure(text, document.source)
    # Python accepts half of a surrogate pair, but could not print or save a name that has one.
    for escape in _ESCAPE.finditer(document.text):
        if escape[1]:
            line = document.line_at(escape.start())
            raise document.error(line, f"{escape[0]} is only half of a character. Remove it.")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise document.error(error.lineno, f"the JSON is damaged or cut short ({cause}).") from error
    except ValueError as error:
        raise document.error(1, "the JSON holds a number with thousands of digits. Correct it.") from error


def _check_structure(text: str, source: str) -> None:
    """Measure the nesting and the longest lists from the brackets alone, before any object is built."""
    unescaped = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), dtype="S1")
    is_quote = marks == b'"'
    in_string = is_quote | np.logical_xor.accumulate(is_quote)
    opens = np.isin(marks[~in_string][: 2 * MOST_JSON_VALUES], (b"[", b"{"))
    depths = np.cumsum(opens.astype(np.int8) * 2 - 1, dtype=np.int32)[opens]
    if (depths > MOST_NESTING).any():
        raise over_limit(source, MOST_NESTING, "levels of nesting")
    for depth in (1, 2, 3):
        # Each list or object at this depth is followed by those in it.
        family = depths[(depths == depth) | (depths == depth + 1)]
        children = np.diff(np.flatnonzero(family == depth), append=len(family)) - 1
        if (children > MOST_EDGES).any():
            raise over_limit(source, MOST_EDGES, "edges or nodes in a list")


def locate_edge(document: Document, key: str, place: int) -> str:
    """Say where edge `place` is, of the list under `key` or else at the top. The line is given if it is certain."""
    pattern = rf'"{re.escape(key)}"\s*:\s*\[' if key else r"\A\s*\["
    decoder = json.JSONDecoder()
    # There is no line to give if the list is not the only one, or has comments in it.
    with suppress(ValueError, StopIteration):
        (end,) = (opening.end() for opening in re.finditer(pattern, document.text))
        for _ in range(max(place, 1)):
            start = next(_ITEM_START.finditer(document.text, end)).start()
            _, end = decoder.raw_decode(document.text, start)
        return f"line {document.line_at(start)}, edge {place}"
    return f"edge {place}"
