"""Run a job and keep it, or pick up one that was kept."""

import logging
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias

from kcut_hw.choice.search_space import Share
from kcut_hw.errors import InputError
from kcut_hw.execution.backends import BackendSource
from kcut_hw.execution.ibm.account import Account, AccountSource
from kcut_hw.options import defaults
from kcut_hw.problem.sources import GraphSource
from kcut_hw.progress import Progress, silent
from kcut_hw.system.files import check_output_file, spare_input
from kcut_hw.transpile.profile import ProfileSource
from kcut_hw.transpile.region import QubitSource
from kcut_hw.workflow.paid.collect import cancel_run, require_no_duplicates
from kcut_hw.workflow.paid.quote import Confirm
from kcut_hw.workflow.paid.send import Consent, send_runs
from kcut_hw.workflow.paid.status import Submission, read_submission, require_alive
from kcut_hw.workflow.pipeline import finish_run, plan_run
from kcut_hw.workflow.qaoa import EncodingSource
from kcut_hw.workflow.request import Request, make_request
from kcut_hw.workflow.result import Result, with_own_labels, write_colouring
from kcut_hw.workflow.store.folder import find_run, hold_folder, keep_record, read_record
from kcut_hw.workflow.store.identity import identify_request, name_folder
from kcut_hw.workflow.store.run import Run, attach
from kcut_hw.workflow.tuning.folder import holds_tuning, open_rounds
from kcut_hw.workflow.tuning.result import collect_tuning

log = logging.getLogger(__name__)

FolderSource: TypeAlias = str | os.PathLike[str]


def run(
    graph: GraphSource,
    k: int,
    *,
    backend: BackendSource,
    encoding: EncodingSource = None,
    mixer: str | None = None,
    fix_vertex: bool = False,
    layers: int | None = None,
    gammas: Sequence[float] | None = None,
    betas: Sequence[float] | None = None,
    ramp: float | None = None,
    cvar: float | None = None,
    profile: ProfileSource = defaults.PROFILE,
    qubits: QubitSource = None,
    avoid_qubits: QubitSource = None,
    keep_edges: Share = None,
    auto: bool = False,
    shots: int = defaults.SHOTS,
    seed: int = defaults.SEED,
    engine: Literal["auto", "aer", "fast"] = defaults.ENGINE,
    noise_scale: float = defaults.NOISE_SCALE,
    extrapolate: bool = False,
    account: AccountSource = None,
    instance: str | None = None,
    out: FolderSource | None = None,
    name: str | None = None,
    yes: bool = False,
    confirm: Confirm | None = None,
    resend: bool = False,
    colouring: FolderSource | None = None,
    progress: Progress = silent,
) -> Result:
    """Train, compile, sample and mitigate.

    The run is kept in the folder `out`, by default one under `runs/` whose name follows from the request.
    If that folder already holds this run, it is picked up and nothing is done or paid for twice.
    `name` is what reports call the graph. `account` is a saved account's name or a `QiskitRuntimeService`.

    A job on a real device needs consent: `yes=True`, or a function `confirm` that gets the `Quote` and
    returns True. `yes` also allows a simulation that would take over an hour. With `resend`, a job that
    provably never ran is sent again, after the same consent.
    """
    arguments = dict(locals())
    spare_input(graph, colouring)
    keep = _keeper(arguments.pop("colouring"))
    request, started = _start(**arguments)
    return keep(with_own_labels(finish_run(started, progress), request.qaoa.graph.labels))


def _keeper(colouring: FolderSource | None) -> Callable[[Result], Result]:
    """Check the name of the colouring's file now, and write it once there is a result."""
    if colouring is not None:
        check_output_file(Path(colouring), (".csv",))

    def keep(result: Result) -> Result:
        if colouring is not None:
            write_colouring(result, Path(colouring))
        return result

    return keep


