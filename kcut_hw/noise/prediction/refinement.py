"""Refine the angles of one layer against any estimate of the noisy cut."""

from collections.abc import Callable, Iterable
from itertools import product

import numpy as np

from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.arrays import Floats
from kcut_hw.noise.prediction.result import Prediction

# Gets angles and a seed.
Predictor = Callable[[Angles, int], Prediction]

# Offsets of gamma and beta, in steps: where the cut is predicted, and where its peak is looked for.
_STENCIL = np.array(list(product((-1, 0, 1), repeat=2)))
_GRID = np.array(list(product(np.linspace(-1.5, 1.5, 61), repeat=2)))
# A step, as a share of each angle, and the largest in beta. Noise moves a peak by about this much, and
# `scripts/benchmark_noise.py training` shows what is gained.
_STEP = 0.12
_LARGEST_STEP_IN_BETA = 0.1
# Cuts are compared to so many decimals, so that the processor's rounding decides nothing.
_DECIMALS = 9


def refine_angles(angles: Angles, predict: Predictor) -> Angles:
    """Fit a quadratic around `angles` and take its peak, if a prediction with fresh errors confirms the gain.

    A fit, unlike a search, is not led astray by the scatter of the predictions.
    """
    centre = np.array([*angles.gammas, *angles.betas])
    steps = np.minimum(_STEP * np.abs(centre), [np.inf, _LARGEST_STEP_IN_BETA])

    def moved(offset: Floats) -> Angles:
        gamma, beta = centre + offset * steps
        return Angles((gamma,), (beta,))

    def predict_cuts(candidates: Iterable[Angles], seed: int) -> Floats:
        """A cut that has no prediction is NaN."""
        return np.array([predict(each, seed).cut for each in candidates], np.float64).round(_DECIMALS)

    cuts = predict_cuts(map(moved, _STENCIL), 0)
    if np.isnan(cuts).any():
        return angles
    fit = np.linalg.lstsq(_monomials(_STENCIL), cuts)[0]
    peak = moved(_GRID[(_monomials(_GRID) @ fit).round(_DECIMALS).argmax()])
    before, after = predict_cuts([angles, peak], 1)
    return peak if after > before else angles


def _monomials(points: Floats) -> Floats:
    x, y = points.T
    return np.column_stack([np.ones(len(x)), x, y, x * x, x * y, y * y])
