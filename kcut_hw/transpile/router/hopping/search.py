"""The hopping search, from a placement to a finished CX network."""

import threading

import numpy as np

from kcut_hw.ansatz.encoding import MOST_QUBITS
from kcut_hw.arrays import Ints
from kcut_hw.transpile.router.beam.pool import find_place, make_pool, zero_ints, zero_shorts
from kcut_hw.transpile.router.beam.query import Found, Query, Spend, search_nearby
from kcut_hw.transpile.router.hopping.gadgets import WIDEST, GadgetCase, Moves, find_gadgets
from kcut_hw.transpile.router.hopping.heuristic import HoppingHeuristic
from kcut_hw.transpile.router.hopping.state import (
    SOFTNESS,
    SUMMARY,
    SWAP,
    GadgetTable,
    Hop,
    HoppingBeam,
    HoppingStates,
)
from kcut_hw.transpile.router.hopping.step import advance, read_case
from kcut_hw.transpile.router.model.chip import Chip
from kcut_hw.transpile.router.model.network import CX, Network
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.router.model.spec import NetworkSpec
from kcut_hw.transpile.router.model.tasks import TaskKind, Tasks, list_tasks

_STEPS_AT_ONCE = 8
# The kernel's count of the bits that it weighs, times this, is work as the other searches count it.
_WORK_PER_BIT = 0.65
# A prime, and far more than the cases that a search meets.
_TABLE_PLACES = 262_139
# The row of gadgets that ends a case. The widest task is a gathering, of all the bits of a vertex.
_LAST_ROW = [-1] * (1 + MOST_QUBITS)


class _Library(threading.local):
    """The gadgets that this thread has found for a spec. `moves` has the gates of each row of `table.gadgets`."""

    def __init__(self, spec: NetworkSpec, kinds: list[TaskKind]) -> None:
        self.kinds = kinds
        # With vertices of two bits, a wider beam shortens the gadgets by at most 0.3%, and with three by 2%.
        self.width = 200 if spec.vertex_size <= 2 else int(min(200 + 500 * spec.effort, 3000))
        self.has_rzz = bool(spec.chip.has_rzz[spec.chip.distance == 1].mean() > 0.5)
        # The first gadget is empty, and gathers a vertex. On the way to the initial state, its bits then leave.
        ends = _LAST_ROW[1:] if spec.ending == "start" else range(MOST_QUBITS)
        self.table = GadgetTable(
            zero_ints(_TABLE_PLACES), zero_ints(_TABLE_PLACES), np.array([[0, *ends], _LAST_ROW])
        )
        self.moves: list[Moves] = [[], []]

    def add_cases(self, cases: Ints) -> None:
        """Find the gadgets of these cases, and enter them in the table."""
        rows = []
        for case in np.unique(cases).tolist():
            place = find_place(self.table.cases, case)
            self.table.cases[place] = case
            self.table.firsts[place] = len(self.moves)
            kind, size, free, shape = read_case(case)
            found = find_gadgets(
                self.kinds[kind].variants, GadgetCase(size, free, shape, self.width, self.has_rzz)
            )
            rows += [[len(moves), *ends, *_LAST_ROW[1 + size :]] for ends, moves in found.items()]
            rows.append(_LAST_ROW)
            self.moves += [*found.values(), []]
        self.table = self.table._replace(gadgets=np.vstack([self.table.gadgets, rows]))


