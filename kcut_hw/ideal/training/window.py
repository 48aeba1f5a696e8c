"""The range of one layer's angles that is searched, and a grid that no peak can slip through.

Under a real mixer, negating both angles conjugates the state and changes no probability, so gamma starts at 0.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.arrays import Floats
from kcut_hw.ideal.one_layer.surface import Surface
from kcut_hw.ideal.palette import make_palette
from kcut_hw.ideal.weights import common_unit, cut_deviation, sum_at_vertices
from kcut_hw.problem.graph import Graph

# Grid points in a period of the highest frequency, which is four times what the sampling theorem asks.
_GAMMA_DENSITY = 8
_FEWEST_GAMMAS = 32
_MOST_GAMMAS = 8192
# Frequencies this many standard deviations out carry next to no weight.
_DEVIATIONS = 4
# Every distinct gamma is searched if a typical weight is at most 16 times the weights' common unit.
_MOST_UNITS = 16.5


@dataclass(frozen=True, eq=False)
class AngleWindow:
    """Ascending gammas, from 0 or centred on it, and evenly spaced betas centred on 0, without their upper end.

    Attributes:
        is_resolved: whether the gammas are close enough together for the landscape's highest frequency.
        is_periodic: whether the landscape repeats beyond these betas.
    """

    gammas: Floats
    betas: Floats
    is_resolved: bool = True
    is_periodic: bool = True

    @property
    def beta_span(self) -> float:
        """The length of the range of betas, which is the period if there is one."""
        return -2 * float(self.betas[0])

    @property
    def is_mirrored(self) -> bool:
        """Whether negative gammas are left out, since negating both angles changes nothing."""
        return not self.gammas[0]

    def describe(self, scale: float) -> str:
        """State the range, for weights that are `scale` times those for which it was made."""
        first, last = self.gammas[[0, -1]] / scale
        lowest = self.betas[0]
        period = "" if self.is_periodic else ", which need not be a period of this mixer"
        grid = "" if self.is_resolved else ", on a grid that may miss narrow peaks"
        return (
            f"gamma from {first:.4g} to {last:.4g} and beta from {lowest:.4g} to {-lowest:.4g}{period}{grid}"
        )


def choose_window(graph: Graph, ansatz: Ansatz, surface: Surface, rows: int) -> AngleWindow:
    """Give a window of about `rows` gammas at most, for a graph whose weights are normalised."""
    spectrum = ansatz.spectrum
    rows = min(rows if spectrum.is_real else rows // 2, _MOST_GAMMAS)
    frequency = _local_frequency(graph, ansatz) if surface.is_local else _global_frequency(graph, ansatz)
    step = 2 * np.pi / (_GAMMA_DENSITY * frequency)
    # Very light edges ask for a range that no grid can cover. It shrinks, but not below the mean weight's.
    top = min(_widest_gamma(graph.weights), max(step * rows, np.pi / np.abs(graph.weights).mean()))
    needed = max(ceil(top / step - 1e-6), _FEWEST_GAMMAS)
    if needed <= rows:
        gammas = np.linspace(0, top, needed + 1)
    else:
        gammas = np.union1d(np.linspace(0, top, rows // 2), np.geomspace(step, top, rows // 2)[:-1])
    # On a dense graph the best point lies on a ridge that hugs gamma = 0.
    gammas = np.union1d(gammas, gammas[1] / np.array([2, 4, 8]))
    if not spectrum.is_real:
        gammas = np.concatenate([-gammas[:0:-1], gammas])
    return AngleWindow(gammas, surface.betas, needed <= rows, spectrum.is_periodic)


def _widest_gamma(weights: Floats) -> float:
    """Give half the period in gamma where that is short, else half a turn of a typical edge."""
    typical = min(np.abs(weights).mean(), np.median(np.abs(weights)))
    unit = common_unit(weights)
    return float(np.pi / (unit if unit and unit > typical / _MOST_UNITS else max(typical, 1e-100)))


def _global_frequency(graph: Graph, ansatz: Ansatz) -> float:
    """Give the most by which the cuts of two colourings differ, but for negligible tails."""
    return min(float(np.abs(graph.weights).sum()), 2 * _DEVIATIONS * cut_deviation(graph, ansatz))


def _local_frequency(graph: Graph, ansatz: Ansatz) -> float:
    """Do as `_global_frequency` does, for colourings that differ only at the two ends of one edge."""
    weights = graph.weights
    drift = np.ptp(make_palette(ansatz).probabilities) * np.abs(sum_at_vertices(graph, weights))
    likely = drift + _DEVIATIONS * np.sqrt(sum_at_vertices(graph, weights**2))
    at_vertices = np.minimum(likely, sum_at_vertices(graph, np.abs(weights)))
    return float(at_vertices[graph.edges].sum(axis=1).max())
