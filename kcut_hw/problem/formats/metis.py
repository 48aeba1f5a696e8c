"""METIS and Chaco: `vertices edges [fmt [ncon]]`, and then one line for each vertex that lists its neighbours.

The three digits of `fmt` say whether a line starts with the vertex's size, whether its `ncon` weights come next,
and whether each neighbour is followed by the edge's weight. Only the last bears on a cut.
"""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from kcut_hw.errors import InputError
from kcut_hw.problem.advice import as_format
from kcut_hw.problem.formats.document import Cells, Document, split_uncommented
from kcut_hw.problem.formats.numbered import NumberedListing
from kcut_hw.problem.listing import Listing

_HEADER = re.compile(r"(\d{1,18}) (\d{1,18})(?: 0*([01]{1,3})(?: (\d{1,9}))?)?")


def read_metis(document: Document) -> Listing:
    """List each vertex's neighbours, and check that every edge is listed at both its ends."""
    line, cells = next(document.words(), (1, []))
    header = _HEADER.fullmatch(" ".join(cells))
    if not header:
        raise document.shape_error(line, "'vertices edges [fmt [ncon]]'", cells)
    order, size, fmt, ncon = header.groups("0")
    has_size, has_vertex_weights, has_edge_weights = map(int, fmt.zfill(3))
    skipped = has_size + has_vertex_weights * max(int(ncon), 1)
    step = 1 + has_edge_weights

    listing = NumberedListing(document, line, int(order), int(size))
    for line, vertex, cells in _number_rows(listing):
        if vertex > listing.order:
            raise listing.error(line, f"there are more lines than the {order} vertices that are declared.")
        if len(cells) < skipped or (len(cells) - skipped) % step:
            raise listing.error(line, f"the numbers do not fit the header's fmt, {fmt}. One is missing.")
        for at in range(skipped, len(cells), step):
            neighbour = listing.read_vertex(cells[at], line)
            if neighbour in (0, vertex):
                raise listing.error(line, f"vertex {vertex} cannot have {neighbour} as a neighbour.")
            listing.add_pair(vertex, neighbour, cells[at + 1] if has_edge_weights else 1, line)
    listing.check_count(len(listing) // 2)
    _check_both_ends(listing)
    listing.settle_numbers()
    listing.remark = "vertex weights ignored" if skipped else ""
    return listing


def prove_metis(document: Document) -> Listing | None:
    """Read the file if it is sound METIS. Nothing marks it, but other files hardly ever list each edge twice so."""
    try:
        listing = read_metis(document)
    except InputError:
        return None
    if all(len(cells) == 2 for _, cells in document.words()):
        # Rings have two neighbours a line, and as many lines as edges, so they are sound rudy too.
        _, *as_rudy = (frozenset(map(float, cells)) for _, cells in document.words())
        if set(as_rudy) == set(map(frozenset, listing.ends + 1)):
            return None
        if len(set(as_rudy)) == len(as_rudy):
            listing.ambiguity = (
                "each line is read as a vertex's neighbours (METIS). "
                f"If those below the counts are edges, pass {as_format('rudy')}."
            )
    return listing


def _number_rows(listing: NumberedListing) -> Iterator[tuple[int, int, Cells]]:
    """Give the line, the vertex and the cells of each row below the header."""
    # A blank line is a vertex without neighbours, unless every vertex has a line that is not blank.
    blanks_count = not any(islice(listing.document.words(), listing.order, None))
    vertex, previous = 0, listing.line
    for line, text in listing.document.lines():
        if line <= listing.line:
            continue
        if blanks_count:
            vertex += line - previous - 1
        previous = line
        if cells := split_uncommented(text):
            vertex += 1
            yield line, vertex, cells


def _check_both_ends(listing: Listing) -> None:
    tails, heads = listing.ends.T
    is_mutual = np.isin(tails << 32 | heads, heads << 32 | tails)
    if not is_mutual.all():
        edge = is_mutual.argmin()
        u, v = listing.ends[edge]
        message = f"vertex {u} lists {v}, but {v} does not list {u}. List it at both ends."
        raise listing.error(listing.places[edge], message)
