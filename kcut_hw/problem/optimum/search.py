"""The best cut that k colours allow: proven where a fixed amount of work suffices, and bounded otherwise.

The methods are imported where they are used, since Numba and OR-Tools load slowly and many graphs need neither.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import floor, fsum, inf, isqrt, nextafter

import numpy as np

from kcut_hw.arrays import Bools, Ints
from kcut_hw.problem.graph import Graph, Problem
from kcut_hw.problem.optimum.greedy import UNCOLOURED, colour_breadth_first, colour_greedily, peel_vertices
from kcut_hw.problem.optimum.scaling import scale_weights
from kcut_hw.progress import Progress, silent

# Past these sizes, found by trial, a method would spend its budget, or much memory, for nothing.
_MOST_BRANCHED_VERTICES = 60
_MOST_RELAXED_VERTICES = 3_000
_MOST_CLAUSES = 8_000
_MOST_LINEAR_EDGES = 1_000

# Where weights had to be rounded, a proof counts only if the rounding is below this share of the cut.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Optimum:
    """The best cut found.

    Attributes:
        value: the cut of `colouring`. It is never negative, since one colour for all cuts nothing.
        proven: whether no colouring cuts more.
        upper_bound: a number that no cut exceeds. It is `value` if that is proven.
        colouring: one colour, from 0 to k-1, for each vertex of the graph.
    """

    value: float
    proven: bool
    upper_bound: float
    colouring: tuple[int, ...]


def find_optimum(problem: Problem, *, progress: Progress = silent) -> Optimum:
    """Find the largest cut, and a colouring that has it. No start of any baseline ends with a larger one.

    Budgets count work, not seconds, so the answer is the same on every call.
    """
    graph, k = problem.graph.core, problem.k
    peeled = peel_vertices(graph, k)
    is_hard = np.ones(graph.order, dtype=bool)
    is_hard[peeled] = False

    colours = np.full(graph.order, UNCOLOURED)
    colours[is_hard], gap, is_solved = _solve_part(graph, is_hard, k, progress)
    colours = colour_greedily(graph, k, colours, reversed(peeled))
    value = _sum_cut(graph, colours)
    upper_bound = min(graph.positive_weight, value + gap)
    proven = is_solved and gap <= _ROUNDING * value
    if not proven:
        colours = _improve_by_baselines(graph, k, colours)
        value = _sum_cut(graph, colours)
        proven = np.array_equal(graph.is_cut(colours), graph.weights > 0)

    colouring = np.zeros(problem.graph.order, dtype=np.int64)
    colouring[np.unique(problem.graph.edges[problem.graph.weights != 0])] = colours
    return Optimum(value, proven, value if proven else max(value, upper_bound), tuple(colouring.tolist()))


def _solve_part(graph: Graph, vertices: Bools, k: int, progress: Progress) -> tuple[Ints, float, bool]:
    """Colour the subgraph on `vertices`.

    Give their colours, how much more a cut could weigh, and whether only rounding leaves that gap.
    """
    inside = vertices[graph.edges].all(axis=1)
    weights = graph.weights[inside]
    one_colour = np.zeros(vertices.sum(), dtype=np.int64)
    positive_edges = int((weights > 0).sum())
    if not positive_edges:
        return one_colour, 0.0, True

    whole = scale_weights(weights)
    renumbered = np.cumsum(vertices) - 1
    part = Graph(tuple(range(len(one_colour))), renumbered[graph.edges[inside]], whole.counts)
    # Two colours with no positive edge between them could be merged, which limits how many are of use.
    useful_colours = min(k, part.order, isqrt(2 * positive_edges) + 1)
    colours, bound = _solve_whole(part, useful_colours, progress)
    found = int(part.cut(colours))
    value = fsum(weights[part.is_cut(colours)])
    if found <= 0 or value <= 0:
        colours, found, value = one_colour, 0, 0.0
    if whole.exact:
        return colours, float((bound - found) * whole.unit), bound == found
    gap = bound * whole.unit - Fraction(value)
    return colours, nextafter(float(gap), inf) if gap > 0 else 0.0, bound == found


def _solve_whole(graph: Graph, k: int, progress: Progress) -> tuple[Ints, int]:
    """Give a colouring and a bound for whole weights. Cheap methods go first, until the two meet."""
    bound = int(graph.positive_weight)
    colours = colour_breadth_first(graph, k)
    if graph.cut(colours) < bound and graph.order <= _MOST_BRANCHED_VERTICES:
        from kcut_hw.problem.optimum.branching import search_partitions

        if (best := search_partitions(graph, k, progress)) is not None:
            return best, int(graph.cut(best))
    if graph.cut(colours) < bound:
        from kcut_hw.problem.optimum.annealing import anneal_colouring

        colours = anneal_colouring(graph, k, colours, progress)
    if graph.cut(colours) < bound and graph.order <= _MOST_RELAXED_VERTICES:
        from kcut_hw.problem.optimum.relaxation import bound_cut

        bound = min(bound, floor(bound_cut(graph, k, progress)))
    # Linear programming adds proofs only for two colours on sparse graphs, where odd cycles bound well.
    is_sparse = k == 2 and len(graph.edges) <= min(3 * graph.order, _MOST_LINEAR_EDGES)
    for linear in (False, True) if is_sparse else (False,):
        if graph.cut(colours) < bound and len(graph.edges) * k <= _MOST_CLAUSES:
            from kcut_hw.problem.optimum.cpsat import solve_colouring

            colours, proved = solve_colouring(graph, k, colours, progress, linear=linear)
            bound = min(bound, proved)
    return colours, bound


def _improve_by_baselines(graph: Graph, k: int, colours: Ints) -> Ints:
    """Give the best of `colours` and the baselines' colourings. Of equal ones the first is kept."""
    from kcut_hw.problem.optimum.baselines import run_baselines

    rivals = [best for _, best in run_baselines(graph, k)]
    return max([colours, *rivals], key=lambda rival: _sum_cut(graph, rival))


def _sum_cut(graph: Graph, colours: Ints) -> float:
    return fsum(graph.weights[graph.is_cut(colours)])
