"""The states of the hopping search: what a move would do to one, and making that move."""

import math

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.system.kernels import inner_kernel
from kcut_hw.system.kernels.internals import copy_row
from kcut_hw.transpile.router.beam.pool import Pool, scramble
from kcut_hw.transpile.router.hopping.state import DONE, SOFTNESS, Beam, Move
from kcut_hw.transpile.router.model.tasks import spread_of, value_of


@inner_kernel
def aim_gadget(beam: Beam, gadget: int, count: int) -> None:
    """Set `scratch.goals` to where a gadget takes the bits of `scratch.wires`. A free bit goes to -1."""
    for member in range(count):
        end = beam.table.gadgets[gadget, 1 + member]
        beam.scratch.goals[member] = beam.scratch.wires[end] if end >= 0 else -1


@inner_kernel
def gate_price(beam: Beam, count: int) -> float:
    """Give the mean price of a gate among the first `count` of `scratch.wires`."""
    total, couplers, wires = 0.0, 0, beam.scratch.wires
    for member in range(count):
        for port in range(beam.chip.neighbours.shape[1]):
            for other in range(member):
                if beam.chip.neighbours[wires[member], port] == wires[other]:
                    total, couplers = total + beam.chip.surcharge[wires[member], port], couplers + 1
    return 1 + total / max(couplers, 1)


@inner_kernel
def count_swap(beam: Beam, row: int, wire: int, other: int) -> int:
    """Give the gates that take the bit on `wire` to `other`."""
    if beam.scoring.moves_origin and beam.states.clock[row, wire] == beam.states.clock[row, other] == 0:
        return 0
    return 2 if beam.states.resident[row, other] < 0 else 3


@inner_kernel
def key_of(beam: Beam, bit: int, wire: int) -> int:
    """Give the share of a fingerprint that says that a bit is on a wire."""
    return scramble(scramble(beam.scoring.salt + (bit << 20) + wire + 2))


@inner_kernel
def share_of(beam: Beam, row: int, task: int) -> float:
    """Give a task's share of the potential."""
    return float(beam.tasks.weight[task] * value_of(beam.tasks, task, beam.states.spread[row, task]))


@inner_kernel
def weigh_goals(beam: Beam, row: int, count: int, focus: int) -> tuple[float, int]:
    """Try `scratch.bits` on `scratch.goals`: give the change in the other tasks' potential, and the fingerprint."""
    _trade_places(beam, row, count)
    result = _respread(beam, row, count, focus, False)
    _trade_places(beam, row, count)
    return result


@inner_kernel
def _trade_places(beam: Beam, row: int, count: int) -> None:
    """Move `scratch.bits` to `scratch.goals`, which then tells where they came from."""
    wire, bits, goals = beam.states.wire, beam.scratch.bits, beam.scratch.goals
    for member in range(count):
        if bits[member] >= 0:
            wire[row, bits[member]], goals[member] = goals[member], wire[row, bits[member]]


@inner_kernel
def _respread(beam: Beam, row: int, count: int, focus: int, keep: bool) -> tuple[float, int]:
    tasks, states, scratch = beam.tasks, beam.states, beam.scratch
    scratch.stamp[0] += 1
    scratch.work[0] += 16
    change, fingerprint = 0.0, states.summary[row].fingerprint
    for member in range(count):
        bit = scratch.bits[member]
        if bit < 0 or states.wire[row, bit] == scratch.goals[member]:
            continue
        fingerprint += key_of(beam, bit, states.wire[row, bit]) - key_of(beam, bit, scratch.goals[member])
        for index in range(tasks.starts[bit], tasks.starts[bit + 1]):
            task = tasks.members[index]
            # A gathered vertex that stays must stay together.
            stays = task >= tasks.first_gathering and not tasks.closes_early
            seen = scratch.stamps[task] == scratch.stamp[0]
            if task == focus or seen or (states.done[row, task] and not stays):
                continue
            scratch.stamps[task] = scratch.stamp[0]
            scratch.work[0] += tasks.size[task]
            spread = spread_of(tasks, task, beam.chip.distance, states.wire, row)
            change += tasks.weight[task] * value_of(tasks, task, spread) - share_of(beam, row, task)
            if keep:
                states.spread[row, task] = min(spread, 32000)
    return change, fingerprint


