"""nauty's graph6 and sparse6: one graph a line, six bits a character, vertices numbered from 0."""

import re
from itertools import islice

import networkx as nx
import numpy as np

from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.limits import check_size
from kcut_hw.problem.listing import Listing

_LINE = re.compile(r"(?:>>(?:di)?(?:graph|sparse)6<<)?([:;&]?)([?-~]+)")
_ENTRY = re.compile(r"^[ \t]*+(?!#|>>\w+<<[ \t]*$)(\S.*)", re.M)
_OTHER_TEXT = re.compile(r"[\[\]{}]+|[A-Za-z]+(?:\|[A-Za-z]+)*")
_OFFSET = 63


def sniff_graph6(head: str) -> str | None:
    """Say which of the two formats a file's first lines are in, if either."""
    lines = [entry[1].strip() for entry in islice(_ENTRY.finditer(head), 50)]
    codes = [match for match in map(_LINE.fullmatch, lines) if match]
    if not codes or (len(codes) < len(lines) and not head.startswith(">>")):
        return None
    prefix, code = codes[0].groups()
    order, start = _read_order(code)
    # Empty JSON and `a|b` are made of the same characters, but are not as long as their start would say.
    if not prefix and len(code) != start + _count_characters(order) and _OTHER_TEXT.fullmatch(code):
        return None
    return "sparse6" if prefix == ":" else "graph6"


def read_graph6(document: Document) -> Listing:
    index = document.choose(sum(1 for _ in _ENTRY.finditer(document.text)))
    entry = next(islice(_ENTRY.finditer(document.text), index, None))
    line = document.text.count("\n", 0, entry.start()) + 1
    match = _LINE.fullmatch(entry[1].strip())
    if not match or match[1] not in ("", ":"):
        raise document.error(line, "this is neither graph6 nor sparse6. Convert it with nauty's copyg -g.")
    order, start = _read_order(match[2])
    if len(match[2]) < start:
        raise document.error(line, "the line ends within its count of vertices. It may be cut short.")
    check_size(document.where(line), vertices=order)
    listing = Listing(document.source)
    if match[1]:
        _read_sparse(listing, match[2], order, line)
    else:
        _read_dense(listing, match[2][start:], order, line)
    listing.labels = list(range(order))
    return listing


def _read_order(code: str) -> tuple[int, int]:
    """Give the number of vertices, and how many characters hold it."""
    skipped, start = (2, 8) if code.startswith("~~") else (1, 4) if code.startswith("~") else (0, 1)
    return sum(
        ord(char) - _OFFSET << 6 * place for place, char in enumerate(code[skipped:start][::-1])
    ), start


def _count_characters(order: int) -> int:
    """Give the length of the upper triangle in graph6."""
    return (order * (order - 1) // 2 + 5) // 6


def _read_dense(listing: Listing, code: str, order: int, line: int) -> None:
    """Visit only the bits that are set. NetworkX makes a Python object of every pair of vertices."""
    if len(code) != _count_characters(order):
        raise listing.error(
            line,
            f"graph6 needs {_count_characters(order)} characters for the edges of {order} vertices, "
            f"but has {len(code)}. The line is damaged or cut short.",
        )
    check_size(listing.where(line), edges=len(code) - code.count("?"))
    values = np.frombuffer(code.encode(), dtype=np.uint8)
    filled = np.flatnonzero(values != _OFFSET)
    bits = np.unpackbits((values[filled] - _OFFSET)[:, None], axis=1)[:, 2:]
    check_size(listing.where(line), edges=int(bits.sum()))
    rows, columns = np.nonzero(bits)
    pairs = 6 * filled[rows] + columns
    column_starts = np.cumsum(np.arange(order))
    heads = np.searchsorted(column_starts, pairs, side="right")
    if (heads >= order).any():
        raise listing.error(
            line, "the graph6 line has bits set past its last pair of vertices. It is damaged."
        )
    listing.add_pairs(pairs - column_starts[heads - 1], heads, np.ones(len(pairs)), line)


def _read_sparse(listing: Listing, code: str, order: int, line: int) -> None:
    # Each step is an edge or a move to a later vertex.
    steps = 6 * len(code) // (1 + max(1, (order - 1).bit_length()))
    check_size(listing.where(line), edges=steps - order - 24)
    for u, v in nx.from_sparse6_bytes(b":" + code.encode()).edges():
        listing.add_pair(u, v, 1, line)
