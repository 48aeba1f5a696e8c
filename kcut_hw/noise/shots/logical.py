"""A routed circuit on its logical qubits alone, in a form that holds whichever rotations are reversed.

Walking back from the readout gives the parity of level bits that each wire holds. Each rotation of a network is
then a phase on one vertex or on two, and all else acts on one vertex. Spare wires stay in `|+>` and drop out.

*Stage* 0 is the initial state. Stage s from 1 on is the layer with that number: its phases, and then its mixer.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Sized
from functools import reduce
from itertools import count, product
from operator import xor
from typing import Any, NamedTuple

import numpy as np

from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.circuits.gates import PAULIS, gate_matrix, place, set_bits
from kcut_hw.circuits.parities import characters
from kcut_hw.noise.model.restating import UnreadableBlueprintError
from kcut_hw.noise.shots.frames import spell_with_cx
from kcut_hw.transpile.blueprint import Block, Blueprint
from kcut_hw.transpile.readout import Readout

# A gate's place in the flat blueprint, two masks, and then its angle or its matrices.
_Row = tuple[int, int, int, Any]


class LogicalCircuit(NamedTuple):
    """The circuit as flat tables. Gates go by their place in the flat blueprint, and vertices are those with qubits.

    Attributes:
        size: qubits a vertex.
        pairs: the vertices `u < v` that share a phase in some layer.
        terms: the phases, as rows of a gate and the masks of its level bits in two vertices.
        angles: of each term.
        spans: `[stage, j]` is the range of `terms` of pair j, or of the single vertex `j - len(pairs)`.
        gates: those of initial states and mixers, as rows of a gate, the control's mask (or 0) and the target's mask.
        matrices: the 2 by 2 matrix of each of those, as it is and reversed.
        blocks: `[stage, v]` is the range of `gates` of v's initial state or mixer.
        values: `[stage, v, level]` is what that block's wires hold at a level.
        clbits: of each vertex. Its last mixer's wire j is read into `clbits[v, j]`.
    """

    size: int
    pairs: Ints
    terms: Ints
    angles: Floats
    spans: Ints
    gates: Ints
    matrices: Complexes
    blocks: Ints
    values: Ints
    clbits: Ints

    @property
    def layers(self) -> int:
        return len(self.spans) - 1

    @property
    def order(self) -> int:
        return len(self.clbits)


def make_logical(blueprint: Blueprint, readout: Readout) -> LogicalCircuit:
    """Read a blueprint that has passed the algebraic check.

    Raises:
        UnreadableBlueprintError: if it is not made of phases on pairs and gates on single vertices.
    """
    clbits = np.array([entry.clbits for entry in readout if entry.clbits], np.int64)
    walk = _BackwardWalk(blueprint, clbits)
    vertices = range(walk.order)
    stages = range(walk.layers + 1)
    pairs = sorted({(u, v) for _, u, v in walk.phases if u != v})
    owners = pairs + [(v, v) for v in vertices]

    terms, angles, spans = _flatten([walk.phases[stage, *owner] for stage, owner in product(stages, owners)])
    gates, matrices, blocks = _flatten([walk.gates[key] for key in product(stages, vertices)])
    return LogicalCircuit(
        size=walk.size,
        pairs=np.array(pairs, np.int64).reshape(-1, 2),
        terms=terms,
        angles=angles,
        spans=spans.reshape(len(stages), -1, 2),
        gates=gates,
        matrices=matrices,
        blocks=blocks.reshape(len(stages), -1, 2),
        values=walk.values,
        clbits=clbits,
    )


class _BackwardWalk:
    """Undo a blueprint block by block, and note what each gate does to the levels.

    Bit `v * size + j` of a wire's label says that it holds bit j of vertex v. Higher bits are those of spare wires.

    Attributes:
        phases: the rows of each stage and pair of vertices. A vertex's own phases have it twice.
        gates: the rows of each stage and vertex.
        values: as in `LogicalCircuit`. A vertex with no gates for its initial state holds its level as it is.
    """

    def __init__(self, blueprint: Blueprint, clbits: Ints) -> None:
        self.order, self.size = clbits.shape
        mixers = [block for block in blueprint.blocks if block.role == "mixer"]
        self.mixers_left = len(mixers)
        self.layers = len(mixers) // self.order
        self.phases: dict[tuple[int, int, int], list[_Row]] = defaultdict(list)
        self.gates: dict[tuple[int, int], list[_Row]] = defaultdict(list)
        self.levels = np.arange(1 << self.size)
        self.values = np.tile(self.levels, (self.layers + 1, self.order, 1))

        self.spare_labels = (1 << bit for bit in count(clbits.size))
        self.labels: dict[int, int] = {}
        self.make_spare(blueprint.wires)
        last_holds = {block.vertex: block.holds for block in mixers}
        for (vertex, bit), clbit in np.ndenumerate(clbits):
            self.labels[blueprint.measured[clbit]] = last_holds[vertex][bit] << vertex * self.size

        first = len(blueprint.wires) + sum(len(block.gates) for block in blueprint.blocks)
        for block in reversed(blueprint.blocks):
            first -= len(block.gates)
            undo = self.undo_network if block.role == "network" else self.undo_local
            undo(block, first)

    def undo_network(self, block: Block, first: int) -> None:
        """Undo a network whose first gate has the number `first`."""
        layers_left, mixers_left = divmod(self.mixers_left, self.order)
        numbered = list(enumerate(place(block.gates, block.wires), first))
        for number, (name, wires, angle, _) in reversed(numbered):
            if name == "cx":
                self.labels[wires[1]] ^= self.labels[wires[0]]
                continue
            _require(name in ("rz", "rzz") and not mixers_left)
            label = reduce(xor, map(self.labels.__getitem__, wires))
            # The one or two vertices whose bits are in that parity, and the mask within each.
            owners = sorted({bit // self.size for bit in set_bits(label)})
            u, v = owners[0], owners[-1]
            _require(len(owners) <= 2 and v < self.order)
            masks = [(label >> owner * self.size) % len(self.levels) for owner in owners]
            self.phases[layers_left + 1, u, v].append((number, masks[0], masks[1] if u != v else 0, angle))

    def undo_local(self, block: Block, first: int) -> None:
        """Undo a vertex's initial state or mixer, whose first gate has the number `first`."""
        claimed = [mask << block.vertex * self.size for mask in block.holds]
        _require([self.labels[wire] for wire in block.wires] == claimed)
        if block.role == "start":
            stage = 0
            self.make_spare(block.wires)
        else:
            # Between layers, the wires that hold no vertex are all in |+>, whatever was added to them.
            if self.mixers_left % self.order == 0:
                spare = [wire for wire, label in self.labels.items() if label >> self.order * self.size]
                self.make_spare(spare)
            self.mixers_left -= 1
            stage = self.mixers_left // self.order + 1

        _require((stage, block.vertex) not in self.gates)
        self.gates[stage, block.vertex] = list(_local_gates(block, first))
        is_odd = characters(block.holds, self.levels) < 0
        # An initial state may leave some of its vertex's wires in |+>, and then has fewer.
        self.values[stage, block.vertex] = (1 << np.arange(len(block.holds))) @ is_odd

    def make_spare(self, wires: Iterable[int]) -> None:
        self.labels.update(zip(wires, self.spare_labels, strict=False))


