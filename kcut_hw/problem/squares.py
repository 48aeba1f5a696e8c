"""Whether a small square of numbers is an adjacency matrix or a few edges."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from kcut_hw.problem.listing import to_number


def judge_square(rows: Sequence[Sequence[Any]]) -> Literal["matrix", "edges", "either"]:
    """Say what rows of two or three values prove themselves to be. Anything but a square is edges."""
    if len(rows) not in (2, 3) or any(len(row) != len(rows) for row in rows):
        return "edges"
    square = np.array([[to_number(cell) for cell in row] for row in rows])
    if not np.isfinite(square).all():
        return "edges"
    ends = square[:, :2]
    names_vertices = ((ends >= 0) & (ends == np.rint(ends))).all()
    hollow = not square.diagonal().any()
    symmetric = np.array_equal(square, square.T)
    if symmetric and not names_vertices:
        return "matrix"
    if len(square) == 2:
        # With a 1 off the diagonal, both readings give the same graph.
        return "either" if hollow and symmetric and square[0, 1] > 1 else "edges"
    if hollow and ((square == square.T) | (square == 0) | (square.T == 0)).all():
        distinct_edges = {frozenset(pair) for pair in ends.tolist() if pair[0] != pair[1]}
        return "either" if names_vertices and len(distinct_edges) == 3 else "matrix"
    return "either" if symmetric else "edges"
