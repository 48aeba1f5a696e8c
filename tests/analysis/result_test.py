"""What a run and a tuning say, and leave unsaid, when their shots or their jobs are few."""

import json
import shutil
from dataclasses import replace
from math import hypot
from pathlib import Path

import pytest

import kcut_hw
from kcut_hw.analysis.remarks import Reason
from kcut_hw.analysis.score import Outcome
from tests.noise.exact import QUICK

GRAPH = "complete:n=7,weights=uniform"
DEVICE = {"backend": "fake_guadalupe", "profile": QUICK, "engine": "fast"}
STORED_TUNING = Path(__file__).parents[1] / "samples" / "tune-format-1"


def reasons(result):
    return [remark.reason for remark in result.remarks]


def test_one_shot_in_the_share_gives_a_tuning_no_verdict(tmp_path):
    found = kcut_hw.tune(GRAPH, 3, keep_edges=0.1, cvar=0.01, shots=100, rounds=1, out=tmp_path, **DEVICE)
    keys = found.to_dict()
    assert (keys["cvar"]["stderr"], keys["gain"]["stderr"], keys["verdict"]) == (None, None, None)
    assert keys["gain"]["cut"] == pytest.approx(found.end.cut - found.start.cut)
    assert Reason.TOO_FEW_VALUES in reasons(found)
    json.dumps(keys, allow_nan=False)


@pytest.mark.parametrize(("angle", "shots"), [(0, 1), (1e-4, 1), (1e-4, 1000), (0.01, 1000)])
def test_no_share_is_given_of_a_lead_that_cannot_be_seen(angle, shots, tmp_path):
    found = kcut_hw.run("complete:n=4", 2, gammas=[angle], betas=[angle], shots=shots, out=tmp_path, **DEVICE)
    assert found.ideal.cut >= found.random.cut - 1e-12
    assert found.lead_kept is None
    assert (found.polished.verdict is None) == (shots == 1)


def test_a_sparsified_run_stands_beside_the_full_ideal(tmp_path):
    found = kcut_hw.run(GRAPH, 3, keep_edges=0.1, shots=2000, out=tmp_path, **DEVICE)
    keys = found.to_dict()
    assert keys["full_ideal"]["cut"] == pytest.approx(kcut_hw.simulate(GRAPH, 3).ideal.cut)
    assert keys["vertices_on_chip"] == len({vertex for edge in keys["kept_edges"] for vertex in edge})
    assert 0 < found.full_lead_kept < found.lead_kept
    assert not found.knows_better_colouring
    assert replace(
        found, optimum=replace(found.optimum, value=found.optimum.value + 0.1)
    ).knows_better_colouring


def test_the_gain_of_a_tuning_is_free_of_the_calibration_that_both_ends_share(tmp_path):
    found = kcut_hw.collect(shutil.copytree(STORED_TUNING, tmp_path / "t"))
    assert found.gain.stderr * found.optimum.value < 0.95 * hypot(found.start.error, found.end.error)
    assert found.outcome is (
        Outcome.WORSE if -found.gain.ratio > 2 * found.gain.stderr else Outcome.UNDECIDED
    )


def test_an_unfinished_tuning_has_its_rounds_and_no_verdict(tmp_path):
    folder = shutil.copytree(STORED_TUNING, tmp_path / "t")
    stored = json.loads((folder / "result.json").read_text())
    shutil.rmtree(folder / "final")
    with pytest.raises(kcut_hw.NotFinishedError) as raised:
        kcut_hw.collect(folder)
    found = raised.value.partial
    keys = found.to_dict()
    assert (keys["start"], keys["gain"], keys["verdict"]) == (None, None, None)
    cuts, stored_cuts = ([point["cut"] for point in each["rounds"][0]["points"]] for each in (keys, stored))
    assert cuts == pytest.approx(stored_cuts, abs=1e-5)
    assert "1 of its 2 jobs are in" in found.notes[-1]
