"""Predictions against dense simulations."""

import os
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pauli_on_aer
import pytest

from kcut_hw import compile_circuit, load_graph
from kcut_hw.analysis.decode import decode_shots, score_shots
from kcut_hw.analysis.predicted import warn_of_weak_signal
from kcut_hw.ansatz.ansatz import Angles, list_ansatzes, make_ansatz
from kcut_hw.execution.backends import open_backend
from kcut_hw.ideal.evaluation import evaluate_ideal
from kcut_hw.noise.model.pauli import pauli_channels
from kcut_hw.noise.prediction import closed_form
from kcut_hw.noise.prediction.from_shots import plan_shots
from kcut_hw.noise.prediction.predict import predict_cut
from kcut_hw.noise.prediction.propagated import propagate_lead
from kcut_hw.noise.prediction.refinement import refine_angles
from kcut_hw.noise.prediction.result import Prediction
from kcut_hw.noise.prediction.scoring import PredictionTask, ScoredCircuit
from kcut_hw.noise.shots.draws import ALL_SOURCES
from kcut_hw.noise.shots.sampler import add_noise
from kcut_hw.problem.graph import Problem
from kcut_hw.transpile.device import scale_noise
from tests.devices import compile_qaoa, exact_cut
from tests.noise.exact import FIXED, QUICK, STOCK, mean_cut, noisy_distribution, small_case, some_angles
from tests.oracles import random_graph
from tests.reference import needs_reference, reference_graph

CASES = [
    (3, "subspace", "lx", 3, 1, ("cz",), 1),
    (3, "one-hot", "xy", 2, 1, ("cx",)),
    (3, "subspace", "grover-box", 4, 1, ("cx",), 0, FIXED),
    (3, "less-than-k", "grover-box", 3, 2, ("cx",)),
    (6, "subspace", "lx", 2, 1, ("cz",)),
]


def score(problem, compiled, calibration):
    return ScoredCircuit(problem, compiled.native, compiled.blueprint, compiled.readout, calibration)


def predict(problem, compiled, calibration):
    return predict_cut(score(problem, compiled, calibration), effort=0.5)


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(map(str, case[:5])))
def test_a_prediction_is_aers_exact_mean(case):
    problem, compiled, calibration = small_case(*case)
    found = predict(problem, compiled, calibration)
    for cut, readout in ((found.cut, False), (found.raw_cut, True)):
        exact = mean_cut(problem, compiled, noisy_distribution(compiled.native, calibration, readout=readout))
        assert cut == pytest.approx(exact, abs=3.5 * found.stderr + found.truncation + 1e-9)
    lost, whole = found.losses, exact_cut(compiled, problem.graph) - found.raw_cut
    assert lost.gates + lost.idling + lost.readout == pytest.approx(
        whole, abs=1e-7 if case[4] == 1 else 6 * lost.stderr
    )


@pytest.mark.parametrize("k", range(2, 9))
def test_without_noise_every_listed_ansatz_is_predicted_at_its_exact_mean(k):
    for ansatz in list_ansatzes(k):
        if ansatz.mixer.per_vertex and ansatz.encoding.qubits <= 4:
            names = (ansatz.encoding.name, ansatz.mixer.name)
            problem, compiled, calibration = small_case(k, *names, 2, 1, ("cz",))
            clean = predict(problem, compiled, scale_noise(calibration, 0))
            assert "closed form" in clean.method, ansatz.name
            assert clean.cut == pytest.approx(exact_cut(compiled, problem.graph)), ansatz.name


def test_sampling_the_edges_keeps_the_mean(monkeypatch):
    problem, compiled, calibration = small_case(*CASES[2])
    whole = predict(problem, compiled, calibration)
    monkeypatch.setattr(closed_form, "_WORK", 1e6)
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


def test_a_circuit_without_a_blueprint_is_predicted_too():
    problem, compiled, calibration = small_case(*CASES[0])
    found = predict(problem, replace(compiled, blueprint=None), calibration)
    exact = mean_cut(problem, compiled, noisy_distribution(compiled.native, calibration))
    assert "closed form" not in found.method
    assert found.raw_cut == pytest.approx(exact, abs=3.5 * found.stderr + found.truncation + 1e-9)


