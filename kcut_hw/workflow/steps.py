"""The steps of the pipeline that lead from one settled ansatz to a circuit and its prediction."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from math import inf
from typing import Any

from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.choice.search_space import Chosen
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.ideal.training.trainer import Training
from kcut_hw.noise.prediction.hardware import expect_on_hardware
from kcut_hw.noise.prediction.predict import predict_cut
from kcut_hw.noise.prediction.result import Prediction
from kcut_hw.noise.prediction.scoring import Scoring
from kcut_hw.noise.prediction.tuning import refine_angles
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import Optimum
from kcut_hw.progress import Progress
from kcut_hw.system.kernels import compiling_ahead
from kcut_hw.system.machine import core_share
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.binding import Binder
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.routing import Routing, route_circuit
from kcut_hw.transpile.usable import check_region
from kcut_hw.workflow.compilation import Compilation
from kcut_hw.workflow.qaoa import find_ideal, train
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.store.record import DEFERRED


@dataclass(frozen=True)
class Shared:
    """What was already found for a request. `ideal` is the value at the angles of `training`."""

    optimum: Optimum | None = None
    training: Training | None = None
    ideal: Ideal | None = None
    routing: Routing | None = None
    prediction: Prediction | None = None
    chosen: Chosen | None = None


NOTHING_SHARED = Shared()


def screen(request: Request) -> None:
    """Refuse, before any long work, a run that cannot fit its device or its executor."""
    if request.freedom:
        check_region(request.opened.device, request.profile, request.region)
        return
    request.mapping.require_room()
    request.executor.screen(request.mapping, request.shots)


def compile_request(request: Request, progress: Progress, shared: Shared = NOTHING_SHARED) -> Compilation:
    """Train, route and bind."""
    request.mapping.require_room()
    training = shared.training or train(request.qaoa, progress)
    device, own_noise = request.opened.device, request.opened.own_noise
    binder = Binder(
        request.mapping, shared.routing or route(request, progress), is_calibrated=own_noise is None
    )
    if (
        request.profile.train_with_noise
        and (request.qaoa.angles, request.qaoa.ramp, request.qaoa.cvar) == (None,) * 3
    ):
        training = _refine(request, binder, training, progress)
    return Compilation(
        request.qaoa.problem, request.qaoa.ansatz, training.angles, training.origin, request.mapping.instance.fixed,
        device.name, device.calibration.date, request.profile.name, request.region, binder,
        binder.bind(training.angles, progress), shared.chosen,
    )  # fmt: skip


def route(request: Request, progress: Progress) -> Routing:
    return route_circuit(request.mapping, seed=request.seed, progress=progress)


def forecast(
    request: Request, compilation: Compilation, progress: Progress, shared: Shared, *, defer: bool = False,
    **care: Any,
) -> tuple[Ideal, Prediction]:  # fmt: skip
    """Give what the circuit should give without noise, and with it. `care` is for `predict`."""
    is_shared = shared.training and shared.training.angles == compilation.angles
    ideal = (is_shared and shared.ideal) or find_ideal(request.qaoa, compilation.angles, progress)
    if defer:
        return ideal, DEFERRED
    if is_shared and shared.prediction:
        return ideal, shared.prediction
    problem, noise = request.qaoa.problem, request.executor.expect_noise(request.opened.device.calibration)
    is_real = request.noise_scale == 1
    return ideal, predict(
        problem, compilation.compiled, noise, request.seed, progress, ideal=ideal, is_real=is_real, **care
    )


def predict(
    problem: Problem,
    compiled: Compiled,
    noise: Calibration | str,
    seed: int,
    progress: Progress,
    *,
    ideal: Ideal | None = None,
    is_real: bool = False,
    **options: Any,
) -> Prediction:
    """Give the expected noisy cut, or the reason why there is none. The options are those of `predict_cut`.

    If the noise `is_real`, being that of a calibration as it stands, this also says what the device should give.
    """
    if isinstance(noise, str):
        return Prediction(None, noise)
    scoring = Scoring(problem, compiled.native, compiled.blueprint, compiled.readout, noise)
    found = predict_cut(scoring, seed=seed, ideal=ideal, progress=progress, **options)
    return (
        replace(found, on_hardware=expect_on_hardware(scoring, found, ideal.cut if ideal else None))
        if is_real
        else found
    )


def warming(request: Request, *, predicting: bool) -> AbstractContextManager[None]:
    """After an install, have a second core compile the kernels that this request will need last."""
    if core_share() < 2 or not request.profile.effort:
        return nullcontext()
    return compiling_ahead("kcut_hw.workflow.warming", *["predict"] * predicting)


def _refine(request: Request, binder: Binder, training: Training, progress: Progress) -> Training:
    """Move trained angles to the peak of the prediction."""
    noise = request.executor.expect_noise(request.opened.device.calibration)

    def predict_at(angles: Angles, trial: int) -> Prediction:
        compiled, seed = binder.bind(angles, progress), derive_seed(request.seed, "tuning", trial)
        return predict(
            request.qaoa.problem, compiled, noise, seed, progress, effort=0.2, precision=inf, split=False
        )

    angles = training.angles
    if angles.layers > 1 or not binder.routing.ours:
        outcome = "not refined against the noise, which takes p=1 and our router"
    elif isinstance(noise, str):
        outcome = f"not refined against the noise, since {noise}"
    elif (angles := refine_angles(angles, predict_at)) == training.angles:
        outcome = "no better ones were found under the predicted noise"
    else:
        outcome = "then refined against the predicted noise"
    return Training(angles, f"{training.origin}; {outcome}")
