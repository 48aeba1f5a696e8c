"""How the readings of a noisy circuit count towards the cut."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.noise.model.pauli import Channel, pauli_channels
from kcut_hw.noise.shots.sampler import NoisyCircuit, add_noise
from kcut_hw.problem.graph import Problem
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.native import NativeCircuit
from kcut_hw.transpile.readout import Readout


@dataclass(frozen=True, eq=False)
class Scoring:
    """A circuit under a calibration, and the problem that it is for.

    View 0 has a perfect readout, view 1 the device's.
    """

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
        return np.array([self.calibration.qubits[qubit].readout_errors for qubit in self.native.measured])

    @property
    def is_noiseless(self) -> bool:
        return not (self.readout_errors.any() or any(channel.chances[1:].any() for channel in self.channels))

    @cached_property
    def _counted(self) -> Ints:
        """An edge with an end that has no bits and no colour adds nothing to the lead."""
        graph, is_diced = self.problem.graph, np.array([entry.colours == (None,) for entry in self.readout])
        return np.flatnonzero((graph.weights != 0) & ~is_diced[graph.edges].any(axis=1))

    @cached_property
    def edges(self) -> Ints:
        return np.asarray(self.problem.graph.edges[self._counted])

    @cached_property
    def weights(self) -> Floats:
        return self.problem.graph.weights[self._counted]

    @cached_property
    def chances(self) -> list[Floats]:
        """For each vertex, `[view, value, colour]`."""
        k, chances = self.problem.k, []
        for entry in self.readout:
            plain = np.array([np.full(k, 1 / k) if c is None else np.eye(k)[c] for c in entry.colours])
            rates = self.readout_errors[list(entry.clbits[::-1])]
            reading: Floats = np.eye(1)
            for zero, one in rates:
                reading = np.asarray(np.kron(reading, [[1 - zero, zero], [one, 1 - one]]), np.float64)
            chances.append(np.array([plain, reading @ plain]))
        return chances

    def tabulate_lead(self, u: int, v: int) -> Floats:
        """Give an edge's chance of a cut, less that of random colouring, by `[view, v's value, u's value]`."""
        return 1 / self.problem.k - self.chances[v] @ self.chances[u].swapaxes(1, 2)

    @property
    def mixed_cut(self) -> float:
        return mix_fully(self.problem, self.readout)


def mix_fully(problem: Problem, readout: Readout) -> float:
    """Give the mean cut when every bit is random.

    It is below random colouring's where colours differ in their levels.
    """
    k, graph = problem.k, problem.graph
    shares = np.array(
        [
            np.mean([np.full(k, 1 / k) if c is None else np.eye(k)[c] for c in e.colours], axis=0)
            for e in readout
        ]
    )
    return float(graph.weights @ (1 - shares[graph.edges].prod(axis=1).sum(axis=1)))
