"""Proof that a native circuit is the ansatz, at any size and without a state vector.

It starts from the native gates and the readout map. The blueprint only says how to read them, and nothing in it
is taken on trust. First the native gates must equal the blueprint's. Then the CX gates are pushed through, from
the readout back to the start, which gives the parity that each wire holds. The phases on those parities must add
up to the cut, and each start state, mixer and table of colours must match its dense matrix.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count

import numpy as np

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.ansatz.instance import Instance
from kcut_hw.ansatz.mixer import mixer_matrix
from kcut_hw.arrays import Ints
from kcut_hw.circuits.gates import gates_matrix, place
from kcut_hw.circuits.parities import characters
from kcut_hw.transpile.blueprint import Block, Blueprint
from kcut_hw.transpile.check.faults import TOLERANCE, require, same_up_to_phase
from kcut_hw.transpile.check.gates import match_gates
from kcut_hw.transpile.check.phases import match_phases
from kcut_hw.transpile.native import NativeCircuit
from kcut_hw.transpile.readout import Readout


def prove_circuit(
    native: NativeCircuit,
    readout: Readout,
    blueprint: Blueprint,
    instance: Instance,
    ansatz: Ansatz,
    angles: Angles,
) -> None:
    """Show that reading `native` by `readout` gives colourings with exactly the ansatz's distribution.

    Raises:
        WrongCircuitError: naming what differs.
    """
    match_gates(native, blueprint)
    proof = _BackwardPass(instance, ansatz, angles, readout)
    proof.label_ends(native, blueprint)
    for block in reversed(blueprint.blocks):
        if block.role == "network":
            proof.undo_network(block)
        elif block.role == "mixer":
            proof.undo_mixer(block)
        else:
            proof.undo_start(block)
    proof.finish()


class _BackwardPass:
    """A pass from the readout to the start. Bit `v * size + j` of a wire's label says that it holds bit j of vertex v.

    Higher bits stand for spare wires. Those are in `|+>`, and they stay so as long as no phase involves them.

    Attributes:
        layer: the one that the pass is in, counted from 0.
        unmixed: the vertices whose mixer of that layer has not been met yet.
        phases: for each parity, its coefficient in that layer so far.
        amplitudes: for each vertex and level, what its start blocks have made of an amplitude of 1.
    """

    def __init__(self, instance: Instance, ansatz: Ansatz, angles: Angles, readout: Readout) -> None:
        self.instance, self.ansatz, self.angles = instance, ansatz, angles
        self.size = ansatz.encoding.qubits
        self.bits = instance.order * self.size
        by_name = {entry.vertex: entry for entry in readout}
        self.readout = [by_name[name] for name in instance.names]
        self.spare_labels = (1 << bit for bit in count(self.bits))
        self.labels: dict[int, int] = {}
        self.layer = angles.layers
        self.unmixed: set[int] = set()
        self.phases: dict[int, float] = defaultdict(float)
        self.amplitudes = np.ones((instance.order, 1 << self.size), dtype=np.complex128)

    def label_ends(self, native: NativeCircuit, blueprint: Blueprint) -> None:
        """Label each measured wire with the bits that its last mixer claims for it, and all others as spare."""
        wires = [native.measured[clbit] for entry in self.readout for clbit in entry.clbits]
        require(len(set(wires)) == len(wires) == self.bits, "the readout map shares or skips a qubit")
        holds = {block.vertex: block.holds for block in blueprint.blocks if block.role == "mixer"}
        self._make_spare(blueprint.wires)
        for vertex, entry in enumerate(self.readout):
            require(
                len(entry.clbits) == len(holds.get(vertex, ())) == self.size, "a vertex is not read whole"
            )
            for clbit, mask in zip(entry.clbits, holds[vertex], strict=True):
                self.labels[native.measured[clbit]] = mask << vertex * self.size

    def undo_network(self, block: Block) -> None:
        """Push the labels back through the CX gates, and note each rotation under the parity that it turns."""
        for gate in reversed(place(block.gates, block.wires)):
            if gate.name == "cx":
                self.labels[gate.wires[1]] ^= self.labels[gate.wires[0]]
                continue
            require(gate.name in ("rz", "rzz"), f"a network has the gate {gate.name}")
            require(self.layer < self.angles.layers and not self.unmixed, "a phase stands among the mixers")
            label = self.labels[gate.wires[0]] ^ (self.labels[gate.wires[1]] if gate.name == "rzz" else 0)
            require(label >> self.bits == 0, "a phase involves a spare wire")
            self.phases[label] += gate.angle / 2

    def undo_mixer(self, block: Block) -> None:
        """Require the block to be its vertex's mixer, on wires that hold that vertex and nothing else."""
        if not self.unmixed:
            self._enter_earlier_layer()
        require(block.vertex in self.unmixed, "a vertex is mixed twice in one layer")
        self.unmixed.remove(block.vertex)
        own = (1 << self.size) - 1 << block.vertex * self.size
        sharing = {wire for wire, label in self.labels.items() if label & own}
        require(sharing == set(block.wires), "a vertex is mixed while other wires share its bits")
        encoding = self.ansatz.encoding
        values = self._wire_values(block)[encoding.levels]
        actual = gates_matrix(block.gates, self.size)[:, values]
        wanted = mixer_matrix(self.ansatz.mixer, encoding, self.angles.betas[self.layer])
        if self.layer < self.angles.layers - 1:
            require(same_up_to_phase(actual[values], wanted), "a mixer is wrong")
            return
        # The last mixer need only give each colour its right probability, from every state.
        table = np.array(self.readout[block.vertex].colours)
        for colour in range(encoding.k):
            ours = actual[table == colour]
            theirs = wanted[encoding.level_colours == colour]
            gap = np.abs(ours.conj().T @ ours - theirs.conj().T @ theirs).max()
            require(gap < TOLERANCE, "a last mixer or its table of colours is wrong")

    def undo_start(self, block: Block) -> None:
        """Note the state that the block makes of `|+>`. Before it, its wires are spare."""
        require(self.layer == 0 and not self.unmixed, "a start state comes too late")
        state = gates_matrix(block.gates, len(block.wires)).sum(axis=1)
        self.amplitudes[block.vertex] *= state[self._wire_values(block)]
        self._make_spare(block.wires)

    def finish(self) -> None:
        """Require the first layer's phases and the start states."""
        require(self.layer == 0 and not self.unmixed, "a mixer is missing")
        match_phases(self.phases, self.instance, self.ansatz.encoding, self.angles.gammas[0])
        for amplitudes in self.amplitudes / np.sqrt(1 << self.size):
            require(
                same_up_to_phase(amplitudes, self.ansatz.encoding.start),
                "a start state is wrong",
            )

    def _enter_earlier_layer(self) -> None:
        """Require the phases of the layer that is left behind, and begin the one before it."""
        require(self.layer > 0, "there are too many layers")
        if self.layer < self.angles.layers:
            match_phases(self.phases, self.instance, self.ansatz.encoding, self.angles.gammas[self.layer])
        self.phases.clear()
        self.layer -= 1
        self.unmixed = set(range(self.instance.order))
        spare = [wire for wire, label in self.labels.items() if label >> self.bits]
        require(len(self.labels) - len(spare) == self.bits, "logical bits are left mixed with spare wires")
        self._make_spare(spare)

    def _make_spare(self, wires: Iterable[int]) -> None:
        for wire in wires:
            self.labels[wire] = next(self.spare_labels)

    def _wire_values(self, block: Block) -> Ints:
        """Give what the block's wires read on each level of its vertex, once their labels bear that out."""
        claimed = [mask << block.vertex * self.size for mask in block.holds]
        in_range = all(0 < mask < 1 << self.size for mask in block.holds)
        require(
            in_range and [self.labels[wire] for wire in block.wires] == claimed,
            f"a {block.role} is on the wrong wires",
        )
        ones = characters(block.holds, np.arange(1 << self.size)) < 0
        values: Ints = (1 << np.arange(len(block.holds))) @ ones
        require(len(np.unique(values)) == 1 << len(block.holds), "two wires hold the same bit")
        return values
