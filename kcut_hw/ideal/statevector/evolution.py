"""QAOA layers and their adjoint gradient, on any representation of the state."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from kcut_hw.arrays import Complexes, Floats

# Called after each layer, forwards or backwards.
Tick = Callable[[], None]
# What a value with its gradient costs, in evaluations: one state forwards, and two backwards with their overlaps.
GRADIENT_WORK = 3.5


class StateSpace(Protocol):
    """States with a cost C, a mixer and a diagonal observable O. Methods change their arguments in place."""

    def start(self) -> Complexes:
        """Give a new initial state."""

    def separate(self, state: Complexes, gamma: float) -> None:
        """Apply the phase separator `exp(-i*gamma*C)`."""

    def mix(self, state: Complexes, beta: float, layer: int, costate: Complexes | None = None) -> float:
        """Apply that layer's mixer, and give 0.

        With a `costate`, undo it on both instead, and give the sum of `2 Im <costate|H|state>` over its terms H.
        """

    def measure(self, state: Complexes) -> float:
        """Give `<state|O|state>`."""

    def observe(self, state: Complexes) -> Complexes:
        """Give `O|state>` as a new array."""

    def slope(self, state: Complexes, costate: Complexes) -> float:
        """Give `2 Im <costate|C|state>`."""


def evolve(space: StateSpace, angles: Floats, tick: Tick) -> Complexes:
    """Give the state after all layers."""
    state = space.start()
    for layer, (gamma, beta) in enumerate(angles.T):
        space.separate(state, gamma)
        space.mix(state, beta, layer)
        tick()
    return state


def run_backwards(
    space: StateSpace, angles: Floats, state: Complexes, costate: Complexes, tick: Tick
) -> Floats:
    """Give the gradient of an observable's mean, from the final state and the observable applied to it."""
    gradient = np.empty_like(angles)
    for layer in reversed(range(angles.shape[1])):
        gamma, beta = angles[:, layer]
        gradient[1, layer] = space.mix(state, beta, layer, costate)
        gradient[0, layer] = space.slope(state, costate)
        if layer:
            space.separate(state, -gamma)
            space.separate(costate, -gamma)
        tick()
    return gradient
