"""Studies on the stand-in for IBM's service: one question, and never a second job for a cell."""

import json
import shutil
from pathlib import Path

import pytest

import kcut_hw
from kcut_hw.workflow.plan import device
from tests.standin.harness import call, call_failing, call_json, set_profile
from tests.standin.server import DROP
from tests.standin.service import OPEN_BATCH_SECONDS
from tests.studies import STUDY, read_states, read_table, stamp_cells, write_study

SEND = f"{STUDY} --yes --no-wait"
SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.fixture(autouse=True)
def three_cells(service):
    write_study(backends=["ibm_standin"], seeds=[1, 2, 3])


def tags(jobs):
    return sorted(job.request["tags"][0] for job in jobs)


def test_one_question_covers_all_jobs(service):
    # Twirls would add scatter of their own, and the two depths must be told apart.
    set_profile(twirl_measurements=False)
    write_study(backends=["ibm_standin", "fake_manila"], layers=[1, 2], noise_scale=[1, 0.5], shots=3000)
    estimate, quotes = call_json(f"{STUDY} --dry-run"), []
    study = kcut_hw.run_study(
        "s.toml", "out", workers=0, wait=False, confirm=lambda q: quotes.append(q) is None
    )
    assert study.counts == {"done": 4, "skipped": 2, "failed": 0, "pending": 2}
    (quote,) = quotes
    assert (len(quote.orders), quote.seconds) == (2, pytest.approx(estimate["qpu_seconds"], rel=0.05))
    assert call(f"{STUDY} --no-wait").exit_code == 3

    for job in service.jobs:
        job.statuses = ["Queued", "Queued", "Running", "Completed"]
    rows = [row for row in call_json(STUDY)["rows"] if row["source"] == "stand-in"]
    assert len(rows) == len(service.jobs) == 2
    for row in rows:
        # The stand-in's gates are perfect, so a job that went to the wrong cell would miss its ideal.
        assert abs(row["mitigated_ratio"] - row["ideal_ratio"]) < 3 * row["mitigated_stderr"]
        assert (row["qpu_seconds"], row["predicted_ratio"] is None) == (3, False)
    assert rows[1]["ideal_ratio"] - rows[0]["ideal_ratio"] > 6 * rows[1]["mitigated_stderr"]
    asked = len(service.requests)
    assert (call_json(STUDY)["done"], len(service.requests)) == (6, asked)


def test_thirty_cells_finish_on_the_open_plan_and_none_is_paid_twice(service):
    write_study(backends=["ibm_standin"], seeds=list(range(30)), shots=20)
    set_profile(twirl_measurements=False, dynamical_decoupling="off", qiskit_level=0)
    service.most_a_minute = 5
    # Another client has just used up the minute.
    service.arrivals += [0] * 5
    assert call(SEND).exit_code == 3
    assert service.count("POST /jobs") < 35
    service.clock.sleep(2 * OPEN_BATCH_SECONDS)
    assert call(SEND).exit_code == 3
    service.finish()
    assert call_json(SEND)["done"] == 30
    assert tags(service.jobs) == sorted(stamp_cells().values())


def test_cells_of_an_expired_batch_are_sent_again_with_resend_alone(service):
    study = f"{SEND} --instance paid"
    call(study)
    service.jobs[0].become("Completed")
    service.clock.sleep(service.batches[0]["ends"])
    assert (call(study).exit_code, read_states(), len(service.jobs)) == (1, ["done", "failed", "failed"], 3)
    assert all(text in read_table()[1]["status"] for text in ("The batch has expired", "--resend"))
    assert (call(f"{study} --resend").exit_code, read_states()) == (3, ["done", "pending", "pending"])
    service.finish()
    assert [row["qpu_seconds"] for row in call_json(f"{study} --resend")["rows"]] == [3] * 3
    assert tags(service.paid_for) == sorted(stamp_cells().values())


def test_a_cost_in_resource_units_is_in_the_table_and_is_final(service):
    service.statuses, service.charge_key = ["Completed"], "value"
    call_json(SEND)
    asked = len(service.requests)
    call_json(SEND)
    assert {(row["qpu_seconds"], row["qpu_resource_units"]) for row in read_table()} == {("", "3.0")}
    assert len(service.requests) == asked


def test_nothing_is_sent_without_consent_or_beyond_the_allowance(service):
    assert "Pass --yes" in call_failing(STUDY, 2)
    for instance in service.usage.values():
        instance["usage_consumed_seconds"] = 595
    assert call(SEND).exit_code == 1
    assert all("has 5 s left" in row["status"] for row in read_table())
    assert (service.jobs, service.batches, stamp_cells()) == ([], [], {})


