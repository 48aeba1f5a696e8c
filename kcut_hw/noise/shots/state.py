"""One shot on a state vector, which holds only the sites that have joined and are not yet read.

A *site* is a vertex or a qubit, and its basis states are its *places*. A site that joins takes the highest stride.
`amplitudes.py` has the loops of each kind of step.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.noise.shots.amplitudes import TILE, apply_gate, apply_phases, join_site, mix_site, read_site
from kcut_hw.noise.shots.draws import Shot
from kcut_hw.system.kernels import kernel, subkernel

Values = NDArray[np.uint8]

BYTES_PER_AMPLITUDE = 8
# A step is a row of one of these kinds, a stage, a site or the number of a pair, and the slot for what is read.
# `PHASE` and `GATE` act on a pair, and `READ` includes the site's matrix of that stage.
JOIN, PHASE, MIX, READ, GATE = range(5)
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
    scratch = np.empty(2 * pair_matrices.shape[2] * TILE, np.complex64)
    strides = np.zeros(len(dims), np.int64)

    for step in range(len(steps)):
        kind, stage, index, slot = steps[step]
        state = memory[: int(sizes[step])]
        if kind == JOIN:
            strides[index] = len(state) // dims[index]
            join_site(state, site_matrices[stage, index], strides[index])
        elif kind == PHASE:
            u, v = pairs[index]
            apply_phases(state, pair_matrices[stage, index], u, v, strides, dims, scratch)
        elif kind == MIX:
            mix_site(state, site_matrices[stage, index], strides[index], dims[index], scratch)
        elif kind == GATE:
            u, v = pairs[index]
            apply_gate(state, pair_matrices[stage, index], strides[u], strides[v], scratch)
        else:
            stride = strides[index]
            draw = first_draw + 2 * slot
            value = read_site(state, site_matrices[stage, index], stride, dims[index], shot, draw)
            if slot < len(values):
                values[slot] = value
            # The site has left the state, and those above it move down.
            strides[index] = 0
            for other in range(len(dims)):
                if strides[other] > stride:
                    strides[other] //= dims[index]
    return True
