"""Which edges to keep, picked together with a placement so that heavy edges lie close on the chip.

The chip is cut into *sites*, each with the qubits of one vertex. `annealing.py` then moves vertices between sites and
edges in and out, and has the estimate of the lead that it climbs. This file sets that search up, lets gamma follow it,
and reads off the edges. The placement is dropped, and the router finds its own.
"""

from math import hypot
from typing import NamedTuple

import networkx as nx
import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz, EdgeNames
from kcut_hw.ansatz.instance import Instance, make_instance, mark_edges
from kcut_hw.arrays import Floats, Ints
from kcut_hw.choice.annealing import NOWHERE, AnnealingState, anneal
from kcut_hw.choice.task import ChoiceTask
from kcut_hw.errors import InputError

# All of these are set by trial.
# A *span* counts an edge's gates, in those of one between neighbouring sites. It grows by a power of the distance.
_LEAST_DISTANCE = 0.85
_SPAN_POWER = 1.05
# An edge to the fixed vertex is a local field, which takes few gates wherever its other end is.
_LOCAL_FIELD_SPAN = 0.15
# The share of the sites that a graph too large for the chip may fill. The rest would bring in the worst couplers.
_FULLEST = 0.85
# A vertex moves by preference to one of so many sites beside a neighbour.
_NEAR_SITES = 6
# Only so many of the heaviest edges are considered.
_MOST_EDGES = 900
# The temperature falls from the first to the second in so many stages. Its unit is the gain of a typical edge.
_HOT = 0.2
_COLD = 0.008
_STAGES = 8
# The elementary steps of one annealing at effort 1.
_WORK_PER_EDGE = 1.2e6
_MOST_WORK = 2e8


class PickedEdges(NamedTuple):
    """The result of one annealing.

    Attributes:
        kept_edges: in the graph's own order, or None if they are all.
        exposure: the gates at the two ends of a kept edge, in spans, as a mean that heavy edges dominate.
    """

    kept_edges: EdgeNames | None
    exposure: float


