"""The state under the global Grover mixer, which gives all colourings of one cut the same amplitude."""

from functools import partial

import numpy as np

from kcut_hw.arrays import Complexes, Floats
from kcut_hw.ideal.limits import Demand
from kcut_hw.ideal.palette import Palette
from kcut_hw.ideal.statevector.flat import FlatSpace
from kcut_hw.ideal.statevector.orbits import count_orbits, list_orbits
from kcut_hw.ideal.statevector.pieces import Piece
from kcut_hw.ideal.weights import common_unit
from kcut_hw.system.threads import map_chunks

# Steps per layer: for each cut value, and of Python.
_VALUE_WORK = 40.0
_OVERHEAD = 3e4


def estimate_histogram(palette: Palette, piece: Piece) -> tuple[Demand, float]:
    """Give the demand of one evaluation, and the work of building the space."""
    orbits = count_orbits(palette, piece.order)
    weights = np.array(piece.edges)[:, 2]
    unit = common_unit(weights)
    values = min(orbits, np.abs(weights).sum() / unit + 1) if unit else orbits
    work = len(piece.reach) * (_VALUE_WORK * values + _OVERHEAD)
    return Demand(orbits * (100 + 2 * piece.order), work), orbits * (200 + 2 * len(weights))


class HistogramSpace(FlatSpace):
    """A `StateSpace` with one amplitude for each value of the cut."""

    def __init__(self, palette: Palette, piece: Piece) -> None:
        orbits = list_orbits(palette, piece.order)
        cuts = orbits.cut(piece.edges)
        if unit := common_unit(np.array(piece.edges)[:, 2]):
            # Rounding would otherwise split one value into several.
            cuts = np.rint(cuts / unit) * unit
        values, bins = np.unique(cuts, return_inverse=True)
        super().__init__(np.asarray(np.bincount(bins, orbits.probabilities)), values, values)
        self._start = np.sqrt(self._probabilities)

    def mix(self, state: Complexes, beta: float, layer: int, costate: Complexes | None = None) -> float:
        if costate is None:
            self._reflect(state, beta)
            return 0.0
        return 2 * (self._reflect(costate, -beta).conjugate() * self._reflect(state, -beta)).imag

    def _reflect(self, state: Complexes, beta: float) -> complex:
        """Apply `exp(-i*beta*|s><s|)` for the initial state s, and give `<s|state>` from before."""
        overlap = complex((self._start * state).sum())
        state += np.expm1(-1j * beta) * overlap * self._start
        return overlap

    def scan(self, gammas: Floats, betas: Floats) -> Floats:
        """Give the mean cut after one layer, with a row for each gamma and a column for each beta."""
        mean = (self._probabilities * self._cuts).sum()
        rows = []
        for gamma in gammas:
            parts = map_chunks(
                partial(self._transform, gamma), len(self._cuts), _VALUE_WORK * len(self._cuts)
            )
            overlap, moment = np.sum(list(parts), axis=0)
            # The state is exp(-i*gamma*C)|s> + added * |s>.
            added = np.expm1(-1j * betas) * overlap
            rows.append(mean * (1 + np.abs(added) ** 2) + 2 * (added.conj() * moment).real)
        return np.array(rows)

    def _transform(self, gamma: float, first: int, stop: int) -> tuple[complex, complex]:
        """Give these values' parts of the means of `exp(-i*gamma*C)` and `C * exp(-i*gamma*C)`."""
        cuts = self._cuts[first:stop]
        terms = self._probabilities[first:stop] * np.exp(-1j * gamma * cuts)
        return terms.sum(), (terms * cuts).sum()
