"""`inspect`, `simulate`, `build`, `compile`, `predict` and `resources`: the commands that take no shots."""

from pathlib import Path
from typing import Any

import click

from kcut_hw.cli.calling import call_on_graph
from kcut_hw.cli.flags import command
from kcut_hw.cli.progress import show_progress
from kcut_hw.cli.reporting import choose_formats, figure_format_flag
from kcut_hw.cli.session import emit
from kcut_hw.options.table import (
    AnsatzOptions,
    BuildOptions,
    ColouringOptions,
    CompileOptions,
    FigureOptions,
    PredictOptions,
    ResourcesOptions,
    SeedOptions,
)


@command("inspect", ColouringOptions, graph=True)
def inspect_command(as_json: bool, **options: Any) -> None:
    """Describe a graph and find its best cut."""
    emit(call_on_graph("inspect", options), as_json)


@command("simulate", AnsatzOptions, SeedOptions, graph=True)
@click.option(
    "--landscape",
    type=click.Path(path_type=Path),
    help="Write the p=1 gamma-beta map (.png, .svg, .pdf or .csv).",
)
def simulate_command(as_json: bool, landscape: Path | None, seed: int, **options: Any) -> None:
    """Give the noiseless ratio, exactly wherever that can be done. It does not depend on the seed."""
    if landscape:
        from kcut_hw.ideal.training.landscape import scan_landscape
        from kcut_hw.report.landscape import SUFFIXES, label_landscape, write_landscape
        from kcut_hw.system.files import check_output_file

        check_output_file(landscape, SUFFIXES)
    simulation = call_on_graph("simulate", options)
    if landscape:
        with show_progress() as progress:
            scan = scan_landscape(simulation.problem.graph, simulation.ansatz, progress=progress)
        write_landscape(landscape, scan, **label_landscape(simulation))
    emit(simulation, as_json)


@command("build", BuildOptions, graph=True)
def build_command(as_json: bool, **options: Any) -> None:
    """Write the logical circuit, with free parameters, or its drawing to --out. It needs no device."""
    if options["out"] is None:
        raise click.UsageError("Missing option '--out'.")
    emit(call_on_graph("build", options), as_json)


@command("compile", CompileOptions, graph=True)
def compile_command(as_json: bool, **options: Any) -> None:
    """Write the circuit for a device to --out. With --json, `readout` tells how to decode its shots."""
    if options["out"] is None:
        raise click.UsageError("Missing option '--out'.")
    emit(call_on_graph("compile_circuit", options), as_json)


@command("predict", PredictOptions, graph=True)
def predict_command(as_json: bool, **options: Any) -> None:
    """Say all that run would, and what to expect of the real device, with no shots and no job."""
    emit(call_on_graph("predict", options), as_json)


@command("resources", ResourcesOptions, FigureOptions, graph=True)
@figure_format_flag
@click.option(
    "--out", type=click.Path(path_type=Path), help="Also write the table to a .csv, .md or .html file."
)
def resources_command(
    as_json: bool, out: Path | None, figures: str | None, formats: tuple[str, ...], **options: Any
) -> None:
    """Compare every encoding and mixer on some devices, and recommend one. No job is sent."""
    formats = choose_formats(figures, formats)
    if out:
        from kcut_hw.report.resource_files import check_resources_file, write_resources

        check_resources_file(out)
    if figures:
        from kcut_hw.report.figures.saving import check_figures, write_figures
        from kcut_hw.report.pages.resources import make_resources_page

        check_figures(Path(figures), formats)
    found = call_on_graph("resources", options)
    # The table comes first, so that a full disk does not lose it.
    emit(found, as_json)
    if out:
        write_resources(found, out)
    if figures:
        write_figures(make_resources_page(found).charts, Path(figures), formats)
