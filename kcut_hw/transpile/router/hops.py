"""The kernel of the hopping search, in which every wire holds one plain bit between steps.

One step finishes one *task*, such as an edge. Its bits are swapped together, round by round, and then one of the
gadgets for their shape is applied. All states of a beam have finished equally many tasks, so they compare fairly.
"""

import math
from typing import NamedTuple

from kcut_hw.arrays import Floats, Ints
from kcut_hw.transpile.router.gadgets import WIDEST
from kcut_hw.transpile.router.lean import by_reference, copy_row, entry_kernel, inner_kernel
from kcut_hw.transpile.router.offers import Offers, enter, keep_best, rank_choice, scramble
from kcut_hw.transpile.router.steiner import tree_cost
from kcut_hw.transpile.router.tables import Chip, Shorts
from kcut_hw.transpile.router.tasks import Tasks, spread_of, value_of

# The columns of a history row and of an offer. A swap has the gadget -1, and its wires in WIRE and OTHER.
PARENT, TASK, GADGET, WIRE, OTHER = range(5)
# The columns of `Layouts.counters` and `Layouts.sums`.
NODE, FOCUS, FINGERPRINT, LEFT = range(4)
SPENT, POTENTIAL, SOFT_DEPTH = range(3)
# The entries of `Desk.sizes`.
ALIVE, NODES, MISSING, STAMP, WORK = range(5)
# After this many rounds, bits only move towards the task's first one, which cannot go round in circles.
_FREE_ROUNDS = 40
_LONGEST_LAG = 30.0
# In a fingerprint, a finished task counts as a bit on this wire, and a free bit is on wire -1.
_DONE = -2


class HopTactics(NamedTuple):
    """As `Tactics`. `gap_price` is the expected cost of each wire that lies between a task's bits."""

    gap_price: float
    depth_price: float
    depth_softness: float
    lateness_price: float
    choices: int
    salt: int


class Catalogue(NamedTuple):
    """`places` is a hash table: its rows are a case, or 0 if empty, and the first row of `gadgets` for that case.

    A row of `gadgets` is a length and then a permutation. A length of -1 ends the rows of a case.
    """

    places: Ints
    gadgets: Ints


class Layouts(NamedTuple):
    """Rows of states: the beam first, then the next beam, then the rounds. `resident` is -1 for a spare wire.

    `uses` counts the unfinished tasks of each bit.
    """

    wire: Shorts
    resident: Shorts
    spread: Shorts
    done: Shorts
    uses: Shorts
    clock: Ints
    counters: Ints
    sums: Floats


class Desk(NamedTuple):
    """Working memory. `missing` lists the cases that the catalogue lacked."""

    sizes: Ints
    history: Ints
    missing: Ints
    stamps: Ints
    wires: Ints
    bits: Ints
    goals: Ints
    tree: Ints
    reach: Ints
    chosen: Ints
    ranks: Floats


class Search(NamedTuple):
    chip: Chip
    tasks: Tasks
    tactics: HopTactics
    catalogue: Catalogue
    layouts: Layouts
    desk: Desk
    swaps: Offers
    finishes: Offers
    width: int


@entry_kernel
def advance(whole: Search, steps: int) -> int:
    """Take up to `steps` steps and count them. It stops early if the catalogue or the history runs short."""
    search = by_reference(whole)
    sizes, rows = search.desk.sizes, len(search.layouts.sums)
    for step in range(steps):
        nodes, work = sizes[NODES], sizes[WORK]
        if nodes + rows > len(search.desk.history):
            return step
        _offer_finishes(search)
        if sizes[MISSING]:
            # The step is taken again, and must count once whatever the catalogue happened to hold.
            sizes[NODES], sizes[WORK] = nodes, work
            return step
        sizes[ALIVE] = keep_best(search.finishes, search.width)
        for index in range(sizes[ALIVE]):
            _realise(search, search.finishes.moves, index, search.width + index)
        for index in range(sizes[ALIVE]):
            _copy_layout(search, search.width + index, index)
    return steps


