"""Refine the angles of one layer against any estimate of the noisy cut."""

from collections.abc import Callable
from itertools import product

import numpy as np

from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.arrays import Floats
from kcut_hw.noise.prediction.result import Prediction

# Gets angles and a seed.
Predictor = Callable[[Angles, int], Prediction]

_STENCIL = np.array(list(product((-1.0, 0.0, 1.0), repeat=2)))
# A step of the stencil, as a share of each angle. Noise moves a peak by about this much.
_STEP, _LARGEST_STEP_IN_BETA = 0.12, 0.1


def refine_angles(angles: Angles, predict: Predictor) -> Angles:
    """Fit a quadratic around `angles` and take its peak, if a prediction with fresh errors confirms the gain.

    A fit, unlike a search, is not led astray by the scatter of the predictions.
    """
    centre = np.array([*angles.gammas, *angles.betas])
    steps = np.minimum(_STEP * np.abs(centre), [np.inf, _LARGEST_STEP_IN_BETA])

    def moved(offset: Floats) -> Angles:
        gamma, beta = centre + offset * steps
        return Angles((gamma,), (beta,))

    cuts = [predict(moved(offset), 0).cut for offset in _STENCIL]
    if None in cuts:
        return angles
    fit = np.linalg.lstsq(_monomials(_STENCIL), np.array(cuts, np.float64))[0]
    grid = np.array(list(product(np.linspace(-1.5, 1.5, 61), repeat=2)))
    peak = moved(grid[(_monomials(grid) @ fit).argmax()])
    before, after = predict(angles, 1).cut, predict(peak, 1).cut
    return peak if before is not None and after is not None and after > before else angles


def _monomials(points: Floats) -> Floats:
    x, y = points.T
    return np.stack([np.ones(len(x)), x, y, x * x, x * y, y * y], axis=1)
