"""Pajek networks and projects. NetworkX's reader misreads files with several sections of edges."""

import re
from collections.abc import Hashable

from kcut_hw.problem.formats.document import Cells, Document, Rows
from kcut_hw.problem.formats.numbered import NumberedListing, read_counts
from kcut_hw.problem.labels import choose_labels
from kcut_hw.problem.listing import Listing

# The lines from a *Network, or from the top, down to the next part of a project.
_NETWORK = re.compile(
    r"(?:^[ \t]*\*network\b.*\n?|\A)"
    r"(?:(?![ \t]*\*(?:network|partition|vector|permutation|cluster|hierarchy)\b).*+\n?)*+",
    re.I | re.M,
)
_VERTICES = re.compile(r"^[ \t]*\*vertices", re.I | re.M)
_EDGES = re.compile(r"\*(?:edges|arcs)", re.I)
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
# The drawing options that may follow an edge's ends where it has no weight.
_OPTION = re.compile(r"[wcpsal]|ap|l[prc]|la|lphi|fos|font|[hak][12]|[\[%].*", re.I)


def read_pajek(document: Document) -> Listing:
    """List the edges of all sections of the wanted network."""
    if first_edges := _EDGES.search(document.text):
        document.check_rows(r"\d+[ \t]+\d", offset=first_edges.end())
    rows = _split_rows(_choose_network(document))
    line, header = next(((line, cells) for line, cells in rows if cells[0].lower() == "*vertices"), (1, []))
    if not header:
        raise document.error(line, "a Pajek file needs '*Vertices COUNT' above its edges. Add that line.")
    listing = NumberedListing(document, line, *read_counts(document, line, header[1:2], "vertices"))
    names: dict[Hashable, str] = {}
    section, rows_read = "*vertices", 0
    for line, cells in rows:
        if cells[0].startswith("*"):
            _check_matrix_ended(listing, section, rows_read, line)
            section = cells[0].lower().partition(":")[0]
            rows_read = 0
            if section not in _SECTIONS:
                raise document.shape_error(line, "*Edges, *Arcs, their lists or *Matrix", cells)
        elif section == "*vertices":
            _read_vertex(listing, names, cells, line)
        else:
            rows_read += 1
            _read_edges(listing, section, rows_read, cells, line)
    _check_matrix_ended(listing, section, rows_read, line)

    listing.settle_numbers()
    out_of_range = names.keys() - listing.labels
    if out_of_range and len(listing):
        raise document.error(line, "the vertices and the edges are numbered differently. Number both from 1.")
    listing.labels = choose_labels(document.source, listing.labels, map(names.get, listing.labels))
    return listing


def _choose_network(document: Document) -> Document:
    """Give the wanted network, on its own lines. Partitions and vectors have a *Vertices line too."""
    networks = [network for network in _NETWORK.finditer(document.text) if _VERTICES.search(network[0])]
    if not networks:
        document.choose(1)
        return document
    network = networks[document.choose(len(networks))]
    return Document(document.source, "\n" * (document.line_at(network.start()) - 1) + network[0])


def _split_rows(document: Document) -> Rows:
    for line, text in document.lines():
        if text.lstrip()[0] not in "%#":
            yield line, list(map("".join, _WORD.findall(text))) if '"' in text else text.split()


def _read_vertex(listing: NumberedListing, names: dict[Hashable, str], cells: Cells, line: int) -> None:
    number = listing.read_vertex(cells[0], line)
    if number in names:
        raise listing.error(line, f"vertex {number} is declared twice. Is the line '*Edges' missing above?")
    if len(cells) > 1:
        names[number] = cells[1]


def _read_edges(listing: NumberedListing, section: str, row: int, cells: Cells, line: int) -> None:
    """Add the edges in a section's row with the number `row`."""
    if section == "*matrix":
        if row > listing.order or len(cells) != listing.order:
            raise listing.error(
                line, f"the matrix must have {listing.order} rows of {listing.order} numbers."
            )
        for column, cell in enumerate(cells, start=1):
            listing.add_entry(row, column, cell, line)
    elif section.endswith("list"):
        for neighbour in cells[1:]:
            listing.add_row([cells[0], neighbour], line)
    elif len(cells) < 2:
        raise listing.document.shape_error(line, "'u v' or 'u v weight'", cells)
    else:
        has_option = cells[2:] and _OPTION.fullmatch(cells[2])
        listing.add_row(cells[:2] if has_option else cells, line)


def _check_matrix_ended(listing: NumberedListing, section: str, rows: int, line: int) -> None:
    if section == "*matrix" and rows < listing.order:
        raise listing.error(
            line, f"the matrix ends after {rows} of {listing.order} rows. It may be cut short."
        )
