"""Making one gate on one state of the parity search, and retiring what it completes."""

from numba.cpython.unsafe.numbers import trailing_zeros

from kcut_hw.transpile.router.lean import inner_kernel
from kcut_hw.transpile.router.potential import (
    affected,
    best_variant,
    depth_after,
    holds,
    load_edge,
    term_print,
)
from kcut_hw.transpile.router.steiner import cost_with
from kcut_hw.transpile.router.tables import (
    CLOSED,
    CLOSED_AT,
    FINGERPRINT,
    GATHERED,
    LAST_CONTROL,
    LAST_TARGET,
    POTENTIAL,
    PROGRESS_AT,
    REAL_LEFT,
    SCATTERED,
    SOFT_DEPTH,
    STATUS,
    STEPS,
    TERMS_LEFT,
    VERTICES_LEFT,
    Search,
)


@inner_kernel
def make_move(search: Search, state: int, control: int, target: int, phase_only: int) -> None:
    """Apply a gate. The caller keeps the potential and the fingerprint, by `weigh_move`."""
    terms, states = search.terms, search.states
    states.sums[state, SOFT_DEPTH] = depth_after(search, state, control, target)
    now = max(states.clock[state, control], states.clock[state, target]) + 1
    states.clock[state, control] = states.clock[state, target] = now
    states.counters[state, LAST_CONTROL], states.counters[state, LAST_TARGET] = control, target
    states.counters[state, STEPS] += 1
    edge = -1
    for word in range(states.columns.shape[1]):
        changed = affected(search, state, word, target, phase_only)
        members = states.columns[state, word, control] | states.columns[state, word, target]
        while members:
            bit = trailing_zeros(members)
            members &= members - 1
            term = 64 * word + bit
            states.touched_at[state, term] = min(now, 32000)
            if changed >> bit & 1:
                states.cost[state, term] = cost_with(search, state, term, control)
                states.support_key[state, term] ^= search.chip.keys[control]
                if term < terms.first_inner and terms.edge[term] != edge:
                    sum_edge(search, state, edge)
                    edge = terms.edge[term]
        states.columns[state, word, control] ^= changed
    sum_edge(search, state, edge)
    for wire in (target, control):
        tidy_wire(search, state, wire)


@inner_kernel
def sum_edge(search: Search, state: int, edge: int) -> None:
    if edge >= 0:
        load_edge(search, state, edge)
        search.states.edge_sum[state, edge] = best_variant(search)[0]


@inner_kernel
def tidy_wire(search: Search, state: int, wire: int) -> None:
    """Retire the term that shows on a wire, and review the vertices that are tied to it."""
    terms, reviewed = search.terms, -1
    for word in range(search.states.columns.shape[1]):
        members = search.states.columns[state, word, wire]
        while members:
            term = 64 * word + trailing_zeros(members)
            members &= members - 1
            if term < terms.first_tie:
                if search.states.cost[state, term] == 0 and holds(search, state, term, wire):
                    _retire(search, state, term)
            elif terms.owners[term, 0] != reviewed:
                reviewed = terms.owners[term, 0]
                _review_vertex(search, state, reviewed)


@inner_kernel
def _retire(search: Search, state: int, term: int) -> None:
    """With variants, a whole edge counts as one piece of work, and its other terms go with it."""
    terms, states = search.terms, search.states
    _erase(search, state, term)
    if term < terms.first_inner and len(terms.variants) > 1:
        if states.edge_sum[state, terms.edge[term]]:
            return
        for position in range(terms.per_edge):
            _erase(search, state, terms.edge[term] * terms.per_edge + position)
    states.counters[state, REAL_LEFT] -= 1
    states.counters[state, PROGRESS_AT] = states.counters[state, STEPS]
    for side in range(2):
        states.vertices[state, terms.owners[term, side], TERMS_LEFT] -= 1
        if terms.ties_each:
            _review_vertex(search, state, terms.owners[term, side])


@inner_kernel
def _erase(search: Search, state: int, term: int) -> None:
    states = search.states
    for wire in range(states.columns.shape[2]):
        states.columns[state, term >> 6, wire] &= ~(1 << (term & 63))
    if states.cost[state, term] or term >= search.terms.first_tie:
        states.counters[state, FINGERPRINT] -= term_print(term, states.support_key[state, term])
    states.cost[state, term] = 0


@inner_kernel
def _review_vertex(search: Search, state: int, vertex: int) -> None:
    """Bring up to date the status of a vertex, and close it if it may leave."""
    terms, states = search.terms, search.states
    before = states.vertices[state, vertex, STATUS]
    if states.vertices[state, vertex, TERMS_LEFT] or before == CLOSED:
        return
    first = terms.first_tie + vertex * terms.ties_each
    gathered = _is_gathered(search, state, first)
    states.counters[state, VERTICES_LEFT] += (before == GATHERED) - gathered
    states.vertices[state, vertex, STATUS] = GATHERED if gathered else SCATTERED
    if gathered and terms.closes_early and _has_wires_to_itself(search, state, first):
        for tie in range(first, first + terms.ties_each):
            excess = states.cost[state, tie] / search.tactics.unit - terms.goal[tie]
            states.sums[state, POTENTIAL] -= terms.weight[tie] * excess
            _erase(search, state, tie)
        states.vertices[state, vertex, STATUS] = CLOSED
        states.vertices[state, vertex, CLOSED_AT] = states.counters[state, STEPS]


@inner_kernel
def _is_gathered(search: Search, state: int, first: int) -> bool:
    """Whether a vertex's bits lie on as many wires, as they must. Those wires are left on the desk."""
    terms, size, wires = search.terms, search.terms.tied_bits, search.desk.wires
    for tie in range(first, first + size):
        if search.states.cost[state, tie] > (2 * search.tactics.unit * (size - 1) if terms.any_basis else 0):
            return False
    count = 0
    for wire in range(len(search.chip.keys)):
        used = False
        for tie in range(first, first + size):
            used |= holds(search, state, tie, wire)
        wires[count] = wire
        count += used
    if count != size or not terms.connected:
        return count == size
    joined, visited = 1, 0
    while visited < joined:
        for index in range(joined, size):
            if search.chip.distance[wires[visited], wires[index]] == 1:
                wires[joined], wires[index] = wires[index], wires[joined]
                joined += 1
        visited += 1
    return joined == size


@inner_kernel
def _has_wires_to_itself(search: Search, state: int, first: int) -> bool:
    for index in range(search.terms.tied_bits):
        for word in range(search.states.columns.shape[1]):
            members = search.states.columns[state, word, search.desk.wires[index]]
            while members:
                if not first <= 64 * word + trailing_zeros(members) < first + search.terms.ties_each:
                    return False
                members &= members - 1
    return True
