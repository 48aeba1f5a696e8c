"""The potential of a state in the parity search, and what one gate would do to it."""

import math

from numba.cpython.unsafe.numbers import trailing_zeros

from kcut_hw.transpile.router.lean import inner_kernel
from kcut_hw.transpile.router.offers import scramble
from kcut_hw.transpile.router.steiner import cost_with
from kcut_hw.transpile.router.tables import FINGERPRINT, SOFT_DEPTH, Search


@inner_kernel
def holds(search: Search, state: int, term: int, wire: int) -> bool:
    return bool(search.states.columns[state, term >> 6, wire] >> (term & 63) & 1)


@inner_kernel
def term_print(term: int, key: int) -> int:
    """Give a live term's share of its state's fingerprint."""
    return key * (scramble(term + 1) | 1)


@inner_kernel
def affected(search: Search, state: int, word: int, target: int, phase_only: int) -> int:
    """Give one word of the terms that a gate changes. An `rzz` changes only the term `phase_only`."""
    if phase_only < 0:
        return int(search.states.columns[state, word, target])
    return 1 << (phase_only & 63) if phase_only >> 6 == word else 0


@inner_kernel
def load_edge(search: Search, state: int, edge: int) -> None:
    """Put the values of an edge's terms on the desk."""
    first = edge * search.terms.per_edge
    for position in range(search.terms.per_edge):
        search.desk.edge_values[position] = search.tactics.value[search.states.cost[state, first + position]]


@inner_kernel
def best_variant(search: Search) -> tuple[int, int]:
    """Give the least sum over the variants of the edge on the desk, and that variant."""
    variants, least, best = search.terms.variants, 1 << 62, 0
    for variant in range(len(variants)):
        total = 0
        for slot in range(variants.shape[1]):
            # The filler -1 reads the last value, which is always 0.
            total += search.desk.edge_values[variants[variant, slot]]
        if total < least:
            least, best = total, variant
    return least, best


@inner_kernel
def weigh_move(search: Search, state: int, control: int, target: int, phase_only: int) -> tuple[float, int]:
    """Give the change in potential that a gate would make, and the fingerprint of the new state."""
    terms, states, value = search.terms, search.states, search.tactics.value
    change, fingerprint, edge, shift = 0.0, states.counters[state, FINGERPRINT], -1, 0
    for word in range(states.columns.shape[1]):
        members = affected(search, state, word, target, phase_only)
        while members:
            term = 64 * word + trailing_zeros(members)
            members &= members - 1
            before, cost = states.cost[state, term], cost_with(search, state, term, control)
            key = states.support_key[state, term]
            new_key = key ^ search.chip.keys[control] if cost or term >= terms.first_tie else 0
            fingerprint += term_print(term, new_key - key)
            if term >= terms.first_inner:
                change += terms.weight[term] * (cost - before) / search.tactics.unit
                continue
            if terms.edge[term] != edge:
                change += _edge_change(search, state, edge, shift)
                edge, shift = terms.edge[term], 0
                if len(terms.variants) > 1:
                    load_edge(search, state, edge)
            search.desk.edge_values[term - edge * terms.per_edge] = value[cost]
            shift += value[cost] - value[before]
    return change + _edge_change(search, state, edge, shift), fingerprint


@inner_kernel
def _edge_change(search: Search, state: int, edge: int, shift: int) -> float:
    if edge < 0:
        return 0.0
    table, before = search.tactics.edge_value, search.states.edge_sum[state, edge]
    after = best_variant(search)[0] if len(search.terms.variants) > 1 else before + shift
    gain = table[min(after, len(table) - 1)] - table[min(before, len(table) - 1)]
    return float(search.terms.weight[edge * search.terms.per_edge] * gain)


@inner_kernel
def depth_after(search: Search, state: int, control: int, target: int) -> float:
    """Give the soft maximum of the wires' clocks after one more gate."""
    depth, softness = search.states.sums[state, SOFT_DEPTH], search.tactics.depth_softness
    first = math.exp((search.states.clock[state, control] - depth) / softness)
    second = math.exp((search.states.clock[state, target] - depth) / softness)
    return float(
        depth + softness * math.log(1 + 2 * max(first, second) * math.exp(1 / softness) - first - second)
    )
