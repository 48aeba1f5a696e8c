"""Exact values on sparse graphs, by summing over paths within each edge's light cone.

A vertex has one index for its level in each layer, in the ket and in the bra. Phases and mixers are small tables on
those, and the indices are summed out one by one, the least connected first (Markov and Shi, arXiv:quant-ph/0511069). On
a tree the largest table has about 2p indices, however many vertices the cone has.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance
from kcut_hw.ansatz.mixer import mixer_matrix
from kcut_hw.arrays import Complexes, Floats
from kcut_hw.ideal.statevector.pieces import FIXED, Piece, light_cones
from kcut_hw.progress import Progress, silent

METHOD = "light cones, by summing over paths"
_MOST_EDGES, _MOST_INDICES, _MOST_ENTRIES = 100, 24, 2**24
# Steps for one sum, and for each entry of each of its tables.
_PER_SUM, _PER_ENTRY = 1.5e4, 5.0

# What it is (start, mixer, phase, pull or cut), its layer, whether it is the bra's, and which edge it is of.
Table = tuple[str, int, bool, int]


class _Recipe(NamedTuple):
    """Each sum takes some tables and adds its result to them.

    It has the arguments of `einsum`, with places for tables.
    """

    tables: list[Table]
    sums: list[tuple[list[int], list[list[int]], list[int]]]
    entries: float


@dataclass(frozen=True, eq=False)
class Contraction:
    """The mean cut as a weighted sum over cones."""

    ansatz: Ansatz
    cones: list[tuple[Piece, _Recipe, float]]
    offset: float

    def work(self, points: int = 1) -> float:
        return sum(
            _PER_SUM * len(recipe.sums) + _PER_ENTRY * points * recipe.entries for _, recipe, _ in self.cones
        )

    def evaluate(self, points: Floats, progress: Progress = silent) -> Floats:
        """Give the mean cut at each of many points, each a row of gammas above one of betas."""
        encoding, gammas = self.ansatz.encoding, points[:, 0].T
        colours = encoding.level_colours
        mixers = np.array(
            [[mixer_matrix(self.ansatz.mixer, encoding, b) for b in row] for row in points[:, 1].T]
        )
        cuts = {"phase": 1.0 * (colours[:, None] != colours), "pull": 1.0 * (colours != 0)}
        total = np.full(len(points), self.offset)

        def fill(piece: Piece, kind: str, layer: int, is_bra: bool, edge: int) -> Any:
            if kind == "cut":
                return cuts["pull" if piece.observed[0][0] == FIXED else "phase"]
            if kind == "start":
                return encoding.start[encoding.levels]
            table = mixers[layer]
            if kind in cuts:
                table = np.exp(-1j * piece.edges[edge][2] * np.multiply.outer(gammas[layer], cuts[kind]))
            return table.conj() if is_bra else table

        for done, (piece, recipe, weight) in enumerate(self.cones):
            progress("Summing over the light cones", done, len(self.cones))
            total += weight * _follow(recipe, [fill(piece, *table) for table in recipe.tables]).real
        return total


def plan_contraction(instance: Instance, ansatz: Ansatz, layers: int, most_work: float) -> Contraction | None:
    """Give None for a mixer that is not per vertex, or once a cone is too tangled or the work too much."""
    if not ansatz.mixer.per_vertex:
        return None
    weights, recipes, work = defaultdict[Piece, float](float), dict[Piece, _Recipe](), 0.0
    for piece, weight in light_cones(instance, layers):
        if piece not in recipes:
            shape = tuple(edge[:2] for edge in piece.edges), piece.observed[0][:2], piece.reach
            recipe = (
                _plan_sums(*shape, len(ansatz.encoding.levels)) if len(piece.edges) <= _MOST_EDGES else None
            )
            if recipe is None:
                return None
            recipes[piece], work = (
                recipe,
                work + 3 * _PER_SUM * len(recipe.sums) + _PER_ENTRY * recipe.entries,
            )
        weights[piece] += weight
        if (work := work + _PER_SUM * len(piece.edges)) > most_work:
            return None
    return Contraction(
        ansatz, [(piece, recipes[piece], w) for piece, w in weights.items()], instance.random_cut
    )


def _follow(recipe: _Recipe, tables: list[Any]) -> Complexes:
    for taken, inputs, output in recipe.sums:
        arguments: list[Any] = [
            part for place, own in zip(taken, inputs, strict=True) for part in (tables[place], [..., *own])
        ]
        tables.append(np.einsum(*arguments, [..., *output]))
        for place in taken:
            tables[place] = None
    return np.asarray(np.prod(np.broadcast_arrays(*(table for table in tables if table is not None)), axis=0))


def _list_tables(
    edges: tuple[tuple[int, int], ...], observed: tuple[int, int], reach: tuple[int, ...]
) -> list[tuple[Table, tuple[int, ...]]]:
    numbers: dict[tuple[int, int, bool], int] = {}
    mixed = {v: sum(v < count for count in reach) for edge in (*edges, observed) for v in edge if v != FIXED}

    def index(vertex: int, layer: int, is_bra: bool) -> int:
        # After its last mixer a vertex is only read, so its ket and bra agree.
        key = (vertex, layer, is_bra) if layer < mixed[vertex] else (vertex, mixed[vertex], False)
        return numbers.setdefault(key, len(numbers))

    tables = [(("cut", 0, False, 0), tuple(index(v, len(reach), False) for v in observed if v != FIXED))]
    for side in (False, True):
        for v, count in mixed.items():
            tables.append((("start", 0, side, 0), (index(v, 0, side),)))
            tables += [
                (("mixer", t, side, 0), (index(v, t + 1, side), index(v, t, side))) for t in range(count)
            ]
        for number, edge in enumerate(edges):
            ends, kind = [v for v in edge if v != FIXED], "pull" if FIXED in edge else "phase"
            for t in range(max(mixed[v] for v in ends)):
                tables.append(((kind, t, side, number), tuple(index(v, t, side) for v in ends)))
    return tables


@lru_cache(maxsize=4096)
def _plan_sums(
    edges: tuple[tuple[int, int], ...], observed: tuple[int, int], reach: tuple[int, ...], levels: int
) -> _Recipe | None:
    tables, indices = map(list, zip(*_list_tables(edges, observed, reach), strict=True))
    around, holders = defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
    for place, own in enumerate(indices):
        for index in own:
            around[index].update(own)
            holders[index].add(place)
    sums, entries = [], 0.0
    while around:
        index = min(around, key=lambda each: len(around[each]))
        span, taken = sorted(around.pop(index)), sorted(holders.pop(index))
        if len(span) > _MOST_INDICES or levels ** len(span) > _MOST_ENTRIES or len(taken) > _MOST_INDICES:
            return None
        left = [other for other in span if other != index]
        for other in left:
            around[other] = around[other].union(left) - {index}
            holders[other] = holders[other].difference(taken) | {len(indices)}
        sums.append(
            (taken, [list(map(span.index, indices[place])) for place in taken], list(map(span.index, left)))
        )
        indices.append(left)
        entries += len(taken) * levels ** len(span)
    return _Recipe(tables, sums, entries)
