"""The state vector over the used levels of each vertex, for mixers made of flips."""

from functools import partial
from math import ceil, fsum

import numpy as np

from kcut_hw.arrays import Complexes
from kcut_hw.ideal.limits import Cost, count_states
from kcut_hw.ideal.statevector.diagonals import (
    Tables,
    multiply_cut,
    multiply_phases,
    sandwich_cut,
    tabulate_cut,
)
from kcut_hw.ideal.statevector.pieces import Piece
from kcut_hw.ideal.statevector.site import Site
from kcut_hw.ideal.statevector.sweeps import Sweep, count_sweeps, plan_sweeps
from kcut_hw.ideal.statevector.tiles import WIDTH, mix_tiles, unmix_tiles
from kcut_hw.system.threads import map_chunks, run_chunks, sum_chunks

# Steps per amplitude.
_DIAGONAL_WORK = 2.0
_SWEEP_WORK = 3.0
_ROTATION_WORK = 0.5
# Steps of Python per layer.
_OVERHEAD = 1e5


def estimate_levels(site: Site, piece: Piece, *, single: bool = False) -> Cost:
    """Give the cost of one evaluation."""
    size = count_states(site.size, piece.order) / len(site.symmetries)
    tables = 3 * count_states(site.size, piece.order - piece.order // 3)
    sweeps = sum(count_sweeps(site, piece.order, mixed) for mixed in piece.reach)
    rotations = sum(piece.reach) * len(site.pairs) / site.size
    each = _DIAGONAL_WORK * (len(piece.reach) + 2) + _SWEEP_WORK * sweeps + _ROTATION_WORK * rotations
    return Cost((8 if single else 16) * size + 48 * tables, each * size + _OVERHEAD * (len(piece.reach) + 2))


class LevelSpace:
    """A `Space` with one amplitude for each orbit of level combinations under the site's symmetries."""

    def __init__(self, site: Site, piece: Piece, *, single: bool = False) -> None:
        self._site, self._piece = site, piece
        self._type = np.complex64 if single else np.complex128
        self._cost = tabulate_cut(site, piece.order, piece.edges)
        whole = piece.observed == piece.edges
        self._observable = self._cost if whole else tabulate_cut(site, piece.order, piece.observed)
        self._rows, self._columns = self._cost[0].size, int(self._cost[2].shape[1])
        self._size = self._rows * self._columns

    def start(self) -> Complexes:
        state: Complexes = np.empty((self._rows, self._columns), self._type)
        amplitude = self._size**-0.5
        run_chunks(lambda first, stop: state[first:stop].fill(amplitude), self._rows, self._size)
        return state

    def separate(self, state: Complexes, gamma: float) -> None:
        ab, ac, bc = (np.exp(-1j * gamma * table) for table in self._cost)
        run_chunks(partial(multiply_phases, state, ab, ac, bc), self._rows, _DIAGONAL_WORK * self._size)

    def mix(self, state: Complexes, beta: float, layer: int) -> None:
        site = self._site
        for sweep in self._sweeps(layer):
            task = partial(mix_tiles, state.ravel(), sweep, site.size, site.pairs, site.rate * beta)
            run_chunks(task, self._tiles(sweep), _SWEEP_WORK * self._size)

    def measure(self, state: Complexes) -> float:
        return fsum(part.real for part in self._sandwich(state, state, self._observable))

    def observe(self, state: Complexes) -> Complexes:
        product = np.empty_like(state)
        task = partial(multiply_cut, state, product, *self._observable)
        run_chunks(task, self._rows, _DIAGONAL_WORK * self._size)
        return product

    def unmix(self, state: Complexes, costate: Complexes, beta: float, layer: int) -> float:
        site, total = self._site, 0.0
        for sweep in self._sweeps(layer):
            task = partial(
                unmix_tiles, state.ravel(), costate.ravel(), sweep, site.size, site.pairs, site.rate * beta
            )
            total += sum_chunks(task, self._tiles(sweep), 2 * _SWEEP_WORK * self._size)
        return 2 * site.rate * total

    def slope(self, state: Complexes, costate: Complexes) -> float:
        return 2 * fsum(part.imag for part in self._sandwich(costate, state, self._cost))

    def _sandwich(self, bra: Complexes, ket: Complexes, tables: Tables) -> list[complex]:
        task = partial(sandwich_cut, bra, ket, *tables)
        return list(map_chunks(task, self._rows, _DIAGONAL_WORK * self._size))

    def _sweeps(self, layer: int) -> list[Sweep]:
        return plan_sweeps(self._site, self._piece.order, self._piece.reach[layer])

    def _tiles(self, sweep: Sweep) -> int:
        return ceil(self._size // len(sweep.rows) / WIDTH)
