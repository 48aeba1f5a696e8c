"""A prediction as ratios of the optimum."""

from dataclasses import asdict
from math import ceil, hypot, sqrt
from typing import Any

from kcut_hw.analysis.score import Score, score_cut
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.noise.prediction.result import Prediction
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import Optimum

# A lead of fewer standard errors than this would often be missed.
_SIGMAS = 3


def score_prediction(prediction: Prediction, optimum: Optimum) -> Score:
    return score_cut(prediction.cut, optimum, prediction.stderr)


def doubt_shots(problem: Problem, prediction: Prediction, shots: int) -> str | None:
    """Give a warning if so many shots could not tell the predicted cut from random colouring."""
    if prediction.raw_cut is None:
        return None
    # Mitigation enlarges the lead and its error alike, so the raw lead decides.
    real = prediction.on_hardware
    lead, span = (real.cut if real else prediction.raw_cut) - problem.random_cut, ""
    if real:
        span = (
            f" The device should give a raw mean cut from {real.low:.3g} to {real.high:.3g}, "
            f"and random colouring gives {problem.random_cut:.3g}."
        )
    if lead <= 2 * (prediction.stderr or 0.0) + prediction.truncation:
        return f"The predicted ratio is not above that of random colouring by more than its own error.{span}"
    # Under random colouring, any two edges are cut independently.
    spread = hypot(*problem.graph.weights.tolist()) * sqrt(problem.k - 1) / problem.k
    if shots >= (needed := ceil((_SIGMAS * spread / lead) ** 2)):
        return (
            f"The device may keep no signal at all.{span}"
            if real and real.low <= problem.random_cut
            else None
        )
    return (
        f"{shots:,} shots cannot tell the predicted ratio from random colouring: "
        f"{_SIGMAS} standard errors would take about {needed:,}.{span}"
    )


def describe_prediction(prediction: Prediction, optimum: Optimum) -> dict[str, Any]:
    """Give the JSON keys `predicted`, `predicted_method` and `on_hardware`."""
    if prediction.cut is None:
        return {"predicted": None, "predicted_method": prediction.method, "on_hardware": None}

    def both(cut: float | None) -> dict[str, float | None]:
        return {"cut": cut, "ratio": score_cut(cut, optimum).ratio}

    losses = prediction.losses and {source: both(cut) for source, cut in asdict(prediction.losses).items()}
    predicted, real = asdict(score_prediction(prediction, optimum)), prediction.on_hardware
    return {
        "predicted": {
            **predicted,
            "raw": both(prediction.raw_cut),
            "losses": losses,
            "truncation": prediction.truncation,
        },
        "predicted_method": prediction.method,
        "on_hardware": real and {**both(real.cut), "low": real.low, "high": real.high},
    }


def describe_ideal(ideal: Ideal, optimum: Optimum) -> dict[str, Any]:
    """Give the JSON keys `ideal` and `ideal_method`."""
    values = {"cut": ideal.cut, "ratio": score_cut(ideal.cut, optimum).ratio, "truncation": ideal.truncation}
    return {"ideal": None if ideal.cut is None else values, "ideal_method": ideal.method}
