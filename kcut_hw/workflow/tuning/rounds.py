"""The experiment of `tune`. Each round follows from the stored ones before it, so it goes on from anywhere."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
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
from kcut_hw.transpile.device import Calibration, Device
from kcut_hw.transpile.routing import Routing
from kcut_hw.workflow.experiment import Experiment
from kcut_hw.workflow.paid.collect import complete_accounts
from kcut_hw.workflow.paid.quote import check_device
from kcut_hw.workflow.plan.choosing import make_plan
from kcut_hw.workflow.plan.device import Plan
from kcut_hw.workflow.plan.record import describe_job, record_plan
from kcut_hw.workflow.plan.stage import Found
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.sampling import Sampled, conclude_run
from kcut_hw.workflow.store.folder import keep_result
from kcut_hw.workflow.store.identity import identify_request
from kcut_hw.workflow.store.record import RunRecord, Variant
from kcut_hw.workflow.store.run import Run
from kcut_hw.workflow.tuning.folder import TuningManifest, find_start, keep_start, read_routing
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

    def __init__(self, request: Request) -> None:
        rounds = request.options["rounds"]
        has_grid = request.options["landscape"] is not None
        _check_request(request, has_grid)
        super().__init__(
            request, rounds + 1, digest(run=identify_request(request), rounds=rounds, grid=has_grid)
        )
        self._manifest = TuningManifest(request=self.identity, rounds=rounds, grid=has_grid)
        self._found: Found = {}
        # The start's routing, while the folder lacks it, and the device, once it has changed under that routing.
        self._new_routing: Routing | None = None
        self._changed_device: Device | None = None
        self._start = find_start(self.folder, self._manifest) or self._plan_start()

    def locate_round(self, number: int) -> tuple[Path, str]:
        return self.folder / self._manifest.name_round(number), digest(tuning=self.identity, round=number)

    def plan_round(self, done: Sequence[Sampled]) -> RunRecord:
        number = len(done) + 1
        self.progress("Tuning", len(done), self.rounds)
        before = done[-1].run.record if done else self._start
        if not (before.simulated or self._changed_device):
            check_device(Run(self.folder, before, self.request.account), self._settled.opened.device)
        points = list_points(self._manifest, self._start, done, self.progress)
        plan = self._plan_at(points[0], before.calibration)
        circuits = (plan.compiled, *(plan.binder.bind(angles, self.progress) for angles in points[1:]))
        changes = describe_job(plan.request, circuits)
        changes |= {
            "angles": points[0],
            "variants": tuple(map(Variant, points[1:], circuits[1:])),
            "angles_origin": f"round {number} of a tuning",
        }
        if number == self.rounds:
            count = "1 round" if len(done) == 1 else f"{len(done)} rounds"
            changes["angles_origin"] = f"tuned on {before.backend} in {count}"
            changes |= {"ideal": plan.ideal, "prediction": plan.prediction}
        elif plan.compiled.native != self._start.compiled.native:
            changes |= {"ideal": Ideal(None, _UNNEEDED), "prediction": Prediction(None, _UNNEEDED)}
        if changes["calibration"] != self._start.calibration:
            changes["notes"] += (_ROUTED_AGAIN,)
        return self._start.model_copy(update=changes)

    def conclude(self, done: Sequence[Sampled]) -> Tuning:
        return conclude_tuning(self.folder, done)

    def shape_later_jobs(self, run: Run, count: int) -> list[JobShape]:
        layers = self._start.angles.layers
        # Special angles only spare pulses, so no circuit takes longer than one at angles of no meaning.
        plain = Angles(*np.random.default_rng(0).uniform(0.3, 0.4, (2, layers)))
        seconds = max(
            self._plan_at(plain, run.record.calibration).compiled.cost.duration_seconds, *run.job.durations
        )
        # The last job has the final angles and the first.
        circuits = [*[count_points(layers)] * (count - 1), 2] if count else []
        return [run.provider.quote(self.request.shots, [seconds] * each) for each in circuits]

    def keep(self) -> None:
        if self._new_routing:
            keep_start(self.folder, self._manifest, self._start, self._new_routing)

    def adapt(self, device: Device) -> bool:
        self._changed_device = device
        return True

    def _plan_start(self) -> RunRecord:
        plan = make_plan(self.request, self.progress, sampled=True)
        # Only the route that wins is kept, so that every round reads the same qubits.
        self._new_routing = plan.binder.settle(plan.angles).routing
        return record_plan(self.request, plan)

    @cached_property
    def _settled(self) -> Request:
        """The request with the start's ansatz. `least-busy` stays the device that it first stood for."""
        request, start = self.request, self._start
        if request.is_paid and isinstance(request.options["backend"], str):
            request = replace(request, options={**request.options, "backend": start.backend})
        return request.vary(ansatz=start.ansatz, layers=start.angles.layers)

    def _plan_at(self, angles: Angles, calibration: Calibration) -> Plan:
        """Give the plan at these angles, on the device as it was calibrated when it was last routed for."""
        opened, start = self._settled.opened, self._start
        device = self._changed_device or replace(opened.device, calibration=calibration)
        request = self._settled.vary(angles=angles, place=replace(opened, device=device))
        plan = Plan(request, self.progress, self._found)
        if device.calibration == start.calibration:
            routing = self._new_routing or read_routing(self.folder)
        else:
            # The seed fixes a routing, so a later one need not be stored.
            routing = replace(plan).binder.settle(start.angles).routing
        Plan.routing.supply(plan, routing)
        return plan


def conclude_tuning(folder: Path, done: Sequence[Sampled]) -> Tuning:
    """Give the result of the rounds that are in, and leave it in the tuning's folder once they all are."""
    runs = [each.run for each in done]
    for run in runs[:-1]:
        complete_accounts(run)
    tuning = join_rounds(folder, runs, [each.samples for each in done], conclude_run(done[-1]))
    if tuning.is_finished:
        keep_result(folder, tuning.to_dict(), changed=True)
    return tuning


def _check_request(request: Request, has_grid: bool) -> None:
    if request.shots < _FEWEST_SHOTS:
        raise InputError(
            f"Tuning weighs its points by their scatter, which takes {option('shots', _FEWEST_SHOTS)} or more."
        )
    if has_grid and (request.layers > 1 or "layers" in request.search_space.open):
        raise InputError(
            f"A landscape is of one layer, so {option('landscape')} needs {option('layers', 1)}."
        )
