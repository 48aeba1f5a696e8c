"""Placements for graphs that fit the chip, or nearly. Annealing finds none beyond a few dozen vertices."""

import networkx as nx
import numpy as np

from kcut_hw.ansatz.instance import Instance
from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.transpile.router.beam.query import Spend
from kcut_hw.transpile.router.model.chip import Chip, cheapest_ways
from kcut_hw.transpile.router.model.embedding import (
    Pattern,
    cover_couplers,
    embed_pattern,
    find_any_embedding,
)
from kcut_hw.transpile.router.model.exposure import ErrorRates
from kcut_hw.transpile.router.model.network import Network
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.router.model.spec import Spec
from kcut_hw.transpile.router.model.tasks import list_tasks

_WIDTH, _ROOTS, _CENTRES = 1000, 4, 5
# The shares of the couplers, the best first, among which an embedding is sought in turn.
_BEST_SHARES = (0.6, 0.75, 0.85, 0.92, 0.96, 0.98)
# In typical gates: the two of an edge, and what a vertex waits and is misread for.
_EDGE_WEIGHT, _WAITING_LAYERS, _READING_WEIGHT = 2.0, 6.0, 0.15
# A graph nearly fits if this share of its edges can have their ends side by side.
_NEARLY, _MOSTLY, _MOST_DEGREE = 0.75, 0.84, 4.5
_TOGETHER, _DISTANCE_POWER, _SITE_WEIGHT = 3.0, 0.7, 0.03
_WORK_PER_STATE = 25


def embed_instance(instance: Instance, rates: ErrorRates) -> Ints | None:
    """Give a wire for each vertex such that every edge lies on a coupler, with little error, if that can be found."""
    linked, coupled = np.zeros((instance.order,) * 2, bool), rates.gate > 0
    linked[*instance.edges.T] = linked[*instance.edges.T[::-1]] = True
    if not linked.any() or not _may_fit(linked, coupled):
        return None
    sites = _WAITING_LAYERS * rates.wait + _READING_WEIGHT * rates.reading
    pattern = Pattern(_EDGE_WEIGHT * linked, np.broadcast_to(sites, (instance.order, len(sites))))
    couplers = np.where(coupled, rates.gate, np.inf)
    if (best := embed_pattern(pattern, couplers, _WIDTH)) is None and (
        best := find_any_embedding(linked, coupled)
    ) is None:
        return None
    dearness = rates.gate + (sites[:, None] + sites) / 4
    for limit in np.quantile(dearness[coupled], _BEST_SHARES):
        if (found := find_any_embedding(linked, coupled & (dearness <= limit))) is not None:
            best = min(best, found, key=lambda wires: pattern.cost(wires, couplers))
            break
    for root in np.linspace(0, instance.order - 1, _ROOTS).astype(int).tolist():
        best = embed_pattern(pattern, couplers, _WIDTH, known=best, root=root)
    return best


def embed_nearly(instance: Instance, rates: ErrorRates) -> Ints | None:
    """Give a wire for each vertex such that nearly every edge lies on a coupler, if that can be found."""
    linked, coupled = np.zeros((instance.order,) * 2, bool), rates.gate > 0
    linked[*instance.edges.T] = linked[*instance.edges.T[::-1]] = True
    if np.minimum(instance.degrees, coupled.sum(axis=1).max()).sum() < _MOSTLY * linked.sum() or (
        _MOSTLY * linked.sum() > instance.order * coupled.sum(axis=1).mean() * 1.05
    ):
        return None
    distance = cheapest_ways(np.where(coupled, 1.0, np.inf))

    def complete(wires: Ints) -> Ints:
        while (wires < 0).any():
            vertex = int(np.where(wires < 0, linked[:, wires >= 0].sum(axis=1), -1).argmax())
            pulls = distance[wires[linked[vertex] & (wires >= 0)]].sum(axis=0)
            pulls[wires[wires >= 0]] = np.inf
            wires[vertex] = pulls.argmin()
        return wires

    def lengths(wires: Ints) -> Floats:
        return np.asarray(distance[*wires[instance.edges.T]])

    remoteness = distance.sum(axis=1) / drop_last_bits(coupled.sum(axis=1) ** 0.3)
    hubs = np.argsort(remoteness, kind="stable")[: 4 * _CENTRES : 4]
    placements = (complete(cover_couplers(linked, coupled, hub, _WIDTH)) for hub in hubs.tolist())
    best = min(placements, key=lambda wires: lengths(wires).sum())
    return best if (lengths(best) == 1).mean() >= _MOSTLY else None


def _may_fit(linked: Bools, coupled: Bools) -> bool:
    """Rule out what has too high degrees, or an odd cycle that the chip lacks."""
    wanted, offered = (np.sort(matrix.sum(axis=1))[::-1] for matrix in (linked, coupled))
    is_even = [nx.is_bipartite(nx.from_numpy_array(matrix)) for matrix in (linked, coupled)]
    return bool((wanted <= offered[: len(wanted)]).all()) and (is_even[0] or not is_even[1])


def plain_network(instance: Instance, chip: Chip, origin: Ints) -> Network:
    """Give each embedded edge two CX gates or one `rzz`, in rounds of edges that share no vertex."""
    rounds = nx.greedy_color(nx.line_graph(nx.Graph(instance.edges.tolist())), "saturation_largest_first")
    moves = []
    for edge in sorted(rounds, key=rounds.__getitem__):
        a, b = origin[list(edge)].tolist()
        moves += [(a, b, 0)] if chip.offers_rzz(a, b) else [(a, b, -1)] * 2
    return Network(origin, np.array(moves, np.int64), np.full(instance.order, -1))


def grow_placement(spec: Spec, work: float, rng: np.random.Generator, spend: Spend) -> Ints | None:
    """Lay a sparse graph out bit by bit, each near those that it must meet. Give None unless it nearly fits."""
    instance, distance, size = spec.instance, spec.chip.distance, spec.ansatz.encoding.qubits
    if not 0 < 2 * len(instance.edges) <= _MOST_DEGREE * instance.order:
        return None
    pattern = Pattern(
        _link_bits(spec), np.broadcast_to(_SITE_WEIGHT * spec.chip.site_cost, (spec.bits, len(distance)))
    )
    rates = np.where(distance > 0, drop_last_bits(distance.astype(np.float64) ** _DISTANCE_POWER), np.inf)

    def grow(width: int) -> Ints | None:
        spend(_WORK_PER_STATE * (width + 300) * spec.bits)
        return embed_pattern(pattern, rates, width, root=int(rng.integers(spec.bits)))

    if (best := grow(_WIDTH // 5)) is None:
        return None
    first, second = best.reshape(-1, size)[instance.edges.T]
    if (distance[first[:, :, None], second[:, None]].min(axis=(1, 2)) == 1).mean() < _NEARLY:
        return None
    tries = (grow(_WIDTH) for _ in range(1 + int(work / (_WORK_PER_STATE * _WIDTH * spec.bits))))
    return min(
        [best, *(wires for wires in tries if wires is not None)], key=lambda wires: pattern.cost(wires, rates)
    )


def _link_bits(spec: Spec) -> Floats:
    """Link the bits of each task, and more firmly those of each vertex."""
    size = spec.ansatz.encoding.qubits
    weights = _TOGETHER * np.kron(np.eye(spec.instance.order), np.ones((size, size)))
    tasks = list_tasks(spec.instance, spec.ansatz, "mixer").tasks
    for bits in (row[row >= 0] for row in tasks.bits[: tasks.first_gathering]):
        weights[np.ix_(bits, bits)] += 2 / len(bits)
    np.fill_diagonal(weights, 0)
    return weights
