"""The arrays that the kernels of the hopping search work on."""

from typing import NamedTuple

from kcut_hw.arrays import Floats, Ints
from kcut_hw.transpile.router.offers import Offers
from kcut_hw.transpile.router.tables import Chip, Shorts
from kcut_hw.transpile.router.tasks import Tasks

# The columns of a history row and of an offer. A swap has the gadget -1, and its wires in WIRE and OTHER.
PARENT, TASK, GADGET, WIRE, OTHER = range(5)
# The columns of `Layouts.counters` and `Layouts.sums`.
NODE, FOCUS, FINGERPRINT, LEFT = range(4)
SPENT, POTENTIAL, SOFT_DEPTH = range(3)
# The entries of `Desk.sizes`.
ALIVE, NODES, MISSING, STAMP, WORK = range(5)
# In a fingerprint, a finished task counts as a bit on this wire, and a free bit is on wire -1.
DONE = -2


class HopTactics(NamedTuple):
    """As `Tactics`. `gap_price` is the expected cost of each wire that lies between a task's bits."""

    gap_price: float
    depth_price: float
    depth_softness: float
    lateness_price: float
    choices: int
    salt: int


class Catalogue(NamedTuple):
    """`places` is a hash table: its rows are a case, or 0 if empty, and the first row of `gadgets` for that case.

    A row of `gadgets` is a length and then a permutation. A length of -1 ends the rows of a case.
    """

    places: Ints
    gadgets: Ints


class Layouts(NamedTuple):
    """Rows of states: the beam first, then the next beam, then the rounds. `resident` is -1 for a spare wire.

    `uses` counts the unfinished tasks of each bit.
    """

    wire: Shorts
    resident: Shorts
    spread: Shorts
    done: Shorts
    uses: Shorts
    clock: Ints
    counters: Ints
    sums: Floats


class Desk(NamedTuple):
    """Working memory. `missing` lists the cases that the catalogue lacked."""

    sizes: Ints
    history: Ints
    missing: Ints
    stamps: Ints
    wires: Ints
    bits: Ints
    goals: Ints
    tree: Ints
    reach: Ints
    chosen: Ints
    ranks: Floats


class Search(NamedTuple):
    chip: Chip
    tasks: Tasks
    tactics: HopTactics
    catalogue: Catalogue
    layouts: Layouts
    desk: Desk
    swaps: Offers
    finishes: Offers
    width: int
