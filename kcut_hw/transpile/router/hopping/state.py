"""The arrays that the kernels of the hopping search work on."""

from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Ints, Records, Shorts
from kcut_hw.transpile.router.beam.heuristic import Steering
from kcut_hw.transpile.router.beam.pool import CandidatePool
from kcut_hw.transpile.router.model.chip import Chip
from kcut_hw.transpile.router.model.tasks import Tasks

# The depth is a soft maximum of the wires' clocks, of this width in layers.
SOFTNESS = 10.0
# In a fingerprint, a finished task counts as a bit on this wire, and a bit that has left is on wire -1.
DONE = -2
# The gadget of a hop that is a swap.
SWAP = -1

SUMMARY = np.dtype(
    [
        ("node", "i8"),  # The state's row of the history.
        ("focus", "i8"),  # The task in hand.
        ("fingerprint", "i8"),
        ("left", "i8"),  # The unfinished tasks that are no gatherings.
        ("spent", "f8"),  # The price of the gates so far.
        ("potential", "f8"),  # The weighted values of the unfinished tasks.
        ("soft_depth", "f8"),
    ],
    align=True,
)


class Hop(NamedTuple):
    """A candidate, or a row of the history: a step on the way to finishing `task`.

    If `gadget` is `SWAP`, it exchanges `wire` and `other`. Otherwise it is that row of the gadgets, on the task's wires
    and, unless it is -1, on `wire`, which bridges them.
    """

    parent: int
    task: int
    gadget: int
    wire: int
    other: int


class GadgetTable(NamedTuple):
    """The gadgets that are known, by *case*: a kind of task on wires of one shape.

    Attributes:
        cases, firsts: a hash table from each case to its first row of `gadgets`.
        gadgets: rows of a length and then a permutation. A length of -1 ends the rows of a case.
    """

    cases: Ints
    firsts: Ints
    gadgets: Ints


class HoppingStates(NamedTuple):
    """States, one to a row: the beam, then the next beam, and then those that are halfway through a task.

    Attributes:
        wire: of each logical bit.
        resident: the logical bit on each wire, or -1 for a spare wire.
        spread, done: of each task.
        uses: the unfinished tasks of each bit.
        clock: the layers of gates that each wire has been through.
        summary: a `SUMMARY`.
    """

    wire: Shorts
    resident: Shorts
    spread: Shorts
    done: Shorts
    uses: Shorts
    clock: Ints
    summary: Records


class HoppingBeam(NamedTuple):
    """All that a kernel reads and writes.

    Attributes:
        moves_origin: whether two wires that have had no gate yet swap for free, by placing their bits that way round.
        swaps, finishes: the candidates that bring a task's bits nearer, and those that finish it.
        alive, nodes, misses: one number each: the states of the beam, and the rows of `history` and of `missing`.
        work: one number, the work that has not yet been reported.
        history: a `Hop` for each state that was made. Its parent is a row of the history.
        missing: the cases that `table` lacked.
        stamp, stamps: a count of the moves that were weighed, and that count when each task was last weighed.
        wires, bits, goals: the wires of the move in hand, the bits on them, and the wires to which these go.
        tree, reach: room for `tree_cost`.
    """

    chip: Chip
    tasks: Tasks
    steering: Steering
    gap_price: float
    moves_origin: bool
    table: GadgetTable
    states: HoppingStates
    swaps: CandidatePool
    finishes: CandidatePool
    alive: Ints
    nodes: Ints
    misses: Ints
    work: Ints
    history: Ints
    missing: Ints
    stamp: Ints
    stamps: Ints
    wires: Ints
    bits: Ints
    goals: Ints
    tree: Ints
    reach: Ints
