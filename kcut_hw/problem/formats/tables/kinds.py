"""The kinds of table by name, and how a table's rows tell which one it is."""

from collections.abc import Callable

from kcut_hw.errors import InputError
from kcut_hw.problem.advice import as_format
from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.formats.tables.adjacency import (
    could_list_neighbours,
    prove_adjacency,
    read_adjacency_list,
    read_multiline_list,
)
from kcut_hw.problem.formats.tables.checks import check_hidden_names
from kcut_hw.problem.formats.tables.edgelist import read_edge_list
from kcut_hw.problem.formats.tables.konect import separate_sides
from kcut_hw.problem.formats.tables.layout import find_header
from kcut_hw.problem.formats.tables.matrix import (
    has_indexed_edges,
    looks_like_matrix,
    names_both_sides,
    read_matrix,
)
from kcut_hw.problem.formats.tables.rudy import advise_on_counts, opens_with_counts, read_rudy
from kcut_hw.problem.formats.tables.table import TextTable
from kcut_hw.problem.listing import Listing

TABLE_READERS: dict[str, Callable[[TextTable], Listing]] = {
    "edgelist": read_edge_list,
    "edgelist-header": read_edge_list,
    "edgelist-no-header": read_edge_list,
    "edgelist-unweighted": read_edge_list,
    "csv": read_edge_list,
    "tsv": read_edge_list,
    "rudy": read_rudy,
    "matrix": read_matrix,
    "adjlist": read_adjacency_list,
    "multiline-adjlist": read_multiline_list,
    "konect": read_edge_list,
}


def read_table(document: Document, format: str | None) -> tuple[Listing, str]:
    """Read a table of the given kind, or of the one that it proves to be. Give that kind too."""
    table = TextTable(document, format)
    check_hidden_names(table)
    if format:
        return separate_sides(table, TABLE_READERS[format](table)), format
    try:
        format = _tell_kind(table)
        listing = TABLE_READERS[format](table)
    except InputError as error:
        raise InputError(f"{error}\n{_advise(table, format)}".strip()) from error
    listing.ambiguity = listing.ambiguity or table.ambiguity
    return listing, format


def _tell_kind(table: TextTable) -> str:
    """Try the strongest proofs first. What is nothing else is an edge list."""
    if has_indexed_edges(table):
        return "edgelist"
    if format := prove_adjacency(table):
        return format
    if names_both_sides(table):
        return "matrix"
    if find_header(table):
        return "edgelist"
    if looks_like_matrix(table):
        return "matrix"
    return "rudy" if opens_with_counts(table) else "edgelist"


def _advise(table: TextTable, tried: str | None) -> str:
    """Name what else a table that could not be read may be, going by the shape of its rows."""
    rows = table.head_cells
    first = rows[0]
    widths = set(map(len, rows))
    if widths <= {3, 4} and all(cells[0] == str(row) for row, cells in enumerate(rows)):
        names = table.separator.join(["index", "source", "target", "weight"][: len(first)])
        return f"If the first column numbers the rows, add the header {names!r}."
    if could_list_neighbours(table):
        # An adjacency list would take the counts of METIS for a vertex and its neighbours.
        if 2 <= len(first) <= 4 and all(map(str.isdecimal, first)) and float(first[0]) >= len(rows) - 1:
            return f"If the first row counts vertices and edges, {as_format('metis')} checks it as METIS."
        return f"If each row is a vertex and its neighbours, pass {as_format('adjlist')}."
    if tried == "matrix":
        return "It was read as a matrix. If its rows are edges, add a header such as 'source target weight time'."
    return advise_on_counts(table) if tried == "rudy" else ""
