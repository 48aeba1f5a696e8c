"""What a calculation would need, and what it may have.

Both are estimated and fixed beforehand, so no result depends on the machine's load. A machine with less memory than
the chosen method needs refuses it (`machine.require_memory`), and never takes another.
"""

from dataclasses import dataclass
from typing import NamedTuple

from kcut_hw.errors import KcutError

GIB = 2**30


class BeyondLimitsError(KcutError):
    """A method does not fit the limits. The text is the reason, as a clause that can follow "since"."""


class Demand(NamedTuple):
    """Bytes at the peak, and steps of work. A step is about a nanosecond of one core."""

    memory: float
    work: float


@dataclass(frozen=True)
class Limits:
    """The most that noiseless methods may spend.

    Attributes:
        memory: bytes.
        work: steps for one evaluation.
        training: steps for training each further layer.
        single_precision: whether a state that is otherwise too large may be stored in 32-bit floats,
            which leaves about seven correct digits.
    """

    memory: float = 2 * GIB
    work: float = 2e10
    training: float = 3e10
    single_precision: bool = False

    def allow(self, demand: Demand) -> bool:
        """Tell whether one evaluation with this demand fits."""
        return demand.memory <= self.memory and demand.work <= self.work

    def require(self, demand: Demand, subject: str, remark: str = "") -> None:
        """Raise a `BeyondLimitsError` that says what `subject` would need, unless the demand fits."""
        if self.allow(demand):
            return
        if demand.memory > 1e6 * GIB:
            need = "over a million GiB of memory"
        elif demand.memory > self.memory:
            need = f"{demand.memory / GIB:,.1f} GiB of memory (the limit is {self.memory / GIB:.3g} GiB)"
        else:
            need = f"{demand.work:.1e} steps of work (the limit is {self.work:.1e})"
        raise BeyondLimitsError(f"{subject} would need {need}{remark}")


DEFAULT_LIMITS = Limits()


def count_states(base: int, exponent: int) -> float:
    """Give `base**exponent`, or a number beyond any limit where that would overflow."""
    return float(min(base ** min(exponent, 200), 2**200))
