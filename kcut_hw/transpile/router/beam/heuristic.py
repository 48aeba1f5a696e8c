"""What the searches' heuristics have in common."""

from dataclasses import dataclass

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.transpile.router.model.rounding import drop_last_bits


@dataclass(frozen=True)
class Heuristic:
    """The settings with which a search estimates the gates still to come. Each search has its own subclass."""


def discount_hubs(degrees: Ints, owners: Ints, power: float) -> Floats:
    """Give `(d / 3)**-power` for each pair of `owners` of mean degree d, since a hub's edges share their gates."""
    return drop_last_bits((np.maximum(degrees[owners].mean(axis=1), 1) / 3) ** -power)
