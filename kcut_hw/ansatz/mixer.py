"""The one description of a mixer, and its matrices."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.arrays import Complexes, Floats


@dataclass(frozen=True)
class Flip:
    """The term `X<stabilisers>`: flip the bits in `mask` on the levels that meet every condition.

    A condition `(bits, parity)` holds where the level's `bits` have that parity. So `IX<ZI>` is
    `Flip(0b01, ((0b10, 0),))` and `(XX + YY) / 2` is `Flip(0b11, ((0b11, 1),))`.
    """

    mask: int
    conditions: tuple[tuple[int, int], ...] = ()

    def __post_init__(self) -> None:
        if self.mask <= 0 or any((bits & self.mask).bit_count() % 2 for bits, _ in self.conditions):
            raise ValueError(f"{self} must flip at least one bit and leave its own conditions unchanged.")

    def acts_on(self, level: int) -> bool:
        return all((level & bits).bit_count() % 2 == parity for bits, parity in self.conditions)


@dataclass(frozen=True)
class Mixer:
    """A mixer is a product of flips or a Grover mixer.

    Attributes:
        name: for reports; nothing branches on it.
        flips: each vertex gets `exp(-i*beta*flip)` for each of these, the first acting first.
        grover: `exp(-i*beta*|s><s|)` with `|s>` the start state, on each "vertex" or once on the "graph".
    """

    name: str
    flips: tuple[Flip, ...] = ()
    grover: Literal["vertex", "graph"] | None = None

    def __post_init__(self) -> None:
        if bool(self.flips) == bool(self.grover):
            raise ValueError(f"The mixer {self.name} must have either flips or a Grover scope.")

    @property
    def per_vertex(self) -> bool:
        """Whether the mixer is the same small unitary on every vertex."""
        return self.grover != "graph"


def mixer_generators(mixer: Mixer, encoding: Encoding) -> list[Floats]:
    """Give the H_j of a per-vertex mixer `... exp(-i*beta*H_1) exp(-i*beta*H_0)`, over `encoding.levels`."""
    if not mixer.per_vertex:
        raise ValueError(f"The mixer {mixer.name} does not act vertex by vertex.")
    levels = encoding.levels
    if mixer.grover:
        return [np.outer(encoding.start[levels], encoding.start[levels])]
    generators = []
    for flip in mixer.flips:
        is_moved = [flip.acts_on(level) for level in levels.tolist()]
        generators.append(np.where(levels[:, None] == levels ^ flip.mask, is_moved, 0.0))
    return generators


def mixer_matrix(mixer: Mixer, encoding: Encoding, beta: float) -> Complexes:
    """Give a per-vertex mixer's unitary over `encoding.levels`."""
    unitary = identity = np.eye(len(encoding.levels), dtype=np.complex128)
    for term in mixer_generators(mixer, encoding):
        # Flips and projectors both have H^3 = H.
        unitary = (identity - 1j * np.sin(beta) * term + (np.cos(beta) - 1) * term @ term) @ unitary
    return unitary
