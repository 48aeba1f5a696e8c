"""What the formats share whose header gives counts and whose vertices are numbered from 1."""

import logging

from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.limits import check_size
from kcut_hw.problem.listing import Listing, to_number

log = logging.getLogger(__name__)


def to_count(text: str) -> int | None:
    """Give the whole number from 0 up that `text` spells, as 12 or as 12.0, or else None."""
    if text.isdecimal() and len(text) < 19:
        return int(text)
    number = to_number(text)
    return int(number) if number >= 0 and number.is_integer() else None


def read_counts(document: Document, line: int, cells: list[str], shape: str) -> list[int]:
    """Read a header's counts. `shape` names them, as in "vertices edges"."""
    counts = [count for count in map(to_count, cells) if count is not None]
    if not len(counts) == len(cells) == len(shape.split()):
        raise document.error(line, f"expected the counts '{shape}', found {' '.join(cells)!r:.60}.")
    return counts


class NumberedListing(Listing):
    """Edges among the `order` vertices that the header on `line` declares."""

    def __init__(self, document: Document, line: int, order: int, size: int = 0) -> None:
        super().__init__(document.source)
        check_size(document.where(line), vertices=order, edges=size)
        self._document, self._line, self._size = document, line, size
        self.order = order

    def add_numbered(self, u: str, v: str, weight: object, line: int) -> None:
        self.add_pair(self.read_vertex(u, line), self.read_vertex(v, line), weight, line)

    def read_vertex(self, text: str, line: int) -> int:
        number = to_count(text)
        if number is None or number > self.order:
            raise self.error(
                line, f"{text!r:.40} is not a vertex from 1 to {self.order}, as line {self._line} declares."
            )
        return number

    def check_count(self, found: int) -> None:
        """Hold the file to the number of edges in its header."""
        if found < self._size:
            raise self.error(
                self._document.last_line,
                f"the file ends after {found} of the {self._size} edges that line {self._line} declares. "
                "It may be cut short: copy it again, or correct the count.",
            )
        if found > self._size:
            raise self.error(
                self._line, f"declares {self._size} edges, but {found} follow. Correct the count."
            )
        if not found:
            raise self.error(self._line, "the graph has no edges, so there is nothing to cut.")

    def settle_numbers(self) -> int:
        """Turn the numbers that were added into positions, and give the first vertex's number.

        It is 1, unless the file proves otherwise by using 0 and not `order`.
        """
        ends = self.arrays()[0]
        first = int(ends.min(initial=1))
        if first == 0:
            if ends.max() == self.order:
                raise self.error(
                    self.first_place(0),
                    f"both 0 and {self.order} are used, but line {self._line} declares {self.order} vertices. "
                    "Number them from 1.",
                )
            log.warning("%s: the vertices are numbered from 0, not from 1.", self.where(self.first_place(0)))
        ends -= first
        self.labels = list(range(first, first + self.order))
        return first
