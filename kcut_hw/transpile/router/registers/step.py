"""The kernel of the lift: a beam search over bases that turns operations on registers, *ops*, into CX gates.

All states of a beam have carried out equally many ops, so they compare fairly. Within an op, a state differs from its
parent in two registers alone, and lives in a row of a pool. The one that is being worked on is the *draft*.
"""

import math
from typing import NamedTuple

from kcut_hw.arrays import Floats, Ints, Shorts
from kcut_hw.system.kernels import entry_kernel, inner_kernel
from kcut_hw.system.kernels.intrinsics import by_reference, copy_row
from kcut_hw.transpile.router.beam.pool import (
    PARENT,
    CandidatePool,
    copy_values,
    enter,
    find_cutoff,
    keep_best,
    scramble,
)
from kcut_hw.transpile.router.registers.bases import MatrixAlgebra

# The kinds of op. ADD adds the source to the sink. SETTLE shows what the sink still has to show, and ends in a
# basis that its table allows. CHOOSE puts a vertex's bits on the sink in any order, before its first gate.
ADD, SETTLE, CHOOSE = range(3)
# Where a gate acts.
IN_SOURCE, IN_SINK, BETWEEN = range(3)
# The columns of a candidate after its parent. Its trail is in two words, and has TRAIL_BITS for each gate so far, with
# 1 for the first of the op's gates. The needs are the parities that a register still has to show. An op may take
# LIMIT gates, and has taken LENGTH.
TRAIL, OLD_TRAIL, SINK_BASIS, SINK_NEEDS, SOURCE_BASIS, SOURCE_NEEDS, RESIDUAL, LENGTH, LIMIT = range(1, 10)
COLUMNS = LIMIT + 1
TRAIL_BITS, TRAIL_WORD = 5, 60

# These were set by trial. scripts/benchmark_routing.py shows their effect.
# An op may take this many gates more than it must, if that helps later ones.
_SLACK = 2
# How much is counted of the gates for parities that have not shown, and for each register's next addition.
_NEEDS_WEIGHT, _LOOK_AHEAD_WEIGHT = 0.5, 0.55


class LiftProgram(NamedTuple):
    """What to do, and the tables for it.

    Attributes:
        kind, source, sink: of each op. But for an ADD, the source is the sink.
        needs: of each op, the parities that the sink must show afterwards.
        link: of each op, its row of `gates` and of `additions`.
        settling: of each SETTLE, its row of `settlings`.
        ahead: by op and register, the register's next op that is no SETTLE, or -1.
        gates: by link, the gates that an op may use: where each acts, its matrix, control and target. -1 ends them.
        additions: by link and residual, the fewest gates that finish an ADD.
        settlings: by row, basis and needs, the fewest gates that finish a SETTLE.
        showing: of each register, the row of `settlings` that allows any basis.
        choices: by register and basis, the price of a CHOOSE.
    """

    kind: Ints
    source: Ints
    sink: Ints
    needs: Ints
    link: Ints
    settling: Ints
    ahead: Ints
    gates: Ints
    additions: Shorts
    settlings: Shorts
    showing: Ints
    choices: Floats


class LiftBeam(NamedTuple):
    """All that a kernel reads and writes. Ops take turns between the two halves of the rows of states.

    Attributes:
        basis, needs: by state and register.
        spent: the price of each state's gates so far.
        rest, rest_fingerprint: of each state, the score and fingerprint without the two registers at work.
        history: by op and state, the first four columns of its candidate.
        alive, work: one number each: the states in the beam, and the candidates since the last report.
        going, finished: the candidates that have not finished the op, and those that have.
        front: the candidates that are given one more gate.
    """

    algebra: MatrixAlgebra
    program: LiftProgram
    basis: Shorts
    needs: Shorts
    spent: Floats
    rest: Floats
    rest_fingerprint: Ints
    history: Ints
    alive: Ints
    work: Ints
    going: CandidatePool
    finished: CandidatePool
    front: Ints
    draft: Ints


@entry_kernel
def advance(whole: LiftBeam, first: int, stop: int) -> None:
    """Carry out the ops from `first` up to `stop`."""
    beam = by_reference(whole)
    width = beam.going.width
    for op in range(first, stop):
        beam.going.size[0] = beam.finished.size[0] = 0
        for index in range(beam.alive[0]):
            _begin(beam, op, op % 2 * width + index)
        while beam.going.size[0]:
            for index in range(_take_front(beam)):
                _try_gates(beam, op, beam.front[index])
        beam.alive[0] = keep_best(beam.finished, width)
        for index in range(beam.alive[0]):
            copy_values(beam.finished.moves[index], beam.history[op, index], beam.history.shape[2])
            _accept(beam, op, beam.finished.moves[index], (op + 1) % 2 * width + index)


