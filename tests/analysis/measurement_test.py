"""Analysis of synthetic shots, whose true mean cut and readout errors are known."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pytest

from kcut_hw.analysis import mitigation
from kcut_hw.analysis.measurement import measure
from kcut_hw.analysis.mitigation import find_readout_errors
from kcut_hw.ansatz.ansatz import make_ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.execution.job import Samples
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import Optimum
from kcut_hw.transpile.readout import make_readout
from tests.oracles import build_graph

GRAPH = build_graph([("a", "b", 2), ("b", "c", 1), ("a", "c", 1.5), ("c", "d", -0.5)], ["lonely"])
OPTIMUM = Optimum(4.5, True, 4.5, (0, 0, 1, 2, 2))
COLOURINGS = np.array([[0, 1, 2, 2], [2, 0, 1, 1], [1, 1, 0, 2]])
CHANCES = [0.6, 0.3, 0.1]
TRUE_CUT = 0.9 * 4.5 + 0.1 * 2.0


def synthetic(encoding, seed, shots, calibration_shots, rates=(0.03, 0.09)):
    rng = np.random.default_rng(seed)
    levels = encoding.levels[rng.choice(COLOURINGS, shots, p=CHANCES)]
    bits = (levels[:, :, None] >> np.arange(encoding.qubits) & 1).reshape(shots, -1) == 1
    spread = np.linspace(0.5, 1.5, bits.shape[1])

    def misread(true):
        return true ^ (rng.random(true.shape) < np.where(true, rates[1], rates[0]) * spread)

    prepared = np.add.outer([0, 1], range(bits.shape[1])) % 2 == 1
    checks = tuple(misread(np.tile(row, (calibration_shots, 1))) for row in prepared)
    return Samples(misread(bits), checks, prepared, ("job",))


def read_by(encoding):
    return make_readout(GRAPH, make_instance(GRAPH, make_ansatz(2)), [encoding.colours] * 4)


def analyse(encoding, samples, optimum=OPTIMUM):
    return measure(Problem(GRAPH, encoding.k), optimum, read_by(encoding), samples, seed=0)


@pytest.mark.parametrize("solver", ["m3", "direct"])
def test_mitigating_by_edge_agrees_with_inverting_the_whole_readout(solver, monkeypatch):
    if solver == "m3":
        pytest.importorskip("mthree")
    monkeypatch.setattr(mitigation, "has_mthree", lambda: solver == "m3")
    encoding = make_ansatz(3).encoding
    samples = synthetic(encoding, 1, 300, 300)
    matrices = [np.array([[1 - zero, one], [zero, 1 - one]]) for zero, one in find_readout_errors(samples).T]
    observed = np.bincount(samples.shots @ (1 << np.arange(8)), minlength=256) / 300
    quasi = np.linalg.solve(reduce(np.kron, matrices[::-1]), observed)
    levels = np.arange(256)[:, None] >> 2 * np.arange(4) & 3
    cuts = sum(
        w
        * np.where(
            (levels[:, u - 1] == 3) | (levels[:, v - 1] == 3), 2 / 3, levels[:, u - 1] != levels[:, v - 1]
        )
        for (u, v), w in zip(GRAPH.edges, GRAPH.weights, strict=True)
    )
    found = analyse(encoding, samples)
    assert found.mitigated.cut == pytest.approx(quasi @ cuts, abs=1e-5)
    assert found.raw.cut == pytest.approx(observed @ cuts)
    inside = (levels < 3).all(axis=1)
    assert found.outside_share == pytest.approx(observed[~inside].sum())
    assert found.postselected.cut == pytest.approx(np.average(cuts[inside], weights=observed[inside]))


def test_wide_marginals_are_corrected_too():
    encoding = make_ansatz(7, "one-hot").encoding
    found = analyse(encoding, synthetic(encoding, 2, 6000, 20_000, rates=(0.01, 0.03)))
    assert TRUE_CUT / 4.5 - found.raw.ratio > 6 * found.raw.stderr
    assert abs(found.mitigated.ratio - TRUE_CUT / 4.5) < 3 * found.mitigated.stderr


def test_shots_with_no_colour_count_as_random_colourings():
    encoding = make_ansatz(3).encoding
    clean = synthetic(encoding, 0, 50, 50, rates=(0, 0))
    found = analyse(encoding, Samples(np.ones((50, 8), bool), clean.calibration, clean.prepared, ()))
    assert found.raw.cut == pytest.approx(Problem(GRAPH, 3).random_cut)
    assert (found.postselected.cut, found.outside_share) == (None, 1)
    assert GRAPH.cut(np.array([found.best.colouring[label] for label in GRAPH.labels])) == found.best.cut


def test_a_readout_that_says_nothing_gives_no_mitigated_value():
    encoding = make_ansatz(3).encoding
    found = analyse(encoding, synthetic(encoding, 0, 500, 500, rates=(0.35, 0.35)))
    assert found.mitigated.cut is None
    assert "read at random" in str(found.remarks[0])


def test_a_shot_that_beats_an_unproven_optimum_replaces_it():
    encoding = make_ansatz(3).encoding
    found = analyse(encoding, synthetic(encoding, 0, 50, 50), Optimum(3.5, False, 5.0, (0,) * 5))
    assert (found.optimum.value, found.optimum.proven) == (4.5, False)
    assert found.raw.ratio == pytest.approx(found.raw.cut / 4.5)


def test_there_is_no_ratio_without_a_positive_optimum():
    encoding = make_ansatz(3).encoding
    found = analyse(encoding, synthetic(encoding, 0, 50, 50), Optimum(0.0, True, 0.0, (0,) * 5))
    assert found.raw.cut is not None
    assert (found.raw.ratio, found.mitigated.ratio, found.mitigated.stderr) == (None, None, None)


def test_the_error_of_the_calibration_is_that_of_leaving_out_each_of_its_shots(monkeypatch):
    monkeypatch.setattr(mitigation, "has_mthree", lambda: False)
    encoding = make_ansatz(3).encoding
    samples = synthetic(encoding, 3, 500, 80)
    problem, readout = Problem(GRAPH, 3), read_by(encoding)

    def without(shot):
        calibration = (np.delete(samples.calibration[0], shot, axis=0), samples.calibration[1])
        return mitigation.estimate_mitigated(
            problem, readout, replace(samples, calibration=calibration)
        ).value

    found = mitigation.estimate_mitigated(problem, readout, samples)
    changes = [found.value - without(shot) for shot in range(80)]
    np.testing.assert_allclose(found.influences["calibration", 0].terms, changes, rtol=0.05, atol=2e-4)
