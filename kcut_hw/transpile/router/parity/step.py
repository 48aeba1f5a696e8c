"""One step of the parity search: every state tries a few gates, and the best results become the next beam.

A state works on one term at a time, its *focus*, and tries the gates that make that term cheaper. It also tries
the gates next to its last one that lower the potential, which tidy up after it. So every term shows in the end.
"""

import math

from kcut_hw.arrays import Ints
from kcut_hw.system.kernels import entry_kernel, inner_kernel
from kcut_hw.system.kernels.internals import by_reference, copy_row
from kcut_hw.transpile.router.beam.pool import enter, keep_best, rank_choice, scramble
from kcut_hw.transpile.router.parity.moves import make_move, sum_edge, tidy_wire
from kcut_hw.transpile.router.parity.potential import best_variant, depth_after, load_edge, weigh_move
from kcut_hw.transpile.router.parity.state import SCATTERED, UNIT, Beam, Move
from kcut_hw.transpile.router.parity.supports import compute_cost, cost_with, holds, list_support

# The columns of a candidate. A path is made of the first four.
PARENT, CONTROL, TARGET, RZZ_TERM, NEXT_FOCUS, NEXT_FINGERPRINT = range(6)
# A tidying gate must gain at least this much.
_LEAST_GAIN = 1e-3
# Wires that lag by more layers than this are all equally welcome.
_LONGEST_LAG = 12.0
# Ties can undo each other's work for ever, so after this many gates they give way to real terms.
_TIES_TURN = 10
_REVISIT_PRICE = 3.0


@entry_kernel
def advance(whole: Beam, prefix: Ints, paths: Ints) -> tuple[int, int]:
    """Take up to `len(paths)` steps. Give the steps taken, and the best finished state or -1.

    The first call costs the terms of the one state, and makes the moves of `prefix` on it.
    """
    beam = by_reference(whole)
    scratch, pool = beam.scratch, beam.pool
    if not scratch.alive[0]:
        _open(beam, prefix)
    for step in range(len(paths) + 1):
        finished = _find_finished(beam)
        if finished >= 0 or step == len(paths):
            break
        pool.size[0] = 0
        for index in range(scratch.alive[0]):
            _offer_moves(beam, index)
        if not pool.size[0]:
            break
        _assign_slots(beam, keep_best(pool, pool.width))
        for index in range(scratch.alive[0]):
            for column in range(paths.shape[2]):
                paths[step, index, column] = pool.moves[index, column]
            _accept(beam, index)
    return step, finished


@inner_kernel
def _open(beam: Beam, prefix: Ints) -> None:
    first = beam.scratch.slots[0]
    beam.scratch.alive[0] = 1
    for term in range(len(beam.terms.goal)):
        beam.states.cost[first, term] = compute_cost(beam, first, term, len(beam.chip.keys))
    for edge in range(beam.states.edge_sum.shape[1]):
        sum_edge(beam, first, edge)
    for wire in range(len(beam.chip.keys)):
        tidy_wire(beam, first, wire)
    for step in range(len(prefix)):
        make_move(beam, first, Move(prefix[step, 0], prefix[step, 1], prefix[step, 2]))


@inner_kernel
def _find_finished(beam: Beam) -> int:
    best, least = -1, math.inf
    for index in range(beam.scratch.alive[0]):
        summary = beam.states.summary[beam.scratch.slots[index]]
        if summary.real_left == 0 and summary.vertices_left == 0:
            price = summary.spent + beam.scoring.depth_price * summary.soft_depth
            if price < least:
                best, least = index, price
    return best


@inner_kernel
def _accept(beam: Beam, index: int) -> None:
    pool, visited, state = beam.pool, beam.scratch.visited, beam.scratch.slots[index]
    row, summary = pool.moves[index], beam.states.summary[state]
    summary.focus, summary.fingerprint = row[NEXT_FOCUS], row[NEXT_FINGERPRINT]
    if 0 <= summary.focus < beam.terms.first_inner:
        summary.edge = beam.terms.edge[summary.focus]
    visited[pool.fingerprints[index] & len(visited) - 1] = pool.fingerprints[index]
    summary.potential, summary.spent = pool.values[index, 0], pool.values[index, 1]
    make_move(beam, state, Move(row[CONTROL], row[TARGET], row[RZZ_TERM]))


@inner_kernel
def _offer_moves(beam: Beam, index: int) -> None:
    chip, scratch, state = beam.chip, beam.scratch, beam.scratch.slots[index]
    scratch.stamp[0] += 1
    focus = beam.states.summary[state].focus
    if focus >= 0 and not _needs_work(beam, state, focus):
        focus = -1
    scratch.chosen[0] = focus
    for choice in range(1 if focus >= 0 else _choose_foci(beam, state)):
        term = scratch.chosen[choice]
        for member in range(list_support(beam.states.columns, state, term, len(chip.keys), scratch.support)):
            target = scratch.support[member]
            for port in range(chip.neighbours.shape[1]):
                control = chip.neighbours[target, port]
                if control < 0:
                    break
                cost = cost_with(beam, state, term, control)
                if cost >= beam.states.cost[state, term]:
                    continue
                by_rzz = cost == 0 and chip.has_rzz[target, port] and term < beam.terms.first_tie
                for way in range(1 + by_rzz):
                    _offer(beam, index, Move(control, target, term if way else -1), term, math.inf)
    if beam.states.summary[state].last_target >= 0:
        _offer_tidying(beam, index, focus)


