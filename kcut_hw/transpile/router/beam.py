"""One step of the parity search: every state tries a few gates, and the best results become the next beam.

A state works on one term at a time, its *focus*, and tries the gates that make that term cheaper. It also tries
the gates next to its last one that lower the potential, which tidy up after it. So every term shows in the end.
"""

import math

from kcut_hw.arrays import Ints
from kcut_hw.transpile.router.lean import by_reference, copy_row, entry_kernel, inner_kernel
from kcut_hw.transpile.router.moves import make_move, sum_edge, tidy_wire
from kcut_hw.transpile.router.offers import enter, keep_best, rank_choice, scramble
from kcut_hw.transpile.router.potential import best_variant, depth_after, holds, load_edge, weigh_move
from kcut_hw.transpile.router.steiner import compute_cost, cost_with, list_support
from kcut_hw.transpile.router.tables import (
    ALIVE,
    EDGE,
    FINGERPRINT,
    FOCUS,
    LAST_CONTROL,
    LAST_TARGET,
    POTENTIAL,
    PROGRESS_AT,
    REAL_LEFT,
    SCATTERED,
    SOFT_DEPTH,
    SPENT,
    STAMP,
    STATUS,
    STEPS,
    VERTICES_LEFT,
    Search,
)

# The columns of an offer. A path is made of the first four.
PARENT, CONTROL, TARGET, PHASE_ONLY, NEXT_FOCUS, NEXT_PRINT = range(6)
# A tidying gate must gain at least this much.
_LEAST_GAIN = 1e-3
# Wires that lag by more layers than this are all equally welcome.
_LONGEST_LAG = 12.0
# Ties can undo each other's work for ever, so after this many gates they give way to real terms.
_TIES_TURN = 10
_REVISIT_PRICE = 3.0


@entry_kernel
def advance(whole: Search, prefix: Ints, paths: Ints) -> tuple[int, int]:
    """Take up to `len(paths)` steps. Give the steps taken, and the best finished state or -1.

    The first call costs the terms of the one state, and makes the moves of `prefix` on it.
    """
    search = by_reference(whole)
    desk, offers = search.desk, search.offers
    if not desk.sizes[ALIVE]:
        _open(search, prefix)
    for step in range(len(paths) + 1):
        finished = _find_finished(search)
        if finished >= 0 or step == len(paths):
            break
        offers.size[0] = 0
        for index in range(desk.sizes[ALIVE]):
            _offer_moves(search, index)
        if not offers.size[0]:
            break
        _assign_slots(search, keep_best(offers, len(desk.slots)))
        for index in range(desk.sizes[ALIVE]):
            for column in range(paths.shape[2]):
                paths[step, index, column] = offers.moves[index, column]
            _accept(search, index)
    return step, finished


@inner_kernel
def _open(search: Search, prefix: Ints) -> None:
    first = search.desk.slots[0]
    search.desk.sizes[ALIVE] = 1
    for term in range(len(search.terms.goal)):
        search.states.cost[first, term] = compute_cost(search, first, term, len(search.chip.keys))
    for edge in range(search.states.edge_sum.shape[1]):
        sum_edge(search, first, edge)
    for wire in range(len(search.chip.keys)):
        tidy_wire(search, first, wire)
    for step in range(len(prefix)):
        make_move(search, first, prefix[step, 0], prefix[step, 1], prefix[step, 2])


@inner_kernel
def _find_finished(search: Search) -> int:
    states, best, least = search.states, -1, math.inf
    for index in range(search.desk.sizes[ALIVE]):
        state = search.desk.slots[index]
        if states.counters[state, REAL_LEFT] == 0 and states.counters[state, VERTICES_LEFT] == 0:
            price = states.sums[state, SPENT] + search.tactics.depth_price * states.sums[state, SOFT_DEPTH]
            if price < least:
                best, least = index, price
    return best


