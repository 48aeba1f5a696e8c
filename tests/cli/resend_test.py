"""`--resend`: a second job, only where the first provably cost nothing."""

from pathlib import Path

import pytest

from tests.standin.harness import RUN, SUBMIT, call, call_failing, call_json
from tests.standin.server import DROP


@pytest.fixture
def first(service):
    call_json(SUBMIT)
    service.jobs[0].become("Cancelled")
    return service.jobs[0]


@pytest.mark.parametrize("status", ["Cancelled", "Failed"])
def test_a_job_that_never_ran_is_sent_again_once_and_only_with_consent(service, first, status):
    first.become(status)
    first.started = False
    assert "--resend" in call_failing(SUBMIT, 1)
    assert "in place of standin-job-0" in call(f"{SUBMIT.removesuffix('--yes')} --resend").stderr
    assert len(service.jobs) == 1
    assert [call_json(f"{SUBMIT} --resend")["job_ids"] for _ in range(2)] == [["standin-job-1"]] * 2
    service.jobs[1].become("Completed")
    found = call_json(f"{RUN} --resend")
    assert (found["job_ids"], found["qpu_seconds"], len(service.jobs)) == (["standin-job-1"], 3, 2)
    assert not any("duplicate" in note for note in found["notes"])


@pytest.mark.parametrize(
    ("status", "state", "cause"),
    [
        ("Cancelled", {"started": True}, "it has run"),
        ("Failed", {}, "it has run"),
        ("Cancelled", {"counted": False}, "not finished counting"),
    ],
)
def test_any_doubt_forbids_it(service, first, status, state, cause):
    first.become(status)
    vars(first).update(state)
    done = call(f"{SUBMIT} --resend")
    assert (done.exit_code, len(service.jobs)) == (1, 1)
    assert cause in done.stderr


def test_a_job_that_is_alive_or_forgotten_is_not_sent_again(service, first):
    first.become("Queued")
    assert call_json(f"{SUBMIT} --resend")["job_ids"] == [first.id]
    service.jobs.clear()
    assert "no longer known" in call_failing(f"{SUBMIT} --resend", 1)
    assert not service.jobs


def test_a_resend_that_is_refused_or_unheard_or_loses_its_ledger_costs_one_job(service, first):
    service.fail("POST /jobs", 400, times=1)
    assert "Made-up fault" in call_failing(f"{SUBMIT} --resend", 1)
    assert "was cancelled" in call_failing(SUBMIT, 1)
    service.fail("POST /jobs", DROP, times=1, accepted=True)
    assert call_json(f"{SUBMIT} --resend")["job_ids"] == ["standin-job-1"]
    Path("r/job.json").unlink()
    assert (
        call_json(f"{SUBMIT} --resend")["job_ids"]
        == [job.id for job in service.paid_for]
        == ["standin-job-1"]
    )
