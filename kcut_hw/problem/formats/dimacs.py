"""DIMACS: `c` comments, one `p edge vertices edges` line, and then `e u v` or `e u v weight`."""

from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.formats.numbered import NumberedListing, read_counts
from kcut_hw.problem.listing import Listing
from kcut_hw.problem.simplify import group_pairs
from kcut_hw.problem.weights import note_missing_weights

# Lines about vertices and geometry, which do not bear on a cut.
_IGNORED = ("n", "d", "v", "x")


def read_dimacs(document: Document) -> Listing:
    document.check_rows(r"[eaEA]\s")
    lines = ((number, text.partition("#")[0].split()) for number, text in document.lines())
    rows = ((number, cells) for number, cells in lines if cells and cells[0][0] not in "cC%")
    # Whatever stands above the problem line is a title, unless it is an edge.
    line, header = next(
        (row for row in rows if row[1][0].lower() in ("p", "e", "a") and _has_count(row[1])), (1, [])
    )
    if not header or header[0].lower() != "p":
        raise document.error(
            line, "a DIMACS file needs 'p edge VERTICES EDGES' above its edges. Add that line."
        )
    if header[1].lower() in ("cnf", "wcnf", "sat"):
        raise document.error(line, "this DIMACS file holds a formula, not a graph.")
    order, size = read_counts(document, line, header[1 if header[1].isdecimal() else 2 :], "vertices edges")
    listing = NumberedListing(document, line, order, size)
    unweighted = 0
    for line, cells in rows:
        kind = cells[0].lower()
        if kind in ("e", "a") and len(cells) in (3, 4):
            unweighted += len(cells) == 3
            listing.add_numbered(cells[1], cells[2], cells[3] if len(cells) == 4 else 1, line)
        elif kind not in _IGNORED:
            raise document.error(line, f"expected 'e u v' or 'e u v weight', found {' '.join(cells)!r:.60}.")
    # Of the files that list every edge in both directions, some count lines and some count edges.
    counts_edges = len(listing) == 2 * size and len(group_pairs(listing.arrays()[0])[1]) == size
    listing.check_count(size if counts_edges else len(listing))
    if unweighted == 1 < len(listing) and len(cells) == 3:
        raise document.error(
            line, "only the last edge has no weight. The file may be cut short: add the weight."
        )
    note_missing_weights(document.source, unweighted, len(listing))
    listing.settle_numbers()
    return listing


def _has_count(cells: list[str]) -> bool:
    return any(cell.isdecimal() for cell in cells[1:3])
