"""The potential of a state in the parity search, and what one gate would do to it."""

from kcut_hw.system.kernels import inner_kernel
from kcut_hw.system.kernels.intrinsics import trailing_zeros
from kcut_hw.transpile.router.beam.pool import scramble
from kcut_hw.transpile.router.model.network import CX
from kcut_hw.transpile.router.parity.state import SOFTNESS, UNIT, ParityBeam, ParityMove
from kcut_hw.transpile.router.parity.supports import cost_with

# This is exp(1 / SOFTNESS).
_ONE_LAYER = 1.284025


@inner_kernel
def term_fingerprint(term: int, key: int) -> int:
    """Give a live term's share of its state's fingerprint."""
    return key * (scramble(term + 1) | 1)


@inner_kernel
def changed_terms(beam: ParityBeam, state: int, word: int, move: ParityMove) -> int:
    """Give one word of the terms that a gate changes. An `rzz` changes only its own term."""
    if move.kind == CX:
        return int(beam.states.columns[state, word, move.target])
    return 1 << (move.kind & 63) if move.kind >> 6 == word else 0


@inner_kernel
def load_edge(beam: ParityBeam, state: int, edge: int) -> None:
    """Put the values of an edge's terms in `beam.edge_values`."""
    first = edge * beam.terms.per_edge
    for position in range(beam.terms.per_edge):
        beam.edge_values[position] = beam.tables.term_value[beam.states.cost[state, first + position]]


@inner_kernel
def best_variant(beam: ParityBeam) -> tuple[int, int]:
    """Give the least sum of values over the variants of the edge last loaded, and that variant."""
    variants = beam.terms.variants
    least = 1 << 62
    best = 0
    for variant in range(len(variants)):
        total = 0
        for slot in range(variants.shape[1]):
            # The filler -1 reads the last value, which is always 0.
            total += beam.edge_values[variants[variant, slot]]
        if total < least:
            least, best = total, variant
    return least, best


@inner_kernel
def weigh_move(beam: ParityBeam, state: int, move: ParityMove) -> tuple[float, int]:
    """Give the change in potential that a gate would make, and the fingerprint of the new state."""
    terms, states, value = beam.terms, beam.states, beam.tables.term_value
    fingerprint = states.summary[state].fingerprint
    change = 0.0
    # The terms of an edge come one after another, and `shift` adds up the changes in their values.
    edge = -1
    shift = 0
    for word in range(states.columns.shape[1]):
        members = changed_terms(beam, state, word, move)
        while members:
            term = 64 * word + trailing_zeros(members)
            members &= members - 1
            old_cost = states.cost[state, term]
            cost = cost_with(beam, state, term, move.control)
            old_key = states.support_key[state, term]
            key = old_key ^ beam.chip.keys[move.control] if cost or term >= terms.first_tie else 0
            fingerprint += term_fingerprint(term, key - old_key)
            if term >= terms.first_inner:
                change += beam.tables.weight[term] * (cost - old_cost) / UNIT
                continue
            if terms.edge[term] != edge:
                change += _weigh_edge(beam, state, edge, shift)
                edge = terms.edge[term]
                shift = 0
                if len(terms.variants) > 1:
                    load_edge(beam, state, edge)
            beam.edge_values[term - edge * terms.per_edge] = value[cost]
            shift += value[cost] - value[old_cost]
    return change + _weigh_edge(beam, state, edge, shift), fingerprint


@inner_kernel
def _weigh_edge(beam: ParityBeam, state: int, edge: int, shift: int) -> float:
    """Give the change in an edge's potential, or 0 for the edge -1."""
    if edge < 0:
        return 0.0
    values = beam.tables.edge_value
    before = beam.states.edge_sum[state, edge]
    after = best_variant(beam)[0] if len(beam.terms.variants) > 1 else before + shift
    change = values[min(after, len(values) - 1)] - values[min(before, len(values) - 1)]
    return float(beam.tables.weight[edge * beam.terms.per_edge] * change)


@inner_kernel
def depth_after(beam: ParityBeam, state: int, move: ParityMove) -> float:
    """Give nearly `s * log(sum(exp(clock / s)))` over the wires after one more gate, where s is the softness."""
    depth = beam.states.summary[state].soft_depth
    first = _decay(beam.states.clock[state, move.control] - depth)
    second = _decay(beam.states.clock[state, move.target] - depth)
    growth = 2 * max(first, second) * _ONE_LAYER - first - second
    # The true logarithm and exponential would take a fifth of the search's time.
    return float(depth + SOFTNESS * growth / (1 + growth / 2))


@inner_kernel
def _decay(layers: float) -> float:
    """Give nearly `exp(x)` for `x = layers / SOFTNESS`, as `(1 + x / 32)**32`."""
    return max(1 + layers / (32 * SOFTNESS), 0.0) ** 32
