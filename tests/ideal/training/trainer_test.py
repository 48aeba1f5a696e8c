from dataclasses import astuple

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kcut_hw.ansatz.ansatz import list_ansatzes, make_ansatz
from kcut_hw.errors import InputError
from kcut_hw.ideal.cvar import CvarSimulator
from kcut_hw.ideal.evaluation import evaluate_ideal
from kcut_hw.ideal.limits import Limits
from kcut_hw.ideal.objective import make_objective
from kcut_hw.ideal.one_layer.closed_form import ClosedForm
from kcut_hw.ideal.one_layer.surface import make_surface
from kcut_hw.ideal.statevector.simulator import StateSimulator
from kcut_hw.ideal.training.trainer import Trainer
from kcut_hw.problem.graph import Graph
from kcut_hw.problem.sources import load_graph
from tests.oracles import build_graph, dense_cut, random_graph, train_angles
from tests.reference import needs_reference, reference_graph, reference_rows, row_id

ANSATZES = st.sampled_from([ansatz for k in (2, 3, 5) for ansatz in list_ansatzes(k)])
SMALL = Limits(training=1e9)


def reweigh(graph, weights):
    return Graph(graph.labels, graph.edges, weights)


def trained_cut(graph, ansatz, layers):
    return evaluate_ideal(graph, ansatz, train_angles(graph, ansatz, layers).angles).cut


@needs_reference
@pytest.mark.parametrize("row", reference_rows("paper-p1"), ids=row_id)
def test_the_papers_best_ratios_at_one_layer(row):
    ansatz = make_ansatz(int(row["k"]), row["encoding"], row["mixer"])
    ratio = trained_cut(reference_graph(row["graph"]), ansatz, 1) / float(row["optimum"])
    assert ratio == pytest.approx(float(row["exact_ratio"]), abs=1e-4)


@needs_reference
@pytest.mark.parametrize(
    "row", [r for r in reference_rows("paper-depth") if r["mixer"] == "grover"], ids=row_id
)
def test_the_papers_grover_curves(row):
    graph = reference_graph(row["graph"])
    trainer = Trainer(graph, make_ansatz(6, row["encoding"], "grover"))
    for layers in range(1, 6):
        assert trainer.train(layers).cut / graph.total_weight >= float(row[f"p{layers}"]) - 0.002


def test_rings_reach_farhis_values():
    trainer = Trainer(load_graph(nx.cycle_graph(100)), make_ansatz(2))
    for layers in range(1, 5):
        assert trainer.train(layers).cut / 100 == pytest.approx((2 * layers + 1) / (2 * layers + 2), abs=1e-7)


def test_a_large_cubic_graph_without_triangles_gets_the_known_angles():
    training = train_angles(load_graph(nx.circular_ladder_graph(500)), make_ansatz(2), 1)
    assert training.origin.startswith("trained;")
    assert training.origin.endswith("gamma from 0 to 3.142 and beta from -0.7854 to 0.7854")
    assert training.angles.gammas + training.angles.betas == pytest.approx(
        (np.arctan(0.5**0.5), np.pi / 8), abs=1e-5
    )


@given(st.integers(0, 999), ANSATZES, st.sampled_from([0, 1, 3]))
def test_no_point_of_the_stated_range_is_better(seed, ansatz, spread):
    graph = random_graph(seed, 6, 0.4)
    graph = reweigh(
        graph, graph.weights * np.random.default_rng(seed).lognormal(0, spread / 2, len(graph.edges))
    )
    training = train_angles(graph, ansatz, 1)
    gammas = np.linspace(0, float(training.origin.partition(" to ")[2].split()[0]) * 0.999, 1500)
    brute = make_surface(graph, ansatz, Limits()).scan(gammas, np.linspace(-np.pi, np.pi, 400))
    assert training.cut >= brute.max() - 1e-8 * np.ptp(brute)


def test_the_narrow_ridge_of_a_clique_is_found():
    graph = load_graph(nx.complete_graph(30))
    brute = make_surface(graph, make_ansatz(2), Limits()).scan(
        np.linspace(0, 0.3, 60), np.linspace(0, 0.8, 400)
    )
    assert train_angles(graph, make_ansatz(2), 1).cut >= brute.max() > graph.total_weight / 2


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(2, 4), ANSATZES)
def test_the_cut_never_falls_and_is_the_true_one(seed, order, ansatz):
    graph = random_graph(seed, order)
    trainings = [train_angles(graph, ansatz, layers) for layers in (1, 2, 3)]
    cuts = [dense_cut(graph, ansatz, training.angles) for training in trainings]
    assert [training.angles.layers for training in trainings] == [1, 2, 3]
    assert [training.cut for training in trainings] == pytest.approx(cuts, abs=1e-10)
    assert (np.diff(cuts) > -1e-12).all()


def test_the_cut_never_falls_as_the_budget_runs_out():
    graph, ansatz = random_graph(3, 10, 0.3), make_ansatz(3)
    trainer = Trainer(graph, ansatz, limits=Limits(training=4e7))
    trainings = [trainer.train(layers) for layers in range(1, 8)]
    cuts = [evaluate_ideal(graph, ansatz, training.angles).cut for training in trainings]
    assert len({training.origin.partition(";")[0] for training in trainings}) >= 3
    assert (np.diff(cuts) > -1e-12).all()
    assert [training.cut for training in trainings] == pytest.approx(cuts, abs=1e-10)


