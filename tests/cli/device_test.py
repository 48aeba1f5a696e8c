"""Runs on the stand-in's devices, when all goes well."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from qiskit import qpy

from kcut_hw.cli import main
from tests.standin.harness import RUN, SMALL, SUBMIT, call, call_failing, call_json, set_profile
from tests.standin.processor import decode
from tests.standin.service import OPEN, QPU_SECONDS


def errors_off(found):
    """How many standard errors the mitigated ratio is from the ideal, which the stand-in's perfect gates reach."""
    return abs(found["mitigated"]["ratio"] - found["ideal"]["ratio"]) / found["mitigated"]["stderr"]


@pytest.mark.parametrize(
    ("options", "settings"),
    [
        ("", {}),
        ("", {"twirl_measurements": False, "dynamical_decoupling": "off"}),
        ("", {"twirl_gates": True, "dynamical_decoupling": "XY4"}),
        (
            "--backend ibm_fractional --gammas -0.45 --betas -0.35",
            {"fractional_gates": True, "twirl_gates": True, "qiskit_level": 3},
        ),
        ("--backend ibm_wide -k 3 --betas 0.5 --shots 12000", {}),
    ],
    ids=["default", "plain", "gates twirled", "fractional", "k=3"],
)
def test_what_was_sent_gives_the_ideal_once_readout_is_mitigated(service, options, settings):
    service.statuses = ["Queued", "Running", "Completed"]
    set_profile(**settings)
    found = call_json(f"{RUN} --shots 2000 {options}")
    assert found["ideal"]["ratio"] - found["random"]["ratio"] > 8 * found["mitigated"]["stderr"]
    assert errors_off(found) < 3.5
    assert found["ideal"]["ratio"] - found["raw"]["ratio"] > 4 * found["raw"]["stderr"]

    (job,) = service.jobs
    items = decode(job.request["params"]).items
    gates = items[0].circuit.count_ops()
    assert ("delay" in gates) == (settings.get("dynamical_decoupling") != "off")
    assert ("rzz" in gates) == settings.get("fractional_gates", False)
    assert (gates["barrier"] > 3) == settings.get("twirl_gates", False)
    assert ("measurement_flips.meas" in job.result["data"][0]["results"]) == settings.get(
        "twirl_measurements", True
    )
    pulsed = {
        q for step in items[0].circuit.data if step.name not in ("delay", "barrier") for q in step.qubits
    }
    assert len(pulsed) == found["qubits"]


def test_the_stand_in_would_show_a_wrong_bit_order_or_a_lost_flip(service):
    service.statuses = ["Completed"]
    call_json(f"{RUN} --shots 2000")
    with np.load("r/shots.npz") as stored:
        arrays = dict(stored)
    np.savez("r/shots.npz", **arrays | {"shots": arrays["shots"][:, ::-1]})
    assert errors_off(call_json("collect r")) > 6

    for item in service.jobs[0].result["data"]:
        del item["results"]["measurement_flips.meas"]
    Path("r/shots.npz").unlink()
    found = call_json("collect r")
    assert found["mitigated"]["ratio"] is None or errors_off(found) > 6


def test_one_tagged_job_holds_the_run_and_its_calibration(service):
    service.statuses = ["Completed"]
    done = call(f"{RUN} --shots 4000 --json")
    found, (job,) = json.loads(done.stdout), service.jobs
    program = decode(job.request["params"])
    each = [item.shape[0] * program.shots for item in program.items]
    assert (found["shots"], sum(each)) == (4032, 6048)
    assert job.request["tags"] == [json.loads(Path("r/run.json").read_text())["tag"]]
    assert 2 + 0.00035 * sum(each) < job.request["cost"] < 60
    assert (job.instance, job.request.get("session_id"), job.request.get("private")) == (OPEN, None, None)
    assert (found["job_ids"], found["qpu_seconds"]) == ([job.id], QPU_SECONDS)
    assert json.loads(Path("r/properties.json").read_text())["backend_name"] == "ibm_standin"
    shown = ("ibm_standin", f"{found['two_qubit_gates']} two-qubit gates", "4,032", "about 4.", "500 s left")
    assert all(text in done.stderr for text in shown)


@pytest.mark.parametrize(("shots", "warns"), [(4, True), (4000, False)])
def test_the_confirmation_shows_the_prediction_and_doubts_too_few_shots(service, shots, warns):
    shown = " ".join(call(f"submit {SMALL} --out r --shots {shots} --gammas 0.1").stderr.split())
    assert not service.jobs
    assert all(text in shown for text in ("mitigated", "Raw loss gates", "in nine runs of ten"))
    assert ("cannot tell the predicted ratio from random" in shown.partition("Shots ")[2]) == warns


def test_shots_of_a_stand_in_are_never_called_hardware(service):
    service.statuses = ["Completed"]
    assert call_json(RUN)["hardware"] is False
    assert "STAND-IN" in call("collect r").stdout


