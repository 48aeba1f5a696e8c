"""`run`, `submit` and `tune`, which take shots, and `collect` and `cancel`, which pick up their folders."""

import logging
from pathlib import Path
from typing import Unpack

from kcut_hw.api.files import COLOURING_SUFFIXES, check_output, read_path, write_colouring
from kcut_hw.api.keywords import takes_options
from kcut_hw.errors import InputError
from kcut_hw.execution.accounts import Account
from kcut_hw.options.table import (
    AccountOptions,
    CollectOptions,
    PathSource,
    RunOptions,
    SubmitOptions,
    TuneOptions,
)
from kcut_hw.problem.sources import GraphSource
from kcut_hw.report.landscape import SUFFIXES, write_measured_landscape
from kcut_hw.workflow.collecting import collect_folder, open_runs
from kcut_hw.workflow.driver import Driver, conduct
from kcut_hw.workflow.paid.collect import cancel_run, require_no_duplicates
from kcut_hw.workflow.paid.status import Submission, read_submission, require_alive
from kcut_hw.workflow.request import make_request
from kcut_hw.workflow.results.run import Result, with_own_labels
from kcut_hw.workflow.running import SingleRun
from kcut_hw.workflow.sampling import conclude_run, take_shots
from kcut_hw.workflow.tuning.result import Tuning
from kcut_hw.workflow.tuning.rounds import TuningExperiment

log = logging.getLogger(__name__)


@takes_options
def run(graph: GraphSource, k: int, **options: Unpack[RunOptions]) -> Result:
    """Train, compile, sample and mitigate.

    The run is kept in the folder `out`, by default one under `runs/` whose name follows from the request.
    If that folder already holds this run, it is picked up and nothing is done or paid for twice.

    A job on a real device needs consent: `yes=True`, or a function `confirm` that gets the `Quote` and returns True.
    """
    path = check_output(options["colouring"], COLOURING_SUFFIXES, graph)
    request = make_request(graph, k, **options)
    result = conduct(SingleRun(request))
    _keep_colouring(result, path)
    return with_own_labels(result, request.graph.labels)


@takes_options
def submit(graph: GraphSource, k: int, **options: Unpack[SubmitOptions]) -> Submission:
    """Do as `run` does, but return once the job is queued. A simulation has no queue, so it is finished first."""
    started = Driver(SingleRun(make_request(graph, k, **options))).start_round([])
    if started.record.simulated:
        conclude_run(take_shots(started, options["progress"]))
    submission = read_submission(started)
    require_alive(started, submission)
    require_no_duplicates(started)
    return submission


@takes_options
def tune(graph: GraphSource, k: int, **options: Unpack[TuneOptions]) -> Tuning:
    """Improve the angles from measured shots, in `rounds` jobs and a last one that checks the gain.

    With `landscape`, the first round is a grid, which is written to that file. The rest is as in `run`: one consent
    covers all jobs, and the same call picks its folder up.
    """
    path = check_output(options["landscape"], SUFFIXES, graph)
    request = make_request(graph, k, **options)
    tuning = conduct(TuningExperiment(request))
    if path:
        write_measured_landscape(path, tuning)
    return with_own_labels(tuning, request.graph.labels)


@takes_options
def collect(folder: PathSource, **options: Unpack[CollectOptions]) -> Result:
    """Give the result of a run's or a tuning's folder. It never sends a job, and works offline once the shots are in.

    It waits for a job on a real device, and finishes a simulation that was interrupted.

    Raises:
        NotFinishedError: in place of either, if `wait` is off, or if a tuning has rounds that are still to be sent.
            Its attribute `partial` has the result of the rounds that are in.
    """
    path = check_output(options["colouring"], COLOURING_SUFFIXES)
    account = Account(options["account"], options["instance"])
    result = collect_folder(
        read_path(folder, "The folder"), account, options["progress"], wait=options["wait"]
    )
    _keep_colouring(result, path)
    return result


@takes_options
def cancel(folder: PathSource, **options: Unpack[AccountOptions]) -> Submission:
    """Cancel the job of a run folder, or the latest of a tuning. QPU time that it has already used is still charged.

    Raises:
        KcutError: if the job is already done, or none was sent.
    """
    account = Account(options["account"], options["instance"])
    latest = open_runs(read_path(folder, "The folder"), account)[-1]
    if not latest.record.destination:
        raise InputError(f"{latest.folder} holds a simulation or supplied counts, and so no job to cancel.")
    return cancel_run(latest)


def _keep_colouring(result: Result, path: Path | None) -> None:
    if path is None:
        return
    best = result.polished.best
    write_colouring(path, result.problem.graph.names, best.colouring.values())
    if result.knows_better_colouring:
        log.warning(
            "%s has the best colouring from these shots, which cuts %.6g. `kcut-hw inspect --colouring` saves one "
            "that cuts %.6g.", path, best.cut, result.optimum.value,
        )  # fmt: skip
