"""The diagonal half of a `StateSpace` whose cuts are few enough to be listed."""

import numpy as np

from kcut_hw.arrays import Complexes, Floats
from kcut_hw.system.threads import run_chunks

# Steps for the sine and cosine of one amplitude.
PHASE_WORK = 25.0


class FlatSpace:
    """Basis state i starts with `probabilities[i]`, has the cost `cuts[i]`, and is measured as `observable[i]`.

    Sums are NumPy's own, never a BLAS dot product, whose rounding depends on its threads.
    """

    def __init__(self, probabilities: Floats, cuts: Floats, observable: Floats) -> None:
        self._probabilities = probabilities
        self._cuts = cuts
        self._observable = observable

    def start(self) -> Complexes:
        return np.sqrt(self._probabilities).astype(np.complex128)

    def separate(self, state: Complexes, gamma: float) -> None:
        def multiply(first: int, stop: int) -> None:
            state[first:stop] *= np.exp(-1j * gamma * self._cuts[first:stop])

        run_chunks(multiply, len(state), PHASE_WORK * len(state))

    def measure(self, state: Complexes) -> float:
        return float((self._observable * (state.real**2 + state.imag**2)).sum())

    def observe(self, state: Complexes) -> Complexes:
        return state * self._observable

    def slope(self, state: Complexes, costate: Complexes) -> float:
        return 2 * float((self._cuts * (costate.real * state.imag - costate.imag * state.real)).sum())
