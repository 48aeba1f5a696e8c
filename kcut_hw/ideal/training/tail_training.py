"""From angles with a high mean cut to those with a high CVaR."""

from itertools import count, product

import numpy as np

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.arrays import Floats
from kcut_hw.ideal.cvar import plan_cvar
from kcut_hw.ideal.statevector.evolution import GRADIENT_WORK
from kcut_hw.ideal.training.climb import climb
from kcut_hw.ideal.training.trainer import Training
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress

_FACTORS, _CLIMBS, _WORK, _MOST_GRADIENTS = (1.0, 0.7, 1.3, 1.7, 2.2), 3, 2e10, 80


def train_tail(graph: Graph, ansatz: Ansatz, alpha: float, start: Training, progress: Progress) -> Training:
    """Scale the gammas and the betas in a few ways, and climb from the best. The result is never below the start."""
    angles, steps = np.array([start.angles.gammas, start.angles.betas]), count(1)
    tail = plan_cvar(graph, ansatz, start.angles.layers, alpha)
    if isinstance(tail, str):
        return Training(start.angles, f"{start.origin}; on the mean and NOT on the CVaR, since {tail}")

    def objective(point: Floats) -> tuple[float, Floats]:
        progress("Training on the CVaR", next(steps), None)
        return tail.differentiate(point)

    weight, gradients = (
        float(np.abs(graph.weights).sum()),
        int(np.clip(_WORK / _CLIMBS / GRADIENT_WORK / tail.work, 3, _MOST_GRADIENTS)),
    )
    factors = list(product(_FACTORS, repeat=2))[: gradients + 1]
    starts = sorted(
        (angles * np.array(pair)[:, None] for pair in factors), key=lambda point: -tail.evaluate(point)
    )
    units = np.broadcast_to(np.abs(angles).mean(axis=1, keepdims=True) + 1e-9, angles.shape)
    inverse = np.diag(2 * units.ravel() ** 2) / weight
    tops = (
        climb(objective, point, inverse, stride=units / 2, tolerance=1e-9 * weight, evaluations=gradients)
        for point in starts[:_CLIMBS]
    )
    gammas, betas = max(tops, key=lambda top: top.cut).angles
    return Training(
        Angles(tuple(gammas), tuple(betas)), f"{start.origin}; then trained on the CVaR at {alpha:g}"
    )
