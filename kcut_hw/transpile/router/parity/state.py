"""The arrays that the kernels of the parity search work on."""

from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints, Records, Shorts
from kcut_hw.transpile.router.beam.heuristic import Steering
from kcut_hw.transpile.router.beam.pool import CandidatePool
from kcut_hw.transpile.router.model.chip import Chip
from kcut_hw.transpile.router.model.terms import Terms

# A term's cost for one gate. A wire within its support costs this much, and one that lies between two of it costs 3.
UNIT = 2
# The depth is a soft maximum of the wires' clocks, of this width in layers.
SOFTNESS = 4.0
# The status of a vertex: it has terms left, it has none and is scattered or gathered, or it has closed.
BUSY, SCATTERED, GATHERED, CLOSED = range(4)

SUMMARY = np.dtype(
    [
        ("focus", "i8"),  # The term in hand, or -1.
        ("edge", "i8"),  # The edge that was last in hand, or -1.
        ("last_control", "i8"),
        ("last_target", "i8"),
        ("terms_left", "i8"),  # Not counting ties. An edge with variants counts as one.
        ("vertices_left", "i8"),  # Those that are yet to be gathered.
        ("fingerprint", "i8"),
        ("steps", "i8"),
        ("progress_at", "i8"),  # The step at which a term last showed.
        ("potential", "f8"),  # The estimate of the gates still to come, less that at the start.
        ("spent", "f8"),  # The surcharges of the gates so far.
        ("soft_depth", "f8"),
    ],
    align=True,
)
VERTEX = np.dtype([("status", "i8"), ("terms_left", "i8"), ("closed_at", "i8")], align=True)


class ParityMove(NamedTuple):
    """A row of `Network.moves`. Its `kind` is `CX`, or for an `rzz` the term whose phase that turns."""

    control: int
    target: int
    kind: int


class ValueTables(NamedTuple):
    """The potential of a state: each edge adds its `weight` times `edge_value[sum(term_value[cost of each term])]`.

    Any other term adds its `weight` times its cost in gates. A term's cost is the length of a least spanning tree on
    its support, where `link` has the lengths between wires.
    """

    link: Shorts
    term_value: Ints
    edge_value: Floats
    weight: Floats


class ParityStates(NamedTuple):
    """The states of a beam, one to a row.

    Attributes:
        columns: bit `t % 64` of `columns[state, t // 64, wire]` tells whether the wire is in the support of term t.
        support_key: of each term, the XOR of the keys of those wires.
        cost: of each term.
        edge_sum: of each edge, the least sum of term values over its variants.
        touched_at: the clock of the last gate on each term's support.
        clock: the layers of gates that each wire has been through.
        vertices, summary: a `VERTEX` for each vertex, and one `SUMMARY`.
    """

    columns: Ints
    support_key: Ints
    cost: Shorts
    edge_sum: Ints
    touched_at: Shorts
    clock: Ints
    vertices: Records
    summary: Records


class ParityBeam(NamedTuple):
    """All that a kernel reads and writes.

    Attributes:
        alive, work: one number each: the states in the beam, and the terms that were weighed since the last report.
        rows: the row of `states` that each state of the beam has.
        parent_rows, row_uses: room to deal those rows out anew.
        costs: a cache of the cost of supports, by key.
        visited: a hash table of the states that earlier steps kept.
        stamp, tried: a count of the states that were expanded, and that count when each CX was last weighed.
        support, wires, reach: room for lists of wires.
        edge_values: the values of the terms of the edge in hand, followed by a 0.
    """

    chip: Chip
    terms: Terms
    tables: ValueTables
    steering: Steering
    finishes_edges: bool
    states: ParityStates
    pool: CandidatePool
    alive: Ints
    work: Ints
    rows: Ints
    parent_rows: Ints
    row_uses: Ints
    costs: Ints
    visited: Ints
    stamp: Ints
    tried: Ints
    support: Ints
    wires: Ints
    reach: Ints
    edge_values: Ints
