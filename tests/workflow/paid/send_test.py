"""Paid jobs from the library: consent, backend objects, and many runs in one batch."""

import traceback
from dataclasses import replace
from pathlib import Path

import pytest
from qiskit_ibm_runtime import QiskitRuntimeService

import kcut_hw
from kcut_hw.execution.accounts import Account
from kcut_hw.workflow.paid.collect import poll_run
from kcut_hw.workflow.paid.consent import Consent
from kcut_hw.workflow.paid.send import send_runs
from kcut_hw.workflow.paid.status import read_submission
from kcut_hw.workflow.request import make_request
from kcut_hw.workflow.running import SingleRun
from kcut_hw.workflow.store.folder import find_run
from kcut_hw.workflow.store.run import Run
from tests.standin.service import KEY

SMALL = {
    "backend": "ibm_standin",
    "profile": "p.toml",
    "gammas": [0.4],
    "betas": [0.3],
    "shots": 100,
    "out": "r",
}


def prepare(count, backend="ibm_standin", instance=None):
    account, runs = Account(instance=instance), []
    for seed in range(count):
        request = make_request("g.txt", 2, **SMALL | {"backend": backend, "seed": seed, "out": None})
        single = SingleRun(replace(request, account=account))
        record = find_run(single.folder, single.identity) or single.plan_round([])
        runs.append(Run(single.folder, record, account))
    return runs


def submit_runs(runs, **consent):
    send_runs(runs, Consent(**consent).require)
    return list(map(read_submission, runs))


@pytest.mark.parametrize(
    "consent",
    [{}, {"yes": "no"}, {"confirm": lambda quote: "no"}, {"confirm": lambda quote: False, "yes": True}],
    ids=["none", "yes is text", "the answer is text", "refused"],
)
def test_nothing_is_sent_without_consent(service, consent):
    with pytest.raises(kcut_hw.InputError, match=r"othing was sent|`yes` must be True or False"):
        kcut_hw.run("g.txt", 2, **SMALL, **consent)
    assert (service.jobs, Path("r").exists()) == ([], False)


def test_a_backend_object_is_a_real_device_with_its_own_account(service, monkeypatch):
    own = QiskitRuntimeService(instance="paid")
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    options = SMALL | {"backend": own.backend("ibm_fractional", use_fractional_gates=True)}
    with pytest.raises(kcut_hw.InputError, match="yes=True"):
        kcut_hw.run("g.txt", 2, **options)
    submission = kcut_hw.submit("g.txt", 2, yes=True, **options)
    with pytest.raises(kcut_hw.NotFinishedError):
        kcut_hw.collect(submission.folder, wait=False, account=own)
    service.finish()
    result = kcut_hw.run("g.txt", 2, **options)
    assert (result.job_ids, result.record.simulated) == (("standin-job-0",), False)


def test_a_traceback_does_not_show_the_key(service):
    service.fail("POST /jobs", 403, message=KEY)
    with pytest.raises(kcut_hw.KcutError) as raised:
        kcut_hw.submit("g.txt", 2, yes=True, **SMALL)
    assert KEY not in "".join(traceback.format_exception(raised.value))


def test_many_runs_are_confirmed_once_and_share_a_batch_on_a_paid_plan(service):
    quotes = []
    runs = prepare(3, "least-busy", "paid")
    service.fail("POST /jobs", 503, times=1, accepted=True)
    service.fail("POST /jobs", 429, skip=1, times=2)
    sent = submit_runs([*runs, runs[0]], confirm=lambda quote: quotes.append(quote) is None)
    (quote,), (batch,) = quotes, service.batches
    assert (len(quote.orders), quote.charges[0].seconds) == (3, 3 * quote.orders[0].shape.seconds)
    assert (batch["mode"], batch["accepting_jobs"]) == ("batch", False)
    assert [s.job_ids for s in sent[:3]] == [(job.id,) for job in service.paid_for]
    assert {job.request["session_id"] for job in service.jobs} == {batch["id"]}
    service.paid_for[0].become("Failed", reason="Made-up")
    service.paid_for[1].become("Completed")
    assert [poll_run(run).status for run in runs] == ["failed", "done", "queued"]


def test_a_batch_that_broke_off_is_quoted_and_sent_for_the_rest_alone(service):
    service.fail("POST /jobs", 400, skip=1, times=1)
    with pytest.raises(kcut_hw.KcutError, match="Made-up fault"):
        submit_runs(prepare(3, instance="paid"), yes=True)
    submit_runs(prepare(3, instance="paid"), confirm=lambda quote: len(quote.orders) == 2)
    assert len(service.jobs) == len({job.request["tags"][0] for job in service.jobs}) == 3
    assert not any(batch["accepting_jobs"] for batch in service.batches)
    assert [s.status for s in submit_runs(prepare(3, instance="paid"))] == ["queued"] * 3


def test_the_allowance_must_cover_all_runs_together(service):
    for instance in service.usage.values():
        instance["usage_consumed_seconds"] = 595
    with pytest.raises(kcut_hw.KcutError, match="has 5 s left"):
        submit_runs(prepare(3), yes=True)
    assert service.jobs == service.batches == []
