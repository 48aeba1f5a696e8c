"""Any native circuit as two-qubit blocks, for circuits whose structure is not known.

Gates that follow one another on one pair of wires are fused. A block that only swaps its wires renames them
instead, so that *qubit* q is whatever started on wire q, and a spare one is never entangled with the rest.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.circuits.gates import standard_matrix
from kcut_hw.noise.model.pauli import Channel, group_channels, on_pair
from kcut_hw.noise.shots.draws import tabulate_channels
from kcut_hw.noise.shots.logical import list_ranges
from kcut_hw.noise.shots.order import order_joins
from kcut_hw.transpile.native import NativeCircuit, split_product, swap_qubits

_IDENTITY = np.eye(2)
# Taking a matrix's rows in this order follows it by a swap.
_SWAP = [0, 2, 1, 3]


class FusedBlocks(NamedTuple):
    """Blocks in time order. The first qubit of a block is the low bit of its matrices.

    Attributes:
        pairs: the qubits of each block.
        matrices: each block without errors.
        spans: the range of each block's channels.
        prefixes, inverse_prefixes: for each channel, the part of its block that comes before it.
        thresholds, sources: see `tabulate_channels`. They are for Paulis on the block's two qubits.
        ranks: the turn of each qubit to join the state.
        measured: the qubit of each classical bit.
    """

    pairs: Ints
    matrices: Complexes
    spans: Ints
    prefixes: Complexes
    inverse_prefixes: Complexes
    thresholds: Floats
    sources: Ints
    ranks: Ints
    measured: Ints


class _Block:
    """The product of the gates on two wires so far, with its channels and their prefixes."""

    def __init__(self, wires: tuple[int, ...]) -> None:
        self.wires = wires
        self.matrix = np.eye(4, dtype=np.complex128)
        self.channels: list[Channel] = []
        self.prefixes: list[Complexes] = []

    def add(self, matrix: Complexes, channels: Sequence[Channel]) -> None:
        """Add a gate and the channels that follow it, which become channels on both wires."""
        self.matrix = matrix @ self.matrix
        for channel in channels:
            table = np.zeros((4, 4))
            table.flat[: len(channel.probabilities)] = channel.probabilities
            if channel.qubits[0] != self.wires[0]:
                table = table.T
            self.channels.append(channel._replace(probabilities=table.ravel()))
            self.prefixes.append(self.matrix)

    def add_runs(self, runs: dict[int, Complexes], channels: Sequence[Channel]) -> None:
        """Move the single-qubit gates that wait on its wires out of `runs`, and into the block."""
        self.add(on_pair(*(runs.pop(wire, _IDENTITY) for wire in self.wires)), channels)


def fuse_circuit(native: NativeCircuit, channels: Sequence[Channel]) -> FusedBlocks:
    """Fuse a circuit and its channels, and choose the order in which its qubits join the state."""
    # One more wire, which stays idle, is the partner in blocks that act on one wire alone.
    idle = max(native.qubits) + 1
    blocks = _make_blocks(native, channels, idle)
    qubit_on = {wire: qubit for qubit, wire in enumerate([*native.qubits, idle])}
    # For each qubit, the mask of those that it depends on if there are no errors.
    cones = [1 << qubit for qubit in qubit_on.values()]
    pairs = []
    for block in blocks:
        a, b = block.wires
        u, v = qubit_on[a], qubit_on[b]
        pairs.append((u, v))
        if split_product(block.matrix[_SWAP]):
            block.matrix = block.matrix[_SWAP]
            qubit_on[a], qubit_on[b] = v, u
        elif not split_product(block.matrix):
            cones[u] = cones[v] = cones[u] | cones[v]

    # Spare qubits get the first turns, so that one which an error entangles holds nothing up.
    joins = sorted(order_joins(cones), key=lambda qubit: cones[qubit] != 1 << qubit)
    prefixes = np.array([prefix for block in blocks for prefix in block.prefixes])
    thresholds, sources = tabulate_channels([channel for block in blocks for channel in block.channels])
    return FusedBlocks(
        pairs=np.array(pairs),
        matrices=np.array([block.matrix for block in blocks]),
        spans=list_ranges(block.channels for block in blocks),
        prefixes=prefixes,
        inverse_prefixes=prefixes.conj().mT.copy(),
        thresholds=thresholds,
        sources=sources,
        ranks=np.argsort(joins, kind="stable"),
        measured=np.array([qubit_on[wire] for wire in native.measured]),
    )


def _make_blocks(native: NativeCircuit, channels: Sequence[Channel], idle: int) -> list[_Block]:
    before, after = group_channels(channels)
    # For each wire, the product of the single-qubit gates since its last block, and that block.
    runs: dict[int, Complexes] = {}
    latest: dict[int, _Block] = {}
    blocks = []
    for index, (name, wires, angles) in enumerate(native.gates):
        matrix = standard_matrix(name, angles)
        if len(wires) == 1:
            runs[wires[0]] = matrix @ runs.get(wires[0], _IDENTITY)
            continue
        block = latest.get(wires[0])
        if block is None or block is not latest.get(wires[1]):
            block = latest[wires[0]] = latest[wires[1]] = _Block(wires)
            blocks.append(block)
        block.add_runs(runs, before[index])
        block.add(matrix if wires == block.wires else swap_qubits(matrix), after[index])

    for channel in before[len(native.gates)]:
        blocks.append(_Block((*channel.qubits, idle)))
        blocks[-1].add_runs(runs, [channel])
    return blocks
