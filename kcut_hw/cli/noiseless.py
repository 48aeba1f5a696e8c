"""`inspect` and `simulate`."""

from pathlib import Path
from typing import Any

import click

from kcut_hw.cli.options import ansatz_options, json_option, problem_options, take_graph
from kcut_hw.cli.progress import show_progress
from kcut_hw.cli.session import emit


@click.command("inspect")
@problem_options
@json_option
def inspect_command(as_json: bool, **options: Any) -> None:
    """Describe a graph and find its best cut."""
    graph = take_graph(options)
    from kcut_hw.report.terminal.summaries import show_inspection
    from kcut_hw.workflow.noiseless import inspect

    with show_progress() as progress:
        inspection = inspect(graph, progress=progress, **options)
    emit(as_json, inspection.to_dict(), lambda: show_inspection(inspection))


@click.command("simulate")
@problem_options
@ansatz_options
@click.option(
    "--landscape",
    type=click.Path(path_type=Path),
    help="Write the p=1 gamma-beta map (.png, .svg, .pdf or .csv).",
)
@json_option
def simulate_command(as_json: bool, landscape: Path | None, seed: int, **options: Any) -> None:
    """Give the noiseless ratio, exactly wherever that can be done. It does not depend on the seed."""
    graph = take_graph(options)
    from kcut_hw.report.terminal.summaries import show_simulation
    from kcut_hw.system.files import check_output_file
    from kcut_hw.workflow.noiseless import simulate

    if landscape:
        from kcut_hw.ideal.training.landscape import scan_landscape
        from kcut_hw.report.landscape import SUFFIXES, write_landscape

        check_output_file(landscape, SUFFIXES)
    with show_progress() as progress:
        simulation = simulate(graph, progress=progress, **options)
        if landscape:
            scan = scan_landscape(graph, simulation.ansatz, progress=progress)
            optimum = simulation.optimum.value if simulation.optimum.value > 0 else None
            title = f"{simulation.ansatz.name}, k={simulation.problem.k}, p=1"
            write_landscape(landscape, scan, optimum=optimum, title=title)
    emit(as_json, simulation.to_dict(), lambda: show_simulation(simulation))
