"""Making one gate on one state of the parity search, and retiring what it completes."""

from kcut_hw.system.kernels import inner_kernel
from kcut_hw.system.kernels.internals import trailing_zeros
from kcut_hw.transpile.router.parity.potential import (
    affected,
    best_variant,
    depth_after,
    load_edge,
    term_fingerprint,
)
from kcut_hw.transpile.router.parity.state import CLOSED, GATHERED, SCATTERED, UNIT, Beam, Move
from kcut_hw.transpile.router.parity.supports import cost_with, holds


@inner_kernel
def make_move(beam: Beam, state: int, move: Move) -> None:
    """Apply a gate. The caller keeps the potential and the fingerprint, by `weigh_move`."""
    terms, states, control, target = beam.terms, beam.states, move.control, move.target
    states.summary[state].soft_depth = depth_after(beam, state, move)
    now = max(states.clock[state, control], states.clock[state, target]) + 1
    states.clock[state, control] = states.clock[state, target] = now
    states.summary[state].last_control, states.summary[state].last_target = control, target
    states.summary[state].steps += 1
    edge = -1
    for word in range(states.columns.shape[1]):
        changed = affected(beam, state, word, move)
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
    for wire in (target, control):
        tidy_wire(beam, state, wire)


@inner_kernel
def sum_edge(beam: Beam, state: int, edge: int) -> None:
    """Bring an edge's sum up to date, unless the edge is -1."""
    if edge >= 0:
        load_edge(beam, state, edge)
        beam.states.edge_sum[state, edge] = best_variant(beam)[0]


@inner_kernel
def tidy_wire(beam: Beam, state: int, wire: int) -> None:
    """Retire the term that shows on a wire, and review the vertices that are tied to it."""
    terms, reviewed = beam.terms, -1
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
def _retire(beam: Beam, state: int, term: int) -> None:
    """With variants, a whole edge counts as one piece of work, and its other terms go with it."""
    terms, states = beam.terms, beam.states
    _erase(beam, state, term)
    if term < terms.first_inner and len(terms.variants) > 1:
        if states.edge_sum[state, terms.edge[term]]:
            return
        for position in range(terms.per_edge):
            _erase(beam, state, terms.edge[term] * terms.per_edge + position)
    states.summary[state].real_left -= 1
    states.summary[state].progress_at = states.summary[state].steps
    for side in range(2):
        states.vertices[state, terms.owners[term, side]].terms_left -= 1
        if terms.ties_each:
            _review_vertex(beam, state, terms.owners[term, side])


@inner_kernel
def _erase(beam: Beam, state: int, term: int) -> None:
    states = beam.states
    for wire in range(states.columns.shape[2]):
        states.columns[state, term >> 6, wire] &= ~(1 << (term & 63))
    if states.cost[state, term] or term >= beam.terms.first_tie:
        states.summary[state].fingerprint -= term_fingerprint(term, states.support_key[state, term])
    states.cost[state, term] = 0


@inner_kernel
def _review_vertex(beam: Beam, state: int, vertex: int) -> None:
    """Bring up to date the status of a vertex, and close it if it may leave."""
    terms, states = beam.terms, beam.states
    before = states.vertices[state, vertex].status
    if states.vertices[state, vertex].terms_left or before == CLOSED:
        return
    first = terms.first_tie + vertex * terms.ties_each
    gathered = _is_gathered(beam, state, first)
    states.summary[state].vertices_left += (before == GATHERED) - gathered
    states.vertices[state, vertex].status = GATHERED if gathered else SCATTERED
    if gathered and terms.closes_early and _has_wires_to_itself(beam, state, first):
        for tie in range(first, first + terms.ties_each):
            excess = states.cost[state, tie] / UNIT - terms.goal[tie]
            states.summary[state].potential -= beam.scoring.weight[tie] * excess
            _erase(beam, state, tie)
        states.vertices[state, vertex].status = CLOSED
        states.vertices[state, vertex].closed_at = states.summary[state].steps


@inner_kernel
def _is_gathered(beam: Beam, state: int, first: int) -> bool:
    """Whether a vertex's bits lie on as many wires, as they must. Those wires are left in `scratch.wires`."""
    terms, size, wires = beam.terms, beam.terms.tied_bits, beam.scratch.wires
    for tie in range(first, first + size):
        if beam.states.cost[state, tie] > (2 * UNIT * (size - 1) if terms.any_basis else 0):
            return False
    count = 0
    for wire in range(len(beam.chip.keys)):
        used = False
        for tie in range(first, first + size):
            used |= holds(beam, state, tie, wire)
        wires[count] = wire
        count += used
    if count != size or not terms.connected:
        return count == size
    joined, visited = 1, 0
    while visited < joined:
        for index in range(joined, size):
            if beam.chip.distance[wires[visited], wires[index]] == 1:
                wires[joined], wires[index] = wires[index], wires[joined]
                joined += 1
        visited += 1
    return joined == size


@inner_kernel
def _has_wires_to_itself(beam: Beam, state: int, first: int) -> bool:
    for index in range(beam.terms.tied_bits):
        for word in range(beam.states.columns.shape[1]):
            members = beam.states.columns[state, word, beam.scratch.wires[index]]
            while members:
                if not first <= 64 * word + trailing_zeros(members) < first + beam.terms.ties_each:
                    return False
                members &= members - 1
    return True
