"""All that a run would say, with no shots and no job, for our circuit or for anyone's."""

from dataclasses import dataclass
from typing import Any

from qiskit import QuantumCircuit

from kcut_hw.analysis.predicted import (
    describe_ideal,
    describe_prediction,
    describe_sparsification,
    score_prediction,
)
from kcut_hw.analysis.score import Score, score_cut
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.noise.prediction.result import Prediction
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.workflow.plan.device import GivenCircuitPlan, Plan
from kcut_hw.workflow.results.compilation import Compilation, compile_plan, describe_choice, describe_circuit
from kcut_hw.workflow.results.noiseless import KEYS_OF_OUR_CIRCUITS, Inspection, Simulation, simulate_plan


@dataclass(frozen=True, repr=False)
class PredictionResult(Inspection):
    """What a circuit should give.

    Attributes:
        full_ideal_value: under a sparsified phase separator, the best one-layer value with all edges.
        ours: what is known of our own circuit. It is None for a circuit that the user brought.
    """

    backend: str
    calibration_date: str | None
    noise_scale: float
    compiled: Compiled
    ideal_value: Ideal
    full_ideal_value: Ideal | None
    prediction: Prediction
    ours: tuple[Simulation, Compilation] | None

    @property
    def ideal(self) -> Score:
        return score_cut(self.ideal_value.cut, self.optimum)

    @property
    def predicted(self) -> Score:
        return score_prediction(self.prediction, self.optimum)

    @property
    def circuit(self) -> QuantumCircuit:
        return self.compiled.circuit

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.describe_problem(),
            **dict.fromkeys(KEYS_OF_OUR_CIRCUITS),
            **describe_circuit(self.compiled),
            "notes": list(self.compiled.notes),
            **self._describe_ours(),
            "backend": self.backend,
            "calibration_date": self.calibration_date,
            "noise_scale": self.noise_scale,
            **describe_ideal(self.ideal_value, self.optimum),
            **describe_prediction(self.prediction, self.optimum),
            **describe_sparsification(self.full_ideal_value, self.compiled.readout, self.optimum),
        }

    def _describe_ours(self) -> dict[str, Any]:
        if not self.ours:
            return {}
        simulation, compilation = self.ours
        values = simulation.to_dict() | compilation.to_dict()
        values["chosen"] = describe_choice(compilation.chosen, self.optimum)
        if simulation.ansatz.kept_edges:
            values |= simulation.describe_baselines()
        return values


def predict_plan(plan: Plan) -> PredictionResult:
    """Read a plan as far as its prediction."""
    device = plan.request.opened.device
    is_ours = not isinstance(plan, GivenCircuitPlan)
    return PredictionResult(
        problem=plan.request.problem,
        backend=device.name,
        calibration_date=device.calibration.date,
        noise_scale=plan.request.options["noise_scale"],
        compiled=plan.compiled,
        ideal_value=plan.ideal,
        full_ideal_value=plan.full_ideal,
        prediction=plan.prediction,
        optimum=plan.optimum,
        ours=(simulate_plan(plan), compile_plan(plan)) if is_ours else None,
    )
