"""The kernel of the lift: a beam search over bases that turns operations on registers, *ops*, into CX gates.

All states of a beam have carried out equally many ops, so they compare fairly. Within an op, a state
differs from its parent in two registers alone, and lives in a row of `Pool`.
"""

import math
from typing import NamedTuple

from kcut_hw.arrays import Floats, Ints, Shorts
from kcut_hw.system.kernels import entry_kernel, inner_kernel
from kcut_hw.system.kernels.internals import by_reference, copy_row
from kcut_hw.transpile.router.beam.pool import Pool, enter, find_cutoff, keep_best, scramble
from kcut_hw.transpile.router.registers.bases import IN_SINK, IN_SOURCE, Algebra

# The kinds of op. ADD adds the source to the sink. SETTLE shows what the sink still has to show, and ends in a
# basis that its table allows. CHOOSE gives the sink any basis, with no gate, when nothing depends on it yet.
ADD, SETTLE, CHOOSE = range(3)
# The columns of an op. NEEDS has the parities that the sink must show afterwards.
KIND, SOURCE, SINK, LINK, TABLE, NEEDS = range(6)
# The columns of a gate. OPERAND is a matrix.
WHERE, OPERAND, CONTROL, TARGET = range(4)
# The columns of a candidate. The trail has `TRAIL_BITS` for each gate, 1 for the first of its link, in two words.
PARENT, TRAIL, OLD_TRAIL, SINK_BASIS, SINK_NEEDS, SOURCE_BASIS, SOURCE_NEEDS, RESIDUAL, LENGTH, LIMIT = range(
    10
)
TRAIL_BITS, TRAIL_WORD = 5, 60
# An op may take this many gates more than it must, if that helps later ones.
_SLACK = 2
# How much of the gates for unshown parities, and for next ops, is counted.
_SHOW_WEIGHT, _OUTLOOK_WEIGHT = 0.5, 0.55


class Program(NamedTuple):
    """What to do, and the tables for it.

    Attributes:
        ahead: by op and register, the register's next op that is no SETTLE, or -1.
        gates: by link, the gates that an op may use. A WHERE of -1 ends them.
        additions, settlings, choices: the tables of the three kinds of op. A choice has a price for each basis.
        showing: for each register, the table of `settlings` that allows any basis.
    """

    rows: Ints
    ahead: Ints
    gates: Ints
    additions: Shorts
    settlings: Shorts
    choices: Floats
    showing: Ints


class Beam(NamedTuple):
    """The beam takes turns between the two halves of `basis`, `needs` and `spent`.

    Attributes:
        rest, rest_fingerprint: for each state, the score and fingerprint without the two registers at work.
        history: by op and state, the first four columns of its candidate.
        alive, work: one number each.
    """

    algebra: Algebra
    program: Program
    basis: Shorts
    needs: Shorts
    spent: Floats
    rest: Floats
    rest_fingerprint: Ints
    history: Ints
    alive: Ints
    work: Ints
    draft: Ints
    front: Ints
    going: Pool
    finished: Pool


@entry_kernel
def advance(whole: Beam, first: int, stop: int) -> None:
    """Carry out the ops from `first` up to `stop`."""
    beam = by_reference(whole)
    width = beam.history.shape[1]
    for op in range(first, stop):
        beam.going.size[0] = beam.finished.size[0] = 0
        for index in range(beam.alive[0]):
            _begin(beam, op, op % 2 * width + index)
        while beam.going.size[0]:
            for index in range(_take_front(beam)):
                _try_gates(beam, op, index)
        beam.alive[0] = keep_best(beam.finished, width)
        for index in range(beam.alive[0]):
            _accept(beam, op, index, (op + 1) % 2 * width + index)