def test_the_shots_that_came_back_are_the_ones_counted(service):
    call_json(f"{SUBMIT} --shots 1000")
    service.jobs[0].request["params"]["quantum_program"]["shots"] = 50
    service.finish()
    found = call_json("collect r")
    assert found["shots"] == 800
    assert any("Only 800 of the 1,000" in note for note in found["notes"])


def test_a_job_is_collected_later_from_a_copy_of_its_folder_and_then_offline(service, monkeypatch):
    sent = call_json(SUBMIT)
    assert (sent["job_ids"], sent["folder"]) == (["standin-job-0"], "r")
    shutil.move("r", "elsewhere")
    waiting = call("collect elsewhere --no-wait --json")
    assert (waiting.exit_code, json.loads(waiting.stdout)["status"]) == (3, "queued")
    assert "standin-job-0" in waiting.stderr
    service.finish()
    found = call_json("collect elsewhere --no-wait")
    service.requests.clear()
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    assert call_json("collect elsewhere") == call_json(f"run {SMALL} --out elsewhere") == found
    assert (len(service.jobs), service.requests) == (1, [])


def test_waiting_shows_each_status_once_and_polls_ever_more_gently(service):
    call_json(SUBMIT)
    service.jobs[0].statuses = ["Queued"] * 10 + ["Running", "Completed"]
    done = call("collect r")
    assert (done.exit_code, done.stderr.count("is queued."), done.stderr.count("is running.")) == (0, 1, 1)
    pauses = service.clock.pauses[:11]
    assert (pauses[0], pauses[-1], pauses) == (2, 30, sorted(pauses))


def test_qpu_time_that_is_counted_late_is_filled_in(service):
    call_json(SUBMIT)
    service.finish()
    service.jobs[0].counted = False
    assert call_json("collect r")["qpu_seconds"] is None
    service.jobs[0].counted = True
    assert call_json("collect r")["qpu_seconds"] == QPU_SECONDS
    assert json.loads(Path("r/result.json").read_text())["qpu_seconds"] == QPU_SECONDS


def test_cancel(service):
    call_json(SUBMIT)
    assert call_json("cancel r")["status"] == call_json("cancel r")["status"] == "cancelled"
    assert not service.paid_for
    call_json(f"{SUBMIT} --out done")
    service.finish()
    assert "standin-job-1 has already finished" in call_failing("cancel done", 1)
    assert call_json("collect done")["shots"] == 100


def test_nothing_is_sent_or_written_without_a_terminal_or_yes(service):
    done = call(f"run {SMALL}", input="yes\n")
    assert done.exit_code == 2
    assert all(text in done.stderr for text in ("QPU time", "--yes"))
    assert (service.jobs, Path("runs").exists()) == ([], False)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_is_asked_and_anything_but_yes_is_no(service, monkeypatch, capsys):
    keyboard, terminal = os.openpty()
    with os.fdopen(keyboard, "w") as keys, os.fdopen(terminal) as stdin:
        monkeypatch.setattr("sys.stdin", stdin)
        for answer, status, jobs in (("", 2, 0), ("yellow", 2, 0), ("Y", 0, 1)):
            print(answer, file=keys, flush=True)
            with pytest.raises(SystemExit) as ended:
                main(f"submit {SMALL}".split())
            assert (ended.value.code, len(service.jobs)) == (status, jobs)
            assert "[y/N]" in capsys.readouterr().err


def test_least_busy_takes_the_shortest_queue_that_works_and_fits(service):
    def pick(k):
        return call_json(
            f"compile g.txt -k {k} --backend least-busy --profile p.toml --gammas 1 --betas 1 --out c.qpy"
        )

    assert (pick(2)["backend"], pick(3)["backend"]) == ("ibm_standin", "ibm_wide")
    service.devices["ibm_standin"].set_gate_error(1, (1, 2))
    service.devices["ibm_wide"].status = "internal"
    assert pick(2)["backend"] == "ibm_fractional"
    with Path("c.qpy").open("rb") as file:
        assert "rzz" not in qpy.load(file)[0].count_ops()
    assert "needs 8 qubits" in call_failing(f"{SUBMIT} --backend least-busy -k 3", 2)
    assert not service.jobs


def test_the_same_command_finds_its_folder_whatever_has_changed_at_ibm(service, monkeypatch):
    command = f"submit {SMALL} --backend least-busy --yes"
    first = call_json(command)
    service.devices["ibm_standin"].queue = 1000
    service.devices["ibm_standin"].set_gate_error(0.02)
    with monkeypatch.context() as patch:
        patch.delattr("kcut_hw.workflow.running.record_plan")
        assert call_json(command) == call_json(command.removesuffix("--yes")) == first
    assert len(service.jobs) == 1
    assert call_json(f"{command} --out repeat")["backend"] == "ibm_wide"
    assert service.jobs[0].request["tags"] != service.jobs[1].request["tags"]


