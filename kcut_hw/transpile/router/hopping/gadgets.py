"""Gadgets: short CX networks on a few connected wires that show some terms and end in a permutation.

A gadget depends only on the terms, on which of the wires are coupled, their *shape*, and on which of their bits
are *free*: not needed afterwards, so that they may stay mixed with others. A shape is a number with one bit for
each pair of wires.
"""

from functools import cache
from itertools import permutations
from math import comb
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.system.kernels import entry_kernel
from kcut_hw.system.kernels.internals import by_reference
from kcut_hw.system.keyed import KeyedStore, digest, digest_sources, find_cache
from kcut_hw.transpile.router.beam.pool import Pool, enter, keep_best, make_pool, scramble

WIDEST = 6
_LONGEST = 96
# Gadgets that are longer than the shortest by up to this much are kept, for the sake of their permutations.
_SLACK = 4
_MOST_GADGETS = 32
_LOW_BITS = 0x0101010101010101
_TOP_BIT = np.array([support.bit_length() - 1 for support in range(256)])
# The bit of a shape that stands for two wires.
_PAIR_BITS = np.array([[comb(max(a, b), 2) + min(a, b) for a in range(8)] for b in range(8)])

Pairs = tuple[tuple[int, int], ...]
# Control, target, and -1 for a CX or 0 for an `rzz`, which shows the term on just those two wires.
Moves = tuple[tuple[int, int, int], ...]
# For each permutation, as the wire on which each wire's bit ends up, or -1 for a free bit: the CX gates.
Gadgets = dict[tuple[int, ...], Moves]


class _Beam(NamedTuple):
    """A row is a parent, a move, and then supports of a byte each: the wires' own bits, then the terms left.

    `values` and `ties` price the supports of terms and of bits. `finished` gets levels and indices of `rows`.
    """

    moves: Ints
    values: Floats
    ties: Floats
    rows: Ints
    finished: Ints
    pool: Pool


@cache
def _list_edges(size: int, shape: int) -> Pairs:
    pairs = ((low, high) for high in range(size) for low in range(high))
    return tuple(pair for pair in pairs if shape >> _PAIR_BITS[pair] & 1)


@cache
def find_gadgets(
    variants: tuple[frozenset[int], ...], size: int, shape: int, free: int, width: int, rzz: bool
) -> Gadgets:
    """Give gadgets that show all the terms of some variant, shortest first. A term is a mask over the wires."""
    edges = np.array(_list_edges(size, shape)).T
    found: Gadgets = {}
    for terms in variants:
        standard, relabellings = _standard_form(terms, size)
        forms = (1 << _PAIR_BITS[relabellings[:, edges[0]], relabellings[:, edges[1]]]).sum(axis=1)
        frees = (1 << relabellings) @ (free >> np.arange(size) & 1)
        least = np.lexsort((frees, forms))[0]
        to_form = relabellings[least].tolist()
        back = {-1: -1} | {new: old for old, new in enumerate(to_form)}
        for ends, moves in _search(standard, size, int(forms[least]), int(frees[least]), width, rzz).items():
            own = tuple([back[ends[wire]] for wire in to_form])
            if own not in found or len(moves) < len(found[own]):
                found[own] = tuple([(back[control], back[target], kind) for control, target, kind in moves])
    best = sorted(found, key=lambda ends: len(found[ends]))[:_MOST_GADGETS]
    return {ends: found[ends] for ends in best if len(found[ends]) <= len(found[best[0]]) + _SLACK}


@cache
def _standard_form(terms: frozenset[int], size: int) -> tuple[tuple[int, ...], Ints]:
    """Give the least image of the terms under a relabelling of the wires, and every relabelling that gives it."""
    relabellings = np.array([*permutations(range(size))])
    images = np.sort((1 << relabellings) @ (np.array([*terms], np.int64) >> np.arange(size)[:, None] & 1))
    least = min(images.tolist())
    return tuple(least), relabellings[(images == least).all(axis=1)]


@cache
def _search(terms: tuple[int, ...], size: int, shape: int, free: int, width: int, rzz: bool) -> Gadgets:
    """Gadgets depend on no graph and no calibration, so they are kept in the user's cache."""
    store = KeyedStore(find_cache("gadgets"), list[tuple[tuple[int, ...], Moves]])
    key = digest(case=(terms, size, shape, free, width, rzz), code=digest_sources("transpile/router"))
    return dict(store.remember(key, lambda: list(_search_anew(terms, size, shape, free, width, rzz).items())))