def test_a_study_that_broke_off_sends_the_rest_alone_and_cancels_duplicates(service):
    service.fail("POST /jobs", 503, times=1, accepted=True)
    service.fail("POST /jobs", 400, skip=1, times=1)
    assert (call(SEND).exit_code, read_states()) == (1, ["pending", "failed", "failed"])
    done = call(SEND)
    assert (done.exit_code, read_states()) == (3, ["pending"] * 3)
    assert "2 to send" in done.stderr
    assert (len(service.jobs), tags(service.paid_for)) == (4, sorted(stamp_cells().values()))


def test_a_job_whose_id_was_never_heard_is_found_again(service, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    service.fail("POST /jobs", DROP, skip=1, times=1, accepted=True)
    with monkeypatch.context() as patch:
        patch.setattr("kcut_hw.workflow.paid.send._recover", interrupt)
        done = call(SEND)
    assert (done.exit_code, len(service.jobs)) == (130, 2)
    service.statuses = ["Completed"]
    service.finish()
    assert call_json(SEND)["done"] == 3
    assert tags(service.jobs) == sorted(stamp_cells().values())


def test_a_failed_job_or_a_damaged_folder_stops_no_other_cell_and_is_not_paid_for_again(service):
    call(SEND)
    service.finish()
    service.jobs[0].become("Failed", reason="Made-up")
    Path("out", read_table()[1]["folder"], "run.json").unlink()
    for _ in range(2):
        assert (call(SEND).exit_code, read_states()) == (1, ["failed", "failed", "done"])
    failed, damaged, _ = (row["status"] for row in read_table())
    assert "standin-job-0 on ibm_standin failed: Made-up" in failed
    assert "lost its run.json" in damaged
    assert len(service.jobs) == 3


def test_least_busy_stays_the_device_that_was_routed_for(service, monkeypatch):
    def route_slowly(*args, route=device.route_circuit, **options):
        service.devices["ibm_standin"].queue = 100
        return route(*args, **options)

    monkeypatch.setattr(device, "route_circuit", route_slowly)
    write_study(backends=["least-busy"], seeds=[1, 2])
    for _ in range(2):
        assert call(SEND).exit_code == 3
    assert [job.request["backend"] for job in service.jobs] == ["ibm_standin"] * 2


def test_a_wrong_device_stops_the_study_but_one_that_does_not_suit_is_skipped(service):
    write_study(backends=["ibm_standin", "ibm_standinn"])
    assert "Did you mean ibm_standin" in call_failing(SEND, 2)
    assert not Path("out").exists()
    set_profile(fractional_gates=True)
    write_study(backends=["ibm_standin"])
    assert "skipped: ibm_standin has no fractional gates" in call_json(SEND)["rows"][0]["status"]
    assert service.jobs == []


def test_paying_for_encodings_that_coincide_is_pointed_out_before_the_question(service):
    write_study(backends=["ibm_standin"], ansatz=["subspace", "balanced"])
    assert "1 of the paid cells have the same circuit" in call(STUDY).stderr


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("study-format-*")), ids=lambda path: path.name)
def test_a_stored_study_of_every_format_is_reported_and_resumed_without_a_new_job(service, sample):
    shutil.copytree(sample, "out")
    shutil.copytree(SAMPLES / "study-file", "file")
    stored, stamps = read_table(), stamp_cells()
    call_json("report out --out page.html")
    assert f"{float(stored[-1]['mitigated_ratio']):.4f}" in Path("page.html").read_text(encoding="utf-8")
    assert "analysed by an earlier release" in Path("page.html").read_text(encoding="utf-8")
    done = call("study file/study.toml --out out --workers 0 --json")
    assert (done.exit_code, json.loads(done.stdout)["done"], service.requests) == (0, 3, [])
    # Later releases add columns, and may correct a standard error.
    row = read_table()[-1]
    assert list(row)[: len(stored[-1])] == list(stored[-1])
    for key, text in stored[-1].items():
        tolerance = 0.05 if key.endswith("stderr") else 1e-5
        assert row[key] == text or float(row[key]) == pytest.approx(float(text), rel=tolerance)
    assert float(row["mitigated_stderr"]) == kcut_hw.collect(Path("out", row["folder"])).mitigated.stderr
    assert stamp_cells().items() >= stamps.items()


def test_a_cell_that_refuses_twirling_never_shows_a_twirled_job(service):
    Path("q.toml").write_text(Path("p.toml").read_text() + "\ntwirl_gates = false")
    write_study(backends=["ibm_standin"], profiles=["p.toml", "q.toml"], extrapolate=True)
    call(SEND)
    assert (read_states(), len(service.jobs)) == (["pending", "skipped"], 1)
