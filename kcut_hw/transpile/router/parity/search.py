"""The parity search, from a placement to a finished CX network. Its wires may hold any parities on the way."""

from dataclasses import dataclass, replace

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.transpile.router.beam.pool import make_pool
from kcut_hw.transpile.router.beam.query import Found, Query, search_nearby
from kcut_hw.transpile.router.model.chip import Chip
from kcut_hw.transpile.router.model.network import Network
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.router.model.spec import Spec
from kcut_hw.transpile.router.model.terms import Terms
from kcut_hw.transpile.router.parity.heuristic import ParityHeuristic, make_scoring
from kcut_hw.transpile.router.parity.state import SOFTNESS, SUMMARY, VERTEX, Beam, Scoring, Scratch, States
from kcut_hw.transpile.router.parity.step import advance

# The search needs no spare wires to move, unless the bits are fewer than this.
_FEW_BITS = 8
_STEPS_AT_ONCE = 16
# Once every term has shown, the search gives up after this many gates that gather no further vertex.
_PATIENCE = 128
# The work of visiting a state, and of each of its terms, beside that of weighing one term.
_WORK_PER_STATE, _WORK_PER_TERM = 40, 0.25


@dataclass(frozen=True)
class ParitySearch:
    """It serves every spec, but may give up on bringing the bits of a vertex back together."""

    spec: Spec

    def run(self, heuristic: ParityHeuristic, query: Query) -> Found | None:
        """Give None if the search gives up."""

        def search(chip: Chip, query: Query) -> Network | None:
            scoring = make_scoring(heuristic, self.spec, 3 * chip.distance, query.salt)
            return search_parities(chip, self.spec.terms, scoring, query)

        return search_nearby(self.spec.chip, query, self.spec.bits < _FEW_BITS, search)

    def run_and_undo(self, heuristic: ParityHeuristic, query: Query) -> Found:
        """Give a network that cannot fail: show every term with no thought of the end, then undo it all."""
        chip, terms, count = self.spec.chip, self.spec.terms, self.spec.terms.first_tie
        untied = terms._replace(ties_each=0, bits=terms.bits[:count], goal=terms.goal[:count])
        scoring = make_scoring(heuristic, self.spec, 3 * chip.distance, query.salt)
        there = search_parities(chip, untied, scoring, query)
        assert there is not None
        moves = np.concatenate([there.moves, there.moves[there.moves[:, 2] < 0][::-1]])
        return replace(there, moves=moves), moves


def search_parities(chip: Chip, terms: Terms, scoring: Scoring, query: Query) -> Network | None:
    """Add gate after gate until one state has shown all terms and gathered all vertices, or give None."""
    width, prefix = query.width, query.prefix
    beam = _start_beam(chip, terms, scoring, query.origin, width)
    states, scratch = beam.states, beam.scratch
    levels: list[Ints] = []
    fewest_left, found_at, winner = np.inf, 0, -1
    while winner < 0:
        if len(prefix) + len(levels) >= query.most_gates:
            return None
        paths = np.empty((_STEPS_AT_ONCE, width, 4), np.int64)
        steps, winner = advance(beam, prefix, paths)
        levels.extend(paths[:steps])
        query.spend(scratch.work[0] + steps * width * (_WORK_PER_STATE + _WORK_PER_TERM * len(terms.goal)))
        scratch.work[0] = 0
        alive = states.summary[scratch.slots[: scratch.alive[0]]]
        left = (alive["real_left"] + alive["vertices_left"]).min()
        if left < fewest_left or alive["real_left"].min():
            fewest_left, found_at = min(left, fewest_left), len(levels)
        if winner < 0 and (steps < _STEPS_AT_ONCE or len(levels) - found_at > _PATIENCE):
            return None
    closed_at = states.vertices["closed_at"][scratch.slots[winner]].copy()
    moves = np.zeros((len(levels), 3), np.int64)
    for step in reversed(range(len(levels))):
        winner, *moves[step] = levels[step][winner]
    return Network(query.origin, np.concatenate([prefix, moves]), closed_at)


def _start_beam(chip: Chip, terms: Terms, scoring: Scoring, origin: Ints, width: int) -> Beam:
    count, wires = len(terms.goal), len(chip.keys)
    words = count // 64 + 1
    states = States(
        columns=np.empty((width, words, wires), np.int64),
        support_key=np.empty((width, count), np.int64),
        cost=np.empty((width, count), np.int16),
        edge_sum=np.empty((width, terms.first_inner // terms.per_edge), np.int64),
        touched_at=np.zeros((width, count), np.int16),
        clock=np.zeros((width, wires), np.int64),
        vertices=np.zeros((width, terms.vertices), VERTEX),
        summary=np.zeros(width, SUMMARY),
    )
    rows, slots = np.nonzero(terms.bits >= 0)
    held = origin[terms.bits[rows, slots]]
    states.columns[0] = states.support_key[0] = 0
    np.bitwise_or.at(states.columns[0], (rows >> 6, held), 1 << (rows & 63))
    np.bitwise_xor.at(states.support_key[0], rows, chip.keys[held])
    stride = terms.per_edge if len(terms.variants) > 1 else 1
    pieces = np.r_[0 : terms.first_inner : stride, terms.first_inner : terms.first_tie]
    states.vertices["terms_left"][0] = np.bincount(terms.owners[pieces].ravel(), minlength=terms.vertices)
    states.vertices["closed_at"][0] = -1
    first = states.summary[0]
    first["focus"] = first["edge"] = first["last_control"] = first["last_target"] = -1
    first["real_left"], first["vertices_left"] = len(pieces), terms.vertices if terms.ties_each else 0
    first["soft_depth"] = drop_last_bits(SOFTNESS * np.log(wires))
    room = 12 * width + 64
    scratch = Scratch(
        **{name: np.zeros(1, np.int64) for name in ("alive", "stamp", "work")},
        slots=np.arange(width),
        next_slots=np.zeros(width, np.int64),
        claimed=np.zeros(width, np.int64),
        costs=np.zeros(1 << 15 + (width > 200), np.int64),
        visited=np.zeros(2 << room.bit_length(), np.int64),
        tried=np.zeros(chip.neighbours.shape, np.int64),
        chosen=np.zeros(scoring.choices + 1, np.int64),
        ranks=np.zeros(scoring.choices + 1),
        **{name: np.zeros(wires + 1, np.int64) for name in ("support", "wires", "reach")},
        edge_values=np.zeros(terms.per_edge + 1, np.int64),
    )
    return Beam(chip, terms, scoring, states, scratch, make_pool(width, room, 6, 2))
