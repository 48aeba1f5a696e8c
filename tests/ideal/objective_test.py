"""Training on the CVaR, against the distribution of the dense state."""

import numpy as np
import pytest

from kcut_hw.ansatz.ansatz import Angles, make_ansatz
from kcut_hw.ansatz.mixer import mixer_matrix
from kcut_hw.ideal.evaluation import evaluate_cvar
from kcut_hw.ideal.limits import Limits
from kcut_hw.ideal.objective import make_objective
from kcut_hw.ideal.training.trainer import Trainer
from kcut_hw.problem.sources import load_graph
from tests.oracles import build_graph, dense_state, random_graph
from tests.reference import REFERENCE, needs_reference


def mean_of_best(probabilities, cuts, alpha):
    """Take probability from the highest cut downwards until there is `alpha` of it. The last axis is the states'."""
    order = np.argsort(-cuts)
    taken = np.minimum(np.cumsum(probabilities[..., order], axis=-1), alpha)
    return np.diff(taken, prepend=0) @ cuts[order] / alpha


def dense_cvar(graph, ansatz, angles, alpha):
    state, cuts = dense_state(graph, ansatz, angles)
    return mean_of_best(abs(state.ravel()) ** 2, cuts.ravel(), alpha)


def best_on_grid(graph, ansatz, alpha):
    """Give the best CVaR of one layer over 200 by 200 angles. With whole weights, they cover all there are."""
    cuts = dense_state(graph, ansatz, Angles([0], [0]))[1].ravel()
    separated = np.exp(-1j * np.outer(np.linspace(0, np.pi, 200), cuts)) / np.sqrt(len(cuts))
    best = -np.inf
    for beta in np.linspace(-np.pi, np.pi, 200):
        if ansatz.mixer.per_vertex:
            mixer = np.eye(1)
            for _ in range(graph.order):
                mixer = np.kron(mixer, mixer_matrix(ansatz.mixer, ansatz.encoding, beta))
        else:
            mixer = np.eye(len(cuts)) + np.expm1(-1j * beta) / len(cuts)
        best = max(best, mean_of_best(abs(separated @ mixer.T) ** 2, cuts, alpha).max())
    return best


def train_cvar(graph, ansatz, alpha, layers=1):
    return Trainer(graph, ansatz, objective=make_objective(alpha)).train(layers)


def test_a_peak_far_from_the_means_is_found():
    # Climbs from the mean's angles and their multiples end at 25.6 here.
    graph = build_graph(
        [(0, 1, 3), (0, 2, 7), (0, 3, 7), (1, 2, 2), (1, 3, 1), (2, 3, 5), (2, 4, 5), (3, 4, 5)]
    )
    ansatz = make_ansatz(2)
    found = dense_cvar(graph, ansatz, train_cvar(graph, ansatz, 0.5).angles, 0.5)
    assert found >= best_on_grid(graph, ansatz, 0.5) > 26


@needs_reference
def test_the_reference_graph_with_a_local_peak_reaches_its_optimum():
    graph = load_graph(REFERENCE / "graphs" / "awkward" / "cvar_local_peak.edgelist")
    ansatz = make_ansatz(2)
    assert dense_cvar(graph, ansatz, train_cvar(graph, ansatz, 0.3).angles, 0.3) == pytest.approx(14)


@pytest.mark.parametrize("seed", range(8))
def test_no_point_of_a_dense_grid_is_better(seed):
    rng = np.random.default_rng(seed)
    k, mixer, order = [(2, "lx", 5), (2, "grover", 5), (3, "lx", 3), (3, "grover-box", 4)][seed % 4]
    graph = build_graph([(u, v, rng.integers(1, 8)) for u, v in random_graph(seed, order).edges.tolist()])
    ansatz = make_ansatz(k, None, mixer)
    alpha = rng.uniform(0.5, 0.9)
    found = dense_cvar(graph, ansatz, train_cvar(graph, ansatz, alpha).angles, alpha)
    assert found >= best_on_grid(graph, ansatz, alpha) - 1e-9


@pytest.mark.parametrize(("mixer", "fix_vertex"), [("lx", True), ("grover-box", False), ("grover", False)])
def test_the_cvar_is_the_true_one_never_falls_and_beats_the_means_angles(mixer, fix_vertex):
    graph = random_graph(3, 5)
    ansatz = make_ansatz(3, None, mixer, fix_vertex)
    trainer = Trainer(graph, ansatz, objective=make_objective(0.7))
    last = -np.inf
    for layers in (1, 2, 3):
        training = trainer.train(layers)
        value = dense_cvar(graph, ansatz, training.angles, 0.7)
        on_mean = dense_cvar(graph, ansatz, Trainer(graph, ansatz).train(layers).angles, 0.7)
        assert "trained on the CVaR at 0.7" in training.origin
        assert evaluate_cvar(graph, ansatz, training.angles, 0.7).cut == pytest.approx(value)
        assert value >= max(last, on_mean) - 1e-7
        last = value


def test_a_graph_too_large_for_a_distribution_gets_the_means_angles_and_the_reason():
    graph = load_graph("regular:n=40,d=3,seed=1")
    ansatz = make_ansatz(2)
    training = train_cvar(graph, ansatz, 0.3)
    assert training.angles == Trainer(graph, ansatz).train(1).angles
    assert "NOT on the CVaR, since the distribution of the cuts would need" in training.origin
    assert evaluate_cvar(graph, ansatz, training.angles, 0.3).cut is None


def test_a_budget_too_small_for_a_grid_still_climbs():
    graph = random_graph(1, 8)
    ansatz = make_ansatz(2)
    training = Trainer(graph, ansatz, objective=make_objective(0.3), limits=Limits(training=1e8)).train(1)
    on_mean = Trainer(graph, ansatz).train(1)
    assert "searched over" not in training.origin
    assert dense_cvar(graph, ansatz, training.angles, 0.3) > dense_cvar(graph, ansatz, on_mean.angles, 0.3)
