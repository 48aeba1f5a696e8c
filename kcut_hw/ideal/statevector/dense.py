"""The state vector over the used levels of each vertex, for a mixer that may be any unitary on a vertex."""

from functools import partial

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.mixer import list_factors, mixer_generators
from kcut_hw.arrays import Complexes
from kcut_hw.ideal.limits import Demand, count_states
from kcut_hw.ideal.statevector.levels import LevelSpace, estimate_levels
from kcut_hw.ideal.statevector.pieces import Piece
from kcut_hw.ideal.statevector.vertex import VertexModel
from kcut_hw.system.kernels import kernel
from kcut_hw.system.threads import sum_chunks

# Steps for mixing one vertex: for each amplitude and level, and of Python.
_ENTRY_WORK = 2.0
_OVERHEAD = 1e4


def estimate_dense(vertex: VertexModel, piece: Piece, is_single: bool) -> Demand:
    """Give the demand of one evaluation, in double or in single precision."""
    memory, work = estimate_levels(vertex, piece, is_single)
    mixing = _ENTRY_WORK * count_states(vertex.size, piece.order + 1) + _OVERHEAD
    return Demand(memory, work + mixing * sum(piece.reach))


class DenseSpace(LevelSpace):
    """A `LevelSpace` whose vertex has no symmetry, and is mixed by its whole matrix."""

    def __init__(self, ansatz: Ansatz, vertex: VertexModel, piece: Piece, is_single: bool) -> None:
        super().__init__(vertex, piece, is_single)
        self._ansatz = ansatz

    def mix(self, state: Complexes, beta: float, layer: int, costate: Complexes | None = None) -> float:
        mixer, encoding = self._ansatz.mixer, self._ansatz.encoding
        size = self._vertex.size
        # The derivative of the unitary is -i times the generator times the unitary.
        unitary = np.eye(size, dtype=np.complex128)
        generator = np.zeros_like(unitary)
        for term, factor in zip(
            mixer_generators(mixer, encoding), list_factors(mixer, encoding, beta), strict=True
        ):
            unitary = factor @ unitary
            generator = factor @ generator @ factor.conj().T + term
        if costate is not None:
            costate = costate.ravel()
            unitary = unitary.conj().T.copy()
        total = 0.0
        for v in range(self._piece.reach[layer]):
            stride = state.size // size ** (v + 1)
            task = partial(_mix_vertex, state.ravel(), costate, stride, unitary, generator)
            total += sum_chunks(task, state.size // size, _ENTRY_WORK * size * state.size)
        return 2 * total


@kernel
def _mix_vertex(
    state: Complexes,
    costate: Complexes | None,
    stride: int,
    unitary: Complexes,
    generator: Complexes,
    first: int,
    stop: int,
) -> float:
    """Apply `unitary` to the vertex whose levels lie `stride` apart, for these combinations of the others' levels.

    A `costate` gets the same. The result is then `Im <costate|generator|state>`, as it was before.
    """
    size = len(unitary)
    ket = np.empty(size, np.complex128)
    bra = np.empty(size, np.complex128)
    total = 0.0
    for others in range(first, stop):
        base = others + others // stride * stride * (size - 1)
        for level in range(size):
            ket[level] = state[base + level * stride]
            if costate is not None:
                bra[level] = costate[base + level * stride]
        for row in range(size):
            mixed = comixed = moved = 0j
            for level in range(size):
                mixed += unitary[row, level] * ket[level]
                if costate is not None:
                    comixed += unitary[row, level] * bra[level]
                    moved += generator[row, level] * ket[level]
            state[base + row * stride] = mixed
            if costate is not None:
                costate[base + row * stride] = comixed
                total += (bra[row].conjugate() * moved).imag
    return total
