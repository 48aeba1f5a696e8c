"""Faults that must lose nothing and cost nothing extra."""

import errno
import json
import os
import shutil
import signal
import threading
from pathlib import Path

import pytest

from kcut_hw.execution.ibm import account
from tests.standin.harness import RUN, SUBMIT, call, call_failing, call_json, start
from tests.standin.server import DROP, HANG
from tests.standin.service import QPU_SECONDS

STATUS = "GET /jobs/[^/]+"


def ids(jobs):
    return [job.id for job in jobs]


def saved():
    return {path.name: path.read_bytes() for path in Path("r").glob("[!.]*")}


@pytest.mark.parametrize("lag", [0, 3], ids=["listed at once", "listed late"])
@pytest.mark.parametrize(("reply", "times", "made"), [(503, 2, 3), (503, 6, 6), (DROP, 1, 1)])
def test_of_the_jobs_that_failed_requests_made_one_is_kept(service, reply, times, made, lag):
    service.listing_lag = lag
    service.fail("POST /jobs", reply, times=times, accepted=True)
    sent = call_json(SUBMIT)
    assert (len(service.jobs), len(service.paid_for)) == (made, 1)
    assert sent["job_ids"] == ids(service.paid_for)
    service.finish()
    found = call_json("collect r")
    assert (found["job_ids"], found["qpu_seconds"]) == (sent["job_ids"], QPU_SECONDS)


def test_a_job_accepted_before_a_429_is_kept(service):
    service.fail("POST /jobs", 503, times=1, accepted=True)
    service.fail("POST /jobs", 429)
    assert call_json(SUBMIT)["job_ids"] == ids(service.jobs) == ["standin-job-0"]


@pytest.mark.parametrize(
    "statuses", [["Running"], ["Queued", "Completed"]], ids=["running", "ends meanwhile"]
)
def test_the_duplicate_that_has_cost_most_is_the_one_kept(service, statuses):
    service.fail(
        "POST /jobs",
        503,
        times=1,
        accepted=True,
        action=lambda: setattr(service.jobs[0], "statuses", statuses),
    )
    assert call_json(SUBMIT)["job_ids"] == ids(service.paid_for) == ["standin-job-0"]


def test_a_duplicate_that_ran_is_owned_up_to(service):
    service.statuses = ["Completed"]
    service.fail("POST /jobs", 503, times=1, accepted=True)
    found = call_json(RUN)
    assert (found["job_ids"], found["qpu_seconds"]) == (["standin-job-1"], 2 * QPU_SECONDS)
    assert any("duplicate job standin-job-0" in note for note in found["notes"])


def test_a_duplicate_that_cannot_be_cancelled_is_named_and_cancelled_later(service):
    service.fail("POST /jobs", 503, times=1, accepted=True)
    service.fail("POST .*/cancel", 429)
    assert "duplicate job standin-job-0 could not be cancelled" in call_failing(SUBMIT, 1)
    service.faults.clear()
    assert call("collect r --no-wait").exit_code == 3
    assert ids(service.paid_for) == ["standin-job-1"]


def test_jobs_made_as_the_service_went_down_are_sorted_out_when_it_is_back(service):
    service.fail("POST /jobs", 503, accepted=True, action=lambda: service.fail("GET /jobs", 503))
    assert "kcut-hw collect r" in call_failing(SUBMIT, 1)
    assert "HTTP 503" in call_failing(SUBMIT, 1)
    service.faults.clear()
    assert call_json(SUBMIT)["job_ids"] == ids(service.paid_for)
    assert len(service.jobs) == 6


def test_other_jobs_are_left_alone_even_if_the_service_lists_them(service):
    service.filters_by_tag = False
    first, second = call_json(SUBMIT), call_json(f"{SUBMIT} --out other")
    assert first["job_ids"] + second["job_ids"] == ids(service.paid_for)


@pytest.mark.parametrize(
    ("reply", "cause"), [(429, "too many requests"), (503, "HTTP 503"), (400, "Made-up fault")]
)
def test_a_refused_job_is_sent_by_the_same_command_and_never_by_collect(service, reply, cause):
    service.fail("POST /jobs", reply)
    assert cause in call_failing(SUBMIT, 1)
    service.faults.clear()
    assert "No job was sent" in call_failing("collect r", 1)
    assert "--yes" in call_failing(SUBMIT.removesuffix("--yes"), 2)
    assert not service.jobs
    assert call_json(SUBMIT)["job_ids"] == ids(service.jobs)


class Killed(BaseException):
    pass


@pytest.mark.parametrize("moment", range(12))
def test_death_before_or_after_any_write_costs_nothing(service, monkeypatch, moment):
    """Every step that changes the folder ends in a rename. The process dies on one side of each in turn."""
    service.statuses, service.listing_lag = ["Completed"], 2
    moments, rename = iter(range(100)), Path.replace

    def dying(self, target):
        if next(moments) == moment:
            raise Killed
        rename(self, target)
        if next(moments) == moment:
            raise Killed

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", dying)
        with pytest.raises(Killed):
            call(RUN)
    assert call_json(RUN)["job_ids"] == ids(service.jobs) == ["standin-job-0"]


