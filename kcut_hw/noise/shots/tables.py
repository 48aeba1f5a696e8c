"""One noisy shot as a QAOA circuit of its own: a few small tables for each vertex and pair.

Tables cover only the levels that a vertex can reach in this shot. Most vertices have met no error that takes
them out of their subspace, so a state is far smaller than two to the number of qubits.
"""

from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.noise.shots.frames import Frames, draw_errors
from kcut_hw.noise.shots.logical import Logical
from kcut_hw.system.kernels import kernel, subkernel

# A level with a smaller chance than this is there by rounding alone.
_UNREACHED = 1e-18


class Tables(NamedTuple):
    """Room for one shot. Place i of vertex v stands for the level `levels[layer, v, i]`.

    One more vertex than the circuit has stands for a fixed one: it has one place, and always reads 0.

    Attributes:
        dims: the places of each vertex. Those that a layer does not need have no amplitude.
        starts: each place's first amplitude.
        phases: `[layer, pair, i, j]`.
        mixers: `[layer, v, to, from]`, with the vertex's own phases. The last leads to the values that are read.
    """

    signs: Ints
    levels: Ints
    dims: Ints
    starts: Complexes
    phases: Complexes
    mixers: Complexes


def make_tables(frames: Frames, logical: Logical) -> Tables:
    layers, order, width = logical.layers, logical.order + 1, 1 << logical.size
    tables = Tables(
        signs=np.zeros(frames.gates, np.int64),
        levels=np.zeros((layers, order, width), np.int64),
        dims=np.ones(order, np.int64),
        starts=np.zeros((order, width), np.complex128),
        phases=np.zeros((layers, len(logical.pairs), width, width), np.complex128),
        mixers=np.zeros((layers, order, width, width), np.complex128),
    )
    tables.starts[-1, 0] = tables.mixers[:, -1, 0, 0] = 1
    return tables


@kernel
def fill_tables(
    frames: Frames, logical: Logical, tables: Tables, seed: int, shot: int, sources: int, forced: bool
) -> None:
    """Draw a shot's errors, and work out the circuit that they make."""
    paulis = draw_errors(frames, seed, shot, sources, forced, tables.signs)
    work = np.empty((1 << logical.size, 1 << logical.size), np.complex128)
    for v in range(len(logical.clbits)):
        flips = 0
        for bit in range(logical.size):
            flips |= (paulis[frames.measured[logical.clbits[v, bit]]] & 1) << bit
        _fill_vertex(logical, tables, v, flips, work)
    terms, angles, signs, levels = logical.terms, logical.angles, tables.signs, tables.levels
    for layer in range(len(logical.spans)):
        for pair in range(len(logical.pairs)):
            u, v = logical.pairs[pair, 0], logical.pairs[pair, 1]
            first, stop = logical.spans[layer, pair, 0], logical.spans[layer, pair, 1]
            for i in range(tables.dims[u]):
                for j in range(tables.dims[v]):
                    tables.phases[layer, pair, i, j] = _phase(
                        terms, angles, signs, first, stop, levels[layer, u, i], levels[layer, v, j]
                    )


@subkernel
def _phase(terms: Ints, angles: Floats, signs: Ints, first: int, stop: int, one: int, other: int) -> complex:
    total = 0.0
    for term in range(first, stop):
        odd = one & terms[term, 1] ^ other & terms[term, 2] ^ signs[terms[term, 0]]
        odd ^= odd >> 4
        odd ^= odd >> 2
        total += angles[term] * ((odd ^ odd >> 1) & 1) - angles[term] / 2
    return complex(np.cos(total), np.sin(total))


@subkernel
def _fill_vertex(logical: Logical, tables: Tables, v: int, flips: int, work: Complexes) -> None:
    layers, width = len(logical.spans), len(work)
    levels, mixers, values = tables.levels, tables.mixers, logical.values
    places = dims = _fill_start(logical, tables, v, work)
    for layer in range(layers):
        first, stop = logical.spans[layer, len(logical.pairs) + v]
        for place in range(places):
            level = levels[layer, v, place]
            for value in range(width):
                work[value, place] = 0
            work[values[layer + 1, v, level], place] = _phase(
                logical.terms, logical.angles, tables.signs, first, stop, level, level
            )
        _apply_block(logical, tables.signs, layer + 1, v, work, places)
        reached = 0
        for level in range(width):
            is_last = layer == layers - 1
            value, chance = level ^ flips if is_last else values[layer + 1, v, level], 0.0
            for place in range(width):
                entry = work[value, place] if place < places else 0j
                mixers[layer, v, reached, place] = entry
                mixers[layer, v, level, place] = entry if level == reached else 0j
                chance += entry.real**2 + entry.imag**2
            if is_last or chance > _UNREACHED:
                if not is_last:
                    levels[layer + 1, v, reached] = level
                    dims = max(dims, reached + 1)
                reached += 1
        # A later layer may have more places, and these rows must not keep what an earlier shot left in them.
        for unused in range(reached, width):
            for place in range(width):
                mixers[layer, v, unused, place] = 0
        places = reached
    tables.dims[v] = dims


@subkernel
def _fill_start(logical: Logical, tables: Tables, v: int, work: Complexes) -> int:
    """Give the number of levels with an amplitude."""
    # A literal 0 would make Numba compile `_apply_block` once more.
    width, places = len(work), v - v
    for value in range(width):
        work[value, 0], tables.starts[v, value] = width**-0.5, 0
    _apply_block(logical, tables.signs, places, v, work, places + 1)
    for level in range(width):
        amplitude = work[logical.values[0, v, level], 0]
        if amplitude.real**2 + amplitude.imag**2 > _UNREACHED:
            tables.levels[0, v, places], tables.starts[v, places] = level, amplitude
            places += 1
    return places


@subkernel
def _apply_block(logical: Logical, signs: Ints, stage: int, v: int, work: Complexes, columns: int) -> None:
    gates, matrices = logical.gates, logical.matrices
    for gate in range(logical.blocks[stage, v, 0], logical.blocks[stage, v, 1]):
        sign, control, target = signs[gates[gate, 0]], gates[gate, 1], gates[gate, 2]
        a, b = matrices[gate, sign, 0, 0], matrices[gate, sign, 0, 1]
        c, d = matrices[gate, sign, 1, 0], matrices[gate, sign, 1, 1]
        for low in range(len(work)):
            if low & (control | target) == control:
                for column in range(columns):
                    zero, one = work[low, column], work[low | target, column]
                    work[low, column], work[low | target, column] = a * zero + b * one, c * zero + d * one