@inner_kernel
def _offer_finishes(search: Search) -> None:
    swaps, finishes = search.swaps, search.finishes
    swaps.size[0] = finishes.size[0] = 0
    for row in range(search.desk.sizes[ALIVE]):
        for choice in range(_choose_tasks(search, row)):
            _work_on(search, row, search.desk.chosen[choice], False)
    free, rounds = 2 * search.width, 0
    while swaps.size[0]:
        bar = math.inf
        if keep_best(finishes, search.width) == search.width:
            bar = -math.inf
            for index in range(search.width):
                bar = max(bar, finishes.scores[index])
        # Keep enough rows in hand for one state to walk all the way.
        roomy = len(search.layouts.sums) - free > search.width + _FREE_ROUNDS + 8 * len(search.chip.keys)
        first, rounds = free, rounds + 1
        for index in range(keep_best(swaps, search.width if roomy else 1)):
            if swaps.scores[index] < bar:
                _realise(search, swaps.moves, index, free)
                free += 1
        swaps.size[0] = 0
        for row in range(first, free):
            _work_on(search, row, search.layouts.counters[row, FOCUS], rounds >= _FREE_ROUNDS)


@inner_kernel
def _choose_tasks(search: Search, row: int) -> int:
    """Put the most promising tasks in `chosen`, the best first, and count them."""
    tasks, layouts, desk, count = search.tasks, search.layouts, search.desk, 0
    for task in range(len(tasks.size)):
        if layouts.done[row, task]:
            continue
        if task >= tasks.first_gathering and not _may_gather(search, row, task):
            continue
        last = max(
            layouts.clock[row, layouts.wire[row, tasks.bits[task, 0]]],
            layouts.clock[row, layouts.wire[row, tasks.bits[task, tasks.size[task] - 1]]],
        )
        lag = min(layouts.sums[row, SOFT_DEPTH] - last, _LONGEST_LAG)
        rank = value_of(tasks, task, layouts.spread[row, task]) - search.tactics.lateness_price * lag
        rank += (scramble(layouts.counters[row, FINGERPRINT] + task) & 1023) / 8192
        count = rank_choice(desk.chosen, desk.ranks, count, task, rank)
    return count


@inner_kernel
def _may_gather(search: Search, row: int, task: int) -> bool:
    if not search.tasks.closes_early:
        return bool(search.layouts.counters[row, LEFT] == 0)
    uses = 0
    for member in range(search.tasks.size[task]):
        uses += search.layouts.uses[row, search.tasks.bits[task, member]]
    return bool(uses == search.tasks.size[task])


@inner_kernel
def _work_on(search: Search, row: int, task: int, anchored: bool) -> None:
    """Offer the gadgets that would finish a task now, and the swaps that bring its bits nearer."""
    chip, desk, size = search.chip, search.desk, search.tasks.size[task]
    wires = desk.wires
    for member in range(size):
        wires[member] = search.layouts.wire[row, search.tasks.bits[task, member]]
    gaps = _gaps(search, size)
    if gaps == 0:
        _offer_gadgets(search, row, task, size)
    if gaps == 0 and (anchored or task >= search.tasks.first_gathering):
        return
    moved = False
    for attempt in range(2):
        for member in range(size):
            here = wires[member]
            for port in range(chip.neighbours.shape[1]):
                there = chip.neighbours[here, port]
                pull, free = 0, there >= 0
                for other in range(size if free else 0):
                    free &= wires[other] != there
                    if other != member and (other == 0 or not (anchored or attempt)):
                        pull += chip.distance[here, wires[other]] - chip.distance[there, wires[other]]
                if not free or pull <= 0:
                    continue
                moved, wires[member] = True, there
                left = _gaps(search, size)
                wires[member] = here
                _offer_swap(search, row, task, here, port, left)
                wires[size] = there
                if (
                    gaps
                    and size < WIDEST
                    and task < search.tasks.first_gathering
                    and _gaps(search, size + 1) == 0
                ):
                    _offer_gadgets(search, row, task, size + 1)
        if moved or gaps == 0:
            return