def test_a_process_killed_before_it_hears_the_id_leaves_a_job_that_is_found(service):
    on_disk = []
    process = start(SUBMIT)
    service.fail("POST /jobs", DROP, accepted=True, action=lambda: (on_disk.append(saved()), process.kill()))
    process.communicate()
    assert json.loads(on_disk[0]["run.json"])["tag"] in service.jobs[0].request["tags"]
    assert json.loads(saved()["job.json"])["job_id"] is None
    shutil.copytree("r", "copy")
    service.finish()
    for command in ("collect copy", RUN):
        service.jobs[0].hidden = 3
        assert call_json(command)["job_ids"] == ids(service.jobs) == ["standin-job-0"]


def test_two_processes_on_one_folder_submit_once(service):
    # Each reads the allowance just before it asks for consent, so both have found the folder empty.
    meeting = threading.Barrier(2, timeout=300)
    service.fail("GET /instances/usage", times=2, action=meeting.wait)
    processes = [start(f"{SUBMIT} --json") for _ in range(2)]
    outputs = [process.communicate() for process in processes]
    assert [process.returncode for process in processes] == [0, 0], outputs
    assert [json.loads(out)["job_ids"] for out, _ in outputs] == [["standin-job-0"]] * 2
    assert service.count("POST /jobs") == 1
    assert service.jobs[0].request["tags"] == [json.loads(saved()["run.json"])["tag"]]


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_leaves_the_job_alive_and_says_how_to_go_on(service):
    call_json(SUBMIT)
    process = start("collect r")
    assert "is queued" in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    message = process.communicate()[1]
    assert process.returncode == 130
    assert all(text in message for text in ("standin-job-0", "kcut-hw collect r", "kcut-hw cancel r"))
    assert service.jobs[0].status == "Queued"


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_while_the_client_repeats_its_request_leaves_jobs_that_cancel_finds(service):
    def press():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    service.fail("POST /jobs", 503, times=1, accepted=True)
    service.fail("POST /jobs", HANG, times=1, accepted=True, action=press)
    done = call(RUN)
    assert (done.exit_code, len(service.paid_for)) == (130, 2)
    assert "A job may have been sent" in done.stderr
    assert (call_json("cancel r")["status"], service.paid_for) == ("cancelled", [])


@pytest.mark.parametrize(
    ("status", "reason", "cause"),
    [
        (
            "Failed",
            {"reason": "The fridge\nis warm", "reason_code": 1517},
            "failed: Error code 1517; The fridge is warm",
        ),
        ("Cancelled", {}, "was cancelled"),
        ("Cancelled", {"reason": "The device retired"}, "was cancelled: The device retired"),
        ("Cancelled", {"reason": "Ran too long", "reason_code": 1305}, "timed out"),
        ("Cancelled - Ran too long", {}, "timed out"),
    ],
)
def test_a_job_that_ends_badly_is_reported_and_not_sent_again(service, status, reason, cause):
    call_json(SUBMIT)
    service.jobs[0].become(status, **reason)
    for command in ("collect r", RUN, SUBMIT):
        assert f"Job standin-job-0 on ibm_standin {cause}" in call_failing(command, 1)
        service.fail("GET .*/results", 404)
    assert len(service.jobs) == 1


def test_a_job_that_the_service_has_forgotten_is_not_sent_again(service):
    call_json(SUBMIT)
    service.jobs.clear()
    assert "no longer has job standin-job-0" in call_failing(RUN, 1)
    assert not service.jobs


def test_an_unknown_status_ends_the_wait_unless_it_passes(service):
    call_json(SUBMIT)
    service.jobs[0].become("Pondering")
    done = call(RUN)
    assert done.exit_code == 3
    assert "standin-job-0 on ibm_standin has the unknown status PONDERING" in done.stderr.splitlines()[-1]
    service.jobs[0].statuses = ["Pondering", "Running", "Completed"]
    assert call_json("collect r")["job_ids"] == ids(service.jobs)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda result: "", "empty result"),
        (lambda result: result | {"data": []}, "empty result"),
        (lambda result: result | {"data": result["data"][:2]}, "does not match"),
        (lambda result: result | {"semantic_role": None}, "lacks shots"),
        (lambda result: json.dumps(result)[:200], "Could not fetch the result"),
    ],
)
def test_an_empty_or_broken_result_is_not_saved_and_can_be_fetched_again(service, spoil, cause):
    call_json(SUBMIT)
    service.finish()
    job = service.jobs[0]
    job.result = spoil(service.result_of(job))
    message = call_failing("collect r", 1)
    assert all(text in message for text in (cause, job.id))
    job.result = None
    assert call_json("collect r")["shots"] == 100


