"""What the user leaves to be chosen, and the record of a choice."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal

from kcut_hw.errors import InputError
from kcut_hw.options.spelling import option

AUTO = "auto"
Share = float | Literal["auto"] | None


@dataclass(frozen=True)
class SearchSpace:
    """`share` is that of the edges to keep.

    `open` has those of encoding, mixer, fix_vertex and layers that may change.
    """

    share: Share = None
    is_auto: bool = False
    open: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.is_auto or self.share is not None


@dataclass(frozen=True)
class Tried:
    """A candidate that was routed and predicted. `kept` counts its edges, or is None for all."""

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
    why: str
    tried: tuple[Tried, ...]


def read_share(value: object) -> Share:
    if value is None:
        return None
    if isinstance(value, str) and value == AUTO:
        return "auto"
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) <= 1:
        raise InputError(
            f"{option('keep_edges')} takes a share above 0 and at most 1, or auto, not {value!r:.40}."
        )
    return float(value)
