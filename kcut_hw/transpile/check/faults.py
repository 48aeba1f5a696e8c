"""What counts as equal, and how a failed check is reported."""

import numpy as np

from kcut_hw.arrays import Complexes, Floats
from kcut_hw.errors import KcutError
from kcut_hw.options.spelling import option

TOLERANCE = 1e-7


class WrongCircuitError(KcutError):
    """A compiled circuit is not the ansatz. This is a fault of the compiler."""


def require(holds: object, fault: str) -> None:
    """Raise a `WrongCircuitError` that names the fault, unless the condition holds."""
    if not holds:
        raise WrongCircuitError(
            f"The compiled circuit failed its check and was thrown away: {fault}. "
            f"Please report this; {option('profile', 'qiskit')} avoids our router."
        )


def same_up_to_phase(actual: Complexes, wanted: Complexes | Floats) -> bool:
    """Tell whether two states or matrices differ by no more than a global phase."""
    phase = np.exp(1j * np.angle(np.vdot(wanted, actual)))
    return bool(np.abs(actual - phase * wanted).max() < TOLERANCE)
