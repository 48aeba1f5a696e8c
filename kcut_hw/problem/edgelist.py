"""Edge lists: one `u v` or `u v weight` a line."""

import re

from kcut_hw.errors import InputError
from kcut_hw.problem.edges import ListedEdge, collect_edges
from kcut_hw.problem.graph import Graph

# A quoted label, the start of a comment, or a plain word.
_FIELD = re.compile(r'"([^"]*)"|([#%].*)|([^\s,]+)')
_COLUMN_NAMES = {("source", "target"), ("from", "to"), ("node1", "node2")}

Row = tuple[int, list[str]]


def parse_edge_list(text: str, source: str) -> Graph:
    """Read fields split by spaces or commas. A missing weight is 1, and `#` or `%` starts a comment.

    Raises:
        InputError: with the line, for anything that is not such an edge.
    """
    lines = enumerate(map(_split_fields, text.split("\n")), start=1)
    rows = [(number, fields) for number, fields in lines if fields]
    if rows and tuple(field.lower() for field in rows[0][1][:2]) in _COLUMN_NAMES:
        del rows[0]
    _refuse_count_header(rows, source)
    return collect_edges((_read_edge(row, source) for row in rows), source)


def _split_fields(line: str) -> list[str]:
    return [quoted or word for quoted, comment, word in _FIELD.findall(line) if not comment]


def _read_edge(row: Row, source: str) -> ListedEdge:
    number, fields = row
    if len(fields) not in (2, 3):
        raise InputError(
            f"{source}, line {number}: expected 'u v' or 'u v weight', found {' '.join(fields)[:60]!r}."
        )
    return ListedEdge(fields[0], fields[1], fields[2] if len(fields) == 3 else 1, f"line {number}")


def _refuse_count_header(rows: list[Row], source: str) -> None:
    """Benchmark files often open with their sizes, which would pass for one more edge."""
    if len(rows) < 3:
        return
    number, first = rows[0]
    if not all(field.isdecimal() for field in first):
        return
    stands_out = all(len(fields) != len(first) for _, fields in rows[1:])
    counts_rows = first[-1] == str(len(rows) - 1)
    square_matrix = len(first) == 3 and first[0] == first[1] and counts_rows
    if square_matrix or (stands_out and (len(first) == 2 or counts_rows)):
        raise InputError(
            f"{source}, line {number}: {' '.join(first)!r} looks like a header of counts, not an edge. "
            "Remove it, or give every edge a weight."
        )
