"""The arrays that the router's kernels work on.

A *term* is a parity of logical bits. At any moment it is the XOR of some set of wires, its *support*. A CX
toggles its control in every support that holds its target. A term shows once its support is a single wire.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcut_hw.arrays import Floats, Ints
from kcut_hw.transpile.router.offers import Offers

Shorts = NDArray[np.int16]

# How far a vertex is from the end of its network.
BUSY, SCATTERED, GATHERED, CLOSED = range(4)


class Chip(NamedTuple):
    """The wires that a search may use.

    Attributes:
        neighbours: a row for each wire, filled up with -1.
        surcharge: what a gate to each neighbour costs beyond a typical one, in typical gates.
        has_rzz: whether that coupler can turn the phase of its two wires' parity in one gate.
        site_cost: what it costs to keep and read a logical bit on each wire, in typical gates.
        keys: a random number for each wire. A support is known by the XOR of its wires' keys.
    """

    distance: Shorts
    neighbours: Ints
    surcharge: Floats
    has_rzz: Ints
    site_cost: Floats
    keys: Ints


class Terms(NamedTuple):
    """What a network must do. Terms come in three runs: those of edges, those inside vertices, and ties.

    Each edge has `per_edge` terms, and is done once all those of one variant have shown.
    Ties never retire by showing: they pull a vertex's bits back together, and go when the vertex closes.

    Attributes:
        bits: the logical bits of each term, filled up with -1.
        owners: the two vertices of each term (the same one twice for a term inside a vertex).
        weight: of each term in the potential.
        goal: the gates that a term is from showing when it is in place: 0, or more for a tie between wires.
        variants: rows of positions among an edge's terms, filled up with -1.
        ties_each: ties per vertex. The first `tied_bits` of them are single bits.
        any_basis: whether the wires of a gathered vertex may hold any independent parities of its bits.
        connected: whether those wires must be connected.
        closes_early: whether a gathered vertex leaves the network, its wires becoming spare.
    """

    bits: Ints
    owners: Ints
    weight: Floats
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


class Tactics(NamedTuple):
    """How a parity search values its states. The potential estimates the gates that are still to come.

    Attributes:
        link: the cost of joining two wires of a support. Neighbours cost `unit`.
        value, edge_value: an edge's potential is its weight times `edge_value[sum(value[cost of each term])]`.
        depth_price: of one more layer of gates; `depth_softness` is the width of the soft maximum over wires.
        lateness_price: per layer, for a term whose wires are ahead of the rest, when a focus is chosen.
        choices: how many terms are tried as the next focus.
        finishes_edges: whether an edge that is begun must be finished before any other.
        salt: breaks ties.
    """

    link: Shorts
    unit: int
    value: Ints
    edge_value: Floats
    depth_price: float
    depth_softness: float
    lateness_price: float
    choices: int
    finishes_edges: bool
    salt: int


class States(NamedTuple):
    """The states of a beam, one per row. Bit t of `columns[state, t // 64, wire]` puts `wire` in term t."""

    columns: Ints
    support_key: Ints
    cost: Shorts
    edge_sum: Ints
    touched_at: Shorts
    clock: Ints
    vertices: Ints
    counters: Ints
    sums: Floats


# The columns of `States.vertices`, `States.counters` and `States.sums`.
STATUS, TERMS_LEFT, CLOSED_AT = range(3)
FOCUS, EDGE, LAST_CONTROL, LAST_TARGET, REAL_LEFT, VERTICES_LEFT, FINGERPRINT, STEPS, PROGRESS_AT = range(9)
POTENTIAL, SPENT, SOFT_DEPTH = range(3)


class Desk(NamedTuple):
    """Working memory.

    Attributes:
        slots: the row of `States` that each state of the beam has, followed by the free rows.
        costs: a cache of the cost of supports, by key.
        visited: a hash table of the states that earlier steps kept.
        tried: when each gate was last weighed, by target and neighbour.
        chosen, ranks: the terms tried as the next focus.
    """

    sizes: Ints
    slots: Ints
    next_slots: Ints
    claimed: Ints
    costs: Ints
    visited: Ints
    tried: Ints
    chosen: Ints
    ranks: Floats
    support: Ints
    wires: Ints
    reach: Ints
    edge_values: Ints


# The entries of `Desk.sizes`. WORK counts the terms weighed.
ALIVE, STAMP, WORK = range(3)


class Search(NamedTuple):
    chip: Chip
    terms: Terms
    tactics: Tactics
    states: States
    desk: Desk
    offers: Offers
