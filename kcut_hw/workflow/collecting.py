"""The result of any experiment's folder, from whatever its rounds hold. No job is ever sent from here."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from kcut_hw.errors import KcutError, NotFinishedError
from kcut_hw.execution.accounts import Account
from kcut_hw.execution.job import Samples
from kcut_hw.progress import Progress
from kcut_hw.workflow.driver import conclude_experiment
from kcut_hw.workflow.experiment import Experiment
from kcut_hw.workflow.paid.status import read_submission, require_alive
from kcut_hw.workflow.plan.device import predict_circuit
from kcut_hw.workflow.results.run import Result, analyse_run
from kcut_hw.workflow.running import SingleRun
from kcut_hw.workflow.sampling import Sampled, take_shots
from kcut_hw.workflow.store.folder import RECORD, holds_runs, list_round_folders, read_record
from kcut_hw.workflow.store.run import Run, attach
from kcut_hw.workflow.store.shots import read_samples
from kcut_hw.workflow.tuning.folder import holds_tuning, read_manifest
from kcut_hw.workflow.tuning.rounds import TuningExperiment

# Every experiment, by the name that its rounds store.
EXPERIMENTS: dict[str, type[Experiment[Any]]] = {kind.name: kind for kind in (SingleRun, TuningExperiment)}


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
    runs = open_runs(folder, account)
    kind = _find_kind(folder, runs[0])
    done: list[Sampled] = []
    try:
        for run in runs:
            done.append(take_shots(run, progress, wait=wait))
        if missing := kind.count_missing(folder, done):
            raise NotFinishedError(
                f"{len(done)} of the {len(done) + missing} jobs of {folder} are in. "
                f"Repeat the {kind.name} command for the rest."
            )
    except KcutError as error:
        error.partial = conclude_experiment(kind, folder, done) if done else None
        raise
    return conclude_experiment(kind, folder, done)


def read_result(folder: Path, progress: Progress, *, predicted: bool) -> tuple[Result, Samples]:
    """Give the result of the shots that are in the folder, and those of its last job. The folder is only read.

    If it is to be `predicted`, a study's cell gets the prediction that `run` would have made.

    Raises:
        KcutError: if there are no shots at all.
    """
    done = read_shots(folder)
    last, samples, _ = done[-1]
    if predicted and last.record.prediction_deferred:
        last = _add_prediction(last, progress)
    return _find_kind(folder, last).conclude(folder, done, analyse_run(last, samples)), samples


def read_shots(folder: Path) -> list[Sampled]:
    """Give the runs of a folder whose shots are in, or raise a `KcutError` if there is none. Nothing is written."""
    runs = open_runs(folder, Account())
    done = [Sampled(run, samples) for run in runs if (samples := read_samples(run))]
    if not done:
        require_alive(runs[0], read_submission(runs[0]))
        raise NotFinishedError(f"{folder} has no shots yet. Get them with `kcut-hw collect`, and try again.")
    return done


def _find_kind(folder: Path, run: Run) -> type[Experiment[Result]]:
    # A round's own folder is an ordinary run.
    if run.folder == folder:
        return SingleRun
    # The rounds of older tunings do not name their experiment.
    name = TuningExperiment.name if holds_tuning(folder) else run.record.experiment
    if name not in EXPERIMENTS:
        raise KcutError(f"{folder} holds an experiment, {name}, of a later kcut-hw. Upgrade to read it.")
    return EXPERIMENTS[name]


def _add_prediction(run: Run, progress: Progress) -> Run:
    record = run.record
    noise = run.simulator.expect_noise(record.calibration)
    decoupled = record.profile["dynamical_decoupling"] != "off" if record.noise_scale == 1 else None
    prediction = predict_circuit(
        record.problem, record.circuit, noise, record.seed, progress, ideal=record.ideal, decoupled=decoupled
    )
    return replace(run, record=record.model_copy(update={"prediction": prediction}))
