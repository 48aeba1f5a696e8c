"""What every search is asked, and what it answers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.transpile.router.model.chip import Chip, cut_chip, wires_around
from kcut_hw.transpile.router.model.network import Network

# Is told of the work done, and may raise to stop a search. About 40 million units of work take a second.
Spend = Callable[[float], None]
# A network, and its moves as its search saw them, of which a later query from the same placement may keep a prefix.
Found = tuple[Network, Ints]


class Query(NamedTuple):
    """One run of a search.

    Attributes:
        origin: the placement, which is the wire of each logical bit.
        width: the number of states in the beam.
        prefix: the moves with which the network begins.
        most_gates: past so many gates the search may give up.
        salt: a random number that breaks ties.
    """

    origin: Ints
    width: int
    prefix: Ints = np.zeros((0, 3), np.int64)
    most_gates: float = np.inf
    salt: int = 0
    spend: Spend = lambda work: None


def search_nearby(
    chip: Chip, query: Query, margin: int, search: Callable[[Chip, Query], Network | None]
) -> Found | None:
    """Run a search on the wires within `margin` of the ways between the placed bits.

    It is quicker there than on the whole chip, and touches fewer qubits.
    """
    kept = wires_around(chip, query.origin, margin)
    network = search(cut_chip(chip, kept), query._replace(origin=np.searchsorted(kept, query.origin)))
    if network is None:
        return None
    moves = np.column_stack([kept[network.moves[:, :2]], network.moves[:, 2]])
    return Network(kept[network.origin], moves, network.closed_at), network.moves