@inner_kernel
def depth_after(beam: Beam, row: int, wires: Ints, count: int, gates: float) -> float:
    """Give `s * log(sum(exp(clock / s)))`, for the softness s, once these wires have met and run `gates` gates."""
    depth, total, latest = beam.states.summary[row].soft_depth, 1.0, 0.0
    for member in range(count):
        heat = np.float32(math.exp((beam.states.clock[row, wires[member]] - depth) / SOFTNESS))
        total, latest = total - heat, max(latest, heat)
    total += count * latest * np.float32(math.exp(gates / SOFTNESS))
    return float(depth + SOFTNESS * np.float32(math.log(max(total, 1.0))))


@inner_kernel
def write_move(rows: Ints, row: int, move: Move) -> None:
    """Store a move, unless `row` is -1."""
    for column in range(len(move) if row >= 0 else 0):
        rows[row, column] = move[column]


@inner_kernel
def make_move(beam: Beam, pool: Pool, index: int, row: int) -> None:
    """Make `row` the state that a candidate leads to, and enter the candidate in the history."""
    states, scratch, move = beam.states, beam.scratch, pool.moves[index]
    parent, task, gadget, wire, other = move[0], move[1], move[2], move[3], move[4]
    copy_state(beam, parent, row)
    write_move(scratch.history, scratch.nodes[0], Move(states.summary[row].node, task, gadget, wire, other))
    states.summary[row].node, states.summary[row].focus = scratch.nodes[0], task
    scratch.nodes[0] += 1
    if gadget < 0:
        scratch.wires[0] = scratch.goals[1] = wire
        scratch.wires[1] = scratch.goals[0] = other
        count, gates = 2, count_swap(beam, row, wire, other)
    else:
        count, gates = beam.tasks.size[task], beam.table.gadgets[gadget, 0]
        for member in range(count):
            scratch.wires[member] = states.wire[row, beam.tasks.bits[task, member]]
        scratch.wires[count] = wire
        count += wire >= 0
        aim_gadget(beam, gadget, count)
        _finish_task(beam, row, task)
    _permute(beam, row, count, gates)


@inner_kernel
def _permute(beam: Beam, row: int, count: int, gates: int) -> None:
    """Move what `scratch.wires` hold to `scratch.goals`, at the cost of `gates` gates."""
    states, scratch, latest = beam.states, beam.scratch, 0
    states.summary[row].spent += gates * gate_price(beam, count)
    states.summary[row].soft_depth = depth_after(beam, row, scratch.wires, count, gates)
    for member in range(count):
        scratch.bits[member] = states.resident[row, scratch.wires[member]]
        states.resident[row, scratch.wires[member]] = -1
        latest = max(latest, states.clock[row, scratch.wires[member]])
    for member in range(count):
        if scratch.goals[member] >= 0:
            states.resident[row, scratch.goals[member]] = scratch.bits[member]
        states.clock[row, scratch.wires[member]] = latest + gates
    _trade_places(beam, row, count)
    change, states.summary[row].fingerprint = _respread(beam, row, count, -1, True)
    states.summary[row].potential += change


@inner_kernel
def _finish_task(beam: Beam, row: int, task: int) -> None:
    tasks, states = beam.tasks, beam.states
    states.done[row, task] = 1
    states.summary[row].fingerprint += key_of(beam, task, DONE)
    states.summary[row].potential -= share_of(beam, row, task)
    states.summary[row].left -= task < tasks.first_gathering
    for member in range(tasks.size[task]):
        states.uses[row, tasks.bits[task, member]] -= 1


@inner_kernel
def copy_state(beam: Beam, source: int, copy: int) -> None:
    """Copy one row of the states to another."""
    states = beam.states
    copy_row(states.wire, source, copy)
    copy_row(states.resident, source, copy)
    copy_row(states.spread, source, copy)
    copy_row(states.done, source, copy)
    copy_row(states.uses, source, copy)
    copy_row(states.clock, source, copy)
    copy_row(states.summary, source, copy)
