"""The diagonal half of a `Space` whose cuts are few enough to be listed."""

import numpy as np

from kcut_hw.arrays import Complexes, Floats
from kcut_hw.system.threads import run_chunks


class FlatSpace:
    """Basis state i starts with probability `masses[i]` and has the cost `cuts[i]`.

    Sums are NumPy's own, never a BLAS dot product, whose rounding depends on its threads.
    """

    def __init__(self, masses: Floats, cuts: Floats, observable: Floats) -> None:
        self.masses, self.cuts, self._observable = masses, cuts, observable

    def start(self) -> Complexes:
        return np.sqrt(self.masses).astype(np.complex128)

    def separate(self, state: Complexes, gamma: float) -> None:
        def turn(first: int, stop: int) -> None:
            state[first:stop] *= np.exp(-1j * gamma * self.cuts[first:stop])

        run_chunks(turn, len(state), 25.0 * len(state))

    def measure(self, state: Complexes) -> float:
        return float((self._observable * (state.real**2 + state.imag**2)).sum())

    def observe(self, state: Complexes) -> Complexes:
        return state * self._observable

    def slope(self, state: Complexes, costate: Complexes) -> float:
        return 2 * float((self.cuts * (costate.real * state.imag - costate.imag * state.real)).sum())
