import itertools
import os
import signal
import subprocess
import sys
from dataclasses import astuple
from fractions import Fraction

import numpy as np
import pytest

from kcut_hw.problem.generators import generate_graph
from kcut_hw.problem.graph import Graph, Problem
from kcut_hw.problem.optimum import annealing, cpsat, find_optimum, search
from kcut_hw.problem.optimum.baselines import find_baselines
from kcut_hw.problem.optimum.relaxation import bound_cut
from kcut_hw.progress import silent
from tests.oracles import build_graph

WEIGHTS = {
    "unit": lambda rng, m: np.ones(m),
    "thirds": lambda rng, m: rng.choice([-1, 1, 2], m) / 3,
    "decimal": lambda rng, m: rng.integers(-500, 999, m) / 1000,
    "normal": lambda rng, m: rng.standard_normal(m),
    "mostly negative": lambda rng, m: rng.standard_normal(m) - 1,
    "tiny": lambda rng, m: rng.standard_normal(m) * 1e-300,
    "huge": lambda rng, m: rng.standard_normal(m) * 1e300,
    "forbidden": lambda rng, m: np.where(rng.random(m) < 0.2, -1e30, rng.random(m)),
    "spread": lambda rng, m: rng.standard_normal(m) * 10.0 ** rng.integers(-20, 20, m),
    "cancelling": lambda rng, m: rng.choice([-1e17, 1e17, 0.3, 1.7], m),
}


def random_problem(seed, kind):
    rng = np.random.default_rng(seed)
    k = 2 + seed % 3
    order = {2: 10, 3: 8, 4: 7}[k]
    pairs = [pair for pair in itertools.combinations(range(order), 2) if rng.random() < 0.5 + seed % 5 / 8]
    return Problem(Graph(tuple(range(order)), pairs, WEIGHTS[kind](rng, len(pairs))), k)


def exact_cut(graph, colouring):
    pairs = zip(graph.edges.tolist(), graph.weights.tolist(), strict=True)
    return sum(Fraction(weight) for (u, v), weight in pairs if colouring[u] != colouring[v])


def brute_force(problem):
    """Try every colouring in floats, then compare in fractions all those that rounding could confuse."""
    graph = problem.graph
    colourings = np.indices((1,) + (problem.k,) * (graph.order - 1)).reshape(graph.order, -1).T
    cuts = graph.cut(colourings)
    near = cuts >= cuts.max() - 1e-13 * graph.weights.clip(0).sum()
    return float(max(exact_cut(graph, colouring) for colouring in colourings[near]))


def check_against_brute_force(problem):
    found, truth = find_optimum(problem), brute_force(problem)
    assert found.value == float(exact_cut(problem.graph, found.colouring))
    assert set(found.colouring) <= set(range(problem.k))
    assert 0 <= found.value <= truth <= found.upper_bound * (1 + 1e-12)
    assert not found.proven or found.upper_bound == found.value
    return found


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("method", ["partitions", "cores", "linear"])
def test_matches_brute_force(kind, method, monkeypatch):
    if method != "partitions":
        solve = cpsat.solve_colouring
        monkeypatch.setattr(
            cpsat, "solve_colouring", lambda *given, linear: solve(*given, linear=method == "linear")
        )
        monkeypatch.setattr(search, "_MOST_BRANCHED_VERTICES", 0)
        monkeypatch.setattr(search, "_MOST_RELAXED_VERTICES", 0)
        monkeypatch.setattr(annealing, "anneal_colouring", lambda graph, k, start, progress: start)
    for seed in range(6):
        found = check_against_brute_force(random_problem(seed, kind))
        assert found.proven or kind in ("spread", "cancelling")


@pytest.mark.parametrize("kind", ["unit", "normal", "spread"])
def test_without_exact_methods_the_bound_holds(kind, monkeypatch):
    monkeypatch.setattr(search, "_MOST_BRANCHED_VERTICES", 0)
    monkeypatch.setattr(cpsat, "_WORK", 1e-9)
    for seed in range(2):
        problem = random_problem(seed, kind)
        assert check_against_brute_force(problem).value == pytest.approx(brute_force(problem))


