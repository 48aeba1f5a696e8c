"""The mean cut at p=1 under a per-vertex mixer, edge by edge, for a graph of any size."""

from dataclasses import replace
from functools import partial
from math import fsum
from typing import NamedTuple

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance
from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.ideal.limits import Demand
from kcut_hw.ideal.one_layer.patterns import PatternFactors, make_patterns
from kcut_hw.system.kernels import kernel, subkernel
from kcut_hw.system.threads import map_chunks

# From this many steps on, one gamma is split among the threads, which also lets Ctrl-C through.
_HEAVY_ROW = 2e7
# A factor of 0 is raised to this, far below any rounding error, so that it can be divided out of a product again.
_LEAST_FACTOR = 1e-30
# Above this, a divisor is safe: if the product underflowed, the quotient is negligible too.
_LEAST_DIVISOR = 1e-150


class _PhasedGraph(NamedTuple):
    """The graph at one gamma. The last three have a column for each row of `PatternFactors.lone`.

    Attributes:
        starts, neighbours: as in `Adjacency`. A *slot* is a place in `neighbours`.
        phases: `z = exp(i*gamma*weight)` for each slot.
        lone: for each slot, the factor of that neighbour if it is one end's alone.
        fields: for each vertex, the factor of its edge to the fixed vertex.
        products: for each vertex, that times the factors of all its slots.
    """

    starts: Ints
    neighbours: Ints
    phases: Complexes
    lone: Complexes
    fields: Complexes
    products: Complexes


class ClosedForm:
    """The landscape of one layer. `demand` is that of one gamma: further betas are nearly free.

    With `sample`, that many edges are drawn to stand for all, and the values are estimates.
    """

    def __init__(self, instance: Instance, ansatz: Ansatz, *, sample: int | None = None) -> None:
        scored = instance.scored
        edges, self._weights = _draw_edges(scored, sample) if sample else (scored.edges, scored.weights)
        self._scored_fields = scored.local_fields
        self._all_cut = fsum([*self._weights, *scored.local_fields, instance.random_cut])
        # To the phases, a dropped edge is one of weight 0.
        phase_weights = np.pad(instance.weights, (0, len(scored.edges) - len(instance.edges)))
        self._instance = replace(instance, edges=scored.edges, weights=phase_weights)
        self.patterns = make_patterns(replace(ansatz, kept_edges=None))
        degrees = scored.degrees[edges]
        # Walking the neighbours of the lesser end keeps a hub from costing its degree squared.
        self._edges = np.ascontiguousarray(np.where(degrees[:, :1] > degrees[:, 1:], edges[:, ::-1], edges))
        self.demand = _estimate_row(scored, degrees, self.patterns.factors)

    def scan(self, gammas: Floats, betas: Floats) -> Floats:
        """Give the mean cut, with a row for each gamma and a column for each beta."""

        def list_rows(first: int, stop: int) -> list[Complexes]:
            return [self._find_spectrum(gamma) for gamma in gammas[first:stop]]

        # The threads share out either the gammas or the edges, never both.
        work = len(gammas) * self.demand.work if self.demand.work < _HEAVY_ROW else 0
        spectra = np.concatenate(list(map_chunks(list_rows, len(gammas), work)))
        waves = self.patterns.waves(betas)
        return np.asarray(self._all_cut - np.einsum("gf,fb->gb", spectra, waves).real)

    def _find_spectrum(self, gamma: float) -> Complexes:
        """Give the weight that stays uncut, as the amplitude of each wave in beta."""
        factors = self.patterns.factors
        starts, neighbours, weights = self._instance.adjacency
        phases = np.exp(1j * gamma * weights)
        fields = np.exp(1j * gamma * self._instance.local_fields[:, None] * factors.lone[:, 2])
        lone, products = _multiply_lone(starts, phases, factors.lone, fields)
        graph = _PhasedGraph(starts, neighbours, phases, lone, fields, products)
        task = partial(_sum_edges, self._edges, self._weights, graph, factors)
        work = 0 if self.demand.work < _HEAVY_ROW else self.demand.work
        sums = [np.asarray(sum(map_chunks(task, len(self._edges), work)))]
        if self._instance.fixed is not None:
            sums.append(np.einsum("v,vr", self._scored_fields, products)[factors.ends[:, 0]])
        return self.patterns.expand(sums)


def _estimate_row(instance: Instance, degrees: Ints, factors: PatternFactors) -> Demand:
    """Give the demand of one gamma, for summing edges whose ends have these degrees. The steps come from timing."""
    edges = len(instance.edges)
    triangles = degrees.prod(axis=1).sum() / instance.order
    walking = 300 * len(degrees) + 35 * degrees.min(axis=1).sum()
    per_pattern = 12 * len(degrees) + 3 * triangles
    work = 150 * edges + walking + len(factors.own) * per_pattern
    return Demand(edges * (200 + 32 * len(factors.lone)), float(work) or 1e3)


