"""Tuning: the climb on simulated devices, and its money on the stand-in."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import kcut_hw
from kcut_hw.workflow import driver
from kcut_hw.workflow.tuning.rounds import TuningExperiment
from tests.noise.exact import QUICK
from tests.standin.harness import SMALL, call, call_failing, call_json, set_profile
from tests.standin.service import OPEN, PAID

GRAPH, TUNE = "regular:n=4,d=3,weights=uniform", f"tune {SMALL} --rounds 2 --out t"
OPTIONS = {"backend": "fake_guadalupe", "profile": QUICK, "engine": "fast", "shots": 2000}


@pytest.mark.parametrize(("k", "layers", "goal"), [(2, 1, 0.95), (3, 1, 0.95), (2, 2, 0.9)])
def test_from_half_the_best_angles_four_rounds_reach_the_best_lead(k, layers, goal, tmp_path):
    best = kcut_hw.simulate("regular:n=6,d=3", k, layers=layers)
    halves = {name: np.array(values) / 2 for name, values in vars(best.angles).items()}
    found = kcut_hw.tune(
        "regular:n=6,d=3", k, rounds=4, out=tmp_path, **OPTIONS | {"backend": "fake_fez"}, **halves
    )
    assert found.ideal.cut - best.random.cut > goal * (best.ideal.cut - best.random.cut)
    assert found.gain.ratio > 3 * found.gain.stderr
    assert len(set(found.job_ids)) == 5


def test_a_landscape_is_measured_drawn_and_reported(tmp_path):
    found = kcut_hw.tune(
        GRAPH, 2, rounds=1, landscape=tmp_path / "map.csv", out=tmp_path / "t", noise_scale=0, **OPTIONS
    )
    rows = list(csv.DictReader((tmp_path / "map.csv").open()))
    misses = [
        (float(r["cut"]) - float(r["ideal_cut"])) / (float(r["stderr"]) * found.optimum.value) for r in rows
    ]
    assert 0.7 < np.std(misses) < 1.3
    names = {
        path.stem
        for path in kcut_hw.write_report(tmp_path / "t", tmp_path / "p.html", figures=tmp_path / "f")
    }
    assert {"climb", "landscape"} <= names


def test_the_cvar_can_be_the_objective(tmp_path):
    found = kcut_hw.tune(GRAPH, 2, cvar=0.8, gammas=[0.2], betas=[0.1], rounds=2, out=tmp_path, **OPTIONS)
    assert found.end.cut == found.cvar.cut > found.start.cut


def test_one_question_names_all_that_is_sent(service):
    service.statuses, quotes = ["Completed"], []
    options = {"backend": "ibm_standin", "profile": "p.toml", "shots": 100, "rounds": 2, "out": "t"}
    with pytest.raises(kcut_hw.InputError):
        kcut_hw.tune("g.txt", 2, **options)
    assert not Path("t").exists()
    found = kcut_hw.tune("g.txt", 2, confirm=lambda quote: quotes.append(quote) is None, **options)
    (quote,) = quotes
    assert (len(quote.shapes), quote.ceiling) == (
        len(service.jobs),
        sum(job.request["cost"] for job in service.jobs),
    )
    assert (found.job_ids, found.qpu_seconds, service.batches) == (
        tuple(job.id for job in service.jobs),
        9,
        [],
    )
    assert kcut_hw.tune("g.txt", 2, **options).to_dict() == kcut_hw.collect("t").to_dict() == found.to_dict()


def test_the_allowance_must_cover_all_rounds(service):
    service.usage[OPEN]["usage_consumed_seconds"] = 596
    assert "4 s left" in call_failing(f"{TUNE} --yes", 1)
    assert service.jobs == []


def test_a_kill_a_503_and_a_lost_round_pay_nothing_twice(service, monkeypatch):
    service.statuses, sample = ["Completed"], driver.take_shots
    service.fail("POST /jobs", 503, times=1, accepted=True)

    def stop_at_the_second(run, *arguments, **options):
        if run.record.round == 2:
            raise KeyboardInterrupt
        service.statuses = ["Queued"]
        return sample(run, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(driver, "take_shots", stop_at_the_second)
        assert call(f"{TUNE} --yes").exit_code == 130
    sent = len(service.jobs)
    assert (call("collect t --no-wait").exit_code, call("report t --out p.html").exit_code) == (3, 0)
    assert call_json("cancel t")["status"] == "cancelled"
    assert "--resend" in call_failing(f"{TUNE} --yes", 1)
    assert len(service.jobs) == sent
    service.statuses = ["Completed"]
    service.devices["ibm_standin"].set_gate_error(0.02)
    assert len(call_json(f"{TUNE} --yes --resend")["job_ids"]) == 3
    assert len(service.jobs) == sent + 2
    assert "another run" in call_failing(f"run {SMALL} --out t --yes", 2)


def test_a_stored_tuning_opens_and_goes_on(tmp_path, monkeypatch, service):
    shutil.copytree(Path(__file__).parents[2] / "samples" / "tune-format-1", "t")
    stored = json.loads(Path("t/result.json").read_text())
    found = call_json("collect t")
    assert (found["gammas"], found["betas"]) == (stored["gammas"], stored["betas"])
    assert found["gain"]["cut"] == pytest.approx(stored["gain"]["cut"], abs=1e-5)
    shutil.rmtree("t/final")
    assert "Repeat the tune command" in call("collect t").stderr
    (shots,) = Path("t").glob("*/shots.npz")
    written = shots.stat().st_mtime_ns
    # The sample is older than the optimiser's caution and its shortest length scale.
    monkeypatch.setattr("kcut_hw.analysis.ascent._CAUTION", 0)
    monkeypatch.setattr("kcut_hw.analysis.ascent._LENGTHS", (1.0, 1.5, 2.2, 3.3))
    again = call_json(f"tune {SMALL} --backend fake_manila --rounds 1 --out t")
    assert (shots.stat().st_mtime_ns, again["job_ids"][0]) == (written, stored["job_ids"][0])
    assert (*again["gammas"], *again["betas"]) == pytest.approx((*stored["gammas"], *stored["betas"]))


WIDE = f"{TUNE} --backend ibm_wide --yes"


def stop_before(number, monkeypatch, command):
    """Run the command until it is about to plan the round of this number."""
    plan_round = TuningExperiment.plan_round

    def plan(self, done):
        if len(done) + 1 == number:
            raise KeyboardInterrupt
        return plan_round(self, done)

    with monkeypatch.context() as patch:
        patch.setattr(TuningExperiment, "plan_round", plan)
        assert call(command).exit_code == 130


@pytest.mark.parametrize("effort", [0, 0.003], ids=["Qiskit's route", "ours"])
@pytest.mark.parametrize("is_resumed", [False, True])
def test_a_tuning_is_routed_again_when_a_coupler_dies_between_rounds(
    service, monkeypatch, effort, is_resumed
):
    set_profile(effort=effort)
    service.statuses, dead = ["Completed"], service.kill_coupler_after(0)
    if is_resumed:
        stop_before(2, monkeypatch, WIDE)
    done = call(f"{WIDE} --json")
    found = json.loads(done.stdout)
    assert "Routing again" in done.stderr
    assert any("routed again" in note for note in found["notes"])
    assert done.stderr.count("at the latest") == 1
    assert found["job_ids"] == [job.id for job in service.jobs]
    assert [dead[0] in job.couplers for job in service.jobs] == [True, False, False]
    assert call_json("collect t") == call_json(WIDE) == found


def test_a_round_that_was_planned_and_lost_for_free_is_routed_again_and_kept(service, monkeypatch):
    service.statuses = ["Completed"]
    stop_before(2, monkeypatch, WIDE)
    service.statuses = ["Cancelled"]
    assert call(WIDE).exit_code == 1
    dead = min(service.jobs[1].couplers)
    service.devices["ibm_wide"].set_gate_error(1, dead)
    service.statuses = ["Completed"]
    assert len(call_json(f"{WIDE} --resend")["job_ids"]) == len(service.paid_for) == 3
    assert dead not in service.jobs[-1].couplers
    assert len(list(Path("t/round-2").glob("replaced-*/run.json"))) == 1


def test_the_rounds_that_are_in_are_collected_and_reported(service, monkeypatch):
    service.statuses = ["Completed"]
    stop_before(3, monkeypatch, WIDE)
    ids = [job.id for job in service.jobs]
    with pytest.raises(kcut_hw.NotFinishedError, match="2 of the 3 jobs") as caught:
        kcut_hw.collect("t")
    assert (list(caught.value.partial.job_ids), caught.value.partial.verdict) == (ids, None)
    shown, as_json = call("collect t"), call("collect t --json")
    assert (shown.exit_code, as_json.exit_code) == (3, 3)
    assert all(job_id in shown.stdout for job_id in ids)
    assert [each["job_ids"] for each in json.loads(as_json.stdout)["rounds"]] == [[job_id] for job_id in ids]
    assert call("report t --out p.html").exit_code == 0
    assert all(job_id in Path("p.html").read_text() for job_id in ids)
    assert len(service.jobs) == 2


@pytest.mark.parametrize("number", [1, 2])
def test_a_resumed_tuning_does_not_move_to_another_instance(service, monkeypatch, number):
    service.statuses = ["Completed"]
    stop_before(2, monkeypatch, WIDE)
    if number == 1:
        shutil.rmtree("t/round-1")
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", PAID)
    assert "was planned for the instance open" in call_failing(WIDE, 2)
    call_json(f"{WIDE} --instance open")
    assert {job.instance for job in service.jobs} == {OPEN}