@inner_kernel
def _accept(search: Search, index: int) -> None:
    states, offers, state = search.states, search.offers, search.desk.slots[index]
    move = offers.moves[index]
    states.counters[state, FOCUS], states.counters[state, FINGERPRINT] = move[NEXT_FOCUS], move[NEXT_PRINT]
    if 0 <= move[NEXT_FOCUS] < search.terms.first_inner:
        states.counters[state, EDGE] = search.terms.edge[move[NEXT_FOCUS]]
    search.desk.visited[offers.prints[index] & len(search.desk.visited) - 1] = offers.prints[index]
    states.sums[state, POTENTIAL], states.sums[state, SPENT] = (
        offers.values[index, 0],
        offers.values[index, 1],
    )
    make_move(search, state, move[CONTROL], move[TARGET], move[PHASE_ONLY])


@inner_kernel
def _offer_moves(search: Search, index: int) -> None:
    chip, desk, state = search.chip, search.desk, search.desk.slots[index]
    desk.sizes[STAMP] += 1
    focus = search.states.counters[state, FOCUS]
    if focus >= 0 and not _needs_work(search, state, focus):
        focus = -1
    desk.chosen[0] = focus
    for choice in range(1 if focus >= 0 else _choose_foci(search, state)):
        term = desk.chosen[choice]
        for member in range(list_support(search.states.columns, state, term, len(chip.keys), desk.support)):
            target = desk.support[member]
            for port in range(chip.neighbours.shape[1]):
                if chip.neighbours[target, port] < 0:
                    break
                cost = cost_with(search, state, term, chip.neighbours[target, port])
                if cost >= search.states.cost[state, term]:
                    continue
                by_rzz = cost == 0 and chip.has_rzz[target, port] and term < search.terms.first_tie
                for way in range(1 + by_rzz):
                    _offer(search, index, target, port, term if way else -1, term, math.inf)
    if search.states.counters[state, LAST_TARGET] >= 0:
        _offer_tidying(search, index, focus)


@inner_kernel
def _offer_tidying(search: Search, index: int, focus: int) -> None:
    states, neighbours, state = search.states, search.chip.neighbours, search.desk.slots[index]
    for last in (states.counters[state, LAST_CONTROL], states.counters[state, LAST_TARGET]):
        for way in range(2 * neighbours.shape[1]):
            other = neighbours[last, way >> 1]
            if other < 0:
                break
            control, target = (last, other) if way & 1 else (other, last)
            port = 0
            while neighbours[target, port] != control:
                port += 1
            hinders = focus >= 0 and holds(search, state, focus, target)
            if not (hinders and cost_with(search, state, focus, control) > states.cost[state, focus]):
                _offer(search, index, target, port, min(focus, -1), focus, -_LEAST_GAIN)


@inner_kernel
def _needs_work(search: Search, state: int, term: int) -> bool:
    terms = search.terms
    if search.states.cost[state, term] <= search.tactics.unit * terms.goal[term]:
        return False
    return bool(
        term < terms.first_tie or search.states.vertices[state, terms.owners[term, 0], STATUS] == SCATTERED
    )


@inner_kernel
def _choose_foci(search: Search, state: int) -> int:
    """Put the most promising terms in `desk.chosen`, the best first, and count them."""
    terms, states, count = search.terms, search.states, 0
    current = states.counters[state, EDGE]
    begun = search.tactics.finishes_edges and current >= 0 and states.edge_sum[state, current] > 0
    for edge in range(current if begun else 0, current + 1 if begun else states.edge_sum.shape[1]):
        if not states.edge_sum[state, edge]:
            continue
        variant = 0
        if len(terms.variants) > 1:
            load_edge(search, state, edge)
            variant = best_variant(search)[1]
        for slot in range(terms.variants.shape[1]):
            term = edge * terms.per_edge + terms.variants[variant, slot]
            if terms.variants[variant, slot] >= 0 and states.cost[state, term]:
                count = _rank(search, state, term, count)
    idle = states.counters[state, STEPS] - states.counters[state, PROGRESS_AT]
    with_ties = idle < _TIES_TURN or not states.counters[state, REAL_LEFT]
    for term in range(terms.first_inner, 0 if begun else len(terms.goal) if with_ties else terms.first_tie):
        if _needs_work(search, state, term):
            count = _rank(search, state, term, count)
    return count


