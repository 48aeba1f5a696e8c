"""What a laptop gets in a moment. Each value is a mean over random starts, as a run's is over shots."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.problem.graph import Graph
from kcut_hw.system.kernels import entry_kernel

MOST_EDGES, MOST_RELAXED_VERTICES, MOST_COLOURS = 200_000, 200, 256
# The starts are so many that they visit this many edges and colours, within these bounds.
_WORK, _FEWEST_STARTS, _MOST_STARTS = 4e6, 8, 2000
_RELAXING_WORK, _FEWEST_STEPS, _MOST_STEPS = 3.5e6, 120, 1000


@dataclass(frozen=True)
class Baselines:
    """Mean cuts, or None beyond the limits above."""

    greedy: float | None = None
    local_search: float | None = None
    frieze_jerrum: float | None = None


def find_baselines(graph: Graph, k: int) -> Baselines:
    core = graph.core
    if len(core.edges) > MOST_EDGES or k > MOST_COLOURS:
        return Baselines()
    return _find_baselines(core.edges.tobytes(), core.weights.tobytes(), k)


@lru_cache(maxsize=16)
def _find_baselines(edges: bytes, weights: bytes, k: int) -> Baselines:
    ends, rng = np.frombuffer(edges, np.int64), np.random.default_rng(0)
    graph = Graph(tuple(range(ends.max() + 1)), ends, np.frombuffer(weights))
    shape, rounded = (_count_starts(graph, k), graph.order), None
    if graph.order <= MOST_RELAXED_VERTICES:
        # Each vertex takes the nearest of k random directions.
        colourings = (rng.standard_normal((shape[0], k, graph.order)) @ relax_colouring(graph, k)).argmax(
            axis=1
        )
        rounded = float(graph.cut(colourings).mean())
    greedy, searched = (
        colour_in_random_order(graph, k, shape[0], rng),
        polish(graph, k, rng.integers(k, size=shape)),
    )
    return Baselines(float(graph.cut(greedy).mean()), float(graph.cut(searched).mean()), rounded)


def colour_kept_graph(graph: Graph, k: int, kept: tuple[tuple[str, str], ...]) -> float:
    """Give the whole graph's mean cut when only the kept edges are coloured greedily."""
    wanted, names = set(map(frozenset, kept)), graph.names
    is_kept = [frozenset((names[u], names[v])) in wanted for u, v in graph.edges.tolist()]
    thin = Graph(graph.labels, graph.edges[is_kept], graph.weights[is_kept])
    return float(
        graph.cut(colour_in_random_order(thin, k, _count_starts(graph, k), np.random.default_rng(0))).mean()
    )


def _count_starts(graph: Graph, k: int) -> int:
    return int(np.clip(_WORK / (len(graph.edges) + graph.order * k), _FEWEST_STARTS, _MOST_STARTS))


def colour_in_random_order(graph: Graph, k: int, starts: int, rng: np.random.Generator) -> Ints:
    """Give each vertex in turn the colour that leaves the least weight uncut, and a random one of several such."""
    orders = rng.permuted(np.tile(np.arange(graph.order), (starts, 1)), axis=1)
    colourings = np.full(orders.shape, k)
    _recolour(*graph.adjacency, colourings, orders, rng.random(orders.shape), np.zeros(k + 1), 0.0, 1)
    return colourings


def polish(graph: Graph, k: int, starts: Ints) -> Ints:
    """Move one vertex at a time to its best colour, until none can gain."""
    colourings, orders = np.array(starts, np.int64, order="C"), np.arange(graph.order)[None]
    slack = 1e-12 * float(np.abs(graph.weights).max())
    _recolour(*graph.adjacency, colourings, orders, np.zeros(orders.shape), np.zeros(k + 1), slack, 2**62)
    return colourings


@entry_kernel
def _recolour(
    starts: Ints, neighbours: Ints, weights: Floats, colourings: Ints, orders: Ints, draws: Floats, uncut: Floats,
    slack: float, sweeps: int,
) -> None:  # fmt: skip
    """The colour k stands for none. `draws` break the ties."""
    k = len(uncut) - 1
    for row in range(len(colourings)):
        own = row % len(orders)
        for _ in range(sweeps):
            moved = False
            for turn in range(orders.shape[1]):
                v, least, ties = orders[own, turn], np.inf, 0
                for colour in range(k):
                    uncut[colour] = 0.0
                for slot in range(starts[v], starts[v + 1]):
                    uncut[colourings[row, neighbours[slot]]] += weights[slot]
                for colour in range(k):
                    ties = 1 if uncut[colour] < least else ties + (uncut[colour] == least)
                    least = min(least, uncut[colour])
                if colourings[row, v] == k or least < uncut[colourings[row, v]] - slack:
                    skip, moved = int(draws[own, turn] * ties), True
                    for colour in range(k):
                        if uncut[colour] == least:
                            colourings[row, v] = colour if skip == 0 else colourings[row, v]
                            skip -= 1
            if not moved:
                break


def relax_colouring(graph: Graph, k: int) -> Floats:
    """Give a column for each vertex: the vectors of Frieze and Jerrum's relaxation (see `relaxation.py`).

    ADMM alternates between the positive semidefinite matrices and those with a unit diagonal and no entry below
    -1/(k-1).
    """
    order = graph.order
    weights, boxed, debt = np.zeros((order, order)), np.eye(order), np.zeros((order, order))
    weights[*graph.edges.T] = weights[*graph.edges.T[::-1]] = graph.weights / np.abs(graph.weights).max()
    weights *= order / np.linalg.norm(weights)
    for _ in range(int(np.clip(_RELAXING_WORK / order**2, _FEWEST_STEPS, _MOST_STEPS))):
        values, vectors = np.linalg.eigh(boxed - debt - weights)
        roots = vectors[:, values > 0] * np.sqrt(values[values > 0])
        overshot, before = 1.7 * roots @ roots.T - 0.7 * boxed + debt, boxed
        boxed = np.clip(overshot, -1 / (k - 1), 1)
        np.fill_diagonal(boxed, 1)
        change, debt = np.abs(overshot - boxed - debt).max() + np.abs(boxed - before).max(), overshot - boxed
        if change < 1e-4:
            break
    # The symmetric root does not depend on how LAPACK picks among equal eigenvalues.
    return np.asarray(vectors[:, values > 0] @ roots.T)
