"""What a choice is given: the task, and a way to try a candidate out."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import networkx as nx

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.choice.search_space import SearchSpace
from kcut_hw.noise.prediction.result import Prediction
from kcut_hw.problem.graph import Problem
from kcut_hw.progress import Progress
from kcut_hw.transpile.device import Calibration


class Candidate(NamedTuple):
    """An ansatz, with its kept edges, at one depth."""

    ansatz: Ansatz
    layers: int


@dataclass(frozen=True, eq=False)
class ChoiceTask:
    """A problem on a device.

    Attributes:
        asked: what the options give. All that `space` does not leave open stays as it is here.
        usable: the working qubits and couplers, from `usable_part`.
        calibration: the noise to expect.
        effort: the profile's. More of it buys longer annealing and more candidates.
    """

    problem: Problem
    asked: Candidate
    space: SearchSpace
    usable: nx.Graph
    calibration: Calibration
    effort: float
    seed: int
    progress: Progress

    @property
    def edges_to_keep(self) -> int | None:
        """The number that the user's list or share comes to, or None if it is to be chosen."""
        if listed := self.asked.ansatz.kept_edges:
            return len(listed)
        if isinstance(self.space.share, float):
            return max(round(self.space.share * len(self.problem.graph.core.edges)), 1)
        return None


class Effort(StrEnum):
    """How much work one trial gets. The values go into the seeds of the predictions."""

    QUICK = "rough"
    FULL = "full"
    # The circuit of FULL is predicted again, with fresh errors and more of them.
    CONFIRM = "confirm"


class Trial(NamedTuple):
    """What a candidate came to, when the router had this `effort`."""

    effort: float
    two_qubit_gates: int
    prediction: Prediction


# Trains, routes and predicts a candidate. It raises an InputError for one that cannot be run.
Attempt = Callable[[Candidate, Effort], Trial]
