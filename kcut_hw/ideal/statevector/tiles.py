"""Kernels that mix a state tile by tile.

A tile holds a few columns of a `Sweep`, real parts before imaginary ones, so that every rotation is a loop
over adjacent numbers which the compiler vectorises. Indices are unsigned for the same reason: a signed one
is tested for being negative at each use.
"""

import numpy as np
from numpy import uint64

from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.ideal.statevector.sweeps import Sweep
from kcut_hw.system.kernels import kernel, subkernel

# Not a power of two, which would put all rows of a tile in the same few cache sets.
WIDTH = 48


@kernel
def mix_tiles(
    state: Complexes, sweep: Sweep, size: int, pairs: Ints, angle: float, first: int, stop: int
) -> None:
    """Apply `exp(-i*angle*X)` between each of `pairs`, on each of the sweep's vertices of `size` levels."""
    length = len(sweep.rows) * WIDTH
    tile = np.empty(2 * length)
    columns = np.empty((len(sweep.high), WIDTH), np.int64)
    cos, sin = np.cos(angle), np.sin(angle)
    for index in range(first, stop):
        width = _find_columns(sweep, index, columns)
        _gather(state, sweep, columns, width, tile)
        run = WIDTH
        while run < length:
            for base in range(0, length, run * size):
                for pair in range(len(pairs)):
                    _rotate(tile, base + pairs[pair, 0] * run, base + pairs[pair, 1] * run, run, cos, sin)
            run *= size
        _scatter(state, sweep, columns, width, tile)


@kernel
def unmix_tiles(
    state: Complexes,
    costate: Complexes,
    sweep: Sweep,
    size: int,
    pairs: Ints,
    angle: float,
    first: int,
    stop: int,
) -> float:
    """Undo `mix_tiles` on both states, and give the sum of `Im <costate|X|state>` over its rotations."""
    length = len(sweep.rows) * WIDTH
    tile, cotile, sums = np.empty(2 * length), np.empty(2 * length), np.zeros(length // size)
    columns = np.empty((len(sweep.high), WIDTH), np.int64)
    cos, sin = np.cos(angle), -np.sin(angle)
    for index in range(first, stop):
        width = _find_columns(sweep, index, columns)
        _gather(state, sweep, columns, width, tile)
        _gather(costate, sweep, columns, width, cotile)
        run = WIDTH
        while run < length:
            for base in range(0, length, run * size):
                for pair in range(len(pairs) - 1, -1, -1):
                    one, other = base + pairs[pair, 0] * run, base + pairs[pair, 1] * run
                    _add_overlap(tile, cotile, one, other, run, sums)
                    _rotate(tile, one, other, run, cos, sin)
                    _rotate(cotile, one, other, run, cos, sin)
            run *= size
        _scatter(state, sweep, columns, width, tile)
        _scatter(costate, sweep, columns, width, cotile)
    total = 0.0
    for part in sums:
        total += part
    return total


@subkernel
def _find_columns(sweep: Sweep, index: int, columns: Ints) -> int:
    """Fill in the offsets of tile `index`, and give its width: the last tile may be narrow."""
    lows = sweep.low.shape[1]
    width: int = min(WIDTH, sweep.high.shape[1] * lows - index * WIDTH)
    high, low = index * WIDTH // lows, index * WIDTH % lows
    for column in range(width):
        for twist in range(len(columns)):
            columns[twist, column] = sweep.high[twist, high] + sweep.low[twist, low]
        low += 1
        if low == lows:
            high, low = high + 1, 0
    return width


@subkernel
def _gather(state: Complexes, sweep: Sweep, columns: Ints, width: int, tile: Floats) -> None:
    if width < WIDTH:
        for place in range(len(tile)):
            tile[place] = 0.0
    for row in range(len(sweep.rows)):
        offset, twist = sweep.rows[row], uint64(sweep.twists[row])
        real, imag = row * WIDTH, row * WIDTH + len(tile) // 2
        for column in range(width):
            amplitude = state[uint64(offset + columns[twist, uint64(column)])]
            tile[uint64(real + column)] = amplitude.real
            tile[uint64(imag + column)] = amplitude.imag


@subkernel
def _scatter(state: Complexes, sweep: Sweep, columns: Ints, width: int, tile: Floats) -> None:
    for row in range(len(sweep.rows)):
        offset, twist = sweep.rows[row], uint64(sweep.twists[row])
        real, imag = row * WIDTH, row * WIDTH + len(tile) // 2
        for column in range(width):
            amplitude = complex(tile[uint64(real + column)], tile[uint64(imag + column)])
            state[uint64(offset + columns[twist, uint64(column)])] = amplitude


@subkernel
def _rotate(tile: Floats, one: int, other: int, run: int, cos: float, sin: float) -> None:
    half = len(tile) // 2
    for step in range(run):
        a, b = uint64(one + step), uint64(other + step)
        c, d = uint64(one + half + step), uint64(other + half + step)
        one_real, other_real, one_imag, other_imag = tile[a], tile[b], tile[c], tile[d]
        tile[a] = cos * one_real + sin * other_imag
        tile[b] = cos * other_real + sin * one_imag
        tile[c] = cos * one_imag - sin * other_real
        tile[d] = cos * other_imag - sin * one_real


@subkernel
def _add_overlap(tile: Floats, cotile: Floats, one: int, other: int, run: int, sums: Floats) -> None:
    """Keep one sum per step: a single sum could not be vectorised without changing its rounding."""
    half = len(tile) // 2
    for step in range(run):
        a, b = uint64(one + step), uint64(other + step)
        c, d = uint64(one + half + step), uint64(other + half + step)
        sums[uint64(step)] += (cotile[a] * tile[d] - cotile[c] * tile[b]) + (
            cotile[b] * tile[c] - cotile[d] * tile[a]
        )
