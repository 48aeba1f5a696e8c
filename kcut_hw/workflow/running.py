"""Run a job and keep it, or pick up one that was kept."""

import json
import logging
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, TypeAlias

from kcut_hw.errors import InputError, KcutError, NotFinishedError
from kcut_hw.execution.account import Account, AccountSource
from kcut_hw.execution.backends import BackendSource, choose_account
from kcut_hw.execution.engines import choose_engine
from kcut_hw.files import write_atomically
from kcut_hw.problem.sources import GraphSource
from kcut_hw.progress import Progress, silent
from kcut_hw.seeds import derive_seed
from kcut_hw.transpile.device import scale_noise
from kcut_hw.transpile.profile import load_profile
from kcut_hw.workflow import folder as run_folder
from kcut_hw.workflow.compiling import ProfileSource
from kcut_hw.workflow.fetching import await_shots, cancel_run, complete_accounts, require_no_duplicates
from kcut_hw.workflow.planning import RunRequest, name_graph, plan_run
from kcut_hw.workflow.quote import Confirm
from kcut_hw.workflow.record import RunRecord, digest
from kcut_hw.workflow.request import EncodingSource, make_qaoa
from kcut_hw.workflow.result import Result, analyse_run, with_own_labels
from kcut_hw.workflow.submission import Submission, read_submission
from kcut_hw.workflow.submitting import submit_runs
from kcut_hw.workflow.tracking import DeviceRun, attach

log = logging.getLogger(__name__)

FolderSource: TypeAlias = str | os.PathLike[str]


def run(
    graph: GraphSource,
    k: int,
    *,
    backend: BackendSource,
    encoding: EncodingSource = None,
    mixer: str | None = None,
    layers: int | None = None,
    gammas: Sequence[float] | None = None,
    betas: Sequence[float] | None = None,
    profile: ProfileSource = "default",
    shots: int = 4000,
    seed: int = 0,
    engine: Literal["auto", "aer", "fast"] = "auto",
    noise_scale: float = 1.0,
    account: AccountSource = None,
    instance: str | None = None,
    out: FolderSource | None = None,
    name: str | None = None,
    yes: bool = False,
    confirm: Confirm | None = None,
    progress: Progress = silent,
) -> Result:
    """Train, compile, sample and mitigate.

    The run is kept in the folder `out`, by default one under `runs/` whose name follows from the request.
    If that folder already holds this run, it is picked up and nothing is done or paid for twice.
    `name` is what reports call the graph. `account` is a saved account's name or a `QiskitRuntimeService`.

    A job on a real device needs consent: `yes=True`, or a function `confirm` that gets the `Quote` and
    returns True. `yes` also allows a simulation that would take over an hour.
    """
    request = RunRequest(
        make_qaoa(graph, k, encoding, mixer, layers, gammas, betas), name or name_graph(graph), backend,
        load_profile(profile), shots, seed, engine, noise_scale, choose_account(backend, account, instance),
    )  # fmt: skip
    return run_request(request, out, yes=yes, confirm=confirm, progress=progress)


def submit(
    graph: GraphSource,
    k: int,
    *,
    backend: BackendSource,
    encoding: EncodingSource = None,
    mixer: str | None = None,
    layers: int | None = None,
    gammas: Sequence[float] | None = None,
    betas: Sequence[float] | None = None,
    profile: ProfileSource = "default",
    shots: int = 4000,
    seed: int = 0,
    engine: Literal["auto", "aer", "fast"] = "auto",
    noise_scale: float = 1.0,
    account: AccountSource = None,
    instance: str | None = None,
    out: FolderSource | None = None,
    name: str | None = None,
    yes: bool = False,
    confirm: Confirm | None = None,
    progress: Progress = silent,
) -> Submission:
    """Do as `run` does, but return once the job is queued. A simulation has no queue, so it is finished first."""
    request = RunRequest(
        make_qaoa(graph, k, encoding, mixer, layers, gammas, betas), name or name_graph(graph), backend,
        load_profile(profile), shots, seed, engine, noise_scale, choose_account(backend, account, instance),
    )  # fmt: skip
    started = _start(request, out, yes, confirm, progress)
    if started.record.simulated:
        _collect(started, True, progress)
    submission = read_submission(started.folder)
    submission.raise_if_lost()
    require_no_duplicates(started)
    return submission


