import tracemalloc

import networkx as nx
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kcut_hw.ansatz.ansatz import Angles, list_ansatzes, make_ansatz
from kcut_hw.ideal.evaluation import evaluate_ideal
from kcut_hw.ideal.limits import Limits
from kcut_hw.ideal.statevector.simulator import plan_simulation
from kcut_hw.problem.sources import load_graph
from tests.oracles import build_graph, dense_cut, random_graph
from tests.reference import needs_reference, reference_graph, reference_rows, row_angles, row_id

ONE, THREE = Angles((0.83,), (-0.41,)), Angles((0.4, -0.7, 1.1), (0.9, 0.5, -2.2))
TWO = Angles((0.5, 0.9), (0.45, 0.2))


@needs_reference
@pytest.mark.parametrize("row", reference_rows("fixed-angles"), ids=row_id)
def test_reference_cuts(row):
    ansatz = make_ansatz(int(row["k"]), row["encoding"], row["mixer"])
    ideal = evaluate_ideal(reference_graph(row["graph"]), ansatz, row_angles(row))
    assert ideal.cut == pytest.approx(float(row["expected_cut"]), abs=1e-8)


@pytest.mark.parametrize("k", range(2, 17))
def test_every_named_ansatz_matches_the_definition(k):
    graph = random_graph(k, 4 if k <= 8 else 3)
    for ansatz in list_ansatzes(k):
        for angles in (ONE, THREE):
            expected = dense_cut(graph, ansatz, angles)
            assert evaluate_ideal(graph, ansatz, angles).cut == pytest.approx(expected, abs=1e-11), (
                ansatz.name
            )


@given(
    st.lists(st.sampled_from([0, 1, 2, 3, None]), min_size=6, max_size=6),
    st.integers(0, 999),
    st.integers(2, 4),
)
def test_own_colour_classes_match_the_definition(colours, seed, order):
    colours = np.random.default_rng(seed).permutation(np.array([0, 1, *colours], dtype=object)).tolist()
    classes = [[level for level, c in enumerate(colours) if c == colour] for colour in set(colours) - {None}]
    graph = random_graph(seed, order)
    for mixer in (None, "grover-box", "grover"):
        ansatz = make_ansatz(len(classes), classes, mixer)
        for angles in (ONE, THREE):
            assert evaluate_ideal(graph, ansatz, angles).cut == pytest.approx(
                dense_cut(graph, ansatz, angles), abs=1e-11
            )


@pytest.mark.parametrize(
    ("k", "encoding", "order"), [(2, None, 15), (3, None, 10), (4, None, 8), (6, "balanced", 6)]
)
def test_states_of_many_tiles(k, encoding, order):
    graph, ansatz = random_graph(1, order, 0.4), make_ansatz(k, encoding)
    assert evaluate_ideal(graph, ansatz, TWO).cut == pytest.approx(dense_cut(graph, ansatz, TWO), abs=1e-11)


@given(st.integers(0, 999), st.floats(0, 1), st.floats(-7, 7), st.floats(-7, 7))
def test_closed_form_with_any_mix_of_triangles(seed, density, gamma, beta):
    graph, ansatz, angles = random_graph(seed, 8, density), make_ansatz(3), Angles((gamma,), (beta,))
    assert evaluate_ideal(graph, ansatz, angles).cut == pytest.approx(
        dense_cut(graph, ansatz, angles), abs=1e-11
    )


@pytest.mark.parametrize("gamma", [0.05, np.pi / 2])
def test_closed_form_on_a_large_clique_matches_the_published_maxcut_formula(gamma):
    """Wang, Hadfield, Jiang and Rieffel (2018). At pi/2, each neighbour's own factor is 0."""
    order, beta = 120, 0.3
    chance = 0.5 + np.sin(4 * beta) * np.sin(gamma) * np.cos(gamma) ** (order - 2) / 2
    chance -= np.sin(2 * beta) ** 2 * (1 - np.cos(2 * gamma) ** (order - 2)) / 4
    graph = load_graph(nx.complete_graph(order))
    ideal = evaluate_ideal(graph, make_ansatz(2), Angles((gamma,), (beta,)))
    assert ideal.cut == pytest.approx(len(graph.edges) * chance, rel=1e-11)


@pytest.mark.parametrize("gamma", [0.01, 1.0, np.pi / 2])
def test_closed_form_where_a_hubs_product_underflows(gamma):
    """Two joined hubs share all other vertices. The formula is that of Wang et al. for any graph."""
    graph, beta = load_graph(nx.complete_multipartite_graph(1, 1, 1500)), 0.3

    def cut_of_edge(others_at_u, others_at_v, triangles):
        cos = np.cos(gamma)
        linear = np.sin(4 * beta) * np.sin(gamma) * (cos**others_at_u + cos**others_at_v)
        shared = cos ** (others_at_u + others_at_v - 2 * triangles) * (1 - np.cos(2 * gamma) ** triangles)
        return 0.5 + (linear - np.sin(2 * beta) ** 2 * shared) / 4

    expected = cut_of_edge(1500, 1500, 1500) + 3000 * cut_of_edge(1, 1500, 1)
    ideal = evaluate_ideal(graph, make_ansatz(2), Angles((gamma,), (beta,)))
    assert ideal.cut == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("mixer", ["lx", "grover-box", "grover"])
