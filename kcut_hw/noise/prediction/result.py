"""What a prediction hands on. Run folders store it."""

from dataclasses import dataclass
from math import isclose
from typing import Self


@dataclass(frozen=True)
class Losses:
    """The cut that each source of noise costs. Together they are the noiseless cut less the raw one.

    `stderr` is about that of `gates` and of `idling`.
    """

    gates: float
    idling: float
    readout: float
    stderr: float

    @classmethod
    def split(cls, both: float, gap: float, readout: float, stderr: float) -> Self:
        """Give gates and idling each the mean of what they cost alone and on top of the other.

        `both` is what they cost together, and `gap` is what gates alone cost more than idling alone.
        """
        return cls((both + gap) / 2, (both - gap) / 2, readout, stderr)


@dataclass(frozen=True)
class OnHardware:
    """The raw mean cut to expect from the real device, and a range that should hold nine runs in ten."""

    cut: float
    low: float
    high: float

    def reaches_random(self, random_cut: float) -> bool:
        """Say whether the range reaches down to the mean cut of random colouring, so that there may be no signal."""
        # An end that equals that cut but for rounding does reach it.
        return self.low <= random_cut or isclose(self.low, random_cut)


@dataclass(frozen=True)
class Prediction:
    """The expected mean cut under the Pauli model, or None and why there is none.

    Attributes:
        cut: with readout errors undone, which is what the mitigated value estimates.
        method: how it was found, or why it was not.
        stderr: of `cut`, from the finite sample of errors. It says nothing about how good the model is.
        raw_cut: with readout errors.
        truncation: the estimated error of `cut` from terms that were dropped.
        on_hardware: None where the noise is not that of a real device's calibration as it stands.
    """

    cut: float | None
    method: str
    stderr: float | None = None
    raw_cut: float | None = None
    losses: Losses | None = None
    truncation: float = 0.0
    on_hardware: OnHardware | None = None

    @property
    def error(self) -> float:
        """How far `cut` may be from the model's exact value: two standard errors, plus the truncation."""
        return 2 * (self.stderr or 0.0) + self.truncation
