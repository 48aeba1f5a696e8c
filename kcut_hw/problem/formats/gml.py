"""GML. NetworkX's reader refuses accents and arcs in both directions, and gives no line for a bad weight."""

import re
from collections.abc import Iterator
from html import unescape

from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.formats.records import Records
from kcut_hw.problem.limits import MOST_NESTING, check_size, over_limit
from kcut_hw.problem.listing import Listing

_GAP = r"(?:\s++|#[^\n]*+)*+"
# A closing bracket, a key with its value, the end of the text, or something that does not belong.
_ITEM = re.compile(
    rf'{_GAP}(?P<item>(?P<close>\])|(?P<key>[^\W\d][\w.-]*+){_GAP}(?P<value>\[|"[^"]*+"|[^\s\[\]"]++)|\Z|(?P<odd>.))'
)
_ENTITY = re.compile(r"&#?\w{1,10};")
_INTEGER = re.compile(r"[-+]?\d{1,18}")


def read_gml(document: Document) -> Listing:
    text = document.text
    edges = min(text.count("source "), text.count("target "))
    check_size(document.source, vertices=min(text.count("node"), text.count("id ")), edges=edges)
    count, records = 0, Records(document)
    for path, fields, line in _read_lists(document):
        if path == ["graph"]:
            count += 1
        elif count != (document.index or 0):
            continue
        elif path == ["graph", "node"]:
            name = fields.get("label", fields.get("name"))
            records.add_node(_to_id(fields.get("id")), name, line)
        elif path == ["graph", "edge"]:
            records.add_edge(
                _to_id(fields.pop("source", None)), _to_id(fields.pop("target", None)), fields, line
            )
    document.choose(count)
    return records.to_listing()


def _read_lists(document: Document) -> Iterator[tuple[list[str], dict[str, str], int]]:
    """Give each list as it closes: the keys that lead to it, its plain values, and its first line."""
    text = document.text
    path: list[str] = []
    stack: list[tuple[dict[str, str], int]] = [({}, 1)]
    line, counted = 1, 0
    for match in _ITEM.finditer(text):
        item, close, key, value, odd = match.groups()
        if item:
            line, counted = line + text.count("\n", counted, match.start(1)), match.start(1)
        if odd or (close and not path):
            found = text[counted : counted + 40].partition("\n")[0]
            raise document.error(line, f"expected a GML key and its value, found {found!r}.")
        if close:
            yield path, *stack.pop()
            path.pop()
        elif value == "[":
            path.append(key.lower())
            stack.append(({}, line))
            if len(path) > MOST_NESTING:
                raise over_limit(document.where(line), MOST_NESTING, "levels of nesting")
        elif key:
            if (
                len(path) == 2
                and key.lower() in stack[-1][0]
                and key.lower() in ("id", "source", "target", "weight")
            ):
                raise document.error(line, f"{key} is given twice. Give it once.")
            stack[-1][0][key.lower()] = _unquote(value)
    if path:
        message = f"the file ends inside the list that opens on line {stack[-1][1]}. It may be cut short."
        raise document.error(document.last_line, message)


def _unquote(value: str) -> str:
    return _ENTITY.sub(lambda entity: unescape(entity[0]), value[1:-1]) if value[0] == '"' else value


def _to_id(text: str | None) -> int | str | None:
    return int(text) if text and _INTEGER.fullmatch(text) else text
