"""Facts and tables for Rich. All text stays plain, and is never read as markup."""

from collections.abc import Collection

from rich import box
from rich.table import Table
from rich.text import Text

from kcut_hw.report.text import printable
from kcut_hw.report.wording.parts import Facts, ReportTable, list_lines


def fact_list(facts: Facts) -> Table:
    """Set each fact beside its label."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", min_width=9, no_wrap=True)
    grid.add_column(overflow="fold")
    for line in list_lines(facts):
        grid.add_row(*map(plain, line))
    return grid


def show_table(table: ReportTable, *, left: Collection[str] = ()) -> Table:
    """Set numbers flush right, but for the columns in `left`, where only some have an error after them."""
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for name, is_numeric in table.columns.items():
        made.add_column(
            Text(name), justify="right" if is_numeric and name not in left else "left", overflow="fold"
        )
    for row in table.rows:
        made.add_row(*map(plain, row.values()))
    return made


def plain(text: object, style: str = "") -> Text:
    """Make any text safe to print."""
    return Text(printable(text), style)
