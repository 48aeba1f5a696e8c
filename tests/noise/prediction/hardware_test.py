"""The range to expect from a real device."""

from dataclasses import replace

import fit_hardware
import pytest

from kcut_hw.noise.prediction.hardware import expect_on_hardware
from kcut_hw.noise.prediction.result import OnHardware, Prediction
from kcut_hw.noise.prediction.scoring import ScoredCircuit, mix_fully
from tests.noise.exact import small_case


@pytest.fixture
def scored():
    problem, compiled, calibration = small_case(3, "subspace", "lx", 3, 1, ("cz",), 1)
    return ScoredCircuit(problem, compiled.native, compiled.blueprint, compiled.readout, calibration)


def mixed_cut(scored):
    return mix_fully(scored.problem, scored.readout)


def with_lead(scored, lead, **errors):
    return Prediction(mixed_cut(scored) + lead, "", raw_cut=mixed_cut(scored) + 0.9 * lead, **errors)


def test_the_published_run_with_decoupling_is_met_only_if_that_counts():
    decoupled, bare = fit_hardware.predict_decoupled_run()
    measured = fit_hardware.DECOUPLED_CUT
    assert decoupled.cut == pytest.approx(measured, abs=0.2)
    assert bare.cut < measured - 0.5
    assert decoupled.low == pytest.approx(bare.low, abs=0.01)
    assert decoupled.low < measured < decoupled.high


def test_only_idling_is_corrected(scored):
    prediction = with_lead(scored, 0.6)
    ideal = mixed_cut(scored) + 1
    steady = tuple(replace(qubit, t1=None, t2=None) for qubit in scored.calibration.qubits)
    without_idling = replace(scored, calibration=replace(scored.calibration, qubits=steady))
    assert expect_on_hardware(without_idling, prediction, ideal).cut == pytest.approx(prediction.raw_cut)
    assert expect_on_hardware(scored, prediction, ideal).cut < prediction.raw_cut - 0.01


@pytest.mark.parametrize("decoupled", [False, True])
@pytest.mark.parametrize(("ideal", "lead"), [(1, 0.5), (0.01, 0.02), (0.01, -0.005), (-0.1, -0.05), (0, 0)])
def test_the_range_is_never_narrower_than_the_predictions_own_error(scored, ideal, lead, decoupled):
    prediction = with_lead(scored, lead, stderr=0.1, truncation=0.05)
    found = expect_on_hardware(scored, prediction, mixed_cut(scored) + ideal, decoupled=decoupled)
    assert min(found.cut - found.low, found.high - found.cut) > 0.25 - 1e-12


def test_a_range_that_ends_at_random_colouring_may_hold_no_signal():
    assert OnHardware(5, 0.1 + 0.2, 6).reaches_random(0.3)
    assert not OnHardware(5, 0.31, 6).reaches_random(0.3)
