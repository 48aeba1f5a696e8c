"""The states of the hopping search: what a move would do to one, and making that move.

The move in hand is on the first `count` of `beam.wires`, and takes `beam.bits` to `beam.goals`.
"""

import math

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.system.kernels import inner_kernel
from kcut_hw.system.kernels.intrinsics import copy_row
from kcut_hw.transpile.router.beam.pool import PARENT, copy_values, scramble
from kcut_hw.transpile.router.hopping.state import DONE, SOFTNESS, SWAP, HoppingBeam
from kcut_hw.transpile.router.model.tasks import spread_of, value_of

# The work of weighing a move, beside that of its tasks' bits.
_WORK_PER_MOVE = 16


@inner_kernel
def make_move(beam: HoppingBeam, hop: Ints, state: int) -> None:
    """Make `state` the one that a candidate `Hop` leads to, and enter that in the history."""
    parent, task, gadget, wire, other = hop
    copy_state(beam, parent, state)
    summary = beam.states.summary[state]
    node = beam.nodes[0]
    beam.nodes[0] += 1
    copy_values(hop, beam.history[node], len(hop))
    beam.history[node, PARENT] = summary.node
    summary.node = node
    summary.focus = task
    if gadget == SWAP:
        beam.wires[0] = beam.goals[1] = wire
        beam.wires[1] = beam.goals[0] = other
        count = 2
        gates = count_swap(beam, state, wire, other)
    else:
        count = load_wires(beam, state, task)
        beam.wires[count] = wire
        count += wire >= 0
        gates = beam.table.gadgets[gadget, 0]
        aim_gadget(beam, gadget, count)
        _finish_task(beam, state, task)
    _permute(beam, state, count, gates)


@inner_kernel
def _finish_task(beam: HoppingBeam, state: int, task: int) -> None:
    summary = beam.states.summary[state]
    summary.fingerprint += key_of(beam, task, DONE)
    summary.potential -= share_of(beam, state, task)
    summary.left -= task < beam.tasks.first_gathering
    beam.states.done[state, task] = 1
    for member in range(beam.tasks.size[task]):
        beam.states.uses[state, beam.tasks.bits[task, member]] -= 1


@inner_kernel
def _permute(beam: HoppingBeam, state: int, count: int, gates: int) -> None:
    """Move what `beam.wires` hold to `beam.goals`, at the cost of so many gates."""
    states = beam.states
    summary = states.summary[state]
    summary.spent += gates * gate_price(beam, count)
    summary.soft_depth = depth_after(beam, state, beam.wires, count, gates)
    latest = 0
    for member in range(count):
        wire = beam.wires[member]
        beam.bits[member] = states.resident[state, wire]
        states.resident[state, wire] = -1
        latest = max(latest, states.clock[state, wire])
    for member in range(count):
        if beam.goals[member] >= 0:
            states.resident[state, beam.goals[member]] = beam.bits[member]
        states.clock[state, beam.wires[member]] = latest + gates
    _trade_places(beam, state, count)
    change, summary.fingerprint = _respread(beam, state, count, -1)
    summary.potential += change


@inner_kernel
def weigh_goals(beam: HoppingBeam, state: int, count: int, focus: int) -> tuple[float, int]:
    """Try the move in hand. Give the change in the potential of all tasks but `focus`, and the new fingerprint."""
    _trade_places(beam, state, count)
    result = _respread(beam, state, count, focus)
    _trade_places(beam, state, count)
    return result


@inner_kernel
def _trade_places(beam: HoppingBeam, state: int, count: int) -> None:
    """Move `beam.bits` to `beam.goals`, which then tells where they came from."""
    wire, goals = beam.states.wire, beam.goals
    for member in range(count):
        bit = beam.bits[member]
        if bit >= 0:
            wire[state, bit], goals[member] = goals[member], wire[state, bit]


