"""The hopping search, from a placement to a finished CX network."""

import threading

import numpy as np

from kcut_hw.ansatz.encoding import MOST_QUBITS
from kcut_hw.arrays import Ints
from kcut_hw.transpile.router.beam.pool import make_pool
from kcut_hw.transpile.router.beam.query import Found, Query, Spend, search_nearby
from kcut_hw.transpile.router.hopping import state
from kcut_hw.transpile.router.hopping.gadgets import WIDEST, Moves, find_gadgets
from kcut_hw.transpile.router.hopping.heuristic import HoppingHeuristic, weigh_tasks
from kcut_hw.transpile.router.hopping.state import Beam, GadgetTable, Move, Scoring, Scratch, States
from kcut_hw.transpile.router.hopping.step import advance, read_case
from kcut_hw.transpile.router.model.chip import Chip
from kcut_hw.transpile.router.model.network import Network
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.router.model.spec import Spec
from kcut_hw.transpile.router.model.tasks import TaskList, Tasks, list_tasks

_STEPS_AT_ONCE = 8
_WORK_PER_BIT = 0.65
# A prime, and far more than the cases that a search meets.
_TABLE_PLACES = 262_139


class _Library(threading.local):
    """The gadgets that this thread has found for a list of tasks. `width` is the beam with which more are sought."""

    def __init__(self, listed: TaskList, width: int, rzz: bool) -> None:
        self.variants, self.width, self.rzz = listed.variants, width, rzz
        self.places = np.zeros((_TABLE_PLACES, 2), np.int64)
        gathering = [-1] * 8 if listed.tasks.closes_early else range(8)
        self.gadgets = np.array([[0, *gathering], [-1] * 9])
        self.moves: list[Moves] = [(), ()]

    def add_cases(self, cases: Ints) -> None:
        """Find their gadgets, and enter them in the arrays of a `GadgetTable`."""
        rows: list[list[int]] = []
        for case in np.unique(cases).tolist():
            kind, size, free, shape = read_case(case)
            found = find_gadgets(self.variants[kind], size, shape, free, self.width, self.rzz)
            place = case % _TABLE_PLACES
            while self.places[place, 0]:
                place = (place + 1) % _TABLE_PLACES
            self.places[place] = case, len(self.moves)
            for ends, moves in found.items():
                rows.append([len(moves), *ends, *[0] * (8 - size)])
                self.moves.append(moves)
            rows.append([-1] * 9)
            self.moves.append(())
        self.gadgets = np.vstack([self.gadgets, rows])


class HoppingSearch:
    """It takes no prefix, and never fails."""

    def __init__(self, spec: Spec, listed: TaskList) -> None:
        self.spec, self.listed = spec, listed
        mostly_rzz = spec.chip.has_rzz[spec.chip.neighbours >= 0].mean() > 0.5
        self.library = _Library(listed, int(min(200 + 500 * spec.effort, 3000)), bool(mostly_rzz))

    def run(self, heuristic: HoppingHeuristic, query: Query) -> Found | None:
        """Search with a margin of spare wires, through which bits can pass."""
        tasks = weigh_tasks(heuristic, self.listed, self.spec.instance.degrees)
        prices = heuristic.gap_price, heuristic.depth_price * self.spec.bits, heuristic.lateness_price
        scoring = Scoring(*prices, heuristic.choices, query.salt, moves_origin=self.spec.origin is None)

        def search(chip: Chip, query: Query) -> Network:
            beam = _start_beam(chip, tasks, scoring, self.library, query)
            path = _find_path(beam, self.library, query.spend)
            return _replay(path, beam, self.library, query.origin, self.spec.instance.order)

        return search_nearby(self.spec.chip, query, 1, search)


def prepare_hopping(spec: Spec) -> HoppingSearch | None:
    """Give None if there is no task, or one is too wide for a gadget."""
    listed = list_tasks(spec.instance, spec.ansatz, spec.ending)
    widest = listed.tasks.size[: listed.tasks.first_gathering].max(initial=0)
    return HoppingSearch(spec, listed) if 0 < widest <= WIDEST else None


def _find_path(beam: Beam, library: _Library, spend: Spend) -> list[list[int]]:
    """Finish all tasks, and give the moves of the best state, without their parents."""
    left = len(beam.tasks.size)
    while left:
        steps = advance(beam, min(left, _STEPS_AT_ONCE))
        left -= steps
        scratch = beam.scratch
        spend(_WORK_PER_BIT * scratch.work[0])
        scratch.work[0] = 0
        if scratch.misses[0]:
            library.add_cases(scratch.missing[: scratch.misses[0]])
            scratch.misses[0] = 0
            beam = beam._replace(table=GadgetTable(library.places, library.gadgets))
        elif not steps:
            longer = np.vstack([scratch.history, scratch.history])
            beam = beam._replace(scratch=scratch._replace(history=longer))
    alive = beam.states.summary[: beam.scratch.alive[0]]
    scores = alive["spent"] + alive["potential"] + beam.scoring.depth_price * alive["soft_depth"]
    path, node = [], alive["node"][scores.argmin()]
    while node >= 0:
        node, *move = beam.scratch.history[node].tolist()
        path.append(move)
    return path[::-1]


