"""The terms that one layer of an ansatz needs on a graph. They depend on neither weights nor angles.

The separator is a product of `exp(-i * gamma * c_S * Z_S)` over sets S of logical bits. A *term* is the parity of one
such set. At any moment it is the XOR of some set of wires, its *support*. A CX toggles its control in every support
that holds its target. A term *shows* once its support is a single wire, where one Z rotation makes its factor.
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

# Where a network leads: back to the start state, or to a mixer.
Ending = Literal["start", "mixer"]
# Up to this many candidate terms an edge, all ways to write its phase are found and the search picks one.
_MOST_CANDIDATES = 9
_WIDEST_FREE_BASIS = 3


class Terms(NamedTuple):
    """What a network must do. Terms come in three runs: those of edges, those inside vertices, and ties.

    Each edge has `per_edge` terms, and is done once all those of one variant have shown.
    Ties never retire by showing: they pull a vertex's bits back together, and go when the vertex closes.

    Attributes:
        bits: the logical bits of each term, filled up with -1.
        owners: the two vertices of each term (the same one twice for a term inside a vertex).
        goal: the gates that a term is from showing when it is in place: 0, or more for a tie between wires.
        variants: rows of positions among an edge's terms, filled up with -1.
        ties_each: ties per vertex. The first `tied_bits` of them are single bits.
        any_basis: whether the wires of a gathered vertex may hold any independent parities of its bits.
        connected: whether those wires must be connected.
        closes_early: whether a gathered vertex leaves the network, its wires becoming spare.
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
    """What the bits of a vertex must look like where a network ends."""

    bits: tuple[int, ...]
    any_basis: bool
    connected: bool


@cache
def phase_variants(encoding: Encoding) -> tuple[EdgePhase, ...]:
    """List the ways to write an edge's phase with no term to spare. Unused levels allow more than one."""
    masks = range(1, len(encoding.colours))
    candidates = list(product(masks, masks))
    if encoding.fills_qubits or len(candidates) > _MOST_CANDIDATES or len(edge_phase(encoding).cross) == 1:
        return (edge_phase(encoding),)
    found: list[EdgePhase] = []
    for size in range(1, len(edge_phase(encoding).cross) + 2):
        for pairs in combinations(candidates, size):
            if not any(set(known.cross) <= set(pairs) for known in found) and (
                phase := edge_phase_with(encoding, pairs)
            ):
                found.append(phase)
    return tuple(found)


@cache
def inner_masks(encoding: Encoding, *, pulled: bool) -> list[int]:
    """List the parities inside a vertex that its edges may need, one to a fixed vertex included if `pulled`."""
    masks = {mask for _, *sides in list_variants(encoding) for side in sides for mask in side}
    return sorted(masks | set(pull_terms(encoding) if pulled else ()))


@cache
def pull_terms(encoding: Encoding) -> dict[int, float]:
    """Give the parities of an edge to a vertex that is fixed at colour 0."""
    return fit_parities(encoding.levels, (encoding.level_colours != 0).astype(np.float64))


def index_by_bit(bits: Ints, count: int) -> tuple[Ints, Ints]:
    """Give `starts` and `members`: the rows of `bits` that have bit b are `members[starts[b]:starts[b + 1]]`."""
    rows, columns = np.nonzero(bits >= 0)
    order = np.argsort(bits[rows, columns], kind="stable")
    return np.searchsorted(bits[rows, columns][order], np.arange(count + 1)), rows[order]


@cache
def list_variants(
    encoding: Encoding,
) -> list[tuple[dict[tuple[int, int], float], dict[int, float], dict[int, float]]]:
    """Give for each way to write an edge's phase its cross parities, and those inside its first and second vertex."""

    def fit(side: Floats) -> dict[int, float]:
        return fit_parities(encoding.levels, side) if np.ptp(side) > 1e-12 else {}

    return [(phase.cross, fit(phase.first), fit(phase.second)) for phase in phase_variants(encoding)]


@cache
def end_condition(ansatz: Ansatz, ending: Ending) -> EndCondition:
    """Give what the start state, or the mixer, asks of each vertex."""
    encoding = ansatz.encoding
    size = encoding.qubits
    if ending == "mixer":
        entangles = count_two_qubit(mixer_gates(ansatz)) > 0
        # On two wires, a mixer that has two-qubit gates takes in a change of basis for free.
        return EndCondition(tuple(range(size)), entangles and size == 2, entangles)
    # A bit that starts in |+> by itself may stay mixed with others: CX gates leave |+...+> as it is.
    flipped = np.arange(len(encoding.colours))[:, None] ^ 1 << np.arange(size)
    bits = tuple(np.flatnonzero((encoding.start[flipped] != encoding.start[:, None]).any(axis=0)).tolist())
    return EndCondition(bits, len(bits) <= _WIDEST_FREE_BASIS, True)


def list_terms(graph: Instance, ansatz: Ansatz, ending: Ending) -> Terms:
    """Bit j of vertex v is logical bit `v * qubits + j`."""
    encoding, condition = ansatz.encoding, end_condition(ansatz, ending)
    variants = phase_variants(encoding)
    pairs = sorted({pair for phase in variants for pair in phase.cross})
    ties = _list_ties(condition)
    vertices = range(graph.order)
    rows = [(u, m, v, n, 0) for u, v in graph.edges.tolist() for m, n in pairs]
    first_inner = len(rows)
    rows += [
        (v, mask, v, 0, 0)
        for v in vertices
        for mask in inner_masks(encoding, pulled=bool(graph.local_fields[v]))
    ]
    first_tie = len(rows)
    rows += [(v, mask, v, 0, mask.bit_count() - 1) for v in vertices for mask in ties]
    size = encoding.qubits
    bits = [
        [u * size + j for j in set_bits(m)] + [v * size + j for j in set_bits(n)] for u, m, v, n, _ in rows
    ]
    table = np.array(rows, np.int64).reshape(-1, 5)
    return Terms(
        bits=pad_rows(bits),
        owners=np.ascontiguousarray(table[:, [0, 2]]),
        goal=table[:, 4].copy(),
        edge=np.arange(len(rows)) // len(pairs),
        variants=pad_rows([[pairs.index(pair) for pair in phase.cross] for phase in variants]),
        per_edge=len(pairs),
        first_inner=first_inner,
        first_tie=first_tie,
        ties_each=len(ties),
        tied_bits=len(condition.bits),
        vertices=graph.order,
        any_basis=condition.any_basis,
        connected=condition.connected,
        closes_early=ending == "start",
    )


def _list_ties(condition: EndCondition) -> list[int]:
    singles = [1 << bit for bit in condition.bits]
    if not condition.connected or len(singles) < 2:
        return singles
    if condition.any_basis:
        return singles + [
            sum(chosen) for size in range(2, len(singles) + 1) for chosen in combinations(singles, size)
        ]
    return list(dict.fromkeys([*singles, *map(sum, pairwise(singles)), sum(singles)]))


def pad_rows(rows: list[list[int]]) -> Ints:
    """Fill rows up with -1."""
    width = max(map(len, rows), default=1)
    return np.array([row + [-1] * (width - len(row)) for row in rows], np.int64).reshape(len(rows), width)