class HoppingSearch:
    """The hopping search for one spec. It never gives up, and takes no prefix."""

    def __init__(self, spec: NetworkSpec, tasks: Tasks, kinds: list[TaskKind]) -> None:
        self.spec, self.tasks, self.kinds = spec, tasks, kinds
        self.library = _Library(spec, kinds)

    def run(self, heuristic: HoppingHeuristic, query: Query) -> Found | None:
        """Search from the query's placement, with a margin of spare wires through which bits can pass."""

        def search(chip: Chip, query: Query) -> Network:
            beam = self._start_beam(chip, heuristic, query)
            resident = beam.states.resident[0].tolist()
            path = self._find_path(beam, query.spend)
            return self._replay(path, beam, query.origin, resident)

        return search_nearby(self.spec.chip, query, 1, search)

    def _start_beam(self, chip: Chip, heuristic: HoppingHeuristic, query: Query) -> HoppingBeam:
        tasks = heuristic.value_tasks(self.spec, self.tasks, self.kinds)
        rows = 9 * query.width + 8 * chip.size + 64
        room = 8 * query.width + 64
        return HoppingBeam(
            chip=chip,
            tasks=tasks,
            steering=heuristic.steer(self.spec, query.salt),
            gap_price=heuristic.gap_price,
            moves_origin=self.spec.origin is None,
            table=self.library.table,
            states=_start_states(chip, tasks, query.origin, rows),
            swaps=make_pool(query.width, room, len(Hop._fields)),
            finishes=make_pool(query.width, room, len(Hop._fields)),
            alive=np.ones(1, np.int64),
            history=np.empty((4 * rows, len(Hop._fields)), np.int64),
            missing=zero_ints(256),
            stamps=zero_ints(len(tasks.size)),
            **{name: zero_ints(1) for name in ("nodes", "misses", "stamp", "work")},
            **{name: zero_ints(MOST_QUBITS + 1) for name in ("wires", "bits", "goals", "tree", "reach")},
        )

    def _find_path(self, beam: HoppingBeam, spend: Spend) -> list[Hop]:
        """Finish all tasks, and give the hops that led to the best state."""
        left = len(beam.tasks.size)
        while left:
            steps = advance(beam, min(left, _STEPS_AT_ONCE))
            left -= steps
            spend(_WORK_PER_BIT * beam.work[0])
            beam.work[0] = 0
            if beam.misses[0]:
                self.library.add_cases(beam.missing[: beam.misses[0]])
                beam.misses[0] = 0
                beam = beam._replace(table=self.library.table)
            elif not steps:
                beam = beam._replace(history=np.vstack([beam.history, beam.history]))
        alive = beam.states.summary[: beam.alive[0]]
        scores = alive["spent"] + alive["potential"] + beam.steering.depth_price * alive["soft_depth"]
        node = alive["node"][scores.argmin()]
        path = []
        while node >= 0:
            path.append(Hop(*beam.history[node].tolist()))
            node = path[-1].parent
        return path[::-1]

    def _replay(self, path: list[Hop], beam: HoppingBeam, origin: Ints, resident: list[int]) -> Network:
        """Write out the gates of a path. `resident` has the bit on each wire, and is changed along the way."""
        tasks = beam.tasks
        touched: set[int] = set()
        moves: Moves = []
        closed_at = np.full(self.spec.instance.order, -1)
        for _, task, gadget, wire, other in path:
            if gadget == SWAP:
                if beam.moves_origin and touched.isdisjoint((wire, other)):
                    origin = np.select([origin == wire, origin == other], [other, wire], origin)
                else:
                    touched.update((wire, other))
                    moves += [[other, wire, CX], [wire, other, CX]]
                    # A spare wire may be left holding anything, which saves the third gate.
                    if resident[other] >= 0:
                        moves.append([other, wire, CX])
                resident[wire], resident[other] = resident[other], resident[wire]
                continue
            wires = [resident.index(bit) for bit in tasks.bits[task, : tasks.size[task]].tolist()]
            if wire >= 0:
                wires.append(wire)
            touched.update(wires)
            for control, target, kind in self.library.moves[gadget]:
                pair = wires[control], wires[target]
                # Where a coupler lacks `rzz`, two CX gates show the same term.
                moves += [[*pair, kind]] if kind == CX or beam.chip.has_rzz[pair] else [[*pair, CX]] * 2
            _permute_residents(resident, wires, self.library.table.gadgets[gadget, 1:].tolist())
            if task >= tasks.first_gathering and tasks.closes_early:
                closed_at[tasks.owners[task, 0]] = len(moves)
        return Network(origin, np.array(moves, np.int64).reshape(-1, 3), closed_at)


def prepare_hopping(spec: NetworkSpec) -> HoppingSearch | None:
    """Give the hopping search for a spec, or None if there is no task, or one is too wide for a gadget."""
    tasks, kinds = list_tasks(spec)
    widest = tasks.size[: tasks.first_gathering].max(initial=0)
    return HoppingSearch(spec, tasks, kinds) if 0 < widest <= WIDEST else None


def _start_states(chip: Chip, tasks: Tasks, origin: Ints, rows: int) -> HoppingStates:
    """Make room for so many states, of which the first has its bits on `origin`."""
    states = HoppingStates(
        wire=zero_shorts(rows, len(origin)),
        resident=zero_shorts(rows, chip.size),
        spread=zero_shorts(rows, len(tasks.size)),
        done=zero_shorts(rows, len(tasks.size)),
        uses=zero_shorts(rows, len(origin)),
        clock=zero_ints(rows, chip.size),
        summary=np.zeros(rows, SUMMARY),
    )
    states.wire[0] = origin
    states.uses[0] = np.diff(tasks.starts)
    # A bit that has no task, and need not reach a mixer, has left already.
    present = np.flatnonzero(states.uses[0] | (not tasks.closes_early))
    states.resident[0] = -1
    states.resident[0, origin[present]] = present
    wires = origin[tasks.bits]
    distances = chip.distance[wires[:, :, None], wires[:, None]]
    states.spread[0] = (tasks.pair_weight[tasks.kind] * distances).sum(axis=(1, 2))
    first = states.summary[0]
    first["node"] = -1
    first["left"] = tasks.first_gathering
    first["soft_depth"] = drop_last_bits(SOFTNESS * np.log(chip.size))
    return states


def _permute_residents(resident: list[int], wires: list[int], ends: list[int]) -> None:
    """Move the bit on `wires[j]` to `wires[ends[j]]`, or drop it if that end is -1."""
    bits = [resident[wire] for wire in wires]
    for wire in wires:
        resident[wire] = -1
    for bit, end in zip(bits, ends, strict=False):
        if end >= 0:
            resident[wires[end]] = bit
