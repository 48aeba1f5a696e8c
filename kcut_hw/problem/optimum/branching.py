"""The exact optimum of a small graph, by Russian doll search over its partitions.

The search minimises the uncut weight. It solves the last vertex alone, then the last two, and so on, and
each answer bounds the later searches (Verfaillie, Lemaitre and Schiex, 1996). Weights must be whole.
"""

from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress
from kcut_hw.system.kernels import kernel

# Work is counted in entries of the table of costs. One call cannot be interrupted, so it gets only a part.
_WORK = 1_500_000_000
_WORK_PER_CALL = 700_000_000


class _Branch(NamedTuple):
    """The search's stack. At depth v, the vertices before v are coloured.

    Attributes:
        trial: each vertex's colour.
        used: `used[v]` is how many colours the vertices before v have.
        uncut: `uncut[v]` is the weight that they leave uncut among themselves.
        costs: `costs[v, u, c]` is the weight between u and those of them that have colour c.
    """

    trial: Ints
    used: Ints
    uncut: Floats
    costs: Floats


def search_partitions(graph: Graph, k: int, progress: Progress) -> Ints | None:
    """Give a best colouring, or None if the work budget ends first."""
    n = graph.order
    matrix = graph.to_matrix(graph.weights).toarray()
    order = _order_vertices(np.abs(matrix))
    matrix = np.ascontiguousarray(matrix[np.ix_(order, order)])
    least_uncut, uncut = np.zeros((2, n + 1))
    best, trial, used = np.zeros((3, n + 1), dtype=np.int64)
    costs = np.zeros((n + 1, n, k))
    work = _WORK
    for first in reversed(range(n)):
        progress("Searching for the optimum", n - 1 - first, n)
        # The best colouring of the later vertices, with the best colour for this one, is the answer to beat.
        joining = np.bincount(best[first + 1 : n], matrix[first, first + 1 :], minlength=k)
        best[first] = joining.argmin()
        least_uncut[first] = least_uncut[first + 1] + joining.min()
        costs[first] = uncut[first] = used[first] = 0
        trial[first] = -1
        allowed = min(work, _WORK_PER_CALL)
        spent = _improve(matrix, first, least_uncut, best, _Branch(trial, used, uncut, costs), allowed)
        if spent > allowed:
            return None
        work -= spent
    return best[:n][np.argsort(order)]


def _order_vertices(strength: Floats) -> Ints:
    """Put next the vertex that is tied most to those before it, so that bad choices show early."""
    degree = strength.sum(axis=1)
    ties = degree / (4 * len(degree))
    order = []
    for _ in degree:
        order.append(int(ties.argmax()))
        ties += strength[order[-1]]
        ties[order[-1]] = -np.inf
    return np.array(order)


@kernel
def _improve(
    matrix: Floats, first: int, least_uncut: Floats, best: Ints, branch: _Branch, allowed: int
) -> int:
    """Bring `least_uncut[first]` and `best[first:]` to the optimum of the vertices from `first` on.

    A branch of depth v leaves at least `uncut[v] + sum_{u >= v} min_c costs[v, u, c] + least_uncut[v]` uncut:
    among the coloured vertices, between them and the rest, and among the rest. Give the work that was spent.
    """
    trial, used, uncut, costs = branch
    n, k = costs.shape[1:]
    v, spent = first, 0
    while v >= first and spent <= allowed:
        trial[v] += 1
        colour = trial[v]
        # Unused colours are all alike, so only the first of them is tried.
        if colour == k or colour > used[v]:
            v -= 1
            continue
        uncut[v + 1] = uncut[v] + costs[v, v, colour]
        bound = uncut[v + 1] + least_uncut[v + 1]
        for u in range(v + 1, n):
            cheapest = np.inf
            for c in range(k):
                cost = costs[v, u, c] + (matrix[v, u] if c == colour else 0.0)
                costs[v + 1, u, c] = cost
                cheapest = cost if cost < cheapest else cheapest
            bound += cheapest
        spent += (n - v) * k
        if bound >= least_uncut[first]:
            continue
        if v == n - 1:
            least_uncut[first] = bound
            for u in range(first, n):
                best[u] = trial[u]
        else:
            used[v + 1] = used[v] + (colour == used[v])
            v += 1
            trial[v] = -1
    return spent
