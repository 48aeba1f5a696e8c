"""How the hopping search estimates the gates still to come."""

from dataclasses import dataclass

import numpy as np

from kcut_hw.transpile.router.beam.heuristic import Heuristic
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.router.model.spec import NetworkSpec
from kcut_hw.transpile.router.model.tasks import TaskKind, Tasks


@dataclass(frozen=True)
class HoppingHeuristic(Heuristic):
    """A task of n bits has the value `n / 2 * (excess + offset)**power / power`.

    The excess is the share by which its spread exceeds that of bits which are all neighbours. For the task in hand,
    each wire that lies between its bits costs `gap_price` instead.
    """

    power: float
    offset: float
    gap_price: float

    def value_tasks(self, spec: NetworkSpec, tasks: Tasks, kinds: list[TaskKind]) -> Tasks:
        """Give the tasks with their values and weights filled in."""
        sizes = np.array([kind.size for kind in kinds])[:, None]
        tightest = np.maximum(tasks.pair_weight.sum(axis=(1, 2)), 1)[:, None]
        excess = np.maximum(np.arange(tasks.value.shape[1]) / tightest - 1, 0)
        return tasks._replace(
            value=drop_last_bits(sizes / 2 * (excess + self.offset) ** self.power / self.power),
            weight=self.weigh(spec, tasks.owners, tasks.first_gathering),
        )
