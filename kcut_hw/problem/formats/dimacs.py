"""DIMACS: `c` comments, one `p edge vertices edges` line, and then `e u v` or `e u v weight`.

The standard sets vary the `p` line. Some leave the count of edges out, and the GEOM instances of frequency
assignment add a bound on the channels. NetworkX has no reader for any of them.
"""

import logging

import numpy as np

from kcut_hw.problem.formats.document import Document, Rows
from kcut_hw.problem.formats.numbered import NumberedListing, read_counts
from kcut_hw.problem.limits import MOST_VERTICES
from kcut_hw.problem.listing import Listing
from kcut_hw.problem.simplify import count_pairs
from kcut_hw.problem.weights import note_missing_weights

log = logging.getLogger(__name__)

# Lines about vertices and geometry, which do not bear on a cut.
_IGNORED = ("n", "d", "v", "x")


def read_dimacs(document: Document) -> Listing:
    """List the edges, and hold them to the counts of the `p` line."""
    document.check_rows(r"[eaEA]\s")
    rows = ((line, cells) for line, cells in document.words() if cells[0][0] not in "cC")
    header, counts = _read_problem_line(document, rows)
    listing = NumberedListing(document, header, *counts)
    listing.largest = MOST_VERTICES
    unweighted = []
    for line, cells in rows:
        kind = cells[0].lower()
        if kind in ("e", "a") and len(cells) in (3, 4):
            listing.add_row(cells[1:], line)
            if len(cells) == 3:
                unweighted.append(line)
        elif kind not in _IGNORED:
            raise document.shape_error(line, "'e u v' or 'e u v weight'", cells)

    # Of the files that list every edge in both directions, some count lines and some count edges.
    counts_each_once = 0 < len(listing) == 2 * listing.size == 2 * count_pairs(listing)
    if len(counts) == 2 and not counts_each_once:
        listing.check_count(len(listing))
    if len(listing) > 1 and unweighted == [line]:
        raise document.error(
            line, "only the last edge has no weight. The file may be cut short: add the weight."
        )
    note_missing_weights(listing, len(unweighted))
    _settle_vertices(listing)
    return listing


def _read_problem_line(document: Document, rows: Rows) -> tuple[int, list[int]]:
    """Give the number of the `p` line, and its count of vertices and, if it has one, of edges."""
    # Whatever stands above it is a title, unless it is an edge.
    statements = (
        (line, cells)
        for line, cells in rows
        if cells[0].lower() in ("p", "e", "a") and any(map(str.isdecimal, cells[1:3]))
    )
    line, (kind, problem, *numbers) = next(statements, (1, ["", ""]))
    if kind.lower() != "p":
        raise document.error(
            line, "a DIMACS file needs 'p edge VERTICES EDGES' above its edges. Add that line."
        )
    if problem.lower() in ("cnf", "wcnf", "sat"):
        raise document.error(line, "this DIMACS file holds a formula, not a graph.")
    if problem.isdecimal():
        numbers.insert(0, problem)
    return line, read_counts(document, line, numbers[:2], "vertices edges" if numbers[1:] else "vertices")


def _settle_vertices(listing: NumberedListing) -> None:
    """Some files, such as copies of jean.col, count the numbers that are in use, and skip others."""
    highest = listing.ends.max(initial=0)
    if highest > listing.order:
        used, listing.ends[:] = np.unique(listing.ends, return_inverse=True)
        if len(used) != listing.order:
            raise listing.error(
                listing.first_place(len(used) - 1),
                f"'{highest}' is not a vertex from 1 to {listing.order}, as line {listing.line} declares.",
            )
        listing.labels = used.tolist()
        message = "%s: the count is taken for that of the vertices in use, whose numbers go up to %d."
        log.warning(message, listing.where(listing.line), highest)
    else:
        listing.settle_numbers()
