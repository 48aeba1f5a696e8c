"""One step of the parity search: every state tries a few gates, and the best results become the next beam.

A state works on one term at a time, its *focus*, and tries the gates that make that term cheaper. It also tries
the gates next to its last one that lower the potential, which tidy up after it. So every term shows in the end.
"""

import math

from kcut_hw.arrays import Ints
from kcut_hw.system.kernels import entry_kernel, inner_kernel
from kcut_hw.system.kernels.intrinsics import by_reference, copy_row
from kcut_hw.transpile.router.beam.heuristic import shortlist
from kcut_hw.transpile.router.beam.pool import PARENT, copy_values, enter, keep_best, scramble
from kcut_hw.transpile.router.model.network import CX
from kcut_hw.transpile.router.parity.moves import gates_to_goal, make_move, review_wire, sum_edge
from kcut_hw.transpile.router.parity.potential import best_variant, depth_after, load_edge, weigh_move
from kcut_hw.transpile.router.parity.state import SCATTERED, ParityBeam, ParityMove
from kcut_hw.transpile.router.parity.supports import compute_cost, cost_with, holds, list_support

# These were set by trial. scripts/benchmark_routing.py shows their effect.
# A tidying gate must lower the potential by this much.
_LEAST_GAIN = 1e-3
# Wires that lag by more layers than this are all equally welcome.
_LONGEST_LAG = 12.0
# Ties can undo each other's work for ever, so after this many gates they give way to real terms.
_TIES_TURN = 10
# In gates, for coming back to a state that an earlier step kept.
_REVISIT_PRICE = 3.0


@entry_kernel
def advance(whole: ParityBeam, prefix: Ints, history: Ints) -> tuple[int, int]:
    """Take up to `len(history)` steps, and note each state's parent and move there.

    Give the steps taken, and the best finished state or -1. The first call begins with the moves of `prefix`.
    """
    beam = by_reference(whole)
    pool = beam.pool
    if not beam.alive[0]:
        _begin(beam, prefix)
    for step in range(len(history) + 1):
        finished = _find_finished(beam)
        if finished >= 0 or step == len(history):
            break
        pool.size[0] = 0
        for index in range(beam.alive[0]):
            _offer_moves(beam, index)
        if not pool.size[0]:
            break
        beam.alive[0] = keep_best(pool, pool.width)
        _deal_rows(beam)
        for index in range(beam.alive[0]):
            copy_values(pool.moves[index], history[step, index], history.shape[2])
            _accept(beam, index)
    return step, finished


@inner_kernel
def _begin(beam: ParityBeam, prefix: Ints) -> None:
    """Cost the terms of the one state that there is, and make the moves of the prefix on it."""
    state = beam.rows[0]
    beam.alive[0] = 1
    for term in range(len(beam.terms.goal)):
        beam.states.cost[state, term] = compute_cost(beam, state, term, beam.chip.size)
    for edge in range(beam.states.edge_sum.shape[1]):
        sum_edge(beam, state, edge)
    for wire in range(beam.chip.size):
        review_wire(beam, state, wire)
    for control, target, kind in prefix:
        make_move(beam, state, ParityMove(control, target, kind))


@inner_kernel
def _find_finished(beam: ParityBeam) -> int:
    best = -1
    least = math.inf
    for index in range(beam.alive[0]):
        summary = beam.states.summary[beam.rows[index]]
        price = summary.spent + beam.steering.depth_price * summary.soft_depth
        if summary.terms_left == summary.vertices_left == 0 and price < least:
            best, least = index, price
    return best


@inner_kernel
def _offer_moves(beam: ParityBeam, index: int) -> None:
    """Offer the gates for a state's focus, or for a few new ones if that is done, and then those that tidy up."""
    state = beam.rows[index]
    beam.stamp[0] += 1
    focus = beam.states.summary[state].focus
    if focus >= 0 and _needs_work(beam, state, focus):
        _offer_progress(beam, index, focus)
    else:
        focus = -1
        for choice in range(_choose_foci(beam, state)):
            _offer_progress(beam, index, beam.steering.chosen[choice])
    if beam.states.summary[state].steps:
        _offer_tidying(beam, index, focus)


@inner_kernel
def _offer_progress(beam: ParityBeam, index: int, term: int) -> None:
    """Offer each gate that makes a term cheaper."""
    chip, state = beam.chip, beam.rows[index]
    for member in range(list_support(beam, state, term, chip.size, beam.support)):
        target = beam.support[member]
        for control in chip.neighbours[target]:
            if control < 0:
                break
            cost = cost_with(beam, state, term, control)
            if cost < beam.states.cost[state, term]:
                may_use_rzz = cost == 0 and chip.has_rzz[target, control] and term < beam.terms.first_tie
                for by_rzz in range(1 + may_use_rzz):
                    _offer(beam, index, ParityMove(control, target, term if by_rzz else CX), term, math.inf)


@inner_kernel
def _offer_tidying(beam: ParityBeam, index: int, focus: int) -> None:
    """Offer each CX beside the last gate that lowers the potential and does not set the focus back."""
    state = beam.rows[index]
    summary = beam.states.summary[state]
    for last in (summary.last_control, summary.last_target):
        for other in beam.chip.neighbours[last]:
            if other < 0:
                break
            for control, target in ((other, last), (last, other)):
                changes_focus = focus >= 0 and holds(beam, state, focus, target)
                if (
                    not changes_focus
                    or cost_with(beam, state, focus, control) <= beam.states.cost[state, focus]
                ):
                    _offer(beam, index, ParityMove(control, target, CX), focus, -_LEAST_GAIN)


