"""Matrix Market, as coordinates or as an array.

SciPy's reader allocates whatever the header claims, and refuses files that number from 0 or have their size line
in a comment.
"""

import re
from itertools import takewhile

from kcut_hw.problem.formats.document import Document, Row, Rows
from kcut_hw.problem.formats.numbered import NumberedListing, read_counts
from kcut_hw.problem.listing import Listing, to_number

_BANNER = re.compile(r"matrixmarket[^\S\n]+matrix\s+(coordinate|array)\s+(\S+)\s+(\S+)[^\S\n]*$", re.I | re.M)


def read_matrix_market(document: Document) -> Listing:
    """List the entries that are not 0."""
    layout, field, symmetry = _read_banner(document)
    shape = "rows columns" if layout == "array" else "rows columns entries"
    header, cells = _find_size(document, len(shape.split()))
    order, columns, *size = read_counts(document, header, cells, shape)
    if order != columns:
        raise document.error(
            header, f"the matrix is {order} by {columns}, but an adjacency matrix is square."
        )
    listing = NumberedListing(document, header, order, *size)
    rows = document.words(after=header)
    if layout == "array":
        _read_array(listing, rows, is_general=symmetry == "general")
    else:
        document.check_rows(r"\d", spare=1)
        _read_coordinates(listing, rows, is_pattern=field == "pattern")
    listing.settle_numbers()
    return listing


def _read_banner(document: Document) -> list[str]:
    """Give the layout, the kind of values and the symmetry."""
    banner = _BANNER.search(document.text)
    if not banner:
        raise document.error(1, "expected a banner like '%%MatrixMarket matrix coordinate real symmetric'.")
    layout, field, symmetry = map(str.lower, banner.groups())
    if field not in ("real", "double", "integer", "pattern") or symmetry not in ("general", "symmetric"):
        raise document.error(
            document.line_at(banner.start()),
            f"a {field:.20} {symmetry:.20} matrix gives an edge no single real weight. "
            "Use a real, integer or pattern matrix that is general or symmetric.",
        )
    return [layout, field, symmetry]


def _find_size(document: Document, width: int) -> Row:
    """Give the size line. Some collections make it a comment, so that the file passes for an edge list too."""
    rows = document.words()
    line, cells = next(rows, (document.last_line, []))
    commented = None
    for number, text in takewhile(lambda numbered: numbered[0] < line, document.lines()):
        words = text.strip("%# \t").split()
        if len(words) == width and all(map(str.isdecimal, words)):
            commented = number, words
    if commented is None:
        return line, cells
    # An entry on the diagonal looks like a size line, but does not count the rows below it.
    looks_like_size = len(cells) == width and cells[0] == cells[1]
    if looks_like_size and (
        width == 2 or cells == commented[1] or to_number(cells[2]) == sum(1 for _ in rows)
    ):
        return line, cells
    return commented


def _read_coordinates(listing: NumberedListing, rows: Rows, is_pattern: bool) -> None:
    width, shape = (2, "'row column'") if is_pattern else (3, "'row column value'")
    found = 0
    for line, cells in rows:
        if len(cells) != width:
            raise listing.document.shape_error(line, shape, cells)
        found += 1
        if is_pattern or to_number(cells[2]) != 0:
            listing.add_row(cells, line)
    listing.check_count(found)


def _read_array(listing: NumberedListing, rows: Rows, is_general: bool) -> None:
    """Values run down the columns, from the diagonal if the matrix is symmetric."""
    end = listing.order + 1
    entries = ((row, column) for column in range(1, end) for row in range(1 if is_general else column, end))
    for line, cells in rows:
        for cell in cells:
            entry = next(entries, None)
            if entry is None:
                raise listing.error(
                    line, "there are more values than the header declares. Correct its counts."
                )
            listing.add_entry(*entry, cell, line)
    if missing := next(entries, None):
        message = f"the file ends before entry {missing}. It may be cut short: copy it again."
        raise listing.error(listing.document.last_line, message)
