"""An experiment gives one job after another, and then its result. It only plans: `driver.py` does the rest."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import ClassVar, Generic, TypeVar

from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.execution.provider import JobShape
from kcut_hw.progress import Progress
from kcut_hw.system.keyed import digest
from kcut_hw.transpile.device import Device
from kcut_hw.workflow.paid.quote import check_device
from kcut_hw.workflow.plan.device import Plan
from kcut_hw.workflow.plan.stage import Found
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.results.run import Result
from kcut_hw.workflow.sampling import Sampled
from kcut_hw.workflow.store.identity import identify_request, name_folder
from kcut_hw.workflow.store.record import RunRecord
from kcut_hw.workflow.store.run import Run

AnyResult = TypeVar("AnyResult", bound=Result)


class Experiment(ABC, Generic[AnyResult]):
    """Jobs that each follow from the samples of those before, and what they come to.

    A subclass gives `name`, `plan_round` and `conclude`. The other methods have defaults that suit most. `conclude` and
    `count_missing` get no request, since `collect` and `report` call them on a stored folder.

    Attributes:
        name: the command that makes it. It is stored with each round.
        rounds: the most jobs that it takes.
        identity: a digest of all that decides its jobs. It names the folder, unless the user has named one.
        found: the stages that the plans of its rounds share.
        changed_device: the device as it is now, once the driver has seen that it no longer runs the planned circuit.
    """

    name: ClassVar[str]

    def __init__(self, request: Request, rounds: int, identity: str | None = None) -> None:
        self.request = request
        self.rounds = rounds
        self.identity = identity or digest(experiment=self.name, run=identify_request(request), rounds=rounds)
        out = request.options["out"]
        self.folder = name_folder(request, self.identity) if out is None else Path(out)
        self.progress: Progress = request.options["progress"]
        self.found: Found = {}
        self.changed_device: Device | None = None

    @abstractmethod
    def plan_round(self, done: Sequence[Sampled]) -> RunRecord:
        """Give the record of the next job. This is not called for a round that has its folder already."""

    @staticmethod
    @abstractmethod
    def conclude(folder: Path, done: Sequence[Sampled], last: Result) -> AnyResult:
        """Give the result of the rounds that are in, which may not be all. `last` is that of the latest one."""

    @staticmethod
    def count_missing(folder: Path, done: Sequence[Sampled]) -> int:
        """Give how many jobs are still to come after these, of which there is at least one."""
        return done[-1].run.record.rounds - len(done)

    def locate_round(self, number: int) -> tuple[Path, str]:
        """Give the folder and the identity of a round, counted from 1."""
        return self.folder / f"round-{number}", digest(experiment=self.identity, round=number)

    def shape_later_jobs(self, run: Run, count: int) -> list[JobShape]:
        """Give the most that each of the `count` jobs after this paid one may cost, for the one quote."""
        return [run.shape] * count

    def keep(self) -> None:
        """Write any files of its own. This is called before a job starts, and never without consent."""

    def plan_after(self, before: RunRecord, angles: Angles) -> Plan:
        """Give the plan of an earlier round's circuit at other angles: the same ansatz, device and routing.

        Raises:
            DeviceChangedError: if a real device no longer runs that circuit. The driver then sets `changed_device`
                and has the round planned again.
        """
        request = self.request
        if request.is_paid and isinstance(request.options["backend"], str):
            # `least-busy` stays the device that it first stood for.
            request = replace(request, options={**request.options, "backend": before.backend})
        opened = request.opened
        if request.is_paid and not self.changed_device:
            check_device(Run(self.folder, before, request.account), opened.device)
        # A routing follows from the seed and the calibration, so the earlier calibration gives the earlier routing.
        device = self.changed_device or replace(opened.device, calibration=before.calibration)
        request = replace(request, angles=angles, place=replace(opened, device=device))
        return Plan(request.settle(before.qaoa[0], angles.layers), self.progress, self.found)