def collect(
    folder: FolderSource,
    *,
    wait: bool = True,
    account: AccountSource = None,
    instance: str | None = None,
    progress: Progress = silent,
) -> Result:
    """Give the result of a run folder. It never sends a job, and works offline once the shots are in.

    It waits for a job on a real device, and finishes a simulation that was interrupted.

    Raises:
        NotFinishedError: in place of either, if `wait` is off.
    """
    path = Path(folder)
    return _collect(attach(path, run_folder.read_record(path), Account(account, instance)), wait, progress)


def cancel(folder: FolderSource, *, account: AccountSource = None, instance: str | None = None) -> Submission:
    """Cancel the job of a run folder. QPU time that it has already used is still charged.

    Raises:
        KcutError: if the job is already done, or none was sent.
    """
    path = Path(folder)
    record = run_folder.read_record(path)
    if record.simulated:
        raise InputError(f"{path} holds a simulation, which has no job to cancel.")
    return cancel_run(attach(path, record, Account(account, instance)))


def run_request(
    request: RunRequest,
    out: FolderSource | None,
    *,
    yes: bool,
    confirm: Confirm | None = None,
    progress: Progress,
) -> Result:
    result = _collect(_start(request, out, yes, confirm, progress), True, progress)
    return with_own_labels(result, request.qaoa.problem.graph.labels)


def prepare_run(
    request: RunRequest, out: FolderSource | None, *, yes: bool = False, progress: Progress = silent
) -> DeviceRun:
    """Give the run that the folder holds for this request, or plan it. Nothing is written or sent."""
    folder = request.default_folder if out is None else Path(out)
    if stored := run_folder.find_run(folder, request.digest):
        log.info("%s already holds this run. Picking it up.", folder)
        return attach(folder, stored, request.account)
    return DeviceRun(folder, plan_run(request, consent=yes, progress=progress), request.account)


def _start(
    request: RunRequest, out: FolderSource | None, yes: bool, confirm: Confirm | None, progress: Progress
) -> DeviceRun:
    planned = prepare_run(request, out, yes=yes, progress=progress)
    if request.is_paid:
        submit_runs([planned], yes=yes, confirm=confirm, progress=progress)
    elif not run_folder.find_run(planned.folder, request.digest):
        with run_folder.hold_folder(planned.folder):
            run_folder.keep_record(planned.folder, planned.record)
    # Another process may have been quicker, and then it is that one's circuit that runs.
    return DeviceRun(planned.folder, run_folder.read_record(planned.folder), planned.account)


def _collect(run: DeviceRun, wait: bool, progress: Progress) -> Result:
    folder, record = run.folder, run.record
    samples = run_folder.read_samples(folder, record)
    changed = samples is None or (not record.simulated and complete_accounts(run))
    while samples is None:
        if record.simulated:
            _simulate(folder, record, wait, progress)
        else:
            await_shots(run, wait=wait, progress=progress)
        samples = run_folder.read_samples(folder, record)
    result = analyse_run(record, samples, folder)
    _keep_result(result, changed)
    return result


def _simulate(folder: Path, record: RunRecord, wait: bool, progress: Progress) -> None:
    if not wait:
        raise NotFinishedError(
            f"The simulation in {folder} is not finished. Leave out --no-wait to finish it."
        )
    with run_folder.hold_folder(folder):
        if not (folder / run_folder.SHOTS).exists():
            run_folder.write_circuits(folder, record)
            noise = scale_noise(record.calibration, record.noise_scale)
            engine = choose_engine(record.engine, record.compiled, noise, record.shots)
            samples = engine.sample(record.shots, seed=_seed_shots(record), progress=progress)
            run_folder.write_samples(folder, samples)


def _keep_result(result: Result, changed: bool) -> None:
    """Write `result.json`. It is a convenience, so a full disk or a read-only archive only gets a warning."""
    path = result.folder / run_folder.RESULT
    if path.exists() and not changed:
        try:
            json.loads(path.read_bytes())
        except (OSError, ValueError):
            log.warning("%s is damaged. Writing it again from the shots.", path)
        else:
            return
    try:
        write_atomically(path, json.dumps(result.to_dict(), indent=1).encode())
    except KcutError as error:
        log.warning("%s The shots are safe.", error)


def _seed_shots(record: RunRecord) -> int:
    """Give each graph random numbers of its own, or the error of a mean over graphs would come out too small."""
    graph = record.problem.graph
    return derive_seed(record.seed, digest(edges=graph.edges.tolist(), weights=graph.weights.tolist()))
