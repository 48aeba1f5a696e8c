from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kcut_hw.ansatz.ansatz import Angles, list_ansatzes, make_ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.ideal.limits import Limits
from kcut_hw.ideal.statevector.pieces import light_cones
from kcut_hw.ideal.statevector.simulator import StateSimulator, choose_representation, plan_simulation
from kcut_hw.problem.sources import load_graph
from tests.oracles import dense_cut, random_graph


def assert_matches_definition(simulator, graph, ansatz, angles):
    def cut(table):
        return dense_cut(graph, ansatz, Angles(*map(tuple, table)))

    value, gradient = simulator.differentiate(angles)
    assert value == pytest.approx(cut(angles), abs=1e-11)
    assert simulator.evaluate(angles) == pytest.approx(value, abs=1e-12)
    shift = 1e-5 * np.random.default_rng(0).normal(size=angles.shape)
    assert (gradient * shift).sum() == pytest.approx(
        (cut(angles + shift) - cut(angles - shift)) / 2, abs=1e-10
    )


@pytest.mark.parametrize("k", [2, 3, 4, 6])
def test_adjoint_gradients_match_finite_differences(k):
    graph, angles = random_graph(k, 5), np.random.default_rng(k).uniform(-1, 1, (2, 3))
    fixed = [replace(ansatz, fix_vertex=True) for ansatz in list_ansatzes(k) if ansatz.mixer.per_vertex]
    for ansatz in list_ansatzes(k) + fixed:
        assert_matches_definition(plan_simulation(graph, ansatz, 3, Limits()), graph, ansatz, angles)


@given(
    st.integers(0, 999),
    st.integers(1, 3),
    st.sampled_from([(2, "lx", 12), (3, "lx", 8), (3, "grover-box", 8)]),
)
def test_light_cones_add_up_to_the_whole(seed, layers, case):
    k, mixer, order = case
    graph, ansatz = random_graph(seed, order, 0.06), make_ansatz(k, None, mixer, fix_vertex=seed % 2 == 1)
    cones = light_cones(make_instance(graph, ansatz), layers)
    simulator = StateSimulator([(choose_representation(cone, ansatz, Limits()), w) for cone, w in cones])
    assert_matches_definition(
        simulator, graph, ansatz, np.random.default_rng(seed).uniform(-1, 1, (2, layers))
    )


def test_cones_of_one_shape_are_one_piece():
    # This cubic graph has no cycle shorter than six, so each cone of two layers is the same tree.
    assert len(set(light_cones(make_instance(load_graph(nx.heawood_graph()), make_ansatz(2)), 2))) == 1
