"""What the searches' heuristics have in common, and the shortlist of what a state works on next."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.system.kernels import inner_kernel
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.router.model.spec import NetworkSpec


class Steering(NamedTuple):
    """The settings of a `Heuristic` that a kernel reads, with `depth_price` for all bits together.

    Attributes:
        salt: a random number that breaks ties.
        chosen, ranks: the shortlist of terms or tasks, the best first. Its last place is for overflow.
    """

    depth_price: float
    lateness_price: float
    salt: int
    chosen: Ints
    ranks: Floats


@dataclass(frozen=True)
class Heuristic:
    """The settings with which a search estimates the gates still to come. Each search has its own subclass.

    Attributes:
        weight, degree_power: an edge whose ends have the mean degree d weighs `weight * (d / 3)**-degree_power`,
            since the edges of a hub share their gates.
        tie: the weight of what brings a vertex's bits back together.
        depth_price: of one more layer of gates, in gates per logical bit.
        lateness_price: per layer by which a term's wires are ahead of the rest, when the next term is chosen.
        choices: how many terms or tasks a state tries as its next one.
    """

    weight: float
    degree_power: float
    tie: float
    depth_price: float
    lateness_price: float
    choices: int

    def weigh(self, spec: NetworkSpec, owners: Ints, first_tie: int) -> Floats:
        """Give the weight of each term or task, from the two vertices that own it."""
        degrees = np.maximum(spec.instance.degrees[owners].mean(axis=1), 1)
        weights = self.weight * drop_last_bits((degrees / 3) ** -self.degree_power)
        weights[first_tie:] = self.tie
        return weights

    def steer(self, spec: NetworkSpec, salt: int) -> Steering:
        """Give the settings for one run of a kernel, with an empty shortlist."""
        ranks = np.zeros(self.choices + 1)
        return Steering(
            self.depth_price * spec.bits, self.lateness_price, salt, ranks.astype(np.int64), ranks
        )


@inner_kernel
def shortlist(steering: Steering, count: int, choice: int, rank: float) -> int:
    """Enter a choice in the shortlist, which has `count` so far, and give its new length."""
    chosen, ranks = steering.chosen, steering.ranks
    place = count
    while place and ranks[place - 1] > rank:
        ranks[place] = ranks[place - 1]
        chosen[place] = chosen[place - 1]
        place -= 1
    ranks[place] = rank
    chosen[place] = choice
    return min(count + 1, len(chosen) - 1)
