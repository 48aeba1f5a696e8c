"""What training maximises: the mean of the best share alpha of the cuts.

That is the CVaR, and at alpha = 1 the mean cut. Training asks an objective for two things: the landscape of one layer,
which it searches whole, and a simulator with gradients, on which it climbs.
"""

from dataclasses import dataclass

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ideal.cvar import plan_cvar_simulation
from kcut_hw.ideal.limits import Limits
from kcut_hw.ideal.one_layer.surface import Surface, make_surface
from kcut_hw.ideal.statevector.simulator import StateSimulator, plan_simulation
from kcut_hw.problem.graph import Graph


@dataclass(frozen=True)
class TrainingObjective:
    """The mean of the best share `alpha` of the cuts. Both methods raise a `BeyondLimitsError` if nothing fits."""

    alpha: float

    def plan_simulation(self, graph: Graph, ansatz: Ansatz, layers: int, limits: Limits) -> StateSimulator:
        """Give a simulator of the objective and its gradient at this depth."""
        if self == MEAN:
            return plan_simulation(graph, ansatz, layers, limits)
        return plan_cvar_simulation(graph, ansatz, layers, self.alpha)

    def make_surface(self, graph: Graph, ansatz: Ansatz, limits: Limits, row_work: float | None) -> Surface:
        """Give the objective's landscape at p=1. See `make_surface` for `row_work`."""
        mean = make_surface(graph, ansatz, limits, row_work=row_work)
        if self == MEAN:
            return mean
        simulator = plan_cvar_simulation(graph, ansatz, 1, self.alpha)
        # Here a beta costs as much as a gamma, so the grid has half as many of them.
        betas = mean.betas[::2]
        return Surface(
            simulator.scan, simulator.method, len(betas) * simulator.demand.work, betas, is_local=False
        )


MEAN = TrainingObjective(1.0)


def make_objective(cvar: float | None) -> TrainingObjective:
    """Give the CVaR at this alpha, or for None the mean cut."""
    return TrainingObjective(cvar or 1.0)
