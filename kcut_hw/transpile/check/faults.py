"""How a failed check is reported."""

from kcut_hw.errors import KcutError
from kcut_hw.options.spelling import option

TOLERANCE = 1e-7


class WrongCircuitError(KcutError):
    """A compiled circuit is not the ansatz. This is a fault of the compiler."""


def require(holds: object, fault: str) -> None:
    if not holds:
        raise WrongCircuitError(
            f"The compiled circuit failed its check and was thrown away: {fault}. "
            f"Please report this; {option('profile', 'qiskit')} avoids our router."
        )
