"""What a search gives: a CX network."""

from dataclasses import dataclass

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.kernels import kernel
from kcut_hw.transpile.router.tables import Chip


@dataclass(frozen=True, eq=False)
class Network:
    """A CX network in the order of its search.

    Attributes:
        origin: the wire of each logical bit before the first gate.
        moves: rows of control, target, and the term of an `rzz` gate or -1 for a CX.
        closed_at: for each vertex, the number of gates after which it closed early, or -1.
    """

    origin: Ints
    moves: Ints
    closed_at: Ints


def measure_network(network: Network, chip: Chip) -> tuple[float, int]:
    """Give the price of the gates and of the wires first used, in typical gates, and the depth."""
    controls, targets = network.moves[:, 0], network.moves[:, 1]
    ports = (chip.neighbours[targets] == controls[:, None]).argmax(axis=1)
    price = len(targets) + chip.surcharge[targets, ports].sum() + chip.site_cost[network.origin].sum()
    return float(price), _depth(network.moves, np.zeros(len(chip.keys), np.int64))


@kernel
def _depth(moves: Ints, clock: Ints) -> int:
    deepest = 0
    for step in range(len(moves)):
        control, target = moves[step, 0], moves[step, 1]
        clock[control] = clock[target] = max(clock[control], clock[target]) + 1
        deepest = max(deepest, clock[target])
    return deepest
