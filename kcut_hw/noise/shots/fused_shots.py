"""Shots of a fused circuit, whose sites are its qubits.

Whether a block entangles its qubits depends on the shot's errors. Blocks that do not are merged into those that do,
which are the shot's *gates*. A qubit is in the state from its first gate to its last.
"""

import numpy as np

from kcut_hw.arrays import Complexes, Ints
from kcut_hw.noise.model.pauli import PAULI_MATRICES
from kcut_hw.noise.shots.amplitudes import square
from kcut_hw.noise.shots.draws import Shot, first_above, later_shot, uniform
from kcut_hw.noise.shots.fusion import FusedBlocks
from kcut_hw.noise.shots.state import GATE, JOIN, READ, ShotTables, Values, make_tables, take_shot
from kcut_hw.system.kernels import kernel, subkernel

_PAULIS = PAULI_MATRICES[4]
# A block this near to a product of single-qubit gates is one but for rounding.
_PRODUCT = 1e-7


def make_fused_tables(blocks: FusedBlocks) -> ShotTables:
    """Make room for one shot. A qubit's matrix of stage 1 is what acts on it after its last gate."""
    tables = make_tables(len(blocks.ranks), blocks.pairs, 1, 2, 4)
    tables.dims.fill(2)
    return tables


@kernel
def take_fused_shots(
    blocks: FusedBlocks, tables: ShotTables, first: Shot, most: float, values: Values
) -> bool:
    """Fill each row of `values` with what the qubits read. Give False if a shot needs over `most` amplitudes."""
    first_draw = len(blocks.sources)
    for row in range(len(values)):
        shot = later_shot(first, row)
        steps = fill_fused_tables(blocks, tables, shot)
        # These readings stand for the qubits that have no gate, and so never join the state.
        for qubit in range(len(blocks.ranks)):
            one = square(tables.site_matrices[1, qubit, 1, 0])
            values[row, qubit] = uniform(shot, first_draw + 2 * qubit) < one
        if not take_shot(tables, steps, shot, first_draw, most, values[row]):
            return False
    return True


@kernel
def fill_fused_tables(blocks: FusedBlocks, tables: ShotTables, shot: Shot) -> Ints:
    """Draw a shot's errors, write the circuit that they make into `tables`, and give its steps."""
    # What has acted on each qubit since its last gate.
    pending = tables.site_matrices[1]
    for qubit in range(len(pending)):
        _set_identity(pending[qubit])
    # A gate's turn is the latest rank among the qubits that it depends on. Other blocks have none.
    turns = np.full(len(blocks.pairs), -1)
    qubit_turns = blocks.ranks.copy()
    last_gates = np.full(len(pending), -1)

    for block in range(len(blocks.pairs)):
        u, v = blocks.pairs[block]
        matrix = tables.pair_matrices[0, block]
        for i in range(4):
            for j in range(4):
                matrix[i, j] = pending[u, i & 1, j & 1] * pending[v, i >> 1, j >> 1]
        _apply_noisy_block(blocks, block, shot, matrix)
        if not _split_product(matrix, pending[u], pending[v]):
            _set_identity(pending[u])
            _set_identity(pending[v])
            turns[block] = qubit_turns[u] = qubit_turns[v] = max(qubit_turns[u], qubit_turns[v])
            last_gates[u] = last_gates[v] = block
    return _list_steps(blocks.pairs, turns, last_gates)


@subkernel
def _set_identity(matrix: Complexes) -> None:
    matrix[0, 0] = matrix[1, 1] = 1
    matrix[0, 1] = matrix[1, 0] = 0


@subkernel
def _apply_noisy_block(blocks: FusedBlocks, block: int, shot: Shot, matrix: Complexes) -> None:
    """Multiply `matrix` by the block. An error P after a part V of it is the gate `V^-1 P V` before all of it."""
    first, stop = blocks.spans[block]
    for channel in range(first, stop):
        value = uniform(shot, channel)
        if value < blocks.thresholds[channel, -1] and blocks.sources[channel] & shot.sources:
            _multiply(blocks.prefixes[channel], matrix)
            _multiply(_PAULIS[first_above(blocks.thresholds[channel], value)], matrix)
            _multiply(blocks.inverse_prefixes[channel], matrix)
    _multiply(blocks.matrices[block], matrix)


@subkernel
def _multiply(left: Complexes, matrix: Complexes) -> None:
    """Set `matrix` to `left @ matrix`."""
    for j in range(4):
        a, b, c, d = matrix[:, j]
        for i in range(4):
            matrix[i, j] = left[i, 0] * a + left[i, 1] * b + left[i, 2] * c + left[i, 3] * d


@subkernel
def _split_product(matrix: Complexes, first: Complexes, second: Complexes) -> bool:
    """Say whether `matrix` is a product of gates on its two qubits. If so, they are left in `first` and `second`."""
    # The factors are read off the row and the column through the largest entry of column 0.
    row = 0
    for i in range(4):
        if square(matrix[i, 0]) > square(matrix[row, 0]):
            row = i
    norm = np.sqrt(square(matrix[row & 2, 0]) + square(matrix[row | 1, 0]))
    scale = norm / matrix[row, 0]
    for i in range(2):
        for j in range(2):
            first[i, j] = matrix[row & 2 | i, j] * (1 / norm)
            second[i, j] = matrix[row & 1 | i << 1, j << 1] * scale

    for i in range(4):
        for j in range(4):
            if square(matrix[i, j] - first[i & 1, j & 1] * second[i >> 1, j >> 1]) > _PRODUCT**2:
                return False
    return True


@subkernel
def _list_steps(pairs: Ints, turns: Ints, last_gates: Ints) -> Ints:
    """Take the gates turn by turn, so that all that can be done is done before the state grows."""
    steps = np.zeros((len(pairs) + 2 * len(last_gates), 4), np.int64)
    has_joined = np.zeros(len(last_gates), np.int64)
    count = 0
    for turn in range(len(last_gates)):
        for block in range(len(pairs)):
            if turns[block] != turn:
                continue
            for qubit in pairs[block]:
                if not has_joined[qubit]:
                    has_joined[qubit] = 1
                    count = _append(steps, count, JOIN, qubit)
            count = _append(steps, count, GATE, block)
            for qubit in pairs[block]:
                if last_gates[qubit] == block:
                    count = _append(steps, count, READ, qubit)
    return steps[:count]


@subkernel
def _append(steps: Ints, count: int, kind: int, index: int) -> int:
    """Write the next step, and give the new count. A reading is of stage 1, and goes into its qubit's own slot."""
    steps[count, 0] = kind
    steps[count, 1] = kind == READ
    steps[count, 2] = steps[count, 3] = index
    return count + 1
