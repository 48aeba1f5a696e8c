"""The kernel that turns orders for whole registers into CX gates, by a beam search over the registers' bases.

All states of a beam have carried out equally many orders, so they compare fairly. Within an order, a state
differs from its parent in two registers alone, and lives in a row of `Offers`.
"""

import math
from typing import NamedTuple

from kcut_hw.arrays import Floats, Ints
from kcut_hw.transpile.router.bases import IN_SINK, IN_SOURCE, Algebra
from kcut_hw.transpile.router.lean import by_reference, copy_row, entry_kernel, inner_kernel
from kcut_hw.transpile.router.offers import Offers, enter, keep_best, scramble
from kcut_hw.transpile.router.tables import Shorts

# The kinds of order. ADD adds the source to the sink. SETTLE shows what the sink still has to show, and ends in a
# basis that its table allows. CHOOSE gives the sink any basis, with no gate, when nothing depends on it yet.
ADD, SETTLE, CHOOSE = range(3)
# The columns of an order. NEEDS has the parities that the sink must show afterwards.
KIND, SOURCE, SINK, LINK, TABLE, NEEDS = range(6)
# The columns of a gate. OPERAND is a matrix.
WHERE, OPERAND, CONTROL, TARGET = range(4)
# The columns of an offer. The trail has `TRAIL_BITS` for each gate, 1 for the first of its link, in two words.
PARENT, TRAIL, OLD_TRAIL, SINK_BASIS, SINK_NEEDS, SOURCE_BASIS, SOURCE_NEEDS, DEBT, LENGTH, LIMIT = range(10)
TRAIL_BITS, TRAIL_WORD = 5, 60
# An order may take this many gates more than it must, if that helps later ones.
_SLACK = 2


class Orders(NamedTuple):
    """What to do, and the tables for it.

    Attributes:
        ahead: by order and register, the register's next order that is no SETTLE, or -1.
        gates: by link, the gates that an order may use. A WHERE of -1 ends them.
        additions, settlings, choices: the tables of the three kinds of order. A choice has a price for each basis.
        showing: for each register, the table of `settlings` that allows any basis.
    """

    rows: Ints
    ahead: Ints
    gates: Ints
    additions: Shorts
    settlings: Shorts
    choices: Floats
    showing: Ints


class Lift(NamedTuple):
    """The beam takes turns between the two halves of `basis`, `needs` and `spent`.

    Attributes:
        show_weight, outlook_weight: how much of the gates for unshown parities, and for next orders, is counted.
        rest, rest_print: for each state, the score and fingerprint without the two registers at work.
        history: by order and state, the first four columns of its offer.
        sizes: the states alive, and the work done.
    """

    algebra: Algebra
    orders: Orders
    show_weight: float
    outlook_weight: float
    basis: Shorts
    needs: Shorts
    spent: Floats
    rest: Floats
    rest_print: Ints
    history: Ints
    sizes: Ints
    draft: Ints
    front: Ints
    going: Offers
    finished: Offers


@entry_kernel
def carry_out(whole: Lift, first: int, stop: int) -> None:
    lift = by_reference(whole)
    width = lift.history.shape[1]
    for order in range(first, stop):
        lift.going.size[0] = lift.finished.size[0] = 0
        for index in range(lift.sizes[0]):
            _begin(lift, order, order % 2 * width + index)
        while lift.going.size[0]:
            for index in range(_take_front(lift, width)):
                _try_gates(lift, order, index)
        lift.sizes[0] = keep_best(lift.finished, width)
        for index in range(lift.sizes[0]):
            _accept(lift, order, index, (order + 1) % 2 * width + index)


