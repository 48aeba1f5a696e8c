"""From a run whose record is in its folder to its shots and its result. Nothing here ever sends a paid job."""

import shutil
from typing import NamedTuple

from kcut_hw.errors import KcutError, NotFinishedError
from kcut_hw.execution.job import Samples
from kcut_hw.options.spelling import option
from kcut_hw.progress import Progress
from kcut_hw.workflow.paid.collect import await_shots, complete_accounts
from kcut_hw.workflow.results.run import Result, analyse_run
from kcut_hw.workflow.store.folder import BATCHES, SHOTS, hold_folder, keep_result, write_circuits
from kcut_hw.workflow.store.run import Run
from kcut_hw.workflow.store.shots import keep_samples, read_samples


class Sampled(NamedTuple):
    """A run with its shots. They are `fresh` if they have only just come in."""

    run: Run
    samples: Samples
    fresh: bool = False


def take_shots(run: Run, progress: Progress, *, wait: bool = True) -> Sampled:
    """Bring the shots into the run's folder, and give them as they are stored.

    Raises:
        NotFinishedError: if they are not there, and `wait` is off.
    """
    fresh = False
    while (samples := read_samples(run)) is None:
        fresh = True
        if run.record.supplied:
            raise KcutError(f"{run.folder} has lost its {SHOTS}. Analyse the counts again.")
        if not run.record.simulated:
            await_shots(run, wait=wait, progress=progress)
        elif wait:
            _simulate(run, progress)
        else:
            raise NotFinishedError(
                f"The simulation in {run.folder} is not finished. Leave out {option('wait', False)} to finish it."
            )
    return Sampled(run, samples, fresh)


def conclude_run(sampled: Sampled) -> Result:
    """Analyse a run, and leave the result in its folder."""
    run = sampled.run
    has_changed = sampled.fresh or complete_accounts(run)
    result = analyse_run(run, sampled.samples)
    keep_result(run.folder, result.to_dict(), has_changed)
    return result


def _simulate(run: Run, progress: Progress) -> None:
    with hold_folder(run.folder):
        if not (run.folder / SHOTS).exists():
            write_circuits(run.folder, run.job)
            keep_samples(run, run.simulator.sample(run.job, progress, run.folder / BATCHES))
            shutil.rmtree(run.folder / BATCHES, ignore_errors=True)
