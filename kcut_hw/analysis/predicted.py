"""A prediction as ratios of the optimum."""

from dataclasses import asdict
from typing import Any

from kcut_hw.analysis.score import Score, score_cut
from kcut_hw.noise.forecast import Prediction
from kcut_hw.problem.optimum import Optimum


def score_prediction(prediction: Prediction, optimum: Optimum) -> Score:
    return score_cut(prediction.cut, optimum, prediction.stderr)


def describe_prediction(prediction: Prediction, optimum: Optimum) -> dict[str, Any]:
    """Give the JSON keys `predicted` and `predicted_method`."""
    if prediction.cut is None:
        return {"predicted": None, "predicted_method": prediction.method}

    def both(cut: float | None) -> dict[str, float | None]:
        return {"cut": cut, "ratio": score_cut(cut, optimum).ratio}

    losses = prediction.losses and {source: both(cut) for source, cut in asdict(prediction.losses).items()}
    predicted = asdict(score_prediction(prediction, optimum))
    return {
        "predicted": {**predicted, "raw": both(prediction.raw_cut), "losses": losses},
        "predicted_method": prediction.method,
    }