def sparsify(task: ChoiceTask, ansatz: Ansatz, layers: int, noise: float, seed: int) -> PickedEdges:
    """Keep the task's number of edges, or else as many as pay when each span brings `noise` errors.

    Raises:
        InputError: if the vertices of so many edges do not fit.
    """
    count = task.edges_to_keep
    core = task.problem.graph.core
    instance = make_instance(core, ansatz)
    spans = _lay_out_sites(task, ansatz, instance.order)
    # More vertices than sites take part, so that the annealing has a choice.
    vertices = _gather_vertices(instance, 3 * len(spans) // 2)
    state = _make_state(_tabulate_weights(instance, vertices), spans, task.problem.k, noise, count or 0)

    work = min(_WORK_PER_EDGE * (len(instance.edges) + 2 * instance.order), _MOST_WORK)
    # The work follows the root of the effort, and never falls below that of the profile `fast`.
    work *= max(task.effort, 0.02) ** 0.5
    work_per_step = 60 + len(state.ends) + 6 * len(vertices)
    _cool(state, layers, int(work / work_per_step / _STAGES) + 1, seed)
    _reach_count(state, count or max(state.kept.sum(), 1))

    is_kept = state.kept == 1
    ends = state.ends[is_kept]
    exposure = np.average(state.exposures[ends].sum(axis=1), weights=state.weights[is_kept] ** 2 + 1e-12)
    names = [*(instance.names[v] for v in vertices), instance.fixed or ""]
    edges = core.edges[mark_edges(core, [(names[u], names[v]) for u, v in ends])]
    kept_edges = tuple((core.names[u], core.names[v]) for u, v in edges)
    return PickedEdges(kept_edges if len(edges) < len(core.edges) else None, float(exposure))


def _lay_out_sites(task: ChoiceTask, ansatz: Ansatz, vertices: int) -> Floats:
    """Cut the middle of the chip into about twice as many sites as `vertices`, and give the span between each two."""
    size = ansatz.encoding.qubits
    if len(task.usable) < 2 * size:
        raise InputError(
            f"The device has too few working qubits for even one edge with {ansatz.encoding.name}."
        )
    chip = nx.convert_node_labels_to_integers(task.usable, ordering="sorted")
    distances = nx.floyd_warshall_numpy(chip)
    centre = distances.sum(axis=1).argmin()
    outwards = np.argsort(distances[centre], kind="stable")
    middle = chip.subgraph(outwards[: size * max(2 * vertices, 8)].tolist())
    # Qubits that follow each other on a depth-first walk are mostly coupled.
    walk = list(nx.dfs_preorder_nodes(middle, min(middle, key=middle.degree)))
    count = len(walk) // size
    if task.edges_to_keep is None and vertices > count:
        count = max(int(_FULLEST * count), 2)
    qubits = walk[: count * size]
    between_sites = distances[np.ix_(qubits, qubits)].reshape(count, size, count, size).mean(axis=(1, 3))
    return np.asarray(np.maximum(between_sites / size, _LEAST_DISTANCE) ** _SPAN_POWER)


def _gather_vertices(instance: Instance, most: int) -> Ints:
    """Grow a set of at most so many vertices with heavy edges, among themselves above all."""
    starts, neighbours, weights = instance.adjacency
    squares = np.square(weights / instance.heaviest)
    # A vertex begins with half of its heaviest edge, and gains each edge to a vertex that is taken.
    scores = np.zeros(instance.order)
    np.maximum.at(scores, neighbours, squares / 2)
    scores += np.square(instance.local_fields / instance.heaviest)
    taken = []
    for _ in range(min(most, instance.order)):
        vertex = scores.argmax()
        taken.append(vertex)
        own = slice(starts[vertex], starts[vertex + 1])
        scores[neighbours[own]] += squares[own]
        scores[vertex] = -np.inf
    return np.array(taken)


def _tabulate_weights(instance: Instance, vertices: Ints) -> Floats:
    """Give the matrix of weights among these vertices and, last, the fixed one. The heaviest is scaled to 1."""
    position = np.full(instance.order, -1)
    position[vertices] = np.arange(len(vertices))
    ends = position[instance.edges]
    is_inside = (ends >= 0).all(axis=1)
    weights = np.zeros((len(vertices) + 1,) * 2)
    weights[*ends[is_inside].T] = instance.weights[is_inside]
    weights[:-1, -1] = instance.local_fields[vertices]
    return np.asarray((weights + weights.T) / np.abs(weights).max())


def _make_state(weight_between: Floats, spans: Floats, k: int, noise: float, count: int) -> AnnealingState:
    """Start with no edge kept, and the first vertices on the first sites."""
    order = len(weight_between)
    sites = len(spans)
    # The shuffle gives no part of a graph with equal weights an advantage.
    ends = np.random.default_rng(0).permutation(np.argwhere(np.triu(weight_between)))
    heaviest_first = np.argsort(-np.abs(weight_between[*ends.T]), kind="stable")
    ends = ends[heaviest_first[: max(_MOST_EDGES, 2 * count)]]
    edge_between = np.full((order, order), NOWHERE)
    edge_between[*ends.T] = edge_between.T[*ends.T] = np.arange(len(ends))

    placed = np.arange(min(order - 1, sites))
    site_of = np.full(order, NOWHERE)
    vertex_on = np.full(sites, NOWHERE)
    site_of[placed] = vertex_on[placed] = placed
    site_of[-1] = sites
    nearest_first = np.argsort(np.where(np.eye(sites), np.inf, spans), kind="stable")
    return AnnealingState(
        k=int(k),
        noise=noise,
        wanted=count,
        ends=ends,
        weights=weight_between[*ends.T],
        weight_between=weight_between,
        edge_between=edge_between,
        spans=np.pad(spans, (0, 1), constant_values=_LOCAL_FIELD_SPAN),
        near_sites=nearest_first[:, :_NEAR_SITES].copy(),
        responses=np.zeros(len(ends)),
        dephasings=np.zeros(len(ends)),
        site_of=site_of,
        vertex_on=vertex_on,
        kept=np.zeros(len(ends), int),
        kept_before=np.zeros(len(ends), int),
        coherences=np.zeros(order),
        exposures=np.zeros(order),
        survivals=np.zeros(order),
        degrees=np.zeros(order, int),
        neighbours=np.zeros_like(edge_between),
        leads=np.zeros_like(weight_between),
    )


def _cool(state: AnnealingState, layers: int, steps: int, seed: int) -> None:
    """Anneal in stages of so many steps. After each, gamma moves to where the kept edges do best."""
    heaviest = np.abs(state.weights[: state.wanted or len(state.vertex_on) // 2 + 1])
    typical_gain = heaviest.mean() / state.k / 2
    temperatures = typical_gain * np.geomspace(_HOT, _COLD, _STAGES + 1)
    gamma = 1 / np.sqrt(np.mean(heaviest**2))
    for stage in range(_STAGES):
        _set_gamma(state, gamma, layers)
        if state.wanted:
            # Missing the wanted number of edges is cheap at first, and dearer with each stage.
            state = state._replace(penalty=typical_gain * 0.3 * 1.6**stage)
        anneal(state, temperatures[stage], temperatures[stage + 1], steps, seed * 2**30 + stage * steps)
        gamma = max(gamma * np.array([1, 0.8, 0.92, 1.1]), key=lambda trial: _set_gamma(state, trial, layers))
    _set_gamma(state, gamma, layers)


def _set_gamma(state: AnnealingState, gamma: float, layers: int) -> float:
    """Fill in each edge's response and dephasing, and give the estimate that follows.

    Their forms follow the closed form of one layer. The numbers in them are set by trial.
    """
    k = state.k
    angles = np.clip(gamma * state.weights, -2.6, 2.6)
    # With more than two colours, the response is not odd in the angle.
    skew = 0.7 * (1 - 2 / k)
    versines = 1 - np.cos(angles)
    state.responses[:] = (np.sin(angles) + skew * versines) / (k * hypot(1, skew))
    # More layers dephase less.
    strength = 2 / k / layers ** (0.6 if k == 2 else 1.7)
    state.dephasings[:] = np.maximum(1 - strength * versines, 0.05)
    return _estimate_lead(state)


def _estimate_lead(state: AnnealingState) -> float:
    """Take no step. The result is rounded, so that no processor's rounding decides between equal edges."""
    return round(anneal(state, 0.0, 0.0, 0, 0), 10)


def _reach_count(state: AnnealingState, count: int) -> None:
    """Add or drop the edges that cost least, until `count` are kept, and leave the state's sums up to date."""
    kept = state.kept
    is_placed = (state.site_of[state.ends] != NOWHERE).all(axis=1)
    if is_placed.sum() < count:
        raise InputError(
            f"No {count:,} edges were found whose vertices fit on the device. Keep a smaller share."
        )

    def lead_if_toggled(edge: int) -> float:
        kept[edge] ^= 1
        lead = _estimate_lead(state)
        kept[edge] ^= 1
        return lead

    while surplus := kept.sum() - count:
        options = np.flatnonzero(is_placed & (kept == (surplus > 0)))
        # A quarter of them at a time, since each changes what the others are worth.
        batch = max(abs(surplus) // 4, 1)
        kept[sorted(options.tolist(), key=lead_if_toggled)[-batch:]] ^= 1
    _estimate_lead(state)