@pytest.mark.parametrize("layers", [1, 2])
def test_the_split_follows_aers_values_with_each_source_alone(layers, monkeypatch):
    problem, compiled, calibration = small_case(3, "subspace", "lx", 3, layers, ("cz",))
    lost = predict(problem, compiled, calibration).losses

    def exact(*sources):
        monkeypatch.setattr(
            pauli_on_aer, "pauli_channels", lambda *a: [c for c in pauli_channels(*a) if c.source in sources]
        )
        return mean_cut(problem, compiled, noisy_distribution(compiled.native, calibration, readout=False))

    none, gates, idling, both = exact(), exact("gates"), exact("idling"), exact("gates", "idling")
    assert lost.gates == pytest.approx((none - gates + idling - both) / 2, abs=3.5 * lost.stderr + 1e-9)
    assert lost.idling == pytest.approx((none - idling + gates - both) / 2, abs=3.5 * lost.stderr + 1e-9)


def test_a_large_circuit_is_predicted_for_one_layer_and_for_two():
    graph, device = load_graph("regular:n=70,d=3,seed=1"), open_backend("fake_fez").device
    one, two = (
        predict(
            Problem(graph, 2), compile_qaoa(graph, make_ansatz(2), angles, device, QUICK), device.calibration
        )
        for angles in (Angles((0.6,), (0.4,)), some_angles(2))
    )
    assert (
        52.5 + 10 * one.stderr < one.cut < evaluate_ideal(graph, make_ansatz(2), Angles((0.6,), (0.4,))).cut
    )
    assert 0 < two.truncation < 0.1
    assert "NOT exact" in two.method


@needs_reference
@pytest.mark.parametrize("k", [3, 4])
def test_the_prediction_agrees_with_the_engines_shots_on_the_papers_graph(k):
    problem, device = Problem(reference_graph("er10"), k), open_backend("fake_fez").device
    compiled = compile_qaoa(problem.graph, make_ansatz(k), Angles((0.7,), (0.3,)), device, QUICK)
    noisy = add_noise(compiled.native, compiled.blueprint, compiled.readout, device.calibration)
    found = predict_cut(score(problem, compiled, device.calibration), effort=0.1, split=False)
    cuts = score_shots(
        problem.graph, decode_shots(noisy.sample_bits(10_000, seed=1, memory=2**30), compiled.readout, k)
    )
    assert cuts.mean() == pytest.approx(found.raw_cut, abs=3 * np.hypot(cuts.std() / 100, found.stderr))


def test_too_few_shots_get_a_warning():
    problem = Problem(random_graph(1, 6), 3)
    spread = problem.graph.cut(np.indices([3] * 6).reshape(6, -1).T).std()
    faint = Prediction(0.0, "", 0.0, problem.random_cut + 3 * spread / np.sqrt(1000))
    assert "cannot tell" in warn_of_weak_signal(problem, faint, 990)
    assert warn_of_weak_signal(problem, faint, 1010) is None


def test_refining_keeps_the_angles_unless_fresh_errors_confirm_a_gain():
    start = Angles((0.7,), (0.3,))

    def mirage(angles, seed):
        return Prediction(-angles.gammas[0] if seed else angles.gammas[0], "")

    assert refine_angles(start, mirage) == start
    assert refine_angles(start, lambda *_: Prediction(None, "too large")) == start


def test_refining_finds_a_nearby_peak():
    def hill(angles, seed):
        return Prediction(np.cos(angles.gammas[0] - 0.65) * np.cos(4 * (angles.betas[0] - 0.32)), "")

    found = refine_angles(Angles((0.7,), (0.3,)), hill)
    assert (*found.gammas, *found.betas) == pytest.approx((0.65, 0.32), abs=0.005)


