"""`run`, `submit`, `tune`, `collect` and `cancel`."""

import logging
import shlex
from functools import partial
from typing import Any

import click

from kcut_hw.cli.consent import ask_consent
from kcut_hw.cli.options import (
    account_options,
    ansatz_options,
    combine,
    device_options,
    json_option,
    noise_scale_option,
    problem_options,
    resend_option,
    take_graph,
)
from kcut_hw.cli.progress import show_progress
from kcut_hw.cli.session import emit
from kcut_hw.errors import NotFinishedError
from kcut_hw.options import defaults

log = logging.getLogger(__name__)

_run_options = combine(
    problem_options,
    ansatz_options,
    device_options,
    click.option("--shots", type=int, default=defaults.SHOTS, show_default=True, help="For each circuit."),
    click.option(
        "--engine",
        metavar="auto|aer|fast",
        default=defaults.ENGINE,
        show_default=True,
        help="The simulator: Aer's full noise model, or its Pauli twirl, which is far faster. "
        "auto takes Aer where that is quick.",
    ),
    noise_scale_option,
    click.option(
        "--out", type=click.Path(), help="The run folder.  [default: under runs/, named after the request]"
    ),
    click.option(
        "--yes", is_flag=True, help="Send a paid job, or start a simulation of over an hour, without asking."
    ),
    resend_option,
    json_option,
)
_extrapolate_option = click.option(
    "--extrapolate",
    is_flag=True,
    help="Also estimate the mean at zero noise, from a folded circuit in the same job.",
)
_colouring_option = click.option(
    "--colouring", metavar="FILE.csv", type=click.Path(), help="Write the best polished colouring."
)
_folder_options = combine(
    click.argument("folder", metavar="DIR", type=click.Path()), account_options, json_option
)


@click.command("run")
@_run_options
@_extrapolate_option
@_colouring_option
def run_command(as_json: bool, **options: Any) -> None:
    """Train, compile, sample, mitigate, and compare with the ideal.

    The same command again picks up its run folder, and never pays twice. To repeat a run, give a new --out.
    """
    arguments = _run_arguments(options)
    with show_progress() as progress:
        from kcut_hw.report.terminal.run import show_result
        from kcut_hw.workflow.running import run

        result = run(progress=progress, **arguments)
    emit(as_json, result.to_dict(), lambda: show_result(result))


@click.command("submit")
@_run_options
@_extrapolate_option
def submit_command(as_json: bool, **options: Any) -> None:
    """Do as run does, but return once the job is queued."""
    arguments = _run_arguments(options)
    with show_progress() as progress:
        from kcut_hw.report.terminal.jobs import show_submission
        from kcut_hw.workflow.running import submit

        submission = submit(progress=progress, **arguments)
    emit(as_json, submission.to_dict(), lambda: show_submission(submission))
    log.info("Get the result with `kcut-hw collect %s`.", shlex.quote(str(submission.folder)))


@click.command("tune")
@_run_options
@click.option(
    "--rounds", type=int, default=defaults.ROUNDS, show_default=True, help="Jobs before the last one."
)
@click.option(
    "--landscape",
    metavar="FILE",
    type=click.Path(),
    help="Measure a grid first, and write it (.png, .svg, .pdf or .csv).",
)
def tune_command(as_json: bool, **options: Any) -> None:
    """Improve the angles from measured shots, with one job a round and one question for all.

    The same command again goes on where it stopped, and never pays twice.
    """
    arguments = _run_arguments(options)
    with show_progress() as progress:
        from kcut_hw.report.terminal.run import show_result
        from kcut_hw.report.tuning import tune

        result = tune(progress=progress, **arguments)
    emit(as_json, result.to_dict(), lambda: show_result(result))


@click.command("collect")
@click.option("--no-wait", is_flag=True, help="Exit with status 3 if the job is not finished.")
@_colouring_option
@_folder_options
def collect_command(as_json: bool, folder: str, no_wait: bool, **options: Any) -> None:
    """Wait for a run's job and report on it. It never sends a job."""
    try:
        with show_progress() as progress:
            from kcut_hw.report.terminal.run import show_result
            from kcut_hw.workflow.paid.status import read_submission
            from kcut_hw.workflow.running import collect, open_run

            result = collect(folder, wait=not no_wait, progress=progress, **options)
    except NotFinishedError:
        if as_json:
            emit(as_json, read_submission(open_run(folder)).to_dict(), str)
        raise
    emit(as_json, result.to_dict(), lambda: show_result(result))


@click.command("cancel")
@_folder_options
def cancel_command(as_json: bool, folder: str, **options: Any) -> None:
    """Cancel a run's job on a real device."""
    from kcut_hw.report.terminal.jobs import show_submission
    from kcut_hw.workflow.running import cancel

    submission = cancel(folder, **options)
    emit(as_json, submission.to_dict(), lambda: show_submission(submission))


def _run_arguments(options: dict[str, Any]) -> dict[str, Any]:
    source = options["graph"]
    graph = take_graph(options)
    from kcut_hw.workflow.request import name_graph

    confirm = partial(ask_consent, yes=options["yes"])
    return {"graph": graph, "name": name_graph(source), "confirm": confirm, **options}
