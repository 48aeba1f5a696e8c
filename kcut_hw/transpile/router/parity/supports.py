"""A term's support, and its cost: a measure of the CX gates that would bring it down to one wire."""

from kcut_hw.arrays import Ints
from kcut_hw.system.kernels import inner_kernel
from kcut_hw.transpile.router.beam.steiner import MOST_COST, tree_cost
from kcut_hw.transpile.router.parity.state import ParityBeam


@inner_kernel
def holds(beam: ParityBeam, state: int, term: int, wire: int) -> bool:
    """Tell whether a wire is in a term's support."""
    return bool(beam.states.columns[state, term >> 6, wire] >> (term & 63) & 1)


@inner_kernel
def list_support(beam: ParityBeam, state: int, term: int, toggled: int, wires: Ints) -> int:
    """Fill `wires` with a term's support, with the wire `toggled` put in or taken out, and count them.

    A wire beyond the chip toggles nothing.
    """
    column = beam.states.columns[state, term >> 6]
    count = 0
    for wire in range(len(column)):
        wires[count] = wire
        count += (column[wire] >> (term & 63) & 1) ^ (wire == toggled)
    return count


@inner_kernel
def compute_cost(beam: ParityBeam, state: int, term: int, toggled: int) -> int:
    """Give a term's cost once the wire `toggled` has entered or left its support."""
    count = list_support(beam, state, term, toggled, beam.wires)
    return tree_cost(beam.tables.link, beam.wires, count, beam.reach)


@inner_kernel
def cost_with(beam: ParityBeam, state: int, term: int, toggled: int) -> int:
    """Do `compute_cost` through the cache, whose words have a key in their high bits and a cost in the low ones."""
    key = beam.states.support_key[state, term] ^ beam.chip.keys[toggled]
    place = key >> 10 & len(beam.costs) - 1
    beam.work[0] += 1
    if (beam.costs[place] ^ key) & ~MOST_COST:
        beam.costs[place] = key & ~MOST_COST | compute_cost(beam, state, term, toggled)
    return int(beam.costs[place] & MOST_COST)
