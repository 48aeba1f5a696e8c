"""The stages that need no device: the optimum, the angles and the ideal value."""

import logging
from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np

from kcut_hw.ansatz.ansatz import Angles, make_ramp
from kcut_hw.ideal.evaluation import Ideal, evaluate_ideal
from kcut_hw.ideal.limits import DEFAULT_LIMITS, Limits
from kcut_hw.ideal.objective import make_objective
from kcut_hw.ideal.training.trainer import Trainer, Training
from kcut_hw.options.spelling import option
from kcut_hw.options.table import DEFAULTS
from kcut_hw.problem.optimum import Optimum, find_optimum
from kcut_hw.progress import Progress, silent
from kcut_hw.workflow.noiseless_request import NoiselessRequest
from kcut_hw.workflow.plan.stage import Found, Stage, shared_stage

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class NoiselessPlan:
    """What follows from a request on a perfect device.

    Attributes:
        found: the stages found so far, by this plan and by any other that was given the same dictionary.
        limits: of the work that training may take.
        trainers: kept between plans by a caller that trains several depths, since each starts from the one before.
    """

    request: NoiselessRequest
    progress: Progress = silent
    found: Found = field(default_factory=dict)
    limits: Limits = DEFAULT_LIMITS
    trainers: dict[Hashable, Trainer] | None = None

    def _describe_circuit(self) -> Hashable:
        return self.request.graph, self.request.ansatz.content, self.request.layers

    @shared_stage(lambda plan: (plan.request.graph, plan.request.problem.k))
    def optimum(self) -> Optimum:
        """The best cut known. No other stage may ask for it, since nothing that shapes a circuit may see it."""
        return find_optimum(self.request.problem, progress=self.progress)

    @shared_stage(lambda plan: (plan._describe_circuit(), plan.request.angles, plan.limits))
    def training(self) -> Training:
        """The angles that were given, or a ramp, or trained ones."""
        request = self.request
        if request.angles:
            return Training(request.angles, "given")
        if (delta := request.options["ramp"]) is not None:
            heaviest = float(np.abs(request.graph.weights).max())
            angles = make_ramp(delta, request.layers, request.ansatz, heaviest)
            return Training(angles, f"a linear ramp with DELTA {delta:g}")
        return self._find_trainer().train(request.layers)

    def _find_trainer(self) -> Trainer:
        request = self.request
        objective = make_objective(request.options["cvar"])
        trainers = {} if self.trainers is None else self.trainers
        key = request.graph, request.ansatz.content, objective
        if key not in trainers:
            trainers[key] = Trainer(
                request.graph, request.ansatz, objective=objective, progress=self.progress, limits=self.limits
            )
        return trainers[key]

    @Stage
    def final_training(self) -> Training:
        """The angles that the circuit gets. A plan for a device may refine those of `training`."""
        return self.training

    @property
    def angles(self) -> Angles:
        return self.final_training.angles

    @shared_stage(lambda plan: (plan._describe_circuit(), plan.angles))
    def ideal(self) -> Ideal:
        """The noiseless mean cut."""
        return evaluate_ideal(self.request.graph, self.request.ansatz, self.angles, progress=self.progress)

    @property
    def full_ideal(self) -> Ideal | None:
        """Under a sparsified phase separator, the best one-layer value of the same ansatz with all edges."""
        if not self.request.ansatz.kept_edges:
            return None
        ansatz = replace(self.request.ansatz, kept_edges=None)
        request = NoiselessRequest(self.request.problem, ansatz, 1, None, DEFAULTS)
        return NoiselessPlan(request, self.progress, self.found).ideal

    def warn_of_bad_angles(self) -> tuple[str, ...]:
        """Warn if the user's angles or ramp do worse than guessing even without noise. Give the warning as a note."""
        request, ideal = self.request, self.ideal
        is_ramp = request.options["ramp"] is not None
        if ideal.cut is None or not (is_ramp or request.angles):
            return ()
        rounding = 1e-9 * np.abs(request.graph.weights).sum()
        if ideal.cut + ideal.truncation + rounding >= request.problem.random_cut:
            return ()
        remedy = f"Try a smaller DELTA, or leave out {option('ramp')}" if is_ramp else "Leave the angles out"
        warning = (
            f"Even without noise, these angles give a mean cut of {ideal.cut:.6g}, below the "
            f"{request.problem.random_cut:.6g} of random colouring. {remedy} to have them trained."
        )
        log.warning("%s", warning)
        return (warning,)
