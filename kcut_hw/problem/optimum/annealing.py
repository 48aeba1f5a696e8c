"""Good colourings of any graph, by simulated annealing within a fixed amount of work."""

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.problem.graph import Adjacency, Graph
from kcut_hw.progress import Progress
from kcut_hw.system.kernels import kernel

# Work is counted in neighbours looked at; choosing a vertex's move costs about as much as eight of them.
_WORK = 1_500_000_000
_WORK_PER_MOVE = 8
# A call of the kernel cannot be interrupted, and needs its random numbers beforehand.
_MOVES_PER_CALL = 500_000
# These, and the two factors in `_plan_cooling`, were set by trial.
_RESTARTS = 8
_SWEEPS_PER_VERTEX = 40
_FEWEST_SWEEPS = 5_000
_FROZEN_SWEEPS = 10


def anneal_colouring(graph: Graph, k: int, start: Ints, progress: Progress) -> Ints:
    """Give the best colouring found. It is no worse than `start`, and the same on every call."""
    restarts, temperatures = _plan_cooling(graph, k)
    ceiling = graph.positive_weight
    calls = np.array_split(temperatures, 1 + len(temperatures) * graph.order // _MOVES_PER_CALL)
    rng = np.random.default_rng(0)
    best = start
    for restart in range(restarts):
        if graph.cut(best) == ceiling:
            break
        colours = start.copy()
        for call, part in enumerate(calls):
            progress("Annealing", restart * len(calls) + call, restarts * len(calls))
            shape = (len(part), graph.order)
            # Metropolis's rule: a move may lose up to the temperature times an exponential variate.
            allowances = rng.standard_exponential(shape) * part[:, None]
            _sweep(graph.adjacency, k, colours, rng.integers(1, k, shape), allowances)
        if graph.cut(colours) > graph.cut(best):
            best = colours
    return best


def _plan_cooling(graph: Graph, k: int) -> tuple[int, Floats]:
    """Give the number of runs and each sweep's temperature. A large graph gets one slow run."""
    affordable = _WORK // (2 * len(graph.edges) + _WORK_PER_MOVE * graph.order)
    wanted = min(_SWEEPS_PER_VERTEX * graph.order * (k - 1), max(affordable // _RESTARTS, _FEWEST_SWEEPS))
    sweeps = min(wanted, affordable)
    # Colourings start to freeze near the typical field on a vertex, and end at the small weights.
    field = np.sqrt(2 * (graph.weights**2).sum() / graph.order)
    hot = 0.8 * field / np.sqrt(k - 1)
    cold = min(0.15 * float(np.quantile(np.abs(graph.weights[graph.weights != 0]), 0.25)), hot / 4)
    # The last bits of a power differ between processors. Single precision leaves them out.
    cooling = np.geomspace(1, cold / hot, sweeps).astype(np.float32)
    temperatures = hot * np.append(cooling, np.zeros(_FROZEN_SWEEPS))
    return min(_RESTARTS, affordable // sweeps), temperatures


@kernel
def _sweep(adjacency: Adjacency, k: int, colours: Ints, shifts: Ints, allowances: Floats) -> None:
    """For each row, shift every vertex's colour in turn unless that loses more than its allowance."""
    starts, neighbours, weights = adjacency
    for row in range(shifts.shape[0]):
        for v in range(shifts.shape[1]):
            old = colours[v]
            new = old + shifts[row, v]
            new -= k * (new >= k)
            loss = 0.0
            for slot in range(starts[v], starts[v + 1]):
                colour = colours[neighbours[slot]]
                loss += weights[slot] * ((colour == new) - (colour == old))
            colours[v] = new if loss <= allowances[row, v] else old