def test_a_rehearsal_uses_the_current_calibration_and_sends_nothing(service):
    command = f"run {SMALL} --backend aer:ibm_standin --shots 1000"
    done = call(f"{command} --json")
    good = json.loads(done.stdout)
    service.devices["ibm_standin"].set_gate_error(0.2)
    poor = call_json(command)
    assert (good["simulated"], good["hardware"], service.jobs) == (True, False, [])
    assert good["raw"]["ratio"] - poor["raw"]["ratio"] > 5 * good["raw"]["stderr"]
    assert "of QPU time" in done.stderr


def test_backends_lists_the_accounts_devices(service):
    service.devices["ibm_standin"].online = False
    service.devices["ibm_wide"].set_gate_error(0.0125)
    rows = call_json("backends --real")["backends"]
    assert [(row["name"], row["qubits"], row["status"], row["queue"]) for row in rows] == [
        ("ibm_wide", 16, "active", 7),
        ("ibm_fractional", 5, "active", 30),
        ("ibm_standin", 5, "offline", 2),
    ]
    assert rows[0]["median_two_qubit_error"] == 0.0125
    assert "offline" in call("backends --real").stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--shots 10000000", "limit is 10,000,000"),
        ("--backend ibm_stanin", "Did you mean ibm_standin"),
        ("--noise-scale 0.5", "aer:ibm_standin"),
        ("-k 3", "needs 8 qubits"),
    ],
)
def test_what_cannot_run_is_refused_before_anything_is_sent(service, options, cause):
    assert cause in call_failing(f"{SUBMIT} {options}", 2)
    assert (service.jobs, Path("r").exists()) == ([], False)


def test_obsolete_limits_and_unused_dead_gates_stop_nothing(service):
    service.devices["ibm_standin"].configuration |= {"max_experiments": 1, "max_shots": 10}
    service.devices["ibm_standin"].add_dead_gate("xslow")
    assert call_json(SUBMIT)["job_ids"] == ["standin-job-0"]


def test_least_busy_counts_no_qubits_for_a_fixed_vertex(service):
    line = "compile complete:n=6 -k 2 --backend least-busy --profile p.toml --out c.qpy"
    assert [call_json(line + flag)["backend"] for flag in ("", " --fix-vertex")] == [
        "ibm_wide",
        "ibm_standin",
    ]


def test_what_the_calibration_lacks_is_said_before_the_question(service):
    device, whole = (
        service.devices["ibm_standin"],
        "submit complete:n=5 -k 2 --backend ibm_standin --profile p.toml",
    )
    pair = device.forget("gate_error", "cx")
    shown = " ".join(call(whole).stderr.split())
    assert all(
        text in shown for text in (f"does not report the error of cx on {pair}", "Calibrated 20", "--yes")
    )
    device.forget("gate_length", "sx")
    done = call(whole)
    assert (done.exit_code, "QPU time" in done.stderr) == (2, False)
    assert "no duration for sx on [0], which dynamical decoupling needs" in done.stderr
    set_profile(dynamical_decoupling="off")
    assert call_json(f"{whole} --yes")["job_ids"] == [job.id for job in service.jobs]


@pytest.mark.parametrize(
    ("usage", "shown"),
    [
        ({"usage_consumed_seconds": 900, "usage_allocation_seconds": 600}, "no limit is set"),
        ({"usage_consumed_ru": 900, "usage_allocation_ru": 600}, "no limit is set"),
        ({"usage_consumed_ru": 10, "usage_limit_ru": 50}, "40 resource units left"),
    ],
)
def test_an_allocation_is_no_limit_and_resource_units_are_shown(service, usage, shown):
    service.usage[OPEN], service.statuses, service.charge_key = usage, ["Completed"], "value"
    done = call(f"{RUN} --json")
    found = json.loads(done.stdout)
    assert (found["qpu_seconds"], found["qpu_resource_units"]) == (None, QPU_SECONDS)
    assert shown in " ".join(done.stderr.split())
    assert "3 resource units" in call("collect r").stdout


def test_fractional_gates_need_a_device_that_has_them(service):
    set_profile(fractional_gates=True)
    assert "has no fractional gates" in call_failing(SUBMIT, 2)
    assert call_json(f"{SUBMIT} --backend least-busy")["backend"] == "ibm_fractional"


@pytest.mark.parametrize(("error", "cause"), [(1, "is dead"), (0.4, "above the profile's limits")])
def test_a_device_is_checked_again_just_before_sending(service, error, cause):
    device = service.devices["ibm_standin"]
    service.fail("GET .*/configuration", skip=1, times=1, action=lambda: device.set_gate_error(error))
    assert cause in call_failing(SUBMIT, 1)
    device.set_gate_error(0.01)
    device.online = False
    assert "ibm_standin is offline" in call_failing(SUBMIT, 1)
    assert not service.jobs


def test_submit_finishes_a_simulation(service):
    sent = call_json(f"{SUBMIT} --backend fake_manila")
    assert call_json("collect r --no-wait")["job_ids"] == sent["job_ids"]
    assert "no job to cancel" in call_failing("cancel r", 2)
    assert not service.requests
