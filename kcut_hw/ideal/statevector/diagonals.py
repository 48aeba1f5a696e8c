"""The cut of every combination of levels, without an array as large as the state.

The vertices fall into three groups, whose levels are numbered a, b and c. Each edge lies within two of them, so the cut
is `ab[a, b] + ac[a, c] + bc[b, c]`, and its phase is a product of three entries with no sine to compute.
The kernels see the state as rows `(a, b)` and columns `c`, and work on the rows from `first` to `stop`.
"""

from collections.abc import Iterable
from math import prod

import numpy as np

from kcut_hw.arrays import Complexes, Floats
from kcut_hw.ideal.statevector.pieces import FIXED, Edge
from kcut_hw.ideal.statevector.vertex import VertexModel
from kcut_hw.system.kernels import kernel

CutTables = tuple[Floats, Floats, Floats]


def tabulate_cut(vertex: VertexModel, order: int, edges: Iterable[Edge]) -> CutTables:
    """Give `(ab, ac, bc)`."""
    axes = [vertex.colours[vertex.representatives], *[vertex.colours] * (order - 1)]
    # The last group is the largest, for long inner loops.
    a_end = (order + 1) // 3
    b_end = order - (order + 2) // 3
    # Each vertex's group, and its colours along that group's axis of an array [a, b, c].
    groups = []
    colours = []
    sizes = []
    for group, members in enumerate((axes[:a_end], axes[a_end:b_end], axes[b_end:])):
        shape = list(map(len, members))
        sizes.append(prod(shape))
        for axis, levels in zip(members, np.indices(shape), strict=True):
            groups.append(group)
            colours.append(axis[levels].reshape(-1, *[1] * (2 - group)))
    a, b, c = sizes
    # Table g is the one without group g.
    tables = [np.zeros((1, b, c)), np.zeros((a, 1, c)), np.zeros((a, b, 1))]
    for u, v, weight in edges:
        without = max({0, 1, 2} - {groups[u], groups[v]})
        tables[without] += weight * ((0 if u == FIXED else colours[u]) != colours[v])
    return tables[2][:, :, 0], tables[1][:, 0], tables[0][0]


@kernel
def multiply_phases(
    state: Complexes, ab: Complexes, ac: Complexes, bc: Complexes, first: int, stop: int
) -> None:
    """Multiply each amplitude by its entries of the three tables."""
    for row in range(first, stop):
        a, b = divmod(row, len(bc))
        of_row = ab[a, b]
        for c in range(state.shape[1]):
            state[row, c] *= of_row * ac[a, c] * bc[b, c]


@kernel
def sandwich_cut(
    bra: Complexes, ket: Complexes, ab: Floats, ac: Floats, bc: Floats, first: int, stop: int
) -> complex:
    """Give these rows' part of `<bra|cut|ket>`. Summing row by row keeps the rounding error small."""
    total = 0j
    for row in range(first, stop):
        a, b = divmod(row, len(bc))
        real = imag = 0.0
        for c in range(ket.shape[1]):
            cut = ab[a, b] + ac[a, c] + bc[b, c]
            overlap = bra[row, c].conjugate() * ket[row, c]
            real += cut * overlap.real
            imag += cut * overlap.imag
        total += complex(real, imag)
    return total
