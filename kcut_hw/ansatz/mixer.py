"""The one description of a mixer, and its matrices.

On each vertex, a mixer is `... exp(-i*beta*H_1) exp(-i*beta*H_0)` for Hermitian *generators* H_j. Simulators and
training ask these for the properties that their shortcuts need, and never where a mixer came from.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.paulis import PauliSum, decompose_matrix, sum_paulis
from kcut_hw.arrays import Complexes, Floats

# Eigenvalues further apart than this go through so many turns in 2 pi that a search of all of it would be wasted.
WIDEST_PERIODIC = 8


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

    def to_paulis(self, qubits: int) -> PauliSum:
        """Give the term as Pauli strings on a vertex of so many qubits. They commute."""
        levels = np.arange(1 << qubits)
        is_moved = list(map(self.acts_on, levels.tolist()))
        return decompose_matrix(np.where(levels[:, None] == levels ^ self.mask, is_moved, 0.0))


@dataclass(frozen=True)
class Mixer:
    """The generators of a mixer, in one of three forms.

    Attributes:
        name: for reports; nothing branches on it.
        flips: each vertex gets `exp(-i*beta*flip)` for each of these, the first acting first.
        grover: `exp(-i*beta*|s><s|)` with `|s>` the start state, on each "vertex" or once on the "graph".
        operators: any Hermitian operators on one vertex, used as `flips` are.
    """

    name: str
    flips: tuple[Flip, ...] = ()
    grover: Literal["vertex", "graph"] | None = None
    operators: tuple[PauliSum, ...] = ()

    def __post_init__(self) -> None:
        if sum(map(bool, (self.flips, self.grover, self.operators))) != 1:
            raise ValueError(f"The mixer {self.name} must have either flips, a Grover scope or operators.")

    @property
    def per_vertex(self) -> bool:
        """Whether the mixer is the same small unitary on every vertex."""
        return self.grover != "graph"


class Spectrum(NamedTuple):
    """What a mixer's generators say of its angle.

    Attributes:
        spreads: the distance between the highest and the lowest eigenvalue of each.
        is_periodic: whether all distances between eigenvalues are small whole numbers. Then beta has the period 2 pi.
        is_real: whether all are real matrices. Then negating every gamma and beta changes no probability.
    """

    spreads: Floats
    is_periodic: bool
    is_real: bool

    @property
    def beta_unit(self) -> float:
        """The beta that turns as far as a beta of 1 turns under a flip. It is 2 for a Grover mixer."""
        return 2 / float(self.spreads.max())


@lru_cache(maxsize=256)
def list_operators(mixer: Mixer, encoding: Encoding) -> tuple[PauliSum, ...]:
    """Give the generators over all levels, as Pauli strings. A Grover mixer is built otherwise, and has none."""
    return mixer.operators or tuple(flip.to_paulis(encoding.qubits) for flip in mixer.flips)


@lru_cache(maxsize=256)
def mixer_generators(mixer: Mixer, encoding: Encoding) -> list[NDArray[Any]]:
    """Give the generators over `encoding.levels`, as real arrays if they are real.

    The global Grover mixer gives the projector of one vertex, which has the same two eigenvalues as its own.
    """
    levels = encoding.levels
    if mixer.grover:
        return [np.outer(encoding.start[levels], encoding.start[levels])]
    matrices = [
        sum_paulis(each, encoding.qubits)[np.ix_(levels, levels)] for each in list_operators(mixer, encoding)
    ]
    return [matrix if matrix.imag.any() else matrix.real for matrix in matrices]


@lru_cache(maxsize=256)
def describe_spectrum(mixer: Mixer, encoding: Encoding) -> Spectrum:
    """Find the spreads, the period and the symmetry of a mixer."""
    generators = mixer_generators(mixer, encoding)
    energies = np.linalg.eigvalsh(generators)
    gaps = energies - energies[:, :1]
    # The last bits differ between processors, and must not move a grid of angles.
    spreads = np.array([float(f"{spread:.9g}") for spread in gaps[:, -1]])
    is_periodic = np.abs(gaps - gaps.round()).max() < 1e-10 and spreads.max() <= WIDEST_PERIODIC
    return Spectrum(spreads, bool(is_periodic), all(map(np.isrealobj, generators)))


def list_factors(mixer: Mixer, encoding: Encoding, beta: float) -> list[Complexes]:
    """Give `exp(-i*beta*H)` for each generator H of a per-vertex mixer, over `encoding.levels`."""
    if not mixer.per_vertex:
        raise ValueError(f"The mixer {mixer.name} does not act vertex by vertex.")
    generators = mixer_generators(mixer, encoding)
    if mixer.operators:
        energies, vectors = np.linalg.eigh(generators)
        return list(vectors * np.exp(-1j * beta * energies)[:, None] @ vectors.conj().mT)
    # Flips and projectors both have H^3 = H.
    identity = np.eye(len(generators[0]))
    return [identity - 1j * np.sin(beta) * term + (np.cos(beta) - 1) * term @ term for term in generators]


def mixer_matrix(mixer: Mixer, encoding: Encoding, beta: float) -> Complexes:
    """Give a per-vertex mixer's unitary over `encoding.levels`."""
    unitary, *later = list_factors(mixer, encoding, beta)
    for factor in later:
        unitary = factor @ unitary
    return unitary
