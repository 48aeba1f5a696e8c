"""Parity walks: diagonal unitaries from CX and Z rotations, where every pair of wires is coupled.

Each parity is built on one of its wires, the target. The parities of a target are visited in a short closed
walk on the hypercube, and each step of the walk is one CX.
"""

from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np

from kcut_hw.circuits.gates import Gate, Gates, count_two_qubit, cx, set_bits


def walk_parities(terms: Mapping[int, float]) -> Gates:
    """Give `exp(-i*t*sum(c * Z_mask))` for `terms = {mask: c}`, with the best of three orders of the targets."""
    wires = range(max(terms, default=0).bit_length())
    busiest_first = sorted(wires, key=lambda wire: -sum(mask >> wire & 1 for mask in terms))
    walks = [_walk_targets(terms, order) for order in (busiest_first, wires, reversed(wires))]
    return min(walks, key=count_two_qubit)


def _walk_targets(terms: Mapping[int, float], targets: Iterable[int]) -> Gates:
    """Let each target in turn take all the parities that are left and include it, and then return to its own bit."""
    gates = []
    left = dict(terms)
    for target in targets:
        held = home = 1 << target
        stops = sorted(mask for mask in left if mask & home and mask != home)
        for mask in (*_find_short_tour(home, *stops), home):
            gates += [cx(control, target) for control in set_bits(held ^ mask)]
            held = mask
            if mask in left:
                gates.append(Gate("rz", (target,), slope=2 * left.pop(mask)))
    return tuple(gates)


@cache
def _find_short_tour(*masks: int) -> tuple[int, ...]:
    """Order the masks into a short round trip from the first: nearest neighbours, then 2-opt."""
    distances = np.bitwise_count(np.bitwise_xor.outer(masks, masks)).astype(int)
    tour = [0]
    waiting = list(range(1, len(masks)))
    while waiting:
        tour.append(waiting.pop(distances[tour[-1], waiting].argmin()))
    while True:
        following = np.roll(tour, -1)
        legs = distances[tour, following]
        # What is saved by dropping two legs, and running the stretch between them backwards.
        savings = (
            legs[:, None] + legs - distances[np.ix_(tour, tour)] - distances[np.ix_(following, following)]
        )
        savings = np.triu(savings, 1)
        if savings.max() <= 0:
            return tuple(masks[stop] for stop in tour)
        first, last = divmod(savings.argmax(), len(tour))
        tour[first + 1 : last + 1] = tour[last:first:-1]
