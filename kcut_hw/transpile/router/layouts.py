"""The states of the hopping search: what a move would do to one, and making that move."""

import math

from kcut_hw.arrays import Ints
from kcut_hw.transpile.router.hop_tables import (
    DONE,
    FINGERPRINT,
    FOCUS,
    GADGET,
    LEFT,
    NODE,
    NODES,
    OTHER,
    PARENT,
    POTENTIAL,
    SOFT_DEPTH,
    SPENT,
    STAMP,
    TASK,
    WIRE,
    WORK,
    Search,
)
from kcut_hw.transpile.router.lean import copy_row, inner_kernel
from kcut_hw.transpile.router.offers import scramble
from kcut_hw.transpile.router.tasks import spread_of, value_of


@inner_kernel
def aim_gadget(search: Search, gadget: int, count: int) -> None:
    """Set `desk.goals` to where a gadget takes the bits of `desk.wires`. A free bit goes to -1."""
    for member in range(count):
        end = search.catalogue.gadgets[gadget, 1 + member]
        search.desk.goals[member] = search.desk.wires[end] if end >= 0 else -1


@inner_kernel
def gate_price(search: Search, count: int) -> float:
    """Give the mean price of a gate among the first `count` of `desk.wires`."""
    total, couplers, wires = 0.0, 0, search.desk.wires
    for member in range(count):
        for port in range(search.chip.neighbours.shape[1]):
            for other in range(member):
                if search.chip.neighbours[wires[member], port] == wires[other]:
                    total, couplers = total + search.chip.surcharge[wires[member], port], couplers + 1
    return 1 + total / max(couplers, 1)


@inner_kernel
def key_of(search: Search, bit: int, wire: int) -> int:
    return scramble(scramble(search.tactics.salt + (bit << 20) + wire + 2))


@inner_kernel
def share_of(search: Search, row: int, task: int) -> float:
    return float(search.tasks.weight[task] * value_of(search.tasks, task, search.layouts.spread[row, task]))


@inner_kernel
def weigh_goals(search: Search, row: int, count: int, focus: int) -> tuple[float, int]:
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
        fingerprint += key_of(search, bit, layouts.wire[row, bit]) - key_of(search, bit, desk.goals[member])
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
            change += tasks.weight[task] * value_of(tasks, task, spread) - share_of(search, row, task)
            if keep:
                layouts.spread[row, task] = min(spread, 32000)
    return change, fingerprint


@inner_kernel
def depth_after(search: Search, row: int, wires: Ints, count: int, gates: float) -> float:
    """Give the soft maximum of the clocks once these wires have met and run `gates` gates."""
    depth, softness = search.layouts.sums[row, SOFT_DEPTH], search.tactics.depth_softness
    total, latest = 1.0, 0.0
    for member in range(count):
        heat = math.exp((search.layouts.clock[row, wires[member]] - depth) / softness)
        total, latest = total - heat, max(latest, heat)
    return float(depth + softness * math.log(max(total + count * latest * math.exp(gates / softness), 1.0)))


@inner_kernel
def realise_offer(search: Search, moves: Ints, index: int, row: int) -> None:
    """Make `row` the state that an offer leads to, and enter the offer in the history."""
    layouts, desk, move = search.layouts, search.desk, moves[index]
    task, gadget = move[TASK], move[GADGET]
    copy_layout(search, move[PARENT], row)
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
        aim_gadget(search, gadget, count)
        _finish_task(search, row, task)
    _permute(search, row, count, gates)


@inner_kernel
def _permute(search: Search, row: int, count: int, gates: int) -> None:
    """Move what `desk.wires` hold to `desk.goals`, at the cost of `gates` gates."""
    layouts, desk, latest = search.layouts, search.desk, 0
    layouts.sums[row, SPENT] += gates * gate_price(search, count)
    layouts.sums[row, SOFT_DEPTH] = depth_after(search, row, desk.wires, count, gates)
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
    layouts.counters[row, FINGERPRINT] += key_of(search, task, DONE)
    layouts.sums[row, POTENTIAL] -= share_of(search, row, task)
    layouts.counters[row, LEFT] -= task < tasks.first_gathering
    for member in range(tasks.size[task]):
        layouts.uses[row, tasks.bits[task, member]] -= 1


@inner_kernel
def copy_layout(search: Search, source: int, copy: int) -> None:
    layouts = search.layouts
    copy_row(layouts.wire, source, copy)
    copy_row(layouts.resident, source, copy)
    copy_row(layouts.spread, source, copy)
    copy_row(layouts.done, source, copy)
    copy_row(layouts.uses, source, copy)
    copy_row(layouts.clock, source, copy)
    copy_row(layouts.counters, source, copy)
    copy_row(layouts.sums, source, copy)
