"""Each noiseless method, and training, under mixers with no colour symmetry, no period and complex entries."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from kcut_hw.ansatz.ansatz import Angles, make_ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.ideal.contraction import plan_contraction
from kcut_hw.ideal.evaluation import evaluate_cvar, evaluate_ideal
from kcut_hw.ideal.limits import BeyondLimitsError, Limits
from kcut_hw.ideal.one_layer.surface import make_surface
from kcut_hw.ideal.propagated import propagate_lead
from kcut_hw.ideal.statevector.simulator import plan_simulation
from kcut_hw.ideal.training.landscape import scan_landscape
from kcut_hw.ideal.training.trainer import Trainer
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.sources import load_graph
from kcut_hw.progress import silent
from tests.oracles import dense_cut, random_graph
from tests.own_mixers import CASES, make_case, plain_cut, random_operator

ONE, TWO = Angles((0.83,), (-7.41,)), Angles((0.4, -0.7), (0.9, 8.5))
TABLE = np.array([TWO.gammas, TWO.betas])
GRAPH = random_graph(3, 4)


@pytest.mark.parametrize("fix_vertex", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_each_exact_method_matches_the_definition(name, fix_vertex):
    ansatz, matrices = make_case(name, fix_vertex)
    closed_form = evaluate_ideal(GRAPH, ansatz, ONE)
    assert closed_form.method.startswith("closed form")
    assert closed_form.cut == pytest.approx(plain_cut(GRAPH, ansatz, matrices, ONE), abs=1e-9)

    wanted = pytest.approx(plain_cut(GRAPH, ansatz, matrices, TWO), abs=1e-9)
    assert plan_simulation(GRAPH, ansatz, 2, Limits()).evaluate(TABLE) == wanted
    assert evaluate_cvar(GRAPH, ansatz, TWO, 1.0).cut == wanted
    if len(ansatz.encoding.levels) <= 3:
        assert plan_contraction(make_instance(GRAPH, ansatz), ansatz, 2, 1e12).evaluate(TABLE[None]) == wanted


@pytest.mark.parametrize("name", ["complex", "commuting", "terms"])
def test_the_gradient_is_that_of_the_definition(name):
    ansatz, matrices = make_case(name)
    _, gradient = plan_simulation(GRAPH, ansatz, 2, Limits()).differentiate(TABLE)
    for place in np.ndindex(2, 2):
        step = np.zeros((2, 2))
        step[place] = 1e-6
        up, down = (
            plain_cut(GRAPH, ansatz, matrices, Angles(*each)) for each in (TABLE + step, TABLE - step)
        )
        assert gradient[place] == pytest.approx((up - down) / 2e-6, abs=1e-6)


def test_light_cones():
    graph = load_graph(nx.path_graph(15))
    ansatz, matrices = make_case("qubit")
    simulator = plan_simulation(graph, ansatz, 2, Limits())
    assert simulator.method.startswith("light cones")
    assert simulator.evaluate(TABLE) == pytest.approx(plain_cut(graph, ansatz, matrices, TWO), abs=1e-9)


@pytest.mark.parametrize("angles", [ONE, TWO])
def test_kept_edges(angles):
    ansatz = replace(make_case("complex")[0], kept_edges=(("0", "1"), ("1", "2")))
    graph = random_graph(0, 4, 1.0)
    assert evaluate_ideal(graph, ansatz, angles).cut == pytest.approx(dense_cut(graph, ansatz, angles))


@pytest.mark.parametrize("name", ["commuting", "y", "terms"])
def test_propagation(name):
    graph = random_graph(0, 3)
    ansatz, matrices = make_case(name)
    lead = propagate_lead(make_instance(graph, ansatz), ansatz, TABLE, 1e9, silent)
    cut = Problem(graph, ansatz.encoding.k).random_cut + lead.means[0]
    assert cut == pytest.approx(plain_cut(graph, ansatz, matrices, TWO), abs=lead.truncation + 1e-9)


def test_propagation_says_what_it_cannot_take():
    ansatz, _ = make_case("complex")
    with pytest.raises(BeyondLimitsError, match="Pauli strings commute"):
        propagate_lead(make_instance(GRAPH, ansatz), ansatz, TABLE, 1e9, silent)


@pytest.mark.parametrize("name", ["complex", "real", "y", "whole spectrum", "terms"])
def test_training_finds_the_best_point_of_its_range_and_more_layers_gain(name):
    graph = load_graph(nx.wheel_graph(4))
    ansatz, matrices = make_case(name)
    trainer = Trainer(graph, ansatz)
    one, two = trainer.train(1), trainer.train(2)
    reach = float(one.origin.split()[one.origin.split().index("beta") + 4].rstrip(","))
    grid = make_surface(graph, ansatz).scan(np.linspace(-np.pi, np.pi, 101), np.linspace(-reach, reach, 101))
    assert grid.max() - 1e-9 <= one.cut <= two.cut + 1e-9
    for training in (one, two):
        assert training.cut == pytest.approx(plain_cut(graph, ansatz, matrices, training.angles))
    assert ("need not be a period" in one.origin) == (name in ("complex", "real"))


def test_a_conjugate_mixer_peaks_at_the_negated_angles():
    matrix = random_operator(1, 3)
    one, other = (scan_landscape(GRAPH, make_ansatz(3, mixer=[each])) for each in (matrix, matrix.conj()))
    assert one.best_cut == pytest.approx(other.best_cut)
    assert one.best.gammas[0] == pytest.approx(-other.best.gammas[0], abs=1e-4)
    assert one.cuts == pytest.approx(other.cuts[::-1, ::-1], abs=1e-3)


@pytest.mark.parametrize("scale", [1e-4, 1e4])
def test_training_does_not_depend_on_the_size_of_an_operator(scale):
    matrix = random_operator(2, 3)
    plain, scaled = (
        Trainer(GRAPH, make_ansatz(3, mixer=[each])).train(2) for each in (matrix, scale * matrix)
    )
    assert scaled.cut == pytest.approx(plain.cut)
    assert scale * np.array(scaled.angles.betas) == pytest.approx(plain.angles.betas, abs=1e-3)


@pytest.mark.filterwarnings("error")
def test_a_mixer_that_moves_nothing_trains_to_random_colouring():
    ansatz = make_ansatz(3, mixer=[np.diag([0.77, -0.77, -0.77, 0.77])])
    assert Trainer(load_graph("complete:n=4"), ansatz).train(2).cut == pytest.approx(4)
