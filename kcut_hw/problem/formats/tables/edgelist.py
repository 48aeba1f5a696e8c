"""Edge lists: one edge a row, split by spaces, commas, semicolons or tabs, with or without a header."""

from kcut_hw.errors import InputError
from kcut_hw.problem.formats.document import Cells
from kcut_hw.problem.formats.tables import checks
from kcut_hw.problem.formats.tables.cells import SPACES
from kcut_hw.problem.formats.tables.decimals import is_numeric
from kcut_hw.problem.formats.tables.layout import EdgeLayout, find_layout
from kcut_hw.problem.formats.tables.table import ROW_START, TextTable
from kcut_hw.problem.listing import Listing
from kcut_hw.problem.weights import note_missing_weights


def read_edge_list(table: TextTable) -> Listing:
    """Read the edges. Unless the user asked for an edge list, signs that it is something else are errors."""
    layout = find_layout(table)
    table.check_rows(ROW_START, spare=len(table.head) - len(table.below(layout.after)))
    listing = _read_named(table, layout) if layout.names else _read_unnamed(table, layout.after)
    if not listing:
        raise table.error(table.last_line, "the file ends here, and the graph has no edges.")

    table.decimals.check()
    checks.check_comments(table, layout.after, listing)
    checks.check_control_characters(listing)
    checks.note_commented_count(table, listing)
    if not table.format:
        checks.check_total(table, listing)
        if not layout.names:
            checks.check_labels(table, listing)
            checks.check_counts_above_labels(table, layout.after, listing)
    if table.has_header is None and not layout.names:
        checks.check_first_row(table, layout.after, listing)
        checks.heed_lone_counts(table, layout.after, listing)
        checks.note_column_numbers(table, layout.after, listing)
    return listing


def _read_named(table: TextTable, layout: EdgeLayout) -> Listing:
    listing = Listing(table.source)
    after, (u, v), weight, names = layout
    for line, cells in table.rows(after):
        if cells == names:
            # Files that were joined end to end repeat their header.
            continue
        if len(cells) > len(names):
            raise table.error(
                line,
                f"there are {len(cells)} cells, but line {after} names {len(names)} columns. "
                "Put quotes around a cell that has the separator in it.",
            )
        cells += [""] * (len(names) - len(cells))
        if not (cells[u] and cells[v]):
            raise _no_edge(table, line, cells)
        given = 1.0 if weight is None else table.decimals.with_point(cells[weight], line)
        listing.add_edge(cells[u], cells[v], given, line)
    listing.remark = "columns " + ", ".join(f"{names[at]!r:.40}" for at in (u, v, weight) if at is not None)
    return listing


def _read_unnamed(table: TextTable, after: int) -> Listing:
    listing = Listing(table.source)
    unweighted = set()
    for line, cells in table.rows(after):
        if len(cells) < 2 or "" in cells[:2]:
            raise _no_edge(table, line, cells)
        u, v, *values = cells
        if not values or not table.is_weighted:
            unweighted.add(line)
            listing.add_edge(u, v, 1.0, line)
        elif table.format or not any(map(is_numeric, values[1:])):
            listing.add_edge(u, v, table.decimals.with_point(values[0], line), line)
        else:
            raise table.error(
                line,
                f"cannot tell which of these {len(cells)} cells are the ends and the weight. Put quotes around a cell "
                "that has the separator in it, or name the columns in a header such as 'source target weight time'.",
            )
    if 0 < len(unweighted) < len(listing) and table.separator != SPACES:
        _refuse_empty_weights(table, unweighted)
    note_missing_weights(listing, len(unweighted))
    return listing


def _refuse_empty_weights(table: TextTable, lines: set[int]) -> None:
    """An empty cell among weights is how spreadsheets and pandas write a missing value. It does not mean 1."""
    for line, text in table.lines():
        if line in lines and text.rstrip(" ").endswith(table.separator):
            raise table.error(line, "the weight is empty. Fill it in, or remove the line if it is no edge.")


def _no_edge(table: TextTable, line: int, cells: Cells) -> InputError:
    found = " ".join(cells).strip()
    message = (
        f"an edge needs two vertices, found {found!r:.60}. Complete the line, or remove it if it is no edge."
    )
    return table.error(line, message)