def _first_residents(tasks: Tasks, wires: Ints) -> dict[int, int]:
    """Give the bit on each wire that is not spare."""
    needed = (np.diff(tasks.starts) > 0) | (not tasks.closes_early)
    return {wire: bit for bit, wire in enumerate(wires.tolist()) if needed[bit]}


def _start_beam(chip: Chip, tasks: Tasks, scoring: Scoring, library: _Library, query: Query) -> Beam:
    wires, width, count, size = query.origin, query.width, len(tasks.size), len(chip.keys)
    rows = 9 * width + 8 * size + 64
    states = States(
        wire=np.zeros((rows, len(wires)), np.int16),
        resident=np.zeros((rows, size), np.int16),
        spread=np.zeros((rows, count), np.int16),
        done=np.zeros((rows, count), np.int16),
        uses=np.zeros((rows, len(wires)), np.int16),
        clock=np.zeros((rows, size), np.int64),
        summary=np.zeros(rows, state.SUMMARY),
    )
    states.wire[0], states.resident[0] = wires, -1
    for wire, bit in _first_residents(tasks, wires).items():
        states.resident[0, wire] = bit
    held, used = wires[tasks.bits], tasks.bits >= 0
    weighted = np.tril(tasks.pair_weight[tasks.kind], -1) * used[:, :, None]
    states.spread[0] = (weighted * chip.distance[held[:, :, None], held[:, None, :]]).sum(axis=(1, 2))
    states.uses[0] = np.diff(tasks.starts)
    first = states.summary[0]
    first["node"], first["left"] = -1, tasks.first_gathering
    first["soft_depth"] = drop_last_bits(state.SOFTNESS * np.log(size))
    scratch = Scratch(
        alive=np.ones(1, np.int64),
        **{name: np.zeros(1, np.int64) for name in ("nodes", "misses", "stamp", "work")},
        history=np.empty((4 * rows, len(Move._fields)), np.int64),
        missing=np.zeros(256, np.int64),
        stamps=np.zeros(count, np.int64),
        **{name: np.zeros(MOST_QUBITS + 1, np.int64) for name in ("wires", "bits", "goals", "tree", "reach")},
        chosen=np.zeros(scoring.choices + 1, np.int64),
        ranks=np.zeros(scoring.choices + 1),
    )
    swaps, finishes = (make_pool(width, 8 * width + 64, len(Move._fields)) for _ in range(2))
    table = GadgetTable(library.places, library.gadgets)
    return Beam(chip, tasks, scoring, table, states, scratch, swaps, finishes)


def _replay(path: list[list[int]], beam: Beam, library: _Library, wires: Ints, vertices: int) -> Network:
    tasks, touched = beam.tasks, set[int]()
    resident = _first_residents(tasks, wires)
    moves: list[tuple[int, int, int]] = []
    closed_at = np.full(vertices, -1)
    for task, gadget, wire, other in path:
        if gadget < 0 and beam.scoring.moves_origin and touched.isdisjoint((wire, other)):
            wires = np.where(wires == wire, other, np.where(wires == other, wire, wires))
            own, ends = [wire, other], [1, 0]
        elif gadget < 0:
            touched.update((wire, other))
            # A spare wire may be left holding anything, which saves the third gate.
            moves += [(other, wire, -1), (wire, other, -1), (other, wire, -1)][
                : 3 if other in resident else 2
            ]
            own, ends = [wire, other], [1, 0]
        else:
            where = {bit: wire for wire, bit in resident.items()}
            own = [where[bit] for bit in tasks.bits[task, : tasks.size[task]].tolist()] + [wire] * (wire >= 0)
            for control, target, kind in library.moves[gadget]:
                a, b = own[control], own[target]
                moves += [(a, b, kind)] if kind < 0 or beam.chip.offers_rzz(a, b) else [(a, b, -1)] * 2
            touched.update(own)
            ends = library.gadgets[gadget, 1 : 1 + len(own)].tolist()
        moved = [
            (resident.pop(start), end) for start, end in zip(own, ends, strict=True) if start in resident
        ]
        resident |= {own[end]: bit for bit, end in moved if end >= 0}
        if gadget >= 0 and task >= tasks.first_gathering and tasks.closes_early:
            closed_at[tasks.owners[task, 0]] = len(moves)
    rows = np.array(moves, np.int64).reshape(-1, 3)
    return Network(wires, rows, closed_at)
