"""The experiment of `tune`. Each round follows from the stored ones before it, so it goes on from anywhere."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from kcut_hw.analysis.ascent import count_points
from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.errors import InputError
from kcut_hw.execution.provider import JobShape
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.noise.prediction.result import Prediction
from kcut_hw.options.spelling import option
from kcut_hw.system.keyed import digest
from kcut_hw.transpile.routing import Routing
from kcut_hw.workflow.experiment import Experiment
from kcut_hw.workflow.plan.choosing import make_plan
from kcut_hw.workflow.plan.device import Plan
from kcut_hw.workflow.plan.record import describe_job, record_plan
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.results.run import Result
from kcut_hw.workflow.sampling import Sampled
from kcut_hw.workflow.store.identity import identify_request
from kcut_hw.workflow.store.record import RunRecord, Variant
from kcut_hw.workflow.store.run import Run
from kcut_hw.workflow.tuning.folder import TuningManifest, find_start, keep_start, read_manifest, read_routing
from kcut_hw.workflow.tuning.points import list_points
from kcut_hw.workflow.tuning.result import Tuning, join_rounds

# Points are weighed by their scatter, and fewer shots than this have no standard error.
_FEWEST_SHOTS = 10
_ROUTED_AGAIN = (
    "The device changed during the tuning, so its circuit was routed again. The gain is measured within the last "
    "job, and so on one routing."
)
_UNNEEDED = "a round of tuning has none"


class TuningExperiment(Experiment[Tuning]):
    """Rounds that each measure several angles on one routing, and a last job that measures the gain."""

    name = "tune"

    def __init__(self, request: Request) -> None:
        rounds = request.options["rounds"]
        has_grid = request.options["landscape"] is not None
        _check_request(request, has_grid)
        super().__init__(
            request, rounds + 1, digest(run=identify_request(request), rounds=rounds, grid=has_grid)
        )
        self._manifest = TuningManifest(request=self.identity, rounds=rounds, grid=has_grid)
        # The start's routing, while the folder lacks it.
        self._new_routing: Routing | None = None
        self._start = find_start(self.folder, self._manifest) or self._plan_start()
        _, self._start_angles = self._start.qaoa

    def locate_round(self, number: int) -> tuple[Path, str]:
        return self.folder / self._manifest.name_round(number), digest(tuning=self.identity, round=number)

    def plan_round(self, done: Sequence[Sampled]) -> RunRecord:
        number = len(done) + 1
        self.progress("Tuning", len(done), self.rounds)
        before = done[-1].run.record if done else self._start
        points = list_points(self._manifest, self._start, done, self.progress)
        plan = self.plan_after(before, points[0])
        circuits = (plan.compiled, *(plan.binder.bind(angles, self.progress) for angles in points[1:]))
        changes = describe_job(plan.request, circuits)
        changes |= {
            # The first round, too, goes where the start was planned for, which may have been in another process.
            "destination": before.destination,
            "angles": points[0],
            "variants": tuple(map(Variant, points[1:], circuits[1:])),
            "angles_origin": f"round {number} of a tuning",
        }
        if number == self.rounds:
            count = "1 round" if len(done) == 1 else f"{len(done)} rounds"
            changes["angles_origin"] = f"tuned on {before.backend} in {count}"
            changes |= {"ideal": plan.ideal, "prediction": plan.prediction}
        elif plan.compiled.native != self._start.circuit.native:
            changes |= {"ideal": Ideal(None, _UNNEEDED), "prediction": Prediction(None, _UNNEEDED)}
        if changes["calibration"] != self._start.calibration:
            changes["notes"] += (_ROUTED_AGAIN,)
        return self._start.model_copy(update=changes)

    @staticmethod
    def conclude(folder: Path, done: Sequence[Sampled], last: Result) -> Tuning:
        return join_rounds(folder, done, last)

    @staticmethod
    def count_missing(folder: Path, done: Sequence[Sampled]) -> int:
        return read_manifest(folder).jobs - len(done)

    def shape_later_jobs(self, run: Run, count: int) -> list[JobShape]:
        layers = self._start_angles.layers
        # Special angles only spare pulses, so no circuit takes longer than one at angles of no meaning.
        plain = Angles(*np.random.default_rng(0).uniform(0.3, 0.4, (2, layers)))
        compiled = self.plan_after(run.record, plain).compiled
        seconds = max(compiled.cost.duration_seconds, *run.job.durations)
        # The last job has the final angles and the first.
        circuits = [*[count_points(layers)] * (count - 1), 2] if count else []
        return [run.provider.quote(self.request.shots, [seconds] * each) for each in circuits]

    def keep(self) -> None:
        if self._new_routing:
            keep_start(self.folder, self._manifest, self._start, self._new_routing)

    def plan_after(self, before: RunRecord, angles: Angles) -> Plan:
        """Keep to one route, so that all circuits of a job read the same qubits."""
        plan = super().plan_after(before, angles)
        if plan.request.opened.device.calibration == self._start.calibration:
            routing = self._new_routing or read_routing(self.folder)
        else:
            routing = replace(plan).binder.settle(self._start_angles).routing
        Plan.routing.supply(plan, routing)
        return plan

    def _plan_start(self) -> RunRecord:
        plan = make_plan(self.request, self.progress, sampled=True)
        self._new_routing = plan.binder.settle(plan.angles).routing
        return record_plan(self.request, plan)


def _check_request(request: Request, has_grid: bool) -> None:
    if request.shots < _FEWEST_SHOTS:
        raise InputError(
            f"Tuning weighs its points by their scatter, which takes {option('shots', _FEWEST_SHOTS)} or more."
        )
    if has_grid and (request.layers > 1 or "layers" in request.search_space.open):
        raise InputError(
            f"A landscape is of one layer, so {option('landscape')} needs {option('layers', 1)}."
        )
