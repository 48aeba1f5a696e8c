"""What the formats share whose header gives counts and whose vertices are numbered from 1."""

import logging

from kcut_hw.problem.formats.document import Cells, Document
from kcut_hw.problem.limits import check_size
from kcut_hw.problem.listing import Listing, to_number

log = logging.getLogger(__name__)


def to_count(text: str) -> int | None:
    """Give the whole number from 0 up that `text` spells, as 12 or as 12.0, or else None."""
    if text.isdecimal() and len(text) < 19:
        return int(text)
    number = to_number(text)
    return int(number) if number >= 0 and number.is_integer() else None


def read_counts(document: Document, line: int, cells: Cells, shape: str) -> list[int]:
    """Read a header's counts. `shape` names them, as in "vertices edges"."""
    counts = [count for count in map(to_count, cells) if count is not None]
    if not len(counts) == len(cells) == len(shape.split()):
        raise document.shape_error(line, f"the counts '{shape}'", cells)
    return counts


class NumberedListing(Listing):
    """The `size` edges among `order` vertices that the header on `line` declares.

    Until `settle_numbers` is called, an edge's ends are the numbers as written, which may go up to `largest`.
    """

    def __init__(self, document: Document, line: int, order: int, size: int = 0) -> None:
        super().__init__(document.source)
        check_size(self.where(line), vertices=order, edges=size)
        self.document, self.line, self.size = document, line, size
        self.order = self.largest = order

    def add_row(self, cells: Cells, line: int) -> None:
        """Add the edge `u v` or `u v weight`."""
        weight = cells[2] if len(cells) > 2 else 1.0
        self.add_pair(self.read_vertex(cells[0], line), self.read_vertex(cells[1], line), weight, line)

    def read_vertex(self, text: str, line: int) -> int:
        """Give the number that `text` spells, and refuse one that no vertex has."""
        number = to_count(text)
        if number is None or number > self.largest:
            raise self.error(
                line, f"{text!r:.40} is not a vertex from 1 to {self.order}, as line {self.line} declares."
            )
        return number

    def check_count(self, found: int) -> None:
        """Hold the file to the number of edges in its header."""
        if found < self.size:
            raise self.error(
                self.document.last_line,
                f"the file ends after {found} of the {self.size} edges that line {self.line} declares. "
                "It may be cut short: copy it again. Correct the count only if no edge is missing.",
            )
        if found > self.size:
            raise self.error(self.line, f"declares {self.size} edges, but {found} follow. Correct the count.")
        if not found:
            raise self.error(self.line, "the graph has no edges, so there is nothing to cut.")

    def settle_numbers(self) -> None:
        """Turn the numbers that were added into positions, and make the vertices' numbers their labels.

        The first is 1, unless the file proves otherwise by using 0 and not `order`.
        """
        ends = self.ends
        first = int(ends.min(initial=1))
        if first == 0:
            line = self.first_place(0)
            if self.order in ends:
                raise self.error(
                    line,
                    f"both 0 and {self.order} are used, but line {self.line} declares {self.order} vertices. "
                    "Number them from 1.",
                )
            log.warning("%s: the vertices are numbered from 0, not from 1.", self.where(line))
        ends -= first
        self.labels = list(range(first, first + self.order))
