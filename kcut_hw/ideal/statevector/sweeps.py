"""Where each amplitude lies, for mixing a few vertices at a time in tiles that fit the cache.

The state has one axis per vertex, the first varying slowest. Vertex 0 keeps only one level of each orbit of
the symmetries: any other amplitude is found by applying a symmetry to all vertices.
"""

from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.ideal.statevector.vertex import VertexModel

# A tile with this many rows takes 400 kB, which fits a core's second-level cache.
_MOST_ROWS = 512
# A small state gets fewer rows, so that its tile is not mostly empty.
_LEAST_COLUMNS = 32


class MixerSweep(NamedTuple):
    """The state as a matrix whose row is the levels of the vertices being mixed.

    Row r is reached through the symmetry `s = symmetries[r]`. Entry `[r, h * low.shape[1] + l]` lies at
    `rows[r] + high[s, h] + low[s, l]`, and each stored amplitude is exactly one entry.
    """

    rows: Ints
    symmetries: Ints
    high: Ints
    low: Ints


def count_sweeps(vertex: VertexModel, order: int, mixed: int) -> int:
    """Give how many sweeps it takes to mix the first `mixed` of `order` vertices."""
    rows = min(_MOST_ROWS, vertex.size ** min(order, 64) // (len(vertex.symmetries) * _LEAST_COLUMNS))
    together = max((count for count in range(1, min(order, 10)) if vertex.size**count <= rows), default=1)
    return ceil(mixed / together)


@lru_cache(maxsize=32)
def plan_sweeps(vertex: VertexModel, order: int, mixed: int) -> list[MixerSweep]:
    """Cover the first `mixed` of `order` vertices."""
    groups = np.array_split(np.arange(mixed), count_sweeps(vertex, order, mixed))
    return [_plan_sweep(vertex, order, group.tolist()) for group in groups]


def _plan_sweep(vertex: VertexModel, order: int, group: list[int]) -> MixerSweep:
    kept = vertex.representatives
    strides = vertex.size ** np.arange(order)[::-1]
    # Without vertex 0 among the rows, no symmetry is needed to reach an amplitude.
    moves = vertex.symmetries if 0 in group else vertex.symmetries[:1]
    # For each vertex, symmetry and level, how far it moves an amplitude.
    offsets = [np.searchsorted(kept, moves) * strides[0], *(moves * stride for stride in strides[1:])]
    rows = _add_outer([offsets[v] for v in group], len(moves))
    columns = [offsets[v] for v in range(order) if v not in group]
    # The first of the other vertices takes over the restriction to one level of each orbit.
    columns[0] = columns[0][:, kept]
    # Each row takes the symmetry that brings its first vertex to a representative.
    symmetries = np.repeat(moves.argmin(axis=0), rows.shape[1] // vertex.size)
    half = len(columns) // 2
    high = _add_outer(columns[:half], len(moves))
    low = _add_outer(columns[half:], len(moves))
    return MixerSweep(rows[symmetries, np.arange(len(symmetries))], symmetries, high, low)


def _add_outer(offsets: list[Ints], symmetries: int) -> Ints:
    """Give, for each symmetry, the offset of every combination of these vertices' levels."""
    total = np.zeros((symmetries, 1), dtype=np.int64)
    for own in offsets:
        total = (total[:, :, None] + own[:, None, :]).reshape(symmetries, -1)
    return np.ascontiguousarray(total)
