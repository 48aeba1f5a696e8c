"""Adjacency lists: a vertex and its neighbours in one row, or NetworkX's form with one neighbour a row."""

import re
from itertools import dropwhile

import numpy as np

from kcut_hw.errors import InputError
from kcut_hw.problem.advice import as_format
from kcut_hw.problem.formats.document import Rows
from kcut_hw.problem.formats.tables.cells import split_cells
from kcut_hw.problem.formats.tables.decimals import is_numeric
from kcut_hw.problem.formats.tables.table import TextTable
from kcut_hw.problem.listing import Listing, to_number
from kcut_hw.problem.simplify import count_pairs

# NetworkX opens both forms, and no other, with the command line and then the time.
_NETWORKX = re.compile(r"#.*\n# GMT ")
# Below any comments, `a: b, c`.
_WITH_COLONS = re.compile(r"(?:\s++|[#%].*+)*+[^\s:]+ ?:(?!\S)")


def read_adjacency_list(table: TextTable) -> Listing:
    """List the rows `vertex neighbour neighbour ...`."""
    listing = Listing(table.source)
    for line, (vertex, *neighbours) in _rows(table):
        listing.add_vertex(vertex)
        for neighbour in filter(None, neighbours):
            listing.add_edge(vertex, neighbour, 1, line)
    return listing


def read_multiline_list(table: TextTable) -> Listing:
    """List the rows `vertex degree`, each followed by so many rows `neighbour [weight]`."""
    listing = Listing(table.source)
    rows = table.rows()
    for line, cells in rows:
        if len(cells) != 2 or not re.fullmatch(r"\d{1,9}", cells[1]):
            raise table.shape_error(line, "'vertex degree'", cells)
        vertex, degree = cells
        listing.add_vertex(vertex)
        for _ in range(int(degree)):
            below, row = next(rows, (line, []))
            if len(row) not in (1, 2):
                raise table.error(
                    below, f"expected {degree} rows of 'neighbour [weight]' for {vertex!r:.40}."
                )
            listing.add_edge(vertex, row[0], row[1] if row[1:] else 1, below)
    return listing


def prove_adjacency(table: TextTable) -> str | None:
    """Name the form of adjacency list that the table proves to be, if any."""
    widths = list(map(len, table.head_cells))
    is_marked = _NETWORKX.match(table.text)
    is_no_edge_list = is_marked or 1 in widths[1:]
    if max(widths) <= 2 and (table.has_lone_attributes or (is_no_edge_list and _is_multiline(table))):
        return "multiline-adjlist"
    if is_marked or (not _is_plainly_edges(table) and _lists_each_vertex(table) and _is_nothing_else(table)):
        return "adjlist"
    return None


def could_list_neighbours(table: TextTable) -> bool:
    """Say whether a table that was refused looks like an adjacency list, and not like damaged edges or a matrix."""
    rows = table.head_cells
    widths = set(map(len, rows[:-1]))
    are_numbers = {cell.isdecimal() for cells in rows for cell in cells}
    is_ragged = len(widths) > 1 and max(widths) > 3 and len(are_numbers) == 1
    return bool(_WITH_COLONS.match(table.text)) or (
        is_ragged and all(len(set(cells)) == len(cells) for cells in rows[1:])
    )


def _is_multiline(table: TextTable) -> bool:
    """Say whether the degrees fit, and each vertex has one row that gives its degree."""
    try:
        listing = read_multiline_list(table)
    except InputError:
        return False
    return len(listing) > 0 and sum(1 for _ in table.rows()) == len(listing) + len(listing.labels)


def _is_plainly_edges(table: TextTable) -> bool:
    """Spare the edge list of a long path or tree a second reading: its rows all start differently too."""
    last = split_cells(table.text.rstrip().rpartition("\n")[2], table.separator)
    are_pairs = set(map(len, [*table.head_cells, last])) == {2} and not _WITH_COLONS.match(table.text)
    ends_in_fraction = len(last) > 2 and to_number(last[2]) % 1 > 0
    return are_pairs or ends_in_fraction


def _lists_each_vertex(table: TextTable) -> bool:
    """Say whether each vertex starts just one row, and no row repeats a vertex. Most other tables soon fail."""
    starts = set()
    named: set[str] = set()
    for _, cells in _rows(table):
        if cells[0] in starts or len(set(cells)) < len(cells):
            return False
        starts.add(cells[0])
        named.update(filter(None, cells))
    return named <= starts


def _is_nothing_else(table: TextTable) -> bool:
    """Say whether rows that list each vertex are neither a matrix nor edges. Note it if they could be both."""
    listing = read_adjacency_list(table)
    pairs = count_pairs(listing)
    if len(listing) not in (pairs, 2 * pairs):
        return False
    if _WITH_COLONS.match(table.text):
        return True
    rows = [cells for _, cells in table.rows()]
    # A single word at the top is a title or a count.
    widths = set(dropwhile(lambda width: width == 1, map(len, rows)))
    is_symmetric_square = set(map(len, rows)) == {len(rows)} and np.array_equal(rows, np.transpose(rows))
    if is_symmetric_square or widths <= {2} or (widths <= {2, 3} and len(listing) == pairs):
        return False
    if widths == {3} and is_numeric(rows[-1][2]):
        table.ambiguity = (
            f"each row is read as a weighted edge. If it lists neighbours, pass {as_format('adjlist')}."
        )
        return False
    if max(widths) <= 3 and widths != {3}:
        table.ambiguity = (
            "each row is read as a vertex and its neighbours. "
            f"If the rows are edges, complete the short ones and then pass {as_format('edgelist')}."
        )
    return True


def _rows(table: TextTable) -> Rows:
    """Give the rows, which people also write as `a: b, c`."""
    if not _WITH_COLONS.match(table.text):
        yield from table.rows()
        return
    for line, words in table.words():
        if cells := re.findall(r"[^\s,;:\[\]]+", " ".join(words)):
            yield line, cells
