"""Exact values on sparse graphs, by contracting each edge's light cone as a tensor network.

A vertex has one index for its level in each layer, in the ket and in the bra. Phases and mixers are small tensors on
those, and the indices are summed out one by one, the least connected first (Markov and Shi, arXiv:quant-ph/0511069). On
a tree the largest tensor has about 2p indices, however many vertices the cone has.

The order is our own, since most indices join many tensors. There the greedy order of `opt_einsum` 3.4 takes three times
as long to find, and 2 to 8 times the arithmetic (`scripts/benchmark_ideal.py --orders`).
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from math import prod
from typing import Any, Literal, NamedTuple

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance
from kcut_hw.ansatz.mixer import mixer_matrix
from kcut_hw.arrays import Floats
from kcut_hw.ideal.statevector.pieces import FIXED, Piece, light_cones
from kcut_hw.progress import Progress, silent

# A cone with more edges is not worth planning.
_MOST_EDGES = 100
# One call of `einsum` may have this many indices and operands, and its indices this many values together.
_MOST_INDICES = 24
_MOST_ENTRIES = 2**24
# Steps of work, by timing: for one call of `einsum`, and for each entry of each of its operands.
_PER_SUM = 1.5e4
_PER_ENTRY = 5.0

# The vertices with qubits at the ends of an edge: two, or one if it leads to the fixed vertex.
Ends = tuple[int, ...]


class _Tensor(NamedTuple):
    """A tensor of the network, without its numbers. `edge` is the place of a phase's edge in the cone."""

    kind: Literal["cut", "start", "mixer", "phase"]
    indices: list[int]
    is_bra: bool = False
    layer: int = 0
    edge: int = 0


class _Sum(NamedTuple):
    """A call of `einsum`. `inputs` has the indices of each operand, under its place in the list of tensors."""

    inputs: dict[int, list[int]]
    output: list[int]


class _Network(NamedTuple):
    """The tensors of a cone, and the sums that contract them. Each sum appends its result to the tensors."""

    tensors: list[_Tensor]
    sums: list[_Sum]
    entries: float

    def work(self, points: int) -> float:
        return _PER_SUM * len(self.sums) + _PER_ENTRY * points * self.entries


@dataclass(frozen=True, eq=False)
class Contraction:
    """The mean cut as `offset` plus a sum over distinct light cones, each with its network and its weight."""

    ansatz: Ansatz
    cones: list[tuple[Piece, _Network, float]]
    offset: float

    def work(self, points: int) -> float:
        """Give the steps that `evaluate` takes for so many points."""
        return sum(network.work(points) for _, network, _ in self.cones)

    def evaluate(self, points: Floats, progress: Progress = silent) -> Floats:
        """Give the mean cut at each of many sets of angles, which run along the first axis."""
        encoding = self.ansatz.encoding
        gammas, betas = points.transpose(1, 2, 0)
        mixers = np.array(
            [[mixer_matrix(self.ansatz.mixer, encoding, beta) for beta in row] for row in betas]
        )
        start = encoding.start[encoding.levels]
        colours = encoding.level_colours
        cut_by_ends = {1: 1.0 * (colours != 0), 2: 1.0 * (colours[:, None] != colours)}

        def fill(tensor: _Tensor, cone: Piece) -> Any:
            if tensor.kind == "start":
                return start
            cut = cut_by_ends[len(tensor.indices)]
            if tensor.kind == "cut":
                return cut
            if tensor.kind == "mixer":
                numbers = mixers[tensor.layer]
            else:
                _, _, weight = cone.edges[tensor.edge]
                numbers = np.exp(-1j * weight * np.multiply.outer(gammas[tensor.layer], cut))
            return numbers.conj() if tensor.is_bra else numbers

        total = np.full(len(points), self.offset)
        for done, (cone, network, weight) in enumerate(self.cones):
            progress("Summing over the light cones", done, len(self.cones))
            total += weight * _contract(network.sums, [fill(tensor, cone) for tensor in network.tensors]).real
        return total