def _draw_edges(instance: Instance, count: int) -> tuple[Ints, Floats]:
    """Give edges, and weights with which they stand for all.

    They are drawn at even steps through the sorted weights, so that every size and sign has its share.
    """
    shuffled = np.random.default_rng(0).permutation(len(instance.edges))
    order = shuffled[np.argsort(instance.weights[shuffled], kind="stable")]
    running = np.cumsum(np.abs(instance.weights[order]))
    share = running[-1] / count
    drawn = order[np.searchsorted(running, (np.arange(count) + 0.5) * share)]
    return instance.edges[drawn], share * np.sign(instance.weights[drawn])


@kernel
def _multiply_lone(
    starts: Ints, phases: Complexes, coefficients: Floats, fields: Complexes
) -> tuple[Complexes, Complexes]:
    """Give `lone` and `products` of `_PhasedGraph`."""
    lone = np.empty((len(phases), len(coefficients)), np.complex128)
    products = fields.copy()
    for vertex in range(len(fields)):
        for slot in range(starts[vertex], starts[vertex + 1]):
            change = phases[slot] - 1
            for row in range(len(coefficients)):
                factor = 1 + coefficients[row, 0] * change + coefficients[row, 1] * change.conjugate()
                lone[slot, row] = factor + _LEAST_FACTOR
                products[vertex, row] *= lone[slot, row]
    return lone, products


@kernel
def _sum_edges(
    edges: Ints, weights: Floats, graph: _PhasedGraph, factors: PatternFactors, first: int, stop: int
) -> Complexes:
    """Give each pattern's factor, summed over the edges from `first` to `stop` with their weights."""
    sums = np.zeros(len(factors.own), np.complex128)
    shared = np.empty_like(sums)
    at_u = np.empty(len(factors.lone), np.complex128)
    at_v = np.empty_like(at_u)
    divisor = np.empty_like(at_u)
    common = np.empty((len(graph.starts), 2), np.complex128)
    for edge in range(first, stop):
        u, v = edges[edge, 0], edges[edge, 1]
        count, phase = _walk_neighbours(graph, u, v, at_u, divisor, common)
        _multiply_shared(shared, factors.shared, common, count)
        # The other end may be a hub. So its product is not walked again, unless it is lost to underflow.
        for row in range(len(divisor)):
            if abs(divisor[row].real) + abs(divisor[row].imag) < _LEAST_DIVISOR:
                _walk_neighbours(graph, v, u, at_v, divisor, common)
                break
            at_v[row] = graph.products[v, row] / divisor[row]
        powers = (1 + 0j, phase, phase.conjugate())
        for pattern in range(len(sums)):
            lone = at_u[factors.ends[pattern, 0]] * at_v[factors.ends[pattern, 1]]
            sums[pattern] += weights[edge] * powers[factors.own[pattern] % 3] * shared[pattern] * lone
    return sums


@subkernel
def _walk_neighbours(
    graph: _PhasedGraph, u: int, v: int, at_u: Complexes, divisor: Complexes, common: Complexes
) -> tuple[int, complex]:
    """Go through the neighbours of u. Give the number that it shares with v, and the phase of the edge uv.

    `at_u` gets the product over the neighbours of u alone. `divisor` gets the part of v's product that is due to u and
    to the common neighbours. `common` gets the phases from each of those to u and to v.
    """
    starts, neighbours, phases, lone, fields, _ = graph
    for row in range(len(at_u)):
        at_u[row] = fields[u, row]
        divisor[row] = 1
    count = 0
    phase = 0j
    match, end = starts[v], starts[v + 1]
    for slot in range(starts[u], starts[u + 1]):
        # In a dense graph the next neighbour of v is most often the one.
        if match < end and neighbours[match] < neighbours[slot]:
            match = _bisect(neighbours, match + 1, end, neighbours[slot])
        if neighbours[slot] == v:
            phase = phases[slot]
            _multiply_row(divisor, lone, slot)
        elif match < end and neighbours[match] == neighbours[slot]:
            common[count, 0], common[count, 1] = phases[slot], phases[match]
            _multiply_row(divisor, lone, match)
            count += 1
            match += 1
        else:
            _multiply_row(at_u, lone, slot)
    return count, phase


@subkernel
def _multiply_row(product: Complexes, lone: Complexes, slot: int) -> None:
    for row in range(len(product)):
        product[row] *= lone[slot, row]


@subkernel
def _multiply_shared(product: Complexes, shared: Floats, common: Complexes, count: int) -> None:
    """Fill in each pattern's product over the first `count` common neighbours. See `PatternFactors.shared`."""
    product.fill(1)
    for neighbour in range(count):
        to_u, to_v = common[neighbour, 0], common[neighbour, 1]
        plus = to_u * to_v
        minus = to_u * to_v.conjugate()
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
