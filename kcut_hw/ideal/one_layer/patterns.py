"""What the closed form at p=1 needs to know of an ansatz.

After one phase separator, entry `(a, b; a', b')` of an edge's density matrix has gained a factor that depends only on
the *pattern* of those four colours: which are equal, and of what kind each is. There are 15 patterns when all colours
are of one kind, whatever k is. The factor is a product over the edge itself, the neighbours that only one of its ends
has, and those that both have. The mixer then turns each pattern into a sum of waves in beta.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.mixer import mixer_matrix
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
    """An edge stays uncut with probability `sum(factor[p] * response[p, f] * exp(i*frequencies[f]*beta))`.

    An edge whose second end is the fixed vertex has `fixed_response`, and only the factors of its first end.
    """

    factors: PatternFactors
    frequencies: Ints
    response: Complexes
    fixed_response: Complexes


def estimate_patterns(ansatz: Ansatz) -> Demand:
    """Give the demand of `make_patterns`, which is large only for a user's own classes of many colours."""
    k = ansatz.encoding.k
    return Demand(200 * k**4, _count_samples(ansatz) * (3 * k + 20) * k**4)


@lru_cache(maxsize=64)
def make_patterns(ansatz: Ansatz) -> Patterns:
    """Tabulate an ansatz with a per-vertex mixer. The waves in beta come from a Fourier transform of samples."""
    colours = np.indices((ansatz.encoding.k,) * 4).reshape(4, -1)
    keys = _name_patterns(colours, make_palette(ansatz).kinds)
    _, examples, patterns = np.unique(keys, return_index=True, return_inverse=True)
    count = _count_samples(ansatz)
    samples = [_respond(ansatz, 2 * np.pi * index / count, patterns) for index in range(count)]
    response, fixed_response = np.moveaxis(np.fft.fft(samples, axis=0), 0, -1) / count
    frequencies = np.rint(np.fft.fftfreq(count) * count).astype(np.int64)
    is_present = np.abs([response, ansatz.fix_vertex * fixed_response]).max(axis=(0, 1)) > 1e-14
    factors = _make_factors(ansatz, colours[:, examples])
    return Patterns(factors, frequencies[is_present], response[:, is_present], fixed_response[:, is_present])


def _count_samples(ansatz: Ansatz) -> int:
    """Each term of a mixer has eigenvalues in [-1, 1], and acts on the bra and the ket of two vertices."""
    return 8 * max(1, len(ansatz.mixer.flips)) + 1


def _name_patterns(colours: Ints, kinds: Ints) -> Ints:
    """Give each column of four colours a number that is the same exactly for those of one pattern."""
    keys = np.ravel_multi_index(tuple(kinds[colours]), (len(kinds),) * 4)
    for one, other in combinations(colours, 2):
        keys = 2 * keys + (one == other)
    return np.asarray(keys)


def _respond(ansatz: Ansatz, beta: float, patterns: Ints) -> Complexes:
    """Give each pattern's part in the probability that the two ends show one colour after the mixer.

    The second row is for a second end that stays at colour 0.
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
            for row in (both_free, one_fixed)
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
