"""Pajek networks and projects. NetworkX's reader misreads files with several sections of edges."""

import re
from collections.abc import Iterator
from dataclasses import replace

from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.formats.numbered import NumberedListing, read_counts
from kcut_hw.problem.formats.records import choose_labels
from kcut_hw.problem.listing import Listing, to_number

_PART = re.compile(r"^[ \t]*\*(network|partition|vector|permutation|cluster|hierarchy)\b", re.I | re.M)
_VERTICES = re.compile(r"^[ \t]*\*vertices", re.I | re.M)
_EDGES = re.compile(r"\*(?:edges|arcs)", re.I)
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SECTIONS = ("*vertices", "*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
# The drawing options that may follow an edge's ends where it has no weight.
_OPTION = re.compile(r"[wcpsal]|ap|l[prc]|la|lphi|fos|font|[hak][12]|[\[%].*", re.I)


def read_pajek(document: Document) -> Listing:
    if first_edges := _EDGES.search(document.text):
        document.check_rows(r"\d+[ \t]+\d", offset=first_edges.end())
    rows = _network_rows(document)
    line, header = next((row for row in rows if row[1][0].lower() == "*vertices"), (1, []))
    if not header:
        raise document.error(line, "a Pajek file needs '*Vertices COUNT' above its edges. Add that line.")
    listing = NumberedListing(document, line, *read_counts(document, line, header[1:2], "vertices"))
    names: dict[int, str] = {}
    section, matrix_rows = "*vertices", 0
    for line, cells in rows:
        if cells[0].startswith("*"):
            _check_matrix_ended(listing, section, matrix_rows, line)
            section, matrix_rows = cells[0].lower().partition(":")[0], 0
            if section not in _SECTIONS[1:]:
                raise document.error(
                    line, f"expected *Edges, *Arcs, their lists or *Matrix, found {cells[0]!r:.40}."
                )
        elif section == "*vertices":
            _read_vertex(listing, names, cells, line)
        elif section == "*matrix":
            matrix_rows += 1
            _read_matrix_row(listing, matrix_rows, cells, line)
        elif section.endswith("list"):
            for cell in cells[1:]:
                listing.add_numbered(cells[0], cell, 1, line)
        else:
            _read_edge(listing, cells, line)
    _check_matrix_ended(listing, section, matrix_rows, line)
    first = listing.settle_numbers()
    if (0 if first else listing.order) in names and len(listing):
        raise document.error(line, "the vertices and the edges are numbered differently. Number both from 1.")
    listing.labels = choose_labels(
        document.source, listing.labels, [names.get(first + i) for i in range(listing.order)]
    )
    return listing


def _network_rows(document: Document) -> Iterator[tuple[int, list[str]]]:
    """Give the rows of the wanted network. A project also has partitions and vectors, with their own *Vertices."""
    text = document.text
    parts = [(0, "network"), *((match.start(), match[1].lower()) for match in _PART.finditer(text))]
    ends = [start for start, _ in parts[1:]] + [len(text)]
    spans = [(start, end) for (start, kind), end in zip(parts, ends, strict=True) if kind == "network"]
    spans = [span for span in spans if _VERTICES.search(text, *span)] or [(0, len(text))]
    start, end = spans[document.choose(len(spans))]
    above = text.count("\n", 0, start)
    for number, line in replace(document, text=text[start:end]).lines():
        if line.lstrip()[0] not in "%#":
            yield above + number, _split_words(line)


def _split_words(line: str) -> list[str]:
    return [quoted or word for quoted, word in _WORD.findall(line)] if '"' in line else line.split()


def _read_vertex(listing: NumberedListing, names: dict[int, str], cells: list[str], line: int) -> None:
    number = listing.read_vertex(cells[0], line)
    if number in names:
        raise listing.error(line, f"vertex {number} is declared twice. Is the line '*Edges' missing above?")
    if len(cells) > 1:
        names[number] = cells[1]


def _read_edge(listing: NumberedListing, cells: list[str], line: int) -> None:
    if len(cells) < 2:
        raise listing.error(line, f"expected 'u v' or 'u v weight', found {cells[0]!r:.60}.")
    weighted = len(cells) > 2 and not _OPTION.fullmatch(cells[2])
    listing.add_numbered(cells[0], cells[1], cells[2] if weighted else 1, line)


def _read_matrix_row(listing: NumberedListing, row: int, cells: list[str], line: int) -> None:
    if row > listing.order or len(cells) != listing.order:
        raise listing.error(line, f"the matrix must have {listing.order} rows of {listing.order} numbers.")
    for column, cell in enumerate(cells, start=1):
        if to_number(cell) != 0:
            listing.add_pair(row, column, cell, line)


def _check_matrix_ended(listing: NumberedListing, section: str, rows: int, line: int) -> None:
    if section == "*matrix" and rows < listing.order:
        raise listing.error(
            line, f"the matrix ends after {rows} of {listing.order} rows. It may be cut short."
        )