def plan_contraction(instance: Instance, ansatz: Ansatz, layers: int, most_work: float) -> Contraction | None:
    """Give None for a mixer that is not per vertex, or once a cone is too tangled or the work too much."""
    if not ansatz.mixer.per_vertex:
        return None
    weights = defaultdict[Piece, float](float)
    networks = {}
    work = 0.0
    for cone, weight in light_cones(instance, layers):
        if cone not in networks:
            edges = tuple((v,) if u == FIXED else (u, v) for u, v, _ in cone.observed + cone.edges)
            network = _plan_network(edges[0], edges[1:], cone.reach, len(ansatz.encoding.levels))
            if network is None:
                return None
            networks[cone] = network
            # Planning a sum takes twice as long as doing it.
            work += network.work(1) + 2 * network.work(0)
        weights[cone] += weight
        work += _PER_SUM * len(cone.edges)
        if work > most_work:
            return None
    return Contraction(
        ansatz, [(cone, networks[cone], weights[cone]) for cone in weights], instance.random_cut
    )


def _contract(sums: list[_Sum], tensors: list[Any]) -> Any:
    """Do the sums, and give the product of what is left. Any leading axis runs over the points."""
    for inputs, output in sums:
        arguments: list[Any] = []
        for place, indices in inputs.items():
            arguments += [tensors[place], [..., *indices]]
            tensors[place] = 1
        tensors.append(np.einsum(*arguments, [..., *output]))
    return prod(tensors)


def _list_tensors(observed: Ends, edges: tuple[Ends, ...], reach: tuple[int, ...]) -> list[_Tensor]:
    """Give the network for the probability that `observed` is cut. See `Piece` for `reach`."""
    mixed_layers = {v: sum(v < mixed for mixed in reach) for ends in (*edges, observed) for v in ends}
    numbers: dict[tuple[int, int, bool], int] = {}

    def index(vertex: int, layer: int, is_bra: bool) -> int:
        # After its last mixer a vertex is only read, so its ket and bra agree.
        last = mixed_layers[vertex]
        return numbers.setdefault((vertex, min(layer, last), is_bra and layer < last), len(numbers))

    tensors = [_Tensor("cut", [index(v, len(reach), False) for v in observed])]
    for is_bra in (False, True):
        for v, layers in mixed_layers.items():
            tensors.append(_Tensor("start", [index(v, 0, is_bra)]))
            for layer in range(layers):
                indices = [index(v, layer + 1, is_bra), index(v, layer, is_bra)]
                tensors.append(_Tensor("mixer", indices, is_bra, layer))
        for edge, ends in enumerate(edges):
            for layer in range(max(mixed_layers[v] for v in ends)):
                tensors.append(_Tensor("phase", [index(v, layer, is_bra) for v in ends], is_bra, layer, edge))
    return tensors


@lru_cache(maxsize=4096)
def _plan_network(
    observed: Ends, edges: tuple[Ends, ...], reach: tuple[int, ...], levels: int
) -> _Network | None:
    """Sum out the index with the fewest neighbours, again and again. Give None if a sum would be too large."""
    if len(edges) > _MOST_EDGES:
        return None
    tensors = _list_tensors(observed, edges, reach)
    indices = [tensor.indices for tensor in tensors]
    # For each index: those that share a tensor with it, itself included, and the places of those tensors.
    neighbours = defaultdict[int, set[int]](set)
    holders = defaultdict[int, set[int]](set)
    for place, own in enumerate(indices):
        for index in own:
            neighbours[index].update(own)
            holders[index].add(place)
    sums = []
    entries = 0.0
    while neighbours:
        index = min(neighbours, key=lambda each: len(neighbours[each]))
        span = sorted(neighbours.pop(index))
        operands = sorted(holders.pop(index))
        if max(len(span), len(operands)) > _MOST_INDICES or levels ** len(span) > _MOST_ENTRIES:
            return None
        left = [other for other in span if other != index]
        for other in left:
            neighbours[other] = neighbours[other].union(left) - {index}
            holders[other] = holders[other].difference(operands) | {len(indices)}
        # `einsum` takes only small numbers as indices, so each sum numbers its own from 0.
        inputs = {place: list(map(span.index, indices[place])) for place in operands}
        sums.append(_Sum(inputs, list(map(span.index, left))))
        indices.append(left)
        entries += len(operands) * levels ** len(span)
    return _Network(tensors, sums, entries)
