"""`resources`."""

from pathlib import Path
from typing import Any

import click

from kcut_hw.cli.options import (
    account_options,
    json_option,
    layers_option,
    problem_options,
    profile_option,
    seed_option,
    take_graph,
)
from kcut_hw.cli.progress import show_progress
from kcut_hw.cli.session import emit


@click.command("resources")
@problem_options
@layers_option
@seed_option
@click.option(
    "--backend", metavar="NAME", required=True, multiple=True, help="Such as fake_fez. Repeat it to compare."
)
@profile_option
@account_options
@click.option(
    "--out", type=click.Path(path_type=Path), help="Also write the table to a .csv, .md or .html file."
)
@json_option
def resources_command(as_json: bool, out: Path | None, **options: Any) -> None:
    """Compare every encoding and mixer on some devices, and recommend one. No job is sent."""
    graph = take_graph(options)
    with show_progress() as progress:
        from kcut_hw.report.resources import check_resources_file, show_resources, write_resources
        from kcut_hw.workflow.resources import resources

        if out is not None:
            check_resources_file(out)
        found = resources(graph, progress=progress, **options)
    # The table comes first, so that a full disk does not lose it.
    emit(as_json, found.to_dict(), lambda: show_resources(found))
    if out is not None:
        write_resources(found, out)
