"""Adjacency matrices, with or without the names of the vertices above them or to their left."""

from dataclasses import dataclass

from kcut_hw.problem.formats.cells import SPACES
from kcut_hw.problem.formats.table import HEAD_ROWS, Row, Table
from kcut_hw.problem.limits import check_size
from kcut_hw.problem.listing import Listing, is_number, to_number
from kcut_hw.problem.squares import judge_square


@dataclass(frozen=True)
class _Frame:
    """The numbers start below line `after`, and have `names` above them, if any."""

    after: int
    order: int
    names: list[str] | None
    rows_are_named: bool


def read_matrix(table: Table) -> Listing:
    frame = _find_frame(table)
    listing = Listing(table.document.source)
    check_size(listing.source, vertices=frame.order)
    columns = {name: column for column, name in enumerate(frame.names or [])}
    names: dict[int, str] = {}
    for count, (line, cells) in enumerate(table.rows(after=frame.after)):
        name = cells.pop(0) if frame.rows_are_named else str(count)
        row = columns.get(name) if columns and frame.rows_are_named else count
        # Where both sides are named, a spreadsheet may leave the zeros empty.
        if (
            count == frame.order
            or len(cells) > frame.order
            or (len(cells) < frame.order and not _is_sheet(table, frame))
        ):
            raise listing.error(
                line, f"an adjacency matrix of {frame.order} columns needs {frame.order} rows as long."
            )
        if row is None or row in names:
            raise listing.error(line, f"the row {name!r:.40} must match one column by name, once.")
        names[row] = name
        _add_row(table, listing, row, cells, line)
    if len(names) < frame.order:
        message = f"the matrix ends after {len(names)} of {frame.order} rows. It may be cut short."
        raise listing.error(table.document.last_line, message)
    table.check_decimals()
    listing.labels = list(frame.names or (names.values() if frame.rows_are_named else names))
    return listing


def looks_like_matrix(table: Table) -> bool:
    """Say whether a table that names no columns of ends is a matrix.

    Raises:
        InputError: if it could as well be a few edges.
    """
    frame = _find_frame(table)
    if frame.names and frame.rows_are_named:
        return True
    rows = [(line, cells[frame.rows_are_named :]) for line, cells in table.head if line > frame.after]
    if frame.order > 3 or frame.rows_are_named:
        return frame.order > 2 and all(map(table.is_number, rows[0][1]))
    verdict = judge_square([[cell.replace(",", ".") for cell in cells] for _, cells in rows])
    if verdict == "either":
        raise table.document.error(
            rows[0][0],
            f"these {frame.order} rows could be an adjacency matrix or {frame.order} edges. "
            "Pass --format matrix or --format edgelist.",
        )
    return verdict == "matrix"


def _is_sheet(table: Table, frame: _Frame) -> bool:
    return bool(frame.names) and frame.rows_are_named and table.separator != SPACES


def _add_row(table: Table, listing: Listing, row: int, cells: list[str], line: int) -> None:
    for column, cell in enumerate(cells):
        if cell not in ("0", "", "0.0") and to_number(number := table.with_point(cell, line)) != 0:
            listing.add_pair(row, column, number, line)


def _find_frame(table: Table) -> _Frame:
    head = table.head
    for position, (line, cells) in enumerate(head[:-1]):
        if names := _names_of_both_sides(cells, head[position + 1 :], is_whole=len(head) < HEAD_ROWS):
            return _Frame(line, len(names), names, rows_are_named=True)
        if len(cells) > 1 and all(map(table.is_number, cells[1:])) and len(cells) >= len(head[-1][1]):
            break
    else:
        position = len(head) - 1
    line, cells = head[position]
    if not table.is_number(cells[0]):
        return _Frame(line - 1, len(cells) - 1, None, rows_are_named=True)
    above = head[position - 1][1] if position else []
    if len(above) == len(cells):
        return _Frame(line - 1, len(cells), above, rows_are_named=False)
    if _numbers_columns(table, head[position:]):
        return _Frame(line, len(cells), cells, rows_are_named=False)
    return _Frame(line - 1, len(cells), None, rows_are_named=False)


def _names_of_both_sides(cells: list[str], below: list[Row], is_whole: bool) -> list[str] | None:
    """Give the names in a row, if the rows below start with the same ones. The corner may hold a word."""
    starts = [row[0] for _, row in below]
    has_corner = not is_number(cells[0])
    widest = max(len(row) for _, row in below)
    for names in [cells[1:]] * has_corner + [cells] * (widest == len(cells) + 1):
        fits = len(names) > 1 and len(set(names)) == len(names) and len(set(starts)) == len(starts)
        # With an empty corner it is a matrix even if rows are missing, and is reported as cut short.
        complete = len(starts) == len(names) or not is_whole or not cells[0]
        are_values = all(not cell or not cell[0].isalpha() for _, row in below[:1] for cell in row[1:])
        if fits and complete and are_values and set(starts) <= set(names):
            return names
    return None


def _numbers_columns(table: Table, rows: list[Row]) -> bool:
    """Say whether the first row is 0, 1, 2, ..., as pandas writes above a matrix, and one row too many."""
    line, cells = rows[0]
    if len(cells) < 3 or cells != [str(column) for column in range(len(cells))]:
        return False
    if len(cells) == 3:
        return judge_square([row for _, row in rows[1:]]) == "matrix"
    return sum(1 for _ in table.rows(after=line)) == len(cells)