def test_components_idle_vertices_and_weightless_edges(mixer):
    edges = [(0, 1, 1), (1, 2, 2), (3, 4, 1), (4, 5, 2), (6, 7, -1), (2, 3, 0)]
    graph, ansatz = build_graph(edges, range(9)), make_ansatz(3, None, mixer)
    for angles in (ONE, THREE):
        assert evaluate_ideal(graph, ansatz, angles).cut == pytest.approx(
            dense_cut(graph, ansatz, angles), abs=1e-11
        )


def test_a_long_ring_has_the_cut_of_a_short_one():
    ansatz = make_ansatz(3)
    ideal = evaluate_ideal(load_graph(nx.cycle_graph(900)), ansatz, THREE)
    assert "light cones" in ideal.method
    assert ideal.cut == pytest.approx(
        100 * dense_cut(load_graph(nx.cycle_graph(9)), ansatz, THREE), rel=1e-12
    )


@pytest.mark.parametrize("scale", [1e-200, 1e-3, 1e200])
@pytest.mark.parametrize("mixer", ["lx", "grover-box", "grover"])
def test_any_scale_of_weights(scale, mixer):
    edges, ansatz = [(0, 1, 1), (1, 2, 3), (2, 0, -2), (2, 3, 1)], make_ansatz(3, None, mixer)
    scaled = build_graph([(u, v, w * scale) for u, v, w in edges])
    for angles in (ONE, THREE):
        cut = evaluate_ideal(scaled, ansatz, Angles(tuple(np.divide(angles.gammas, scale)), angles.betas)).cut
        assert cut / scale == pytest.approx(dense_cut(build_graph(edges), ansatz, angles), abs=1e-11)


@pytest.mark.parametrize("mixer", ["lx", "grover-box", "grover"])
@pytest.mark.parametrize("order", [40, 2000])
def test_what_does_not_fit_has_a_reason(mixer, order):
    graph = load_graph(f"regular:n={order},d=6,seed=1")
    ideal = evaluate_ideal(graph, make_ansatz(5, None, mixer), THREE, limits=Limits(work=1e8))
    assert ideal.cut is None
    assert f"{order} vertices would need over a million GiB" in ideal.method


def test_work_is_limited_too():
    ideal = evaluate_ideal(random_graph(0, 9), make_ansatz(3), THREE, limits=Limits(work=1e5))
    assert ideal.cut is None
    assert "steps of work" in ideal.method


def test_phases_beyond_double_precision_give_no_number():
    assert evaluate_ideal(build_graph([(0, 1, 1e300)]), make_ansatz(2), Angles((1e300,), (0.3,))).cut is None


def test_single_precision_only_on_request():
    graph, ansatz = random_graph(0, 7), make_ansatz(7)
    exact = evaluate_ideal(graph, ansatz, TWO).cut
    assert evaluate_ideal(graph, ansatz, TWO, limits=Limits(memory=1e7, work=3e8)).cut is None
    ideal = evaluate_ideal(graph, ansatz, TWO, limits=Limits(memory=1e7, work=3e8, single_precision=True))
    assert "single precision" in ideal.method
    assert ideal.cut == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("mixer", ["lx", "grover-box", "grover"])
def test_memory_estimates_hold(mixer):
    graph, ansatz = random_graph(0, 13), make_ansatz(3, None, mixer)
    evaluate_ideal(random_graph(0, 4), ansatz, TWO)
    tracemalloc.start()
    try:
        evaluate_ideal(graph, ansatz, TWO)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0.3 < peak / plan_simulation(graph, ansatz, 2, Limits()).demand.memory < 1.1


@pytest.mark.parametrize("mixer", ["lx", "grover-box", "grover"])
def test_no_bit_depends_on_the_thread_count(monkeypatch, mixer):
    graph, ansatz, results = random_graph(0, 13), make_ansatz(3, None, mixer), []
    simulator = plan_simulation(graph, ansatz, 2, Limits())
    for threads in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        value, gradient = simulator.differentiate(np.array([TWO.gammas, TWO.betas]))
        results.append((value, gradient.tolist()))
    assert results[0] == results[1]


def test_progress_counts_layers():
    reports = []
    evaluate_ideal(
        random_graph(0, 4), make_ansatz(3), THREE, progress=lambda *report: reports.append(report[1:])
    )
    assert reports == [(1, 3), (2, 3), (3, 3)]