@inner_kernel
def _offer_tidying(beam: Beam, index: int, focus: int) -> None:
    states, neighbours, state = beam.states, beam.chip.neighbours, beam.scratch.slots[index]
    for last in (states.summary[state].last_control, states.summary[state].last_target):
        for way in range(2 * neighbours.shape[1]):
            other = neighbours[last, way >> 1]
            if other < 0:
                break
            control, target = (last, other) if way & 1 else (other, last)
            hinders = focus >= 0 and holds(beam, state, focus, target)
            if not (hinders and cost_with(beam, state, focus, control) > states.cost[state, focus]):
                _offer(beam, index, Move(control, target, -1), focus, -_LEAST_GAIN)


@inner_kernel
def _needs_work(beam: Beam, state: int, term: int) -> bool:
    terms = beam.terms
    if beam.states.cost[state, term] <= UNIT * terms.goal[term]:
        return False
    return bool(
        term < terms.first_tie or beam.states.vertices[state, terms.owners[term, 0]].status == SCATTERED
    )


@inner_kernel
def _choose_foci(beam: Beam, state: int) -> int:
    """Put the most promising terms in `scratch.chosen`, the best first, and count them."""
    terms, states, count = beam.terms, beam.states, 0
    current = states.summary[state].edge
    begun = beam.scoring.finishes_edges and current >= 0 and states.edge_sum[state, current] > 0
    for edge in range(current if begun else 0, current + 1 if begun else states.edge_sum.shape[1]):
        if not states.edge_sum[state, edge]:
            continue
        variant = 0
        if len(terms.variants) > 1:
            load_edge(beam, state, edge)
            variant = best_variant(beam)[1]
        for slot in range(terms.variants.shape[1]):
            term = edge * terms.per_edge + terms.variants[variant, slot]
            if terms.variants[variant, slot] >= 0 and states.cost[state, term]:
                count = _rank(beam, state, term, count)
    idle = states.summary[state].steps - states.summary[state].progress_at
    with_ties = idle < _TIES_TURN or not states.summary[state].real_left
    for term in range(terms.first_inner, 0 if begun else len(terms.goal) if with_ties else terms.first_tie):
        if _needs_work(beam, state, term):
            count = _rank(beam, state, term, count)
    return count


@inner_kernel
def _rank(beam: Beam, state: int, term: int, count: int) -> int:
    states, scoring = beam.states, beam.scoring
    lag = min(states.summary[state].soft_depth - states.touched_at[state, term], _LONGEST_LAG)
    rank = states.cost[state, term] / UNIT - beam.terms.goal[term] - scoring.lateness_price * lag
    if count == scoring.choices and rank >= beam.scratch.ranks[count - 1]:
        return count
    rank += (scramble(states.support_key[state, term] ^ scoring.salt) & 1023) / 2048
    return rank_choice(beam.scratch.chosen, beam.scratch.ranks, count, term, rank)


@inner_kernel
def _offer(beam: Beam, index: int, move: Move, focus: int, most_change: float) -> None:
    scratch, states, pool, state = beam.scratch, beam.states, beam.pool, beam.scratch.slots[index]
    control, target, port = move.control, move.target, 0
    while beam.chip.neighbours[target, port] != control:
        port += 1
    if move.rzz_term < 0:
        if scratch.tried[target, port] == scratch.stamp[0]:
            return
        scratch.tried[target, port] = scratch.stamp[0]
    change, fingerprint = weigh_move(beam, state, move)
    if change > most_change:
        return
    potential = states.summary[state].potential + change
    spent = states.summary[state].spent + beam.chip.surcharge[target, port]
    mixed = scramble(fingerprint ^ beam.scoring.salt)
    score = potential + spent + beam.scoring.depth_price * depth_after(beam, state, move)
    score += _REVISIT_PRICE * (scratch.visited[mixed & len(scratch.visited) - 1] == mixed)
    entry = enter(pool, score, mixed)
    if entry >= 0:
        row = pool.moves[entry]
        row[PARENT], row[CONTROL], row[TARGET], row[RZZ_TERM] = index, control, target, move.rzz_term
        row[NEXT_FOCUS], row[NEXT_FINGERPRINT] = focus, fingerprint
        pool.values[entry, 0], pool.values[entry, 1] = potential, spent


@inner_kernel
def _assign_slots(beam: Beam, kept: int) -> None:
    """Give each kept candidate a copy of its parent. A parent's first child takes over its row, which saves a copy."""
    scratch, moves, free = beam.scratch, beam.pool.moves, 0
    for index in range(len(scratch.slots)):
        scratch.claimed[index], scratch.next_slots[index] = 0, -1
    for index in range(kept):
        parent = moves[index, PARENT]
        if not scratch.claimed[parent]:
            scratch.claimed[parent], scratch.next_slots[index] = 1, scratch.slots[parent]
    for index in range(len(scratch.slots)):
        if scratch.next_slots[index] >= 0:
            continue
        while scratch.claimed[free]:
            free += 1
        scratch.next_slots[index] = scratch.slots[free]
        if index < kept:
            _copy_state(beam, scratch.slots[moves[index, PARENT]], scratch.slots[free])
        free += 1
    for index in range(len(scratch.slots)):
        scratch.slots[index] = scratch.next_slots[index]
    scratch.alive[0] = kept


@inner_kernel
def _copy_state(beam: Beam, source: int, copy: int) -> None:
    states = beam.states
    copy_row(states.columns, source, copy)
    copy_row(states.support_key, source, copy)
    copy_row(states.cost, source, copy)
    copy_row(states.edge_sum, source, copy)
    copy_row(states.touched_at, source, copy)
    copy_row(states.clock, source, copy)
    copy_row(states.vertices, source, copy)
    copy_row(states.summary, source, copy)