@pytest.mark.parametrize("scale", [1e-250, 0.3, 1000, 1e250])
@pytest.mark.parametrize("mixer", ["lx", "grover"])
def test_scaling_the_weights_changes_no_ratio(scale, mixer):
    graph, ansatz = random_graph(5, 5), make_ansatz(3, None, mixer)
    for layers in (1, 2):
        scaled = trained_cut(reweigh(graph, graph.weights * scale), ansatz, layers)
        assert scaled / scale == pytest.approx(trained_cut(graph, ansatz, layers), rel=1e-7)


@pytest.mark.parametrize("alpha", [None, 0.3])
@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("shape", [nx.complete_graph(2), nx.complete_graph(4), nx.cycle_graph(4)], ids=str)
def test_last_bits_do_not_choose_among_equivalent_peaks(monkeypatch, shape, k, alpha):
    """Another processor rounds sums and sines differently. Here every value is given such an error."""
    rng = np.random.default_rng(0)

    def train():
        trainer = Trainer(
            load_graph(shape), make_ansatz(k, None, "grover-box"), objective=make_objective(alpha)
        )
        return [angle for p in (1, 2) for row in astuple(trainer.train(p).angles) for angle in row]

    def add_rounding_error(owner, name):
        exact = getattr(owner, name)

        def rounded(*arguments):
            values = exact(*arguments)
            return values * (1 + 2e-16 * rng.integers(-1, 2, np.shape(values)))

        monkeypatch.setattr(owner, name, rounded)

    expected = train()
    add_rounding_error(ClosedForm, "scan")
    add_rounding_error(StateSimulator, "_measure")
    add_rounding_error(CvarSimulator, "_measure")
    assert train() == pytest.approx(expected, abs=1e-6)


def test_negative_weights_are_kept_uncut():
    assert trained_cut(build_graph([(0, 1, -2), (2, 3, -2)]), make_ansatz(2), 1) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("heavy", [1e3, 1e9, 1e300])
def test_one_heavy_edge_is_cut(heavy):
    graph = build_graph([(0, 1, heavy), (1, 2, 1), (2, 3, 1), (3, 0, 1)])
    assert trained_cut(graph, make_ansatz(2), 1) >= heavy * (1 - 1e-8)


def test_many_light_edges_are_not_lost_beside_a_heavy_one():
    graph = build_graph([(v, (v + 1) % 200, 1) for v in range(200)] + [("a", "b", 201)])
    assert trained_cut(graph, make_ansatz(2), 1) > 0.999 * (201 + 0.75 * 200)


@pytest.mark.parametrize("mixer", ["lx", "grover-box", "grover"])
def test_transferred_angles_keep_most_of_the_lead(mixer):
    graph, ansatz = load_graph("regular:n=10,d=3,seed=1"), make_ansatz(3, None, mixer)
    training = train_angles(graph, ansatz, 3, limits=Limits(memory=4e5, training=3e9))
    assert training.origin.startswith("transferred from a similar graph of")
    assert training.cut is None
    random = graph.total_weight * 2 / 3
    assert dense_cut(graph, ansatz, training.angles) - random > 0.9 * (trained_cut(graph, ansatz, 3) - random)


def test_transferred_angles_suit_a_hub():
    graph, ansatz = load_graph(nx.star_graph(14)), make_ansatz(2)
    trainer = Trainer(graph, ansatz, limits=Limits(memory=1e5, training=3e9))
    one, two = (dense_cut(graph, ansatz, trainer.train(layers).angles) for layers in (1, 2))
    assert trainer.train(2).origin.startswith("transferred")
    assert two > one


@pytest.mark.parametrize(("k", "mixer", "layers"), [(16, "lx", 2), (3, "grover", 1), (5, "grover-box", 3)])
def test_large_graphs_always_get_angles(k, mixer, layers):
    training = train_angles(
        load_graph("regular:n=200,d=5,seed=1"), make_ansatz(k, None, mixer), layers, limits=SMALL
    )
    assert training.angles.layers == layers
    assert training.origin.startswith("transferred")


def test_angles_come_even_where_nothing_fits():
    training = train_angles(
        random_graph(0, 6), make_ansatz(3), 2, limits=Limits(memory=1, work=1, training=1)
    )
    assert training.angles.layers == 2
    assert training.origin.startswith("estimated")


def test_a_sample_of_edges_stands_in_for_too_many():
    graph, ansatz = load_graph("regular:n=400,d=12,seed=1"), make_ansatz(3)
    training = train_angles(graph, ansatz, 1, limits=Limits(training=1e8))
    assert training.origin.startswith("trained on a sample of")
    assert training.cut is None
    assert evaluate_ideal(graph, ansatz, training.angles).cut == pytest.approx(
        trained_cut(graph, ansatz, 1), rel=1e-4
    )


def test_an_interrupt_from_the_progress_report_stops_training():
    def interrupt(stage, done, total):
        if "2 layers" in stage:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train_angles(random_graph(0, 4), make_ansatz(3), 2, progress=interrupt)


@pytest.mark.parametrize("layers", [0, -1, 1.5])
def test_layers_must_be_a_positive_whole_number(layers):
    with pytest.raises(InputError, match=f"at least 1, not {layers}"):
        train_angles(random_graph(0, 3), make_ansatz(2), layers)