@inner_kernel
def _gaps(search: Search, count: int) -> int:
    """Count the wires that lie between the first `count` of `desk.wires`."""
    for index in range(count):
        search.desk.tree[index] = search.desk.wires[index]
    return tree_cost(search.chip.distance, search.desk.tree, count, search.desk.reach) - (count - 1)


@inner_kernel
def _offer_swap(search: Search, row: int, task: int, here: int, port: int, gaps: int) -> None:
    layouts, desk, there = search.layouts, search.desk, search.chip.neighbours[here, port]
    desk.bits[0], desk.bits[1] = layouts.resident[row, here], layouts.resident[row, there]
    desk.goals[0], desk.goals[1] = there, here
    gates = 2 if desk.bits[1] < 0 else 3
    change, fingerprint = _weigh(search, row, 2, task)
    spent = layouts.sums[row, SPENT] + gates * (1 + search.chip.surcharge[here, port])
    score = spent + layouts.sums[row, POTENTIAL] + change - _share(search, row, task)
    score += search.tactics.gap_price * gaps + search.tasks.least[search.tasks.kind[task]]
    score += search.tactics.depth_price * _depth_after(
        search, row, desk.goals, 2, gates + search.tasks.least[search.tasks.kind[task]]
    )
    _note(search.swaps, score, scramble(fingerprint + task), search.width, row, task, -1, here, there)


@inner_kernel
def _offer_gadgets(search: Search, row: int, task: int, count: int) -> None:
    """Offer each gadget on the first `count` of `desk.wires`: the task's own and perhaps one that bridges them."""
    layouts, desk, gadgets = search.layouts, search.desk, search.catalogue.gadgets
    bridged = count - search.tasks.size[task]
    free = 0
    for member in range(count):
        bit = desk.bits[member] = layouts.resident[row, desk.wires[member]]
        if bit < 0 or (
            search.tasks.closes_early and member < count - bridged and layouts.uses[row, bit] == 1
        ):
            free |= 1 << member
    # Row 0 is the empty gadget, which is all that a gathering needs.
    gadget = 0
    if task < search.tasks.first_gathering:
        gadget = _look_up(
            search, ((search.tasks.kind[task] << 8 | count) << 8 | free) << 16 | _shape(search, count)
        )
        if gadget < 0:
            return
    price = _gate_price(search, count)
    base = layouts.sums[row, SPENT] + layouts.sums[row, POTENTIAL] - _share(search, row, task)
    length, depth = -1, 0.0
    while gadgets[gadget, 0] >= 0:
        if gadgets[gadget, 0] != length:
            length = gadgets[gadget, 0]
            depth = search.tactics.depth_price * _depth_after(search, row, desk.wires, count, length)
        _aim(search, gadget, count)
        change, fingerprint = _weigh(search, row, count, task)
        score, bridge = base + length * price + change + depth, desk.wires[count - 1] if bridged else -1
        _note(
            search.finishes,
            score,
            scramble(fingerprint + _key(search, task, _DONE)),
            search.width,
            row,
            task,
            gadget,
            bridge,
            -1,
        )
        gadget += 1


@inner_kernel
def _look_up(search: Search, case: int) -> int:
    """Give the first gadget of a case. If it is not yet known, list it as missing and give -1."""
    places, desk = search.catalogue.places, search.desk
    place = case % len(places)
    while places[place, 0] != case:
        if places[place, 0] == 0:
            entry = min(desk.sizes[MISSING], len(desk.missing) - 1)
            desk.missing[entry], desk.sizes[MISSING] = case, entry + 1
            return -1
        place = (place + 1) % len(places)
    return int(places[place, 1])


@inner_kernel
def _aim(search: Search, gadget: int, count: int) -> None:
    """Set `desk.goals` to where a gadget takes the bits of `desk.wires`. A free bit goes to -1."""
    for member in range(count):
        end = search.catalogue.gadgets[gadget, 1 + member]
        search.desk.goals[member] = search.desk.wires[end] if end >= 0 else -1


