"""`run`, `submit`, `tune`, `analyse`, `collect` and `cancel`."""

import logging
import shlex
from pathlib import Path
from typing import Any

import click

import kcut_hw
from kcut_hw.cli.calling import call, call_on_graph
from kcut_hw.cli.flags import command
from kcut_hw.cli.session import emit, emit_json
from kcut_hw.errors import KcutError, NotFinishedError
from kcut_hw.options.table import (
    AccountOptions,
    AnalyseOptions,
    CollectOptions,
    RunOptions,
    SubmitOptions,
    TuneOptions,
)

log = logging.getLogger(__name__)

_folder_argument = click.argument("folder", metavar="DIR", type=click.Path())


@command("run", RunOptions, graph=True)
def run_command(as_json: bool, **options: Any) -> None:
    """Train, compile, sample, mitigate, and compare with the ideal.

    The same command again picks up its run folder, and never pays twice. To repeat a run, give a new --out.
    """
    emit(call_on_graph("run", options), as_json)


@command("submit", SubmitOptions, graph=True)
def submit_command(as_json: bool, **options: Any) -> None:
    """Do as run does, but return once the job is queued."""
    submission = call_on_graph("submit", options)
    emit(submission, as_json)
    log.info("Get the result with `kcut-hw collect %s`.", shlex.quote(str(submission.folder)))


@command("tune", TuneOptions, graph=True)
def tune_command(as_json: bool, **options: Any) -> None:
    """Improve the angles from measured shots, with one job a round and one question for all.

    The same command again goes on where it stopped, and never pays twice.
    """
    emit(call_on_graph("tune", options), as_json)


@command("analyse", AnalyseOptions, graph=True)
@click.option(
    "--counts",
    required=True,
    metavar="FILE",
    type=click.Path(readable=False),
    help='JSON such as {"01": 3, "10": 5}, gzipped or not. Classical bit 0 is the last character.',
)
def analyse_command(as_json: bool, **options: Any) -> None:
    """Report on counts that were measured elsewhere, as on a run. It never sends a job."""
    emit(call_on_graph("analyse", options), as_json)


@command("collect", CollectOptions)
@_folder_argument
def collect_command(as_json: bool, folder: str, **options: Any) -> None:
    """Wait for a run's job and report on it, or on the rounds of a tuning that are in. It never sends a job."""
    try:
        result = call("collect", folder, **options)
    except KcutError as error:
        if as_json and isinstance(error, NotFinishedError):
            rounds = error.partial.to_dict() if error.partial else {}
            emit_json(rounds | _describe_latest_job(Path(folder)))
        elif error.partial:
            emit(error.partial, as_json)
        raise
    emit(result, as_json)


@command("cancel", AccountOptions)
@_folder_argument
def cancel_command(as_json: bool, folder: str, **options: Any) -> None:
    """Cancel a run's job on a real device."""
    emit(kcut_hw.cancel(folder, **options), as_json)


def _describe_latest_job(folder: Path) -> dict[str, Any]:
    from kcut_hw.execution.accounts import Account
    from kcut_hw.workflow.collecting import open_runs
    from kcut_hw.workflow.paid.status import read_submission

    return read_submission(open_runs(folder, Account())[-1]).to_dict()
