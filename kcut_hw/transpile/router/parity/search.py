"""The parity search, from a placement to a finished CX network. Its wires may hold any parities on the way."""

from dataclasses import dataclass, replace

import numpy as np

from kcut_hw.arrays import Ints, Shorts
from kcut_hw.transpile.router.beam.pool import make_pool, trace_back, zero_ints, zero_shorts
from kcut_hw.transpile.router.beam.query import Found, Query, search_nearby
from kcut_hw.transpile.router.model.chip import Chip
from kcut_hw.transpile.router.model.network import CX, Network
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.router.model.spec import NetworkSpec
from kcut_hw.transpile.router.model.terms import Terms
from kcut_hw.transpile.router.parity.heuristic import ParityHeuristic
from kcut_hw.transpile.router.parity.state import SOFTNESS, SUMMARY, VERTEX, ParityBeam, ParityStates
from kcut_hw.transpile.router.parity.step import advance

# The search needs no spare wires to move, unless the bits are fewer than this.
_FEW_BITS = 8
_STEPS_AT_ONCE = 16
# Once every term has shown, the search gives up after this many gates that gather no further vertex.
_PATIENCE = 128
# The work of visiting a state, and of each of its terms, where that of weighing one term is 1.
_WORK_PER_STATE, _WORK_PER_TERM = 40, 0.25


@dataclass(frozen=True)
class ParitySearch:
    """The parity search for these terms of a spec. It serves every spec, but may give up on gathering the vertices."""

    spec: NetworkSpec
    terms: Terms

    def run(self, heuristic: ParityHeuristic, query: Query) -> Found | None:
        """Search from the query's placement. Give None if the search gives up."""

        def search(chip: Chip, query: Query) -> Network | None:
            return self.run_on(chip, 3 * chip.distance, heuristic, query)

        return search_nearby(self.spec.chip, query, 1 if self.spec.bits < _FEW_BITS else 0, search)

    def run_and_undo(self, heuristic: ParityHeuristic, query: Query) -> Found:
        """Give a network that cannot fail: show every term with no thought of the end, then undo it all."""
        count = self.terms.first_tie
        untied = self.terms._replace(ties_each=0, bits=self.terms.bits[:count], goal=self.terms.goal[:count])
        found = ParitySearch(self.spec, untied).run(heuristic, query)
        assert found is not None
        there, searched = found
        back = there.moves[there.moves[:, 2] == CX][::-1]
        return replace(there, moves=np.concatenate([there.moves, back])), searched

    def run_on(self, chip: Chip, span: Shorts, heuristic: ParityHeuristic, query: Query) -> Network | None:
        """Add gate after gate until one state has shown all terms and gathered all vertices, or give None.

        `span` has the distances between the wires of `chip`, in thirds of a typical gate.
        """
        beam = self._start_beam(chip, span, heuristic, query)
        work_per_step = query.width * (_WORK_PER_STATE + _WORK_PER_TERM * len(self.terms.goal))
        history: list[Ints] = []
        fewest_left = np.inf
        progress_at = 0
        while len(query.prefix) + len(history) < query.most_gates and len(history) - progress_at <= _PATIENCE:
            chunk = np.empty((_STEPS_AT_ONCE, query.width, 4), np.int64)
            steps, winner = advance(beam, query.prefix, chunk)
            history.extend(chunk[:steps])
            query.spend(beam.work[0] + steps * work_per_step)
            beam.work[0] = 0
            if winner >= 0:
                moves = np.vstack([query.prefix, *trace_back(history, winner)])
                return Network(
                    query.origin, moves, beam.states.vertices["closed_at"][beam.rows[winner]].copy()
                )
            if steps < _STEPS_AT_ONCE:
                break
            alive = beam.states.summary[beam.rows[: beam.alive[0]]]
            left = (alive["terms_left"] + alive["vertices_left"]).min()
            if left < fewest_left or alive["terms_left"].all():
                fewest_left = min(left, fewest_left)
                progress_at = len(history)
        return None

    def _start_beam(self, chip: Chip, span: Shorts, heuristic: ParityHeuristic, query: Query) -> ParityBeam:
        room = 12 * query.width + 64
        return ParityBeam(
            chip=chip,
            terms=self.terms,
            tables=heuristic.tabulate(self.spec, span),
            steering=heuristic.steer(self.spec, query.salt),
            finishes_edges=heuristic.finishes_edges,
            states=_start_states(chip, self.terms, query.origin, query.width),
            pool=make_pool(query.width, room, 6, 2),
            costs=zero_ints(2**16 if query.width > 200 else 2**15),
            visited=zero_ints(2 << room.bit_length()),
            tried=zero_ints(chip.size, chip.size),
            edge_values=zero_ints(self.terms.per_edge + 1),
            **{name: zero_ints(1) for name in ("alive", "work", "stamp")},
            **{name: zero_ints(query.width) for name in ("rows", "parent_rows", "row_uses")},
            **{name: zero_ints(chip.size + 1) for name in ("support", "wires", "reach")},
        )


def prepare_parity(spec: NetworkSpec) -> ParitySearch:
    """Give the parity search for a spec."""
    return ParitySearch(spec, spec.terms)


def _start_states(chip: Chip, terms: Terms, origin: Ints, width: int) -> ParityStates:
    """Make room for so many states, of which the first has its bits on `origin`. The kernel costs its terms."""
    count = len(terms.goal)
    states = ParityStates(
        columns=zero_ints(width, count // 64 + 1, chip.size),
        support_key=zero_ints(width, count),
        cost=zero_shorts(width, count),
        edge_sum=zero_ints(width, terms.first_inner // terms.per_edge),
        touched_at=zero_shorts(width, count),
        clock=zero_ints(width, chip.size),
        vertices=np.zeros((width, terms.vertices), VERTEX),
        summary=np.zeros(width, SUMMARY),
    )
    term_of, _ = np.nonzero(terms.bits >= 0)
    wires = origin[terms.bits[terms.bits >= 0]]
    np.bitwise_or.at(states.columns[0], (term_of // 64, wires), 1 << term_of % 64)
    np.bitwise_xor.at(states.support_key[0], term_of, chip.keys[wires])

    # An edge with variants counts as one term.
    stride = terms.per_edge if len(terms.variants) > 1 else 1
    counted = np.r_[0 : terms.first_inner : stride, terms.first_inner : terms.first_tie]
    states.vertices["terms_left"][0] = np.bincount(terms.owners[counted].ravel(), minlength=terms.vertices)
    states.vertices["closed_at"][0] = -1
    first = states.summary[0]
    first["focus"] = first["edge"] = -1
    first["terms_left"] = len(counted)
    first["vertices_left"] = terms.vertices if terms.ties_each else 0
    first["soft_depth"] = drop_last_bits(SOFTNESS * np.log(chip.size))
    return states
