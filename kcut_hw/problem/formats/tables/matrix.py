"""Adjacency matrices, with or without the names of the vertices above them or to their left."""

from typing import NamedTuple

import numpy as np

from kcut_hw.problem.advice import advise_on_square
from kcut_hw.problem.formats.document import Cells
from kcut_hw.problem.formats.tables.cells import SPACES
from kcut_hw.problem.formats.tables.columns import are_column_numbers
from kcut_hw.problem.formats.tables.decimals import is_numeric
from kcut_hw.problem.formats.tables.layout import has_index_column
from kcut_hw.problem.formats.tables.table import HEAD_ROWS, TextTable
from kcut_hw.problem.limits import check_size
from kcut_hw.problem.listing import Listing, is_number, to_number
from kcut_hw.problem.squares import could_be_edges, describe_ambiguity, has_two_weights, judge_square
from kcut_hw.problem.weights import is_weight_name

# A table for `bytes.translate`, which makes a 1 of the digits 1 to 9, and a space of all else.
_NONZERO_OR_GAP = (b" " * ord("1") + b"1" * 9).ljust(256)


class _MatrixLayout(NamedTuple):
    """The `order` rows of numbers start below line `after`. `names` are those above the columns, if any."""

    after: int
    order: int
    names: Cells
    rows_are_named: bool = False


def read_matrix(table: TextTable) -> Listing:
    """List the entries that are not 0. Rows that have names may come in another order than the columns."""
    after, order, names, rows_are_named = _find_layout(table)
    _check_entries(table, order)
    columns = {name: column for column, name in enumerate(names)} if rows_are_named else {}
    # Where both sides are named, a spreadsheet may leave the zeros empty.
    shortest = 0 if columns and table.separator != SPACES else order
    listing = Listing(table.source)
    row_names: dict[int, str] = {}
    for count, (line, cells) in enumerate(table.rows(after)):
        name = cells.pop(0) if rows_are_named else ""
        row = columns.get(name) if columns else count
        if count == order or not shortest <= len(cells) <= order:
            raise table.error(line, f"an adjacency matrix of {order} columns needs {order} rows as long.")
        if row is None or row in row_names:
            raise table.error(line, f"the row {name!r:.40} must match one column by name, once.")
        row_names[row] = name
        for column, cell in enumerate(cells):
            if cell not in ("", "0", "0.0"):
                listing.add_entry(row, column, table.decimals.with_point(cell, line), line)
    if len(row_names) < order:
        message = f"the matrix ends after {len(row_names)} of {order} rows. It may be cut short."
        raise table.error(table.last_line, message)
    table.decimals.check()
    listing.labels = list(names or (row_names.values() if rows_are_named else range(order)))
    return listing


def names_both_sides(table: TextTable) -> bool:
    """Say whether the rows start with the names above the columns. That proves a matrix, whatever the names."""
    after, _, names, rows_are_named = _find_layout(table)
    starts = {cells[0] for cells in table.below(after)}
    return rows_are_named and len(starts) > 1 and starts <= set(names)


def has_indexed_edges(table: TextTable) -> bool:
    """Say whether the rows are edges beside pandas' index. It writes a small matrix in just the same way."""
    if not has_index_column(table):
        return False
    (_, *names), *rows = table.head_cells
    order = len(names)
    if len(rows) > order or any(map(is_weight_name, names)):
        return True
    # As a matrix, it has its rows in the order of its columns, and 0 where a cell is empty.
    rows.sort(key=lambda cells: names.index(cells[0]) if cells[0] in names else order)
    padded = [(cells + [""] * order)[1 : order + 1] for cells in rows]
    square = np.array([[to_number(cell.replace(",", ".") or 0) for cell in cells] for cells in padded])
    if np.isnan(square[:, :2]).any():
        return True
    has_diagonal = bool(square.diagonal().any())
    if len(square) < order or np.isnan(square).any():
        return has_diagonal
    if has_two_weights(square) and (has_diagonal or could_be_edges(square)):
        return True
    if [cells[0] for cells in rows] == names:
        table.ambiguity = describe_ambiguity(square)
    return False


