"""The state under the global Grover mixer, which gives all colourings of one cut the same amplitude."""

from functools import partial

import numpy as np

from kcut_hw.arrays import Complexes, Floats
from kcut_hw.ideal.limits import Cost
from kcut_hw.ideal.palette import Palette
from kcut_hw.ideal.statevector.flat import FlatSpace
from kcut_hw.ideal.statevector.orbits import count_orbits, list_orbits
from kcut_hw.ideal.statevector.pieces import Piece
from kcut_hw.ideal.weights import common_unit
from kcut_hw.system.threads import map_chunks

# Steps per layer: for each cut value, and of Python.
_VALUE_WORK = 40.0
_OVERHEAD = 3e4


def estimate_histogram(palette: Palette, piece: Piece) -> tuple[Cost, float]:
    """Give the cost of one evaluation, and the work of building the space."""
    size = count_orbits(palette, piece.order)
    weights = np.array([weight for _, _, weight in piece.edges])
    unit = common_unit(weights)
    values = min(size, np.abs(weights).sum() / unit + 1) if unit else size
    work = len(piece.reach) * (_VALUE_WORK * values + _OVERHEAD)
    return Cost(size * (100 + 2 * piece.order), work), size * (200 + 2 * len(weights))


class HistogramSpace(FlatSpace):
    """A `Space` with one amplitude for each value of the cut."""

    def __init__(self, palette: Palette, piece: Piece) -> None:
        orbits = list_orbits(palette, piece.order)
        cuts = orbits.cut(piece.edges)
        if unit := common_unit(np.array([weight for _, _, weight in piece.edges])):
            # Rounding would otherwise split one value into several.
            cuts = np.rint(cuts / unit) * unit
        values, bins = np.unique(cuts, return_inverse=True)
        super().__init__(np.bincount(bins, orbits.masses).astype(np.float64), values, values)
        self._start = np.sqrt(self.masses)

    def mix(self, state: Complexes, beta: float, layer: int) -> None:
        state += np.expm1(-1j * beta) * self._overlap(state) * self._start

    def unmix(self, state: Complexes, costate: Complexes, beta: float, layer: int) -> float:
        self.mix(state, -beta, layer)
        self.mix(costate, -beta, layer)
        return 2 * (self._overlap(costate).conjugate() * self._overlap(state)).imag

    def scan(self, gammas: Floats, betas: Floats) -> Floats:
        """Give the mean cut after one layer, with a row for each gamma and a column for each beta."""
        mean, change = (self.masses * self.cuts).sum(), np.expm1(-1j * betas)
        rows = []
        for gamma in gammas:
            parts = map_chunks(partial(self._transform, gamma), len(self.cuts), _VALUE_WORK * len(self.cuts))
            overlap, moment = np.sum(list(parts), axis=0)
            # The state is exp(-i*gamma*C)|s> + added * |s>.
            added = change * overlap
            rows.append(mean * (1 + np.abs(added) ** 2) + 2 * (added.conj() * moment).real)
        return np.array(rows)

    def _transform(self, gamma: float, first: int, stop: int) -> tuple[complex, complex]:
        """Give these values' parts of the means of `exp(-i*gamma*C)` and `C * exp(-i*gamma*C)`."""
        cuts = self.cuts[first:stop]
        terms = self.masses[first:stop] * np.exp(-1j * gamma * cuts)
        return terms.sum(), (terms * cuts).sum()

    def _overlap(self, state: Complexes) -> complex:
        return complex((self._start * state).sum())
