"""Simulated annealing of a placement, on `sum(weight * value(spread))` over the tasks plus the wires' costs."""

import math
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints, Shorts
from kcut_hw.system.kernels import entry_kernel, inner_kernel
from kcut_hw.system.kernels.internals import by_reference
from kcut_hw.transpile.router.beam.pool import scramble
from kcut_hw.transpile.router.beam.query import Spend
from kcut_hw.transpile.router.model.chip import Chip
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.router.model.tasks import Tasks, spread_of, value_of

_WORK_AT_ONCE = 4_000_000
_SITE_WEIGHT = 0.8
_HOT, _COLD = 1.7, 0.07
_REHEATS = 0.15, 0.8
_WEIGHT_NOISE = 0.3


class _Anneal(NamedTuple):
    """`wires` has one row. Row 0 of `values` has each task's value, and row 1 its trial value or -1."""

    chip: Chip
    tasks: Tasks
    vertex_size: int
    wires: Shorts
    resident: Ints
    values: Floats
    swaps: Ints


def anneal_placement(
    chip: Chip, tasks: Tasks, wires: Ints, vertex_size: int, work: float,
    *, afresh: bool, rng: np.random.Generator, spend: Spend,
) -> Ints:  # fmt: skip
    """Anneal the placement `wires` with this much work: `afresh`, or reheated under slightly different weights."""
    heat = _HOT
    if not afresh:
        noise = drop_last_bits(rng.lognormal(0, _WEIGHT_NOISE, len(tasks.weight)))
        noise[tasks.first_gathering :] = 1
        tasks, heat = tasks._replace(weight=tasks.weight * noise), rng.uniform(*_REHEATS)
    mean_degree = 2 * len(np.unique(tasks.owners[: tasks.first_gathering], axis=0)) * vertex_size / len(wires)
    sweep = 3 * len(wires) + len(tasks.members) + float((tasks.size**2 * (tasks.size + 2)).sum()) / 18
    sweeps = int(np.clip(work / sweep, 20, 100_000))
    temperatures = np.geomspace(heat, _COLD, sweeps) * np.sqrt(max(mean_degree, 1) / 3)
    resident = np.full(len(chip.keys), -1)
    resident[wires] = np.arange(len(wires))
    values, swaps = np.zeros((2, len(tasks.size))), np.zeros(2 * vertex_size, np.int64)
    chip = chip._replace(site_cost=_SITE_WEIGHT * chip.site_cost)
    anneal = _Anneal(chip, tasks, vertex_size, wires[None].astype(np.int16), resident, values, swaps)
    for part in np.array_split(temperatures, 1 + int(sweeps * sweep / _WORK_AT_ONCE)):
        _sweep(anneal, part, int(rng.integers(2**62)))
        spend(sweep * len(part))
    return np.asarray(anneal.wires[0], np.int64)


@entry_kernel
def _sweep(whole: _Anneal, temperatures: Floats, seed: int) -> None:
    anneal = by_reference(whole)
    tasks, values, swaps, bits = anneal.tasks, anneal.values, anneal.swaps, anneal.wires.shape[1]
    for task in range(values.shape[1]):
        values[0, task], values[1, task] = _task_value(anneal, task), -1
    for step in range(len(temperatures) * bits):
        draw = scramble(scramble(seed + step))
        count, change = _propose(anneal, draw), 0.0
        for swap in range(count):
            change += _exchange(anneal, swaps[2 * swap], swaps[2 * swap + 1])
        allowance = -temperatures[step // bits] * math.log(((scramble(draw) & 0xFFFFFF) + 1) / 2**24)
        for settling in range(2):
            for moved in range(2 * count):
                bit = anneal.resident[swaps[moved]]
                for index in range(tasks.starts[bit], tasks.starts[bit + 1] if bit >= 0 else 0):
                    task = tasks.members[index]
                    if settling:
                        if change < allowance and values[1, task] >= 0:
                            values[0, task] = values[1, task]
                        values[1, task] = -1
                    elif values[1, task] < 0:
                        values[1, task] = _task_value(anneal, task)
                        change += values[1, task] - values[0, task]
        for swap in range(count - 1 if change >= allowance else -1, -1, -1):
            _exchange(anneal, swaps[2 * swap], swaps[2 * swap + 1])


@inner_kernel
def _task_value(anneal: _Anneal, task: int) -> float:
    spread = spread_of(anneal.tasks, task, anneal.chip.distance, anneal.wires, 0)
    return float(anneal.tasks.weight[task] * value_of(anneal.tasks, task, spread))


@inner_kernel
def _exchange(anneal: _Anneal, first: int, second: int) -> float:
    """Swap what two wires hold, and give the change in the cost of the wires in use."""
    one, other = anneal.resident[first], anneal.resident[second]
    anneal.resident[first], anneal.resident[second] = other, one
    if one >= 0:
        anneal.wires[0, one] = second
    if other >= 0:
        anneal.wires[0, other] = first
    return float((anneal.chip.site_cost[second] - anneal.chip.site_cost[first]) * ((one >= 0) - (other >= 0)))


@inner_kernel
def _propose(anneal: _Anneal, draw: int) -> int:
    """Fill `swaps` with pairs of wires: two whole vertices trade places, or one bit goes near some bit."""
    wires, swaps, neighbours = anneal.wires[0], anneal.swaps, anneal.chip.neighbours
    bit, other = (draw & 0xFFFF) % len(wires), (draw >> 16 & 0xFFFF) % len(wires)
    kind, size = draw >> 32 & 7, anneal.vertex_size
    if kind < 2 and size > 1:
        for offset in range(size):
            swaps[2 * offset] = wires[bit - bit % size + offset]
            swaps[2 * offset + 1] = wires[other - other % size + (size - 1 - offset if kind else offset)]
        return size
    wire = wires[other if kind < 4 else bit]
    for hop in range(1 + (draw >> 35 & 3) % 3):
        degree = neighbours.shape[1]
        while neighbours[wire, degree - 1] < 0:
            degree -= 1
        wire = neighbours[wire, (draw >> 37 + 8 * hop & 255) % degree]
    swaps[0], swaps[1] = wires[bit], wire
    return 1
