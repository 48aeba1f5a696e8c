"""`report`, and the flag for figures that `resources` shares with it."""

from typing import Any

import click

from kcut_hw.cli.calling import call
from kcut_hw.cli.flags import command
from kcut_hw.cli.session import emit_json, show
from kcut_hw.options.table import DEFAULT_FORMATS, FigureOptions

figure_format_flag = click.option(
    "--figure-format",
    "formats",
    type=click.Choice(["svg", "pdf", "png"], case_sensitive=False),
    multiple=True,
    help="Repeat it for several.  [default: svg]",
)


def choose_formats(figures: str | None, formats: tuple[str, ...]) -> tuple[str, ...]:
    if formats and figures is None:
        raise click.UsageError("--figure-format needs a folder for the figures. Name it with --figures.")
    return formats or DEFAULT_FORMATS


@command("report", FigureOptions)
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=click.Path())
@figure_format_flag
@click.option("--out", metavar="FILE.html", required=True, type=click.Path(), help="The page.")
def report_command(as_json: bool, formats: tuple[str, ...], **options: Any) -> None:
    """Write one self-contained page for a run, several runs or a study."""
    figures = options["figures"]
    page, *drawn = call("write_report", formats=choose_formats(figures, formats), **options)
    if as_json:
        emit_json({"page": str(page), "figures": list(map(str, drawn))})
        return
    from kcut_hw.report.terminal.parts import fact_list

    facts = {"Page": str(page)}
    if figures:
        facts["Figures"] = f"{len(drawn)} in {figures}"
    show(fact_list(facts))
