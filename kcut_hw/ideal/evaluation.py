"""The mean cut of the noiseless circuit, exact wherever that can be had, and its CVaR."""

from dataclasses import dataclass

import numpy as np

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.arrays import Floats
from kcut_hw.ideal.contraction import plan_contraction
from kcut_hw.ideal.cvar import plan_cvar_simulation
from kcut_hw.ideal.limits import DEFAULT_LIMITS, BeyondLimitsError, Limits
from kcut_hw.ideal.one_layer.surface import make_surface
from kcut_hw.ideal.propagated import propagate_lead
from kcut_hw.ideal.statevector.simulator import plan_simulation
from kcut_hw.problem.graph import Graph, Problem
from kcut_hw.progress import Progress, silent

# Beyond this many radians, a double no longer holds a phase to six decimals.
_LARGEST_PHASE = 1e10
# A state vector of fewer steps, about half a second, is quicker than planning a contraction.
_QUICK = 5e8


@dataclass(frozen=True)
class Ideal:
    """A noiseless cut and how it was computed, or None and why it could not be.

    `truncation` is the estimated error of a cut that is not exact.
    """

    cut: float | None
    method: str
    truncation: float = 0.0


def evaluate_ideal(
    graph: Graph,
    ansatz: Ansatz,
    angles: Angles,
    *,
    progress: Progress = silent,
    limits: Limits = DEFAULT_LIMITS,
) -> Ideal:
    """Compute `<psi|C|psi>` by the cheapest exact method, or else by Pauli propagation.

    A method that would break `limits` is never started.
    """
    table = np.array([angles.gammas, angles.betas])
    largest_gamma, largest_beta = np.abs(table).max(axis=1).tolist()
    if max(largest_gamma * float(np.abs(graph.weights).max()), largest_beta) > _LARGEST_PHASE:
        return Ideal(None, f"a phase of over {_LARGEST_PHASE:.0e} radians would be lost to rounding")
    evaluate_exactly = _evaluate_one_layer if angles.layers == 1 else _evaluate_any_depth
    try:
        cut, method = evaluate_exactly(graph, ansatz, table, limits, progress)
    except BeyondLimitsError as not_exact:
        try:
            lead = propagate_lead(make_instance(graph, ansatz), ansatz, table, limits.work, progress)
        except BeyondLimitsError as not_propagated:
            return Ideal(None, f"{not_exact}; {not_propagated}")
        random_cut = Problem(graph, ansatz.encoding.k).random_cut
        return Ideal(random_cut + float(lead.means[0]), lead.method, lead.truncation)
    return Ideal(cut, f"{method}, with the fixed vertex" if ansatz.fix_vertex else method)


def evaluate_cvar(graph: Graph, ansatz: Ansatz, angles: Angles, alpha: float) -> Ideal:
    """Compute the mean of the best share `alpha` of the cuts. That takes the state of the whole graph."""
    try:
        simulator = plan_cvar_simulation(graph, ansatz, angles.layers, alpha)
    except BeyondLimitsError as reason:
        return Ideal(None, str(reason))
    return Ideal(simulator.evaluate(np.array([angles.gammas, angles.betas])), simulator.method)


def _evaluate_one_layer(
    graph: Graph, ansatz: Ansatz, angles: Floats, limits: Limits, progress: Progress
) -> tuple[float, str]:
    """Give the cut and its method. With very many colours, a small graph's state is cheaper than the closed form."""
    try:
        surface = make_surface(graph, ansatz, limits)
    except BeyondLimitsError as reason:
        try:
            return _evaluate_any_depth(graph, ansatz, angles, limits, progress)
        except BeyondLimitsError:
            raise reason from None
    progress("Computing the ideal cut", 0, None)
    return surface.scan(*angles).item(), surface.method


def _evaluate_any_depth(
    graph: Graph, ansatz: Ansatz, angles: Floats, limits: Limits, progress: Progress
) -> tuple[float, str]:
    """Give the cut and its method: state vectors or a contraction, whichever is less work."""
    layers = angles.shape[1]
    instance = make_instance(graph, ansatz)
    try:
        simulator = plan_simulation(graph, ansatz, layers, limits)
    except BeyondLimitsError:
        contraction = plan_contraction(instance, ansatz, layers, limits.work)
        if not contraction:
            raise
    else:
        work = simulator.first_demand.work
        contraction = plan_contraction(instance, ansatz, layers, work) if work > _QUICK else None
        if not contraction:
            return simulator.evaluate(angles, progress), simulator.method
    return contraction.evaluate(angles[None], progress).item(), "light cones, by summing over paths"
