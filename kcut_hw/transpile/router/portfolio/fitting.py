"""Placements for graphs that fit the chip, or nearly. Annealing finds none beyond a few dozen vertices."""

import networkx as nx
import numpy as np

from kcut_hw.ansatz.instance import Instance
from kcut_hw.arrays import Bools, Ints
from kcut_hw.transpile.router.beam.query import Spend
from kcut_hw.transpile.router.model.chip import Chip, ErrorRates
from kcut_hw.transpile.router.model.embedding import (
    Pattern,
    cover_couplers,
    embed_pattern,
    find_any_embedding,
)
from kcut_hw.transpile.router.model.network import CX, Network
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.router.model.spec import NetworkSpec
from kcut_hw.transpile.router.portfolio.placement import list_placing_tasks

# These were set by trial. `scripts/benchmark_routing.py --fitting` shows their effect.
# The states of a beam, and the first nodes and first wires that are tried.
_WIDTH, _ROOTS, _CENTRES = 1000, 4, 5
# The shares of the couplers, the best first, among which an embedding is sought in turn.
_BEST_SHARES = (0.6, 0.75, 0.85, 0.92, 0.96, 0.98)
# What an embedding pays for: two gates an edge, and for each vertex some layers of waiting and a mitigated readout.
_EDGE_WEIGHT, _WAITING_LAYERS, _READOUT_WEIGHT = 2.0, 6.0, 0.15
# A graph nearly fits if this share of its edges have their ends side by side: when it is covered, and when it is grown.
_COVERED, _GROWN = 0.84, 0.75
# Only graphs up to this mean degree are grown. The bits of one vertex attract each other with the weight `_TOGETHER`.
_MOST_DEGREE, _TOGETHER = 4.5, 3.0
_DISTANCE_POWER, _SITE_WEIGHT = 0.7, 0.03
# The work of placing one bit in one state, as the searches count it.
_WORK_PER_STATE = 25


def embed_instance(instance: Instance, rates: ErrorRates) -> Ints | None:
    """Give a wire for each vertex such that every edge lies on a coupler, with little error, if that can be found."""
    linked = _link_vertices(instance)
    coupled = rates.gate > 0
    if not linked.any() or not _may_fit(linked, coupled):
        return None
    sites = _WAITING_LAYERS * rates.wait + _READOUT_WEIGHT * rates.readout
    pattern = Pattern(
        np.where(linked, _EDGE_WEIGHT, 0),
        np.tile(sites, (instance.order, 1)),
        np.where(coupled, rates.gate, np.inf),
    )
    best = embed_pattern(pattern, _WIDTH)
    if best is None:
        best = find_any_embedding(linked, coupled)
    if best is None:
        return None
    coupler_costs = rates.gate + (sites[:, None] + sites) / 4
    for limit in np.quantile(coupler_costs[coupled], _BEST_SHARES):
        if (found := find_any_embedding(linked, coupled & (coupler_costs <= limit))) is not None:
            best = min(best, found, key=pattern.cost)
            break
    for root in np.linspace(0, instance.order - 1, _ROOTS).astype(int).tolist():
        best = embed_pattern(pattern, _WIDTH, known=best, root=root)
    return best


def embed_nearly(instance: Instance, chip: Chip) -> Ints | None:
    """Give a wire for each vertex such that nearly every edge lies on a coupler, if that can be found."""
    linked = _link_vertices(instance)
    coupled = chip.distance == 1
    degrees = coupled.sum(axis=1)
    # The ends of edges that could lie on couplers are bounded by the chip's highest degree, and nearly by its mean.
    most_ends = min(np.minimum(instance.degrees, degrees.max()).sum(), 1.05 * instance.order * degrees.mean())
    if most_ends < _COVERED * linked.sum():
        return None

    def cover_from(centre: int) -> Ints:
        wires = cover_couplers(linked, coupled, centre, _WIDTH)
        # Each vertex that is left over goes as near as can be to its neighbours, the one with most of them first.
        while not (is_placed := wires >= 0).all():
            vertex = np.where(is_placed, -1, linked[:, is_placed].sum(axis=1)).argmax()
            lengths = chip.distance[wires[linked[vertex] & is_placed]].sum(axis=0, dtype=float)
            lengths[wires[is_placed]] = np.inf
            wires[vertex] = lengths.argmin()
        return wires

    def list_lengths(wires: Ints) -> Ints:
        return np.asarray(chip.distance[*wires[instance.edges.T]])

    remoteness = chip.distance.sum(axis=1) / drop_last_bits(degrees**0.3)
    centres = np.argsort(remoteness, kind="stable")[: 4 * _CENTRES : 4]
    best = min(map(cover_from, centres.tolist()), key=lambda wires: list_lengths(wires).sum())
    return best if (list_lengths(best) == 1).mean() >= _COVERED else None


