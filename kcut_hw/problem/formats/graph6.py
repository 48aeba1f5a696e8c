"""nauty's graph6 and sparse6: one graph a line, six bits a character, vertices numbered from 0."""

import re
from itertools import islice

import networkx as nx
import numpy as np

from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.limits import check_size
from kcut_hw.problem.listing import Listing

# A mark of the kind of graph, and the code.
_LINE = re.compile(r"(?:>>(?:di)?(?:graph|sparse)6<<)?([:;&]?)([?-~]+)")
_ENTRY = re.compile(r"^[ \t]*+(?!#|>>\w+<<[ \t]*$)(\S.*)", re.M)
# The number of vertices takes six characters after ~~, three after ~, or else one.
_ORDER = re.compile(r"~~(.{6})|~(?!~)(.{3})|([^~])")
_OTHER_TEXT = re.compile(r"[\[\]{}]+|[A-Za-z]+(?:\|[A-Za-z]+)*")
_OFFSET = 63


def sniff_graph6(head: str) -> str | None:
    """Say which of the two formats a file's first lines are in, if either."""
    matches = [_LINE.fullmatch(entry[1].strip()) for entry in islice(_ENTRY.finditer(head), 50)]
    first = next(filter(None, matches), None)
    if not first or not (all(matches) or head.startswith(">>")):
        return None
    mark, code = first.groups()
    order, edges = _split_code(code)
    # Empty JSON and `a|b` are made of the same characters, but are not as long as their start would say.
    if not mark and len(edges) != _count_characters(order) and _OTHER_TEXT.fullmatch(code):
        return None
    return "sparse6" if mark == ":" else "graph6"


def read_graph6(document: Document) -> Listing:
    """List the edges of the wanted line, in either format."""
    index = document.choose(sum(1 for _ in _ENTRY.finditer(document.text)))
    entry = next(islice(_ENTRY.finditer(document.text), index, None))
    line = document.line_at(entry.start())
    match = _LINE.fullmatch(entry[1].strip())
    if not match or match[1] not in ("", ":"):
        raise document.error(line, "this is neither graph6 nor sparse6. Convert it with nauty's copyg -g.")
    is_sparse, code = match.groups()
    order, edges = _split_code(code)
    if order < 0:
        raise document.error(line, "the line ends within its count of vertices. It may be cut short.")
    check_size(document.where(line), vertices=order)
    listing = Listing(document.source)
    listing.labels = list(range(order))
    if is_sparse:
        _read_sparse(listing, code, order, line)
    else:
        _read_dense(listing, edges, order, line)
    return listing


def _split_code(code: str) -> tuple[int, str]:
    """Give the number of vertices, or -1 if it is cut short, and the characters that hold the edges."""
    start = _ORDER.match(code)
    if not start:
        return -1, ""
    order = 0
    for character in "".join(start.groups("")):
        order = 64 * order + ord(character) - _OFFSET
    return order, code[start.end() :]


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
    values = np.frombuffer(code.encode(), dtype=np.uint8) - _OFFSET
    check_size(listing.where(line), edges=int(np.bitwise_count(values).sum()))
    filled = np.flatnonzero(values)
    characters, bits = np.nonzero(np.unpackbits(values[filled, None], axis=1)[:, 2:])
    # The pairs run down the columns of the upper triangle.
    pairs = 6 * filled[characters] + bits
    column_starts = np.cumsum(np.arange(order))
    heads = np.searchsorted(column_starts, pairs, side="right")
    if order in heads:
        raise listing.error(
            line, "the graph6 line has bits set past its last pair of vertices. It is damaged."
        )
    listing.add_pairs(pairs - column_starts[heads - 1], heads, np.ones(len(pairs)), np.full_like(pairs, line))


def _read_sparse(listing: Listing, code: str, order: int, line: int) -> None:
    # Each step is an edge or a move to a later vertex. The count of vertices takes the room of up to 24.
    steps = 6 * len(code) // (1 + max(1, (order - 1).bit_length()))
    check_size(listing.where(line), edges=steps - order - 24)
    for u, v in nx.from_sparse6_bytes(b":" + code.encode()).edges():
        listing.add_pair(u, v, 1, line)
