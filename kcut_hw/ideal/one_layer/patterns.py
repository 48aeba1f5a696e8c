"""What the closed form at p=1 needs to know of an ansatz.

After one phase separator, entry `(a, b; a', b')` of an edge's density matrix has gained a factor that depends only on
the *pattern* of those four colours: which are equal, and of what kind each is. There are 15 patterns when all colours
are of one kind, whatever k is. The factor is a product over the edge itself, the neighbours that only one of its ends
has, and those that both have. The mixer then gives each pattern a *response*, which is a function of beta.
It may be any unitary on a vertex, since only the phase separator need treat the colours of a kind alike.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.mixer import WIDEST_PERIODIC, mixer_matrix
from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.ideal.limits import Demand
from kcut_hw.ideal.palette import make_palette


class PatternFactors(NamedTuple):
    """Each pattern's factors, as polynomials in `z = exp(i*gamma*weight)` of the edges concerned.

    Attributes:
        own: the edge itself gives `z**own[pattern]`.
        lone: rows `(a, b, c)`. A neighbour of one end alone gives `1 + a * (z - 1) + b * (1/z - 1)`, and that end's
            edge to the fixed vertex gives `z**c`.
        ends: the row of `lone` for each pattern, at the first end and at the second.
        shared: a neighbour of both ends gives a sum of the real parts of `z_u*z_v`, `z_u`, `z_u/z_v`, `z_v`
            and 1, and then of i times the first four's imaginary parts. These are the nine rows of coefficients.
    """

    own: Ints
    lone: Floats
    ends: Ints
    shared: Floats


@dataclass(frozen=True, eq=False)
class Patterns:
    """An edge stays uncut with probability `sum(factor[p] * respond(beta)[0, p])`.

    An edge whose second end is the fixed vertex has row 1 of the response, and only the factors of its first end.
    """

    factors: PatternFactors
    respond: Callable[[float], Complexes]

    def expand(self, sums: list[Complexes]) -> Complexes:
        """Give the amplitude of each of the `waves`, from the summed factors for each row of the response."""
        return np.ravel(sums)

    def waves(self, betas: Floats) -> Complexes:
        """Give the functions of beta that the uncut weight is a sum of, with a column for each beta."""
        return np.transpose([self.respond(beta).ravel() for beta in betas.tolist()])


@dataclass(frozen=True, eq=False)
class PeriodicPatterns(Patterns):
    """Under a period, `respond(beta)[row, p]` is `sum(series[row, p, f] * exp(i*frequencies[f]*beta))`."""

    frequencies: Ints
    series: Complexes

    def expand(self, sums: list[Complexes]) -> Complexes:
        return np.asarray(sum(np.einsum("p,pf", *pair) for pair in zip(sums, self.series, strict=True)))

    def waves(self, betas: Floats) -> Complexes:
        return np.exp(1j * np.outer(self.frequencies, betas))


def estimate_patterns(ansatz: Ansatz) -> Demand:
    """Give the demand of `make_patterns`, which is large only for a user's own classes of many colours."""
    k = ansatz.encoding.k
    return Demand(200 * k**4, _count_samples(ansatz) * (3 * k + 20) * k**4)


@lru_cache(maxsize=64)
def make_patterns(ansatz: Ansatz) -> Patterns:
    """Tabulate an ansatz with a per-vertex mixer. With a period, its series is a Fourier transform of samples."""
    colours = np.indices((ansatz.encoding.k,) * 4).reshape(4, -1)
    keys = _name_patterns(colours, make_palette(ansatz).kinds)
    _, examples, patterns = np.unique(keys, return_index=True, return_inverse=True)
    factors = _make_factors(ansatz, colours[:, examples])
    respond = partial(_respond, ansatz, patterns)
    if not ansatz.spectrum.is_periodic:
        # A search asks for the same betas with each lot of gammas.
        return Patterns(factors, lru_cache(maxsize=4096)(respond))
    count = _count_samples(ansatz)
    samples = [respond(2 * np.pi * index / count) for index in range(count)]
    series = np.moveaxis(np.fft.fft(samples, axis=0), 0, -1) / count
    frequencies = np.rint(np.fft.fftfreq(count) * count).astype(np.int64)
    is_present = np.abs(series).max(axis=(0, 1)) > 1e-14
    return PeriodicPatterns(factors, respond, frequencies[is_present], series[:, :, is_present])


def _count_samples(ansatz: Ansatz) -> int:
    """Each generator acts on two vertices, so the highest frequency is twice the sum of their spreads."""
    return 4 * round(float(ansatz.spectrum.spreads.clip(2, WIDEST_PERIODIC).sum())) + 1


def _name_patterns(colours: Ints, kinds: Ints) -> Ints:
    """Give each column of four colours a number that is the same exactly for those of one pattern."""
    keys = np.ravel_multi_index(tuple(kinds[colours]), (len(kinds),) * 4)
    for one, other in combinations(colours, 2):
        keys = 2 * keys + (one == other)
    return np.asarray(keys)


def _respond(ansatz: Ansatz, patterns: Ints, beta: float) -> Complexes:
    """Give each pattern's part in the probability that the two ends show one colour after the mixer.

    With a fixed vertex there is a second row, for a second end that stays at colour 0.
    """
    encoding = ansatz.encoding
    has_colour = np.eye(encoding.k)[encoding.level_colours]
    unitary = mixer_matrix(ansatz.mixer, encoding, beta) * encoding.start[encoding.levels]
    amplitudes = np.einsum("lm,ma->la", unitary, has_colour)
    # What the entry (a, b) of one end adds to its probability of showing colour c.
    shown = np.einsum("lc,la,lb->cab", has_colour, amplitudes, amplitudes.conj()).reshape(encoding.k, -1)
    both_free = np.einsum("cx,cy->xy", shown, shown).ravel()
    one_fixed = np.kron(shown[0], np.arange(encoding.k**2) == 0)
    return np.array(
        [
            np.bincount(patterns, row.real) + 1j * np.bincount(patterns, row.imag)
            for row in ([both_free, one_fixed] if ansatz.fix_vertex else [both_free])
        ]
    )


def _make_factors(ansatz: Ansatz, colours: Ints) -> PatternFactors:
    """`colours` has a column for each pattern: the first end's ket and bra, and then the second end's."""
    probabilities = make_palette(ansatz).probabilities
    kets = colours[::2].T
    bras = colours[1::2].T
    own = 1 * (kets[:, 0] == kets[:, 1]) - (bras[:, 0] == bras[:, 1])

    def power(colour: int) -> Ints:
        """Give the power of z that an edge to a vertex of this colour has, for each pattern and end."""
        return np.asarray(1 * (kets == colour) - (bras == colour))

    differ = kets != bras
    rows = np.stack(
        [probabilities[kets] * differ, probabilities[bras] * differ, ansatz.fix_vertex * power(0)], -1
    )
    lone, ends = np.unique(rows.reshape(-1, 3), axis=0, return_inverse=True)

    # Row 3i + j is the coefficient of z_u**(1 - i) * z_v**(1 - j). So row 8 - r belongs to the conjugate of row r.
    terms = np.zeros((9, len(own)))
    for colour, probability in enumerate(probabilities):
        terms[4 - power(colour) @ np.array([3, 1]), np.arange(len(own))] += probability
    shared = np.vstack([terms[:4] + terms[:4:-1], terms[4], terms[:4] - terms[:4:-1]])
    return PatternFactors(own, np.ascontiguousarray(lone), ends.reshape(-1, 2), shared)
