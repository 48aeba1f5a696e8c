"""How the hopping search estimates the gates still to come."""

from dataclasses import dataclass

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.transpile.router.beam.heuristic import Heuristic, discount_hubs
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.router.model.tasks import TaskList, Tasks


@dataclass(frozen=True)
class HoppingHeuristic(Heuristic):
    """A task counts `weight * (spread + offset)**power`, and less if its vertices have many edges."""

    power: float
    offset: float
    weight: float
    degree_power: float
    tie: float
    gap_price: float
    depth_price: float
    lateness_price: float
    choices: int


def weigh_tasks(heuristic: HoppingHeuristic, listed: TaskList, degrees: Ints) -> Tasks:
    """Fill in the tasks' values and weights. A spread counts as its relative excess over the tightest."""
    tasks = listed.tasks
    value = np.empty_like(tasks.value)
    for kind, size in enumerate(listed.sizes):
        tightest = max(np.tril(tasks.pair_weight[kind, :size, :size], -1).sum(), 1)
        excess = np.maximum(np.arange(value.shape[1]) / tightest - 1, 0)
        value[kind] = size / 2 * (excess + heuristic.offset) ** heuristic.power / heuristic.power
    weight = heuristic.weight * discount_hubs(degrees, tasks.owners, heuristic.degree_power)
    weight[tasks.first_gathering :] = heuristic.tie
    return tasks._replace(value=drop_last_bits(value), weight=weight)