@inner_kernel
def _respread(beam: HoppingBeam, state: int, count: int, focus: int) -> tuple[float, int]:
    """Give the change in potential, and the fingerprint, once bits have traded places.

    With a `focus` of -1 the move is for good, and the new spreads are stored.
    """
    tasks, states = beam.tasks, beam.states
    beam.stamp[0] += 1
    beam.work[0] += _WORK_PER_MOVE
    change = 0.0
    fingerprint = states.summary[state].fingerprint
    for member in range(count):
        bit = beam.bits[member]
        if bit < 0 or states.wire[state, bit] == beam.goals[member]:
            continue
        fingerprint += key_of(beam, bit, states.wire[state, bit]) - key_of(beam, bit, beam.goals[member])
        for index in range(tasks.starts[bit], tasks.starts[bit + 1]):
            task = tasks.members[index]
            # A gathered vertex that does not leave must stay together, so its task goes on counting.
            lasts = task >= tasks.first_gathering and not tasks.closes_early
            if (
                task == focus
                or beam.stamps[task] == beam.stamp[0]
                or (states.done[state, task] and not lasts)
            ):
                continue
            beam.stamps[task] = beam.stamp[0]
            beam.work[0] += tasks.size[task]
            spread = spread_of(tasks, task, beam.chip.distance, states.wire, state)
            change += tasks.weight[task] * value_of(tasks, task, spread) - share_of(beam, state, task)
            if focus < 0:
                states.spread[state, task] = min(spread, 32000)
    return change, fingerprint


@inner_kernel
def load_wires(beam: HoppingBeam, state: int, task: int) -> int:
    """Put the wires of a task's bits in `beam.wires`, and count them."""
    size = beam.tasks.size[task]
    for member in range(size):
        beam.wires[member] = beam.states.wire[state, beam.tasks.bits[task, member]]
    return int(size)


@inner_kernel
def aim_gadget(beam: HoppingBeam, gadget: int, count: int) -> None:
    """Set `beam.goals` to where a gadget takes the bits of `beam.wires`. A bit that leaves goes to -1."""
    for member in range(count):
        end = beam.table.gadgets[gadget, 1 + member]
        beam.goals[member] = beam.wires[end] if end >= 0 else -1


@inner_kernel
def gate_price(beam: HoppingBeam, count: int) -> float:
    """Give the mean price of a gate between two of `beam.wires`."""
    total = 0.0
    couplers = 0
    for member in range(count):
        for other in range(member):
            pair = beam.wires[member], beam.wires[other]
            if beam.chip.distance[pair] == 1:
                total += beam.chip.surcharge[pair]
                couplers += 1
    return 1 + total / max(couplers, 1)


@inner_kernel
def count_swap(beam: HoppingBeam, state: int, wire: int, other: int) -> int:
    """Give the gates that take the bit on `wire` to `other`. A spare wire may be left holding anything."""
    if beam.moves_origin and beam.states.clock[state, wire] == beam.states.clock[state, other] == 0:
        return 0
    return 2 if beam.states.resident[state, other] < 0 else 3


@inner_kernel
def key_of(beam: HoppingBeam, bit: int, wire: int) -> int:
    """Give the share of a fingerprint that says that a bit is on a wire."""
    return scramble(scramble(beam.steering.salt + (bit << 20) + wire - DONE))


@inner_kernel
def share_of(beam: HoppingBeam, state: int, task: int) -> float:
    """Give a task's share of the potential."""
    return float(beam.tasks.weight[task] * value_of(beam.tasks, task, beam.states.spread[state, task]))


@inner_kernel
def depth_after(beam: HoppingBeam, state: int, wires: Ints, count: int, gates: float) -> float:
    """Give `s * log(sum(exp(clock / s)))`, for the softness s, once these wires have met and run `gates` gates.

    Each exponential and logarithm is rounded to single precision, as by `drop_last_bits`.
    """
    depth = beam.states.summary[state].soft_depth
    total = 1.0
    latest = 0.0
    for member in range(count):
        share = float(np.float32(math.exp((beam.states.clock[state, wires[member]] - depth) / SOFTNESS)))
        total -= share
        latest = max(latest, share)
    total += count * latest * float(np.float32(math.exp(gates / SOFTNESS)))
    return float(depth + SOFTNESS * np.float32(math.log(max(total, 1.0))))


@inner_kernel
def copy_state(beam: HoppingBeam, source: int, copy: int) -> None:
    """Copy one row of the states to another."""
    states = beam.states
    copy_row(states.wire, source, copy)
    copy_row(states.resident, source, copy)
    copy_row(states.spread, source, copy)
    copy_row(states.done, source, copy)
    copy_row(states.uses, source, copy)
    copy_row(states.clock, source, copy)
    copy_row(states.summary, source, copy)
