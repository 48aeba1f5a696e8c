"""The cost of a set of wires: a measure of the CX gates that would bring a support down to one wire."""

from kcut_hw.arrays import Ints
from kcut_hw.transpile.router.lean import inner_kernel
from kcut_hw.transpile.router.tables import WORK, Search, Shorts

# A cache entry is a support's key with its cost in these low bits.
MOST_COST = 0x3FF


@inner_kernel
def tree_cost(link: Shorts, wires: Ints, count: int, reach: Ints) -> int:
    """Give the length of a least spanning tree on the first `count` of `wires`, which it overwrites."""
    total, newest = 0, wires[count - 1]
    for index in range(count):
        reach[index] = MOST_COST
    for left in range(count - 1, 0, -1):
        nearest, least = 0, MOST_COST + 1
        for index in range(left):
            gap = min(reach[index], link[newest, wires[index]])
            reach[index] = gap
            if gap < least:
                nearest, least = index, gap
        total += least
        newest = wires[nearest]
        wires[nearest], reach[nearest] = wires[left - 1], reach[left - 1]
    return min(total, MOST_COST)


@inner_kernel
def list_support(columns: Ints, state: int, term: int, toggled: int, wires: Ints) -> int:
    """Fill `wires` with a term's support, with the wire `toggled` put in or taken out, and count them."""
    count, word, shift = 0, term >> 6, term & 63
    for wire in range(columns.shape[2]):
        wires[count] = wire
        count += (columns[state, word, wire] >> shift & 1) ^ (wire == toggled)
    return count


@inner_kernel
def cost_with(search: Search, state: int, term: int, toggled: int) -> int:
    """Give a term's cost once the wire `toggled` has entered or left its support."""
    cache = search.desk.costs
    key = search.states.support_key[state, term] ^ search.chip.keys[toggled]
    place = key >> 10 & len(cache) - 1
    search.desk.sizes[WORK] += 1
    if (cache[place] ^ key) & ~MOST_COST:
        cache[place] = key & ~MOST_COST | compute_cost(search, state, term, toggled)
    return int(cache[place] & MOST_COST)


@inner_kernel
def compute_cost(search: Search, state: int, term: int, toggled: int) -> int:
    count = list_support(search.states.columns, state, term, toggled, search.desk.wires)
    return tree_cost(search.tactics.link, search.desk.wires, count, search.desk.reach)
