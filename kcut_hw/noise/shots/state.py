"""Kernels that take shots, each on a state vector over the vertices that have joined and are not yet read.

Amplitudes are 32-bit floats. That moves a shot's chance by parts in a million, far below any shot noise.
"""

import numpy as np
from numpy.typing import NDArray

from kcut_hw.arrays import Complexes, Ints
from kcut_hw.noise.shots.frames import Frames, uniform
from kcut_hw.noise.shots.logical import Logical
from kcut_hw.noise.shots.order import JOIN, MIX, PHASE
from kcut_hw.noise.shots.tables import Tables, fill_tables
from kcut_hw.system.kernels import kernel, subkernel

State = NDArray[np.complex64]
Values = NDArray[np.uint8]

BYTES_PER_AMPLITUDE = 8
# Shorter runs of neighbouring amplitudes are too short for vector instructions. A tile fits the first cache.
_SHORTEST_RUN, TILE = 16, 256


@kernel
def take_shots(
    frames: Frames, logical: Logical, tables: Tables, steps: Ints,
    seed: int, first: int, sources: int, forced: bool, most: float, values: Values,
) -> bool:  # fmt: skip
    """Fill each row of `values` with what the vertices read. Give False if a shot needs over `most` amplitudes."""
    state = np.empty(1, np.complex64)
    room = np.empty((1 << logical.size) * TILE, np.complex64)
    for row in range(len(values)):
        fill_tables(frames, logical, tables, seed, first + row, sources, forced)
        peak = _peak(steps, tables.dims)
        if peak > most:
            return False
        if peak > len(state):
            # The old state goes first, so that there are never two.
            state = np.empty(1, np.complex64)
            state = np.empty(int(peak), np.complex64)
        _take_shot(
            logical.pairs, tables, steps, state, room, seed, first + row, len(frames.struck), values[row]
        )
    return True


@subkernel
def _peak(steps: Ints, dims: Ints) -> float:
    size = peak = 1.0
    for step in range(len(steps)):
        if steps[step, 0] == JOIN:
            size *= dims[steps[step, 2]]
            peak = max(peak, size)
        elif steps[step, 0] > MIX:
            size /= dims[steps[step, 2]]
    return peak


@subkernel
def _take_shot(
    pairs: Ints, tables: Tables, steps: Ints, state: State, room: State,
    seed: int, shot: int, drawn: int, values: Values,
) -> None:  # fmt: skip
    # A literal 1 would make Numba compile `join_state` twice.
    dims, size = tables.dims, tables.dims[-1]
    strides = np.zeros(len(dims), np.int64)
    state[0] = 1
    for step in range(len(steps)):
        kind, layer, v = steps[step, 0], steps[step, 1], steps[step, 2]
        if kind == JOIN:
            join_state(state, size, tables.starts[v], dims[v])
            strides[v], size = size, size * dims[v]
        elif kind == PHASE:
            _turn(state[:size], tables.phases[layer, v], pairs[v, 0], pairs[v, 1], strides, dims, room)
        elif kind == MIX:
            _mix(state[:size], tables.mixers[layer, v], strides[v], dims[v], room)
        else:
            slot = steps[step, 3]
            draws = uniform(seed, shot, drawn + 1 + 2 * slot), uniform(seed, shot, drawn + 2 + 2 * slot)
            values[slot] = read_state(state[:size], tables.mixers[layer, v], strides[v], dims[v], draws)
            gone, strides[v], size = strides[v], 0, size // dims[v]
            for other in range(len(dims)):
                if strides[other] > gone:
                    strides[other] //= dims[v]


@subkernel
def join_state(state: State, size: int, amplitudes: Complexes, dim: int) -> None:
    for place in range(dim - 1, 0, -1):
        target, factor = state[place * size : (place + 1) * size], np.complex64(amplitudes[place])
        for i in range(size):
            target[i] = factor * state[i]
    factor = np.complex64(amplitudes[0])
    for i in range(size):
        state[i] *= factor


