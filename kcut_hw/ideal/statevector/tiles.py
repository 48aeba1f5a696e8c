"""Kernels that mix a state tile by tile.

A tile holds a few columns of a `MixerSweep`, real parts before imaginary ones, so that every rotation is a loop over a
*run* of adjacent numbers, which the compiler vectorises. Indices are unsigned for the same reason: a signed one is
tested for being negative at each use.
"""

import numpy as np
from numpy import uint64

from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.ideal.statevector.sweeps import MixerSweep
from kcut_hw.system.kernels import kernel, subkernel

# Not a power of two, which would put all rows of a tile in the same few cache sets.
WIDTH = 48


@kernel
def mix_tiles(
    state: Complexes,
    costate: Complexes | None,
    sweep: MixerSweep,
    levels: int,
    pairs: Ints,
    angle: float,
    first: int,
    stop: int,
) -> float:
    """Apply `exp(-i*angle*X)` between each of `pairs`, on each of the sweep's vertices, in these tiles.

    A `costate` is rotated too. The result is then the sum of `Im <costate|X|state>` over the rotations.
    """
    length = len(sweep.rows) * WIDTH
    tile = np.empty(2 * length)
    cotile = np.empty(2 * length)
    overlaps = np.zeros(length // levels)
    columns = np.empty((len(sweep.high), WIDTH), np.int64)
    cos = np.cos(angle)
    sin = np.sin(angle)
    for index in range(first, stop):
        width = _find_columns(sweep, index, columns)
        _gather(state, sweep, columns, width, tile)
        if costate is not None:
            _gather(costate, sweep, columns, width, cotile)
        # Each vertex in turn: its levels lie one run apart.
        run = WIDTH
        while run < length:
            for base in range(0, length, run * levels):
                for pair in range(len(pairs)):
                    one = base + pairs[pair, 0] * run
                    other = base + pairs[pair, 1] * run
                    if costate is not None:
                        _add_overlap(tile, cotile, one, other, run, overlaps)
                        _rotate(cotile, one, other, run, cos, sin)
                    _rotate(tile, one, other, run, cos, sin)
            run *= levels
        _scatter(state, sweep, columns, width, tile)
        if costate is not None:
            _scatter(costate, sweep, columns, width, cotile)
    return 0.0 if costate is None else float(overlaps.sum())


@subkernel
def _find_columns(sweep: MixerSweep, index: int, columns: Ints) -> int:
    """Fill in the offsets of tile `index` under each symmetry, and give its width: the last tile may be narrow."""
    lows = sweep.low.shape[1]
    width: int = min(WIDTH, sweep.high.shape[1] * lows - index * WIDTH)
    high, low = divmod(index * WIDTH, lows)
    for column in range(width):
        for symmetry in range(len(columns)):
            columns[symmetry, column] = sweep.high[symmetry, high] + sweep.low[symmetry, low]
        low += 1
        if low == lows:
            high, low = high + 1, 0
    return width


@subkernel
def _gather(state: Complexes, sweep: MixerSweep, columns: Ints, width: int, tile: Floats) -> None:
    """Copy amplitudes into a tile."""
    if width < WIDTH:
        tile.fill(0.0)
    for row in range(len(sweep.rows)):
        offset = sweep.rows[row]
        symmetry = uint64(sweep.symmetries[row])
        for column in range(width):
            amplitude = state[uint64(offset + columns[symmetry, uint64(column)])]
            real, imag = _locate(tile, row * WIDTH + column)
            tile[real], tile[imag] = amplitude.real, amplitude.imag


@subkernel
def _scatter(state: Complexes, sweep: MixerSweep, columns: Ints, width: int, tile: Floats) -> None:
    """Copy a tile's amplitudes back."""
    for row in range(len(sweep.rows)):
        offset = sweep.rows[row]
        symmetry = uint64(sweep.symmetries[row])
        for column in range(width):
            real, imag = _locate(tile, row * WIDTH + column)
            state[uint64(offset + columns[symmetry, uint64(column)])] = complex(tile[real], tile[imag])


@subkernel
def _rotate(tile: Floats, one: int, other: int, run: int, cos: float, sin: float) -> None:
    """Apply `cos - i * sin * X` between the runs that begin at `one` and at `other`."""
    for step in range(run):
        a, ai = _locate(tile, one + step)
        b, bi = _locate(tile, other + step)
        one_real, other_real, one_imag, other_imag = tile[a], tile[b], tile[ai], tile[bi]
        tile[a] = cos * one_real + sin * other_imag
        tile[b] = cos * other_real + sin * one_imag
        tile[ai] = cos * one_imag - sin * other_real
        tile[bi] = cos * other_imag - sin * one_real


@subkernel
def _add_overlap(tile: Floats, cotile: Floats, one: int, other: int, run: int, sums: Floats) -> None:
    """Add `Im <cotile|X|tile>` of two runs to one sum per step: a single sum could not be vectorised."""
    for step in range(run):
        a, ai = _locate(tile, one + step)
        b, bi = _locate(tile, other + step)
        forth = cotile[a] * tile[bi] - cotile[ai] * tile[b]
        back = cotile[b] * tile[ai] - cotile[bi] * tile[a]
        sums[uint64(step)] += forth + back


@subkernel
def _locate(tile: Floats, entry: int) -> tuple[uint64, uint64]:
    """Give the places of an entry's real and imaginary part."""
    return uint64(entry), uint64(entry + len(tile) // 2)
