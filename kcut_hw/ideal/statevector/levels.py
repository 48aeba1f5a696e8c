"""The state vector over the used levels of each vertex, for mixers made of flips."""

from functools import partial
from math import ceil

import numpy as np

from kcut_hw.arrays import Complexes
from kcut_hw.ideal.limits import Demand, count_states
from kcut_hw.ideal.statevector.diagonals import CutTables, multiply_phases, sandwich_cut, tabulate_cut
from kcut_hw.ideal.statevector.pieces import Piece
from kcut_hw.ideal.statevector.sweeps import count_sweeps, plan_sweeps
from kcut_hw.ideal.statevector.tiles import WIDTH, mix_tiles
from kcut_hw.ideal.statevector.vertex import VertexModel
from kcut_hw.system.threads import map_chunks, run_chunks, sum_chunks

# Steps per amplitude.
_DIAGONAL_WORK = 2.0
_SWEEP_WORK = 3.0
_ROTATION_WORK = 0.5
# Steps of Python per layer.
_OVERHEAD = 1e5


def estimate_levels(vertex: VertexModel, piece: Piece, is_single: bool) -> Demand:
    """Give the demand of one evaluation, in double or in single precision."""
    amplitudes = count_states(vertex.size, piece.order) / len(vertex.symmetries)
    table_entries = 3 * count_states(vertex.size, piece.order - piece.order // 3)
    # The initial state and the measurement each count as one more phase separator.
    diagonals = len(piece.reach) + 2
    sweeps = sum(count_sweeps(vertex, piece.order, mixed) for mixed in piece.reach)
    rotations = sum(piece.reach) * len(vertex.pairs) / vertex.size
    per_amplitude = _DIAGONAL_WORK * diagonals + _SWEEP_WORK * sweeps + _ROTATION_WORK * rotations
    memory = (8 if is_single else 16) * amplitudes + 48 * table_entries
    return Demand(memory, per_amplitude * amplitudes + _OVERHEAD * diagonals)


class LevelSpace:
    """A `StateSpace` with one amplitude for each orbit of level combinations under the vertex's symmetries.

    A state is a matrix, with the rows and columns of `diagonals.py`.
    """

    def __init__(self, vertex: VertexModel, piece: Piece, is_single: bool) -> None:
        self._vertex = vertex
        self._piece = piece
        self._type = np.complex64 if is_single else np.complex128
        self._cost = tabulate_cut(vertex, piece.order, piece.edges)
        is_whole = piece.observed == piece.edges
        self._observable = self._cost if is_whole else tabulate_cut(vertex, piece.order, piece.observed)

    def start(self) -> Complexes:
        ab, _, bc = self._cost
        state: Complexes = np.empty((ab.size, bc.shape[1]), self._type)
        run_chunks(lambda first, stop: state[first:stop].fill(state.size**-0.5), len(state), state.size)
        return state

    def separate(self, state: Complexes, gamma: float) -> None:
        ab, ac, bc = (np.exp(-1j * gamma * table) for table in self._cost)
        run_chunks(partial(multiply_phases, state, ab, ac, bc), len(state), _DIAGONAL_WORK * state.size)

    def mix(self, state: Complexes, beta: float, layer: int, costate: Complexes | None = None) -> float:
        vertex = self._vertex
        pairs, angle = vertex.pairs, vertex.rate * beta
        if costate is not None:
            costate = costate.ravel()
            pairs = pairs[::-1].copy()
            angle = -angle
        total = 0.0
        for sweep in plan_sweeps(vertex, self._piece.order, self._piece.reach[layer]):
            task = partial(mix_tiles, state.ravel(), costate, sweep, vertex.size, pairs, angle)
            total += sum_chunks(task, ceil(state.size / len(sweep.rows) / WIDTH), _SWEEP_WORK * state.size)
        return 2 * vertex.rate * total

    def measure(self, state: Complexes) -> float:
        return _sandwich(state, self._observable, state).real

    def observe(self, state: Complexes) -> Complexes:
        ab, ac, bc = self._observable
        product = state.copy()
        for a, rows in enumerate(product.reshape(len(ab), *bc.shape)):
            rows *= ab[a, :, None] + ac[a] + bc
        return product

    def slope(self, state: Complexes, costate: Complexes) -> float:
        return 2 * _sandwich(costate, self._cost, state).imag


def _sandwich(bra: Complexes, cut: CutTables, ket: Complexes) -> complex:
    """Give `<bra|cut|ket>`."""
    return sum(map_chunks(partial(sandwich_cut, bra, ket, *cut), len(ket), _DIAGONAL_WORK * ket.size))
