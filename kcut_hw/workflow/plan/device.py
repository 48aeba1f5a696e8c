"""The stages that need a device: the routing, the circuit and the prediction."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from math import inf
from typing import Any

from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.choice.search_space import Chosen
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.ideal.training.trainer import Training
from kcut_hw.noise.prediction.hardware import expect_on_hardware
from kcut_hw.noise.prediction.predict import evaluate_circuit, predict_cut
from kcut_hw.noise.prediction.refinement import refine_angles
from kcut_hw.noise.prediction.result import Prediction
from kcut_hw.noise.prediction.scoring import ScoredCircuit
from kcut_hw.problem.graph import Problem
from kcut_hw.progress import Progress
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.binding import Binder
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.given.adoption import adopt_circuit
from kcut_hw.transpile.routing import Routing, route_circuit
from kcut_hw.workflow.plan.noiseless import NoiselessPlan
from kcut_hw.workflow.plan.stage import Stage, shared_stage
from kcut_hw.workflow.request import Request

# Refining compares many predictions under one seed, so each needs few samples. Set by trial.
_REFINING_EFFORT = 0.2


@dataclass(frozen=True, eq=False)
class Plan(NoiselessPlan):
    """What follows from a request on its device. The request leaves nothing open: see `choosing.py` for one that does.

    Attributes:
        effort: scales the most work that the prediction may take.
        precision: divides the error at which the prediction's samples suffice.
        chosen: how the ansatz was chosen, if it was.
    """

    request: Request
    effort: float = 1.0
    precision: float = 1.0
    chosen: Chosen | None = None

    def describe_placing(self) -> Hashable:
        """Give all that a routing depends on, but for the circuit."""
        request, device = self.request, self.request.opened.device
        settings = request.profile.model_dump_json(exclude={"name", "description"})
        has_own_noise = request.opened.own_noise is not None
        return device.name, device.calibration, has_own_noise, settings, request.region, request.seed

    @shared_stage(lambda plan: (plan._describe_circuit(), plan.describe_placing()))
    def routing(self) -> Routing:
        """Where each gate goes, for any angles."""
        return route_circuit(self.request.routing_task, seed=self.request.seed, progress=self.progress)

    @Stage
    def binder(self) -> Binder:
        """The routing, ready to give a checked circuit for any angles."""
        is_calibrated = self.request.opened.own_noise is None
        return Binder(self.request.routing_task, self.routing, is_calibrated)

    @Stage
    def noise(self) -> Calibration | str:
        """The noise that the shots will meet."""
        return self.request.executor.expect_noise(self.request.opened.device.calibration)

    @Stage
    def final_training(self) -> Training:
        """The trained angles, moved to the peak of the prediction if the profile asks for that."""
        request, training = self.request, self.training
        is_plain_training = (
            not request.angles and request.options["ramp"] is None and not request.options["cvar"]
        )
        if not (request.profile.train_with_noise and is_plain_training):
            return training
        angles = training.angles
        if angles.layers > 1 or not self.routing.ours:
            outcome = "not refined against the noise, which takes p=1 and our router"
        elif isinstance(self.noise, str):
            outcome = f"not refined against the noise, since {self.noise}"
        elif (angles := refine_angles(angles, self._predict_at)) == training.angles:
            outcome = "no better ones were found under the predicted noise"
        else:
            outcome = "then refined against the predicted noise"
        return Training(angles, f"{training.origin}; {outcome}")

    @shared_stage(lambda plan: (plan.angles, Plan.routing.key(plan)))
    def compiled(self) -> Compiled:
        """The bound, checked circuit."""
        return self.binder.bind(self.angles, self.progress)

    @shared_stage(lambda plan: (Plan.compiled.key(plan), plan.noise, plan.effort, plan.precision))
    def prediction(self) -> Prediction:
        """The mean cut under the noise, and what to expect of the real device."""
        return self._predict()

    def _predict(self) -> Prediction:
        return predict_circuit(
            self.request.problem,
            self.compiled,
            self.noise,
            self.request.seed,
            self.progress,
            ideal=self.ideal,
            decoupled=self.is_decoupled if self.request.options["noise_scale"] == 1 else None,
            effort=self.effort,
            precision=self.precision,
        )

    @property
    def is_decoupled(self) -> bool:
        return self.request.profile.dynamical_decoupling != "off"

    def predict_roughly(self, compiled: Compiled, seed: int) -> Prediction:
        """Give a prediction that only serves to rank circuits, and so needs no ideal value and no losses."""
        accuracy: dict[str, Any] = {"effort": self.effort, "precision": self.precision, "split": False}
        return predict_circuit(self.request.problem, compiled, self.noise, seed, self.progress, **accuracy)

    def _predict_at(self, angles: Angles, trial: int) -> Prediction:
        compiled = self.binder.bind(angles, self.progress)
        seed = derive_seed(self.request.seed, "tuning", trial)
        return replace(self, effort=_REFINING_EFFORT, precision=inf).predict_roughly(compiled, seed)


@dataclass(frozen=True, eq=False)
class GivenCircuitPlan(Plan):
    """The plan of a circuit that the user brought, which we may be about to run. It has no angles and no routing."""

    is_run: bool = False

    @Stage
    def compiled(self) -> Compiled:
        request = self.request
        assert request.given
        device = request.opened.device
        # A prediction sets a user's own mapping beside ours, so it must be of that mapping.
        return adopt_circuit(
            request.given,
            request.problem,
            device,
            request.profile,
            request.region,
            request.seed,
            may_map=self.is_run,
        )

    @Stage
    def ideal(self) -> Ideal:
        calibration = self.request.opened.device.calibration
        return evaluate_circuit(_score(self.request.problem, self.compiled, calibration), self.progress)

    @Stage
    def prediction(self) -> Prediction:
        return self._predict()

    @property
    def is_decoupled(self) -> bool:
        """Nothing says how someone else's circuit is run, unless a profile does, or we run it ourselves."""
        is_known = self.is_run or self.request.options["profile"] is not None
        return is_known and super().is_decoupled


def predict_circuit(
    problem: Problem,
    compiled: Compiled,
    noise: Calibration | str,
    seed: int,
    progress: Progress,
    *,
    ideal: Ideal | None = None,
    decoupled: bool | None = None,
    **accuracy: Any,
) -> Prediction:
    """Give the expected noisy cut, or the reason why there is none. `accuracy` is for `predict_cut`.

    If it is known whether the job is `decoupled`, this also says what the real device should give.
    """
    if isinstance(noise, str):
        return Prediction(None, noise)
    scoring = _score(problem, compiled, noise)
    prediction = predict_cut(scoring, seed=seed, ideal=ideal, progress=progress, **accuracy)
    if ideal is None or decoupled is None:
        return prediction
    return replace(
        prediction, on_hardware=expect_on_hardware(scoring, prediction, ideal.cut, decoupled=decoupled)
    )


def _score(problem: Problem, compiled: Compiled, noise: Calibration) -> ScoredCircuit:
    return ScoredCircuit(problem, compiled.native, compiled.blueprint, compiled.readout, noise)
