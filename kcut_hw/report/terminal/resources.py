"""The terminal report of a resource table."""

from rich.console import Group, RenderableType

from kcut_hw.report.summary.resources import summarise_devices
from kcut_hw.report.terminal.parts import fact_list, plain, show_table
from kcut_hw.report.wording.resources import closing_facts, heading_facts, tabulate_device
from kcut_hw.workflow.results.resources import Resources

# Stacked and cut short, so that the table fits in 80 columns.
_NARROW_HEADINGS = (
    "ansatz", "qu-\nbits", "2q\nunr.", "2q\ngates", "2q\ndepth", "time\nµs", "fide-\nlity", "ideal", "pre-\ndicted",
    "raw on\nhardware",
)  # fmt: skip


def show_resources(resources: Resources) -> RenderableType:
    """Show a table for each device, and then the recommendation."""
    parts: list[RenderableType] = [fact_list(heading_facts(resources))]
    for backend, device in summarise_devices(resources).items():
        table = show_table(tabulate_device(device, resources).without("overhead"))
        table.padding = (0, 0, 0, 0)
        for column, heading in zip(table.columns, _NARROW_HEADINGS, strict=True):
            column.header = heading
        parts += ["", plain(backend, "bold"), table]
    key = "unr. is unrouted; the last column is the range of nine real runs in ten"
    return Group(*parts, "", fact_list({"Key": key, **closing_facts(resources)}))
