"""The mean cut at p=1 under a per-vertex mixer, edge by edge, for a graph of any size."""

from dataclasses import replace
from functools import partial
from math import fsum
from typing import NamedTuple

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance
from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.ideal.limits import Cost
from kcut_hw.ideal.one_layer.patterns import Factors, make_patterns
from kcut_hw.system.kernels import kernel, subkernel
from kcut_hw.system.threads import map_chunks

# From this many steps on, one gamma is split among the threads, which also lets Ctrl-C through.
_HEAVY_ROW = 2e7


class _Turned(NamedTuple):
    """The graph at one gamma: its `Adjacency`, with `z = exp(i*gamma*weight)` in `turns`.

    Attributes:
        tree: see `_build_products`.
        pulls: for each vertex, 1/z, 1 and z of its edge to the fixed vertex.
    """

    starts: Ints
    heads: Ints
    turns: Complexes
    tree: Complexes
    pulls: Complexes


class ClosedForm:
    """The landscape of one layer. Its cost is that of the gammas: further betas are nearly free."""

    def __init__(self, instance: Instance, ansatz: Ansatz, *, sample: int | None = None) -> None:
        """With `sample`, that many edges are drawn to stand for all, and the values are estimates."""
        scored = instance.scored
        edges, self._weights = _draw_edges(scored, sample) if sample else (scored.edges, scored.weights)
        self._total, self._pull = (
            fsum([*self._weights, *scored.local_fields, instance.random_cut]),
            scored.local_fields,
        )
        # To the phases, a dropped edge is one of weight 0.
        weights = np.pad(instance.weights, (0, len(scored.edges) - len(instance.edges)))
        self._instance = instance = replace(instance, edges=scored.edges, weights=weights)
        self._patterns = make_patterns(replace(ansatz, kept_edges=None))
        degrees = instance.degrees[edges]
        # Walking the neighbours of the lesser end keeps a hub from costing its degree squared.
        self._edges = np.ascontiguousarray(np.where(degrees[:, :1] > degrees[:, 1:], edges[:, ::-1], edges))
        lesser, factors = degrees.min(axis=1), self._patterns.factors
        triangles = (lesser * degrees.max(axis=1) / instance.order).sum()
        per_pattern = 12 * len(lesser) + 3 * triangles
        work = (
            150 * len(instance.edges) + 300 * len(lesser) + 35 * lesser.sum() + len(factors.own) * per_pattern
        )
        self.cost = Cost(len(instance.edges) * (200 + 64.0 * len(factors.lone)), float(work) or 1e3)

    def scan(self, gammas: Floats, betas: Floats) -> Floats:
        """Give the mean cut, with a row for each gamma and a column for each beta."""

        def sum_rows(first: int, stop: int) -> list[Complexes]:
            return [self._sum_factors(gamma) for gamma in gammas[first:stop]]

        # The threads share out either the gammas or the edges, never both.
        work = len(gammas) * self.cost.work if self.cost.work < _HEAVY_ROW else 0
        sums = np.concatenate(list(map_chunks(sum_rows, len(gammas), work)))
        spectrum = np.einsum("gp,pf->gf", sums, self._patterns.response)
        if self._pull.any():
            spectrum += np.array(list(map(self._sum_pulls, gammas))) @ self._patterns.fixed_response
        waves = np.exp(1j * np.outer(self._patterns.frequencies, betas))
        return np.asarray(self._total - np.einsum("gf,fb->gb", spectrum, waves).real)

    def _sum_factors(self, gamma: float) -> Complexes:
        task = partial(_sum_edges, self._edges, self._weights, self._turn(gamma), self._patterns.factors)
        if self.cost.work < _HEAVY_ROW:
            return task(0, len(self._edges))
        return np.asarray(np.sum(list(map_chunks(task, len(self._edges), self.cost.work)), axis=0))

    def _sum_pulls(self, gamma: float) -> Complexes:
        """Do as `_sum_factors` does, for the edges to the fixed vertex."""
        instance, factors, turned = self._instance, self._patterns.factors, self._turn(gamma)
        lone = np.ones((instance.order, len(factors.lone)), np.complex128)
        np.multiply.at(
            lone, np.arange(instance.order).repeat(instance.degrees), turned.tree[len(turned.turns) :]
        )
        return np.asarray(
            self._pull @ (lone[:, factors.ends[:, 0]] * turned.pulls[:, factors.pulled[:, 0] + 1])
        )

    def _turn(self, gamma: float) -> _Turned:
        starts, heads, links = self._instance.adjacency
        turns, pulls = (
            np.exp(1j * gamma * links),
            np.exp(1j * gamma * np.outer(self._instance.local_fields, [-1, 0, 1])),
        )
        return _Turned(starts, heads, turns, _build_products(turns, self._patterns.factors.lone), pulls)


def _draw_edges(instance: Instance, count: int) -> tuple[Ints, Floats]:
    """Draw edges at even steps through the sorted weights, so that every size and sign has its share."""
    shuffled = np.random.default_rng(0).permutation(len(instance.edges))
    order = shuffled[np.argsort(instance.weights[shuffled], kind="stable")]
    running = np.cumsum(np.abs(instance.weights[order]))
    share = running[-1] / count
    drawn = order[np.searchsorted(running, (np.arange(count) + 0.5) * share)]
    return instance.edges[drawn], share * np.sign(instance.weights[drawn])