def test_a_cut_lost_in_rounding_is_not_called_proven():
    # The heavy edges cancel in every cut that is not negative, and the light ones are below their last digit.
    heavy = [(0, 1, 1e20), (1, 2, -1e20), (2, 0, -1e20)]
    light = [(u, v, 0.1 * np.pi * (u + v)) for u, v in itertools.combinations(range(2, 7), 2)]
    assert not check_against_brute_force(Problem(build_graph(heavy + light), 2)).proven


@pytest.mark.parametrize(
    ("description", "k", "known"),
    [("complete:n=9", 2, 9**2 / 4), ("complete:n=8", 3, 8**2 / 3), ("regular:n=5,d=2", 2, 4.52254)],
)
def test_the_relaxation_reaches_its_known_values(description, k, known):
    assert known <= bound_cut(generate_graph(description), k, silent) <= known * 1.001


def test_annealing_finds_a_planted_cut_and_repeats_itself():
    graph = generate_graph("regular:n=100,d=7,seed=1")
    hidden = np.random.default_rng(1).integers(3, size=graph.order)
    planted = Graph(graph.labels, graph.edges, np.where(np.equal(*hidden[graph.edges.T]), -1, 1))
    found = find_optimum(Problem(planted, 3))
    assert (found.value, found.proven) == (planted.cut(hidden), True)
    assert find_optimum(Problem(planted, 3)) == found


def test_a_hard_graph_is_marked_as_not_proven(monkeypatch):
    monkeypatch.setattr(cpsat, "_WORK", 0.02)
    monkeypatch.setattr(annealing, "_WORK", 10**7)
    problem = Problem(generate_graph("er:n=70,p=0.5,weights=uniform"), 2)
    found = find_optimum(problem)
    assert not found.proven
    assert problem.random_cut < found.value < found.upper_bound < 1.05 * found.value


@pytest.mark.parametrize(("description", "k"), [("grid:rows=60,cols=70", 2), ("complete:n=30", 10**9)])
def test_a_graph_that_can_be_cut_whole_is_proven(description, k):
    graph = generate_graph(description)
    found = find_optimum(Problem(graph, k))
    assert (found.value, found.proven) == (graph.total_weight, True)


def test_isolated_vertices_and_zero_weights_get_colours():
    graph = build_graph([("b", "c", 2), ("c", "d", 0), ("c", "e", -1)], "abcde")
    found = find_optimum(Problem(graph, 2))
    assert (found.value, len(found.colouring), graph.cut(np.array(found.colouring))) == (2, 5, 2)


def test_ctrl_c_stops_cp_sat(monkeypatch):
    monkeypatch.setattr(cpsat, "_WORK", 1e9)
    graph = generate_graph("er:n=60,p=0.5")
    with pytest.raises(KeyboardInterrupt):
        cpsat.solve_colouring(graph, 3, np.zeros(60, int), lambda *_: os.kill(os.getpid(), signal.SIGINT))


def test_no_baseline_beats_the_optimum_even_when_the_searches_fail(monkeypatch):
    monkeypatch.setattr(search, "_solve_whole", lambda graph, k, _: (np.zeros(graph.order, int), 10**6))
    graph = generate_graph("er:n=30,p=0.4,weights=pm1")
    found = find_optimum(Problem(graph, 3))
    assert found.value == graph.cut(np.array(found.colouring))
    assert max(astuple(find_baselines(graph, 3))) < found.value <= found.upper_bound


def test_the_optimum_and_the_baselines_are_the_same_on_a_plainer_processor():
    code = """
from kcut_hw.problem.generators import generate_graph
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import annealing, baselines, find_optimum, search

annealing._WORK, search._MOST_CLAUSES = 10**6, 0
graph = generate_graph("er:n=64,p=0.2,weights=normal")
print(find_optimum(Problem(graph, 3)), baselines.find_baselines(graph, 3))
"""
    vector_paths = " ".join(np.show_config("dicts")["SIMD Extensions"].get("found", []))
    plain = {"NPY_DISABLE_CPU_FEATURES": vector_paths, "OPENBLAS_CORETYPE": "Nehalem"}
    first, second = (
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | changes, text=True)
        for changes in ({}, plain)
    )
    assert "proven=False" in first
    assert first == second


def test_importing_loads_no_solver():
    code = "import sys, kcut_hw.problem.optimum, kcut_hw.problem.sources; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"numba", "ortools", "qiskit"} & set(loaded.stdout.split())