@inner_kernel
def _rank(search: Search, state: int, term: int, count: int) -> int:
    states, tactics = search.states, search.tactics
    lag = min(states.sums[state, SOFT_DEPTH] - states.touched_at[state, term], _LONGEST_LAG)
    rank = states.cost[state, term] / tactics.unit - search.terms.goal[term] - tactics.lateness_price * lag
    if count == tactics.choices and rank >= search.desk.ranks[count - 1]:
        return count
    rank += (scramble(states.support_key[state, term] ^ tactics.salt) & 1023) / 2048
    return rank_choice(search.desk.chosen, search.desk.ranks, count, term, rank)


@inner_kernel
def _offer(
    search: Search, index: int, target: int, port: int, phase_only: int, focus: int, most_change: float
) -> None:
    desk, states, offers = search.desk, search.states, search.offers
    if phase_only < 0:
        if desk.tried[target, port] == desk.sizes[STAMP]:
            return
        desk.tried[target, port] = desk.sizes[STAMP]
    state, control = desk.slots[index], search.chip.neighbours[target, port]
    change, fingerprint = weigh_move(search, state, control, target, phase_only)
    if change > most_change:
        return
    potential = states.sums[state, POTENTIAL] + change
    spent = states.sums[state, SPENT] + search.chip.surcharge[target, port]
    mixed = scramble(fingerprint ^ search.tactics.salt)
    score = potential + spent + search.tactics.depth_price * depth_after(search, state, control, target)
    score += _REVISIT_PRICE * (desk.visited[mixed & len(desk.visited) - 1] == mixed)
    row = enter(offers, score, mixed, len(desk.slots))
    if row >= 0:
        move = offers.moves[row]
        move[PARENT], move[CONTROL], move[TARGET], move[PHASE_ONLY] = index, control, target, phase_only
        move[NEXT_FOCUS], move[NEXT_PRINT] = focus, fingerprint
        offers.values[row, 0], offers.values[row, 1] = potential, spent


@inner_kernel
def _assign_slots(search: Search, kept: int) -> None:
    """Give each kept offer a copy of its parent. A parent's first child takes over its row, which saves a copy."""
    desk, moves, free = search.desk, search.offers.moves, 0
    for index in range(len(desk.slots)):
        desk.claimed[index], desk.next_slots[index] = 0, -1
    for index in range(kept):
        if not desk.claimed[moves[index, PARENT]]:
            desk.claimed[moves[index, PARENT]], desk.next_slots[index] = 1, desk.slots[moves[index, PARENT]]
    for index in range(len(desk.slots)):
        if desk.next_slots[index] >= 0:
            continue
        while desk.claimed[free]:
            free += 1
        desk.next_slots[index] = desk.slots[free]
        if index < kept:
            _copy_state(search, desk.slots[moves[index, PARENT]], desk.slots[free])
        free += 1
    for index in range(len(desk.slots)):
        desk.slots[index] = desk.next_slots[index]
    desk.sizes[ALIVE] = kept


@inner_kernel
def _copy_state(search: Search, source: int, copy: int) -> None:
    states = search.states
    copy_row(states.columns, source, copy)
    copy_row(states.support_key, source, copy)
    copy_row(states.cost, source, copy)
    copy_row(states.edge_sum, source, copy)
    copy_row(states.touched_at, source, copy)
    copy_row(states.clock, source, copy)
    copy_row(states.vertices, source, copy)
    copy_row(states.counters, source, copy)
    copy_row(states.sums, source, copy)
