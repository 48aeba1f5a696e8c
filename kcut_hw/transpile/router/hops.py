"""The kernel of the hopping search, in which every wire holds one plain bit between steps.

One step finishes one *task*, such as an edge. Its bits are swapped together, round by round, and then one of the
gadgets for their shape is applied. All states of a beam have finished equally many tasks, so they compare fairly.
"""

import math

from kcut_hw.transpile.router.gadgets import WIDEST
from kcut_hw.transpile.router.hop_tables import (
    ALIVE,
    DONE,
    FINGERPRINT,
    FOCUS,
    GADGET,
    LEFT,
    MISSING,
    NODES,
    OTHER,
    PARENT,
    POTENTIAL,
    SOFT_DEPTH,
    SPENT,
    TASK,
    WIRE,
    WORK,
    Search,
)
from kcut_hw.transpile.router.layouts import (
    aim_gadget,
    copy_layout,
    depth_after,
    gate_price,
    key_of,
    realise_offer,
    share_of,
    weigh_goals,
)
from kcut_hw.transpile.router.lean import by_reference, entry_kernel, inner_kernel
from kcut_hw.transpile.router.offers import Offers, enter, keep_best, rank_choice, scramble
from kcut_hw.transpile.router.steiner import tree_cost
from kcut_hw.transpile.router.tasks import value_of

# After this many rounds, bits only move towards the task's first one, which cannot go round in circles.
_FREE_ROUNDS = 40
_LONGEST_LAG = 30.0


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
            realise_offer(search, search.finishes.moves, index, search.width + index)
        for index in range(sizes[ALIVE]):
            copy_layout(search, search.width + index, index)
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
                realise_offer(search, swaps.moves, index, free)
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
    change, fingerprint = weigh_goals(search, row, 2, task)
    spent = layouts.sums[row, SPENT] + gates * (1 + search.chip.surcharge[here, port])
    score = spent + layouts.sums[row, POTENTIAL] + change - share_of(search, row, task)
    score += search.tactics.gap_price * gaps + search.tasks.least[search.tasks.kind[task]]
    score += search.tactics.depth_price * depth_after(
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
    price = gate_price(search, count)
    base = layouts.sums[row, SPENT] + layouts.sums[row, POTENTIAL] - share_of(search, row, task)
    length, depth = -1, 0.0
    while gadgets[gadget, 0] >= 0:
        if gadgets[gadget, 0] != length:
            length = gadgets[gadget, 0]
            depth = search.tactics.depth_price * depth_after(search, row, desk.wires, count, length)
        aim_gadget(search, gadget, count)
        change, fingerprint = weigh_goals(search, row, count, task)
        score, bridge = base + length * price + change + depth, desk.wires[count - 1] if bridged else -1
        _note(
            search.finishes,
            score,
            scramble(fingerprint + key_of(search, task, DONE)),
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
