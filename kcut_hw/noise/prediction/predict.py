"""The mean cut that a routed circuit should give under the Pauli model, by the method that costs least."""

import numpy as np

from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.noise.prediction.propagated import describe_estimate, propagate_cut
from kcut_hw.noise.prediction.result import Losses, Prediction
from kcut_hw.noise.prediction.sampling import plan_closed_form, plan_shots, sample_prediction
from kcut_hw.noise.prediction.scoring import Scoring
from kcut_hw.noise.prediction.stage import as_one_stage
from kcut_hw.progress import Progress, silent
from kcut_hw.propagation.estimate import MOST_TRUNCATION, TOO_COARSE
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.check.simulated import can_simulate, simulate_readings

# Nanoseconds of one core: for propagation where no shots can be had, and the least that it is tried with.
_MOST_WORK, _LEAST_WORK = 4e10, 3e8
# Propagation is tried with this share of the work that shots would take. It loses that much if it does not settle.
_TRIAL = 0.4
_MOST_BITS = 22


def predict_cut(
    scoring: Scoring,
    *,
    seed: int = 0,
    ideal: Ideal | None = None,
    effort: float = 1.0,
    precision: float = 1.0,
    split: bool = True,
    progress: Progress = silent,
) -> Prediction:
    """Predict by the closed form at p=1. Otherwise take propagation, unless shots are more accurate for their work.

    `ideal` sets the accuracy that is aimed at, and sharpens the split of the loss. `effort` scales the most work, and
    `precision` divides the error at which samples suffice. With an infinite one, circuits that differ in their angles
    alone meet nearly the same errors under one seed.
    """
    random_cut, seed = scoring.problem.random_cut, derive_seed(seed, "prediction")
    lead = None if ideal is None or ideal.cut is None else ideal.cut - random_cut
    if ideal and lead is not None and scoring.is_noiseless:
        method = "the ideal value, since there is no noise"
        return Prediction(ideal.cut, method, 0.0, ideal.cut, Losses(0.0, 0.0, 0.0, 0.0), ideal.truncation)
    with as_one_stage(progress) as progress:
        if closed := plan_closed_form(scoring, seed, effort, progress):
            return sample_prediction(closed, random_cut, lead, precision, split=split)
        shots = plan_shots(scoring, seed, effort, progress)
        work, stderr = (
            (effort * _MOST_WORK, np.inf)
            if isinstance(shots, str)
            else shots.foresee(scoring, lead, precision)
        )
        work = max(work * (1 if isinstance(shots, str) else _TRIAL), effort * _LEAST_WORK)
        found = propagate_cut(scoring, scoring.channels, lead, work, progress) if work else None
        # The estimate of a truncation is cautious, about as two standard errors are.
        if found and found.is_within(MOST_TRUNCATION, lead) and found.truncation <= 2 * stderr:
            return describe_estimate(scoring, found, lead, work, progress, split=split)
        if isinstance(shots, str):
            return Prediction(None, f"{shots}; {TOO_COARSE}")
        return sample_prediction(shots, random_cut, lead, precision, split=split)


def evaluate_circuit(scoring: Scoring, progress: Progress = silent) -> Ideal:
    """Give the noiseless cut of any native circuit: from its state if that is small, and otherwise by propagation."""
    random_cut, native, readout = scoring.problem.random_cut, scoring.native, scoring.readout
    if can_simulate(native) and len(native.qubits) <= _MOST_BITS:
        chances = simulate_readings(native)
        outcomes = np.arange(len(chances))
        values = [
            sum(((outcomes >> c & 1) << j for j, c in enumerate(e.clbits)), 0 * outcomes).astype(np.uint8)
            for e in readout
        ]
        leads = [chances @ scoring.tabulate_lead(u, v)[0, values[v], values[u]] for u, v in scoring.edges]
        return Ideal(random_cut + float(scoring.weights @ leads), "state vector of the circuit")
    found = propagate_cut(
        scoring, [], None, _MOST_WORK / 2, lambda *_: progress("Finding the ideal value", 0, None)
    )
    if not (found and found.is_within(MOST_TRUNCATION)):
        return Ideal(None, f"the circuit is too wide for a state vector; {TOO_COARSE}")
    return Ideal(random_cut + float(found.means[0]), found.method, found.truncation)
