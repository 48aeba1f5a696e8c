"""A climb on a large graph's own light cones, from angles that were only guessed.

It is for graphs whose state is too large. A contraction has no gradient, but takes many points at once.
"""

from dataclasses import replace
from itertools import count

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance
from kcut_hw.arrays import Floats
from kcut_hw.ideal.contraction import plan_contraction
from kcut_hw.ideal.training.climb import climb
from kcut_hw.progress import Progress

# The guess is near the top, so a few gradients and a loose tolerance do. They were set by hand.
_FEWEST_GRADIENTS = 6
_MOST_GRADIENTS = 16
_TOLERANCE = 3e-5
# A sample of the light cones has at least this many.
_FEWEST_CONES = 30
# Finite differences span this share of a typical angle.
_DIFFERENCE = 1e-6


def refine_guess(
    instance: Instance, ansatz: Ansatz, start: Floats, units: Floats, work: float, progress: Progress
) -> tuple[Floats, str] | None:
    """Give better angles and the method, or None if `work` does not suffice. `units` are a typical gamma and beta."""
    layers = start.shape[1]
    whole = plan_contraction(instance, ansatz, layers, work)
    if not whole:
        return None
    # A gradient takes the angles themselves, and each of them shifted in turn.
    points = 1 + start.size
    stride = int(_FEWEST_GRADIENTS * whole.work(points) / work) + 1
    if stride > max(len(whole.cones) // _FEWEST_CONES, 1):
        return None
    cones = [(cone, network, stride * weight) for cone, network, weight in whole.cones[::stride]]
    sample = replace(whole, cones=cones)
    shifts = np.eye(points, start.size, -1).reshape(points, *start.shape) * _DIFFERENCE * units
    steps = count(1)

    def differentiate(angles: Floats) -> tuple[float, Floats]:
        progress(f"Training {layers} layers", next(steps), None)
        cuts = sample.evaluate(angles + shifts)
        return cuts[0], (cuts[1:] - cuts[0]).reshape(angles.shape) / (_DIFFERENCE * units)

    weight = np.abs([*instance.weights, *instance.local_fields]).sum()
    top = climb(
        differentiate,
        start,
        np.diag(np.repeat(3 * units**2, layers)) / weight,
        stride=units / 2,
        tolerance=_TOLERANCE * weight,
        evaluations=min(int(work / sample.work(points)), _MOST_GRADIENTS),
    )
    return top.angles, "light cones" if stride == 1 else "a sample of light cones"
