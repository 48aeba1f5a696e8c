"""JSON within the limits, and the line on which an item of a list stands."""

import json
import re
from typing import Any

import numpy as np

from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.limits import MOST_EDGES, MOST_JSON_VALUES, MOST_NESTING, over_limit

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_COMMENT_LINE = re.compile(r"^[ \t]*(?://|#).*", re.M)
_ESCAPE = re.compile(r"\\(?:\\|ud[89ab]\w\w\\ud[c-f]\w\w|(ud[89a-f]\w\w))", re.I)
_BETWEEN_ITEMS = re.compile(r"[\s,]*")


def parse_json(document: Document) -> Any:
    """Parse the text. Lines that are comments are allowed: no JSON string can span lines, so they are safe."""
    text = document.text
    if sum(map(text.count, ",[{")) > MOST_JSON_VALUES:
        raise over_limit(document.source, MOST_JSON_VALUES, "JSON values")
    if "//" in text or "#" in text:
        text = _COMMENT_LINE.sub("", text)
    _check_structure(text, document.source)
    if "\\u" in text:
        _check_escapes(document)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise document.error(error.lineno, f"the JSON is damaged or cut short ({cause}).") from error
    except ValueError as error:
        raise document.error(1, "the JSON holds a number with thousands of digits. Correct it.") from error


def _check_escapes(document: Document) -> None:
    """Python accepts half of a surrogate pair, but could not print or save a name that has one."""
    for escape in _ESCAPE.finditer(document.text):
        if escape[1]:
            line = document.text.count("\n", 0, escape.start()) + 1
            raise document.error(line, f"{escape[0]} is only half of a character. Remove it.")


def _check_structure(text: str, source: str) -> None:
    """Measure the nesting and the longest lists from the brackets alone, before any object is built."""
    unescaped = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), dtype=np.uint8)
    is_quote = marks == ord('"')
    brackets = marks[~(is_quote | np.logical_xor.accumulate(is_quote))][: 2 * MOST_JSON_VALUES]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    depths = np.cumsum(opens.astype(np.int8) * 2 - 1, dtype=np.int32)[opens]
    if depths.max(initial=0) > MOST_NESTING:
        raise over_limit(source, MOST_NESTING, "levels of nesting")
    for depth in (1, 2, 3):
        family = depths[(depths == depth) | (depths == depth + 1)]
        children = np.diff(np.flatnonzero(family == depth), append=len(family)) - 1
        if children.max(initial=0) > MOST_EDGES:
            raise over_limit(source, MOST_EDGES, "edges or nodes in a list")


def locate_edge(text: str, key: str | None, place: int) -> str:
    """Say where edge `place` is, of the list under `key` or at the top. The line is given if it is certain."""
    pattern = rf'"{re.escape(key)}"\s*:\s*\[' if key else r"\A\s*\["
    lists = list(re.finditer(pattern, text))
    if len(lists) != 1:
        return f"edge {place}"
    decoder, position = json.JSONDecoder(), lists[0].end()
    try:
        for _ in range(place - 1):
            position = decoder.raw_decode(text, _skip_gap(text, position))[1]
    except json.JSONDecodeError:
        return f"edge {place}"
    line = text.count("\n", 0, _skip_gap(text, position)) + 1
    return f"line {line}, edge {place}"


def _skip_gap(text: str, position: int) -> int:
    gap = _BETWEEN_ITEMS.match(text, position)
    return gap.end() if gap else position
