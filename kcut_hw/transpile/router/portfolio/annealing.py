"""Simulated annealing of a placement, on `sum(weight * value(spread))` over the tasks plus the wires' costs."""

import math
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints, Shorts
from kcut_hw.system.kernels import entry_kernel, inner_kernel
from kcut_hw.system.kernels.intrinsics import by_reference
from kcut_hw.transpile.router.beam.pool import scramble, zero_ints
from kcut_hw.transpile.router.beam.query import Spend
from kcut_hw.transpile.router.model.chip import Chip
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.router.model.tasks import Tasks, spread_of, value_of

_WORK_AT_ONCE = 4_000_000
# These were set by trial. scripts/benchmark_routing.py shows their effect.
_SITE_WEIGHT = 0.8
# The first and last temperature, in gates, for a graph of mean degree 3.
_HOT, _COLD = 1.7, 0.07
# A placement is varied by heating it to a temperature in this range, under weights with this much log-normal noise.
_REHEATS = 0.15, 0.8
_WEIGHT_NOISE = 0.3


class _Annealing(NamedTuple):
    """All that the kernel reads and writes.

    Attributes:
        wires: one row, with the wire of each logical bit.
        resident: the logical bit on each wire, or -1.
        values: of each task, weighted.
        swaps: the pairs of wires of the proposal in hand.
        changed, trial_values: the tasks that this proposal touches, and by task its new value, or else -1.
    """

    chip: Chip
    tasks: Tasks
    vertex_size: int
    wires: Shorts
    resident: Ints
    values: Floats
    swaps: Ints
    changed: Ints
    trial_values: Floats


def anneal_placement(
    chip: Chip,
    tasks: Tasks,
    wires: Ints,
    vertex_size: int,
    work: float,
    *,
    afresh: bool,
    rng: np.random.Generator,
    spend: Spend,
) -> Ints:
    """Anneal the placement `wires` with this much work: `afresh`, or reheated under slightly different weights."""
    hottest = _HOT
    if not afresh:
        noise = drop_last_bits(rng.lognormal(0, _WEIGHT_NOISE, len(tasks.weight)))
        noise[tasks.first_gathering :] = 1
        tasks = tasks._replace(weight=tasks.weight * noise)
        hottest = rng.uniform(*_REHEATS)
    edges = np.unique(tasks.owners[: tasks.first_gathering], axis=0)
    mean_degree = 2 * len(edges) * vertex_size / len(wires)
    work_per_sweep = 3 * len(wires) + tasks.size.sum() + (tasks.size**2 * (tasks.size + 2)).sum() / 18
    sweeps = int(np.clip(work / work_per_sweep, 20, 100_000))
    temperatures = np.geomspace(hottest, _COLD, sweeps) * np.sqrt(max(mean_degree, 1) / 3)

    annealing = _Annealing(
        chip=chip._replace(site_cost=_SITE_WEIGHT * chip.site_cost),
        tasks=tasks,
        vertex_size=vertex_size,
        wires=wires[None].astype(np.int16),
        resident=np.full(chip.size, -1),
        values=np.zeros(len(tasks.size)),
        swaps=zero_ints(vertex_size, 2),
        changed=zero_ints(len(tasks.size)),
        trial_values=np.full(len(tasks.size), -1.0),
    )
    annealing.resident[wires] = np.arange(len(wires))
    for part in np.array_split(temperatures, 1 + int(sweeps * work_per_sweep / _WORK_AT_ONCE)):
        _sweep(annealing, part, int(rng.integers(2**62)))
        spend(work_per_sweep * len(part))
    return np.asarray(annealing.wires[0], np.int64)


@entry_kernel
def _sweep(whole: _Annealing, temperatures: Floats, seed: int) -> None:
    """At each temperature, make as many proposals as there are bits, and accept them by Metropolis' rule."""
    annealing = by_reference(whole)
    values, trial_values, swaps = annealing.values, annealing.trial_values, annealing.swaps
    bits = annealing.wires.shape[1]
    for task in range(len(values)):
        values[task] = _value_task(annealing, task)
    for step in range(len(temperatures) * bits):
        draw = scramble(scramble(seed + step))
        count = _propose(annealing, draw)
        rise, changed = _try_swaps(annealing, count)
        uniform = ((scramble(draw) & 0xFFFFFF) + 1) / 2**24
        is_accepted = rise < -temperatures[step // bits] * math.log(uniform)
        for index in range(changed):
            task = annealing.changed[index]
            if is_accepted:
                values[task] = trial_values[task]
            trial_values[task] = -1
        if not is_accepted:
            for swap in range(count - 1, -1, -1):
                _exchange(annealing, swaps[swap, 0], swaps[swap, 1])


@inner_kernel
def _propose(annealing: _Annealing, draw: int) -> int:
    """Fill `swaps` from the bits of a random number, and count them.

    Either two whole vertices trade places, in order or reversed, or one bit goes a few steps from where some bit is.
    """
    wires, swaps, neighbours = annealing.wires[0], annealing.swaps, annealing.chip.neighbours
    size = annealing.vertex_size
    bit = (draw & 0xFFFF) % len(wires)
    other = (draw >> 16 & 0xFFFF) % len(wires)
    kind = draw >> 32 & 7
    if kind < 2 and size > 1:
        for offset in range(size):
            swaps[offset, 0] = wires[bit - bit % size + offset]
            swaps[offset, 1] = wires[other - other % size + (size - 1 - offset if kind else offset)]
        return size
    wire = wires[other if kind < 4 else bit]
    for hop in range(1 + (draw >> 35 & 3) % 3):
        degree = neighbours.shape[1]
        while neighbours[wire, degree - 1] < 0:
            degree -= 1
        wire = neighbours[wire, (draw >> 37 + 8 * hop & 255) % degree]
    swaps[0, 0] = wires[bit]
    swaps[0, 1] = wire
    return 1


@inner_kernel
def _try_swaps(annealing: _Annealing, count: int) -> tuple[float, int]:
    """Make the first `count` of `swaps`. Give the rise in cost, and the number of tasks in `changed`."""
    tasks, swaps = annealing.tasks, annealing.swaps
    rise = 0.0
    for swap in range(count):
        rise += _exchange(annealing, swaps[swap, 0], swaps[swap, 1])
    changed = 0
    for end in range(2 * count):
        bit = annealing.resident[swaps[end // 2, end % 2]]
        if bit < 0:
            continue
        for index in range(tasks.starts[bit], tasks.starts[bit + 1]):
            task = tasks.members[index]
            if annealing.trial_values[task] < 0:
                value = annealing.trial_values[task] = _value_task(annealing, task)
                rise += value - annealing.values[task]
                annealing.changed[changed] = task
                changed += 1
    return rise, changed


@inner_kernel
def _value_task(annealing: _Annealing, task: int) -> float:
    spread = spread_of(annealing.tasks, task, annealing.chip.distance, annealing.wires, 0)
    return float(annealing.tasks.weight[task] * value_of(annealing.tasks, task, spread))


@inner_kernel
def _exchange(annealing: _Annealing, first: int, second: int) -> float:
    """Swap what two wires hold, and give the change in the cost of the wires in use."""
    resident, site_cost = annealing.resident, annealing.chip.site_cost
    one, other = resident[first], resident[second]
    resident[first], resident[second] = other, one
    if one >= 0:
        annealing.wires[0, one] = second
    if other >= 0:
        annealing.wires[0, other] = first
    return float((site_cost[second] - site_cost[first]) * ((one >= 0) - (other >= 0)))