@kernel
def _sum_edges(
    edges: Ints,
    weights: Floats,
    turned: _Turned,
    factors: Factors,
    first: int,
    stop: int,
) -> Complexes:
    """Give each pattern's factor, summed over these edges with their weights."""
    starts, heads, turns, tree, pulls = turned
    sums, both = np.empty(len(factors.own), np.complex128), np.empty(len(factors.own), np.complex128)
    at_u, at_v = np.empty(len(factors.lone), np.complex128), np.empty(len(factors.lone), np.complex128)
    common, gaps = np.empty((len(starts), 2), np.complex128), np.empty((len(starts), 2), np.int64)
    sums.fill(0)
    for edge in range(first, stop):
        u, v = edges[edge, 0], edges[edge, 1]
        both.fill(1)
        at_u.fill(1)
        at_v.fill(1)
        own = _bisect(heads, starts[v], starts[v + 1], u)
        count = _match_neighbours(turned, u, v, at_u, common, gaps)
        _multiply_gaps(at_v, tree, gaps, count + 1, own)
        _multiply_shared(both, factors.shared, common, count)
        powers = (turns[own].conjugate(), 1 + 0j, turns[own])
        for p in range(len(sums)):
            lone = at_u[factors.ends[p, 0]] * at_v[factors.ends[p, 1]]
            lone *= pulls[u, factors.pulled[p, 0] + 1] * pulls[v, factors.pulled[p, 1] + 1]
            sums[p] += weights[edge] * powers[factors.own[p] + 1] * both[p] * lone
    return sums


@subkernel
def _match_neighbours(
    turned: _Turned,
    u: int,
    v: int,
    at_u: Complexes,
    common: Complexes,
    gaps: Ints,
) -> int:
    """Count the common neighbours, noting their turns and the gaps between them in v's list.

    The factors of u's other neighbours go into `at_u`.
    """
    starts, heads, turns, tree, _ = turned
    count, match, end = 0, starts[v], starts[v + 1]
    gaps[0, 0] = match
    for slot in range(starts[u], starts[u + 1]):
        # In a dense graph the next neighbour of v is most often the one.
        if match < end and heads[match] < heads[slot]:
            match = _bisect(heads, match + 1, end, heads[slot])
        if match < end and heads[match] == heads[slot]:
            common[count, 0], common[count, 1] = turns[slot], turns[match]
            gaps[count, 1], gaps[count + 1, 0] = match, match + 1
            count, match = count + 1, match + 1
        elif heads[slot] != v:
            for row in range(len(at_u)):
                at_u[row] *= tree[len(turns) + slot, row]
    gaps[count, 1] = end
    return count


@kernel
def _build_products(turns: Complexes, lone: Floats) -> Complexes:
    """Give a segment tree of the neighbours' factors. Dividing them out of a product would meet zeros."""
    count = len(turns)
    tree = np.empty((2 * count, len(lone)), np.complex128)
    for node in range(2 * count - 1, 0, -1):
        for row in range(len(lone)):
            if node >= count:
                change = turns[node - count] - 1
                tree[node, row] = 1 + lone[row, 0] * change + lone[row, 1] * change.conjugate()
            else:
                tree[node, row] = tree[2 * node, row] * tree[2 * node + 1, row]
    return tree


@subkernel
def _multiply_gaps(product: Complexes, tree: Complexes, gaps: Ints, count: int, skipped: int) -> None:
    """Multiply by the leaves in the first `count` ranges, all but `skipped`."""
    leaves = len(tree) // 2
    for gap in range(count):
        first, stop = gaps[gap, 0], gaps[gap, 1]
        for after in range(2):
            left = leaves + (max(first, skipped + 1) if after else first)
            right = leaves + (stop if after else min(stop, skipped))
            while left < right:
                for row in range(len(product)):
                    if left & 1:
                        product[row] *= tree[left, row]
                    if right & 1:
                        product[row] *= tree[right - 1, row]
                left, right = (left + 1) >> 1, right >> 1


@subkernel
def _multiply_shared(product: Complexes, shared: Floats, common: Complexes, count: int) -> None:
    """Multiply by the factors of the first `count` common neighbours, given as their turns to the two ends."""
    for neighbour in range(count):
        to_u, to_v = common[neighbour, 0], common[neighbour, 1]
        plus, minus = to_u * to_v, to_u * to_v.conjugate()
        for p in range(len(product)):
            real = shared[0, p] * plus.real + shared[1, p] * to_u.real + shared[2, p] * minus.real
            imag = shared[5, p] * plus.imag + shared[6, p] * to_u.imag + shared[7, p] * minus.imag
            product[p] *= complex(
                real + shared[3, p] * to_v.real + shared[4, p], imag + shared[8, p] * to_v.imag
            )


@subkernel
def _bisect(values: Ints, low: int, high: int, wanted: int) -> int:
    """Give the first place from `low` up to `high` whose value is not below `wanted`."""
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low
