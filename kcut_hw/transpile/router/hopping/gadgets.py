"""Gadgets: short CX networks on a few connected wires that show some terms and end in a permutation.

A gadget depends only on the terms, on which of the wires are coupled, their *shape*, and on which of their bits
are *free*: not needed afterwards, so that they may stay mixed with others. A shape is a number with one bit for
each pair of wires. Gadgets are found by a small beam search of their own, in which a support is one byte.
"""

from functools import cache
from itertools import permutations
from math import comb
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.circuits.gates import set_bits
from kcut_hw.system.kernels import entry_kernel, inner_kernel
from kcut_hw.system.kernels.intrinsics import by_reference
from kcut_hw.system.keyed import KeyedStore, digest, digest_sources, find_cache
from kcut_hw.transpile.router.beam.pool import (
    PARENT,
    CandidatePool,
    copy_values,
    enter,
    keep_best,
    make_pool,
    scramble,
    trace_back,
    zero_ints,
)
from kcut_hw.transpile.router.beam.tables import count_steps
from kcut_hw.transpile.router.model.network import CX
from kcut_hw.transpile.router.model.tasks import Variants

# The most wires and the most gates of a gadget.
WIDEST = 6
_LONGEST = 96
# Gadgets that are longer than the shortest by up to this much are kept, for the sake of their permutations.
_SLACK = 4
_MOST_GADGETS = 32
# The columns of a state after its parent: its last move, a word with the support of each wire's own bit, and from
# there on words with the supports of the terms that have not shown.
_MOVE, _BITS, _TERMS = 1, 2, 3
_LOW_BIT_OF_EACH_BYTE = 0x0101010101010101
# The two wires that each bit of a shape stands for, and the bit for each two wires.
_PAIRS = [(low, high) for high in range(WIDEST) for low in range(high)]
_PAIR_BITS = np.array([[comb(max(a, b), 2) + min(a, b) for a in range(WIDEST)] for b in range(WIDEST)])

# Rows as in `Network.moves`.
Moves = list[list[int]]
# The gates for each permutation, which is the wire on which each wire's bit ends up, or -1 for a free bit.
Gadgets = dict[tuple[int, ...], Moves]
_StoredGadgets = list[tuple[tuple[int, ...], Moves]]


class GadgetCase(NamedTuple):
    """What is asked of gadgets, beside their terms. `free` has a bit for each wire, and `width` is that of the beam."""

    size: int
    free: int
    shape: int
    width: int
    has_rzz: bool

    @property
    def couplers(self) -> list[tuple[int, int]]:
        return [_PAIRS[bit] for bit in set_bits(self.shape)]


class _Beam(NamedTuple):
    """All that the kernel reads and writes.

    Attributes:
        costs: for each support, the fewest gates that bring it down to one wire.
        history: the states, by the number of gates that led to them.
        finished: for each finished state, its two indices in `history`.
    """

    moves: Ints
    costs: Floats
    history: Ints
    finished: Ints
    draft: Ints
    pool: CandidatePool


@cache
def find_gadgets(variants: Variants, case: GadgetCase) -> Gadgets:
    """Give gadgets that show all the terms of some variant, the shortest first. A term is a mask over the wires."""
    found = []
    for terms in variants:
        standard_terms, standard_case, new_wire = _standardise(terms, case)
        # The last entry keeps the end -1 of a free bit as it is.
        old_wire = [*map(new_wire.index, range(case.size)), -1]
        found += [
            (ends, moves, new_wire, old_wire)
            for ends, moves in _recall_gadgets(standard_terms, standard_case)
        ]
    found.sort(key=lambda gadget: len(gadget[1]))
    longest = len(found[0][1]) + _SLACK
    gadgets: Gadgets = {}
    for ends, moves, new_wire, old_wire in found:
        if len(gadgets) == _MOST_GADGETS or len(moves) > longest:
            break
        own_ends = tuple(old_wire[ends[wire]] for wire in new_wire)
        if own_ends not in gadgets:
            gadgets[own_ends] = [
                [old_wire[control], old_wire[target], kind] for control, target, kind in moves
            ]
    return gadgets


def _standardise(terms: frozenset[int], case: GadgetCase) -> tuple[tuple[int, ...], GadgetCase, list[int]]:
    """Number the wires anew, so that like cases share a search. Give the new terms, case and number of each wire."""
    standard_terms, relabellings = _standardise_terms(terms, case.size)
    first, second = np.transpose(case.couplers)
    shapes = (1 << _PAIR_BITS[relabellings[:, first], relabellings[:, second]]).sum(axis=1)
    frees = (1 << relabellings) @ (case.free >> np.arange(case.size) & 1)
    least = np.lexsort((frees, shapes))[0]
    standard_case = case._replace(shape=int(shapes[least]), free=int(frees[least]))
    return standard_terms, standard_case, relabellings[least].tolist()


