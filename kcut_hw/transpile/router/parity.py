"""One parity search, from a placement to a finished CX network. Its wires may hold any parities on the way."""

from collections.abc import Callable

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.transpile.router import beam, tables
from kcut_hw.transpile.router.network import Network
from kcut_hw.transpile.router.offers import make_offers
from kcut_hw.transpile.router.tables import Chip, Desk, Search, States, Tactics, Terms

_STEPS_AT_ONCE = 16
# Once every term has shown, the search gives up after this many gates that gather no further vertex.
_PATIENCE = 128
# The work of visiting a state, and of each of its terms, beside that of weighing one term.
_WORK_PER_STATE, _WORK_PER_TERM = 40, 0.25


def search_parities(
    chip: Chip, terms: Terms, tactics: Tactics, origin: Ints, width: int,
    *, prefix: Ints | None = None, most_gates: float = np.inf, spend: Callable[[float], None],
) -> Network | None:  # fmt: skip
    """Search with a beam of `width` states, after the moves of `prefix`. Give None past `most_gates`.

    `spend` is told of the work done, and may raise to stop the search.
    """
    search = _start_search(chip, terms, tactics, origin, width)
    states, desk = search.states, search.desk
    prefix = np.zeros((0, 3), np.int64) if prefix is None else prefix
    levels: list[Ints] = []
    fewest_left, found_at, winner = np.inf, 0, -1
    while winner < 0:
        if len(prefix) + len(levels) >= most_gates:
            return None
        paths = np.empty((_STEPS_AT_ONCE, width, 4), np.int64)
        steps, winner = beam.advance(search, prefix, paths)
        levels.extend(paths[:steps])
        spend(desk.sizes[tables.WORK] + steps * width * (_WORK_PER_STATE + _WORK_PER_TERM * len(terms.goal)))
        desk.sizes[tables.WORK] = 0
        counters = states.counters[desk.slots[: desk.sizes[tables.ALIVE]]]
        left = (counters[:, tables.REAL_LEFT] + counters[:, tables.VERTICES_LEFT]).min()
        if left < fewest_left or counters[:, tables.REAL_LEFT].min():
            fewest_left, found_at = min(left, fewest_left), len(levels)
        if winner < 0 and (steps < _STEPS_AT_ONCE or len(levels) - found_at > _PATIENCE):
            return None
    closed_at = states.vertices[desk.slots[winner], :, tables.CLOSED_AT].copy()
    moves = np.zeros((len(levels), 3), np.int64)
    for step in reversed(range(len(levels))):
        winner, *moves[step] = levels[step][winner]
    return Network(origin, np.concatenate([prefix, moves]), closed_at)


def _start_search(chip: Chip, terms: Terms, tactics: Tactics, origin: Ints, width: int) -> Search:
    count, wires = len(terms.goal), len(chip.keys)
    words = count // 64 + 1
    states = States(
        columns=np.empty((width, words, wires), np.int64),
        support_key=np.empty((width, count), np.int64),
        cost=np.empty((width, count), np.int16),
        edge_sum=np.empty((width, terms.first_inner // terms.per_edge), np.int64),
        touched_at=np.zeros((width, count), np.int16),
        clock=np.zeros((width, wires), np.int64),
        vertices=np.zeros((width, terms.vertices, 3), np.int64),
        counters=np.zeros((width, 9), np.int64),
        sums=np.zeros((width, 3)),
    )
    rows, slots = np.nonzero(terms.bits >= 0)
    held = origin[terms.bits[rows, slots]]
    states.columns[0] = states.support_key[0] = 0
    np.bitwise_or.at(states.columns[0], (rows >> 6, held), 1 << (rows & 63))
    np.bitwise_xor.at(states.support_key[0], rows, chip.keys[held])
    pieces = np.r_[
        0 : terms.first_inner : terms.per_edge if len(terms.variants) > 1 else 1,
        terms.first_inner : terms.first_tie,
    ]
    states.vertices[0, :, tables.TERMS_LEFT] = np.bincount(
        terms.owners[pieces].ravel(), minlength=terms.vertices
    )
    states.vertices[0, :, tables.CLOSED_AT] = -1
    states.counters[0, [tables.FOCUS, tables.EDGE, tables.LAST_CONTROL, tables.LAST_TARGET]] = -1
    states.counters[0, tables.REAL_LEFT] = len(pieces)
    states.counters[0, tables.VERTICES_LEFT] = terms.vertices if terms.ties_each else 0
    states.sums[0, tables.SOFT_DEPTH] = tactics.depth_softness * np.log(wires)
    room = 12 * width + 64
    desk = Desk(
        sizes=np.zeros(3, np.int64),
        slots=np.arange(width),
        next_slots=np.zeros(width, np.int64),
        claimed=np.zeros(width, np.int64),
        costs=np.zeros(1 << 15 + (width > 200), np.int64),
        visited=np.zeros(2 << room.bit_length(), np.int64),
        tried=np.zeros(chip.neighbours.shape, np.int64),
        chosen=np.zeros(tactics.choices + 1, np.int64),
        ranks=np.zeros(tactics.choices + 1),
        support=np.zeros(wires + 1, np.int64),
        wires=np.zeros(wires + 1, np.int64),
        reach=np.zeros(wires + 1, np.int64),
        edge_values=np.zeros(terms.per_edge + 1, np.int64),
    )
    return Search(chip, terms, tactics, states, desk, make_offers(room, 6, 2))
