"""One hopping search, from a placement to a finished CX network."""

from collections.abc import Callable

import numpy as np

from kcut_hw.ansatz.encoding import MOST_QUBITS
from kcut_hw.arrays import Ints
from kcut_hw.transpile.router import hop_tables, hops
from kcut_hw.transpile.router.gadgets import Moves, find_gadgets
from kcut_hw.transpile.router.hop_tables import Catalogue, Desk, HopTactics, Layouts, Search
from kcut_hw.transpile.router.network import Network
from kcut_hw.transpile.router.offers import make_offers
from kcut_hw.transpile.router.tables import Chip
from kcut_hw.transpile.router.tasks import TaskList, Tasks

_STEPS_AT_ONCE = 8
_WORK_PER_BIT = 0.65
# A prime, and far more than the cases that a search meets.
_CATALOGUE_PLACES = 262_139


class GadgetShelf:
    """The gadgets found so far for a list of tasks. `width` is the beam with which more are sought."""

    def __init__(self, listed: TaskList, width: int) -> None:
        self.variants, self.width = listed.variants, width
        self.places = np.zeros((_CATALOGUE_PLACES, 2), np.int64)
        gathering = [-1] * 8 if listed.tasks.closes_early else range(8)
        self.gadgets = np.array([[0, *gathering], [-1] * 9])
        self.moves: list[Moves] = [(), ()]

    def stock(self, cases: Ints) -> None:
        rows: list[list[int]] = []
        for case in np.unique(cases).tolist():
            kind, size, free, shape = hops.read_case(case)
            found = find_gadgets(self.variants[kind], size, shape, free, self.width)
            place = case % _CATALOGUE_PLACES
            while self.places[place, 0]:
                place = (place + 1) % _CATALOGUE_PLACES
            self.places[place] = case, len(self.moves)
            for ends, moves in found.items():
                rows.append([len(moves), *ends, *[0] * (8 - size)])
                self.moves.append(moves)
            rows.append([-1] * 9)
            self.moves.append(())
        self.gadgets = np.vstack([self.gadgets, rows])


def hop_network(
    chip: Chip, tasks: Tasks, tactics: HopTactics, shelf: GadgetShelf, wires: Ints, vertices: int, width: int,
    *, spend: Callable[[float], None],
) -> Network:  # fmt: skip
    """Search from the placement `wires`, with a beam of `width` states."""
    search = _start_search(chip, tasks, tactics, shelf, wires, width)
    left = len(tasks.size)
    while left:
        steps = hops.advance(search, min(left, _STEPS_AT_ONCE))
        left -= steps
        desk = search.desk
        spend(_WORK_PER_BIT * desk.sizes[hop_tables.WORK])
        desk.sizes[hop_tables.WORK] = 0
        if desk.sizes[hop_tables.MISSING]:
            shelf.stock(desk.missing[: desk.sizes[hop_tables.MISSING]])
            desk.sizes[hop_tables.MISSING] = 0
            search = search._replace(catalogue=Catalogue(shelf.places, shelf.gadgets))
        elif not steps:
            search = search._replace(desk=desk._replace(history=np.vstack([desk.history, desk.history])))
    sums = search.layouts.sums[: search.desk.sizes[hop_tables.ALIVE]]
    winner = int(
        np.argmin(
            sums[:, hop_tables.SPENT]
            + sums[:, hop_tables.POTENTIAL]
            + tactics.depth_price * sums[:, hop_tables.SOFT_DEPTH]
        )
    )
    path, node = [], search.layouts.counters[winner, hop_tables.NODE]
    while node >= 0:
        node, *move = search.desk.history[node].tolist()
        path.append(move)
    return _replay(path[::-1], tasks, shelf, wires, vertices)


def _first_residents(tasks: Tasks, wires: Ints) -> dict[int, int]:
    """Give the bit on each wire that is not spare."""
    needed = (np.diff(tasks.starts) > 0) | (not tasks.closes_early)
    return {wire: bit for bit, wire in enumerate(wires.tolist()) if needed[bit]}


def _start_search(
    chip: Chip, tasks: Tasks, tactics: HopTactics, shelf: GadgetShelf, wires: Ints, width: int
) -> Search:
    count, size = len(tasks.size), len(chip.keys)
    rows = 9 * width + 8 * size + 64
    layouts = Layouts(
        wire=np.zeros((rows, len(wires)), np.int16),
        resident=np.zeros((rows, size), np.int16),
        spread=np.zeros((rows, count), np.int16),
        done=np.zeros((rows, count), np.int16),
        uses=np.zeros((rows, len(wires)), np.int16),
        clock=np.zeros((rows, size), np.int64),
        counters=np.zeros((rows, 4), np.int64),
        sums=np.zeros((rows, 3)),
    )
    layouts.wire[0], layouts.resident[0] = wires, -1
    for wire, bit in _first_residents(tasks, wires).items():
        layouts.resident[0, wire] = bit
    held, used = wires[tasks.bits], tasks.bits >= 0
    weighted = np.tril(tasks.pair_weight[tasks.kind], -1) * used[:, :, None]
    layouts.spread[0] = (weighted * chip.distance[held[:, :, None], held[:, None, :]]).sum(axis=(1, 2))
    layouts.uses[0] = np.diff(tasks.starts)
    layouts.counters[0, [hop_tables.NODE, hop_tables.LEFT]] = -1, tasks.first_gathering
    layouts.sums[0, hop_tables.SOFT_DEPTH] = tactics.depth_softness * np.log(size)
    desk = Desk(
        sizes=np.array([1, 0, 0, 0, 0]),
        history=np.empty((4 * rows, 5), np.int64),
        missing=np.zeros(256, np.int64),
        stamps=np.zeros(count, np.int64),
        **{name: np.zeros(MOST_QUBITS + 1, np.int64) for name in ("wires", "bits", "goals", "tree", "reach")},
        chosen=np.zeros(tactics.choices + 1, np.int64),
        ranks=np.zeros(tactics.choices + 1),
    )
    swaps, finishes = (make_offers(8 * width + 64, 5, 0) for _ in range(2))
    return Search(
        chip, tasks, tactics, Catalogue(shelf.places, shelf.gadgets), layouts, desk, swaps, finishes, width
    )


def _replay(path: list[list[int]], tasks: Tasks, shelf: GadgetShelf, wires: Ints, vertices: int) -> Network:
    resident = _first_residents(tasks, wires)
    moves: list[tuple[int, int]] = []
    closed_at = np.full(vertices, -1)
    for task, gadget, wire, other in path:
        if gadget < 0:
            # A spare wire may be left holding anything, which saves the third gate.
            moves += [(other, wire), (wire, other), (other, wire)][: 3 if other in resident else 2]
            own, ends = [wire, other], [1, 0]
        else:
            where = {bit: wire for wire, bit in resident.items()}
            own = [where[bit] for bit in tasks.bits[task, : tasks.size[task]].tolist()] + [wire] * (wire >= 0)
            moves += [(own[control], own[target]) for control, target in shelf.moves[gadget]]
            ends = shelf.gadgets[gadget, 1 : 1 + len(own)].tolist()
        moved = [
            (resident.pop(start), end) for start, end in zip(own, ends, strict=True) if start in resident
        ]
        resident |= {own[end]: bit for bit, end in moved if end >= 0}
        if gadget >= 0 and task >= tasks.first_gathering and tasks.closes_early:
            closed_at[tasks.owners[task, 0]] = len(moves)
    rows = np.array([(*move, -1) for move in moves], np.int64).reshape(-1, 3)
    return Network(wires, rows, closed_at)
