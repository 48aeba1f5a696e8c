"""GML. NetworkX's reader refuses accents and arcs in both directions, and gives no line for a bad weight."""

import re
from collections.abc import Hashable, Iterator
from html import unescape

from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.formats.records import RecordListing
from kcut_hw.problem.limits import MOST_NESTING, check_size, over_limit
from kcut_hw.problem.listing import Listing

# The plain values of a list in brackets, by their keys.
Fields = dict[str, str]

_GAP = r"(?:\s++|#[^\n]*+)*+"
# A closing bracket, a key with its value, the end of the text, or something that does not belong.
_ITEM = re.compile(
    rf'{_GAP}(?P<item>(?P<close>\])|(?P<key>[^\W\d][\w.-]*+){_GAP}(?P<value>\[|"[^"]*+"|[^\s\[\]"]++)'
    r"|\Z|(?P<odd>.{1,40}))"
)
_ENTITY = re.compile(r"&#?\w{1,10};")
_INTEGER = re.compile(r"[-+]?\d{1,18}")
_ONLY_ONCE = ("id", "source", "target", "weight")


def read_gml(document: Document) -> Listing:
    """List the edges of the wanted graph. Its vertices go by their labels or names, or else by their ids."""
    count = document.text.count
    nodes = min(count("node"), count("id "))
    check_size(document.source, vertices=nodes, edges=min(count("source "), count("target ")))
    listing = RecordListing(document.source)
    graphs = 0
    for path, fields, line in _read_lists(document):
        if path == ["graph"]:
            graphs += 1
        elif graphs != (document.index or 0):
            continue
        elif path == ["graph", "node"]:
            listing.add_node(_pop_id(fields, "id"), fields.get("label", fields.get("name")), line)
        elif path == ["graph", "edge"]:
            listing.add_record(fields, _pop_id(fields, "source"), _pop_id(fields, "target"), line)
    document.choose(graphs)
    return listing.settle()


def _read_lists(document: Document) -> Iterator[tuple[list[str], Fields, int]]:
    """Give each list as it closes: the keys that lead to it, its plain values, and its first line."""
    path: list[str] = []
    stack: list[tuple[Fields, int]] = [({}, 1)]
    line, counted = 1, 0
    for match in _ITEM.finditer(document.text):
        _, close, key, value, odd = match.groups("")
        line += document.text.count("\n", counted, match.start("item"))
        counted = match.start("item")
        key = key.lower()
        if odd or (close and not path):
            raise document.shape_error(line, "a GML key and its value", [odd or close])
        if close:
            yield path, *stack.pop()
            path.pop()
        elif value == "[":
            path.append(key)
            stack.append(({}, line))
            if len(path) > MOST_NESTING:
                raise over_limit(document.where(line), MOST_NESTING, "levels of nesting")
        elif key:
            fields, _ = stack[-1]
            if len(path) == 2 and key in fields and key in _ONLY_ONCE:
                raise document.error(line, f"{key} is given twice. Give it once.")
            fields[key] = _unquote(value)
    if path:
        message = f"the file ends inside the list that opens on line {stack[-1][1]}. It may be cut short."
        raise document.error(document.last_line, message)


def _unquote(value: str) -> str:
    return _ENTITY.sub(lambda entity: unescape(entity[0]), value[1:-1]) if value[0] == '"' else value


def _pop_id(fields: Fields, key: str) -> Hashable:
    text = fields.pop(key, None)
    return int(text) if text and _INTEGER.fullmatch(text) else text
