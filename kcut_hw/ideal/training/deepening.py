"""Add layers one at a time by INTERP (Zhou et al., arXiv:1812.01041), never letting the value fall."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from kcut_hw.arrays import Floats
from kcut_hw.ideal.limits import Limits
from kcut_hw.ideal.statevector.evolution import GRADIENT_WORK
from kcut_hw.ideal.statevector.simulator import StateSimulator
from kcut_hw.ideal.training.climb import ScoredAngles, climb
from kcut_hw.progress import Progress

# With this many gradients, climbs from INTERP reach their tops and need no help. A climb takes 10 to 40.
AMPLE_GRADIENTS = 80
_FEWEST_GRADIENTS = 3
_MOST_GRADIENTS = 300
# As shares of the total absolute weight: a climb stops when a step promises less, with ample gradients and with few.
_FINE = 1e-10
_COARSE = 2e-6
# Values closer than this share differ by rounding alone.
_ROUNDING = 1e-13


def interpolate(angles: Floats) -> Floats:
    """Stretch both schedules over one more layer."""
    layers = angles.shape[1]
    places = np.linspace(0, layers - 1, layers + 1)
    return np.array([np.interp(places, np.arange(layers), row) for row in angles])


def count_gradients(simulator: StateSimulator, limits: Limits) -> int:
    """Give the gradients that one layer's training can afford, or 0 if they are too few to be of use."""
    count = int(limits.training // (GRADIENT_WORK * simulator.demand.work))
    return count if count >= _FEWEST_GRADIENTS and 2 * simulator.demand.memory <= limits.memory else 0


@dataclass
class DepthSearch:
    """The climbs at one depth, which share a budget.

    Attributes:
        simulator: of the objective at that depth.
        gradients: how many may still be computed.
        units: a typical gamma above a typical beta.
        weight: the graph's total absolute weight.
        progress: hears of each layer that is simulated.
    """

    simulator: StateSimulator
    gradients: int
    units: Floats
    weight: float
    progress: Progress

    def __post_init__(self) -> None:
        self._tolerance = self.weight * (_FINE if self.gradients >= AMPLE_GRADIENTS else _COARSE)

    def evaluate(self, angles: Floats) -> ScoredAngles:
        """Give the value at these angles."""
        return ScoredAngles(angles, self.simulator.evaluate(angles, self.progress))

    def rank(self, starts: Iterable[Floats]) -> list[Floats]:
        """Sort angles from the best to the worst. Equal ones keep their order."""
        return sorted(starts, key=lambda angles: -round(self.evaluate(angles).value / self.weight, 9))

    def climb_each(self, starts: list[Floats]) -> list[ScoredAngles]:
        """Climb from each start, and leave an equal share of the gradients for `keep_best`."""
        share = self.gradients // (len(starts) + 1)
        return [self.climb(start, share) for start in starts]

    def climb(self, start: Floats, gradients: int, inverse: Floats | None = None) -> ScoredAngles:
        """Climb with at most so many gradients. With no `inverse`, the first step is scaled by the typical angles."""
        if not gradients:
            return self.evaluate(start)

        def differentiate(angles: Floats) -> tuple[float, Floats]:
            self.gradients -= 1
            return self.simulator.differentiate(angles, self.progress)

        if inverse is None:
            inverse = np.diag(np.repeat(2 * self.units**2, start.shape[1])) / self.weight
        return climb(
            differentiate,
            start,
            inverse,
            stride=self.units / 2,
            tolerance=self._tolerance,
            evaluations=min(gradients, _MOST_GRADIENTS),
        )

    def keep_best(self, tops: list[ScoredAngles], shallower: ScoredAngles | None) -> list[ScoredAngles]:
        """Give the best of `tops`, and then the last if that is another. The later one wins a tie.

        If all are below the best point with one layer fewer, that one gets an idle layer and joins them.
        """
        floor = shallower.value - _ROUNDING * self.weight if shallower else -np.inf
        if shallower and max(top.value for top in tops) < floor:
            tops = [self._add_idle_layer(shallower), *tops]
        highest = max(top.value for top in tops)
        good_enough = np.clip(floor, highest - 100 * self._tolerance, highest)
        best = next(top for top in reversed(tops) if top.value >= good_enough)
        return [best] if best is tops[-1] else [best, tops[-1]]

    def _add_idle_layer(self, point: ScoredAngles) -> ScoredAngles:
        """Add a layer whose beta is 0, and climb. It keeps the value, yet unlike an empty layer it is no saddle."""
        angles = np.column_stack([point.angles, [point.angles[0, -1], 0.0]])
        if self.gradients > 1:
            return self.climb(angles, self.gradients)
        return ScoredAngles(angles, point.value, is_settled=False)
