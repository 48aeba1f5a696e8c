"""Decimal commas and marks of thousands. One number may not show which it has, but the file's others often do."""

import logging
import re

from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.listing import is_number

log = logging.getLogger(__name__)

DECIMAL_COMMA = re.compile(r"[-+\N{MINUS SIGN}]?(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+),\d+(?:[eE][-+]?\d+)?")
# 1.250 or 1,250.
_AMBIGUOUS = re.compile(r"[-+\N{MINUS SIGN}]?[1-9]\d{0,2}[.,]\d{3}")
# Those, or 1.250,5 or 1,250,000 or 1'250.5. The group is the mark of thousands.
_GROUPED = re.compile(
    r"[-+\N{MINUS SIGN}]?[1-9]\d{0,2}([.,'\u2019\u00a0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?"
)


def is_numeric(cell: str) -> bool:
    """Say whether a cell is a number, with a decimal point or a decimal comma."""
    return is_number(cell) or bool(DECIMAL_COMMA.fullmatch(cell))


class DecimalMarks:
    """The decimal marks that a table's numbers have proved, and the first ambiguous number with each mark."""

    def __init__(self, document: Document, separator: str) -> None:
        self._document, self._separator = document, separator
        self._proved: set[str] = set()
        self._ambiguous: dict[str, tuple[int, str]] = {}

    def with_point(self, cell: str, line: int) -> str:
        """Write a number with a decimal point and no other mark. Call `check` when all have been through here."""
        if cell.isdecimal():
            return cell
        if grouped := _GROUPED.fullmatch(cell):
            if _AMBIGUOUS.fullmatch(cell):
                self._ambiguous.setdefault(grouped[1], (line, cell))
                return cell.replace(",", ".")
            self._proved.add({".": ",", ",": "."}.get(grouped[1], ""))
            cell = cell.replace(grouped[1], "")
        if "," in cell and DECIMAL_COMMA.fullmatch(cell):
            self._proved.add(",")
            return cell.replace(",", ".")
        if "." in cell:
            self._proved.add(".")
        return cell

    def check(self) -> None:
        """Refuse 1,250 or 1.250 where the file's other numbers leave open whether it is above a thousand."""
        has_points = "." in self._proved
        # Spreadsheets put semicolons between cells where the comma is the decimal mark.
        has_commas = "," in self._proved or (self._separator == ";" and not has_points)
        for mark, (line, cell) in self._ambiguous.items():
            whole = cell.replace(mark, "")
            decimal = cell.replace(mark, ".")
            message = (
                f"{cell} could be {decimal} or {whole}. Write such weights as {whole}, or else as {decimal}0."
            )
            is_open = (
                (has_points or not has_commas) if mark == "," else (has_commas or "," in self._ambiguous)
            )
            if is_open:
                raise self._document.error(line, message)
            # Tabs come from programs, and from spreadsheets in any language.
            if mark == "." and self._separator == "\t" and not has_points:
                log.warning("%s: %s It is read as %s.", self._document.where(line), message, decimal)
