"""One shot on a state vector, which holds only the sites that have joined and are not yet read.

A *site* is a vertex or a qubit, and its basis states are its *places*. A site that joins takes the highest stride.
Amplitudes are 32-bit floats. That moves a shot's probability by parts in a million, far below any shot noise.
Unsigned indices spare the test for negative ones, which would rule out vector instructions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.noise.shots.draws import Shot, first_above, uniform
from kcut_hw.system.kernels import kernel, subkernel

State = NDArray[np.complex64]
Values = NDArray[np.uint8]

BYTES_PER_AMPLITUDE = 8
# A step is a row of one of these kinds, a stage, a site or the number of a pair, and the slot for what is read.
# `PHASE` and `GATE` act on a pair, and `READ` includes the site's matrix of that stage.
JOIN, PHASE, MIX, READ, GATE = range(5)
# So many amplitudes for each place fit the first cache.
_TILE = 256
# Shorter runs of neighbouring amplitudes are too short for vector instructions.
_SHORTEST_RUN = 16
# Any size near this is beyond every limit, and it keeps sizes finite.
_HUGE = 1e200


class ShotTables(NamedTuple):
    """The noiseless circuit that one shot's errors make.

    Attributes:
        pairs: the two sites of each pair.
        dims: the places of each site. Those that a stage does not need have no amplitude.
        site_matrices: `[stage, site, to, from]`. Column 0 of stage 0 is the initial state, and the rows of the last
            stage are the values that are read.
        pair_matrices: `[stage, pair]` acts after that stage's site matrices. For `PHASE` it has the phase of each two
            places. For `GATE` it is the matrix of two qubits, of which the first is the low bit.
    """

    pairs: Ints
    dims: Ints
    site_matrices: Complexes
    pair_matrices: Complexes


def make_tables(sites: int, pairs: Ints, layers: int, site_width: int, pair_width: int) -> ShotTables:
    """Make room for one shot, in which every site as yet has one place and stays there."""
    site_matrices = np.zeros((layers + 1, sites, site_width, site_width), np.complex128)
    site_matrices[..., 0, 0] = 1
    pair_matrices = np.zeros((layers, len(pairs), pair_width, pair_width), np.complex128)
    return ShotTables(pairs, np.ones(sites, np.int64), site_matrices, pair_matrices)


@kernel
def count_amplitudes(steps: Ints, dims: Ints) -> tuple[Floats, float]:
    """Give the size of the state that each step works on, and the largest."""
    sizes = np.empty(len(steps))
    size = peak = 1.0
    for step in range(len(steps)):
        kind, site = steps[step, 0], steps[step, 2]
        if kind == JOIN:
            size = min(size * dims[site], _HUGE)
            peak = max(peak, size)
        sizes[step] = size
        if kind == READ:
            size /= dims[site]
    return sizes, peak


@subkernel
def take_shot(
    tables: ShotTables, steps: Ints, shot: Shot, first_draw: int, most: float, values: Values
) -> bool:
    """Run the steps, and put what is read into the slots that `values` has. Give False beyond `most` amplitudes.

    Each slot takes two of the shot's draws, from `first_draw` on.
    """
    pairs, dims, site_matrices, pair_matrices = tables
    sizes, peak = count_amplitudes(steps, dims)
    if peak > most:
        return False
    memory = np.empty(int(peak), np.complex64)
    memory[0] = 1
    scratch = np.empty(2 * pair_matrices.shape[2] * _TILE, np.complex64)
    strides = np.zeros(len(dims), np.int64)

    for step in range(len(steps)):
        kind, stage, index, slot = steps[step]
        state = memory[: int(sizes[step])]
        if kind == JOIN:
            strides[index] = len(state) // dims[index]
            _join(state, site_matrices[stage, index], strides[index])
        elif kind == PHASE:
            _apply_phases(
                state, pair_matrices[stage, index], pairs[index, 0], pairs[index, 1], strides, dims, scratch
            )
        elif kind == MIX:
            _mix(state, site_matrices[stage, index], strides[index], dims[index], scratch)
        elif kind == GATE:
            u, v = pairs[index]
            _apply_gate(state, pair_matrices[stage, index], strides[u], strides[v], scratch)
        else:
            stride = strides[index]
            value = _read(
                state, site_matrices[stage, index], stride, dims[index], shot, first_draw + 2 * slot
            )
            if slot < len(values):
                values[slot] = value
            strides[index] = 0
            for other in range(len(dims)):
                if strides[other] > stride:
                    strides[other] //= dims[index]
    return True


@subkernel
def square(amplitude: complex) -> float:
    return amplitude.real * amplitude.real + amplitude.imag * amplitude.imag


@subkernel
def _join(state: State, matrix: Complexes, size: int) -> None:
    """Grow the first `size` amplitudes to all of `state`, by a site in the state of the matrix's first column."""
    for place in range(1, len(state) // size):
        _set_scaled(state[place * size :], matrix[place, 0], state, size)
    _set_scaled(state, matrix[0, 0], state, size)


@subkernel
def _apply_phases(
    state: State, phases: Complexes, u: int, v: int, strides: Ints, dims: Ints, scratch: State
) -> None:
    """Multiply each amplitude by `phases[i, j]`, where site u is at the place i and site v at j."""
    if strides[u] * dims[u] > strides[v]:
        low, high, table = v, u, phases.T
    else:
        low, high, table = u, v, phases
    # A tile spans the sites with the shortest strides.
    tile = 1
    for site in range(len(dims)):
        if tile < strides[site] * dims[site] <= _TILE:
            tile = strides[site] * dims[site]
    if strides[low] >= min(_SHORTEST_RUN, tile) or len(state) <= 4 * _TILE:
        _apply_phases_in_runs(state, table, strides[low], dims[low], strides[high], dims[high])
        return

    # The runs are short, so spell out a tile's phases for each place of the higher site, or once if it is in the tile.
    rows = 1 if strides[high] < tile else dims[high]
    for i in range(rows * tile):
        scratch[i] = table[i // strides[low] % dims[low], i // min(strides[high], tile) % dims[high]]
    for start in range(0, len(state), tile):
        part = state[start:]
        row = scratch[start // strides[high] % rows * tile :]
        for i in range(tile):
            part[i] *= row[i]


@subkernel
def _apply_phases_in_runs(
    state: State, table: Complexes, run: int, low_dim: int, stride: int, high_dim: int
) -> None:
    """Multiply each `run` of neighbouring amplitudes by its phase. The higher site has the given `stride`."""
    start = 0
    for _ in range(len(state) // (stride * high_dim)):
        for j in range(high_dim):
            for _ in range(stride // (run * low_dim)):
                for i in range(low_dim):
                    factor = np.complex64(table[i, j])
                    for index in range(np.uint64(start), np.uint64(start + run)):
                        state[index] *= factor
                    start += run


@subkernel
def _mix(state: State, matrix: Complexes, stride: int, dim: int, scratch: State) -> None:
    """Apply a matrix to the site with `dim` places at `stride`.

    A *column* is the amplitudes that differ in that site alone. A tile of columns is taken at a time: neighbouring
    ones where the stride is long, and otherwise evenly spaced ones, which are packed together first.
    """
    block = stride * dim
    if stride >= _SHORTEST_RUN:
        for start in range(0, len(state), block):
            for inner in range(0, stride, _TILE):
                _mix_tile(state[start + inner :], matrix, stride, dim, min(_TILE, stride - inner), scratch)
        return
    packed = scratch[dim * _TILE :]
    for start in range(0, len(state), block * _TILE):
        count = min(_TILE, (len(state) - start) // block)
        for first in range(start, start + stride):
            for place in range(dim):
                for i in range(count):
                    packed[np.uint64(place * count + i)] = state[
                        np.uint64(first + place * stride + i * block)
                    ]
            _mix_tile(packed, matrix, count, dim, count, scratch)
            for place in range(dim):
                for i in range(count):
                    state[np.uint64(first + place * stride + i * block)] = packed[
                        np.uint64(place * count + i)
                    ]


@subkernel
def _apply_gate(state: State, matrix: Complexes, first: int, second: int, scratch: State) -> None:
    """Apply a gate to the qubits whose strides are `first` and `second`, a tile of packed columns at a time."""
    count = min(_TILE, len(state) // 4)
    packed = scratch[4 * _TILE :]
    for start in range(0, len(state) // 4, count):
        for place in range(4):
            part = state[(place & 1) * first + (place >> 1) * second :]
            for i in range(count):
                packed[np.uint64(place * count + i)] = part[_insert_zeros(start + i, first, second)]
        _mix_tile(packed, matrix, count, len(matrix), count, scratch)
        for place in range(4):
            part = state[(place & 1) * first + (place >> 1) * second :]
            for i in range(count):
                part[_insert_zeros(start + i, first, second)] = packed[np.uint64(place * count + i)]


@subkernel
def _insert_zeros(index: int, first: int, second: int) -> np.uint64:
    """Make room in `index` for a 0 at each of two bits."""
    index += index & -min(first, second)
    return np.uint64(index + (index & -max(first, second)))


@subkernel
def _mix_tile(state: State, matrix: Complexes, stride: int, dim: int, count: int, scratch: State) -> None:
    """Apply a matrix to `count` neighbouring columns, whose rows lie `stride` apart."""
    for place in range(dim):
        for i in range(count):
            scratch[np.uint64(place * count + i)] = state[np.uint64(place * stride + i)]
    for to in range(dim):
        row = state[to * stride :]
        _set_scaled(row, matrix[to, 0], scratch, count)
        for place in range(1, dim):
            factor = np.complex64(matrix[to, place])
            for i in range(count):
                row[i] += factor * scratch[np.uint64(place * count + i)]


@subkernel
def _set_scaled(target: State, scale: complex, source: State, count: int) -> None:
    factor = np.complex64(scale)
    for i in range(count):
        target[i] = factor * source[i]


@subkernel
def _read(state: State, matrix: Complexes, stride: int, dim: int, shot: Shot, draw: int) -> int:
    """Apply a site's last matrix, read the site, and move what is left to the front of `state`.

    The matrix does not change the probabilities of the other sites' places. So those are drawn first, and the
    reading from that one column, which gives it its right probability without a pass of the matrix over the state.
    """
    index, norm = _draw_index(state, uniform(shot, draw))
    column = index - index // stride % dim * stride
    sums = np.empty(len(matrix))
    total = 0.0
    for value in range(len(matrix)):
        amplitude = 0j
        for place in range(dim):
            amplitude += matrix[value, place] * state[column + place * stride]
        total += square(amplitude)
        sums[value] = total
    value = first_above(sums, uniform(shot, draw + 1) * total)
    _project(state, matrix[value], norm**-0.5, stride, dim)
    return value


@subkernel
def _draw_index(state: State, draw: float) -> tuple[int, float]:
    """Give an index with the probability of its amplitude squared, and the sum of those squares."""
    # The sum before each tile lets the search skip to the right one.
    sums = np.zeros(len(state) // _TILE + 2)
    for tile in range(len(sums) - 1):
        norm = sums[tile]
        for amplitude in state[tile * _TILE : (tile + 1) * _TILE]:
            norm += square(amplitude)
        sums[tile + 1] = norm

    target = draw * norm
    tile = first_above(sums, target) - 1
    index = tile * _TILE
    total = sums[tile] + square(state[index])
    while total <= target:
        index += 1
        total += square(state[index])
    return index, norm


@subkernel
def _project(state: State, row: Complexes, scale: float, stride: int, dim: int) -> None:
    """Contract a site with `scale * row`, and leave the result at the front of `state`."""
    factors = np.empty(dim, np.complex64)
    for place in range(dim):
        factors[place] = row[place] * scale
    for block in range(len(state) // (stride * dim)):
        for i in range(stride):
            total = np.complex64(0)
            for place in range(dim):
                total += factors[place] * state[np.uint64((block * dim + place) * stride + i)]
            state[np.uint64(block * stride + i)] = total
