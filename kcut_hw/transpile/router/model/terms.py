"""The terms that one layer of an ansatz needs on a graph. They depend on neither weights nor angles.

The phase separator is a product of `exp(-i * gamma * c_S * Z_S)` over sets S of logical bits. A *term* is the parity of
one such set. At any moment it is the XOR of some set of wires, its *support*. A CX toggles its control in every support
that holds its target. A term *shows* once its support is a single wire, where one Z rotation makes its factor.

A network must also leave each vertex *gathered*: with its bits on wires of their own, where its initial state or its
mixer can act. A *tie* is a parity of one vertex's bits that a search tracks like a term, to see how far that is off.
On the way back to the initial state, a gathered vertex whose terms have all shown *closes*, and its wires become spare.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise, product
from typing import Literal, NamedTuple

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.instance import Instance
from kcut_hw.arrays import Floats, Ints
from kcut_hw.circuits.gates import count_two_qubit, set_bits
from kcut_hw.circuits.mixer import mixer_gates
from kcut_hw.circuits.parities import EdgePhase, edge_phase, edge_phase_with, fit_parities

# Where a network leads: back to the initial state, or to a mixer.
Ending = Literal["start", "mixer"]
# Up to this many candidate terms an edge, which is two qubits a vertex, all ways to write its phase are tried.
_MOST_CANDIDATES = 9
# An initial state on up to this many bits may be prepared in any basis. Each subset of them is then a tie.
_WIDEST_FREE_BASIS = 3


class Terms(NamedTuple):
    """What a network must do. Terms come in three runs: those of edges, those inside vertices, and ties.

    Attributes:
        bits: the logical bits of each term, filled up with -1.
        owners: the two vertices of each term, or the same one twice for a term inside a vertex.
        goal: the gates that a term is from showing when it is in place: 0, or more for a tie between several bits.
        edge: the edge of each term of the first run.
        variants: rows of positions among an edge's terms, filled up with -1. An edge is done once one row has shown.
        per_edge: the number of terms of each edge.
        first_inner, first_tie: where the second and the third run begin.
        ties_each: the number of ties of each vertex. The first `tied_bits` of them are single bits.
        any_basis, connected: as in `EndCondition`.
        closes_early: whether vertices close.
    """

    bits: Ints
    owners: Ints
    goal: Ints
    edge: Ints
    variants: Ints
    per_edge: int
    first_inner: int
    first_tie: int
    ties_each: int
    tied_bits: int
    vertices: int
    any_basis: bool
    connected: bool
    closes_early: bool


@dataclass(frozen=True)
class EndCondition:
    """What a gathered vertex looks like.

    Attributes:
        bits: those of its bits that need wires of their own.
        any_basis: whether these wires may hold any independent parities of those bits.
        connected: whether these wires must be connected.
    """

    bits: tuple[int, ...]
    any_basis: bool
    connected: bool


class EdgeVariant(NamedTuple):
    """One way to write an edge's phase, as coefficients by masks over the bits of its two vertices."""

    cross: dict[tuple[int, int], float]
    first: dict[int, float]
    second: dict[int, float]


@cache
def list_variants(encoding: Encoding) -> list[EdgeVariant]:
    """List the ways to write an edge's phase with no term to spare. Unused levels allow more than one."""

    def fit(side: Floats) -> dict[int, float]:
        return fit_parities(encoding.levels, side) if np.ptp(side) > 1e-12 else {}

    return [EdgeVariant(phase.cross, fit(phase.first), fit(phase.second)) for phase in _list_phases(encoding)]


def _list_phases(encoding: Encoding) -> list[EdgePhase]:
    usual = edge_phase(encoding)
    masks = range(1, len(encoding.colours))
    candidates = list(product(masks, masks))
    if encoding.fills_qubits or len(candidates) > _MOST_CANDIDATES or len(usual.cross) == 1:
        return [usual]
    found: list[EdgePhase] = []
    for size in range(1, len(usual.cross) + 2):
        for pairs in combinations(candidates, size):
            is_minimal = not any(known.cross.keys() <= set(pairs) for known in found)
            if is_minimal and (phase := edge_phase_with(encoding, pairs)):
                found.append(phase)
    return found