def _require(condition: bool) -> None:
    if not condition:
        raise UnreadableBlueprintError(
            "its blueprint is not made of phases on pairs and gates on single vertices"
        )


def _local_gates(block: Block, first: int) -> Iterator[_Row]:
    for number, whole in enumerate(block.gates, first):
        for gate in spell_with_cx(whole):
            target = 1 << gate.wires[-1]
            if gate.name == "cx":
                yield number, 1 << gate.wires[0], target, [PAULIS["x"]] * 2
            else:
                yield number, 0, target, [gate_matrix(gate), gate_matrix(gate._replace(angle=-gate.angle))]


def _flatten(groups: Sequence[Sequence[_Row]]) -> tuple[Ints, Any, Ints]:
    """Give the whole numbers of all rows, their last entries, and the range of each group's rows."""
    rows = [row for group in groups for row in group]
    numbers = np.array([row[:3] for row in rows], np.int64).reshape(-1, 3)
    return numbers, np.array([row[3] for row in rows]), list_ranges(groups)


def list_ranges(groups: Iterable[Sized]) -> Ints:
    """Give, for groups that are laid end to end, each one's first place and the one after its last."""
    bounds = np.cumsum([0, *map(len, groups)])
    return np.column_stack([bounds[:-1], bounds[1:]])