@inner_kernel
def _begin(beam: Beam, op: int, state: int) -> None:
    row, draft = beam.program.rows[op], beam.draft
    source, sink = row[SOURCE], row[SINK]
    rest, fingerprint = beam.spent[state] - _near_outlook(beam, op, state), 0
    for register in range(beam.basis.shape[1]):
        rest += _outlook(beam, op, state, register) / 2
        if register != source and register != sink:
            basis, needs = beam.basis[state, register], beam.needs[state, register]
            rest += _to_show(beam, register, basis, needs)
            fingerprint += scramble(scramble((register << 10 | basis) << 8 | needs))
    beam.work[0] += beam.basis.shape[1] // 4
    beam.rest[state], beam.rest_fingerprint[state] = rest, fingerprint
    for column in range(len(draft)):
        draft[column] = 0
    draft[PARENT] = state
    if row[KIND] == CHOOSE:
        for basis in range(beam.program.choices.shape[1]):
            if beam.program.choices[row[TABLE], basis] < math.inf:
                draft[SINK_BASIS], draft[SINK_NEEDS] = basis, row[NEEDS] & ~beam.algebra.shown[basis, -1]
                _offer(beam, op)
        return
    draft[SINK_BASIS], draft[SINK_NEEDS] = beam.basis[state, sink], beam.needs[state, sink]
    if row[KIND] == ADD:
        draft[SOURCE_BASIS], draft[SOURCE_NEEDS] = beam.basis[state, source], beam.needs[state, source]
        draft[RESIDUAL] = beam.algebra.product[draft[SINK_BASIS], beam.algebra.inverse[draft[SOURCE_BASIS]]]
        draft[SINK_NEEDS] = row[NEEDS]
    draft[LIMIT] = min(_gates_left(beam, op) + _SLACK, 2 * TRAIL_WORD // TRAIL_BITS)
    _offer(beam, op)


@inner_kernel
def _take_front(beam: Beam) -> int:
    """Move the unfinished candidates that may still make it into the beam to `front`, and count them."""
    cutoff, count = find_cutoff(beam.finished), 0
    for index in range(keep_best(beam.going, beam.going.width)):
        if beam.going.scores[index] < cutoff + 0.5:
            for column in range(len(beam.draft)):
                beam.front[count, column] = beam.going.moves[index, column]
            count += 1
    beam.going.size[0] = 0
    return count


@inner_kernel
def _try_gates(beam: Beam, op: int, index: int) -> None:
    gates, draft, algebra = beam.program.gates[beam.program.rows[op, LINK]], beam.draft, beam.algebra
    for gate in range(len(gates)):
        where, operand = gates[gate, WHERE], gates[gate, OPERAND]
        if where < 0:
            return
        for column in range(len(draft)):
            draft[column] = beam.front[index, column]
        if where == IN_SOURCE:
            draft[SOURCE_BASIS] = algebra.product[operand, draft[SOURCE_BASIS]]
            draft[SOURCE_NEEDS] &= ~algebra.shown[draft[SOURCE_BASIS], -1]
            draft[RESIDUAL] = algebra.product[draft[RESIDUAL], operand]
        elif where == IN_SINK:
            draft[SINK_BASIS] = algebra.product[operand, draft[SINK_BASIS]]
            draft[RESIDUAL] = algebra.product[operand, draft[RESIDUAL]]
        else:
            draft[RESIDUAL] ^= operand
        # A wire that is owed nothing more already holds a parity of the sum.
        draft[SINK_NEEDS] &= ~algebra.shown[draft[SINK_BASIS], algebra.clear_rows[draft[RESIDUAL]]]
        draft[LENGTH] += 1
        draft[OLD_TRAIL] = draft[OLD_TRAIL] << TRAIL_BITS | draft[TRAIL] >> TRAIL_WORD - TRAIL_BITS
        draft[TRAIL] = (draft[TRAIL] << TRAIL_BITS | gate + 1) & (1 << TRAIL_WORD) - 1
        if draft[LENGTH] + _gates_left(beam, op) <= draft[LIMIT]:
            _offer(beam, op)


@inner_kernel
def _gates_left(beam: Beam, op: int) -> int:
    kind, table = beam.program.rows[op, KIND], beam.program.rows[op, TABLE]
    if kind == SETTLE:
        return int(beam.program.settlings[table, beam.draft[SINK_BASIS], beam.draft[SINK_NEEDS]])
    return int(beam.program.additions[table, beam.draft[RESIDUAL]]) if kind == ADD else 0


@inner_kernel
def _offer(beam: Beam, op: int) -> None:
    row, draft, left = beam.program.rows[op], beam.draft, _gates_left(beam, op)
    state = draft[PARENT]
    beam.work[0] += 1
    # The parent's own bases of these two registers are not needed any more.
    beam.basis[state, row[SOURCE]] = draft[SOURCE_BASIS]
    beam.basis[state, row[SINK]] = draft[SINK_BASIS]
    score = beam.rest[state] + _price(beam, op, draft) + left + _near_outlook(beam, op, state)
    if row[KIND] != SETTLE:
        score += _to_show(beam, row[SINK], draft[SINK_BASIS], draft[SINK_NEEDS])
    if row[KIND] == ADD:
        score += _to_show(beam, row[SOURCE], draft[SOURCE_BASIS], draft[SOURCE_NEEDS])
    fingerprint = 0
    for column in range(SINK_BASIS, RESIDUAL + 1):
        fingerprint = fingerprint << 10 | draft[column]
    pool = beam.going if left else beam.finished
    entry = enter(pool, score, scramble(scramble(fingerprint) + beam.rest_fingerprint[state]))
    for column in range(len(draft) if entry >= 0 else 0):
        pool.moves[entry, column] = draft[column]


@inner_kernel
def _price(beam: Beam, op: int, candidate: Ints) -> float:
    if beam.program.rows[op, KIND] == CHOOSE:
        return float(beam.program.choices[beam.program.rows[op, TABLE], candidate[SINK_BASIS]])
    return float(candidate[LENGTH])


@inner_kernel
def _to_show(beam: Beam, register: int, basis: int, needs: int) -> float:
    return float(_SHOW_WEIGHT * beam.program.settlings[beam.program.showing[register], basis, needs])


@inner_kernel
def _outlook(beam: Beam, op: int, state: int, register: int) -> float:
    """Value the register's next op, if that is an ADD and the next op of its partner too."""
    rows, ahead = beam.program.rows, beam.program.ahead
    following = ahead[op, register]
    if following < 0 or rows[following, KIND] != ADD:
        return 0.0
    source, sink = rows[following, SOURCE], rows[following, SINK]
    if ahead[op, source] != ahead[op, sink]:
        return 0.0
    residual = beam.algebra.product[beam.basis[state, sink], beam.algebra.inverse[beam.basis[state, source]]]
    return float(_OUTLOOK_WEIGHT * beam.program.additions[rows[following, TABLE], residual])


@inner_kernel
def _near_outlook(beam: Beam, op: int, state: int) -> float:
    source, sink = beam.program.rows[op, SOURCE], beam.program.rows[op, SINK]
    outlook = _outlook(beam, op, state, sink)
    if beam.program.ahead[op, source] != beam.program.ahead[op, sink]:
        outlook += _outlook(beam, op, state, source)
    return outlook


@inner_kernel
def _accept(beam: Beam, op: int, index: int, state: int) -> None:
    row, candidate = beam.program.rows[op], beam.finished.moves[index]
    copy_row(beam.basis, candidate[PARENT], state)
    copy_row(beam.needs, candidate[PARENT], state)
    source, sink = row[SOURCE], row[SINK]
    beam.basis[state, source], beam.needs[state, source] = candidate[SOURCE_BASIS], candidate[SOURCE_NEEDS]
    beam.basis[state, sink], beam.needs[state, sink] = candidate[SINK_BASIS], candidate[SINK_NEEDS]
    beam.spent[state] = beam.spent[candidate[PARENT]] + _price(beam, op, candidate)
    for column in range(beam.history.shape[2]):
        beam.history[op, index, column] = candidate[column]
