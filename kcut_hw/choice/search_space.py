"""What the user leaves to be chosen, and the record of a choice. Run folders store the fields of these classes."""

from dataclasses import dataclass
from typing import Final, Literal

from kcut_hw.options.kinds import AUTO

# In place of a share: the user listed the edges, and the ansatz holds them.
LISTED: Final = "listed"


@dataclass(frozen=True)
class SearchSpace:
    """What may be chosen. It is false if that is nothing.

    Attributes:
        share: of the edges to keep, as the user gave it, or `LISTED`.
        is_auto: whether `--auto` was given.
        open: those of encoding, mixer, fix_vertex and layers that may change.
    """

    share: float | Literal["auto", "listed"] | None = None
    is_auto: bool = False
    open: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.is_auto or self.share not in (None, LISTED)

    @property
    def needs_predictions(self) -> bool:
        """Whether candidates are compared. With a given share alone there is only one."""
        return self.is_auto or self.share == AUTO


@dataclass(frozen=True)
class Tried:
    """A candidate that was routed with this `effort` and predicted. `kept` counts its edges, or is None for all."""

    encoding: str
    mixer: str
    fix_vertex: bool
    layers: int
    kept: int | None
    effort: float
    two_qubit_gates: int
    cut: float


@dataclass(frozen=True)
class Chosen:
    """A sentence that says why the winner was taken, and all that was tried."""

    why: str
    tried: tuple[Tried, ...]
