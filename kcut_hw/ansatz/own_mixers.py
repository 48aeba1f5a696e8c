"""A user's own mixer, from LX terms in text or from Hermitian operators. docs/encodings.md has the grammar."""

import logging
import re
from contextlib import suppress
from math import floor, log10
from typing import Any

import numpy as np

from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.mixer import Flip, Mixer, describe_spectrum, list_operators, mixer_matrix
from kcut_hw.ansatz.paulis import PauliSum, decompose_matrix, mask_letters, sum_paulis
from kcut_hw.arrays import Complexes
from kcut_hw.errors import InputError
from kcut_hw.options.spelling import option

log = logging.getLogger(__name__)

# The name of a mixer that is given as operators. One that is given as text is named by that text.
CUSTOM = "custom"

_TERM = re.compile(r"(I*X[IX]*)(?:<([+-]?I*Z[IZ]*(?:,[+-]?I*Z[IZ]*)*)>)?")
# A comma that does not stand between angle brackets.
_BETWEEN_TERMS = re.compile(r",(?![^<]*>)")
# So many digits of an operator count. Two ways to write it then give one mixer, whatever their rounding errors.
_DIGITS = 12
# An entry that is this small, as a share of the largest, is taken for a rounding error.
_NEGLIGIBLE = 1e-10
# Beyond this size and its inverse, an operator's good betas are too far from 1 for the tolerances of training.
_LARGEST_ENTRY = 1e6


def is_lx_text(text: str) -> bool:
    """Tell whether a text is meant as LX terms, rather than as a name."""
    return bool(re.search(r"[<>,]|^[IX\s]+$", text))


def read_terms(text: str, encoding: Encoding) -> Mixer:
    """Make the mixer of terms such as `IX<ZI>,XI<IZ>`.

    Raises:
        InputError: if a term is malformed, or leaves the encoding's levels.
    """
    terms = _BETWEEN_TERMS.split("".join(text.split()))
    mixer = Mixer(",".join(terms), tuple(_read_term(term, encoding) for term in terms))
    for term, operator in zip(terms, list_operators(mixer, encoding), strict=True):
        subject = f"The mixer's term {term}"
        if not operator:
            raise InputError(f"{subject} has conditions that contradict each other.")
        _require_levels_kept(operator, encoding, subject)
    _check_reach(mixer, encoding)
    return mixer


def read_operators(given: Any, encoding: Encoding) -> Mixer:
    """Make the mixer of a list of matrices or `SparsePauliOp`s, each on one vertex.

    Raises:
        InputError: if one is no Hermitian operator of the right size, or leaves the encoding's levels.
    """
    # A lone matrix is a list of rows, and a lone `SparsePauliOp` one of strings. Neither must be taken apart.
    is_list = given.ndim == 3 if isinstance(given, np.ndarray) else isinstance(given, list | tuple)
    if not is_list or not len(given):
        raise InputError(
            f"{option('mixer')} takes a name, LX terms such as 'IX<ZI>,XI<IZ>', or a list of one or more Hermitian "
            f"operators on one vertex, such as [H], not this {type(given).__name__}."
        )
    operators = []
    for number, each in enumerate(given, start=1):
        subject = f"The mixer's operator {number}"
        operator = _round_paulis(_read_matrix(each, encoding, subject))
        _require_levels_kept(operator, encoding, subject)
        operators += _split_by_qubits(operator)
    if not operators:
        raise InputError("The mixer does nothing, since each of its operators is a multiple of the identity.")
    mixer = Mixer(CUSTOM, operators=tuple(operators))
    _check_reach(mixer, encoding)
    return mixer


def _read_term(term: str, encoding: Encoding) -> Flip:
    match = _TERM.fullmatch(term)
    if not match:
        raise InputError(
            f"The mixer's term {term!r:.60} cannot be read. Write X on the bits to flip and I on the others, and then "
            "any conditions, of I and Z, in angle brackets: IX, or XII<IZI,-IIZ>. Commas separate the terms."
        )
    for word in re.findall("[IXZ]+", term):
        if len(word) != encoding.qubits:
            raise InputError(
                f"In the mixer's term {term:.60}, {word:.20} must have one letter for each qubit of a vertex, of "
                f"which {_name(encoding)} has {encoding.qubits}."
            )
    mask = mask_letters(match[1])
    conditions = []
    for word in match[2].split(",") if match[2] else ():
        bits = mask_letters(word)
        if (bits & mask).bit_count() % 2:
            raise InputError(
                f"The mixer's term {term} is not Hermitian: {match[1]} changes its own condition {word}. "
                "A condition must have Z on an even number of the bits that flip."
            )
        conditions.append((bits, int(word.startswith("-"))))
    return Flip(mask, tuple(conditions))