@inner_kernel
def _begin(beam: LiftBeam, op: int, state: int) -> None:
    """Offer a state as it is before the op's first gate, or for a CHOOSE with each basis."""
    program, algebra, draft = beam.program, beam.algebra, beam.draft
    source, sink = program.source[op], program.sink[op]
    _score_rest(beam, op, state)
    for column in range(COLUMNS):
        draft[column] = 0
    draft[PARENT] = state
    if program.kind[op] == CHOOSE:
        for basis in range(program.choices.shape[1]):
            if program.choices[sink, basis] < math.inf:
                draft[SINK_BASIS] = basis
                draft[SINK_NEEDS] = program.needs[op] & ~algebra.shown[basis, -1]
                _offer(beam, op)
        return
    draft[SINK_BASIS] = beam.basis[state, sink]
    draft[SINK_NEEDS] = beam.needs[state, sink]
    if program.kind[op] == ADD:
        draft[SOURCE_BASIS] = beam.basis[state, source]
        draft[SOURCE_NEEDS] = beam.needs[state, source]
        draft[RESIDUAL] = _residual(beam, op, state)
        draft[SINK_NEEDS] = program.needs[op]
    draft[LIMIT] = min(_gates_left(beam, op) + _SLACK, 2 * TRAIL_WORD // TRAIL_BITS)
    _offer(beam, op)


@inner_kernel
def _score_rest(beam: LiftBeam, op: int, state: int) -> None:
    """Note the part of a state's score and fingerprint that the op cannot change."""
    score = beam.spent[state] - _look_ahead_of_op(beam, op, state)
    fingerprint = 0
    for register in range(beam.basis.shape[1]):
        # Both registers of an addition count it.
        score += _look_ahead(beam, op, state, register) / 2
        if register != beam.program.source[op] and register != beam.program.sink[op]:
            basis, needs = beam.basis[state, register], beam.needs[state, register]
            score += _price_needs(beam, register, basis, needs)
            fingerprint += scramble(scramble((register << 10 | basis) << 8 | needs))
    beam.work[0] += beam.basis.shape[1] // 4
    beam.rest[state] = score
    beam.rest_fingerprint[state] = fingerprint


@inner_kernel
def _take_front(beam: LiftBeam) -> int:
    """Move the unfinished candidates that may still make it into the beam to `front`, and count them."""
    cutoff = find_cutoff(beam.finished) + 0.5
    count = 0
    for index in range(keep_best(beam.going, beam.going.width)):
        if beam.going.scores[index] < cutoff:
            copy_values(beam.going.moves[index], beam.front[count], COLUMNS)
            count += 1
    beam.going.size[0] = 0
    return count


@inner_kernel
def _try_gates(beam: LiftBeam, op: int, candidate: Ints) -> None:
    """Offer a candidate with each further gate after which it can still finish within its limit."""
    algebra, draft = beam.algebra, beam.draft
    for gate, (where, matrix, _, _) in enumerate(beam.program.gates[beam.program.link[op]]):
        if where < 0:
            return
        copy_values(candidate, draft, COLUMNS)
        if where == IN_SOURCE:
            draft[SOURCE_BASIS] = algebra.product[matrix, draft[SOURCE_BASIS]]
            draft[SOURCE_NEEDS] &= ~algebra.shown[draft[SOURCE_BASIS], -1]
            draft[RESIDUAL] = algebra.product[draft[RESIDUAL], matrix]
        elif where == IN_SINK:
            draft[SINK_BASIS] = algebra.product[matrix, draft[SINK_BASIS]]
            draft[RESIDUAL] = algebra.product[matrix, draft[RESIDUAL]]
        else:
            draft[RESIDUAL] ^= matrix
        # A wire that is owed nothing more already holds a parity of the sum.
        draft[SINK_NEEDS] &= ~algebra.shown[draft[SINK_BASIS], algebra.clear_rows[draft[RESIDUAL]]]
        draft[LENGTH] += 1
        draft[OLD_TRAIL] = draft[OLD_TRAIL] << TRAIL_BITS | draft[TRAIL] >> TRAIL_WORD - TRAIL_BITS
        draft[TRAIL] = (draft[TRAIL] << TRAIL_BITS | gate + 1) & (1 << TRAIL_WORD) - 1
        if draft[LENGTH] + _gates_left(beam, op) <= draft[LIMIT]:
            _offer(beam, op)


@inner_kernel
def _gates_left(beam: LiftBeam, op: int) -> int:
    """Give the fewest gates with which the draft can finish the op."""
    program, draft = beam.program, beam.draft
    if program.kind[op] == SETTLE:
        return int(program.settlings[program.settling[op], draft[SINK_BASIS], draft[SINK_NEEDS]])
    return int(program.additions[program.link[op], draft[RESIDUAL]])


@inner_kernel
def _offer(beam: LiftBeam, op: int) -> None:
    """Score the draft, and enter it among the candidates that are going or finished."""
    program, draft = beam.program, beam.draft
    source, sink, state = program.source[op], program.sink[op], draft[PARENT]
    beam.work[0] += 1
    # The parent's own bases of these two registers are not needed any more.
    beam.basis[state, source] = draft[SOURCE_BASIS]
    beam.basis[state, sink] = draft[SINK_BASIS]
    left = _gates_left(beam, op)
    score = beam.rest[state] + _price(beam, op, draft) + left + _look_ahead_of_op(beam, op, state)
    if program.kind[op] != SETTLE:
        score += _price_needs(beam, sink, draft[SINK_BASIS], draft[SINK_NEEDS])
    if program.kind[op] == ADD:
        score += _price_needs(beam, source, draft[SOURCE_BASIS], draft[SOURCE_NEEDS])
    fingerprint = 0
    for column in range(SINK_BASIS, RESIDUAL + 1):
        fingerprint = fingerprint << 10 | draft[column]
    pool = beam.going if left else beam.finished
    row = enter(pool, score, scramble(scramble(fingerprint) + beam.rest_fingerprint[state]))
    if row >= 0:
        copy_values(draft, pool.moves[row], COLUMNS)


@inner_kernel
def _accept(beam: LiftBeam, op: int, candidate: Ints, state: int) -> None:
    """Make `state` the one that a finished candidate leads to."""
    parent, source, sink = candidate[PARENT], beam.program.source[op], beam.program.sink[op]
    copy_row(beam.basis, parent, state)
    copy_row(beam.needs, parent, state)
    beam.basis[state, source] = candidate[SOURCE_BASIS]
    beam.needs[state, source] = candidate[SOURCE_NEEDS]
    beam.basis[state, sink] = candidate[SINK_BASIS]
    beam.needs[state, sink] = candidate[SINK_NEEDS]
    beam.spent[state] = beam.spent[parent] + _price(beam, op, candidate)


@inner_kernel
def _price(beam: LiftBeam, op: int, candidate: Ints) -> float:
    if beam.program.kind[op] == CHOOSE:
        return float(beam.program.choices[beam.program.sink[op], candidate[SINK_BASIS]])
    return float(candidate[LENGTH])


@inner_kernel
def _price_needs(beam: LiftBeam, register: int, basis: int, needs: int) -> float:
    return float(_NEEDS_WEIGHT * beam.program.settlings[beam.program.showing[register], basis, needs])


@inner_kernel
def _residual(beam: LiftBeam, op: int, state: int) -> int:
    inverse = beam.algebra.inverse[beam.basis[state, beam.program.source[op]]]
    return int(beam.algebra.product[beam.basis[state, beam.program.sink[op]], inverse])


@inner_kernel
def _look_ahead(beam: LiftBeam, op: int, state: int, register: int) -> float:
    """Price the register's next op, if that is an ADD and the next op of its partner too."""
    program = beam.program
    following = program.ahead[op, register]
    if following < 0 or program.kind[following] != ADD:
        return 0.0
    if program.ahead[op, program.source[following]] != program.ahead[op, program.sink[following]]:
        return 0.0
    return float(
        _LOOK_AHEAD_WEIGHT * program.additions[program.link[following], _residual(beam, following, state)]
    )


@inner_kernel
def _look_ahead_of_op(beam: LiftBeam, op: int, state: int) -> float:
    """Price the next ops of the two registers at work, and one that they share only once."""
    source, sink = beam.program.source[op], beam.program.sink[op]
    price = _look_ahead(beam, op, state, sink)
    if beam.program.ahead[op, source] != beam.program.ahead[op, sink]:
        price += _look_ahead(beam, op, state, source)
    return price