def _link_vertices(instance: Instance) -> Bools:
    linked = np.zeros((instance.order, instance.order), bool)
    linked[*instance.edges.T] = True
    return linked | linked.T


def _may_fit(linked: Bools, coupled: Bools) -> bool:
    """Rule out a graph that has too high degrees, or an odd cycle where the chip has none."""
    wanted, offered = (np.sort(matrix.sum(axis=1))[::-1] for matrix in (linked, coupled))
    graph_is_even, chip_is_even = (
        nx.is_bipartite(nx.from_numpy_array(matrix)) for matrix in (linked, coupled)
    )
    return all(wanted <= offered[: len(wanted)]) and (graph_is_even or not chip_is_even)


def plain_network(instance: Instance, chip: Chip, origin: Ints) -> Network:
    """Give each embedded edge two CX gates or one `rzz`, in rounds of edges that share no vertex."""
    rounds = nx.greedy_color(nx.line_graph(nx.Graph(instance.edges.tolist())), "saturation_largest_first")
    moves = []
    for edge in sorted(rounds, key=rounds.__getitem__):
        a, b = origin[list(edge)]
        moves += [(a, b, 0)] if chip.has_rzz[a, b] else [(a, b, CX)] * 2
    return Network(origin, np.array(moves), np.full(instance.order, -1))


def grow_placement(spec: NetworkSpec, work: float, rng: np.random.Generator, spend: Spend) -> Ints | None:
    """Lay a sparse graph out bit by bit, each near those that it must meet. Give None unless it nearly fits."""
    if not 0 < 2 * len(spec.instance.edges) <= _MOST_DEGREE * spec.instance.order:
        return None
    pattern = _pattern_of_bits(spec)

    def grow(width: int) -> Ints | None:
        spend(_WORK_PER_STATE * (width + 300) * spec.bits)
        return embed_pattern(pattern, width, root=int(rng.integers(spec.bits)))

    first_try = grow(_WIDTH // 5)
    if first_try is None:
        return None
    first, second = first_try.reshape(-1, spec.vertex_size)[spec.instance.edges.T]
    gaps = spec.chip.distance[first[:, :, None], second[:, None]].min(axis=(1, 2))
    if (gaps == 1).mean() < _GROWN:
        return None
    tries = [first_try] + [
        grow(_WIDTH) for _ in range(1 + int(work / (_WORK_PER_STATE * _WIDTH * spec.bits)))
    ]
    return min((wires for wires in tries if wires is not None), key=pattern.cost)


def _pattern_of_bits(spec: NetworkSpec) -> Pattern:
    """Link the bits of each task, and more firmly those of each vertex. A link may span any distance."""
    vertex_of = np.arange(spec.bits) // spec.vertex_size
    weights = _TOGETHER * (vertex_of[:, None] == vertex_of)
    tasks = list_placing_tasks(spec)
    for row in tasks.bits[: tasks.first_gathering]:
        bits = row[row >= 0]
        weights[np.ix_(bits, bits)] += 2 / len(bits)
    np.fill_diagonal(weights, 0)
    rates = drop_last_bits(spec.chip.distance.astype(float) ** _DISTANCE_POWER)
    np.fill_diagonal(rates, np.inf)
    return Pattern(weights, np.tile(_SITE_WEIGHT * spec.chip.site_cost, (spec.bits, 1)), rates)
