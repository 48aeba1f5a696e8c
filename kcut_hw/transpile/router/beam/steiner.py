"""How far apart a set of wires lies."""

from kcut_hw.arrays import Ints, Shorts
from kcut_hw.system.kernels import inner_kernel

# Costs fit into these low bits, so that a cache can keep one in a word with its key.
MOST_COST = 0x3FF


@inner_kernel
def tree_cost(link: Shorts, wires: Ints, count: int, reach: Ints) -> int:
    """Give the length of a least spanning tree on the first `count` of `wires`. It overwrites `wires` and `reach`.

    It is Prim's algorithm on the distances `link`, and within a factor of 2 of the Steiner tree on the chip.
    """
    total = 0
    newest = wires[count - 1]
    for index in range(count):
        reach[index] = MOST_COST
    # The first `outside` wires are not yet in the tree, and `reach` has their distances from it.
    for outside in range(count - 1, 0, -1):
        nearest = 0
        least = MOST_COST + 1
        for index in range(outside):
            gap = reach[index] = min(reach[index], link[newest, wires[index]])
            if gap < least:
                nearest, least = index, gap
        total += least
        newest = wires[nearest]
        wires[nearest] = wires[outside - 1]
        reach[nearest] = reach[outside - 1]
    return min(total, MOST_COST)
