"""rudy, as Gset and Biq Mac use it: `vertices edges`, and then `u v weight` for each edge."""

from kcut_hw.problem.advice import as_format
from kcut_hw.problem.formats.document import Cells, Row
from kcut_hw.problem.formats.numbered import NumberedListing, read_counts, to_count
from kcut_hw.problem.formats.tables.decimals import is_numeric
from kcut_hw.problem.formats.tables.table import TextTable
from kcut_hw.problem.listing import Listing


def read_rudy(table: TextTable) -> Listing:
    """List the edges, and hold them to the counts. Either all of them have a weight, or none."""
    header, cells = _first_row_of_numbers(table)
    listing = NumberedListing(table, header, *read_counts(table, header, _counts_in(cells), "vertices edges"))
    _, first_edge = next(table.rows(after=header), (0, []))
    width, shape = (2, "'u v'") if len(first_edge) == 2 else (3, "'u v weight'")
    for line, cells in table.rows(after=header):
        if len(cells) != width:
            raise table.shape_error(line, shape, cells)
        if width == 3:
            cells[2] = table.decimals.with_point(cells[2], line)
        listing.add_row(cells, line)
    listing.check_count(len(listing))
    table.decimals.check()
    listing.settle_numbers()
    return listing


def opens_with_counts(table: TextTable) -> bool:
    """Say whether the first row of numbers counts the vertices and edges, and is not an edge itself.

    Raises:
        InputError: if it could be either.
    """
    line, cells = _first_row_of_numbers(table)
    below = table.below(line)
    match list(map(to_count, _counts_in(cells))):
        case [int(order), int(size)] if order >= 2 and below:
            pass
        case _:
            return False
    # Two numbers above rows of three, or the reverse, are no edge. A file that is cut short may end in half a row.
    width = len(below[0])
    if len(cells) + width == 5 and set(map(len, below[:-1])) <= {width}:
        return None not in map(to_count, below[0][:2])

    found = _count_edges_within(table, line, order)
    is_loop = to_count(cells[1]) == order
    if found == size and is_loop:
        return True
    # As an edge, such a row would be a loop, or lead to a vertex whose number is far from all the others.
    is_odd_edge = size > order + 1 or (is_loop and len(cells) == 2)
    if found and (found == size or is_odd_edge):
        raise table.error(
            line,
            f"{' '.join(cells)!r:.60} could be an edge, or count the vertices and edges ({found} follow). "
            f"Pass {as_format('edgelist')} if it is an edge, or {as_format('rudy')} if not.",
        )
    return False


def advise_on_counts(table: TextTable) -> str:
    """Say what else a table may be that opens with counts, but could not be read as rudy."""
    line, cells = _first_row_of_numbers(table)
    advice = f"It was read as rudy, with counts on line {line}."
    # Skipping the counts of a file that is cut short would hide that.
    if line == table.first_line and to_count(cells[-1]) == sum(1 for _ in table.rows(after=line)):
        return f"{advice} If its vertices are not numbered from 1 to n, pass {as_format('edgelist-header')}."
    return f"{advice} If that line is an edge, write it like the others."


def _first_row_of_numbers(table: TextTable) -> Row:
    """Pass over a title, which is rows of words that could not be weighted edges."""
    for line, cells in table.head:
        if is_numeric(cells[0]) or (len(cells) == 3 and is_numeric(cells[2])):
            return line, cells
    return table.head[0]


def _counts_in(cells: Cells) -> Cells:
    """Matrix Market files that have lost their banner give the number of vertices twice."""
    return cells[1:] if len(cells) == 3 and cells[0] == cells[1] else cells


def _count_edges_within(table: TextTable, line: int, order: int) -> int | None:
    """Count the rows below `line`, unless one has a vertex that a graph of this order could not."""
    found = 0
    for _, cells in table.rows(after=line):
        if len(cells) > 3 or any(end is None or end > order for end in map(to_count, cells[:2])):
            return None
        found += 1
    return found
