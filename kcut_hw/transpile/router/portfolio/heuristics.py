"""The fitted settings with which the searches value their states.

No one heuristic is best on every graph and device, so a routing tries several, each perturbed a little. The numbers
were fitted on random regular, Erdős-Rényi and Barabási-Albert graphs. `scripts/fit_heuristics.py` fits them anew.
"""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from kcut_hw.transpile.router.beam.heuristic import Heuristic
from kcut_hw.transpile.router.hopping.heuristic import HoppingHeuristic
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.router.parity.heuristic import ParityHeuristic
from kcut_hw.transpile.router.registers.search import RegisterHeuristic

# Winners are perturbed again and again, so settings drift. These would overflow, or size a table beyond any memory.
_CEILINGS = {"term_power": 1.5, "per_term": 100.0, "edge_power": 8.0, "power": 8.0, "degree_power": 8.0}

HOPPING = (
    HoppingHeuristic(0.50, 0.45, 3.5, 0.15, 0.5, 1.9, 0.008, 0.02, 2),
    HoppingHeuristic(0.36, 0.90, 7.0, 0.13, 0.2, 0.8, 0.010, 0.08, 1),
    HoppingHeuristic(0.36, 0.23, 3.3, 0.15, 0.7, 3.0, 0.025, 0.04, 5),
)
# For a network that need not bring any bits back together, and for one that must.
OPEN_PARITY = (
    ParityHeuristic(0.67, 0.65, 0.24, 2.5, 0.33, 0.0, 0.010, 0.08, 10, False),
    ParityHeuristic(0.73, 1.00, 0.43, 1.5, 0.24, 0.0, 0.012, 0.06, 6, False),
    ParityHeuristic(0.65, 0.45, 0.15, 2.0, 0.35, 0.0, 0.010, 0.10, 8, True),
)
CLOSED_PARITY = (
    ParityHeuristic(0.83, 0.77, 1.1, 0.91, 0.25, 0.23, 0.0046, 0.056, 3, True),
    ParityHeuristic(0.70, 1.00, 2.0, 0.50, 0.50, 0.15, 0.0040, 0.100, 5, True),
)
OPEN_REGISTER = (
    RegisterHeuristic(0.69, 1.0, 0.12, 3.3, 0.45, 0.0, 0.026, 0.12, 4, False),
    RegisterHeuristic(0.50, 1.0, 0.25, 3.3, 0.30, 0.0, 0.015, 0.08, 6, False),
)
CLOSED_REGISTER = (
    RegisterHeuristic(0.41, 1.0, 0.80, 6.6, 0.07, 0.92, 0.005, 0.18, 6, False),
    RegisterHeuristic(0.55, 1.0, 0.80, 3.5, 0.15, 0.60, 0.010, 0.10, 4, False),
)


def perturb(heuristic: Heuristic, rng: np.random.Generator, strength: float = 0.15) -> Heuristic:
    """Multiply each real setting by `exp(strength * z)`, with z standard normal."""
    names = [field.name for field in fields(heuristic) if isinstance(getattr(heuristic, field.name), float)]
    drawn = {
        name: getattr(heuristic, name) * float(drop_last_bits(rng.lognormal(0, strength))) for name in names
    }
    capped: dict[str, Any] = {name: min(value, _CEILINGS.get(name, value)) for name, value in drawn.items()}
    return replace(heuristic, **capped)
