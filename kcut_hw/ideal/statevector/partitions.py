"""The state under a per-vertex Grover mixer, which treats all equally likely colours alike."""

from functools import partial

import numpy as np

from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.ideal.limits import Demand
from kcut_hw.ideal.palette import Palette
from kcut_hw.ideal.statevector.flat import PHASE_WORK, FlatSpace
from kcut_hw.ideal.statevector.orbits import Indices, count_orbits, list_orbits
from kcut_hw.ideal.statevector.pieces import Piece
from kcut_hw.system.kernels import kernel
from kcut_hw.system.threads import sum_chunks

# Steps for mixing one vertex: for each orbit, and of Python.
_VERTEX_WORK = 4.0
_OVERHEAD = 1e4


def estimate_partitions(palette: Palette, piece: Piece) -> tuple[Demand, float]:
    """Give the demand of one evaluation, and the work of building the space."""
    order = piece.order
    orbits = count_orbits(palette, order)
    work = orbits * PHASE_WORK * len(piece.reach) + (orbits * _VERTEX_WORK + _OVERHEAD) * sum(piece.reach)
    building = orbits * (100 + 3 * order * piece.reach[0] + 2 * len(piece.edges)) + 10 * _OVERHEAD * order
    return Demand(orbits * (100 + 6 * order), work), building


class PartitionSpace(FlatSpace):
    """A `StateSpace` with one amplitude for each orbit of colourings."""

    def __init__(self, palette: Palette, piece: Piece) -> None:
        orbits = list_orbits(palette, piece.order)
        cuts = orbits.cut(piece.edges)
        observable = cuts if piece.observed == piece.edges else orbits.cut(piece.observed)
        super().__init__(orbits.probabilities, cuts, observable)
        self._reach = piece.reach
        self._siblings = orbits.siblings
        self._start = np.sqrt(orbits.among_siblings)
        # The orbits that differ only at a vertex are the siblings, with their last colour moved there.
        self._members = [orbits.move_last(vertex) for vertex in range(piece.reach[0])]

    def mix(self, state: Complexes, beta: float, layer: int, costate: Complexes | None = None) -> float:
        change = np.expm1(-1j * beta if costate is None else 1j * beta)
        total = 0.0
        for members in self._members[: self._reach[layer]]:
            task = partial(_mix_vertex, state, costate, members, self._siblings, self._start, change)
            total += sum_chunks(task, len(self._siblings) - 1, _VERTEX_WORK * len(state))
        return 2 * total


@kernel
def _mix_vertex(
    state: Complexes,
    costate: Complexes | None,
    members: Indices,
    siblings: Ints,
    start: Floats,
    change: complex,
    first: int,
    stop: int,
) -> float:
    """Apply `1 + change * |start><start|` within each family of siblings from `first` to `stop`.

    A `costate` gets the same. The result is then `Im <costate|start><start|state>`, as it was before.
    """
    total = 0.0
    for family in range(first, stop):
        overlap = cooverlap = 0j
        for leaf in range(siblings[family], siblings[family + 1]):
            overlap += start[leaf] * state[members[leaf]]
            if costate is not None:
                cooverlap += start[leaf] * costate[members[leaf]]
        for leaf in range(siblings[family], siblings[family + 1]):
            state[members[leaf]] += start[leaf] * (overlap * change)
            if costate is not None:
                costate[members[leaf]] += start[leaf] * (cooverlap * change)
        if costate is not None:
            total += (cooverlap.conjugate() * overlap).imag
    return total
