"""How the readings of a noisy circuit count towards the cut.

Every prediction is made in two *views* at once: view 0 has a perfect readout, and view 1 the device's. A *lead* is a
mean cut less that of random colouring.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.noise.model.pauli import Channel, pauli_channels
from kcut_hw.noise.shots.sampler import NoisyCircuit, add_noise, list_readout_errors
from kcut_hw.problem.graph import Problem
from kcut_hw.progress import Progress, silent
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.native import NativeCircuit
from kcut_hw.transpile.readout import Readout, VertexReadout


@dataclass(frozen=True, eq=False)
class ScoredCircuit:
    """A circuit under a calibration, and the problem that it is for."""

    problem: Problem
    native: NativeCircuit
    blueprint: Blueprint | None
    readout: Readout
    calibration: Calibration

    @cached_property
    def channels(self) -> list[Channel]:
        return pauli_channels(self.native, self.calibration)

    @cached_property
    def noisy(self) -> NoisyCircuit:
        return add_noise(self.native, self.blueprint, self.readout, self.calibration, self.channels)

    @cached_property
    def readout_errors(self) -> Floats:
        return list_readout_errors(self.native, self.calibration)

    @property
    def is_noiseless(self) -> bool:
        return not (self.readout_errors.any() or any(channel.error_probability for channel in self.channels))

    @cached_property
    def _is_counted(self) -> Bools:
        graph = self.problem.graph
        is_random = np.array([entry.colours == (None,) for entry in self.readout])
        return np.asarray((graph.weights != 0) & ~is_random[graph.edges].any(axis=1))

    @cached_property
    def edges(self) -> Ints:
        """Those that add to the lead. One with no weight does not, nor one whose end always gets a random colour."""
        return self.problem.graph.edges[self._is_counted]

    @cached_property
    def weights(self) -> Floats:
        return self.problem.graph.weights[self._is_counted]

    @cached_property
    def logical_edges(self) -> Ints:
        """The `edges` on the vertices that have qubits. The one after the last stands for a fixed vertex."""
        has_bits = np.array([bool(entry.clbits) for entry in self.readout])
        numbers: Ints = np.where(has_bits, has_bits.cumsum() - 1, has_bits.sum())
        return numbers[self.edges]

    @cached_property
    def edge_clbits(self) -> list[list[int]]:
        """For each of the `edges`, the classical bits of its first end and then those of its second."""
        return [[*self.readout[u].clbits, *self.readout[v].clbits] for u, v in self.edges]

    @cached_property
    def colour_probabilities(self) -> list[Floats]:
        """For each vertex, the probability that a value of its bits counts as a colour: `[view, value, colour]`."""
        views = []
        for entry in self.readout:
            perfect = _tabulate_colours(entry, self.problem.k)
            confusion: Floats = np.eye(1)
            for zero, one in self.readout_errors[list(entry.clbits)]:
                confusion = np.asarray(np.kron([[1 - zero, zero], [one, 1 - one]], confusion))
            views.append(np.array([perfect, confusion @ perfect]))
        return views

    def tabulate_lead(self, edge: int) -> Floats:
        """Give what one of the `edges` adds to the lead for each unit of weight: `[view, value of its clbits]`."""
        first, second = (self.colour_probabilities[end] for end in self.edges[edge])
        alike: Floats = second @ first.mT
        return 1 / self.problem.k - alike.reshape(2, -1)


class PredictionTask(NamedTuple):
    """What is to be predicted, and with how much care. `predict_cut` explains the options.

    Attributes:
        ideal_lead: the lead without noise, if it is known.
    """

    scored: ScoredCircuit
    ideal_lead: float | None
    seed: int = 0
    effort: float = 1.0
    precision: float = 1.0
    split: bool = True
    progress: Progress = silent


def mix_fully(problem: Problem, readout: Readout) -> float:
    """Give the mean cut when every bit is random.

    It is below random colouring's where colours differ in their number of levels.
    """
    shares = np.array([_tabulate_colours(entry, problem.k).mean(axis=0) for entry in readout])
    alike = shares[problem.graph.edges].prod(axis=1).sum(axis=1)
    return float(problem.graph.weights @ (1 - alike))


def _tabulate_colours(entry: VertexReadout, k: int) -> Floats:
    """Give `[value, colour]` under a perfect readout. A value without a colour counts as a random one."""
    return np.array([np.full(k, 1 / k) if colour is None else np.eye(k)[colour] for colour in entry.colours])
