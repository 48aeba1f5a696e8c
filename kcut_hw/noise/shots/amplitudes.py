"""The loops over a shot's amplitudes. A site's *stride* is the distance between the amplitudes of its places.

Amplitudes are 32-bit floats. That moves a shot's probability by parts in a million, far below any shot noise.
Unsigned indices spare the test for negative ones, which would rule out vector instructions.
Those instructions reorder no sum, so a seed gives the same shots on every processor.
"""

import numpy as np
from numpy.typing import NDArray

from kcut_hw.arrays import Complexes, Ints
from kcut_hw.noise.shots.draws import Shot, first_above, uniform
from kcut_hw.system.kernels import subkernel

State = NDArray[np.complex64]

# So many amplitudes for each place fit the first cache.
TILE = 256
# Shorter runs of neighbouring amplitudes are too short for vector instructions.
_SHORTEST_RUN = 16


@subkernel
def square(amplitude: complex) -> float:
    return amplitude.real * amplitude.real + amplitude.imag * amplitude.imag


@subkernel
def join_site(state: State, matrix: Complexes, size: int) -> None:
    """Grow the first `size` amplitudes to all of `state`, by a site in the state of the matrix's first column."""
    for place in range(1, len(state) // size):
        _set_scaled(state[place * size :], matrix[place, 0], state, size)
    _set_scaled(state, matrix[0, 0], state, size)


@subkernel
def apply_phases(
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
        if tile < strides[site] * dims[site] <= TILE:
            tile = strides[site] * dims[site]
    if strides[low] >= min(_SHORTEST_RUN, tile) or len(state) <= 4 * TILE:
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
def mix_site(state: State, matrix: Complexes, stride: int, dim: int, scratch: State) -> None:
    """Apply a matrix to the site with `dim` places at `stride`.

    A *column* is the amplitudes that differ in that site alone. A tile of columns is taken at a time: neighbouring
    ones where the stride is long, and otherwise evenly spaced ones, which are packed together first.
    """
    block = stride * dim
    if stride >= _SHORTEST_RUN:
        for start in range(0, len(state), block):
            for inner in range(0, stride, TILE):
                _mix_tile(state[start + inner :], matrix, stride, dim, min(TILE, stride - inner), scratch)
        return
    packed = scratch[dim * TILE :]
    for start in range(0, len(state), block * TILE):
        count = min(TILE, (len(state) - start) // block)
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
def apply_gate(state: State, matrix: Complexes, first: int, second: int, scratch: State) -> None:
    """Apply a gate to the qubits whose strides are `first` and `second`, a tile of packed columns at a time."""
    count = min(TILE, len(state) // 4)
    packed = scratch[4 * TILE :]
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
def read_site(state: State, matrix: Complexes, stride: int, dim: int, shot: Shot, draw: int) -> int:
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
    sums = np.zeros(len(state) // TILE + 2)
    for tile in range(len(sums) - 1):
        norm = sums[tile]
        for amplitude in state[tile * TILE : (tile + 1) * TILE]:
            norm += square(amplitude)
        sums[tile + 1] = norm

    target = draw * norm
    tile = first_above(sums, target) - 1
    index = tile * TILE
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
