"""The cut of every combination of levels, without an array as large as the state.

The vertices fall into three groups. Each edge lies within two of them, so the cut is
`ab[a, b] + ac[a, c] + bc[b, c]`, and its phase is a product of three entries with no sine to compute.
The kernels see the state as rows `(a, b)` and columns `c`.
"""

from collections.abc import Iterable

import numpy as np

from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.ideal.statevector.pieces import Edge
from kcut_hw.ideal.statevector.site import Site
from kcut_hw.system.kernels import kernel

Tables = tuple[Floats, Floats, Floats]


def tabulate_cut(site: Site, order: int, edges: Iterable[Edge]) -> Tables:
    """Give `(ab, ac, bc)`."""
    axes = [site.colours[site.representatives], *[site.colours] * (order - 1)]
    # The last group is the largest, for long inner loops.
    bounds = [0, (order + 1) // 3, order - (order + 2) // 3, order]
    groups = [_combine(axes[bounds[group] : bounds[group + 1]]) for group in range(3)]
    colours = [(group, row) for group in range(3) for row in groups[group]]
    # This is the entry of `FIXED`.
    colours.append((0, np.zeros(groups[0].shape[1], np.int64)))
    tables = {(g, h): np.zeros((groups[g].shape[1], groups[h].shape[1])) for g, h in [(0, 1), (0, 2), (1, 2)]}
    for u, v, weight in edges:
        (g, one), (h, other) = colours[min(u, v)], colours[max(u, v)]
        if g != h:
            tables[g, h] += weight * (one[:, None] != other)
        elif g == 0:
            tables[0, 1] += weight * (one != other)[:, None]
        else:
            tables[0, g] += weight * (one != other)
    return tables[0, 1], tables[0, 2], tables[1, 2]


def _combine(axes: list[Ints]) -> Ints:
    """Give each vertex's colour in every combination of their levels."""
    if not axes:
        return np.zeros((0, 1), dtype=np.int64)
    levels = np.indices([len(axis) for axis in axes]).reshape(len(axes), -1)
    return np.array([axis[level] for axis, level in zip(axes, levels, strict=True)])


@kernel
def multiply_phases(
    state: Complexes, ab: Complexes, ac: Complexes, bc: Complexes, first: int, stop: int
) -> None:
    for row in range(first, stop):
        a, b = row // len(bc), row % len(bc)
        shared = ab[a, b]
        for c in range(state.shape[1]):
            state[row, c] *= shared * ac[a, c] * bc[b, c]


@kernel
def multiply_cut(
    state: Complexes, product: Complexes, ab: Floats, ac: Floats, bc: Floats, first: int, stop: int
) -> None:
    for row in range(first, stop):
        a, b = row // len(bc), row % len(bc)
        for c in range(state.shape[1]):
            product[row, c] = state[row, c] * (ab[a, b] + ac[a, c] + bc[b, c])


@kernel
def sandwich_cut(
    bra: Complexes, ket: Complexes, ab: Floats, ac: Floats, bc: Floats, first: int, stop: int
) -> complex:
    """Give these rows' part of `<bra|cut|ket>`."""
    total = 0j
    for row in range(first, stop):
        a, b = row // len(bc), row % len(bc)
        real = imag = 0.0
        for c in range(ket.shape[1]):
            cut, overlap = ab[a, b] + ac[a, c] + bc[b, c], bra[row, c].conjugate() * ket[row, c]
            real += cut * overlap.real
            imag += cut * overlap.imag
        total += complex(real, imag)
    return total
