"""Where an edge list's edges start, and which columns hold their ends and weights."""

import logging
import re
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from kcut_hw.problem.advice import as_format
from kcut_hw.problem.formats.document import Cells, Row
from kcut_hw.problem.formats.tables.cells import SPACES, split_cells
from kcut_hw.problem.formats.tables.columns import are_column_numbers, find_ends, guess_ends
from kcut_hw.problem.formats.tables.decimals import is_numeric
from kcut_hw.problem.formats.tables.table import TextTable
from kcut_hw.problem.listing import to_number
from kcut_hw.problem.weights import choose_weight, could_be_weight, is_weight_name, plain_name

log = logging.getLogger(__name__)

# What stands where a weight is missing or mistyped, and would not be a column's name.
_NO_VALUE = re.compile(r"[-+]?(?:nan|inf|infinity)|n/?a|null|none|#.*|\W*|.*\d.*", re.I)
_ROW_ID = re.compile(r"(?:edge|link|row|record|object|f)?(?:id|no|nr|number|index|idx|key)?")


class EdgeLayout(NamedTuple):
    """The edges start below line `after`. Without `names` for the columns, each row is `u v` or `u v weight`."""

    after: int = 0
    ends: Sequence[int] = ()
    weight: int | None = None
    names: Sequence[str] = ()


def find_layout(table: TextTable) -> EdgeLayout:
    """Find the layout: by the names in a header, beside pandas' index, or below whatever is no edge."""
    if table.has_header is False:
        return EdgeLayout()
    if named := find_header(table):
        return _layout_by_names(table, *named)
    if has_index_column(table):
        return _layout_after_index(table)
    after = table.first_line if table.has_header else _skip_numbers_above_names(table) or _skip_titles(table)
    if after:
        return _layout_by_position(table, after)
    _refuse_unknown_header(table)
    return EdgeLayout()


def find_header(table: TextTable) -> Row | None:
    """Give the row that names the columns of the ends. It may be the last comment above the first row.

    Raises:
        InputError: if that row could as well be an edge, unless the user said that there is a header.
    """
    for line, cells in table.head:
        if find_ends(cells) and (table.has_header or _is_header(table, line, cells)):
            return line, cells
        if _is_surely_edge(cells):
            break
    first, cells = table.head[0]
    comments = list(takewhile(lambda comment: comment[0] < first, table.comments()))
    if not comments:
        return None
    line, comment = comments[-1]
    names = split_cells(comment.lstrip("#%/ "), table.separator)
    return (line, names) if len(names) == len(cells) and find_ends(names) else None


def is_lone_count(cells: Cells) -> bool:
    """Say whether a row is one whole number."""
    return len(cells) == 1 and cells[0].isdecimal() and len(cells[0]) < 19


def has_index_column(table: TextTable) -> bool:
    """Say whether the first column is pandas' index: row numbers without a name, beside two or three columns."""
    names, *rows = table.head_cells
    is_unnamed = plain_name(names[0]) in ("", "unnamed0") and len(names) in (3, 4)
    return is_unnamed and bool(rows) and all(cells[0].isdecimal() for cells in rows)


def _is_surely_edge(cells: Cells) -> bool:
    return len(cells) > 1 and all(map(is_numeric, cells[:2]))


def _names_vertex(table: TextTable, cells: Cells, line: int) -> bool:
    """Say whether one of the first two words in `cells` is an end of a row below `line`."""
    words = {cell for cell in cells[:2] if not is_numeric(cell) and table.text.count(cell) > 1}
    return bool(words) and any(words.intersection(row[:2]) for _, row in table.rows(after=line))


