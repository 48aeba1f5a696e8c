"""Predictions and the ideal value with a fixed vertex, against dense simulations."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pytest

from kcut_hw.analysis.fixed import evaluate_fixed
from kcut_hw.analysis.predicted import doubt_shots
from kcut_hw.ansatz.ansatz import Angles, make_ansatz
from kcut_hw.ansatz.mixer import mixer_matrix
from kcut_hw.noise import prediction
from kcut_hw.noise.forecast import Prediction
from kcut_hw.noise.prediction import predict_cut
from kcut_hw.noise.sampler import add_noise
from kcut_hw.noise.tuning import refine_angles
from kcut_hw.problem.graph import Problem
from kcut_hw.transpile.device import scale_noise
from kcut_hw.transpile.instance import make_instance
from tests.devices import exact_cut
from tests.noise.exact import FIXED, mean_cut, noisy_distribution, small_case, some_angles
from tests.oracles import random_graph

CASES = [
    (3, "subspace", "lx", 3, 1, ("cz",), 1),
    (3, "one-hot", "xy", 2, 1, ("cx",)),
    (3, "subspace", "grover-box", 4, 1, ("cx",), 0, FIXED),
    (3, "less-than-k", "grover-box", 3, 2, ("cx",)),
]


def predict(problem, compiled, calibration):
    return predict_cut(
        problem, add_noise(compiled.native, compiled.blueprint, compiled.readout, calibration), effort=0.5
    )


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(map(str, case[:5])))
def test_a_prediction_is_aers_exact_mean(case):
    problem, compiled, calibration = small_case(*case)
    found = predict(problem, compiled, calibration)
    for cut, readout in ((found.cut, False), (found.raw_cut, True)):
        exact = mean_cut(problem, compiled, noisy_distribution(compiled.native, calibration, readout=readout))
        assert cut == pytest.approx(exact, abs=3.5 * found.stderr)
    lost, whole = found.losses, exact_cut(compiled, problem.graph) - found.raw_cut
    assert lost.gates + lost.idling + lost.readout == pytest.approx(
        whole, abs=1e-7 if case[4] == 1 else 6 * lost.stderr
    )


def test_sampling_the_edges_keeps_the_mean(monkeypatch):
    problem, compiled, calibration = small_case(*CASES[2])
    whole = predict(problem, compiled, calibration)
    monkeypatch.setattr(prediction, "_CLOSED_WORK", 1e6)
    part = predict(problem, compiled, calibration)
    assert part.stderr > whole.stderr
    assert part.cut == pytest.approx(whole.cut, abs=3.5 * part.stderr)


def test_no_noise_gives_the_ideal_and_no_relaxation_no_idle_loss():
    problem, compiled, calibration = small_case(*CASES[2])
    clean = predict(problem, compiled, scale_noise(calibration, 0))
    assert (clean.cut, clean.stderr) == (pytest.approx(exact_cut(compiled, problem.graph)), 0)
    steady = replace(calibration, qubits=tuple(replace(q, t1=None, t2=None) for q in calibration.qubits))
    lost = predict(problem, compiled, steady).losses
    assert abs(lost.idling) < 3 * lost.stderr < lost.gates


@pytest.mark.parametrize("layers", [1, 2, 3])
@pytest.mark.parametrize("names", [(3,), (3, "less-than-k"), (5, "balanced", "grover-box"), (4, "one-hot")])
def test_the_ideal_with_a_fixed_vertex(names, layers):
    graph, ansatz, angles = random_graph(4, 4, density=0.5), make_ansatz(*names), some_angles(layers)
    instance, colours = make_instance(graph, fix_vertex=True), ansatz.encoding.level_colours
    free = colours[np.indices([len(colours)] * 3).reshape(3, -1).T]
    fixed = next(v for v, name in enumerate(graph.names) if name not in instance.names)
    cuts = graph.cut(np.insert(free, fixed, 0, axis=1))
    state = np.full(len(cuts), len(cuts) ** -0.5)
    for gamma, beta in zip(angles.gammas, angles.betas, strict=True):
        mixer = reduce(np.kron, [mixer_matrix(ansatz.mixer, ansatz.encoding, beta)] * 3)
        state = mixer @ (np.exp(-1j * gamma * cuts) * state)
    assert evaluate_fixed(instance, ansatz, angles).cut == pytest.approx(abs(state) ** 2 @ cuts)


def test_a_large_fixed_case_has_a_value_for_one_layer_alone():
    instance = make_instance(random_graph(1, 60, density=0.03), fix_vertex=True)
    assert evaluate_fixed(instance, make_ansatz(3), some_angles(1)).cut is not None
    assert evaluate_fixed(instance, make_ansatz(3), some_angles(2)).cut is None


def test_too_few_shots_get_a_warning():
    problem = Problem(random_graph(1, 6), 3)
    spread = problem.graph.cut(np.indices([3] * 6).reshape(6, -1).T).std()
    faint = Prediction(0.0, "", 0.0, problem.random_cut + 3 * spread / np.sqrt(1000))
    assert "cannot tell" in doubt_shots(problem, faint, 990)
    assert doubt_shots(problem, faint, 1010) is None


def test_refining_finds_a_nearby_peak():
    def hill(angles, seed):
        return Prediction(np.cos(angles.gammas[0] - 0.65) * np.cos(4 * (angles.betas[0] - 0.32)), "")

    found = refine_angles(Angles((0.7,), (0.3,)), hill)
    assert (*found.gammas, *found.betas) == pytest.approx((0.65, 0.32), abs=0.005)
