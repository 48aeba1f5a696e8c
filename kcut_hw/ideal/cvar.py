"""CVaR: the mean of the best share alpha of the cuts (Barkoutsos and others, arXiv:1907.04769).

With the *threshold* t the lowest cut in that share, it is the mean of `t + max(C - t, 0) / alpha`. That is stationary
in t, so its gradient is that of a plain observable.
"""

from functools import cached_property

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.ideal.limits import BeyondLimitsError, Limits
from kcut_hw.ideal.statevector.evolution import StateSpace
from kcut_hw.ideal.statevector.pieces import whole_piece
from kcut_hw.ideal.statevector.simulator import Representation, StateSimulator, choose_representation
from kcut_hw.problem.graph import Graph
from kcut_hw.system.machine import require_memory

# Sorting the cuts of all amplitudes takes several times the state's memory, so the state has lower limits.
_COPIES = 6
_LIMITS = Limits(memory=2**27, work=2e9)


def find_threshold(cuts: Floats, probabilities: Floats, alpha: float) -> float:
    """Give the lowest cut within the best share `alpha`. The cuts must ascend."""
    above = np.cumsum(probabilities[::-1])
    return float(cuts[::-1][np.searchsorted(above, alpha * above[-1] * (1 - 1e-12))])


def weigh_cvar(cuts: Floats, threshold: float, alpha: float) -> Floats:
    """Give the values whose mean is the CVaR."""
    return threshold + np.maximum(cuts - threshold, 0) / alpha


class CvarSimulator(StateSimulator):
    """Gives the CVaR and its gradient, from the state of the whole graph."""

    def __init__(self, representation: Representation, alpha: float) -> None:
        super().__init__([(representation, 1.0)])
        self._alpha = alpha

    def scan(self, gammas: Floats, betas: Floats) -> Floats:
        """Give the CVaR after one layer, with a row for each gamma and a column for each beta."""
        space = self._only_space
        values = np.empty((len(gammas), len(betas)))
        for row, gamma in enumerate(gammas):
            separated = space.start()
            space.separate(separated, gamma)
            for column, beta in enumerate(betas):
                state = separated.copy()
                space.mix(state, beta, 0)
                values[row, column] = self._measure(space, state)
        return values

    def _measure(self, space: StateSpace, state: Complexes) -> float:
        probabilities, values = self._weigh(state)
        # The lowest value is the threshold. Where no cut is above it, this gives it to the last bit.
        return float(values[0] + (probabilities * (values - values[0])).sum())

    def _observe(self, space: StateSpace, state: Complexes) -> Complexes:
        _, values = self._weigh(state)
        return state * values[self._cuts[1]]

    def _weigh(self, state: Complexes) -> tuple[Floats, Floats]:
        """Give the probability of each distinct cut, and the value that it has in the CVaR."""
        cuts, places = self._cuts
        probabilities = np.bincount(places.ravel(), np.abs(state.ravel()) ** 2).astype(np.float64)
        threshold = find_threshold(cuts, probabilities, self._alpha)
        return probabilities, weigh_cvar(cuts, threshold, self._alpha)

    @cached_property
    def _cuts(self) -> tuple[Floats, Ints]:
        """The distinct cuts in ascending order, and each amplitude's place among them."""
        space = self._only_space
        return np.unique(space.observe(np.ones_like(space.start())).real, return_inverse=True)


def plan_cvar_simulation(graph: Graph, ansatz: Ansatz, layers: int, alpha: float) -> CvarSimulator:
    """Give a simulator of the CVaR. Nothing is computed yet.

    Raises:
        BeyondLimitsError: if the distribution of the cuts cannot be had.
    """
    instance = make_instance(graph, ansatz)
    if instance.without_qubits:
        raise BeyondLimitsError(
            "the distribution of the cuts is not computed where vertices get random colours"
        )
    representation = choose_representation(whole_piece(instance, layers), ansatz, _LIMITS)
    _LIMITS.require(representation.first_demand, "the distribution of the cuts")
    require_memory(_COPIES * representation.demand.memory, "The distribution of the cuts")
    return CvarSimulator(representation, alpha)
