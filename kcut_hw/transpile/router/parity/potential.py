"""The potential of a state in the parity search, and what one gate would do to it."""

from kcut_hw.system.kernels import inner_kernel
from kcut_hw.system.kernels.internals import trailing_zeros
from kcut_hw.transpile.router.beam.pool import scramble
from kcut_hw.transpile.router.parity.state import SOFTNESS, UNIT, Beam, Move
from kcut_hw.transpile.router.parity.supports import cost_with

# This is exp(1 / SOFTNESS).
_ONE_LAYER = 1.284025


@inner_kernel
def term_fingerprint(term: int, key: int) -> int:
    """Give a live term's share of its state's fingerprint."""
    return key * (scramble(term + 1) | 1)


@inner_kernel
def affected(beam: Beam, state: int, word: int, move: Move) -> int:
    """Give one word of the terms that a gate changes. An `rzz` changes only the term `rzz_term`."""
    if move.rzz_term < 0:
        return int(beam.states.columns[state, word, move.target])
    return 1 << (move.rzz_term & 63) if move.rzz_term >> 6 == word else 0


@inner_kernel
def load_edge(beam: Beam, state: int, edge: int) -> None:
    """Put the values of an edge's terms in `scratch.edge_values`."""
    first = edge * beam.terms.per_edge
    for position in range(beam.terms.per_edge):
        beam.scratch.edge_values[position] = beam.scoring.value[beam.states.cost[state, first + position]]


@inner_kernel
def best_variant(beam: Beam) -> tuple[int, int]:
    """Give the least sum over the variants of the edge last loaded, and that variant."""
    variants, least, best = beam.terms.variants, 1 << 62, 0
    for variant in range(len(variants)):
        total = 0
        for slot in range(variants.shape[1]):
            # The filler -1 reads the last value, which is always 0.
            total += beam.scratch.edge_values[variants[variant, slot]]
        if total < least:
            least, best = total, variant
    return least, best


@inner_kernel
def weigh_move(beam: Beam, state: int, move: Move) -> tuple[float, int]:
    """Give the change in potential that a gate would make, and the fingerprint of the new state."""
    terms, states, value = beam.terms, beam.states, beam.scoring.value
    change, fingerprint, edge, shift = 0.0, states.summary[state].fingerprint, -1, 0
    for word in range(states.columns.shape[1]):
        members = affected(beam, state, word, move)
        while members:
            term = 64 * word + trailing_zeros(members)
            members &= members - 1
            before, cost = states.cost[state, term], cost_with(beam, state, term, move.control)
            key = states.support_key[state, term]
            new_key = key ^ beam.chip.keys[move.control] if cost or term >= terms.first_tie else 0
            fingerprint += term_fingerprint(term, new_key - key)
            if term >= terms.first_inner:
                change += beam.scoring.weight[term] * (cost - before) / UNIT
                continue
            if terms.edge[term] != edge:
                change += _edge_change(beam, state, edge, shift)
                edge, shift = terms.edge[term], 0
                if len(terms.variants) > 1:
                    load_edge(beam, state, edge)
            beam.scratch.edge_values[term - edge * terms.per_edge] = value[cost]
            shift += value[cost] - value[before]
    return change + _edge_change(beam, state, edge, shift), fingerprint


@inner_kernel
def _edge_change(beam: Beam, state: int, edge: int, shift: int) -> float:
    if edge < 0:
        return 0.0
    table, before = beam.scoring.edge_value, beam.states.edge_sum[state, edge]
    after = best_variant(beam)[0] if len(beam.terms.variants) > 1 else before + shift
    gain = table[min(after, len(table) - 1)] - table[min(before, len(table) - 1)]
    return float(beam.scoring.weight[edge * beam.terms.per_edge] * gain)


@inner_kernel
def depth_after(beam: Beam, state: int, move: Move) -> float:
    """Give `s * log(sum(exp(clock / s)))` over the wires after one more gate, where s is the softness."""
    depth = beam.states.summary[state].soft_depth
    first = _decay(beam.states.clock[state, move.control] - depth)
    second = _decay(beam.states.clock[state, move.target] - depth)
    growth = 2 * max(first, second) * _ONE_LAYER - first - second
    # This and `_decay` are close to the logarithm and the exponential, which took a fifth of the search's time.
    return float(depth + SOFTNESS * growth / (1 + growth / 2))


@inner_kernel
def _decay(layers: float) -> float:
    share = max(1 + layers / (32 * SOFTNESS), 0.0)
    for _ in range(5):
        share *= share
    return share
