"""CVaR: the mean of the best share alpha of the cuts (Barkoutsos and others, arXiv:1907.04769).

With t the lowest cut in that share, it is `t + mean(max(C - t, 0)) / alpha`. That is stationary in t, so its gradient
is that of a plain observable.
"""

from typing import Any, cast

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.arrays import Complexes, Floats
from kcut_hw.ideal.limits import Limits
from kcut_hw.ideal.statevector.evolution import Space, differentiate, evolve
from kcut_hw.ideal.statevector.pieces import whole_piece
from kcut_hw.ideal.statevector.simulator import choose_method
from kcut_hw.problem.graph import Graph
from kcut_hw.system.machine import require_memory

# Sorting the cuts of all amplitudes takes several times the state's memory.
_LIMITS, _COPIES = Limits(memory=2**27, work=2e9), 6


def find_threshold(cuts: Floats, chances: Floats, alpha: float) -> float:
    """Give t, for cuts that ascend."""
    above = np.cumsum(chances[::-1])
    return float(cuts[::-1][min(np.searchsorted(above, alpha * above[-1] * (1 - 1e-12)), len(cuts) - 1)])


def weigh_cvar(cuts: Floats, threshold: float, alpha: float) -> Floats:
    """Give the values whose mean is the CVaR."""
    return threshold + np.maximum(cuts - threshold, 0) / alpha


class Tail:
    """A `Space` whose observable is the CVaR of the state at hand."""

    def __init__(self, space: Space, alpha: float, work: float) -> None:
        self._space, self._alpha, self.work = space, alpha, work
        self._cuts, self._kinds = np.unique(
            space.observe(np.ones_like(space.start())).real, return_inverse=True
        )

    def __getattr__(self, name: str) -> Any:
        return getattr(self._space, name)

    def evaluate(self, angles: Floats) -> float:
        return self.measure(evolve(self._space, angles, lambda: None))

    def differentiate(self, angles: Floats) -> tuple[float, Floats]:
        return differentiate(cast(Space, self), angles, lambda: None)

    def measure(self, state: Complexes) -> float:
        chances, values = self._weigh(state)
        return float((chances * values).sum())

    def observe(self, state: Complexes) -> Complexes:
        return np.asarray(state * self._weigh(state)[1][self._kinds])

    def _weigh(self, state: Complexes) -> tuple[Floats, Floats]:
        chances = np.bincount(self._kinds.ravel(), np.abs(state.ravel()) ** 2).astype(np.float64)
        return chances, weigh_cvar(self._cuts, find_threshold(self._cuts, chances, self._alpha), self._alpha)


def plan_cvar(graph: Graph, ansatz: Ansatz, layers: int, alpha: float) -> Tail | str:
    """Give the reason instead, where the distribution of the cuts cannot be had."""
    instance = make_instance(graph, ansatz)
    method = choose_method(whole_piece(instance, layers), ansatz, _LIMITS)
    if instance.without_qubits:
        return "the distribution of the cuts is not computed where vertices get random colours"
    if not _LIMITS.allow(method.total):
        return f"the distribution of the cuts would need {_LIMITS.explain(method.total)}"
    require_memory(_COPIES * method.cost.memory, "The distribution of the cuts")
    return Tail(method.build(), alpha, method.cost.work)
