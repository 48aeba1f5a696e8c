"""The terms of a layer, bundled into the tasks of the hopping search."""

from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance
from kcut_hw.arrays import Floats, Ints, Shorts
from kcut_hw.circuits.gates import set_bits
from kcut_hw.circuits.mixer import mixer_gates
from kcut_hw.system.kernels import inner_kernel
from kcut_hw.transpile.router.model.terms import (
    Ending,
    end_condition,
    index_by_bit,
    inner_masks,
    pad_rows,
    phase_variants,
)

# The ways to do a task: sets of terms, each a mask over the task's own bits.
Variants = tuple[frozenset[int], ...]
_LONGEST_SPREAD = 4096


class Tasks(NamedTuple):
    """Tasks from `first_gathering` on only bring one vertex's bits together, once its other tasks are done.

    Attributes:
        bits: the logical bits of each task, filled up with -1.
        kind: the row of each task in `pair_weight`, `value` and `least`.
        pair_weight: a task's *spread* is the sum of the distances between its bits, with these weights.
        value: the gates still to be spent on a task of each spread, per unit of its weight.
        least: a guess at the shortest gadget.
        starts, members: the tasks of bit b are `members[starts[b]:starts[b + 1]]`.
        closes_early: whether a bit with no task left leaves, its wire becoming spare.
    """

    bits: Ints
    size: Ints
    kind: Ints
    owners: Ints
    weight: Floats
    pair_weight: Ints
    value: Floats
    least: Floats
    starts: Ints
    members: Ints
    first_gathering: int
    closes_early: bool


@dataclass(frozen=True, eq=False)
class TaskList:
    """`variants` has an entry for each kind of task. Weights and values are still to be filled in."""

    tasks: Tasks
    variants: list[Variants]
    sizes: list[int]


@inner_kernel
def spread_of(tasks: Tasks, task: int, distance: Shorts, wire: Shorts, row: int) -> int:
    """Give a task's spread when bit b is on `wire[row, b]`."""
    bits, kind, total = tasks.bits, tasks.kind[task], 0
    for high in range(1, tasks.size[task]):
        here = wire[row, bits[task, high]]
        for low in range(high):
            total += tasks.pair_weight[kind, high, low] * distance[here, wire[row, bits[task, low]]]
    return total


@inner_kernel
def value_of(tasks: Tasks, task: int, spread: int) -> float:
    """Give the gates still to be spent on a task at this spread, per unit of its weight."""
    return float(tasks.value[tasks.kind[task], min(spread, tasks.value.shape[1] - 1)])


def list_tasks(instance: Instance, ansatz: Ansatz, ending: Ending) -> TaskList:
    """Give the tasks of edges, then those inside vertices, then the gatherings."""
    size, condition = ansatz.encoding.qubits, end_condition(ansatz, ending)
    edge = tuple(
        frozenset(m | n << size for m, n in phase.cross) for phase in phase_variants(ansatz.encoding)
    )
    rows = [
        ((u, v), [(u, v)[bit // size] * size + bit % size for bit in bits], variants)
        for bits, variants in _bundle(edge)
        for u, v in instance.edges.tolist()
    ]
    for v in range(instance.order):
        inside = frozenset(inner_masks(ansatz.encoding, pulled=bool(instance.local_fields[v])))
        rows += [
            ((v, v), [v * size + bit for bit in bits], variants) for bits, variants in _bundle((inside,))
        ]
    first_gathering = len(rows)
    if condition.connected and condition.bits:
        rows += [((v, v), [v * size + bit for bit in condition.bits], ()) for v in range(instance.order)]
    kinds = list(dict.fromkeys((variants, len(bits)) for _, bits, variants in rows))
    bits = pad_rows([row[1] for row in rows])
    starts, members = index_by_bit(bits, instance.order * size)
    pair_weight = np.full((len(kinds), bits.shape[1], bits.shape[1]), 2)
    for kind, (variants, _) in enumerate(kinds):
        pairs = {term for terms in variants for term in terms if term.bit_count() == 2}
        for low, high in map(set_bits, pairs):
            pair_weight[kind, high, low] += 1
        if not variants and ending == "mixer":
            for low, high in (sorted(gate.wires) for gate in mixer_gates(ansatz) if len(gate.wires) == 2):
                pair_weight[kind, high, low] += 1
    tasks = Tasks(
        bits=bits,
        size=(bits >= 0).sum(axis=1),
        kind=np.array([kinds.index((variants, len(own))) for _, own, variants in rows], np.int64),
        owners=np.array([owners for owners, _, _ in rows], np.int64).reshape(-1, 2),
        weight=np.ones(len(rows)),
        pair_weight=pair_weight,
        value=np.zeros((len(kinds), _LONGEST_SPREAD)),
        least=np.array([2.0 * min(map(len, variants), default=0) for variants, _ in kinds]),
        starts=starts,
        members=members,
        first_gathering=first_gathering,
        closes_early=ending == "start",
    )
    return TaskList(tasks, [variants for variants, _ in kinds], [count for _, count in kinds])


def _bundle(variants: Variants) -> list[tuple[list[int], Variants]]:
    """Split terms into bundles that share no bit. Single bits need no gate and are left out."""
    linked = nx.Graph()
    for term in sorted(term for terms in variants for term in terms if term.bit_count() > 1):
        nx.add_path(linked, set_bits(term))
    bundles = []
    for bits in map(sorted, nx.connected_components(linked)):
        own = (
            {sum((term >> bit & 1) << j for j, bit in enumerate(bits)) for term in terms}
            for terms in variants
        )
        bundles.append(
            (bits, tuple(frozenset(term for term in terms if term.bit_count() > 1) for terms in own))
        )
    return bundles
