"""Splitting a line of a table into its cells, and finding out what separates them."""

import csv
import re

from kcut_hw.problem.formats.document import Cells
from kcut_hw.problem.formats.tables.columns import find_ends
from kcut_hw.problem.formats.tables.decimals import DECIMAL_COMMA
from kcut_hw.problem.listing import is_number

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",")

# A name in one of three kinds of quotes, a comment, or a plain word.
_WORD = re.compile(r""""((?:[^"]|"")*+)"(?!\S)|'([^']*+)'(?!\S)|“([^“”]*+)”|((?:[#%]|//).*)|(\S+)""")
_NEEDS_CARE = re.compile(r"""["'“#%]|//""")
# Between separators a name may hold a #, so a comment must stand apart or follow a number.
_COMMENT = re.compile(r'"[^"]*+"|(\s#(?:\s.*)?$)|(?<=[,;|\t]) *+[-+]?\d[\d.,eE+-]*+(\s*+#.*)')


def split_words(line: str) -> Cells:
    """Split at spaces, keeping quoted names whole and dropping a comment at the end."""
    if not _NEEDS_CARE.search(line):
        return line.split()
    return [
        double.replace('""', '"') or single or curly or word
        for double, single, curly, comment, word in _WORD.findall(line)
        if not comment
    ]


def split_cells(line: str, separator: str) -> Cells:
    """Give the cells without their padding and quotes, and without empty cells at the end."""
    if separator == SPACES:
        return split_words(line)
    if "#" in line:
        starts = (match.start(match.lastindex) for match in _COMMENT.finditer(line) if match.lastindex)
        line = line[: next(starts, None)]
    cells = _split_quoted(line, separator) if '"' in line else line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _split_quoted(line: str, separator: str) -> Cells:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        # The whole line as one cell is no edge, so it is reported with its number.
        return [line]


def find_separator(lines: list[str]) -> str:
    """Tell the separator from a table's first lines: by its header, or else by what most lines use."""
    for line in lines:
        for separator in _SEPARATORS:
            if separator in line and find_ends(split_cells(line, separator)):
                return separator
    # Titles stand at the top, so the lower half decides, and the last line breaks a tie.
    lower = lines[len(lines) // 2 :]
    votes = _vote(lower) or _vote(lines)
    winner = max(reversed(votes), key=votes.count, default=SPACES)
    return SPACES if winner == "\t" and _is_aligned(lower) else winner


def _vote(lines: list[str]) -> list[str]:
    return list(filter(None, map(_separator_of, lines)))


def _separator_of(line: str) -> str | None:
    """Give what separates the cells of one line, or None if it has just one."""
    bare = re.sub(r'"[^"]*"|\s[#%]\s.*', "q", line)
    if "\t" in bare.strip() and not re.search(r"[,;]\t", bare):
        return "\t"
    commas_are_decimal = all(DECIMAL_COMMA.fullmatch(word) for word in split_words(bare) if "," in word)
    if len(split_words(line)) > 2 and commas_are_decimal and not re.search(r"[;|]", bare):
        return SPACES
    found = next((separator for separator in ";|," if separator in bare), SPACES)
    return found if len(split_cells(line, found)) > 1 else None


def _is_aligned(lines: list[str]) -> bool:
    """Say whether tabs only line up columns, mixed with spaces or doubled, and mark no cells."""
    words = list(map(split_words, lines))
    cells = [split_cells(line, "\t") for line in lines]
    if words == cells or len(set(map(len, words))) > 1:
        return False
    only_padding = words == [list(filter(None, row)) for row in cells]
    return only_padding or all(is_number(word) for row in words for word in row)
