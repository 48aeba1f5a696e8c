"""The mean cut of one layer over the whole range that training searches."""

from dataclasses import dataclass

import numpy as np

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.arrays import Floats
from kcut_hw.errors import InputError
from kcut_hw.ideal.limits import DEFAULT_LIMITS, BeyondLimitsError, Limits
from kcut_hw.ideal.objective import MEAN
from kcut_hw.ideal.training.first_layer import search_first_layer
from kcut_hw.ideal.training.search import finish_angles, scan_grid
from kcut_hw.ideal.weights import normalise_weights
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress, silent

# Along each axis, for a smooth picture.
_FEWEST_POINTS = 121


@dataclass(frozen=True, eq=False)
class Landscape:
    """Exact mean cuts at p=1: `cuts[i, j]` is at `gammas[i]` and `betas[j]`, which both ascend.

    Attributes:
        best: the angles that training gives. They lie between the grid's points.
        best_cut: the mean cut there.
    """

    gammas: Floats
    betas: Floats
    cuts: Floats
    best: Angles
    best_cut: float


def scan_landscape(
    graph: Graph, ansatz: Ansatz, *, progress: Progress = silent, limits: Limits = DEFAULT_LIMITS
) -> Landscape:
    """Compute the landscape. Negative gammas are left out if negating both angles changes nothing.

    Raises:
        InputError: if no exact method fits the limits.
    """
    graph, scale = normalise_weights(graph)
    try:
        surface, window, (best, _) = search_first_layer(
            graph, ansatz, MEAN, limits, progress, may_sample=False
        )
    except BeyondLimitsError as reason:
        other_remedy = "" if ansatz.mixer.per_vertex else " or a mixer that acts on each vertex"
        raise InputError(
            f"There is no exact landscape: {reason}. Use a smaller graph{other_remedy}."
        ) from None
    gamma, beta = best.angles[:, 0]
    # The best point may have been followed a little way out of the window.
    top = max(window.gammas[-1], abs(gamma))
    span = window.beta_span if window.is_periodic else max(window.beta_span, 2 * abs(beta))
    gammas = np.linspace(0 if window.is_mirrored else -top, top, max(_FEWEST_POINTS, len(window.gammas)))
    betas = np.linspace(-0.5, 0.5, max(_FEWEST_POINTS, len(window.betas) + 1)) * span
    cuts = scan_grid(surface.scan, gammas, betas, "Scanning the landscape", progress)
    trained = finish_angles(best.angles, ansatz, scale)
    return Landscape(gammas / scale, betas, cuts * scale, trained, best.value * scale)
