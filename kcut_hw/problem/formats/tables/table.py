"""Rows of cells, as edge lists, rudy files and adjacency matrices all have them."""

import re
from collections.abc import Iterator
from itertools import islice

from kcut_hw.problem.advice import as_format
from kcut_hw.problem.formats.document import Cells, Document, Rows
from kcut_hw.problem.formats.tables.cells import SPACES, find_separator, split_cells
from kcut_hw.problem.formats.tables.decimals import DecimalMarks
from kcut_hw.problem.weights import note_unused_numbers

COMMENT_MARKS = ("#", "%", "//")
# The start of a line that is no comment.
ROW_START = r"[^#%/\n]"
HEAD_ROWS = 100
_MOST_LINES_IN_A_CELL = 100
_SAYS_HEADER = {"edgelist-header": True, "edgelist-no-header": False}
_EXCEL_SEPARATOR = re.compile(r'(\s*)"?sep=([,;|\t])"?[,;\t ]*(?=\n)', re.I)
# NetworkX's write_edgelist ends each line with a dictionary, unless it is told not to.
_ATTRIBUTES = re.compile(r"(?<=[ \t,;])\{(?:'.*)?\}[ \t]*$", re.M)
_WEIGHT_ATTRIBUTE = re.compile(r"'weight': (?:np\.\w+\()?'?([^,)}']*)", re.I)
_NUMERIC_ATTRIBUTE = re.compile(r"'(\w{1,40})': (?:np\.|-?\d)")
_LONE_ATTRIBUTES = re.compile(r"""^[ \t]*+(?:"[^"\n]*+"|[^\s,;]++)[ \t,;]\{['}]""", re.M)
# The vertices of NetworkX's grids are tuples, which it writes without quotes.
_TUPLE = r"\((?:[^()\n,\"]|\(\d+\))*+,(?:[^()\n\"]|\(\d+\))*+\)"
_TUPLES_AS_NAMES = re.compile(rf"^[ \t]*+{_TUPLE}(?:[ \t]++|[,;])(?:{_TUPLE}|\{{)", re.M)


class TextTable(Document):
    """A document as rows. Comments and empty rows are left out, and rows can be read more than once.

    Attributes:
        format: the format that the user asked for, if any.
        has_header: whether that format says that the first row is a header, or None if it does not say.
        is_weighted: whether weights are read. If that format says not, every edge weighs 1.
        head: the first rows, from which the layout is told. There is at least one.
        head_cells: the same rows without their line numbers.
        first_line: the line of the first row.
        decimals: what the numbers read so far show about their decimal mark.
        has_comment_marks: whether a comment's mark occurs anywhere. If not, no line needs to be searched for one.
        has_lone_attributes: whether one of NetworkX's dictionaries follows a single vertex, and not two.
        ambiguity: a reading that was passed over but not ruled out, for the `Listing` of the one that is taken.
    """

    ambiguity = ""

    def __init__(self, document: Document, format: str | None) -> None:
        document.check_rows(ROW_START, spare=HEAD_ROWS)
        self.format = format
        self.has_header = _SAYS_HEADER.get(format or "")
        self.is_weighted = format != "edgelist-unweighted"
        text = document.text
        separator = "\t" if format == "tsv" else None
        if hint := _EXCEL_SEPARATOR.match(text):
            blank_lines, separator = hint.groups()
            text = blank_lines + text[hint.end() :]
        if _TUPLES_AS_NAMES.search(text[:2000]):
            text = re.sub(_TUPLE, r'"\g<0>"', text)
        self.has_lone_attributes = _LONE_ATTRIBUTES.search(text[:2000])
        super().__init__(document.source, _reduce_attributes(text, document.source))

        lines = (line[:2000] for _, line in self.lines() if not _is_comment(line))
        self.separator = separator or find_separator(list(islice(lines, HEAD_ROWS)))
        self.has_comment_marks = any(mark in self.text for mark in COMMENT_MARKS)
        self.decimals = DecimalMarks(self, self.separator)
        self.head = list(islice(self.rows(), HEAD_ROWS))
        if not self.head:
            raise self.error(document.last_line, "the file ends here, and the graph has no edges.")
        self.head_cells = self.below(0)
        self.first_line, _ = self.head[0]

    def rows(self, after: int = 0) -> Rows:
        """Give the rows below line `after`."""
        lines = self.lines()
        for number, line in lines:
            if self.has_comment_marks and _is_comment(line):
                continue
            if '"' in line and self.separator != SPACES:
                line = self._close_quotes(line, number, lines)
            if number > after and (cells := split_cells(line, self.separator)):
                yield number, cells

    def below(self, line: int) -> list[Cells]:
        """Give the cells of those rows of the head that are below a line."""
        return [cells for number, cells in self.head if number > line]

    def comments(self) -> Iterator[tuple[int, str]]:
        """Give the lines that are comments, with their numbers and without their marks."""
        if self.has_comment_marks:
            yield from (
                (number, line.strip().lstrip("#%/")) for number, line in self.lines() if _is_comment(line)
            )

    def advise_on_header(self, line: int) -> str:
        """Say how to choose whether a line is a header. The two formats speak of the first row only."""
        first_step = "Remove the title above it. " if line > self.first_line else ""
        return (
            f"{first_step}Pass {as_format('edgelist-header')} if it is a header or a title, "
            f"or {as_format('edgelist-no-header')} if it is an edge."
        )

    def _close_quotes(self, line: str, number: int, lines: Iterator[tuple[int, str]]) -> str:
        """Join the lines of a quoted cell that has line breaks in it."""
        if line.count('"') % 2 == 0 or not re.search(rf'(?:^|[{self.separator}]) *"(?:[^"]|"")*+$', line):
            return line
        for _, more in islice(lines, _MOST_LINES_IN_A_CELL):
            line += "\n" + more
            if more.count('"') % 2:
                return line
        raise self.error(number, "a quotation mark is never closed. Close it, or remove it.")


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS)


def _reduce_attributes(text: str, source: str) -> str:
    """Replace each of NetworkX's dictionaries with its weight."""
    if "{'" not in text and "{}" not in text:
        return text
    if not _WEIGHT_ATTRIBUTE.search(text) and (other := _NUMERIC_ATTRIBUTE.search(text)):
        note_unused_numbers(source, other[1])
    return _ATTRIBUTES.sub(_find_weight, text)


def _find_weight(attributes: re.Match[str]) -> str:
    weight = _WEIGHT_ATTRIBUTE.search(attributes[0])
    return (weight[1] or "''") if weight else ""
