"""Parity walks: diagonal unitaries from CX and Z rotations, where every pair of wires is coupled.

Each parity is built on one of its wires, the target. The parities of a target are visited in a short closed
walk on the hypercube, and each step of the walk is one CX.
"""

from collections.abc import Mapping
from functools import cache

import numpy as np

from kcut_hw.circuits.gates import Gate, Gates, count_two_qubit, cx, set_bits


def walk_parities(terms: Mapping[int, float]) -> Gates:
    """Give `exp(-i*t*sum(c * Z_mask))` for `terms = {mask: c}`."""
    width = max(terms, default=0).bit_length()
    by_use = sorted(range(width), key=lambda wire: -sum(mask >> wire & 1 for mask in terms))
    orders = (by_use, list(range(width)), list(reversed(range(width))))
    return min((_walk_targets(terms, order) for order in orders), key=count_two_qubit)


def _walk_targets(terms: Mapping[int, float], targets: list[int]) -> Gates:
    gates = []
    left = dict(terms)
    for target in targets:
        held = home = 1 << target
        for mask in (*_short_tour(home, tuple(sorted(mask for mask in left if mask & home))), home):
            gates += [cx(control, target) for control in set_bits(held ^ mask)]
            held = mask
            if mask in left:
                gates.append(Gate("rz", (target,), slope=2 * left.pop(mask)))
    return tuple(gates)


@cache
def _short_tour(home: int, masks: tuple[int, ...]) -> tuple[int, ...]:
    """Order the masks into a short round trip from `home`: nearest neighbours, then 2-opt."""
    stops = np.array([home, *(mask for mask in masks if mask != home)])
    distance = np.bitwise_count(stops[:, None] ^ stops).astype(np.int64)
    tour, waiting = [0], np.arange(len(stops)) > 0
    while waiting.any():
        # Among the nearest, go first to the stop that is about to be cut off.
        exits = ((distance == 1) & waiting).sum(axis=1)
        tour.append(int(np.argmin(np.where(waiting, distance[tour[-1]] * len(stops) + exits, np.inf))))
        waiting[tour[-1]] = False
    while True:
        following = np.roll(tour, -1)
        legs = distance[tour, following]
        saving = legs[:, None] + legs - distance[np.ix_(tour, tour)] - distance[np.ix_(following, following)]
        saving = np.triu(saving, 1)
        if saving.max() <= 0:
            return tuple(stops[tour].tolist())
        first, last = divmod(int(saving.argmax()), len(tour))
        tour[first + 1 : last + 1] = tour[last:first:-1]