def _read_matrix(given: Any, encoding: Encoding, subject: str) -> Complexes:
    size = len(encoding.colours)
    wanted = f"One vertex of {_name(encoding)} takes a {size} by {size} matrix, or labels of length {encoding.qubits}."
    # An operator on the whole graph is refused before its matrix is made.
    if getattr(given, "num_qubits", encoding.qubits) != encoding.qubits:
        raise InputError(f"{subject} has a width of {given.num_qubits}. {wanted}")
    matrix: Complexes = np.empty(0, np.complex128)
    with suppress(TypeError, ValueError):
        matrix = np.asarray(given.toarray() if hasattr(given, "toarray") else given, np.complex128)
    if matrix.ndim != 2:
        raise InputError(
            f"{subject} must be a matrix or a SparsePauliOp of numbers, not this {type(given).__name__}. "
            "Put even a single operator into a list."
        )
    if matrix.shape != (size, size):
        raise InputError(f"{subject} is {matrix.shape[0]} by {matrix.shape[1]}. {wanted}")
    largest = np.abs(matrix).max()
    if largest and not 1 / _LARGEST_ENTRY <= largest <= _LARGEST_ENTRY:
        raise InputError(
            f"{subject} has a largest entry of {largest:.3g}. Scale it to between {1 / _LARGEST_ENTRY:g} and "
            f"{_LARGEST_ENTRY:g}."
        )
    gaps = np.abs(matrix - matrix.conj().T)
    if gaps.max() > _NEGLIGIBLE * largest:
        row, column = divmod(gaps.argmax(), size)
        raise InputError(
            f"{subject} is not Hermitian: its entry [{row}, {column}] is {matrix[row, column]:.12g}, which is not the "
            f"conjugate of the {matrix[column, row]:.12g} at [{column}, {row}]."
        )
    return (matrix + matrix.conj().T) / 2


def _round_paulis(matrix: Complexes) -> PauliSum:
    """Give the Pauli strings with rounded coefficients, but for the identity, which is only a global phase."""
    terms = [(label, coefficient) for label, coefficient in decompose_matrix(matrix) if mask_letters(label)]
    # A large identity leaves rounding errors in the other strings, so it too sets the scale.
    scale = max([abs(matrix.diagonal().mean()) / 100, *(abs(coefficient) for _, coefficient in terms)]) or 1.0
    # The offset gives 1 and 0.999... the same number of decimals.
    decimals = _DIGITS - floor(log10(scale) + 0.01)
    rounded = ((label, round(coefficient, decimals)) for label, coefficient in terms)
    return tuple((label, coefficient) for label, coefficient in rounded if coefficient)


def _split_by_qubits(operator: PauliSum) -> list[PauliSum]:
    """Give the parts that have no qubit in common. They commute, and each by itself takes fewer gates."""
    supports: list[int] = []
    for label, _ in operator:
        mask = mask_letters(label)
        joined = mask | sum(support for support in supports if support & mask)
        supports = [*(support for support in supports if not support & mask), joined]
    return [
        tuple(term for term in operator if mask_letters(term[0]) & support) for support in sorted(supports)
    ]


def _require_levels_kept(operator: PauliSum, encoding: Encoding, subject: str) -> None:
    sizes = np.abs(sum_paulis(operator, encoding.qubits))
    for source, target in np.argwhere(sizes > _NEGLIGIBLE * sizes.max()).tolist():
        if encoding.colours[source] is not None and encoding.colours[target] is None:
            width = encoding.qubits
            raise InputError(
                f"{subject} takes level {source} ({source:0{width}b}) to level {target} ({target:0{width}b}), which "
                f"has no colour in {_name(encoding)}. A mixer must keep to the levels that have one."
            )


def _check_reach(mixer: Mixer, encoding: Encoding) -> None:
    """Refuse a mixer that does nothing, and give notice of one under which some level never reaches some colour."""
    spectrum = describe_spectrum(mixer, encoding)
    if spectrum.spreads.max() < _NEGLIGIBLE:
        raise InputError(f"The mixer does nothing on the levels of {_name(encoding)}.")
    # The unitary at an ordinary beta shows operators that undo each other, too.
    is_linked = np.abs(mixer_matrix(mixer, encoding, 0.7 * spectrum.beta_unit)) > _NEGLIGIBLE
    reaches = np.linalg.matrix_power(is_linked | np.eye(len(is_linked), dtype=bool), len(is_linked))
    for level, is_reached in zip(encoding.levels.tolist(), reaches, strict=True):
        if missing := set(range(encoding.k)).difference(encoding.level_colours[is_reached].tolist()):
            log.warning(
                "The mixer cannot reach all colours: no number of layers takes level %d, of colour %d, to colour %d. "
                "So the mean cut may stay far from the best.",
                level,
                encoding.colours[level],
                min(missing),
            )
            return


def _name(encoding: Encoding) -> str:
    return f"the encoding {encoding.name} for k={encoding.k}"
