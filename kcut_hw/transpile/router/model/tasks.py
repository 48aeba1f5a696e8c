"""The terms of a layer, bundled into *tasks*: sets of bits that must come together, such as those of an edge.

Placements are annealed on tasks, and the hopping search finishes them one by one.
"""

from typing import NamedTuple

import networkx as nx
import numpy as np

from kcut_hw.arrays import Floats, Ints, Shorts
from kcut_hw.circuits.gates import set_bits
from kcut_hw.circuits.mixer import mixer_gates
from kcut_hw.system.kernels import inner_kernel
from kcut_hw.transpile.router.model.spec import NetworkSpec
from kcut_hw.transpile.router.model.terms import list_inner_masks, list_variants, pad_rows

# The ways to do a task: sets of terms, each a mask over the task's own bits.
Variants = tuple[frozenset[int], ...]
_LONGEST_SPREAD = 4096


class TaskKind(NamedTuple):
    """What tasks of one kind share. A task that only gathers a vertex has no variants."""

    variants: Variants
    size: int


class Tasks(NamedTuple):
    """The tasks of edges, then those inside vertices, and from `first_gathering` on those that gather a vertex.

    Attributes:
        bits: the logical bits of each task, filled up with -1, and `size` counts them.
        kind: the row of each task in `pair_weight`, `value` and `least`.
        owners: the two vertices of each task, or the same one twice.
        weight: of each task in a sum of values.
        pair_weight: a task's *spread* is the sum of the distances between its bits, with these weights.
        value: the gates still to be spent on a task at each spread, per unit of its weight.
        least: a guess at the gates that a task takes once its bits are together.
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


@inner_kernel
def spread_of(tasks: Tasks, task: int, distance: Shorts, wire: Shorts, row: int) -> int:
    """Give a task's spread when bit b is on `wire[row, b]`."""
    kind = tasks.kind[task]
    total = 0
    for high in range(1, tasks.size[task]):
        here = wire[row, tasks.bits[task, high]]
        for low in range(high):
            total += tasks.pair_weight[kind, high, low] * distance[here, wire[row, tasks.bits[task, low]]]
    return total


@inner_kernel
def value_of(tasks: Tasks, task: int, spread: int) -> float:
    """Give the gates still to be spent on a task at this spread, per unit of its weight."""
    return float(tasks.value[tasks.kind[task], min(spread, _LONGEST_SPREAD - 1)])


def list_tasks(spec: NetworkSpec) -> tuple[Tasks, list[TaskKind]]:
    """Give the tasks of a network, and their kinds. A heuristic has yet to fill in their weights and values."""
    size = spec.vertex_size
    owners: list[tuple[int, int]] = []
    bit_lists: list[list[int]] = []
    kind_of: list[int] = []
    kinds: dict[TaskKind, int] = {}

    def add(u: int, v: int, bits: list[int], variants: Variants) -> None:
        """Add a task on some of the bits of u followed by those of v."""
        owners.append((u, v))
        bit_lists.append([(u if bit < size else v) * size + bit % size for bit in bits])
        kind_of.append(kinds.setdefault(TaskKind(variants, len(bits)), len(kinds)))

    encoding = spec.ansatz.encoding
    of_edge = [
        [first | second << size for first, second in variant.cross] for variant in list_variants(encoding)
    ]
    for bundle in _split_terms(of_edge):
        for u, v in spec.instance.edges.tolist():
            add(u, v, *bundle)
    for v, masks in enumerate(list_inner_masks(spec.instance, encoding)):
        for bundle in _split_terms([masks]):
            add(v, v, *bundle)
    first_gathering = len(owners)
    if spec.condition.connected and spec.condition.bits:
        for v in range(spec.instance.order):
            add(v, v, list(spec.condition.bits), ())

    bits = pad_rows(bit_lists)
    by_bit = np.argsort(bits, axis=None, kind="stable")
    tasks = Tasks(
        bits=bits,
        size=(bits >= 0).sum(axis=1),
        kind=np.array(kind_of, np.int64),
        owners=np.array(owners, np.int64).reshape(-1, 2),
        weight=np.ones(len(bits)),
        pair_weight=_weigh_pairs(spec, list(kinds), bits.shape[1]),
        value=np.zeros((len(kinds), _LONGEST_SPREAD)),
        least=np.array([2.0 * min(map(len, kind.variants), default=0) for kind in kinds]),
        starts=np.searchsorted(bits.ravel()[by_bit], np.arange(spec.bits + 1)),
        members=by_bit // bits.shape[1],
        first_gathering=first_gathering,
        closes_early=spec.ending == "start",
    )
    return tasks, list(kinds)


def _split_terms(variants: list[list[int]]) -> list[tuple[list[int], Variants]]:
    """Split terms into bundles that share no bit. Give each bundle's bits, and its terms as masks over those.

    A term of a single bit needs no gate, and is left out.
    """
    linked = nx.Graph()
    for term in sorted(term for terms in variants for term in terms if term.bit_count() > 1):
        nx.add_path(linked, set_bits(term))

    def restrict(terms: list[int], bits: list[int]) -> frozenset[int]:
        masks = (sum((term >> bit & 1) << place for place, bit in enumerate(bits)) for term in terms)
        return frozenset(mask for mask in masks if mask.bit_count() > 1)

    bundles = map(sorted, nx.connected_components(linked))
    return [(bits, tuple(restrict(terms, bits) for terms in variants)) for bits in bundles]


def _weigh_pairs(spec: NetworkSpec, kinds: list[TaskKind], width: int) -> Ints:
    """Give each pair of a task's bits the weight 2, and 1 more if a term or a gate of the mixer joins just those."""
    weights = np.zeros((len(kinds), width, width), np.int64)
    for weight, (variants, size) in zip(weights, kinds, strict=True):
        weight[np.tril_indices(size, -1)] = 2
        joined = [set_bits(term) for term in frozenset[int]().union(*variants)]
        if not variants and spec.ending == "mixer":
            joined = [sorted(gate.wires) for gate in mixer_gates(spec.ansatz)]
        for bits in joined:
            if len(bits) == 2:
                weight[bits[1], bits[0]] += 1
    return weights