@cache
def _standardise_terms(terms: frozenset[int], size: int) -> tuple[tuple[int, ...], Ints]:
    """Give the least image of the terms under a relabelling of the wires, and every relabelling that gives it."""
    relabellings = np.array([*permutations(range(size))])
    members = np.array([*terms], np.int64) >> np.arange(size)[:, None] & 1
    images = np.sort((1 << relabellings) @ members)
    least = min(images.tolist())
    return tuple(least), relabellings[(images == least).all(axis=1)]


@cache
def _recall_gadgets(terms: tuple[int, ...], case: GadgetCase) -> _StoredGadgets:
    """Gadgets depend on no graph and no calibration, so they are kept in the user's cache."""
    key = digest(terms=terms, case=case, code=digest_sources("transpile/router"))
    return KeyedStore(find_cache("gadgets"), _StoredGadgets).remember(
        key, lambda: _search_gadgets(terms, case)
    )


def _search_gadgets(terms: tuple[int, ...], case: GadgetCase) -> _StoredGadgets:
    """Give the shortest gadget that is found for each permutation."""
    moves: Moves = []
    for a, b in case.couplers:
        moves += [[a, b, CX], [b, a, CX]]
        if case.has_rzz:
            moves.append([a, b, 0])
    own_bits = [1 << wire & ~case.free for wire in range(case.size)]
    start = np.append(_pack_bytes(own_bits), _pack_bytes(list(terms)))
    columns = _BITS + len(start)
    history = np.empty((_LONGEST, case.width, columns), np.int64)
    history[0, 0] = -1, -1, *start
    finished = zero_ints(720, 2)
    pool = make_pool(case.width, len(moves) * case.width + 1, columns)
    costs = _list_support_costs(case._replace(free=0))
    count = _run_beam(_Beam(np.array(moves), costs, history, finished, zero_ints(columns), pool))

    _, firsts = np.unique(history[*finished[:count].T, _BITS], return_index=True)
    gadgets = []
    for length, state in finished[np.sort(firsts)[:_MOST_GADGETS]]:
        supports = int(history[length, state, _BITS]).to_bytes(case.size, "little")
        path = trace_back(history[1 : length + 1, :, :_BITS], state)
        gadgets.append(
            (tuple(support.bit_length() - 1 for support in supports), [moves[move] for (move,) in path])
        )
    return gadgets


def _pack_bytes(supports: list[int]) -> Ints:
    return np.array(supports + [0] * (-len(supports) % 8), np.uint8).view(np.int64)


@cache
def _list_support_costs(case: GadgetCase) -> Floats:
    """Give for each support the fewest CX gates that bring it down to one wire."""
    supports = np.arange(1 << case.size)
    successors = [
        supports ^ (supports >> target & 1) << control
        for coupler in case.couplers
        for control, target in permutations(coupler)
    ]
    return count_steps(np.bitwise_count(supports) <= 1, np.array(successors)).astype(float)


@entry_kernel
def _run_beam(whole: _Beam) -> int:
    """Add gate after gate, until the slack after the first finished state is used up. Count the finished states."""
    beam = by_reference(whole)
    history, pool = beam.history, beam.pool
    alive = 1
    count = 0
    for length in range(1, _LONGEST):
        if count and length > beam.finished[0, 0] + _SLACK:
            break
        pool.size[0] = 0
        for parent in range(alive):
            for move in range(len(beam.moves)):
                if move != history[length - 1, parent, _MOVE]:
                    _offer(beam, history[length - 1, parent], parent, move)
        alive = keep_best(pool, pool.width)
        for state in range(alive):
            copy_values(pool.moves[state], history[length, state], len(beam.draft))
            # All that is left of a finished state's score is what breaks ties.
            if pool.scores[state] < 0.05 and count < len(beam.finished):
                beam.finished[count, 0] = length
                beam.finished[count, 1] = state
                count += 1
    return count


@inner_kernel
def _offer(beam: _Beam, state: Ints, parent: int, move: int) -> None:
    """Offer the state after a move. A term scores 1 more than its cost, and a wire's own bit half of its cost."""
    control, target = beam.moves[move, 0], beam.moves[move, 1]
    is_cx = beam.moves[move, 2] == CX
    shown_by_rzz = 0 if is_cx else 1 << control | 1 << target
    score = 0.0
    fingerprint = 0
    for word in range(_BITS, len(state)):
        supports = state[word]
        if is_cx:
            supports ^= (supports >> target & _LOW_BIT_OF_EACH_BYTE) << control
        for shift in range(0, 64, 8):
            support = supports >> shift & 255
            if word < _TERMS:
                score += beam.costs[support] / 2
            elif support & support - 1 == 0 or support == shown_by_rzz:
                supports &= ~(255 << shift)
            else:
                score += 1 + beam.costs[support]
        beam.draft[word] = supports
        fingerprint = scramble(scramble(fingerprint ^ supports))
    row = enter(beam.pool, score, fingerprint)
    if row >= 0:
        beam.draft[PARENT] = parent
        beam.draft[_MOVE] = move
        copy_values(beam.draft, beam.pool.moves[row], len(state))
