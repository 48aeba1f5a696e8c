"""Whether a small square of numbers is an adjacency matrix or a few edges, and what symmetric means."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from kcut_hw.arrays import Bools, Floats
from kcut_hw.problem.advice import as_format
from kcut_hw.problem.listing import to_number

# Eight units in the last place of single precision.
_ROUNDING = 2.0**-20


def agree(first: Floats, second: Floats) -> Bools:
    """Say which weights are equal up to rounding, of themselves or of a typical one. Whole numbers are exact."""
    with np.errstate(over="ignore", invalid="ignore"):
        scale = np.maximum(abs(first), np.median(abs(first)))
        are_close = abs(first - second) <= _ROUNDING * scale
        are_whole = (first == np.rint(first)) & (second == np.rint(second))
        return np.asarray((first == second) | (are_close & ~are_whole))


def is_symmetric(square: Floats) -> bool:
    """Say whether a square is symmetric up to rounding."""
    return bool(agree(square, square.T).all())


def has_two_weights(square: Floats) -> bool:
    """Say whether some pair has two different weights. A triangular matrix gives each only one."""
    return not (agree(square, square.T) | (square == 0) | (square.T == 0)).all()


def _starts_with_vertices(square: Floats) -> bool:
    """Say whether the first two columns hold whole numbers from 0 up."""
    ends = square[:, :2]
    return bool((ends == abs(np.rint(ends))).all())


def could_be_edges(square: Floats) -> bool:
    """Say whether the rows of a small square are distinct edges between numbered vertices."""
    if len(square) not in (2, 3) or not _starts_with_vertices(square):
        return False
    return len({frozenset((u, v)) for u, v, *_ in square if u != v}) == len(square)


def describe_ambiguity(square: Floats) -> str:
    """Give the notice that goes with reading a square as a matrix, or nothing if it can only be one."""
    notice = f"read as an adjacency matrix, but its rows could be edges. If so, pass {as_format('edgelist')}."
    return notice if could_be_edges(square) else ""


def judge_square(rows: Sequence[Sequence[Any]]) -> Literal["matrix", "edges", "either"]:
    """Say what rows of two or three values prove themselves to be. Anything but a square is edges."""
    if len(rows) not in (2, 3) or set(map(len, rows)) != {len(rows)}:
        return "edges"
    square = np.array([list(map(to_number, row)) for row in rows])
    if not np.isfinite(square).all():
        return "edges"
    has_zero_diagonal = not square.diagonal().any()
    if is_symmetric(square) and not _starts_with_vertices(square):
        return "matrix"
    if len(square) == 2:
        # With a 1 off the diagonal, both readings give the same graph.
        return "either" if has_zero_diagonal and is_symmetric(square) and square[0, 1] > 1 else "edges"
    if has_zero_diagonal and not has_two_weights(square):
        return "either" if could_be_edges(square) else "matrix"
    return "either" if is_symmetric(square) else "edges"
