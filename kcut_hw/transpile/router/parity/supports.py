"""A term's support, and its cost: a measure of the CX gates that would bring it down to one wire."""

from kcut_hw.arrays import Ints
from kcut_hw.system.kernels import inner_kernel
from kcut_hw.transpile.router.beam.steiner import MOST_COST, tree_cost
from kcut_hw.transpile.router.parity.state import Beam


@inner_kernel
def holds(beam: Beam, state: int, term: int, wire: int) -> bool:
    """Tell whether a wire is in a term's support."""
    return bool(beam.states.columns[state, term >> 6, wire] >> (term & 63) & 1)


@inner_kernel
def list_support(columns: Ints, state: int, term: int, toggled: int, wires: Ints) -> int:
    """Fill `wires` with a term's support, with the wire `toggled` put in or taken out, and count them."""
    count, word, shift = 0, term >> 6, term & 63
    for wire in range(columns.shape[2]):
        wires[count] = wire
        count += (columns[state, word, wire] >> shift & 1) ^ (wire == toggled)
    return count


@inner_kernel
def cost_with(beam: Beam, state: int, term: int, toggled: int) -> int:
    """Give a term's cost once the wire `toggled` has entered or left its support."""
    cache = beam.scratch.costs
    key = beam.states.support_key[state, term] ^ beam.chip.keys[toggled]
    place = key >> 10 & len(cache) - 1
    beam.scratch.work[0] += 1
    if (cache[place] ^ key) & ~MOST_COST:
        cache[place] = key & ~MOST_COST | compute_cost(beam, state, term, toggled)
    return int(cache[place] & MOST_COST)


@inner_kernel
def compute_cost(beam: Beam, state: int, term: int, toggled: int) -> int:
    """As `cost_with`, without the cache."""
    count = list_support(beam.states.columns, state, term, toggled, beam.scratch.wires)
    return tree_cost(beam.scoring.link, beam.scratch.wires, count, beam.scratch.reach)
