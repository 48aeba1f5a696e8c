"""Weights as whole numbers, so that the searches for the optimum add and compare without rounding."""

from dataclasses import dataclass
from fractions import Fraction
from math import frexp

import numpy as np

from kcut_hw.arrays import Floats

# Whole numbers that sum to no more than this are added exactly as floats.
_BITS = 52


@dataclass(frozen=True, eq=False)
class WholeWeights:
    """Whole `counts` of `unit`. No colouring cuts more of the true weights than of these.

    Attributes:
        exact: whether they are the weights as written. Otherwise they were rounded up.
    """

    counts: Floats
    unit: Fraction
    exact: bool


def scale_weights(weights: Floats) -> WholeWeights:
    """Find a unit for non-zero weights, one of them positive. A large unit makes bounds round down far."""
    return _scale_exactly(weights) or _round_up(weights)


def _scale_exactly(weights: Floats) -> WholeWeights | None:
    """Try the smallest weight as the unit, and then the decimal places."""
    smallest = float(np.abs(weights).min())
    decimals = [(1.0, 10**places) for places in range(16)]
    for step, parts in [(smallest, 1), *decimals]:
        with np.errstate(over="ignore"):
            counts = np.rint(weights / step * parts)
            if np.abs(counts).sum() <= 2**_BITS and np.array_equal(counts * step / parts, weights):
                divisor = int(np.gcd.reduce(counts.astype(np.int64)))
                return WholeWeights(counts / divisor, Fraction(step) * divisor / parts, exact=True)
    return None


def _round_up(weights: Floats) -> WholeWeights:
    """Round up to the smallest power of two whose multiples can still be added exactly."""
    # An edge that costs more than all the others can gain is never cut, however much more it costs.
    # Left as it is, it would take all the digits from the edges that decide the optimum.
    weights = np.maximum(weights, -2 * float(weights[weights > 0].sum()))
    exponent = frexp(np.abs(weights).sum())[1] - _BITS
    counts = np.ceil(np.ldexp(weights, -exponent))
    counts[(weights > 0) & (counts == 0)] = 1
    return WholeWeights(counts, Fraction(2) ** exponent, exact=False)