@cache
def local_field_terms(encoding: Encoding) -> dict[int, float]:
    """Give the coefficients, by mask, of a local field: an edge to a vertex that is fixed at colour 0."""
    return fit_parities(encoding.levels, (encoding.level_colours != 0).astype(np.float64))


def list_inner_masks(instance: Instance, encoding: Encoding) -> list[list[int]]:
    """List for each vertex the parities of its own bits that its edges and its local field may need."""
    of_edges = {mask for variant in list_variants(encoding) for mask in variant.first | variant.second}
    return [
        sorted(of_edges.union(local_field_terms(encoding) if field else ()))
        for field in instance.local_fields
    ]


@cache
def end_condition(ansatz: Ansatz, ending: Ending) -> EndCondition:
    """Give what the initial state, or the mixer, asks of each vertex."""
    encoding = ansatz.encoding
    size = encoding.qubits
    if ending == "mixer":
        entangles = count_two_qubit(mixer_gates(ansatz)) > 0
        # On two wires, a mixer that has two-qubit gates takes in a change of basis for free.
        return EndCondition(tuple(range(size)), any_basis=entangles and size == 2, connected=entangles)
    # A bit that starts in |+> by itself may stay mixed with others: CX gates leave |+...+> as it is.
    levels = np.arange(len(encoding.colours))
    bits = tuple(bit for bit in range(size) if any(encoding.start[levels ^ 1 << bit] != encoding.start))
    return EndCondition(bits, any_basis=len(bits) <= _WIDEST_FREE_BASIS, connected=True)


def list_terms(instance: Instance, ansatz: Ansatz, ending: Ending) -> Terms:
    """Give the terms and ties of one network. Bit j of vertex v is the logical bit `v * qubits + j`."""
    encoding = ansatz.encoding
    condition = end_condition(ansatz, ending)
    variants = list_variants(encoding)
    pairs = sorted({pair for variant in variants for pair in variant.cross})
    ties = _list_ties(condition)

    # A row has two vertices, a mask over the bits of each, and the goal.
    rows = [(u, v, *pair, 0) for u, v in instance.edges.tolist() for pair in pairs]
    first_inner = len(rows)
    rows += [
        (v, v, mask, 0, 0) for v, masks in enumerate(list_inner_masks(instance, encoding)) for mask in masks
    ]
    first_tie = len(rows)
    rows += [(v, v, mask, 0, mask.bit_count() - 1) for v in range(instance.order) for mask in ties]
    table = np.array(rows, np.int64).reshape(-1, 5)

    def list_bits(vertex: int, mask: int) -> list[int]:
        return [vertex * encoding.qubits + bit for bit in set_bits(mask)]

    return Terms(
        bits=pad_rows([list_bits(u, first) + list_bits(v, second) for u, v, first, second, _ in rows]),
        owners=table[:, :2].copy(),
        goal=table[:, 4].copy(),
        edge=np.arange(len(rows)) // len(pairs),
        variants=pad_rows([[pairs.index(pair) for pair in variant.cross] for variant in variants]),
        per_edge=len(pairs),
        first_inner=first_inner,
        first_tie=first_tie,
        ties_each=len(ties),
        tied_bits=len(condition.bits),
        vertices=instance.order,
        any_basis=condition.any_basis,
        connected=condition.connected,
        closes_early=ending == "start",
    )


def _list_ties(condition: EndCondition) -> list[int]:
    """Give a mask for each tied bit, and then masks whose supports are small when those bits lie together."""
    singles = [1 << bit for bit in condition.bits]
    if not condition.connected or len(singles) < 2:
        return singles
    if condition.any_basis:
        return [sum(chosen) for size in range(len(singles)) for chosen in combinations(singles, size + 1)]
    return list(dict.fromkeys([*singles, *map(sum, pairwise(singles)), sum(singles)]))


def pad_rows(rows: list[list[int]]) -> Ints:
    """Give an array of these rows, filled up with -1."""
    width = max(map(len, rows), default=1)
    return np.array([row + [-1] * (width - len(row)) for row in rows], np.int64).reshape(-1, width)
