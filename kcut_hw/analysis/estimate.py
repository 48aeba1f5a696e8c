"""The one way from shots to a standard error.

To first order, any estimate is its true value plus a sum of one term for each shot: that shot's *influence*. The
variance of the estimate is that of this sum (the delta method). Two things make the terms depend on each other:

- Shots of one random twirl share its flips, and so its part of an asymmetric readout error. Their influences are added
  up first, and the variance is taken between twirls. For a mean, that is the jackknife over twirls.
- The circuits of a job share one calibration of the readout. Where estimates are combined, the influences of a shot
  that they share are added, so what is common to both sides of a difference cancels.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints

# Fewer values say little about their own scatter. With ten normal ones, a true mean of 0 is two standard errors away
# in 8% of runs, where it should be 5%. With three, it is so in 18%.
FEWEST_VALUES = 10


class Influences(NamedTuple):
    """What each shot of one circuit adds to an estimate, and the number of the shot's twirl, if it shares one."""

    terms: Floats
    twirls: Ints | None


class Settled(NamedTuple):
    """An `Estimate` that will not be combined with another, and so needs no memory for each shot."""

    value: float
    error: float | None
    values_counted: float


@dataclass(frozen=True, eq=False)
class Estimate:
    """A value that was read from shots.

    Attributes:
        influences: those of each set of shots that the value depends on. Sets with different keys are independent.
        count: how many values it rests on.
    """

    value: float
    influences: dict[Hashable, Influences]
    count: float

    @property
    def error(self) -> float | None:
        """The standard error, or None if there are too few values to tell it.

        A few twirls may agree by chance, so it is never taken to be less than that of independent shots.
        """
        if self.count < FEWEST_VALUES:
            return None
        between_shots = sum(_variance_of_sum(each.terms) for each in self.influences.values())
        between_twirls = sum(_variance_between_twirls(each) for each in self.influences.values())
        return sqrt(max(between_shots, between_twirls))

    def settle(self) -> Settled:
        """Work out the error, and leave the influences behind."""
        return Settled(self.value, self.error, self.count)


def number_twirls(shots: int, group: int) -> Ints | None:
    """Give the twirl of each shot, where `group` shots in a row share one, or None if no two do."""
    return np.arange(shots) // group if group > 1 else None


def estimate_mean(values: Floats, twirls: Ints | None, key: Hashable = None) -> Estimate:
    """Estimate the mean of one value for each shot.

    Give a `key` if other estimates depend on the same shots and will be combined with this one.
    """
    mean = float(values.mean())
    influences = Influences((values - mean) / len(values), twirls)
    return Estimate(mean, {key or object(): influences}, len(values))


def propagate(value: float, parts: Sequence[tuple[float, Estimate]]) -> Estimate:
    """Give `value`, a function of other estimates, its error. `parts` has each of them after the derivative by it."""
    influences: dict[Hashable, Influences] = {}
    for slope, part in parts:
        for key, (terms, twirls) in part.influences.items():
            # A copy of ten million terms takes 80 MB, so none is made without need.
            scaled = terms if slope == 1 else slope * terms
            influences[key] = Influences(
                influences[key].terms + scaled if key in influences else scaled, twirls
            )
    return Estimate(value, influences, min(part.count for _, part in parts))


def subtract(first: Estimate, second: Estimate) -> Estimate:
    """Estimate `first - second`."""
    return propagate(first.value - second.value, [(1, first), (-1, second)])


def _variance_of_sum(terms: Floats) -> float:
    return len(terms) * float(terms.var(ddof=1))


def _variance_between_twirls(influences: Influences) -> float:
    terms, twirls = influences
    if twirls is None:
        return _variance_of_sum(terms)
    has_shots = np.bincount(twirls) > 0
    totals = np.bincount(twirls, terms)[has_shots].astype(float)
    # One twirl has nothing to be compared with.
    return _variance_of_sum(totals if len(totals) > 1 else terms)
