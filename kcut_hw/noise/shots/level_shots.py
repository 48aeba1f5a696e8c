"""Shots of our router's circuits. Each is a QAOA circuit of its own, whose sites are the vertices.

A vertex has places only for the levels that it can reach in this shot. Most vertices have met no error that takes
them out of their subspace, so a state is far smaller than two to the number of qubits.
"""

import numpy as np

from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.noise.shots.amplitudes import square
from kcut_hw.noise.shots.draws import Shot, later_shot
from kcut_hw.noise.shots.frames import Frames, draw_errors
from kcut_hw.noise.shots.logical import LogicalCircuit
from kcut_hw.noise.shots.state import ShotTables, Values, make_tables, take_shot
from kcut_hw.system.kernels import kernel, subkernel
from kcut_hw.system.kernels.intrinsics import count_ones

# A level with a smaller probability than this is there by rounding alone.
_UNREACHED = 1e-18


def make_level_tables(logical: LogicalCircuit) -> ShotTables:
    """Make room for one shot. A site after the last vertex stands for a fixed one: it has one place, and reads 0."""
    width = 1 << logical.size
    return make_tables(logical.order + 1, logical.pairs, logical.layers, width, width)


@kernel
def take_level_shots(
    frames: Frames,
    logical: LogicalCircuit,
    tables: ShotTables,
    steps: Ints,
    first: Shot,
    most: float,
    values: Values,
) -> bool:
    """Fill each row of `values` with what a shot reads. Give False if one needs over `most` amplitudes."""
    for row in range(len(values)):
        shot = later_shot(first, row)
        fill_level_tables(frames, logical, tables, shot)
        if not take_shot(tables, steps, shot, len(frames.sources) + 1, most, values[row]):
            return False
    return True


@kernel
def fill_level_tables(frames: Frames, logical: LogicalCircuit, tables: ShotTables, shot: Shot) -> None:
    """Draw a shot's errors, and write the circuit that they make into `tables`."""
    signs, paulis = draw_errors(frames, shot)
    # Place i of vertex v stands for the level `levels[stage, v, i]` once that stage is done.
    levels = np.zeros(logical.values.shape, np.int64)
    for v in range(len(logical.clbits)):
        flips = 0
        for bit in range(logical.size):
            flips |= (paulis[frames.measured[logical.clbits[v, bit]]] & 1) << bit
        tables.dims[v] = _fill_vertex(logical, signs, v, flips, levels, tables.site_matrices)

    terms, angles = logical.terms, logical.angles
    for layer in range(len(tables.pair_matrices)):
        for pair in range(len(logical.pairs)):
            u, v = logical.pairs[pair]
            first, stop = logical.spans[layer + 1, pair]
            for i in range(tables.dims[u]):
                for j in range(tables.dims[v]):
                    tables.pair_matrices[layer, pair, i, j] = _phase(
                        terms, angles, signs, first, stop, levels[layer, u, i], levels[layer, v, j]
                    )


@subkernel
def _phase(terms: Ints, angles: Floats, signs: Ints, first: int, stop: int, one: int, other: int) -> complex:
    """Give the phase that a range of terms puts on two levels. Each is `exp(-i*angle*Z/2)` on a parity."""
    total = 0.0
    for term in range(first, stop):
        bits = (one & terms[term, 1]) ^ (other & terms[term, 2]) ^ signs[terms[term, 0]]
        total += angles[term] * ((count_ones(bits) & 1) - 0.5)
    return complex(np.cos(total), np.sin(total))


@subkernel
def _fill_vertex(
    logical: LogicalCircuit, signs: Ints, v: int, flips: int, levels: Ints, matrices: Complexes
) -> int:
    """Write a vertex's `levels` and `matrices` for all stages, and give the most places that it needs.

    Each place is taken through the stage's own phases and gates. The levels that this reaches are the next places.
    After the last stage the places are the values that are read, with the bits `flips` flipped.
    """
    stages, _, width = levels.shape
    # Row r is the amplitude with which the block's wires hold the value r, and each column is for one place.
    columns = np.full((width, width), width**-0.5 + 0j)
    places = most = 1
    for stage in range(stages):
        most = max(most, places)
        if stage > 0:
            columns.fill(0)
            first, stop = logical.spans[stage, len(logical.pairs) + v]
            for place in range(places):
                level = levels[stage - 1, v, place]
                phase = _phase(logical.terms, logical.angles, signs, first, stop, level, level)
                columns[logical.values[stage, v, level], place] = phase
        _apply_block(logical, signs, stage, v, columns, places)

        is_last = stage == stages - 1
        matrices[stage, v].fill(0)
        reached = 0
        for level in range(width):
            value = level ^ flips if is_last else logical.values[stage, v, level]
            weight = 0.0
            for place in range(places):
                weight += square(columns[value, place])
            if is_last or weight > _UNREACHED:
                for place in range(places):
                    matrices[stage, v, reached, place] = columns[value, place]
                levels[stage, v, reached] = level
                reached += 1
        places = reached
    return most


@subkernel
def _apply_block(
    logical: LogicalCircuit, signs: Ints, stage: int, v: int, columns: Complexes, count: int
) -> None:
    """Apply the gates of a vertex's initial state or mixer to the first `count` columns."""
    gates, matrices = logical.gates, logical.matrices
    first, stop = logical.blocks[stage, v]
    for gate in range(first, stop):
        number, control, target = gates[gate]
        a, b = matrices[gate, signs[number], 0]
        c, d = matrices[gate, signs[number], 1]
        for low in range(len(columns)):
            if low & (control | target) == control:
                for column in range(count):
                    zero, one = columns[low, column], columns[low | target, column]
                    columns[low, column] = a * zero + b * one
                    columns[low | target, column] = c * zero + d * one
