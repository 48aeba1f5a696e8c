"""The fitted settings with which the searches value their states.

No one heuristic is best on every graph and device, so a routing tries several, each perturbed a little. The groups
were fitted on random regular, Erdős-Rényi and Barabási-Albert graphs. `scripts/fit_heuristics.py` fits them anew.
An open group is for a network that need not bring any bits back together, and a closed one for one that must.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from kcut_hw.transpile.router.beam.heuristic import Heuristic
from kcut_hw.transpile.router.hopping.heuristic import HoppingHeuristic
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.router.parity.heuristic import ParityHeuristic
from kcut_hw.transpile.router.registers.search import RegisterHeuristic

# Winners are perturbed again and again, so settings drift. These would overflow, or size a table beyond any memory.
_CEILINGS = {"term_power": 1.5, "per_term": 100.0, "edge_power": 8.0, "power": 8.0, "degree_power": 8.0}

# Every row begins with weight, degree_power, tie, depth_price, lateness_price and choices.
# Then come power, offset and gap_price.
HOPPING = (
    HoppingHeuristic(3.5, 0.15, 0.5, 0.008, 0.02, 2, 0.50, 0.45, 1.9),
    HoppingHeuristic(7.0, 0.13, 0.2, 0.010, 0.08, 1, 0.36, 0.90, 0.8),
    HoppingHeuristic(3.3, 0.15, 0.7, 0.025, 0.04, 5, 0.36, 0.23, 3.0),
)
# Placements are annealed on this one, in which a task counts about the square root of its spread. It was set by trial.
PLACING = HoppingHeuristic(1.0, 0.0, 1.0, 0.0, 0.0, 1, 0.5, 0.15, 0.0)

# Here the last ones are term_power, edge_power and per_term.
OPEN_PARITY = (
    ParityHeuristic(2.5, 0.33, 0.0, 0.010, 0.08, 10, 0.67, 0.65, 0.24),
    ParityHeuristic(1.5, 0.24, 0.0, 0.012, 0.06, 6, 0.73, 1.00, 0.43),
    ParityHeuristic(2.0, 0.35, 0.0, 0.010, 0.10, 8, 0.65, 0.45, 0.15, finishes_edges=True),
)
CLOSED_PARITY = (
    ParityHeuristic(0.91, 0.25, 0.23, 0.0046, 0.056, 3, 0.83, 0.77, 1.1, finishes_edges=True),
    ParityHeuristic(0.50, 0.50, 0.15, 0.0040, 0.100, 5, 0.70, 1.00, 2.0, finishes_edges=True),
)
OPEN_REGISTER = (
    RegisterHeuristic(3.3, 0.45, 0.0, 0.026, 0.12, 4, 0.69, 1.0, 0.12),
    RegisterHeuristic(3.3, 0.30, 0.0, 0.015, 0.08, 6, 0.50, 1.0, 0.25),
)
CLOSED_REGISTER = (
    RegisterHeuristic(6.6, 0.07, 0.92, 0.005, 0.18, 6, 0.41, 1.0, 0.80),
    RegisterHeuristic(3.5, 0.15, 0.60, 0.010, 0.10, 4, 0.55, 1.0, 0.80),
)


def perturb(heuristic: Heuristic, rng: np.random.Generator, strength: float = 0.15) -> Heuristic:
    """Multiply each real setting by `exp(strength * z)`, with z standard normal."""
    changes: dict[str, Any] = {}
    for name, value in vars(heuristic).items():
        if isinstance(value, float):
            factor = float(drop_last_bits(rng.lognormal(0, strength)))
            changes[name] = min(value * factor, _CEILINGS.get(name, np.inf))
    return replace(heuristic, **changes)
