"""Ideal values and predictions as ratios of the optimum, and whether a run could see what is predicted."""

from dataclasses import asdict
from math import ceil, hypot, sqrt
from typing import Any

from kcut_hw.analysis.decode import count_vertices_on_chip
from kcut_hw.analysis.score import Score, score_cut
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.noise.prediction.result import Prediction
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import Optimum
from kcut_hw.transpile.readout import Readout

# A lead of fewer standard errors than this would often be missed.
_SIGMAS = 3


def score_prediction(prediction: Prediction, optimum: Optimum) -> Score:
    """Give the predicted mitigated cut as a score."""
    return score_cut(prediction.cut, optimum, prediction.stderr)


def warn_of_weak_signal(problem: Problem, prediction: Prediction, shots: int) -> str | None:
    """Give a warning if so many shots might not tell the predicted cut from random colouring."""
    if prediction.raw_cut is None:
        return None
    # Mitigation enlarges the lead and its error alike, so the raw lead decides.
    lead = prediction.raw_cut - problem.random_cut
    span = ""
    if real := prediction.on_hardware:
        lead = real.cut - problem.random_cut
        span = (
            f" The device should give a raw mean cut from {real.low:.3g} to {real.high:.3g}, "
            f"and random colouring gives {problem.random_cut:.3g}."
        )
    if lead <= prediction.error:
        return f"The predicted ratio is not above that of random colouring by more than its own error.{span}"

    # Under random colouring, any two edges are cut independently.
    spread = hypot(*problem.graph.weights) * sqrt(problem.k - 1) / problem.k
    needed = ceil((_SIGMAS * spread / lead) ** 2)
    if shots < needed:
        return (
            f"{shots:,} shots cannot tell the predicted ratio from random colouring: "
            f"{_SIGMAS} standard errors would take about {needed:,}.{span}"
        )
    if real and real.reaches_random(problem.random_cut):
        return f"The device may keep no signal at all.{span}"
    return None


def describe_prediction(prediction: Prediction, optimum: Optimum) -> dict[str, Any]:
    """Give the JSON keys `predicted`, `predicted_method` and `on_hardware`."""
    predicted = on_hardware = losses = None
    if prediction.losses:
        losses = {source: _describe_cut(cut, optimum) for source, cut in asdict(prediction.losses).items()}
    if prediction.cut is not None:
        predicted = {
            **asdict(score_prediction(prediction, optimum)),
            "raw": _describe_cut(prediction.raw_cut, optimum),
            "losses": losses,
            "truncation": prediction.truncation,
        }
    if real := prediction.on_hardware:
        on_hardware = {**_describe_cut(real.cut, optimum), "low": real.low, "high": real.high}
    return {"predicted": predicted, "predicted_method": prediction.method, "on_hardware": on_hardware}


def describe_ideal(ideal: Ideal, optimum: Optimum) -> dict[str, Any]:
    """Give the JSON keys `ideal` and `ideal_method`."""
    values = {**_describe_cut(ideal.cut, optimum), "truncation": ideal.truncation}
    return {"ideal": None if ideal.cut is None else values, "ideal_method": ideal.method}


def describe_sparsification(full_ideal: Ideal | None, readout: Readout, optimum: Optimum) -> dict[str, Any]:
    """Give the JSON keys `full_ideal`, the one-layer ideal with no edge dropped, and `vertices_on_chip`."""
    cut = full_ideal.cut if full_ideal else None
    return {
        "full_ideal": None if cut is None else _describe_cut(cut, optimum),
        "vertices_on_chip": count_vertices_on_chip(readout),
    }


def _describe_cut(cut: float | None, optimum: Optimum) -> dict[str, float | None]:
    return {"cut": cut, "ratio": score_cut(cut, optimum).ratio}