def _is_header(table: TextTable, line: int, cells: Cells) -> bool:
    """Say whether a row with the names of ends is a header. Rows such as `u v` and `start end` can be edges too."""
    below = table.below(line)
    if len(cells) > 2:
        # In a sentence that happens to say "from" and "to", the words do not stand above columns.
        is_above_columns = len(cells) in map(len, below) or _has_row_names(table, cells, below)
        return table.separator != SPACES or not below or is_above_columns
    is_usual = any(plain_name(cell) in ("source", "from", "src") for cell in cells)
    if _names_vertex(table, cells, line):
        if not is_usual:
            return False
    elif is_usual or (below and all(map(_is_surely_edge, below))):
        return True
    elif line > table.first_line:
        return False
    elif len(cells[0]) > 2:
        return True
    raise table.error(
        line, f"{' '.join(cells)!r} could be a header or an edge. {table.advise_on_header(line)}"
    )


def _layout_by_names(table: TextTable, line: int, names: Cells) -> EdgeLayout:
    """Lay out the columns under a header that names the ends."""
    if _has_row_names(table, names, table.below(line)):
        names = ["", *names]
    _refuse_edges_above(table, line, names)
    ends = find_ends(names) or ()
    # The columns in which to look for the weights.
    others = {column: name for column, name in enumerate(names) if table.is_weighted and column not in ends}
    if name := choose_weight(others.values(), table.where(line)):
        return EdgeLayout(line, ends, names.index(name), names)
    for column, name in others.items():
        if could_be_weight(name) and _holds_numbers(table, line, column):
            raise table.error(
                line,
                f"the column {name!r:.40} holds numbers, and none is named 'weight'. "
                f"Rename it if it holds the weights, or pass {as_format('edgelist-unweighted')} if there are none.",
            )
    return EdgeLayout(line, ends, None, names)


def _read_column(table: TextTable, line: int, column: int) -> Cells:
    """Give the cells of a column that are not empty, in the head below `line`."""
    return [cells[column] for cells in table.below(line) if column < len(cells) and cells[column]]


def _holds_numbers(table: TextTable, line: int, column: int) -> bool:
    cells = _read_column(table, line, column)
    return 2 * sum(map(is_numeric, cells)) > len(cells)


def _has_row_names(table: TextTable, names: Cells, below: list[Cells]) -> bool:
    """R's write.table numbers the rows, in quotes, and puts no name above that column."""
    are_counted = all(
        len(cells) == len(names) + 1 and cells[0] == str(row) for row, cells in enumerate(below, 1)
    )
    return are_counted and '\n"1"' in table.text


def _refuse_edges_above(table: TextTable, header: int, names: Cells) -> None:
    """Sorting a sheet can move its header down among the edges."""
    for line, cells in table.head:
        if line >= header or len(cells) != len(names) or not all(cells):
            continue
        is_pair = len(cells) == 2
        could_be_title = is_pair or (
            table.separator == SPACES and len(cells[0]) > 1 and not is_numeric(cells[0])
        )
        if (is_pair or is_numeric(cells[-1])) and (not could_be_title or _names_vertex(table, cells, header)):
            message = (
                f"this looks like an edge above the header on line {header}. Move the header to the top."
            )
            raise table.error(line, message)


def _layout_after_index(table: TextTable) -> EdgeLayout:
    """Lay out the two or three columns beside pandas' index. A third is the weight, unless another is named so."""
    line, names = table.head[0]
    if len(names) == 3:
        return EdgeLayout(line, (1, 2), None, names)
    name = table.is_weighted and choose_weight(names, table.where(line))
    weight = names.index(name) if name else 3
    ends = [column for column in (1, 2, 3) if column != weight]
    has_weights = table.is_weighted and could_be_weight(names[weight])
    return EdgeLayout(line, ends, weight if has_weights else None, names)


