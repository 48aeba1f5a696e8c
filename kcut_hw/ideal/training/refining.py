"""A climb on a large graph's own cut, from angles that were only guessed, where no state vector gives gradients."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance
from kcut_hw.arrays import Floats
from kcut_hw.ideal.contraction import plan_contraction
from kcut_hw.ideal.propagated import Rotations
from kcut_hw.ideal.training.climb import climb
from kcut_hw.progress import Progress
from kcut_hw.propagation.estimate import METHOD, MOST_TRUNCATION

_FEWEST_GRADIENTS, _MOST_GRADIENTS, _FEWEST_CONES = 6, 16, 30
# In typical angles. Dropped terms make a cut rough, so its differences must be wide.
_NARROW, _WIDE = 1e-6, 0.1
_PER_CONE = 1e5

Objective = Callable[[Floats], tuple[float, Floats]]


def refine_guess(
    instance: Instance, ansatz: Ansatz, start: Floats, units: Floats, work: float, progress: Progress
) -> tuple[Floats, str] | None:
    """Give better angles and the method, or None if `work` does not suffice. `units` are a typical gamma and beta."""
    scales = np.broadcast_to(units, start.shape)
    shifts = np.eye(start.size).reshape(-1, *start.shape) * scales
    found = _by_paths(instance, ansatz, shifts, work) or _by_propagation(
        instance, ansatz, start, shifts, work, progress
    )
    if found is None:
        return None
    (objective, gradients, method), steps = found, count(1)
    weight = float(np.abs([*instance.weights, *instance.local_fields]).sum())

    def report(angles: Floats) -> tuple[float, Floats]:
        progress(f"Training {start.shape[1]} layers", next(steps), None)
        return objective(angles)

    inverse = np.diag(3 * scales.ravel() ** 2) / weight
    top = climb(
        report,
        start,
        inverse,
        stride=scales / 2,
        tolerance=3e-5 * weight,
        evaluations=min(gradients, _MOST_GRADIENTS),
    )
    return top.angles, method


def _by_paths(
    instance: Instance, ansatz: Ansatz, shifts: Floats, work: float
) -> tuple[Objective, int, str] | None:
    if not (whole := plan_contraction(instance, ansatz, shifts.shape[2], work)):
        return None
    stride = int(_FEWEST_GRADIENTS * whole.work(len(shifts) + 1) / work) + 1
    if stride > max(len(whole.cones) // _FEWEST_CONES, 1):
        return None
    paths = replace(whole, cones=[(*cone[:2], stride * cone[2]) for cone in whole.cones[::stride]])

    def objective(angles: Floats) -> tuple[float, Floats]:
        cut, *moved = paths.evaluate(np.array([angles, *(angles + _NARROW * shifts)]))
        return cut, (np.array(moved) - cut).reshape(angles.shape) / (_NARROW * shifts.sum(axis=0))

    return (
        objective,
        int(work / paths.work(len(shifts) + 1)),
        "light cones" if stride == 1 else "a sample of light cones",
    )


def _by_propagation(
    instance: Instance, ansatz: Ansatz, start: Floats, shifts: Floats, work: float, progress: Progress
) -> tuple[Objective, int, str] | None:
    rotations, each = (
        Rotations(instance, ansatz, start.shape[1]),
        work / _FEWEST_GRADIENTS / (2 * len(shifts) + 1),
    )
    # With three qubits a vertex, the terms are too many for the many evaluations of a climb.
    if (
        ansatz.encoding.qubits > 2
        or rotations.find_obstacle()
        or _PER_CONE * len(instance.scored.edges) > each
    ):
        return None
    propagator = rotations.plan(start, work / 4, progress)
    found = propagator and propagator.settle(None, 2 * each, "Preparing to train", progress)
    if not (propagator and found and found.is_within(MOST_TRUNCATION)):
        return None

    def evaluate(angles: Floats) -> float:
        rows = propagator.run(
            found.threshold, 4 * each, lambda _: None, rotations.bind(angles)[propagator.program.places]
        )
        return -np.inf if rows is None else float(propagator.weights @ rows[:, 0])

    def objective(angles: Floats) -> tuple[float, Floats]:
        rises = np.array(
            [evaluate(angles + _WIDE * shift) - evaluate(angles - _WIDE * shift) for shift in shifts]
        )
        slopes = np.where(np.isfinite(rises), rises, 0).reshape(angles.shape) / (
            2 * _WIDE * shifts.sum(axis=0)
        )
        return evaluate(angles), slopes

    return objective, _FEWEST_GRADIENTS + 2, METHOD