def _search_anew(terms: tuple[int, ...], size: int, shape: int, free: int, width: int, rzz: bool) -> Gadgets:
    edges = _list_edges(size, shape)
    moves = np.array([way for a, b in edges for way in ((a, b, -1), (b, a, -1), (a, b, 0))[: 2 + rzz]])
    supports = (
        [1 << wire & ~free for wire in range(size)] + [0] * (8 - size) + [*terms] + [0] * (-len(terms) % 8)
    )
    start = np.array(supports, np.uint8).view(np.int64)
    costs = _support_costs(size, edges)
    rows = np.empty((_LONGEST, width, 2 + len(start)), np.int64)
    rows[0, 0, 2:] = start
    values = np.where(costs > 0, 1 + costs, 0.0)
    finished = np.zeros((720, 2), np.int64)
    pool = make_pool(width, len(moves) * width + 1, rows.shape[2])
    count = _run_beam(_Beam(moves, values, costs / 2, rows, finished, pool))
    levels, indices = finished[:count].T
    _, firsts = np.unique(rows[levels, indices, 2], return_index=True)
    chosen = np.sort(firsts)[:_MOST_GADGETS]
    return _read_gadgets(rows, levels[chosen], indices[chosen], list(map(tuple, moves.tolist())), size)


def _read_gadgets(
    rows: Ints, levels: Ints, indices: Ints, moves: list[tuple[int, int, int]], size: int
) -> Gadgets:
    """Trace the finished rows of a beam back to its start."""
    supports = rows[levels, indices, 2].view(np.uint8).reshape(-1, 8)[:, :size]
    paths = np.zeros((len(levels), levels.max(initial=0)), np.int64)
    for level in range(paths.shape[1], 0, -1):
        begun = levels >= level
        indices[begun], paths[begun, level - 1] = rows[level, indices[begun], :2].T
    return {
        tuple(ends): tuple(map(moves.__getitem__, path[:level]))
        for ends, path, level in zip(
            _TOP_BIT[supports].tolist(), paths.tolist(), levels.tolist(), strict=True
        )
    }


@cache
def _support_costs(size: int, edges: Pairs) -> Floats:
    """Give, for every support, the fewest gates that bring it down to one wire."""
    costs = np.full(256, np.inf)
    costs[[0, *(1 << wire for wire in range(size))]] = 0
    masks = np.arange(256)
    for _ in range(2 * size):
        for a, b in edges:
            for control, target in ((a, b), (b, a)):
                costs = np.minimum(costs, costs[masks ^ (masks >> target & 1) << control] + 1)
    return costs


@entry_kernel
def _run_beam(whole: _Beam) -> int:
    """Search level by level, and count the finished rows."""
    moves, values, ties, rows, finished, _ = whole
    pool = by_reference(whole).pool
    alive, count, width, words = 1, 0, rows.shape[1], rows.shape[2]
    for level in range(1, len(rows)):
        if count and level > finished[0, 0] + _SLACK:
            break
        pool.size[0] = 0
        # The last row of the level is not yet in use, and serves as a draft.
        draft = rows[level, width - 1]
        for parent in range(alive):
            for move in range(len(moves)):
                if level > 1 and move == rows[level - 1, parent, 1]:
                    continue
                score, mixed = 0.0, 0
                turned = 0 if moves[move, 2] < 0 else 1 << moves[move, 0] | 1 << moves[move, 1]
                for word in range(2, words):
                    packed = rows[level - 1, parent, word]
                    if moves[move, 2] < 0:
                        packed ^= (packed >> moves[move, 1] & _LOW_BITS) << moves[move, 0]
                    for shift in range(0, 64, 8):
                        support = packed >> shift & 255
                        if word > 2 and (support & support - 1 == 0 or support == turned):
                            packed &= ~(255 << shift)
                        else:
                            score += ties[support] if word == 2 else values[support]
                    draft[word], mixed = packed, scramble(scramble(mixed ^ packed))
                row = enter(pool, score, mixed)
                if row >= 0:
                    draft[0], draft[1] = parent, move
                    for word in range(words):
                        pool.moves[row, word] = draft[word]
        alive = keep_best(pool, width)
        for index in range(alive):
            for word in range(words):
                rows[level, index, word] = pool.moves[index, word]
            if pool.scores[index] < 0.05 and count < len(finished):
                finished[count, 0], finished[count, 1] = level, index
                count += 1
    return count
