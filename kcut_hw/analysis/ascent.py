"""Bayesian optimisation of the angles: where to measure next, from the noisy values measured so far.

A point is a row of gammas above a row of betas. Every job waits in a queue, so a round measures a whole design around
the best guess. A Gaussian process is fitted to all rounds, and the guess moves to its peak within a trust region. The
process knows one thing of QAOA: with all gammas or all betas at 0, the state is the initial state. So it follows a
slope well beyond the points.

Distances are in units of a typical gamma and a typical beta. The constants were set by trial, on the cases of
`tests/analysis/ascent_test.py` and `scripts/benchmark_tuning.py`.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats

# The radius of the first design, and of the smallest. In between, it is a share of the guess's last move.
_FIRST_RADIUS = 0.7
_LEAST_RADIUS = 0.3
_SHARE_OF_MOVE = 0.6
# The radius of the trust region, in radii of the last design.
_TRUST = 1.7
# The standard deviations that are taken off a predicted value. With none, the guess leaps to where the fit overshoots.
_CAUTION = 2.0
# The kernel's length scales and amplitudes to choose from. Values are scaled so that the largest is 1.
_LENGTHS = (0.7, 1.0, 1.5, 2.2, 3.3)
_AMPLITUDES = (1.0, 2.0)
# The variance of an offset that all values share, and the least variance of one value.
_OFFSET_VARIANCE = 1e-3
_LEAST_VARIANCE = 1e-5
# The fit takes the nearest points only, so many for each angle.
_POINTS_PER_ANGLE = 12
# The peak is found by random search, in steps that narrow to a hundredth of the trust region.
_SEARCH_STEPS = 12
_DRAWS_PER_STEP = 400


class Measured(NamedTuple):
    """The points of a round, the value at each, and its standard error. An error that is not known is NaN."""

    points: Floats
    values: Floats
    errors: Floats


class _Kernel(NamedTuple):
    """A squared-exponential covariance, under an envelope that is 0 where all gammas or all betas are."""

    length: float
    amplitude: float

    def envelope(self, points: Floats) -> Floats:
        """Give the prior standard deviation at each point. It is `amplitude` at typical angles."""
        sizes = np.tanh(_root_mean_square(points) / self.length) / np.tanh(1 / self.length)
        return np.asarray(self.amplitude * sizes.prod(axis=1))

    def covariance(self, first: Floats, second: Floats) -> Floats:
        closeness = np.exp(-0.5 * (_norm(first[:, None] - second) / self.length) ** 2)
        return np.asarray(
            np.outer(self.envelope(first), self.envelope(second)) * closeness + _OFFSET_VARIANCE
        )


class _GaussianProcess:
    """The posterior for some measured points, under the kernel that makes their values most likely."""

    def __init__(self, points: Floats, values: Floats, errors: Floats) -> None:
        scale = np.abs(values).max() or 1.0
        values = values / scale
        noise = np.diag((errors / scale) ** 2 + _LEAST_VARIANCE)

        def negative_log_likelihood(kernel: _Kernel) -> float:
            covariance = kernel.covariance(points, points) + noise
            return float(values @ np.linalg.solve(covariance, values) + np.linalg.slogdet(covariance)[1])

        kernels = [_Kernel(*setting) for setting in product(_LENGTHS, _AMPLITUDES)]
        self._kernel = min(kernels, key=negative_log_likelihood)
        self._inverse = np.linalg.inv(self._kernel.covariance(points, points) + noise)
        self._points = points
        self._values = values

    def lower_bound(self, candidates: Floats) -> Floats:
        """Give the predicted value at each candidate, less `_CAUTION` standard deviations."""
        covariance = self._kernel.covariance(candidates, self._points)
        weights = covariance @ self._inverse
        prior_variance = self._kernel.envelope(candidates) ** 2 + _OFFSET_VARIANCE
        variance = prior_variance - (weights * covariance).sum(axis=1)
        return np.asarray(weights @ self._values - _CAUTION * np.sqrt(np.maximum(variance, 0)))


def count_points(layers: int) -> int:
    """Count the points that `design_round` gives."""
    return 4 * layers + 2


def design_round(
    centre: Floats, previous: Floats | None, natural: Floats, rng: np.random.Generator
) -> Floats:
    """Give the points to measure: the centre, one on each side of it along each of some axes, and one more.

    `previous` is the last round's centre, if there was one. `natural` is a typical gamma above a typical beta, for a
    centre that is too near 0 to give a scale.
    """
    units = _find_units(centre, natural)
    layers = centre.shape[1]
    directions = rng.standard_normal((centre.size, centre.size))
    if previous is None:
        # A poor start is most often a matter of scale. So one axis scales all angles, with a further point along it,
        # and one trades gammas for betas.
        signs = np.where(centre < 0, -1, 1)
        directions[0] = signs.ravel()
        directions[1] = (signs * [[1], [-1]]).ravel()
        axes = _orthonormalise(directions)
        extra = 2 * axes[0]
        radius = _FIRST_RADIUS
    else:
        axes = _orthonormalise(directions)
        extra = axes.sum(axis=0) / np.sqrt(centre.size)
        move = float(_norm((centre - previous) / units))
        radius = min(max(_SHARE_OF_MOVE * move, _LEAST_RADIUS), _FIRST_RADIUS)
    steps = np.vstack([np.zeros(centre.size), axes, -axes, extra]) * radius * layers**0.25
    return np.asarray(centre + steps.reshape(-1, 2, layers) * units)


def find_peak(
    rounds: list[Measured], centre: Floats, natural: Floats, base: float, rng: np.random.Generator
) -> Floats:
    """Give the best guess near `centre`, from all rounds so far. `base` is the value of the initial state."""
    units = _find_units(centre, natural)
    points, values, errors = map(np.concatenate, zip(*rounds, strict=True))
    # Where the shots are too few to tell an error, all the scatter of the values may be noise.
    errors = np.nan_to_num(errors.astype(float), nan=values.std())
    # A design has many points at one distance, and rounding leaves their order to their index.
    distances = _norm((points - centre) / units).round(9)
    near = np.argsort(distances, kind="stable")[: _POINTS_PER_ANGLE * centre.size]
    process = _GaussianProcess(points[near] / units, values[near] - base, errors[near])

    # The last round may have been a grid, so its radius is read from the points next to the centre.
    last_radius = np.sort(_norm((rounds[-1].points - centre) / units))[centre.size]
    return _maximise(process, centre / units, _TRUST * last_radius, rng) * units


def _maximise(process: _GaussianProcess, centre: Floats, reach: float, rng: np.random.Generator) -> Floats:
    """Find the highest lower bound within `reach` of `centre`."""
    best = centre
    for width in np.geomspace(reach, reach / 100, _SEARCH_STEPS):
        draws = best + width * rng.standard_normal((_DRAWS_PER_STEP, *centre.shape))
        steps = np.array([best, *draws]) - centre
        shrinkage = reach / np.maximum(_norm(steps), reach)
        candidates = centre + steps * shrinkage[:, None, None]
        # Rounding keeps the processor's last bits out of the choice.
        best = candidates[process.lower_bound(candidates).round(9).argmax()]
    return best


def _orthonormalise(directions: Floats) -> Floats:
    """Give orthonormal rows, the first of which points as the first direction does."""
    axes = np.linalg.qr(directions.T)[0].T
    axes[0] *= np.sign(axes[0] @ directions[0])
    return axes


def _find_units(centre: Floats, natural: Floats) -> Floats:
    """Give a typical gamma above a typical beta, near this centre."""
    return np.maximum(_root_mean_square(centre)[:, None], natural / 2)


def _root_mean_square(points: Floats) -> Floats:
    """Give the size of each point's gammas, and that of its betas."""
    return np.asarray(np.sqrt((points**2).mean(axis=-1)))


def _norm(steps: Floats) -> Floats:
    """Give the length of each step, in a measure that does not grow with the number of layers."""
    return np.asarray(np.linalg.norm(_root_mean_square(steps), axis=-1))