@inner_kernel
def _begin(lift: Lift, order: int, state: int) -> None:
    row, draft = lift.orders.rows[order], lift.draft
    source, sink = row[SOURCE], row[SINK]
    rest, fingerprint = lift.spent[state] - _near_outlook(lift, order, state), 0
    for register in range(lift.basis.shape[1]):
        rest += _outlook(lift, order, state, register) / 2
        if register != source and register != sink:
            basis, needs = lift.basis[state, register], lift.needs[state, register]
            rest += _to_show(lift, register, basis, needs)
            fingerprint += scramble(scramble((register << 10 | basis) << 8 | needs))
    lift.sizes[1] += lift.basis.shape[1] // 4
    lift.rest[state], lift.rest_print[state] = rest, fingerprint
    for column in range(len(draft)):
        draft[column] = 0
    draft[PARENT] = state
    if row[KIND] == CHOOSE:
        for basis in range(lift.orders.choices.shape[1]):
            if lift.orders.choices[row[TABLE], basis] < math.inf:
                draft[SINK_BASIS], draft[SINK_NEEDS] = basis, row[NEEDS] & ~lift.algebra.shown[basis, -1]
                _offer(lift, order)
        return
    draft[SINK_BASIS], draft[SINK_NEEDS] = lift.basis[state, sink], lift.needs[state, sink]
    if row[KIND] == ADD:
        draft[SOURCE_BASIS], draft[SOURCE_NEEDS] = lift.basis[state, source], lift.needs[state, source]
        draft[DEBT] = lift.algebra.product[draft[SINK_BASIS], lift.algebra.inverse[draft[SOURCE_BASIS]]]
        draft[SINK_NEEDS] = row[NEEDS]
    draft[LIMIT] = min(_gates_left(lift, order) + _SLACK, 2 * TRAIL_WORD // TRAIL_BITS)
    _offer(lift, order)


@inner_kernel
def _take_front(lift: Lift, width: int) -> int:
    """Move the unfinished offers that may still make it into the beam to `front`, and count them."""
    bar, count = math.inf, 0
    if keep_best(lift.finished, width) == width:
        bar = -math.inf
        for index in range(width):
            bar = max(bar, lift.finished.scores[index])
    for index in range(keep_best(lift.going, width)):
        if lift.going.scores[index] < bar + 0.5:
            for column in range(len(lift.draft)):
                lift.front[count, column] = lift.going.moves[index, column]
            count += 1
    lift.going.size[0] = 0
    return count


@inner_kernel
def _try_gates(lift: Lift, order: int, index: int) -> None:
    gates, draft, algebra = lift.orders.gates[lift.orders.rows[order, LINK]], lift.draft, lift.algebra
    for gate in range(len(gates)):
        where, operand = gates[gate, WHERE], gates[gate, OPERAND]
        if where < 0:
            return
        for column in range(len(draft)):
            draft[column] = lift.front[index, column]
        if where == IN_SOURCE:
            draft[SOURCE_BASIS] = algebra.product[operand, draft[SOURCE_BASIS]]
            draft[SOURCE_NEEDS] &= ~algebra.shown[draft[SOURCE_BASIS], -1]
            draft[DEBT] = algebra.product[draft[DEBT], operand]
        elif where == IN_SINK:
            draft[SINK_BASIS] = algebra.product[operand, draft[SINK_BASIS]]
            draft[DEBT] = algebra.product[operand, draft[DEBT]]
        else:
            draft[DEBT] ^= operand
        # A wire that is owed nothing more already holds a parity of the sum.
        draft[SINK_NEEDS] &= ~algebra.shown[draft[SINK_BASIS], algebra.clear_rows[draft[DEBT]]]
        draft[LENGTH] += 1
        draft[OLD_TRAIL] = draft[OLD_TRAIL] << TRAIL_BITS | draft[TRAIL] >> TRAIL_WORD - TRAIL_BITS
        draft[TRAIL] = (draft[TRAIL] << TRAIL_BITS | gate + 1) & (1 << TRAIL_WORD) - 1
        if draft[LENGTH] + _gates_left(lift, order) <= draft[LIMIT]:
            _offer(lift, order)


@inner_kernel
def _gates_left(lift: Lift, order: int) -> int:
    kind, table = lift.orders.rows[order, KIND], lift.orders.rows[order, TABLE]
    if kind == SETTLE:
        return int(lift.orders.settlings[table, lift.draft[SINK_BASIS], lift.draft[SINK_NEEDS]])
    return int(lift.orders.additions[table, lift.draft[DEBT]]) if kind == ADD else 0


@inner_kernel
def _offer(lift: Lift, order: int) -> None:
    row, draft, left = lift.orders.rows[order], lift.draft, _gates_left(lift, order)
    state = draft[PARENT]
    lift.sizes[1] += 1
    # The parent's own bases of these two registers are not needed any more.
    lift.basis[state, row[SOURCE]] = draft[SOURCE_BASIS]
    lift.basis[state, row[SINK]] = draft[SINK_BASIS]
    score = lift.rest[state] + _price(lift, order, draft) + left + _near_outlook(lift, order, state)
    if row[KIND] != SETTLE:
        score += _to_show(lift, row[SINK], draft[SINK_BASIS], draft[SINK_NEEDS])
    if row[KIND] == ADD:
        score += _to_show(lift, row[SOURCE], draft[SOURCE_BASIS], draft[SOURCE_NEEDS])
    fingerprint = 0
    for column in range(SINK_BASIS, DEBT + 1):
        fingerprint = fingerprint << 10 | draft[column]
    offers = lift.going if left else lift.finished
    entry = enter(offers, score, scramble(scramble(fingerprint) + lift.rest_print[state]), len(lift.front))
    for column in range(len(draft) if entry >= 0 else 0):
        offers.moves[entry, column] = draft[column]


@inner_kernel
def _price(lift: Lift, order: int, offer: Ints) -> float:
    if lift.orders.rows[order, KIND] == CHOOSE:
        return float(lift.orders.choices[lift.orders.rows[order, TABLE], offer[SINK_BASIS]])
    return float(offer[LENGTH])


@inner_kernel
def _to_show(lift: Lift, register: int, basis: int, needs: int) -> float:
    return float(lift.show_weight * lift.orders.settlings[lift.orders.showing[register], basis, needs])


@inner_kernel
def _outlook(lift: Lift, order: int, state: int, register: int) -> float:
    """Value the register's next order, if that is an ADD and the next order of its partner too."""
    rows, ahead = lift.orders.rows, lift.orders.ahead
    following = ahead[order, register]
    if following < 0 or rows[following, KIND] != ADD:
        return 0.0
    source, sink = rows[following, SOURCE], rows[following, SINK]
    if ahead[order, source] != ahead[order, sink]:
        return 0.0
    debt = lift.algebra.product[lift.basis[state, sink], lift.algebra.inverse[lift.basis[state, source]]]
    return float(lift.outlook_weight * lift.orders.additions[rows[following, TABLE], debt])


@inner_kernel
def _near_outlook(lift: Lift, order: int, state: int) -> float:
    source, sink = lift.orders.rows[order, SOURCE], lift.orders.rows[order, SINK]
    outlook = _outlook(lift, order, state, sink)
    if lift.orders.ahead[order, source] != lift.orders.ahead[order, sink]:
        outlook += _outlook(lift, order, state, source)
    return outlook


@inner_kernel
def _accept(lift: Lift, order: int, index: int, state: int) -> None:
    row, offer = lift.orders.rows[order], lift.finished.moves[index]
    copy_row(lift.basis, offer[PARENT], state)
    copy_row(lift.needs, offer[PARENT], state)
    lift.basis[state, row[SOURCE]], lift.needs[state, row[SOURCE]] = offer[SOURCE_BASIS], offer[SOURCE_NEEDS]
    lift.basis[state, row[SINK]], lift.needs[state, row[SINK]] = offer[SINK_BASIS], offer[SINK_NEEDS]
    lift.spent[state] = lift.spent[offer[PARENT]] + _price(lift, order, offer)
    for column in range(lift.history.shape[2]):
        lift.history[order, index, column] = offer[column]
