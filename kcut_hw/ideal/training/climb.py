"""Quasi-Newton ascent within a fixed number of evaluations.

SciPy's optimisers overrun their evaluation limits and open with a step of unit length. Here an evaluation
may take a minute, and a good estimate of the curvature is often at hand.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import nan

import numpy as np

from kcut_hw.arrays import Floats

# From angles to a value and its gradient, in the shape of the angles.
Differentiable = Callable[[Floats], tuple[float, Floats]]


@dataclass(frozen=True, eq=False)
class ScoredAngles:
    """Angles, and the objective's value there, which is NaN where it is not known exactly.

    Attributes:
        inverse: an estimate of minus the inverse Hessian, over the flattened angles, if there is one.
        is_settled: False for the end of a climb that ran out of evaluations.
    """

    angles: Floats
    value: float = nan
    inverse: Floats | None = None
    is_settled: bool = True


def climb(
    function: Differentiable,
    start: Floats,
    inverse: Floats,
    *,
    stride: Floats,
    tolerance: float,
    evaluations: int,
) -> ScoredAngles:
    """Run BFGS. The result is never below the start.

    Args:
        function: what to maximise.
        start: the first angles.
        inverse: an estimate of minus the inverse Hessian, over the flattened angles.
        stride: the most that one step may move each angle, which keeps the climb on its own hill.
        tolerance: stop once a step promises less than this.
        evaluations: stop after this many.
    """
    angles = start
    value, gradient = function(start)
    length = 1.0
    while True:
        step = (inverse @ gradient.ravel()).reshape(angles.shape)
        step *= length / max(1.0, np.abs(step / stride).max())
        promise = (step * gradient).sum()
        is_settled = not promise > tolerance
        evaluations -= 1
        if is_settled or evaluations < 1:
            return ScoredAngles(angles, value, inverse, is_settled)
        new_value, new_gradient = function(angles + step)
        if new_value > value:
            inverse = _update(inverse, step.ravel(), (gradient - new_gradient).ravel())
            angles, value, gradient, length = angles + step, new_value, new_gradient, 1.0
        elif promise + value == new_value:
            # The promise is lost in rounding, as on a flat landscape.
            return ScoredAngles(angles, value, inverse)
        else:
            # Go to the top of the parabola through what is now known along this line.
            length *= max(0.1, promise / (2 * (promise + value - new_value)))


def _update(inverse: Floats, step: Floats, fall: Floats) -> Floats:
    """Give the BFGS update for a step over which the gradient fell by `fall`."""
    curvature = step @ fall
    if curvature <= 0:
        # The slope is not yet levelling off, so the steps have been too timid.
        return 2 * inverse
    projector = np.eye(len(step)) - np.outer(step, fall) / curvature
    return np.asarray(projector @ inverse @ projector.T + np.outer(step, step) / curvature)
