"""The state under a per-vertex Grover mixer, which treats all equally likely colours alike."""

from functools import partial

import numpy as np

from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.ideal.limits import Cost
from kcut_hw.ideal.palette import Palette
from kcut_hw.ideal.statevector.flat import FlatSpace
from kcut_hw.ideal.statevector.orbits import Indices, count_orbits, list_orbits
from kcut_hw.ideal.statevector.pieces import Piece
from kcut_hw.system.kernels import kernel
from kcut_hw.system.threads import run_chunks, sum_chunks

# Steps per orbit.
_PHASE_WORK = 25.0
_VERTEX_WORK = 4.0
# Steps of Python per vertex.
_OVERHEAD = 1e4


def estimate_partitions(palette: Palette, piece: Piece) -> tuple[Cost, float]:
    """Give the cost of one evaluation, and the work of building the space."""
    size, order = count_orbits(palette, piece.order), piece.order
    work = size * (_PHASE_WORK * len(piece.reach) + _VERTEX_WORK * sum(piece.reach))
    building = size * (100 + 3 * order * piece.reach[0] + 2 * len(piece.edges))
    return Cost(
        size * (100 + 6 * order), work + _OVERHEAD * sum(piece.reach)
    ), building + 10 * _OVERHEAD * order


class PartitionSpace(FlatSpace):
    """A `Space` with one amplitude for each orbit of colourings."""

    def __init__(self, palette: Palette, piece: Piece) -> None:
        orbits = list_orbits(palette, piece.order)
        cuts = orbits.cut(piece.edges)
        observable = cuts if piece.observed == piece.edges else orbits.cut(piece.observed)
        super().__init__(orbits.masses, cuts, observable)
        self._reach = piece.reach
        self._siblings, self._overlaps = orbits.siblings, np.sqrt(orbits.chances)
        # The orbits that differ only at a vertex are the siblings, with their last colour moved there.
        self._members = [orbits.move_last(vertex) for vertex in range(piece.reach[0])]

    def mix(self, state: Complexes, beta: float, layer: int) -> None:
        for members in self._members[: self._reach[layer]]:
            task = partial(_mix, state, members, self._siblings, self._overlaps, np.expm1(-1j * beta))
            run_chunks(task, len(self._siblings) - 1, _VERTEX_WORK * len(state))

    def unmix(self, state: Complexes, costate: Complexes, beta: float, layer: int) -> float:
        total, change = 0.0, np.expm1(1j * beta)
        for members in self._members[: self._reach[layer]]:
            task = partial(_unmix, state, costate, members, self._siblings, self._overlaps, change)
            total += sum_chunks(task, len(self._siblings) - 1, 2 * _VERTEX_WORK * len(state))
        return 2 * total


@kernel
def _mix(
    state: Complexes, members: Indices, siblings: Ints, start: Floats, change: complex, first: int, stop: int
) -> None:
    """Apply `1 + change * |start><start|` within each family of siblings."""
    for family in range(first, stop):
        overlap = 0j
        for j in range(siblings[family], siblings[family + 1]):
            overlap += start[j] * state[members[j]]
        overlap *= change
        for j in range(siblings[family], siblings[family + 1]):
            state[members[j]] += start[j] * overlap


@kernel
def _unmix(
    state: Complexes,
    costate: Complexes,
    members: Indices,
    siblings: Ints,
    start: Floats,
    change: complex,
    first: int,
    stop: int,
) -> float:
    """Apply `_mix` to both states, and give `Im <costate|start><start|state>`."""
    total = 0.0
    for family in range(first, stop):
        overlap = cooverlap = 0j
        for j in range(siblings[family], siblings[family + 1]):
            overlap += start[j] * state[members[j]]
            cooverlap += start[j] * costate[members[j]]
        total += (cooverlap.conjugate() * overlap).imag
        overlap, cooverlap = overlap * change, cooverlap * change
        for j in range(siblings[family], siblings[family + 1]):
            state[members[j]] += start[j] * overlap
            costate[members[j]] += start[j] * cooverlap
    return total
