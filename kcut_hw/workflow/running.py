"""The simplest experiment: one job, whose run folder is the experiment's folder."""

from collections.abc import Sequence
from pathlib import Path

from kcut_hw.workflow.experiment import Experiment
from kcut_hw.workflow.plan.choosing import make_plan
from kcut_hw.workflow.plan.record import record_plan
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.results.run import Result
from kcut_hw.workflow.sampling import Sampled
from kcut_hw.workflow.store.identity import identify_request
from kcut_hw.workflow.store.record import RunRecord


class SingleRun(Experiment[Result]):
    """What `run` and `submit` do."""

    name = "run"

    def __init__(self, request: Request) -> None:
        super().__init__(request, rounds=1, identity=identify_request(request))

    def plan_round(self, done: Sequence[Sampled]) -> RunRecord:
        return record_plan(self.request, make_plan(self.request, self.progress, sampled=True))

    @staticmethod
    def conclude(folder: Path, done: Sequence[Sampled], last: Result) -> Result:
        return last

    @staticmethod
    def count_missing(folder: Path, done: Sequence[Sampled]) -> int:
        return 0

    def locate_round(self, number: int) -> tuple[Path, str]:
        return self.folder, self.identity
