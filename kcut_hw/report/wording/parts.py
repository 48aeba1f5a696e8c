"""Facts and tables, as the terminal, a page and a Markdown file all take them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from kcut_hw.report.text import number, ratio

# Text by its label. A list gives a line for each item, and None or no text gives none.
Facts = Mapping[str, str | list[str] | None]


@dataclass(frozen=True)
class NumberCell:
    """A number in a table, which sorts by its `value`. Any other cell is plain text."""

    text: str
    value: float

    def __str__(self) -> str:
        return self.text


TableCell = NumberCell | str
TableRow = dict[str, TableCell]


@dataclass(frozen=True)
class ReportTable:
    """Rows that all have the same keys, which head the columns. The row at `marked` stands out."""

    rows: Sequence[TableRow]
    marked: int | None = None

    @property
    def columns(self) -> dict[str, bool]:
        """Each column's heading, and whether it holds numbers."""
        headings = self.rows[0] if self.rows else ()
        return {name: any(isinstance(row[name], NumberCell) for row in self.rows) for name in headings}

    def without(self, *columns: str) -> "ReportTable":
        """Give the table with some columns left out."""
        return replace(
            self, rows=[{name: row[name] for name in row if name not in columns} for row in self.rows]
        )


def list_lines(facts: Facts) -> list[tuple[str, str]]:
    """Give the label and the text of each line."""
    lines = []
    for label, texts in facts.items():
        lines += [(label, text) for text in (texts if isinstance(texts, list) else [texts]) if text]
    return lines


def number_cell(value: float | None, form: str = ",") -> TableCell:
    """Give a number's cell. The default form suits a count."""
    return "-" if value is None else NumberCell(number(value, form), value)


def ratio_cell(value: float | None, stderr: float | None = None) -> TableCell:
    """Give a ratio's cell, with its standard error if it has one."""
    return "-" if value is None else NumberCell(ratio(value, stderr), value)
