"""The text of a graph file, however it was encoded or pasted."""

import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from kcut_hw.errors import InputError
from kcut_hw.options.spelling import is_command, option
from kcut_hw.problem.advice import reading_option
from kcut_hw.problem.limits import MOST_EDGES, MOST_LINE_LENGTH, MOST_LINES, over_limit
from kcut_hw.system.files import decode_text

log = logging.getLogger(__name__)

Cells = list[str]
# A line's number, and its words or cells.
Row = tuple[int, Cells]
Rows = Iterator[Row]

_OTHER_FILES = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "a workbook or a zip archive. Save the sheet as CSV, or unpack the archive",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed, but not with gzip. Unpack it first",
    rb"(?s).{257}ustar[\0 ]": "a tar archive. Unpack it first",
}
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{0,80}encoding=["']([\w.-]+)""")
_OPENING_FENCE = re.compile(r"(\s*)```\w*[ \t]*(?=\n)")


@dataclass
class Document:
    """A file's text, with LF line ends. `index` says which graph is wanted of a file that has several."""

    source: str
    text: str
    index: int | None = None

    def where(self, line: int) -> str:
        """Name the file and a line in it."""
        return f"{self.source}, line {line}"

    def error(self, line: int, message: str) -> InputError:
        """Make the error for a fault on a line."""
        return InputError(f"{self.where(line)}: {message}")

    def shape_error(self, line: int, shape: str, cells: Cells) -> InputError:
        """Make the error for a line whose cells are not as `shape` describes them."""
        return self.error(line, f"expected {shape}, found {' '.join(cells)!r:.60}.")

    def line_at(self, offset: int) -> int:
        """Give the number of the line that a character is on."""
        return self.text.count("\n", 0, offset) + 1

    @property
    def last_line(self) -> int:
        """The number of the last line that is not blank."""
        return self.line_at(len(self.text.rstrip()))

    def lines(self) -> Iterator[tuple[int, str]]:
        """Give the lines that are not blank, with their numbers. Only a part is split at any one time."""
        start, number = 0, 0
        while start < len(self.text):
            part = self.text[start : start + MOST_LINE_LENGTH + 1]
            if len(part) > MOST_LINE_LENGTH:
                part, line_end, _ = part.rpartition("\n")
                if not line_end:
                    raise over_limit(self.where(number + 1), MOST_LINE_LENGTH, "characters in a line")
            start += len(part) + 1
            for line in part.split("\n"):
                number += 1
                if line and not line.isspace():
                    yield number, line

    def words(self, after: int = 0) -> Rows:
        """Give the lines below line `after` that hold more than a comment, split at spaces."""
        for number, line in self.lines():
            if number > after and (cells := split_uncommented(line)):
                yield number, cells

    def check_rows(self, start: str, *, spare: int = 0, offset: int = 0) -> None:
        """Refuse too many edges before any is read, by counting the lines that match the pattern `start`.

        `spare` such lines may be something else. Counting begins at character `offset`.
        """
        most = MOST_EDGES + spare
        if self.text.count("\n") >= most:
            rows = re.compile(rf"^[ \t]*+(?:{start})", re.M).finditer(self.text, offset)
            if any(islice(rows, most, None)):
                raise over_limit(self.source, MOST_EDGES, "edges")

    def choose(self, count: int) -> int:
        """Give the position of the wanted graph among the `count` that the file holds."""
        return choose_index(self.source, self.index, count)


def split_uncommented(line: str) -> Cells:
    """Give the words of a line that stand before any % or #."""
    return line.partition("%")[0].partition("#")[0].split()


def choose_index(source: str, index: int | None, count: int) -> int:
    """Give the position of the wanted graph among the `count` that a source holds.

    Raises:
        InputError: if there is no graph at `index`, or if there are several and it is None.
    """
    if not count:
        raise InputError(f"{source} holds no graph.")
    if count == 1:
        if index:
            raise InputError(f"{source} holds one graph, so {option('index')} can only be 0, not {index}.")
        return 0
    if index is None or index >= count:
        how = option("index") if is_command() else reading_option("index", 0)
        raise InputError(
            f"{source} holds {count} graphs. Choose one with {how}, from 0 (the first) to {count - 1}."
        )
    log.info("%s: taking the graph with index %d, of 0 to %d.", source, index, count - 1)
    return index


def open_document(content: bytes, source: str, index: int | None) -> Document:
    """Decode a file's content.

    Raises:
        InputError: if it is too long, empty or not text.
    """
    for signature, advice in _OTHER_FILES.items():
        if re.match(signature, content):
            raise InputError(f"{source} is {advice}.")
    text = _tidy(decode_text(_heed_declared_encoding(content), source))
    if not text or text.isspace():
        raise InputError(f"{source}, line 1: the file is empty, so the graph has no edges.")
    if text.count("\n") > MOST_LINES:
        raise over_limit(source, MOST_LINES, "lines")
    return Document(source, text, index)


def _heed_declared_encoding(content: bytes) -> bytes:
    """XML names its encoding. Valid UTF-8 is trusted over that, since editors save it without changing the name."""
    if declared := _XML_ENCODING.match(content):
        try:
            content.decode()
        except UnicodeDecodeError:
            with suppress(LookupError, UnicodeError):
                return content.decode(declared[1].decode()).encode()
    return content


def _tidy(text: str) -> str:
    """Drop what joining files, DOS and copying from a web page leave behind. Line numbers stay."""
    text = text.replace("\ufeff", "").replace("\u200b", "").removesuffix("\x1a")
    if fence := _OPENING_FENCE.match(text):
        return fence[1] + text[fence.end() :].rstrip().removesuffix("```")
    return text
