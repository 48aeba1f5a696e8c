"""What a laptop gets in a moment. Each value is a mean over random starts, as a run's is over shots."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.problem.graph import Graph
from kcut_hw.system.kernels import entry_kernel

# Beyond these sizes a baseline would take more than about a second, and is left out.
MOST_EDGES = 200_000
MOST_RELAXED_VERTICES = 200
MOST_COLOURS = 256

# The starts are so many that together they visit this many edges and colours, within the range.
_WORK = 4e6
_RANGE_OF_STARTS = (8, 2000)

# The relaxation's steps together visit this many entries of its matrix, within the range.
_RELAXING_WORK = 3.5e6
_RANGE_OF_STEPS = (120, 1000)
# A usual value for ADMM, which takes any from 1 to 2. It decides only how fast the iteration converges.
_OVER_RELAXATION = 1.7
_TOLERANCE = 1e-4

# A baseline's mean cut, and the best colouring that any of its starts gave.
Outcome = tuple[float, Ints]


@dataclass(frozen=True)
class Baselines:
    """Mean cuts, or None beyond the limits above."""

    greedy: float | None = None
    local_search: float | None = None
    frieze_jerrum: float | None = None


def find_baselines(graph: Graph, k: int) -> Baselines:
    """Give the mean cuts of greedy colouring, of local search, and of Frieze and Jerrum's rounding."""
    return Baselines(*(mean for mean, _ in run_baselines(graph.core, k)))


def run_baselines(graph: Graph, k: int) -> list[Outcome]:
    """Run the baselines that the limits allow, in the order of `Baselines`. The graph is its own core."""
    if len(graph.edges) > MOST_EDGES or k > MOST_COLOURS:
        return []
    # The key is the content, since a study's cells each have their own copy of the graph.
    return _run_once(graph.order, graph.edges.tobytes(), graph.weights.tobytes(), k)


@lru_cache(maxsize=16)
def _run_once(order: int, edges: bytes, weights: bytes, k: int) -> list[Outcome]:
    graph = Graph(tuple(range(order)), np.frombuffer(edges, np.int64), np.frombuffer(weights))
    rng = np.random.default_rng(0)
    starts = _count_starts(graph, k)
    rounded = []
    if graph.order <= MOST_RELAXED_VERTICES:
        # Each vertex takes the nearest of k random directions.
        directions = rng.standard_normal((starts, k, graph.order))
        rounded.append((directions @ relax_colouring(graph, k)).argmax(axis=1))
    greedy = colour_in_random_order(graph, k, starts, rng)
    searched = polish(graph, k, rng.integers(k, size=greedy.shape))
    outcomes = []
    for colourings in (greedy, searched, *rounded):
        cuts = graph.cut(colourings)
        outcomes.append((float(cuts.mean()), colourings[cuts.argmax()].copy()))
    return outcomes


def colour_kept_graph(graph: Graph, k: int, kept: tuple[tuple[str, str], ...]) -> float:
    """Give the whole graph's mean cut when only the `kept` edges, given by name, are coloured greedily."""
    wanted = set(map(frozenset, kept))
    is_kept = [frozenset((graph.names[u], graph.names[v])) in wanted for u, v in graph.edges.tolist()]
    sparsified = Graph(graph.labels, graph.edges[is_kept], graph.weights[is_kept])
    colourings = colour_in_random_order(sparsified, k, _count_starts(graph, k), np.random.default_rng(0))
    return float(graph.cut(colourings).mean())


def _count_starts(graph: Graph, k: int) -> int:
    return int(np.clip(_WORK / (len(graph.edges) + graph.order * k), *_RANGE_OF_STARTS))


def colour_in_random_order(graph: Graph, k: int, starts: int, rng: np.random.Generator) -> Ints:
    """Give `starts` greedy colourings, each made in a random order of the vertices.

    A vertex takes the colour that leaves the least weight uncut, and a random one of several such.
    """
    orders = rng.permuted(np.tile(np.arange(graph.order), (starts, 1)), axis=1)
    colourings = np.full(orders.shape, k)
    _recolour(*graph.adjacency, colourings, orders, rng.random(orders.shape), np.zeros(k + 1), 0.0, 1)
    return colourings


def polish(graph: Graph, k: int, starts: Ints) -> Ints:
    """Search locally from each row of `starts`: move one vertex at a time to its best colour, until none gains."""
    colourings = np.array(starts, np.int64, order="C")
    orders = np.arange(graph.order)[None]
    # A gain within rounding is none, or a vertex could move back and forth for ever.
    least_gain = 1e-12 * float(np.abs(graph.weights).max())
    _recolour(
        *graph.adjacency, colourings, orders, np.zeros(orders.shape), np.zeros(k + 1), least_gain, 2**62
    )
    return colourings


@entry_kernel
def _recolour(
    starts: Ints,
    neighbours: Ints,
    weights: Floats,
    colourings: Ints,
    orders: Ints,
    draws: Floats,
    uncut: Floats,
    least_gain: float,
    sweeps: int,
) -> None:
    """Sweep each colouring in place, moving every vertex to its best colour, until nothing moves.

    The colour k stands for none yet. `orders` gives the order of the vertices and `draws`, from 0 to 1, break ties;
    both have a row for each colouring, or one for all. `uncut` is room for k + 1 sums.
    """
    k = len(uncut) - 1
    for row in range(len(colourings)):
        own = row % len(orders)
        for _ in range(sweeps):
            moved = False
            for turn in range(orders.shape[1]):
                v = orders[own, turn]
                for colour in range(k):
                    uncut[colour] = 0.0
                for slot in range(starts[v], starts[v + 1]):
                    uncut[colourings[row, neighbours[slot]]] += weights[slot]

                least, ties = np.inf, 0
                for colour in range(k):
                    ties = 1 if uncut[colour] < least else ties + (uncut[colour] == least)
                    least = min(least, uncut[colour])
                if colourings[row, v] < k and least >= uncut[colourings[row, v]] - least_gain:
                    continue

                moved = True
                ties_to_skip = int(draws[own, turn] * ties)
                for colour in range(k):
                    ties_to_skip -= uncut[colour] == least
                    if ties_to_skip < 0:
                        colourings[row, v] = colour
                        break
            if not moved:
                break


def relax_colouring(graph: Graph, k: int) -> Floats:
    """Give a column for each vertex: the vectors of Frieze and Jerrum's relaxation (see `relaxation.py`).

    ADMM alternates between the positive semidefinite matrices and the box of those with a unit diagonal and no
    entry below -1/(k-1). `dual` adds up how far the two have been apart.
    """
    weights = graph.to_matrix(graph.weights / np.abs(graph.weights).max()).toarray()
    weights *= graph.order / np.linalg.norm(weights)
    boxed = np.eye(graph.order)
    dual = np.zeros_like(weights)
    for _ in range(int(np.clip(_RELAXING_WORK / weights.size, *_RANGE_OF_STEPS))):
        values, vectors = np.linalg.eigh(boxed - dual - weights)
        basis = vectors[:, values > 0]
        roots = basis * np.sqrt(values[values > 0])
        step = _OVER_RELAXATION * (roots @ roots.T - boxed)
        next_boxed = np.clip(boxed + step + dual, -1 / (k - 1), 1)
        np.fill_diagonal(next_boxed, 1)
        move = next_boxed - boxed
        dual += step - move
        boxed = next_boxed
        if np.abs(step - move).max() + np.abs(move).max() < _TOLERANCE:
            break
    # The symmetric root does not depend on how LAPACK picks among equal eigenvalues.
    return np.asarray(basis @ roots.T)
