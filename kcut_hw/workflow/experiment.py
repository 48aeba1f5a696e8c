"""An experiment gives one job after another, and then its result. One driver takes any of them through its jobs.

An experiment only plans. The driver asks for consent, keeps each round in a run folder, sends or simulates its job,
and picks up whatever an earlier process has left. So no experiment can pay twice or lose a job.
"""

import logging
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from kcut_hw.execution.provider import JobShape
from kcut_hw.progress import Progress
from kcut_hw.system.keyed import digest
from kcut_hw.transpile.device import Device
from kcut_hw.workflow.paid.consent import Consent
from kcut_hw.workflow.paid.quote import DeviceChangedError, Quote, add_later_jobs
from kcut_hw.workflow.paid.send import send_runs, set_aside
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.sampling import Sampled, take_shots
from kcut_hw.workflow.store.folder import find_run, hold_folder, keep_record, read_record
from kcut_hw.workflow.store.identity import identify_request, name_folder
from kcut_hw.workflow.store.record import RunRecord
from kcut_hw.workflow.store.run import Run, attach

log = logging.getLogger(__name__)

Outcome = TypeVar("Outcome")


class Experiment(ABC, Generic[Outcome]):
    """Jobs that each follow from the samples of those before, and what they come to.

    A subclass gives `plan_round` and `conclude`. The other methods have defaults that suit most.

    Attributes:
        rounds: the most jobs that it takes.
        identity: a digest of all that decides its jobs. It names the folder, unless the user has named one.
    """

    def __init__(self, request: Request, rounds: int, identity: str) -> None:
        self.request = request
        self.rounds = rounds
        self.identity = identity
        self.progress: Progress = request.options["progress"]
        out = request.options["out"]
        self.folder = name_folder(request, identity) if out is None else Path(out)

    @abstractmethod
    def plan_round(self, done: Sequence[Sampled]) -> RunRecord:
        """Give the record of the next job. This is not called for a round that has its folder already."""

    @abstractmethod
    def conclude(self, done: Sequence[Sampled]) -> Outcome:
        """Give the result of all rounds."""

    def is_finished(self, done: Sequence[Sampled]) -> bool:
        return len(done) == self.rounds

    def locate_round(self, number: int) -> tuple[Path, str]:
        """Give the folder and the identity of a round, counted from 1."""
        return self.folder / f"round-{number}", digest(experiment=self.identity, round=number)

    def shape_later_jobs(self, run: Run, count: int) -> list[JobShape]:
        """Give the most that each of the `count` jobs after this paid one may cost, for the one quote."""
        return [run.shape] * count

    def keep(self) -> None:
        """Write any files of its own. This is called before a job starts, and never without consent."""

    def adapt(self, device: Device) -> bool:
        """Take note that the device can no longer run the planned round. Tell whether to plan that round again."""
        return False


def identify_experiment(name: str, request: Request, **settings: object) -> str:
    """Give the identity of an experiment that has `settings` beyond those of a run."""
    return digest(experiment=name, run=identify_request(request), **settings)


class Driver:
    """Takes one experiment through its jobs, on one consent."""

    def __init__(self, experiment: Experiment[Any]) -> None:
        self._experiment = experiment
        self._consent = Consent.of(experiment.request.options)
        self._seconds_agreed = 0

    def start_round(self, done: Sequence[Sampled]) -> Run:
        """Leave the next round's record in its folder, and its job, if that is paid for, in the queue."""
        try:
            return self._start(self._find_or_plan(done))
        except DeviceChangedError as change:
            if not self._experiment.adapt(change.device):
                raise
            log.warning("%s Routing again, for the device as it is now.", change.summary)
            set_aside(change.run)
        return self._start(self._find_or_plan(done))

    def _find_or_plan(self, done: Sequence[Sampled]) -> Run:
        experiment, number = self._experiment, len(done) + 1
        folder, identity = experiment.locate_round(number)
        is_part = folder != experiment.folder
        if record := find_run(folder, identity):
            if not done:
                log.info("%s already holds this run. Picking it up.", experiment.folder)
        else:
            place = {"request": identity, "round": number if is_part else 0}
            record = experiment.plan_round(done).model_copy(update=place)
        return attach(folder, record, experiment.request.account, is_part=is_part)

    def _start(self, run: Run) -> Run:
        if not run.record.simulated:
            send_runs(
                [run], partial(self._agree, run), self._experiment.progress, resend=self._consent.resend
            )
        elif not find_run(run.folder, run.record.request):
            self._experiment.keep()
            with hold_folder(run.folder):
                keep_record(run.folder, run.record)
        # Another process may have been quicker, and then it is that one's circuit that runs.
        return replace(run, record=read_record(run.folder))

    def _agree(self, run: Run, quote: Quote) -> None:
        """Ask once, for this job and all that follow. Ask again only for a job that would exceed that ceiling."""
        if quote.ceiling > self._seconds_agreed:
            count = self._experiment.rounds - max(run.record.round, 1)
            whole = add_later_jobs(quote, self._experiment.shape_later_jobs(run, count))
            self._consent.require(whole)
            self._seconds_agreed = whole.ceiling
        self._seconds_agreed -= quote.ceiling
        self._experiment.keep()


def conduct(experiment: Experiment[Outcome]) -> Outcome:
    """Do what is left to do of an experiment, and give its result."""
    driver = Driver(experiment)
    done: list[Sampled] = []
    while not experiment.is_finished(done):
        done.append(take_shots(driver.start_round(done), experiment.progress))
    return experiment.conclude(done)
