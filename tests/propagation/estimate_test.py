"""Propagation against dense matrices, and its estimate of its own error against exact answers."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from qiskit.quantum_info import DensityMatrix, Kraus, Operator, Pauli
from scipy.linalg import expm

from kcut_hw import load_graph
from kcut_hw.ansatz.ansatz import list_ansatzes, make_ansatz, make_ramp
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.ideal.contraction import plan_contraction
from kcut_hw.ideal.evaluation import evaluate_ideal
from kcut_hw.ideal.propagated import plan_ansatz
from kcut_hw.noise.model.pauli import PAULI_MATRICES
from kcut_hw.problem.graph import Problem
from kcut_hw.progress import silent
from kcut_hw.propagation.estimate import Observable, plan_propagation
from kcut_hw.propagation.program import PauliChannel, PauliRotation, make_program
from tests.noise.exact import some_angles
from tests.oracles import dense_cut, random_graph


def rotate(axes, angle):
    return expm(-0.5j * angle * Pauli(axes.upper()[::-1]).to_matrix())


@pytest.mark.parametrize("seed", range(12))
def test_random_noisy_circuits_give_the_density_matrixs_means(seed):
    rng, width = np.random.default_rng(seed), 4
    steps, state = [], DensityMatrix.from_int(0, 2**width)
    for _ in range(40):
        qubits = rng.choice(width, rng.integers(1, 3), replace=False).tolist()
        if rng.random() < 0.25:
            probabilities = rng.dirichlet([40, *[0.3] * (4 ** len(qubits) - 1)])
            steps.append(PauliChannel(tuple(qubits), probabilities))
            state = state.evolve(
                Kraus(list(np.sqrt(probabilities)[:, None, None] * PAULI_MATRICES[2 ** len(qubits)])), qubits
            )
        else:
            axes = "".join(rng.choice(list("xyz"), len(qubits)))
            angle = rng.uniform(-3, 3) if rng.random() < 0.5 else rng.integers(-3, 4) * np.pi / 2
            steps.append(PauliRotation(axes, tuple(qubits), angle))
            state = state.evolve(Operator(rotate(axes, angle)), qubits)
    observables = [
        Observable(qubits, rng.normal(size=(2, 2 ** len(qubits))), 1.0)
        for qubits in ((2,), (3, 0), (1, 2, 0))
    ]
    rows = plan_propagation(make_program(steps, width), observables, 1e12, silent).run(
        0.0, 1e9, lambda _: None
    )
    np.testing.assert_allclose(
        rows[:, :2], [o.tables @ state.probabilities(o.qubits) for o in observables], atol=1e-9
    )


PAIRS = [a for k in (2, 3, 4, 5) for a in list_ansatzes(k) if a.mixer.per_vertex and a.encoding.qubits < 4]


@pytest.mark.parametrize("ansatz", PAIRS, ids=lambda a: f"{a.encoding.k}-{a.name}")
def test_both_wide_methods_give_the_dense_cut_with_dropped_edges_and_a_fixed_vertex(ansatz):
    graph, angles = random_graph(1, 4 - (ansatz.encoding.qubits > 2), density=1), some_angles(2)
    kept = tuple(
        (graph.names[u], graph.names[v]) for u, v in graph.edges[[0, 2] if graph.order == 3 else [0, 3, 5]]
    )
    table = np.array([angles.gammas, angles.betas])
    for own in (ansatz, replace(ansatz, fix_vertex=True, kept_edges=kept)):
        instance, wanted = make_instance(graph, own), dense_cut(graph, own, angles)
        assert plan_contraction(instance, own, 2, 1e12).evaluate(table[None])[0] == pytest.approx(wanted)
        propagator = plan_ansatz(instance, own, table, 1e12, silent)
        lead = propagator.weights @ propagator.run(1e-12, 1e10, lambda _: None)[:, 0]
        assert Problem(graph, own.encoding.k).random_cut + lead == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("source", "k", "layers", "work"),
    [
        ("regular:n=16,d=3,weights=uniform", 2, 3, 1e9), ("regular:n=14,d=3", 2, 4, 1e9),
        (nx.path_graph(18), 2, 8, 1e9), (nx.cycle_graph(9), 3, 3, 3e8),
        (nx.cycle_graph(8), 4, 3, 1e9), ("ba:n=8,m=2", 3, 2, 1e9),
        ("complete:n=9", 2, 2, 1e9), (nx.path_graph(80), 2, 1, 1e9),
    ],
)  # fmt: skip
def test_the_true_error_lies_within_the_truncation(source, k, layers, work):
    graph, ansatz = load_graph(source), make_ansatz(k)
    angles = make_ramp(0.6, layers, ansatz, graph.weights.max())
    exact = evaluate_ideal(graph, ansatz, angles)
    propagator = plan_ansatz(
        make_instance(graph, ansatz), ansatz, np.array([angles.gammas, angles.betas]), 1e11, silent
    )
    found = propagator.settle(None, work, "", silent)
    assert exact.truncation == 0
    assert abs(Problem(graph, k).random_cut + found.means[0] - exact.cut) <= found.truncation + 1e-9


def test_keys_of_several_words_give_the_closed_form():
    graph, ansatz, angles = load_graph(nx.star_graph(70)), make_ansatz(2), some_angles(1)
    propagator = plan_ansatz(make_instance(graph, ansatz), ansatz, np.array([[0.1], [0.5]]), 1e11, silent)
    assert len(propagator.schedules[0].keys) > 1
    wanted = evaluate_ideal(graph, ansatz, type(angles)([0.1], [0.5])).cut
    assert 35 + propagator.settle(None, 1e9, "", silent).means[0] == pytest.approx(wanted)