@inner_kernel
def _needs_work(beam: ParityBeam, state: int, term: int) -> bool:
    """A term needs work until it shows, and a tie once its vertex has nothing else left to do."""
    if gates_to_goal(beam, state, term) <= 0:
        return False
    vertex = beam.terms.owners[term, 0]
    return bool(term < beam.terms.first_tie or beam.states.vertices[state, vertex].status == SCATTERED)


@inner_kernel
def _choose_foci(beam: ParityBeam, state: int) -> int:
    """Shortlist the terms that are cheap and have been waiting, and count them."""
    terms, states = beam.terms, beam.states
    summary = states.summary[state]
    must_finish = beam.finishes_edges and summary.edge >= 0 and states.edge_sum[state, summary.edge] > 0
    count = 0
    for edge in range(summary.edge, summary.edge + 1) if must_finish else range(states.edge_sum.shape[1]):
        if not states.edge_sum[state, edge]:
            continue
        variant = 0
        if len(terms.variants) > 1:
            load_edge(beam, state, edge)
            _, variant = best_variant(beam)
        for position in terms.variants[variant]:
            term = edge * terms.per_edge + position
            if position >= 0 and states.cost[state, term]:
                count = _rank(beam, state, term, count)
    if not must_finish:
        with_ties = summary.steps - summary.progress_at < _TIES_TURN or not summary.terms_left
        for term in range(terms.first_inner, len(terms.goal) if with_ties else terms.first_tie):
            if _needs_work(beam, state, term):
                count = _rank(beam, state, term, count)
    return count


@inner_kernel
def _rank(beam: ParityBeam, state: int, term: int, count: int) -> int:
    """Enter a term in a shortlist of `count`, and give its new length."""
    states, steering = beam.states, beam.steering
    lag = min(states.summary[state].soft_depth - states.touched_at[state, term], _LONGEST_LAG)
    rank = gates_to_goal(beam, state, term) - steering.lateness_price * lag
    if count == len(steering.ranks) - 1 and rank >= steering.ranks[count - 1]:
        return count
    rank += (scramble(states.support_key[state, term] ^ steering.salt) & 1023) / 2048
    return shortlist(steering, count, term, rank)


@inner_kernel
def _offer(beam: ParityBeam, index: int, move: ParityMove, focus: int, most_change: float) -> None:
    """Enter the state after a gate in the pool, unless its potential changes by more than `most_change`."""
    state = beam.rows[index]
    control, target, kind = move
    if kind == CX:
        if beam.tried[target, control] == beam.stamp[0]:
            return
        beam.tried[target, control] = beam.stamp[0]
    change, fingerprint = weigh_move(beam, state, move)
    if change > most_change:
        return
    summary = beam.states.summary[state]
    potential = summary.potential + change
    spent = summary.spent + beam.chip.surcharge[target, control]
    score = potential + spent + beam.steering.depth_price * depth_after(beam, state, move)
    salted = scramble(fingerprint ^ beam.steering.salt)
    if beam.visited[salted & len(beam.visited) - 1] == salted:
        score += _REVISIT_PRICE
    row = enter(beam.pool, score, salted)
    if row >= 0:
        copy_values((index, control, target, kind, focus, fingerprint), beam.pool.moves[row], 6)
        copy_values((potential, spent), beam.pool.values[row], 2)


@inner_kernel
def _accept(beam: ParityBeam, index: int) -> None:
    """Make a kept candidate's move, on the copy of its parent that it was dealt."""
    pool, state = beam.pool, beam.rows[index]
    summary = beam.states.summary[state]
    _, control, target, kind, summary.focus, summary.fingerprint = pool.moves[index]
    summary.potential, summary.spent = pool.values[index]
    if 0 <= summary.focus < beam.terms.first_inner:
        summary.edge = beam.terms.edge[summary.focus]
    salted = pool.fingerprints[index]
    beam.visited[salted & len(beam.visited) - 1] = salted
    make_move(beam, state, ParityMove(control, target, kind))


@inner_kernel
def _deal_rows(beam: ParityBeam) -> None:
    """Give each kept candidate a copy of its parent. A parent's last child takes over its row, which saves a copy."""
    uses = beam.row_uses
    for index in range(beam.alive[0]):
        parent = beam.parent_rows[index] = beam.rows[beam.pool.moves[index, PARENT]]
        uses[parent] += 1
    unused = 0
    for index in range(beam.alive[0]):
        row = parent = beam.parent_rows[index]
        if uses[parent] > 1:
            uses[parent] -= 1
            while uses[unused]:
                unused += 1
            row = unused
            uses[row] = 1
            _copy_state(beam, parent, row)
        beam.rows[index] = row
    for row in range(len(uses)):
        uses[row] = 0


@inner_kernel
def _copy_state(beam: ParityBeam, source: int, copy: int) -> None:
    states = beam.states
    copy_row(states.columns, source, copy)
    copy_row(states.support_key, source, copy)
    copy_row(states.cost, source, copy)
    copy_row(states.edge_sum, source, copy)
    copy_row(states.touched_at, source, copy)
    copy_row(states.clock, source, copy)
    copy_row(states.vertices, source, copy)
    copy_row(states.summary, source, copy)