@pytest.mark.parametrize(
    "case",
    [
        (2, "subspace", "lx", 5, 3, ("cz", "rzz"), 1), (3, "subspace", "grover-box", 3, 2, ("ecr",)),
        (4, "subspace", "x", 3, 2, ("cx",), 0, STOCK), (3, "less-than-k", "grover", 2, 1, ("cz",), 0, STOCK),
    ],
    ids=str,
)  # fmt: skip
def test_propagation_gives_aers_exact_noisy_means(case):
    problem, compiled, calibration = small_case(*case)
    for blueprint in {compiled.blueprint, None}:
        scored = ScoredCircuit(problem, compiled.native, blueprint, compiled.readout, calibration)
        found = propagate_lead(PredictionTask(scored, 1e-3), scored.channels, 1e10)
        for lead, readout in zip(found.means, (False, True), strict=True):
            exact = mean_cut(
                problem, compiled, noisy_distribution(compiled.native, calibration, readout=readout)
            )
            assert problem.random_cut + lead == pytest.approx(exact, abs=found.truncation + 1e-7)
        assert found.truncation < 1e-3


@pytest.mark.parametrize(
    "options", [{"k": 3, "layers": 2, "fix_vertex": True}, {"k": 5, "layers": 3, "keep_edges": 0.5}], ids=str
)
def test_shots_of_light_cones_agree_with_shots_of_the_whole(options):
    graph = random_graph(3, 9 - options["k"] // 2 * 2 + 1, density=0.15)
    found = compile_circuit(graph, backend="fake_fez", profile=QUICK, ramp=0.5, **options)
    compiled = found.compiled
    noise = open_backend("fake_fez").device.calibration
    scored = ScoredCircuit(found.problem, compiled.native, compiled.blueprint, compiled.readout, noise)
    bits = scored.noisy.sample_bits(6000, seed=1, memory=2**30)
    cuts = score_shots(graph, decode_shots(bits, compiled.readout, options["k"])) - found.problem.random_cut
    scored.noisy.__dict__["load"] = replace(scored.noisy.load, work=1e30)
    sampler = plan_shots(PredictionTask(scored, None, seed=2))
    assert "light cone" in sampler.method
    leads = sampler.draw(6000, ALL_SOURCES)[:, 1]
    assert leads.mean() == pytest.approx(cuts.mean(), abs=3.5 * np.hypot(cuts.std(), leads.std()) / 6000**0.5)


@pytest.mark.parametrize("case", [CASES[0], CASES[3]], ids=["one layer", "two layers"])
def test_the_progress_never_runs_backwards(case):
    reports = []
    predict_cut(score(*small_case(*case)), effort=0.1, progress=lambda *report: reports.append(report))
    stages, done, totals = zip(*reports, strict=True)
    assert set(stages) == {"Predicting"}
    assert len(set(totals)) == 1
    assert list(done) == sorted(done)
    assert (done[0], done[-1]) == (0, totals[0])


ELSEWHERE = """
import pickle, sys
from kcut_hw.noise.prediction.predict import predict_cut
cases = pickle.load(sys.stdin.buffer)
found = [(case.noisy.sample_bits(300, seed=1, memory=2**30), predict_cut(case, effort=0.02)) for case in cases]
pickle.dump(found, sys.stdout.buffer)
"""


def test_shots_and_predictions_are_the_same_without_the_processors_vector_paths():
    problem, compiled, calibration = small_case(*CASES[0])
    cases = [
        score(problem, compiled, calibration),
        score(problem, replace(compiled, blueprint=None), calibration),
        score(*small_case(*CASES[3])),
    ]
    optional = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    plain = {"NPY_DISABLE_CPU_FEATURES": " ".join(optional), "OPENBLAS_CORETYPE": "Nehalem"}
    elsewhere = subprocess.run(
        [sys.executable, "-c", ELSEWHERE],
        input=pickle.dumps(cases),
        env=os.environ | plain,
        stdout=subprocess.PIPE,
        check=True,
    )
    for scored, (bits, theirs) in zip(cases, pickle.loads(elsewhere.stdout), strict=True):
        ours = predict_cut(scored, effort=0.02)
        assert (scored.noisy.sample_bits(300, seed=1, memory=2**30) == bits).all()
        assert ours.method == theirs.method
        assert ours.cut == pytest.approx(theirs.cut, abs=1e-12)