@inner_kernel
def _note(
    offers: Offers,
    score: float,
    fingerprint: int,
    width: int,
    row: int,
    task: int,
    gadget: int,
    wire: int,
    other: int,
) -> None:
    entry = enter(offers, score, fingerprint, width)
    if entry >= 0:
        move = offers.moves[entry]
        move[PARENT], move[TASK], move[GADGET], move[WIRE], move[OTHER] = row, task, gadget, wire, other


def read_case(case: int) -> tuple[int, int, int, int]:
    """Give the kind of task, the number of wires, the free bits and the shape."""
    return case >> 32, case >> 24 & 255, case >> 16 & 255, case & 0xFFFF


@inner_kernel
def _shape(search: Search, count: int) -> int:
    shape, bit = 0, 0
    for high in range(count):
        for low in range(high):
            shape |= (search.chip.distance[search.desk.wires[low], search.desk.wires[high]] == 1) << bit
            bit += 1
    return shape


@inner_kernel
def _gate_price(search: Search, count: int) -> float:
    """Give the mean price of a gate among the first `count` of `desk.wires`."""
    total, couplers, wires = 0.0, 0, search.desk.wires
    for member in range(count):
        for port in range(search.chip.neighbours.shape[1]):
            for other in range(member):
                if search.chip.neighbours[wires[member], port] == wires[other]:
                    total, couplers = total + search.chip.surcharge[wires[member], port], couplers + 1
    return 1 + total / max(couplers, 1)


@inner_kernel
def _key(search: Search, bit: int, wire: int) -> int:
    return scramble(scramble(search.tactics.salt + (bit << 20) + wire + 2))


@inner_kernel
def _share(search: Search, row: int, task: int) -> float:
    return float(search.tasks.weight[task] * value_of(search.tasks, task, search.layouts.spread[row, task]))


@inner_kernel
def _weigh(search: Search, row: int, count: int, focus: int) -> tuple[float, int]:
    """Try `desk.bits` on `desk.goals`: give the change in the other tasks' potential, and the fingerprint."""
    _trade_places(search, row, count)
    result = _respread(search, row, count, focus, False)
    _trade_places(search, row, count)
    return result


@inner_kernel
def _trade_places(search: Search, row: int, count: int) -> None:
    """Move `desk.bits` to `desk.goals`, which then tells where they came from."""
    wire, bits, goals = search.layouts.wire, search.desk.bits, search.desk.goals
    for member in range(count):
        if bits[member] >= 0:
            wire[row, bits[member]], goals[member] = goals[member], wire[row, bits[member]]


@inner_kernel
def _respread(search: Search, row: int, count: int, focus: int, keep: bool) -> tuple[float, int]:
    tasks, layouts, desk = search.tasks, search.layouts, search.desk
    desk.sizes[STAMP] += 1
    desk.sizes[WORK] += 16
    change, fingerprint = 0.0, layouts.counters[row, FINGERPRINT]
    for member in range(count):
        bit = desk.bits[member]
        if bit < 0 or layouts.wire[row, bit] == desk.goals[member]:
            continue
        fingerprint += _key(search, bit, layouts.wire[row, bit]) - _key(search, bit, desk.goals[member])
        for index in range(tasks.starts[bit], tasks.starts[bit + 1]):
            task = tasks.members[index]
            # A gathered vertex that stays must stay together.
            stays = task >= tasks.first_gathering and not tasks.closes_early
            if (
                task == focus
                or desk.stamps[task] == desk.sizes[STAMP]
                or (layouts.done[row, task] and not stays)
            ):
                continue
            desk.stamps[task] = desk.sizes[STAMP]
            desk.sizes[WORK] += tasks.size[task]
            spread = spread_of(tasks, task, search.chip.distance, layouts.wire, row)
            change += tasks.weight[task] * value_of(tasks, task, spread) - _share(search, row, task)
            if keep:
                layouts.spread[row, task] = min(spread, 32000)
    return change, fingerprint