def submit(
    graph: GraphSource,
    k: int,
    *,
    backend: BackendSource,
    encoding: EncodingSource = None,
    mixer: str | None = None,
    fix_vertex: bool = False,
    layers: int | None = None,
    gammas: Sequence[float] | None = None,
    betas: Sequence[float] | None = None,
    ramp: float | None = None,
    cvar: float | None = None,
    profile: ProfileSource = defaults.PROFILE,
    qubits: QubitSource = None,
    avoid_qubits: QubitSource = None,
    keep_edges: Share = None,
    auto: bool = False,
    shots: int = defaults.SHOTS,
    seed: int = defaults.SEED,
    engine: Literal["auto", "aer", "fast"] = defaults.ENGINE,
    noise_scale: float = defaults.NOISE_SCALE,
    extrapolate: bool = False,
    account: AccountSource = None,
    instance: str | None = None,
    out: FolderSource | None = None,
    name: str | None = None,
    yes: bool = False,
    confirm: Confirm | None = None,
    resend: bool = False,
    progress: Progress = silent,
) -> Submission:
    """Do as `run` does, but return once the job is queued. A simulation has no queue, so it is finished first."""
    _, started = _start(**locals())
    if started.record.simulated:
        finish_run(started, progress)
    submission = read_submission(started)
    require_alive(started, submission)
    require_no_duplicates(started)
    return submission


def collect(
    folder: FolderSource,
    *,
    wait: bool = True,
    account: AccountSource = None,
    instance: str | None = None,
    colouring: FolderSource | None = None,
    progress: Progress = silent,
) -> Result:
    """Give the result of a run's or a tuning's folder. It never sends a job, and works offline once the shots are in.

    It waits for a job on a real device, and finishes a simulation that was interrupted.

    Raises:
        NotFinishedError: in place of either, if `wait` is off.
    """
    keep, access = _keeper(colouring), Account(account, instance)
    if holds_tuning(Path(folder)):
        return keep(collect_tuning(Path(folder), access, progress, wait=wait))
    return keep(finish_run(open_run(folder, access), progress, wait=wait))


def cancel(folder: FolderSource, *, account: AccountSource = None, instance: str | None = None) -> Submission:
    """Cancel the job of a run folder. QPU time that it has already used is still charged.

    Raises:
        KcutError: if the job is already done, or none was sent.
    """
    stored = open_run(folder, Account(account, instance))
    if stored.record.simulated:
        raise InputError(f"{stored.folder} holds a simulation, which has no job to cancel.")
    return cancel_run(stored)


def open_run(folder: FolderSource, account: Account | None = None) -> Run:
    """Of a tuning, give the latest round."""
    if holds_tuning(Path(folder)):
        return open_rounds(Path(folder), account or Account())[-1]
    return attach(Path(folder), read_record(Path(folder)), account or Account())


def prepare_run(request: Request, out: FolderSource | None, progress: Progress, *, patient: bool) -> Run:
    """Give the run that the folder holds for this request, or plan it. Nothing is written or sent."""
    identity = identify_request(request)
    folder = name_folder(request, identity) if out is None else Path(out)
    if stored := find_run(folder, identity):
        log.info("%s already holds this run. Picking it up.", folder)
        return attach(folder, stored, request.account)
    return Run(folder, plan_run(request, progress, patient=patient), request.account)


def _start(
    *,
    out: FolderSource | None,
    yes: bool,
    confirm: Confirm | None,
    resend: bool,
    progress: Progress,
    **asked: Any,
) -> tuple[Request, Run]:
    """Take the arguments of `run`, and leave its record in its folder and its job, if it is paid for, in the queue."""
    consent, request = Consent(yes, confirm, resend), make_request(**asked)
    planned = prepare_run(request, out, progress, patient=yes)
    if request.is_paid:
        send_runs([planned], consent, progress)
    elif not find_run(planned.folder, planned.record.request):
        with hold_folder(planned.folder):
            keep_record(planned.folder, planned.record)
    # Another process may have been quicker, and then it is that one's circuit that runs.
    return request, Run(planned.folder, read_record(planned.folder), planned.account)
