"""The optimum, or a bound on it, from CP-SAT within a deterministic amount of work."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from kcut_hw.arrays import Ints
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress

# In CP-SAT's deterministic time, which counts operations and so does not depend on the machine's load.
_WORK = 4.0


def solve_colouring(
    graph: Graph, k: int, known: Ints, progress: Progress, *, linear: bool = False
) -> tuple[Ints, int]:
    """Give a colouring no worse than `known`, and a number that no cut exceeds. Weights must be whole.

    It minimises `sum_uv |w_uv| lost_uv`, where an edge is lost if it is positive and uncut, or negative and cut.
    The cut is the positive weight less that sum. The bound comes from unsatisfiable cores, or with
    `linear` from linear programming.
    """
    model = cp_model.CpModel()
    has_colour = _add_colours(model, graph, k)
    lost = [
        _add_edge(model, has_colour[u], has_colour[v], weight > 0)
        for (u, v), weight in zip(graph.edges.tolist(), graph.weights, strict=True)
    ]
    model.minimize(cp_model.LinearExpr.weighted_sum(lost, [int(abs(weight)) for weight in graph.weights]))

    solver = cp_model.CpSolver()
    solver.parameters.optimize_with_core = not linear
    solver.parameters.linearization_level = 2 if linear else 0
    status = _solve_interruptibly(solver, model, progress)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        found = np.array([[solver.boolean_value(flag) for flag in row] for row in has_colour]).argmax(axis=1)
        known = max(known, found, key=graph.cut)
    least_lost = round(max(0.0, solver.best_objective_bound))
    return known, int(graph.positive_weight) - least_lost


def _add_colours(model: Any, graph: Graph, k: int) -> list[list[Any]]:
    """Give one literal per vertex and colour."""
    if k == 2:
        bits = [model.new_bool_var("") for _ in range(graph.order)]
        has_colour = [[~bit, bit] for bit in bits]
    else:
        has_colour = [[model.new_bool_var("") for _ in range(k)] for _ in range(graph.order)]
        for row in has_colour:
            model.add_exactly_one(row)
    # Colours can be renamed in order of first use, so the i-th vertex of any list needs none above i.
    strength = np.bincount(graph.edges.ravel(), np.repeat(np.abs(graph.weights), 2))
    for rank, v in enumerate(np.argsort(-strength, kind="stable")[: k - 1]):
        model.add_bool_and([~flag for flag in has_colour[v][rank + 1 :]])
    return has_colour


def _add_edge(model: Any, first: list[Any], second: list[Any], positive: bool) -> Any:
    """Give a literal that must hold if a positive edge is left uncut, or a negative one is cut."""
    lost = model.new_bool_var("")
    for one, other in zip(first, second, strict=True):
        model.add_bool_or([~one, ~other if positive else other, lost])
    return lost


def _solve_interruptibly(solver: Any, model: Any, progress: Progress) -> Any:
    parameters = solver.parameters
    parameters.num_workers = 1
    parameters.max_deterministic_time = _WORK
    parameters.absolute_gap_limit = 0
    # CP-SAT's own handler would swallow Ctrl-C and return as if the budget had ended.
    parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        try:
            while wait([solving], timeout=0.1).not_done:
                progress("Proving the optimum", 0, None)
        finally:
            # A request to stop is lost if it comes before the search has begun.
            while not solving.done():
                solver.stop_search()
                wait([solving], timeout=0.05)
        return solving.result()
