"""The result of any experiment's folder, from whatever its rounds hold. No job is ever sent from here."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from kcut_hw.errors import KcutError, NotFinishedError
from kcut_hw.execution.accounts import Account
from kcut_hw.execution.job import Samples
from kcut_hw.progress import Progress
from kcut_hw.workflow.paid.status import read_submission, require_alive
from kcut_hw.workflow.plan.device import predict_circuit
from kcut_hw.workflow.result import Result, analyse_run
from kcut_hw.workflow.sampling import Sampled, conclude_run, take_shots
from kcut_hw.workflow.store.folder import RECORD, holds_runs, list_round_folders, read_record
from kcut_hw.workflow.store.run import Run, attach
from kcut_hw.workflow.store.shots import read_samples
from kcut_hw.workflow.tuning.folder import holds_tuning, read_manifest
from kcut_hw.workflow.tuning.result import join_rounds
from kcut_hw.workflow.tuning.rounds import conclude_tuning


def open_runs(folder: Path, account: Account) -> list[Run]:
    """Give the one run of a run folder, or the rounds that have a folder within it, in order.

    Raises:
        KcutError: if there is none.
    """
    if holds_tuning(folder):
        # A folder of a later format must not be half understood.
        read_manifest(folder)
    elif (folder / RECORD).is_file() or not holds_runs(folder):
        return [attach(folder, read_record(folder), account)]
    runs = [attach(path, read_record(path), account, is_part=True) for path in list_round_folders(folder)]
    if not runs:
        raise KcutError(
            f"No job was sent for {folder}. To send one, repeat the command that made the folder."
        )
    return sorted(runs, key=lambda run: run.record.round)


def collect_folder(folder: Path, account: Account, progress: Progress, *, wait: bool) -> Result:
    """Bring in all that has been sent, and give the result.

    Raises:
        KcutError: if a round is missing. Its attribute `partial` then has the result of the rounds that are in.
    """
    done: list[Sampled] = []
    try:
        for run in open_runs(folder, account):
            done.append(take_shots(run, progress, wait=wait))
        if holds_tuning(folder) and len(done) < (jobs := read_manifest(folder).jobs):
            raise NotFinishedError(
                f"{len(done)} of the {jobs} jobs of {folder} are in. Repeat the tune command for the rest."
            )
    except KcutError as error:
        error.partial = _conclude(folder, done) if done else None
        raise
    return _conclude(folder, done)


def read_result(folder: Path, progress: Progress, *, predicted: bool) -> tuple[Result, Samples]:
    """Give the result of the shots that are in the folder, and those of its last job. The folder is only read.

    If it is to be `predicted`, a study's cell gets the prediction that `run` would have made.

    Raises:
        KcutError: if there are no shots at all.
    """
    runs = open_runs(folder, Account())
    done = [Sampled(run, samples) for run in runs if (samples := read_samples(run))]
    if not done:
        require_alive(runs[0], read_submission(runs[0]))
        raise NotFinishedError(f"{folder} has no shots yet. Get them with `kcut-hw collect`, and try again.")
    last, samples, _ = done[-1]
    if predicted and last.record.prediction_deferred:
        last = _add_prediction(last, progress)
    result = analyse_run(last, samples)
    if holds_tuning(folder):
        result = join_rounds(folder, [each.run for each in done], [each.samples for each in done], result)
    return result, samples


def _conclude(folder: Path, done: Sequence[Sampled]) -> Result:
    return conclude_tuning(folder, done) if holds_tuning(folder) else conclude_run(done[-1])


def _add_prediction(run: Run, progress: Progress) -> Run:
    record = run.record
    noise = run.simulator.expect_noise(record.calibration)
    decoupled = record.profile["dynamical_decoupling"] != "off" if record.noise_scale == 1 else None
    prediction = predict_circuit(
        record.problem, record.compiled, noise, record.seed, progress, ideal=record.ideal, decoupled=decoupled
    )
    return replace(run, record=record.model_copy(update={"prediction": prediction}))
