"""From a network on registers to one on wires."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.transpile.router import bases, lift
from kcut_hw.transpile.router.lift import ADD, CHOOSE, SETTLE, Lift, Orders
from kcut_hw.transpile.router.network import Network
from kcut_hw.transpile.router.offers import make_offers
from kcut_hw.transpile.router.registers import Registers, allowed_bases
from kcut_hw.transpile.router.terms import Binding

_ORDERS_AT_ONCE = 32
_WORK_PER_OFFER = 4
_WORK_PER_ORDER = 600
_SHOW_WEIGHT = 0.5
_OUTLOOK_WEIGHT = 0.55


@dataclass(frozen=True, eq=False)
class Duties:
    """What the lifted network must do.

    Attributes:
        edge_needs: the parities to show of each edge's XOR, as a set of `bases`.
        vertex_needs: the same, for each vertex by itself.
    """

    edges: Ints
    edge_needs: int
    vertex_needs: list[int]
    binding: Binding


def lift_network(
    coarse: Network, registers: Registers, duties: Duties, first_bases: list[Floats], width: int,
    *, spend: Callable[[float], None],
) -> Network:  # fmt: skip
    """Lift with a beam of `width` states. `first_bases` has the price of each basis, for each vertex."""
    steps, firsts, closings = _list_steps(coarse, duties)
    orders = _make_orders(steps, firsts, registers, duties.binding, first_bases)
    search = _start_search(orders, registers, width)
    spend(_WORK_PER_ORDER * len(steps))
    for first in range(0, len(steps), _ORDERS_AT_ONCE):
        lift.carry_out(search, first, min(first + _ORDERS_AT_ONCE, len(steps)))
        spend(_WORK_PER_OFFER * search.sizes[1])
        search.sizes[1] = 0
    index = int(search.spent[len(steps) % 2 * width :][: search.sizes[0]].argmin())
    trails, chosen = [], []
    for order in reversed(range(len(steps))):
        parent, trail, old_trail, basis = search.history[order, index].tolist()
        trails.append(_read_trail(old_trail << lift.TRAIL_WORD | trail))
        chosen.append(basis)
        index = parent % width
    lengths = [len(trail) for trail in trails[::-1]]
    gates = orders.gates[
        np.repeat(orders.rows[:, lift.LINK], lengths), [g for trail in trails[::-1] for g in trail]
    ]
    moves = np.column_stack([gates[:, [lift.CONTROL, lift.TARGET]], np.full(len(gates), -1)])
    held = bases.list_rows(registers.wires.shape[1])[np.array(chosen[::-1])[firsts]]
    origin = np.take_along_axis(registers.wires, held.argsort(axis=1), axis=1).ravel()
    return Network(origin, moves, np.where(closings >= 0, np.cumsum(lengths)[closings], -1))


def _read_trail(trail: int) -> list[int]:
    gates = []
    while trail:
        trail, gate = divmod(trail, 1 << lift.TRAIL_BITS)
        gates.append(gate - 1)
    return gates[::-1]


# A kind of order, its source and sink, and the parities needed; a SETTLE that ends a vertex has -1 for those.
_Step = tuple[int, int, int, int]


def _list_steps(coarse: Network, duties: Duties) -> tuple[list[_Step], Ints, Ints]:
    """Give the steps, and for each vertex the step that places its bits and the one that closes it early, or -1."""
    count, moves = len(coarse.origin), coarse.moves[:, :2].tolist()
    shows_edge, homes = _follow_contents(coarse, duties)
    live = _find_live(moves, shows_edge, homes, count)
    steps: list[_Step] = []
    firsts, closings, unsettled = np.full(count, -1), np.full(count, -1), set()

    def prepare(register: int, *, settled: bool = False, dead: bool = False) -> None:
        if firsts[register] < 0:
            firsts[register] = len(steps)
            steps.append((CHOOSE, register, register, duties.vertex_needs[register]))
            unsettled.update([register] * bool(duties.vertex_needs[register]))
        if (settled or dead) and register in unsettled:
            unsettled.remove(register)
            steps.append((SETTLE, register, register, 0))
        if dead:
            steps.append((CHOOSE, register, register, 0))

    for time in range(len(moves) + 1):
        for vertex, register in homes.get(time, []):
            prepare(register)
            unsettled.discard(register)
            closings[vertex] = len(steps) if coarse.closed_at[vertex] >= 0 else -1
            steps.append((SETTLE, register, register, -1))
        if time < len(moves):
            source, sink = moves[time]
            prepare(source, dead=not live[time] >> source & 1)
            prepare(sink, settled=True, dead=not live[time] >> sink & 1)
            steps.append((ADD, source, sink, duties.edge_needs * shows_edge[time]))
            unsettled.update([sink] * shows_edge[time])
    for register in range(count):
        prepare(register, settled=True)
    return steps, firsts, closings


def _follow_contents(coarse: Network, duties: Duties) -> tuple[list[bool], dict[int, list[tuple[int, int]]]]:
    """Tell which moves first show an edge, and give by time the vertices that end then, with their registers."""
    contents = [1 << vertex for vertex in range(len(coarse.origin))]
    unseen = {1 << u | 1 << v for u, v in duties.edges.tolist()}
    ends = np.where(coarse.closed_at < 0, len(coarse.moves), coarse.closed_at)
    shows_edge, homes = [], {}
    for time in range(len(coarse.moves) + 1):
        if duties.binding.bits and len(ending := np.flatnonzero(ends == time)):
            homes[time] = [(vertex, contents.index(1 << vertex)) for vertex in ending.tolist()]
            for vertex, register in homes[time]:
                contents[register] = 1 << len(contents) + vertex
        if time < len(coarse.moves):
            source, sink = coarse.moves[time, :2].tolist()
            contents[sink] ^= contents[source]
            shows_edge.append(contents[sink] in unseen)
            unseen.discard(contents[sink])
    return shows_edge, homes


def _find_live(
    moves: list[list[int]], shows_edge: list[bool], homes: dict[int, list[tuple[int, int]]], count: int
) -> list[int]:
    """Give, before each move, the registers on which anything that is needed later depends, a bit for each."""
    users, live, needs = [0] * count, [0] * len(moves), 0
    for time in reversed(range(len(moves))):
        source, sink = moves[time]
        for register in [home for _, home in homes.get(time + 1, [])] + [sink] * shows_edge[time]:
            users[register] |= 1 << needs
            needs += 1
        users[source] ^= users[sink]
        live[time] = bool(users[source]) << source | bool(users[sink]) << sink
    return live


def _make_orders(
    steps: list[_Step], firsts: Ints, registers: Registers, binding: Binding, first_bases: list[Floats]
) -> Orders:
    count, size = registers.wires.shape
    links = {pair: index for index, pair in enumerate(dict.fromkeys((step[1], step[2]) for step in steps))}
    inside = [registers.couplers(register, register) for register in range(count)]
    shapes = list(dict.fromkeys(inside))
    settlings = [
        bases.count_settlings(size, shape, goals)
        for shape in shapes
        for goals in (None, allowed_bases(size, shape, binding))
    ]
    showing = np.array([2 * shapes.index(shape) for shape in inside])
    rows, ahead = np.zeros((len(steps), 6), np.int64), np.full((len(steps), count), -1)
    for order, (kind, source, sink, needs) in enumerate(steps):
        link = links[source, sink]
        table = {
            ADD: link,
            SETTLE: showing[sink] + (needs < 0),
            CHOOSE: sink if firsts[sink] == order else count,
        }[kind]
        rows[order] = kind, source, sink, link, table, max(needs, 0)
    for order in range(len(steps) - 1, 0, -1):
        ahead[order - 1] = ahead[order]
        if steps[order][0] != SETTLE:
            ahead[order - 1, steps[order][1]] = ahead[order - 1, steps[order][2]] = order
    gates, additions = (
        np.full((len(links), 1 << lift.TRAIL_BITS, 4), -1),
        np.zeros((len(links), 1 << size * size), np.int16),
    )
    for (source, sink), link in links.items():
        usable = _gates_inside(registers.wires[sink], inside[sink], bases.IN_SINK)
        if source != sink:
            between = registers.couplers(source, sink)
            additions[link] = bases.count_additions(size, inside[source], inside[sink], between)
            usable += _gates_inside(registers.wires[source], inside[source], bases.IN_SOURCE)
            usable += [
                (bases.BETWEEN, 1 << size * b + a, registers.wires[source, a], registers.wires[sink, b])
                for a, b in between
            ]
        gates[link, : len(usable)] = usable
    any_basis = np.where(bases.make_algebra(size).inverse > 0, 0.0, np.inf)
    return Orders(
        rows, ahead, gates, additions, np.array(settlings), np.array([*first_bases, any_basis]), showing
    )


def _gates_inside(wires: Ints, couplers: bases.Pairs, where: int) -> list[tuple[int, int, int, int]]:
    return [(where, bases.gate_matrix(len(wires), a, b), wires[a], wires[b]) for a, b in couplers]


def _start_search(orders: Orders, registers: Registers, width: int) -> Lift:
    count, size = registers.wires.shape
    columns = lift.LIMIT + 1
    return Lift(
        algebra=bases.make_algebra(size),
        orders=orders,
        show_weight=_SHOW_WEIGHT,
        outlook_weight=_OUTLOOK_WEIGHT,
        basis=np.zeros((2 * width, count), np.int16),
        needs=np.zeros((2 * width, count), np.int16),
        spent=np.zeros(2 * width),
        rest=np.zeros(2 * width),
        rest_print=np.zeros(2 * width, np.int64),
        history=np.zeros((len(orders.rows), width, 4), np.int64),
        sizes=np.array([1, 0]),
        draft=np.zeros(columns, np.int64),
        front=np.zeros((width, columns), np.int64),
        going=make_offers(6 * width + 64, columns, 0),
        finished=make_offers(6 * width + 64, columns, 0),
    )