@subkernel
def _turn(state: State, phases: Complexes, u: int, v: int, strides: Ints, dims: Ints, room: State) -> None:
    """Multiply by a pair's phases, a tile at a time. A tile spans the vertices with the shortest strides."""
    tile = 1
    for other in range(len(dims)):
        if strides[other] * dims[other] <= TILE:
            tile = max(tile, strides[other] * dims[other])
    if strides[u] > strides[v]:
        low, high, along, across = v, u, 1, phases.shape[1]
    else:
        low, high, along, across = u, v, phases.shape[1], 1
    flat = phases.reshape(-1)
    if strides[low] >= _SHORTEST_RUN or strides[low] >= tile or len(state) <= 4 * TILE:
        _turn_runs(state, flat, strides[low], dims[low], along, strides[high], dims[high], across)
        return
    # A row of phases for each place of the higher vertex, or one row if the tile spans that too.
    rows = 1 if strides[high] < tile else dims[high]
    for i in range(rows * tile):
        place = i // strides[high] % dims[high] if rows == 1 else i // tile
        room[i] = flat[i // strides[low] % dims[low] * along + place * across]
    for start in range(0, len(state), tile):
        part, row = state[start : start + tile], room[start // strides[high] % rows * tile :]
        for i in range(tile):
            part[i] *= row[i]


@subkernel
def _turn_runs(
    state: State, flat: Complexes, run: int, low: int, along: int, stride: int, high: int, across: int
) -> None:
    start = 0
    for _ in range(len(state) // (stride * high)):
        for j in range(high):
            for _ in range(stride // (run * low)):
                for i in range(low):
                    factor, at = np.complex64(flat[i * along + j * across]), np.uint64(start)
                    for offset in range(np.uint64(run)):
                        state[at + offset] *= factor
                    start += run


@subkernel
def _mix(state: State, matrix: Complexes, stride: int, dim: int, room: State) -> None:
    """Mix a tile of columns at a time: neighbouring ones where the stride is long, else evenly spaced ones."""
    block = stride * dim
    if stride >= _SHORTEST_RUN:
        for start in range(0, len(state), block):
            for inner in range(0, stride, TILE):
                mix_run(state[start + inner :], matrix, stride, dim, min(TILE, stride - inner), room)
        return
    packed = np.empty(dim * TILE, np.complex64)
    for start in range(0, len(state), block * TILE):
        count = min(TILE, (len(state) - start) // block)
        for inner in range(stride):
            for place in range(dim):
                at, row = np.uint64(start + inner + place * stride), packed[place * count :]
                for i in range(count):
                    row[i] = state[at + np.uint64(i * block)]
            mix_run(packed, matrix, count, dim, count, room)
            for place in range(dim):
                at, row = np.uint64(start + inner + place * stride), packed[place * count :]
                for i in range(count):
                    state[at + np.uint64(i * block)] = row[i]


@subkernel
def mix_run(state: State, matrix: Complexes, stride: int, dim: int, count: int, room: State) -> None:
    # Unsigned indices spare the test for negative ones, which would rule out vector instructions.
    for place in range(dim):
        at, kept = np.uint64(place * stride), np.uint64(place * count)
        for i in range(np.uint64(count)):
            room[kept + i] = state[at + i]
    for to in range(dim):
        at, factor = np.uint64(to * stride), np.complex64(matrix[to, 0])
        for i in range(np.uint64(count)):
            state[at + i] = factor * room[i]
        for place in range(1, dim):
            kept, factor = np.uint64(place * count), np.complex64(matrix[to, place])
            for i in range(np.uint64(count)):
                state[at + i] += factor * room[kept + i]


@subkernel
def read_state(state: State, matrix: Complexes, stride: int, dim: int, draws: tuple[float, float]) -> int:
    """Apply a vertex's last mixer, read it, and move what is left to the front of `state`.

    The mixer does not change the chances of the other vertices' places. So those are drawn first, and the
    reading from that one column, which gives it its right chance without mixing the whole state.
    """
    index, norm = _draw_index(state, draws[0])
    column = index - index // stride % dim * stride
    total = 0.0
    for place in range(dim):
        total += abs(state[column + place * stride]) ** 2
    value, left = 0, draws[1] * total
    for candidate in range(len(matrix)):
        amplitude = 0j
        for place in range(dim):
            amplitude += matrix[candidate, place] * state[column + place * stride]
        chance = amplitude.real**2 + amplitude.imag**2
        if left >= 0 and chance > 1e-12 * total:
            value, left = candidate, left - chance
    _project(state, matrix[value], norm**-0.5, stride, dim)
    return value


@subkernel
def _draw_index(state: State, draw: float) -> tuple[int, float]:
    """Give an index with the chance of its amplitude squared, and the sum of those squares."""
    sums = np.zeros((len(state) + TILE - 1) // TILE + 1)
    for tile in range(len(sums) - 1):
        part, real, imaginary = state[tile * TILE : (tile + 1) * TILE], 0.0, 0.0
        for i in range(len(part)):
            real += part[i].real * part[i].real
            imaginary += part[i].imag * part[i].imag
        sums[tile + 1] = sums[tile] + real + imaginary
    target, tile = draw * sums[-1], 0
    while sums[tile + 1] <= target and tile < len(sums) - 2:
        tile += 1
    index, left = tile * TILE, target - sums[tile]
    for i in range(index, min(index + TILE, len(state))):
        chance = state[i].real * state[i].real + state[i].imag * state[i].imag
        if left >= 0 and chance > 0:
            index, left = i, left - chance
    return index, sums[-1]


@subkernel
def _project(state: State, row: Complexes, scale: float, stride: int, dim: int) -> None:
    factors = np.empty(dim, np.complex64)
    for place in range(dim):
        factors[place] = row[place] * scale
    for block in range(len(state) // (stride * dim)):
        source, target = np.uint64(block * stride * dim), np.uint64(block * stride)
        for i in range(np.uint64(stride)):
            state[target + i] = factors[0] * state[source + i]
        for place in range(1, dim):
            at, factor = source + np.uint64(place * stride), factors[place]
            for i in range(np.uint64(stride)):
                state[target + i] += factor * state[at + i]
