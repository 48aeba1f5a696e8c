"""The mean cut that a routed circuit should give under the Pauli model, by the method that costs least."""

import numpy as np

from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.noise.prediction.closed_form import plan_closed_form
from kcut_hw.noise.prediction.from_shots import ShotsTooCostlyError, foresee_shots, plan_shots
from kcut_hw.noise.prediction.propagated import predict_by_propagation, propagate_lead
from kcut_hw.noise.prediction.result import Losses, Prediction
from kcut_hw.noise.prediction.sampling import MOST_WORK, predict_by_sampling
from kcut_hw.noise.prediction.scoring import PredictionTask, ScoredCircuit
from kcut_hw.noise.prediction.stage import as_one_stage
from kcut_hw.progress import Progress, silent
from kcut_hw.propagation.estimate import TOO_COARSE
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.check.simulated import can_simulate, simulate_readings

# Propagation is tried with this share of the work that shots would take, and loses that much if it does not settle.
# It gets at least so many nanoseconds. Neither is fitted; scripts/benchmark_prediction.py shows what they pick.
_TRIAL_SHARE = 0.4
_LEAST_TRIAL = 3e8
# The state vector of a circuit with more qubits is slower than propagation.
_MOST_QUBITS = 22


def predict_cut(
    scored: ScoredCircuit,
    *,
    seed: int = 0,
    ideal: Ideal | None = None,
    effort: float = 1.0,
    precision: float = 1.0,
    split: bool = True,
    progress: Progress = silent,
) -> Prediction:
    """Give the mean cut to expect, with a perfect readout and with the device's.

    Args:
        ideal: sets the accuracy that is aimed at, and sharpens the split of the loss.
        effort: scales the most work.
        precision: divides the error at which samples suffice. With an infinite one, circuits that differ in their
            angles alone meet nearly the same errors under one seed.
        split: whether to find what each source of noise costs.
    """
    lead = None
    if ideal and ideal.cut is not None:
        if scored.is_noiseless:
            method = "the ideal value, since there is no noise"
            return Prediction(ideal.cut, method, 0.0, ideal.cut, Losses(0.0, 0.0, 0.0, 0.0), ideal.truncation)
        lead = ideal.cut - scored.problem.random_cut
    with as_one_stage(progress) as report:
        return _predict(
            PredictionTask(scored, lead, derive_seed(seed, "prediction"), effort, precision, split, report)
        )


def _predict(task: PredictionTask) -> Prediction:
    """Take the closed form at p=1. Otherwise take propagation, unless shots are more accurate for their work."""
    if closed_form := plan_closed_form(task):
        return predict_by_sampling(task, closed_form)
    try:
        shots = plan_shots(task)
    except ShotsTooCostlyError as reason:
        found = predict_by_propagation(task, task.effort * MOST_WORK)
        return found or Prediction(None, f"{reason}; {TOO_COARSE}")

    work, stderr = foresee_shots(task, shots)
    trial = max(_TRIAL_SHARE * work, task.effort * _LEAST_TRIAL)
    # The estimate of a truncation is cautious, about as two standard errors are.
    return predict_by_propagation(task, trial, 2 * stderr) or predict_by_sampling(task, shots)


def evaluate_circuit(scored: ScoredCircuit, progress: Progress = silent) -> Ideal:
    """Give the noiseless cut of any native circuit: from its state if that is small, and otherwise by propagation."""
    random_cut = scored.problem.random_cut
    if can_simulate(scored.native) and len(scored.native.qubits) <= _MOST_QUBITS:
        return Ideal(random_cut + _simulate_lead(scored), "state vector of the circuit")
    with as_one_stage(progress, "Finding the ideal value") as report:
        found = propagate_lead(PredictionTask(scored, None, progress=report), [], MOST_WORK / 2)
    if found is None:
        return Ideal(None, f"the circuit is too wide for a state vector; {TOO_COARSE}")
    return Ideal(random_cut + float(found.means[0]), found.method, found.truncation)


def _simulate_lead(scored: ScoredCircuit) -> float:
    every_clbit = list(range(len(scored.native.measured)))
    # Axis c is classical bit c.
    probabilities = simulate_readings(scored.native).reshape([2] * len(every_clbit)).T
    lead = 0.0
    for edge, clbits in enumerate(scored.edge_clbits):
        marginal = np.einsum(probabilities, every_clbit, clbits[::-1]).ravel()  # type: ignore[arg-type]
        lead += float(scored.weights[edge] * marginal @ scored.tabulate_lead(edge)[0])
    return lead
