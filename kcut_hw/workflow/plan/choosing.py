"""The plan of a request, with all that `--auto` and `--keep-edges` leave open settled."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial

from kcut_hw.choice.race import choose_candidate
from kcut_hw.choice.task import Candidate, ChoiceTask, Effort, Trial
from kcut_hw.errors import InputError
from kcut_hw.ideal.limits import Limits
from kcut_hw.progress import Progress, silent
from kcut_hw.system.kernels import compiling_ahead
from kcut_hw.system.machine import core_share
from kcut_hw.system.seeds import derive_seed
from kcut_hw.workflow.plan.device import GivenCircuitPlan, Plan
from kcut_hw.workflow.plan.stage import Found
from kcut_hw.workflow.request import Request

# What a candidate may cost. These were set by trial, to keep `--auto` near a minute on graphs of 10 to 40 vertices.
_QUICK_ROUTING_EFFORT = 0.02
_PREDICTION_EFFORT = {Effort.QUICK: 0.15, Effort.FULL: 0.4}
_PRECISION = {Effort.QUICK: 0.6, Effort.FULL: 1.0, Effort.CONFIRM: 1.5}
_TRAINING_LIMITS = Limits(work=5e9, training=3e9)


def make_plan(
    request: Request,
    progress: Progress,
    found: Found | None = None,
    *,
    sampled: bool = False,
    predicted: bool = True,
) -> Plan:
    """Give a plan whose circuit is compiled.

    Args:
        request: what is asked for.
        progress: hears of the long stages.
        found: stages that other plans have found.
        sampled: whether the circuit will be run, so that its executor must be able to.
        predicted: whether its prediction will be asked for.

    Raises:
        InputError: if no circuit fits.
    """
    if request.given:
        return GivenCircuitPlan(request, progress, is_run=sampled)
    plan = Plan(request, progress, {} if found is None else found)
    with warming(request, predicted=predicted):
        if request.search_space:
            plan = _choose(plan, sampled)
        # What cannot be run is refused before its angles are trained.
        if sampled:
            plan.request.screen()
        else:
            plan.request.routing_task.require_room()
        _ = plan.compiled
    return plan


@contextmanager
def warming(request: Request, *, predicted: bool) -> Iterator[None]:
    """After an install, have a second core compile the kernels that this request will need last."""
    is_worth_it = core_share() > 1 and request.profile.effort
    words = ["predict"] if predicted else []
    with compiling_ahead("kcut_hw.workflow.plan.warming", *words) if is_worth_it else nullcontext():
        yield


def _choose(unsettled: Plan, sampled: bool) -> Plan:
    request, noise = unsettled.request, unsettled.noise
    request.screen()
    if isinstance(noise, str):
        if request.search_space.needs_predictions:
            raise InputError(f"Nothing can be chosen without a prediction, and {noise}.")
        noise = request.opened.device.calibration
    task = ChoiceTask(
        problem=request.problem,
        asked=Candidate(request.ansatz, request.layers),
        space=request.search_space,
        usable=request.routing_task.usable,
        calibration=noise,
        effort=request.profile.effort,
        seed=request.seed,
        progress=unsettled.progress,
    )
    on_trial = replace(unsettled, limits=_TRAINING_LIMITS, trainers={})
    winner, chosen = choose_candidate(task, partial(_attempt, on_trial, sampled))
    plan = replace(unsettled, request=request.settle(*winner), chosen=chosen)
    if chosen is None:
        return plan
    # The winner keeps the angles and the prediction of its last trial. With that trial's settings, it shares them.
    return replace(plan, limits=_TRAINING_LIMITS, precision=_PRECISION[Effort.CONFIRM])


def _attempt(unsettled: Plan, sampled: bool, candidate: Candidate, effort: Effort) -> Trial:
    """Read a candidate's plan as far as its prediction."""
    plan = replace(unsettled, request=unsettled.request.settle(*candidate), precision=_PRECISION[effort])
    if effort is Effort.QUICK:
        plan = replace(plan, request=_hurry(plan.request))
    if sampled:
        plan.request.screen()
    if effort is Effort.CONFIRM:
        prediction = plan.prediction
    else:
        # The choice reports its own progress, candidate by candidate.
        plan = replace(plan, progress=silent, effort=_PREDICTION_EFFORT[effort])
        prediction = plan.predict_roughly(plan.compiled, derive_seed(plan.request.seed, effort.value))
    return Trial(plan.request.profile.effort, plan.compiled.cost.two_qubit_gates, prediction)


def _hurry(request: Request) -> Request:
    """Give the request with a short search of our router alone, if the profile uses our router."""
    if not request.profile.effort:
        return request
    effort = min(request.profile.effort, _QUICK_ROUTING_EFFORT)
    quick = request.profile.model_copy(
        update={"effort": effort, "qiskit_seeds": 0, "train_with_noise": False}
    )
    return request.vary(profile=quick)