@inner_kernel
def _depth_after(search: Search, row: int, wires: Ints, count: int, gates: float) -> float:
    """Give the soft maximum of the clocks once these wires have met and run `gates` gates."""
    depth, softness = search.layouts.sums[row, SOFT_DEPTH], search.tactics.depth_softness
    total, latest = 1.0, 0.0
    for member in range(count):
        heat = math.exp((search.layouts.clock[row, wires[member]] - depth) / softness)
        total, latest = total - heat, max(latest, heat)
    return float(depth + softness * math.log(max(total + count * latest * math.exp(gates / softness), 1.0)))


@inner_kernel
def _realise(search: Search, moves: Ints, index: int, row: int) -> None:
    """Make `row` the state that an offer leads to, and enter the offer in the history."""
    layouts, desk, move = search.layouts, search.desk, moves[index]
    task, gadget = move[TASK], move[GADGET]
    _copy_layout(search, move[PARENT], row)
    for column in range(len(move)):
        desk.history[desk.sizes[NODES], column] = move[column]
    desk.history[desk.sizes[NODES], PARENT] = layouts.counters[row, NODE]
    layouts.counters[row, NODE], layouts.counters[row, FOCUS] = desk.sizes[NODES], task
    desk.sizes[NODES] += 1
    if gadget < 0:
        desk.wires[0] = desk.goals[1] = move[WIRE]
        desk.wires[1] = desk.goals[0] = move[OTHER]
        count, gates = 2, 2 if layouts.resident[row, move[OTHER]] < 0 else 3
    else:
        count, gates = search.tasks.size[task], search.catalogue.gadgets[gadget, 0]
        for member in range(count):
            desk.wires[member] = layouts.wire[row, search.tasks.bits[task, member]]
        desk.wires[count] = move[WIRE]
        count += move[WIRE] >= 0
        _aim(search, gadget, count)
        _finish_task(search, row, task)
    _permute(search, row, count, gates)


@inner_kernel
def _permute(search: Search, row: int, count: int, gates: int) -> None:
    """Move what `desk.wires` hold to `desk.goals`, at the cost of `gates` gates."""
    layouts, desk, latest = search.layouts, search.desk, 0
    layouts.sums[row, SPENT] += gates * _gate_price(search, count)
    layouts.sums[row, SOFT_DEPTH] = _depth_after(search, row, desk.wires, count, gates)
    for member in range(count):
        desk.bits[member] = layouts.resident[row, desk.wires[member]]
        layouts.resident[row, desk.wires[member]] = -1
        latest = max(latest, layouts.clock[row, desk.wires[member]])
    for member in range(count):
        if desk.goals[member] >= 0:
            layouts.resident[row, desk.goals[member]] = desk.bits[member]
        layouts.clock[row, desk.wires[member]] = latest + gates
    _trade_places(search, row, count)
    change, layouts.counters[row, FINGERPRINT] = _respread(search, row, count, -1, True)
    layouts.sums[row, POTENTIAL] += change


@inner_kernel
def _finish_task(search: Search, row: int, task: int) -> None:
    tasks, layouts = search.tasks, search.layouts
    layouts.done[row, task] = 1
    layouts.counters[row, FINGERPRINT] += _key(search, task, _DONE)
    layouts.sums[row, POTENTIAL] -= _share(search, row, task)
    layouts.counters[row, LEFT] -= task < tasks.first_gathering
    for member in range(tasks.size[task]):
        layouts.uses[row, tasks.bits[task, member]] -= 1


@inner_kernel
def _copy_layout(search: Search, source: int, copy: int) -> None:
    layouts = search.layouts
    copy_row(layouts.wire, source, copy)
    copy_row(layouts.resident, source, copy)
    copy_row(layouts.spread, source, copy)
    copy_row(layouts.done, source, copy)
    copy_row(layouts.uses, source, copy)
    copy_row(layouts.clock, source, copy)
    copy_row(layouts.counters, source, copy)
    copy_row(layouts.sums, source, copy)
