"""Every estimate's stated error beside its spread over seeds, on made-up shots with and without twirling."""

from collections import defaultdict

import numpy as np
import pytest

from kcut_hw.analysis import mitigation
from kcut_hw.analysis.estimate import FEWEST_VALUES, estimate_mean, subtract
from kcut_hw.analysis.measurement import measure
from kcut_hw.analysis.remarks import Reason
from kcut_hw.analysis.score import score_estimate
from kcut_hw.execution.job import Samples
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import Optimum
from kcut_hw.transpile.readout import VertexReadout
from tests.oracles import build_graph

# Two vertices at k=3. Level 3 has no colour.
PROBLEM = Problem(build_graph([("a", "b", 1)], []), 3)
OPTIMUM = Optimum(1.0, True, 1.0, (0, 1))
READOUT = (VertexReadout("a", (0, 1), (0, 1, 2, None)), VertexReadout("b", (2, 3), (0, 1, 2, None)))
PREPARED = np.array([[0, 1, 0, 1], [1, 0, 1, 0]], bool)
CUT_STRINGS = np.array([[0, 0, 1, 0], [1, 0, 0, 1], [0, 0, 0, 1]], bool)


def make_samples(seed, *, group, shots, calibration_shots, signals=(0.95, 0.75)):
    """Each circuit cuts the edge in a share of its shots, and is fully mixed in the rest.

    A 0 is misread in 1% of the shots and a 1 in 15%. With twirling, each group of shots is read under its own flips.
    """
    rng = np.random.default_rng(seed)

    def read(bits):
        flips = rng.random((len(bits), 4))[np.arange(len(bits)) // group] < (0.5 if group > 1 else 0)
        return bits ^ (rng.random(bits.shape) < np.where(bits ^ flips, 0.15, 0.01))

    def run(signal):
        is_cut = rng.random((shots, 1)) < signal
        return read(np.where(is_cut, rng.choice(CUT_STRINGS, shots), rng.random((shots, 4)) < 0.5))

    first, second = map(run, signals)
    calibration = tuple(read(np.tile(row, (calibration_shots, 1))) for row in PREPARED)
    return Samples(first, calibration, PREPARED, (), group, (second,))


@pytest.mark.parametrize(("group", "shots", "calibration_shots"), [(1, 4000, 500), (250, 8000, 4000)])
def test_every_stated_error_is_the_spread_over_seeds(group, shots, calibration_shots, monkeypatch):
    # These only save time: the random colourings to compare with play no part here.
    monkeypatch.setattr(mitigation, "has_mthree", lambda: False)
    monkeypatch.setattr("kcut_hw.analysis.measurement._MOST_REPEATS", 1)
    monkeypatch.setattr("kcut_hw.analysis.cvar._MOST_SETS", 1)
    scores = defaultdict(list)
    for seed in range(120):
        samples = make_samples(seed, group=group, shots=shots, calibration_shots=calibration_shots)
        found = measure(PROBLEM, OPTIMUM, READOUT, samples, seed=seed, cvar=0.97, extrapolate=True)
        for name in ("raw", "mitigated", "postselected", "cvar", "extrapolated"):
            scores[name].append(getattr(found, name))
        end, start = (mitigation.estimate_mitigated(PROBLEM, READOUT, own) for own in samples.split())
        scores["gain"].append(score_estimate(subtract(end, start), OPTIMUM))
    stated = {name: np.mean([score.stderr for score in own]) for name, own in scores.items()}
    spread = {name: np.std([score.ratio for score in own], ddof=1) for name, own in scores.items()}
    assert stated == pytest.approx(spread, rel=0.2)


def test_what_two_circuits_share_cancels_in_their_difference():
    samples = make_samples(0, group=1, shots=50_000, calibration_shots=200, signals=(0.9, 0.9))
    end, start = (mitigation.estimate_mitigated(PROBLEM, READOUT, own) for own in samples.split())
    assert subtract(end, start).error < end.error / 2


def test_the_error_of_a_twirled_mean_is_the_jackknife_over_twirls():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(12, 1)) + rng.normal(size=(12, 30))
    means = [np.delete(values, twirl, axis=0).mean() for twirl in range(12)]
    found = estimate_mean(values.ravel(), np.repeat(range(12), 30))
    assert found.error == pytest.approx(np.sqrt(11 * np.var(means)))


@pytest.mark.parametrize("shots", [1, 2, FEWEST_VALUES - 1])
def test_too_few_shots_give_no_error_and_no_verdict(shots):
    samples = make_samples(1, group=1, shots=shots, calibration_shots=100)
    found = measure(PROBLEM, OPTIMUM, READOUT, samples, seed=0, cvar=1, extrapolate=True)
    scores = [found.raw, found.mitigated, found.postselected, found.cvar, found.polished, found.polished.gain]
    assert [score.stderr for score in scores] == [None] * 6
    assert found.raw.ratio is not None
    assert (found.polished.verdict, found.extrapolated) == (None, None)
    assert Reason.TOO_FEW_VALUES in [remark.reason for remark in found.remarks]


@pytest.mark.parametrize(("alpha", "has_error"), [(0.01, False), (0.09, False), (0.1, True)])
def test_only_the_best_share_counts_for_the_error_of_a_cvar(alpha, has_error):
    samples = make_samples(1, group=1, shots=100, calibration_shots=100)
    found = measure(PROBLEM, OPTIMUM, READOUT, samples, seed=0, cvar=alpha)
    assert (found.cvar.stderr is not None) == has_error
    assert found.raw.stderr > 0