def looks_like_matrix(table: TextTable) -> bool:
    """Say whether a table that names no columns of ends is a matrix.

    Raises:
        InputError: if it could as well be a few edges.
    """
    after, order, names, rows_are_named = _find_layout(table)
    rows = table.below(after)
    if rows_are_named:
        return order > 2 and (bool(names) or all(map(is_numeric, rows[0][1:])))
    if order > 3:
        return all(map(is_numeric, rows[0]))
    verdict = judge_square([[cell.replace(",", ".") for cell in cells] for cells in rows])
    # `3 3` above three rows counts three vertices and three edges.
    if verdict == "either" and (order != 3 or table.head_cells[0] != ["3", "3"]):
        line, _ = next(table.rows(after))
        raise table.error(
            line, f"these {order} rows could be an adjacency matrix or {order} edges. {advise_on_square()}"
        )
    return verdict == "matrix"


def _check_entries(table: TextTable, order: int) -> None:
    """Refuse a large dense matrix before reading it, by counting the numbers that have a digit other than 0."""
    within_numbers = b"0.+-eE" if table.separator == "," else b"0.+-eE,"
    marks = table.text.encode().translate(_NONZERO_OR_GAP, within_numbers)
    # Names on two sides, the diagonal and a title may hold such numbers too.
    check_size(table.source, edges=marks.count(b" 1") - 3 * order - HEAD_ROWS)


def _find_layout(table: TextTable) -> _MatrixLayout:
    """Pass over any title, down to names that the rows below repeat, or else to the first full row of numbers."""
    last = table.head_cells[-1]
    above: Cells = []
    for line, cells in table.head:
        if not table.below(line):
            break
        if names := _names_of_both_sides(table, line, cells):
            return _MatrixLayout(line, len(names), names, rows_are_named=True)
        if len(cells) >= max(len(last), 2) and all(map(is_numeric, cells[1:])):
            break
        above = cells

    names = above if len(above) == len(cells) else []
    if not is_numeric(cells[0]):
        # Columns under other names than the rows' are another kind of table, which reading will report.
        has_empty_corner = names[:1] == [""]
        return _MatrixLayout(
            line - 1, len(cells) - 1, names[1:] if has_empty_corner else [], rows_are_named=True
        )
    if not names and _numbers_the_columns(table, line, cells):
        return _MatrixLayout(line, len(cells), cells)
    return _MatrixLayout(line - 1, len(cells), names)


def _names_of_both_sides(table: TextTable, line: int, cells: Cells) -> Cells | None:
    """Give the names in a row, if the rows below start with the same ones. The corner may hold a word."""
    below = table.below(line)
    starts = {row[0] for row in below}
    if len(starts) < len(below) or any(cell[:1].isalpha() for cell in below[0][1:]):
        return None
    candidates = [] if is_number(cells[0]) else [cells[1:]]
    if max(map(len, below)) == len(cells) + 1:
        candidates.append(cells)
    has_empty_corner = not cells[0]
    for names in candidates:
        fits = len(set(names)) == len(names) > 1 and starts <= set(names)
        is_complete = len(starts) == len(names) or len(table.head) == HEAD_ROWS
        # Two numbers above rows of three are more likely to be counts, or an edge.
        is_clear = len(names) > 2 or not any(map(is_number, names))
        # With an empty corner it is a matrix even if rows are missing, and is reported as cut short.
        if fits and (has_empty_corner or (is_complete and is_clear)):
            return names
    return None


def _numbers_the_columns(table: TextTable, line: int, cells: Cells) -> bool:
    """Say whether a row is 0, 1, 2, ..., as pandas writes above a matrix, and one row too many."""
    if len(cells) < 3 or not (are_column_numbers(cells) or are_column_numbers(cells, first=1)):
        return False
    if len(cells) == 3:
        return judge_square(table.below(line)) == "matrix"
    return sum(1 for _ in table.rows(after=line)) == len(cells)
