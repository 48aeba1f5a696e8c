"""`run` and `collect`."""

from typing import Any

import click

from kcut_hw.cli.options import ansatz_options, device_options, json_option, problem_options, take_graph
from kcut_hw.cli.progress import show_progress
from kcut_hw.cli.session import emit


@click.command("run")
@problem_options
@ansatz_options
@device_options
@click.option("--shots", type=int, default=4000, show_default=True)
@click.option("--engine", metavar="auto|aer", default="auto", help="The simulator for a simulated device.")
@click.option("--noise-scale", type=float, default=1.0, help="Multiply a simulated device's error rates.")
@click.option(
    "--out", type=click.Path(), help="The run folder.  [default: under runs/, named after the request]"
)
@click.option("--yes", is_flag=True, help="Go ahead with a simulation of over an hour.")
@json_option
def run_command(as_json: bool, **options: Any) -> None:
    """Train, compile, sample, mitigate, and compare with the ideal."""
    source = options["graph"]
    graph = take_graph(options)
    with show_progress() as progress:
        from kcut_hw.report.summaries import show_result
        from kcut_hw.workflow.planning import name_graph
        from kcut_hw.workflow.running import run

        result = run(graph, name=name_graph(source), progress=progress, **options)
    emit(as_json, result.to_dict(), lambda: show_result(result))


@click.command("collect")
@click.argument("folder", metavar="DIR", type=click.Path())
@json_option
def collect_command(as_json: bool, folder: str) -> None:
    """Report on a run folder again, offline."""
    with show_progress() as progress:
        from kcut_hw.report.summaries import show_result
        from kcut_hw.workflow.running import collect

        result = collect(folder, progress=progress)
    emit(as_json, result.to_dict(), lambda: show_result(result))