def _skip_numbers_above_names(table: TextTable) -> int:
    """Give the line of pandas' default header, or of counts of vertices and edges, above named vertices; else 0."""
    titles = list(takewhile(lambda cells: not all(map(str.isdecimal, cells)), table.head_cells))
    if len(titles) > len(table.head) - 2:
        return 0
    line, numbers = table.head[len(titles)]
    names = []
    for _, cells in table.rows(after=line):
        if len(cells) < 2 or any(map(is_numeric, cells[:2])):
            return 0
        names += cells[:2]
    if set(names).intersection(end for cells in titles for end in cells[:2]):
        return 0
    are_counts = (
        not titles and numbers[1:] == [str(len(names) // 2)] and to_number(numbers[0]) >= len(set(names))
    )
    is_header = are_column_numbers(numbers) and len(numbers) not in map(len, titles)
    return line if are_counts or is_header else 0


def _skip_titles(table: TextTable) -> int:
    """Give the last line of the titles or unknown header at the top, or else 0.

    Such rows are shaped unlike the edges in the lower half of the head, and name none of the vertices.
    """
    lower = table.head_cells[len(table.head) // 2 :]
    titles = list(takewhile(lambda row: _is_unlike_edges(row[1], lower), table.head[:-1]))
    after = 0
    for line, cells in titles:
        if _names_vertex(table, cells, titles[-1][0]):
            break
        after = line
    return after


def _is_unlike_edges(cells: Cells, edges: list[Cells]) -> bool:
    if is_numeric(cells[0]):
        return is_lone_count(cells)
    if len(cells) == 1:
        return True
    are_numbered = all(map(_is_surely_edge, edges))
    if len(cells) == 2:
        return are_numbered and not is_numeric(cells[1]) and max(map(len, cells)) > 1
    if any(map(is_weight_name, cells)):
        return True
    width = max(map(len, edges))
    if len(cells) <= max(width, 3) and _NO_VALUE.fullmatch(cells[2]):
        return False
    are_weighted = all(len(edge) > 2 and any(map(is_numeric, edge)) for edge in edges)
    return are_numbered or (len(cells[0]) > 1 and (are_weighted or width == 2))


def _refuse_unknown_header(table: TextTable) -> None:
    """A first row such as `a,b,clash` was not proved to be a header, but has no weight either."""
    line, cells = table.head[0]
    has_word_as_weight = (
        table.is_weighted and len(cells) > 2 and cells[2].isalpha() and not _NO_VALUE.fullmatch(cells[2])
    )
    if has_word_as_weight and not any(map(is_numeric, cells)) and not _names_vertex(table, cells, line):
        raise table.error(
            line,
            f"{' '.join(cells)!r:.60} is a header, or an edge with a word as its weight. "
            f"Pass {as_format('edgelist-header')} if it is a header, or else correct the weight.",
        )


def _layout_by_position(table: TextTable, line: int) -> EdgeLayout:
    """Lay out the columns below a title, a count, or a header that has no known names for the ends."""
    names = dict(table.head)[line]
    if is_lone_count(names):
        return EdgeLayout(line)
    log.warning(
        "%s: %.60r is taken for a header or a title, not an edge.", table.where(line), " ".join(names)
    )
    below = table.below(line)
    if not below or len(below[0]) != len(names):
        return EdgeLayout(line)
    if table.is_weighted and (name := choose_weight(names, table.where(line))):
        ends = guess_ends(names, name)
        if len(ends) == 2:
            return EdgeLayout(line, ends, names.index(name), names)
    elif not _belies_positions(table, line, names):
        return EdgeLayout(line)
    raise table.error(
        line,
        "cannot tell which columns hold the ends. Name them 'source' and 'target', and any weights 'weight'.",
    )


def _belies_positions(table: TextTable, line: int, names: Cells) -> bool:
    """Say whether a header shows that its columns are not `u v weight`: an id for each row, or a year as weight."""
    if len(names) < 3:
        return False
    for column, name in enumerate(names[:2]):
        cells = _read_column(table, line, column)
        if _ROW_ID.fullmatch(plain_name(name)) and len(set(cells)) == len(cells):
            return True
    # Between spaces, the words may as well be those of a title.
    return table.is_weighted and table.separator != SPACES and not could_be_weight(names[2])
