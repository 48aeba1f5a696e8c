"""The ansatz with a fixed vertex, against simulations of its compiled circuit."""

from dataclasses import replace

import networkx as nx
import pytest

from kcut_hw import compile_circuit, load_graph
from kcut_hw.ansatz.ansatz import Angles, list_ansatzes, make_ansatz
from kcut_hw.circuits.qaoa import count_unrouted
from kcut_hw.ideal.evaluation import evaluate_ideal
from kcut_hw.ideal.limits import Limits
from kcut_hw.ideal.training.landscape import scan_landscape
from tests.devices import MadeUpBackend, exact_cut, line
from tests.noise.exact import FIXED, some_angles
from tests.oracles import dense_cut, random_graph, train_angles


@pytest.mark.parametrize("layers", [1, 2])
@pytest.mark.parametrize(
    "names", [(2,), (3,), (3, "less-than-k"), (5, "balanced", "grover-box"), (3, "one-hot")]
)
def test_the_ideal_is_that_of_the_compiled_circuit(names, layers):
    graph, ansatz, angles = random_graph(4, 4, density=0.5), make_ansatz(*names), some_angles(layers)
    compiled = compile_circuit(
        graph, names[0], encoding=ansatz.encoding.name, mixer=ansatz.mixer.name, gammas=angles.gammas,
        betas=angles.betas, backend=MadeUpBackend(line(10)), profile=FIXED,
    ).compiled  # fmt: skip
    ideal = evaluate_ideal(graph, replace(ansatz, fix_vertex=True), angles)
    assert ideal.cut == pytest.approx(exact_cut(compiled, graph))


@pytest.mark.parametrize("layers", [1, 2])
@pytest.mark.parametrize("k", [2, 3, 4, 5, 6])
def test_every_ansatz_matches_the_dense_state_also_where_only_the_fixed_vertex_has_edges(k, layers):
    angles = some_angles(layers)
    for whole in (ansatz for ansatz in list_ansatzes(k) if ansatz.mixer.per_vertex):
        ansatz = replace(whole, fix_vertex=True)
        for graph in (random_graph(k, 5, density=0.4), load_graph(nx.star_graph(3)), random_graph(0, 2)):
            assert evaluate_ideal(graph, ansatz, angles).cut == pytest.approx(
                dense_cut(graph, ansatz, angles)
            )


def test_a_large_case_has_a_value_for_one_layer_alone():
    graph, ansatz = random_graph(1, 60, density=0.1), make_ansatz(3, fix_vertex=True)
    assert evaluate_ideal(graph, ansatz, some_angles(1)).cut is not None
    assert evaluate_ideal(graph, ansatz, some_angles(2), limits=Limits(work=1e9)).cut is None
    assert train_angles(graph, ansatz, 2, limits=Limits(training=1e9)).origin.startswith("transferred")


@pytest.mark.parametrize("scale", [1, 1000])
def test_training_ends_on_the_peak_of_the_landscape(scale):
    graph = load_graph([(u, v, scale) for u, v in nx.wheel_graph(5).edges])
    ansatz = make_ansatz(3, fix_vertex=True)
    found, whole = train_angles(graph, ansatz, 1), train_angles(graph, make_ansatz(3), 1)
    (gamma,), (beta,) = found.angles.gammas, found.angles.betas
    near = [Angles((gamma * a,), (beta * b,)) for a, b in ((1.01, 1), (0.99, 1), (1, 1.01), (1, 0.99))]
    assert all(dense_cut(graph, ansatz, a) < found.cut for a in (whole.angles, *near))
    assert scan_landscape(graph, ansatz).best_cut == pytest.approx(found.cut)


def test_the_fixed_vertex_costs_no_unrouted_gates():
    # With two colours, the edges of a fixed hub are single-qubit phases.
    wheel, rim = load_graph(nx.wheel_graph(6)), load_graph(nx.cycle_graph(5))
    assert (
        count_unrouted(wheel, make_ansatz(2, fix_vertex=True), 3)
        == count_unrouted(rim, make_ansatz(2), 3)
        == 30
    )
    # With four, each adds a ZZ term inside its other end.
    assert (
        count_unrouted(wheel, make_ansatz(4, fix_vertex=True), 1)
        == count_unrouted(rim, make_ansatz(4), 1) + 5 * 2
    )
