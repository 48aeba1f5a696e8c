"""The one driver of all experiments.

It asks for consent, keeps each round in a run folder, sends or simulates its job, and picks up whatever an earlier
process has left. So no experiment can pay twice or lose a job.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from kcut_hw.options.spelling import option
from kcut_hw.workflow.experiment import AnyResult, Experiment
from kcut_hw.workflow.paid.collect import complete_accounts
from kcut_hw.workflow.paid.consent import Consent
from kcut_hw.workflow.paid.quote import DeviceChangedError, Quote, add_later_jobs
from kcut_hw.workflow.paid.send import send_runs, set_aside
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.sampling import Sampled, conclude_run, take_shots
from kcut_hw.workflow.store.folder import find_run, hold_folder, keep_record, keep_result, read_record
from kcut_hw.workflow.store.record import RunRecord
from kcut_hw.workflow.store.run import Run, attach

log = logging.getLogger(__name__)


def conduct(experiment: Experiment[AnyResult]) -> AnyResult:
    """Do what is left to do of an experiment, and give its result."""
    driver = Driver(experiment)
    done: list[Sampled] = []
    while not done or experiment.count_missing(experiment.folder, done):
        run = driver.start_round(done)
        done.append(take_shots(run, experiment.progress))
    return conclude_experiment(type(experiment), experiment.folder, done)


def conclude_experiment(
    kind: type[Experiment[AnyResult]], folder: Path, done: Sequence[Sampled]
) -> AnyResult:
    """Give the result of the rounds that are in, with their bills. Once all are, leave it in the folder."""
    for each in done[:-1]:
        complete_accounts(each.run)
    result = kind.conclude(folder, done, conclude_run(done[-1]))
    if done[-1].run.is_part and not kind.count_missing(folder, done):
        keep_result(folder, result.to_dict(), changed=True)
    return result


class Driver:
    """Starts the rounds of one experiment, on one consent."""

    def __init__(self, experiment: Experiment[Any]) -> None:
        self._experiment = experiment
        self._consent = Consent.of(experiment.request.options)
        # What is left of the ceiling, in QPU seconds, that the user has agreed to.
        self._seconds_left = 0

    def start_round(self, done: Sequence[Sampled]) -> Run:
        """Leave the next round's record in its folder, and its job, if that is paid for, in the queue."""
        try:
            return self._start_round(done)
        except DeviceChangedError as change:
            # A single job has nothing paid for at stake, and its folder stays the record of one circuit.
            if self._experiment.rounds == 1:
                raise
            log.warning("%s Routing again, for the device as it is now.", change.summary)
            self._experiment.changed_device = change.device
            set_aside(change.run)
        return self._start_round(done)

    def _start_round(self, done: Sequence[Sampled]) -> Run:
        experiment = self._experiment
        run = self._find_or_plan(done)
        if not run.record.simulated:
            agree = partial(self._agree, later_jobs=experiment.rounds - len(done) - 1)
            send_runs([run], agree, experiment.progress, resend=self._consent.resend)
        elif not find_run(run.folder, run.record.request):
            experiment.keep()
            with hold_folder(run.folder):
                keep_record(run.folder, run.record)
        # Another process may have been quicker, and then it is that one's circuit that runs.
        return replace(run, record=read_record(run.folder))

    def _find_or_plan(self, done: Sequence[Sampled]) -> Run:
        experiment = self._experiment
        number = len(done) + 1
        folder, identity = experiment.locate_round(number)
        is_part = folder != experiment.folder
        record = find_run(folder, identity)
        if record is None:
            place: dict[str, Any] = {
                "request": identity,
                "experiment": experiment.name,
                "rounds": experiment.rounds,
            }
            place["round"] = number if is_part else 0
            if done:
                # All jobs go to one account and instance. The check before sending refuses any other.
                place["destination"] = done[-1].run.record.destination
            record = experiment.plan_round(done).model_copy(update=place)
        elif not done:
            log.info("%s already holds this run. Picking it up.", experiment.folder)
            _warn_of_other_twirling(experiment.request, record)
        return attach(folder, record, experiment.request.account, is_part=is_part)

    def _agree(self, quote: Quote, later_jobs: int) -> None:
        """Have one job's quote agreed to, or raise. `send_runs` calls this just before it sends.

        The user is asked once, for this job and all later ones, and again only if a job would exceed that ceiling.
        """
        if quote.ceiling > self._seconds_left:
            later = self._experiment.shape_later_jobs(quote.orders[0].run, later_jobs)
            whole = add_later_jobs(quote, later)
            self._consent.require(whole)
            self._seconds_left = whole.ceiling
        self._seconds_left -= quote.ceiling
        self._experiment.keep()


def _warn_of_other_twirling(request: Request, record: RunRecord) -> None:
    """The twirling that `--extrapolate` implies is not in a folder's name, so the stored job may differ in it."""
    if record.profile["twirl_gates"] != request.job_profile.twirl_gates:
        state = "twirled" if record.profile["twirl_gates"] else "NOT twirled"
        log.warning(
            "The gates of that run's job are %s. To pay for the other kind, use a new %s.",
            state,
            option("out"),
        )
