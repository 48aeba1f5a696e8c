"""Making one gate on one state of the parity search, and retiring what it completes."""

from kcut_hw.system.kernels import inner_kernel
from kcut_hw.system.kernels.intrinsics import trailing_zeros
from kcut_hw.transpile.router.parity.potential import (
    best_variant,
    changed_terms,
    depth_after,
    load_edge,
    term_fingerprint,
)
from kcut_hw.transpile.router.parity.state import CLOSED, GATHERED, SCATTERED, UNIT, ParityBeam, ParityMove
from kcut_hw.transpile.router.parity.supports import cost_with, holds


@inner_kernel
def make_move(beam: ParityBeam, state: int, move: ParityMove) -> None:
    """Apply a gate. The caller keeps the potential and the fingerprint, by `weigh_move`."""
    terms, states = beam.terms, beam.states
    control, target, _ = move
    summary = states.summary[state]
    summary.soft_depth = depth_after(beam, state, move)
    summary.last_control, summary.last_target = control, target
    summary.steps += 1
    now = max(states.clock[state, control], states.clock[state, target]) + 1
    states.clock[state, control] = states.clock[state, target] = now
    edge = -1
    for word in range(states.columns.shape[1]):
        changed = changed_terms(beam, state, word, move)
        members = states.columns[state, word, control] | states.columns[state, word, target]
        while members:
            bit = trailing_zeros(members)
            members &= members - 1
            term = 64 * word + bit
            states.touched_at[state, term] = min(now, 32000)
            if changed >> bit & 1:
                states.cost[state, term] = cost_with(beam, state, term, control)
                states.support_key[state, term] ^= beam.chip.keys[control]
                if term < terms.first_inner and terms.edge[term] != edge:
                    sum_edge(beam, state, edge)
                    edge = terms.edge[term]
        states.columns[state, word, control] ^= changed
    sum_edge(beam, state, edge)
    review_wire(beam, state, target)
    review_wire(beam, state, control)


@inner_kernel
def sum_edge(beam: ParityBeam, state: int, edge: int) -> None:
    """Bring an edge's sum up to date, unless the edge is -1."""
    if edge >= 0:
        load_edge(beam, state, edge)
        beam.states.edge_sum[state, edge], _ = best_variant(beam)


@inner_kernel
def review_wire(beam: ParityBeam, state: int, wire: int) -> None:
    """Retire the term that shows on a wire, and review the vertices that have a tie on it."""
    terms = beam.terms
    reviewed = -1
    for word in range(beam.states.columns.shape[1]):
        members = beam.states.columns[state, word, wire]
        while members:
            term = 64 * word + trailing_zeros(members)
            members &= members - 1
            if term < terms.first_tie:
                if beam.states.cost[state, term] == 0 and holds(beam, state, term, wire):
                    _retire(beam, state, term)
            elif terms.owners[term, 0] != reviewed:
                reviewed = terms.owners[term, 0]
                _review_vertex(beam, state, reviewed)


@inner_kernel
def _retire(beam: ParityBeam, state: int, term: int) -> None:
    """Count a term as shown. An edge with variants counts once a whole variant has shown, and drops its other terms."""
    terms, states = beam.terms, beam.states
    _erase(beam, state, term)
    if term < terms.first_inner and len(terms.variants) > 1:
        if states.edge_sum[state, terms.edge[term]]:
            return
        for position in range(terms.per_edge):
            _erase(beam, state, terms.edge[term] * terms.per_edge + position)
    summary = states.summary[state]
    summary.terms_left -= 1
    summary.progress_at = summary.steps
    for vertex in terms.owners[term]:
        states.vertices[state, vertex].terms_left -= 1
        if terms.ties_each:
            _review_vertex(beam, state, vertex)


@inner_kernel
def _erase(beam: ParityBeam, state: int, term: int) -> None:
    states = beam.states
    for wire in range(beam.chip.size):
        states.columns[state, term >> 6, wire] &= ~(1 << (term & 63))
    if states.cost[state, term] or term >= beam.terms.first_tie:
        states.summary[state].fingerprint -= term_fingerprint(term, states.support_key[state, term])
    states.cost[state, term] = 0


@inner_kernel
def _review_vertex(beam: ParityBeam, state: int, vertex: int) -> None:
    """Bring the status of a vertex up to date, and close it if it may leave."""
    terms = beam.terms
    progress = beam.states.vertices[state, vertex]
    if progress.terms_left or progress.status == CLOSED:
        return
    summary = beam.states.summary[state]
    first_tie = terms.first_tie + vertex * terms.ties_each
    is_gathered = _is_gathered(beam, state, first_tie)
    summary.vertices_left += (progress.status == GATHERED) - is_gathered
    progress.status = GATHERED if is_gathered else SCATTERED
    if is_gathered and terms.closes_early and _has_wires_to_itself(beam, state, first_tie):
        for tie in range(first_tie, first_tie + terms.ties_each):
            summary.potential -= beam.tables.weight[tie] * gates_to_goal(beam, state, tie)
            _erase(beam, state, tie)
        progress.status = CLOSED
        progress.closed_at = summary.steps


@inner_kernel
def gates_to_goal(beam: ParityBeam, state: int, term: int) -> float:
    """Estimate the gates that would make a term show, or put a tie in place."""
    return float(beam.states.cost[state, term] / UNIT - beam.terms.goal[term])


@inner_kernel
def _is_gathered(beam: ParityBeam, state: int, first_tie: int) -> bool:
    """Tell whether a vertex's tied bits meet the end condition. If so, their wires are left in `beam.wires`."""
    size = beam.terms.tied_bits
    ties = range(first_tie, first_tie + size)
    for tie in ties:
        if beam.states.cost[state, tie] > (2 * UNIT * (size - 1) if beam.terms.any_basis else 0):
            return False
    count = 0
    for wire in range(beam.chip.size):
        is_used = False
        for tie in ties:
            is_used |= holds(beam, state, tie, wire)
        beam.wires[count] = wire
        count += is_used
    return count == size and (not beam.terms.connected or _are_connected(beam, size))


@inner_kernel
def _are_connected(beam: ParityBeam, count: int) -> bool:
    """Search the first `count` of `beam.wires` breadth first, moving those that are reached to the front."""
    wires = beam.wires
    reached = 1
    visited = 0
    while visited < reached:
        for index in range(reached, count):
            if beam.chip.distance[wires[visited], wires[index]] == 1:
                wires[reached], wires[index] = wires[index], wires[reached]
                reached += 1
        visited += 1
    return reached == count


@inner_kernel
def _has_wires_to_itself(beam: ParityBeam, state: int, first_tie: int) -> bool:
    """Tell whether no term but a gathered vertex's own ties needs its wires."""
    for wire in beam.wires[: beam.terms.tied_bits]:
        for word in range(beam.states.columns.shape[1]):
            members = beam.states.columns[state, word, wire]
            while members:
                if not 0 <= 64 * word + trailing_zeros(members) - first_tie < beam.terms.ties_each:
                    return False
                members &= members - 1
    return True