@pytest.mark.parametrize(
    ("usage", "cause"),
    [
        ({"usage_consumed_seconds": 600, "usage_limit_reached": True}, "used up"),
        ({"usage_limit_reached": True}, "used up"),
        ({"usage_limit_seconds": None, "usage_consumed_ru": 50, "usage_limit_ru": 50}, "used up"),
        ({"usage_consumed_seconds": 599}, "has 1 s left"),
    ],
)
def test_nothing_is_sent_beyond_the_allowance(service, usage, cause):
    for instance in service.usage.values():
        instance.update(usage)
    assert cause in call_failing(SUBMIT, 1)
    assert (service.jobs, Path("r").exists()) == ([], False)


@pytest.mark.parametrize("reply", [DROP, 503, 429])
def test_waiting_rides_out_an_outage(service, reply):
    call_json(SUBMIT)
    service.jobs[0].statuses = ["Queued", "Completed"]
    service.fail(STATUS, reply, skip=1, times=14)
    service.fail("GET .*/results", reply, times=7)
    done = call("collect r")
    assert done.exit_code == 0
    assert "trying again" in done.stderr


def test_waiting_gives_up_on_an_endless_outage(service):
    call_json(SUBMIT)
    service.fail("GET /jobs", 429, skip=1)
    assert "Job standin-job-0 is not lost" in call_failing("collect r", 1)
    assert 600 < sum(service.clock.pauses) < 1200


def test_a_listing_that_never_ends_does_not_hang_the_command(service, monkeypatch):
    call_json(SUBMIT)
    service.overcount = 1
    # The limit is read when a call starts, so the login before it keeps the usual one.
    service.fail("GET /backends", action=lambda: monkeypatch.setattr(account, "SECONDS_TO_ANSWER", 1.0))
    assert "no answer" in call_failing("collect r --no-wait", 1)


def fill_disk(patch, name, skip=0):
    writes, rename = iter(range(100)), Path.replace

    def full(self, target):
        if target.name == name and next(writes) >= skip:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return rename(self, target)

    patch.setattr(Path, "replace", full)


@pytest.mark.parametrize(
    ("name", "skip", "sent"),
    [("run.json", 0, 0), ("job.json", 0, 0), ("job.json", 1, 1), ("shots.npz", 0, 1)],
)
def test_a_full_disk_is_named_and_loses_no_job(service, monkeypatch, name, skip, sent):
    service.statuses = ["Queued", "Queued", "Completed"]
    service.fail("POST /jobs", 503, times=1, accepted=True)
    with monkeypatch.context() as patch:
        fill_disk(patch, name, skip)
        message = call_failing(RUN, 1)
    assert f"{name}: {os.strerror(errno.ENOSPC)}" in message
    assert (len(service.paid_for), "standin-job" in message) == (sent, sent)
    assert not list(Path("r").glob("*.tmp"))
    assert call_json(RUN)["job_ids"] == ids(service.paid_for)


def test_shots_are_on_disk_before_the_analysis(service, monkeypatch):
    def die(*_, **__):
        raise Killed

    service.statuses = ["Completed"]
    with monkeypatch.context() as patch:
        patch.setattr("kcut_hw.workflow.results.run.measure", die)
        with pytest.raises(Killed):
            call(RUN)
    service.jobs.clear()
    assert call_json("collect r")["shots"] == 100


@pytest.mark.parametrize("name", ["job.json", "result.json"])
def test_a_damaged_file_that_can_be_made_again_is_named_and_made_again(service, name):
    service.statuses = ["Completed"]
    found, before = call_json(RUN), saved()
    Path("r", name).write_bytes(before[name][:40])
    done = call("collect r --json")
    assert f"{name} is damaged" in done.stderr
    assert (json.loads(done.stdout), saved()) == (found, before)


def test_a_damaged_ledger_never_leads_to_a_second_job(service):
    sent = call_json(SUBMIT)
    Path("r/job.json").write_text("")
    service.jobs[0].hidden = 1
    assert "job.json is damaged" in call_failing(SUBMIT, 1)
    assert (call_json(SUBMIT), len(service.jobs)) == (sent, 1)


def test_damaged_shots_are_fetched_again_and_a_damaged_record_names_its_job(service):
    service.statuses = ["Completed"]
    found = call_json(RUN)
    for name, remedy in (("shots.npz", "fetches them"), ("run.json", "standin-job-0")):
        Path("r", name).write_bytes(saved()[name][:300])
        before = saved()
        message = call_failing(RUN, 1)
        assert all(text in message for text in (f"{name} is damaged", remedy))
        assert saved() == before
        Path("r", name).unlink()
        if name == "shots.npz":
            assert call_json("collect r") == found
    assert "another run" in call_failing(RUN, 2)
    assert len(service.jobs) == 1
