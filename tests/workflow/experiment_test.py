"""An experiment that only plans gets consent, resuming and collecting from the driver."""

from dataclasses import replace
from pathlib import Path

import pytest

import kcut_hw
from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.workflow.collecting import EXPERIMENTS
from kcut_hw.workflow.driver import Driver, conduct
from kcut_hw.workflow.experiment import Experiment
from kcut_hw.workflow.plan.choosing import make_plan
from kcut_hw.workflow.plan.record import record_plan
from kcut_hw.workflow.request import make_request
from kcut_hw.workflow.store.folder import read_record
from tests.standin.harness import SMALL, call, call_json


class Growing(Experiment):
    """Each job has half the gamma of the one before, and `factor` times its shots. The quote expects them all alike."""

    name = "grow"

    def __init__(self, factor, backend="ibm_standin", **options):
        request = make_request("g.txt", 2, backend=backend, profile="p.toml", shots=100, out="e", **options)
        super().__init__(request, rounds=3)
        self.factor = factor

    def plan_round(self, done):
        if not done:
            return record_plan(self.request, make_plan(self.request, self.progress, sampled=True))
        before = done[-1].run.record
        plan = self.plan_after(before, Angles((before.angles.gammas[0] / 2,), before.angles.betas))
        request = plan.request.vary(options={**plan.request.options, "shots": self.factor * before.shots})
        return record_plan(self.request, replace(plan, request=request))

    @staticmethod
    def conclude(folder, done, last):
        return replace(last, job_ids=tuple(each.samples.job_ids[0] for each in done))


@pytest.fixture(autouse=True)
def _known(monkeypatch):
    monkeypatch.setitem(EXPERIMENTS, Growing.name, Growing)


def test_one_question_covers_all_rounds_and_none_is_paid_twice(service):
    service.statuses, quotes = ["Completed"], []
    with pytest.raises(kcut_hw.InputError, match="Nothing was sent"):
        conduct(Growing(1))
    assert not Path("e").exists()
    first = conduct(Growing(1, confirm=lambda quote: quotes.append(quote) is None))
    assert [quote.ceiling for quote in quotes] == [sum(job.request["cost"] for job in service.jobs)]
    assert conduct(Growing(1)).to_dict() == kcut_hw.collect("e").to_dict() == first.to_dict()
    assert list(first.job_ids) == [job.id for job in service.jobs]


def test_no_job_goes_beyond_the_ceiling_that_was_agreed_to(service):
    service.statuses, quotes = ["Completed"], []

    def agree_once(quote):
        quotes.append(quote)
        return len(quotes) == 1

    with pytest.raises(kcut_hw.InputError, match="Not confirmed"):
        conduct(Growing(40, confirm=agree_once))
    assert 0 < sum(job.request["cost"] for job in service.jobs) <= quotes[0].ceiling


def test_later_rounds_keep_the_chosen_edges_and_an_unfinished_experiment_says_so(service):
    Driver(Growing(1, "fake_manila", keep_edges=0.7)).start_round([])
    with pytest.raises(kcut_hw.NotFinishedError, match=r"1 of the 3 jobs .* grow command") as caught:
        kcut_hw.collect("e")
    last = conduct(Growing(1, "fake_manila", keep_edges=0.7))
    assert len(last.ansatz.kept_edges) == 2
    assert (last.ansatz, len(set(last.job_ids))) == (caught.value.partial.ansatz, 3)
    with pytest.raises(kcut_hw.InputError, match="another run"):
        conduct(Growing(1, "fake_manila"))
    with pytest.raises(kcut_hw.InputError, match="another run"):
        kcut_hw.run("g.txt", 2, backend="fake_manila", profile="p.toml", out="e")


def test_a_job_that_failed_and_was_charged_nothing_can_be_sent_again(service):
    command = f"submit {SMALL} --out r --yes"
    call_json(command)
    service.jobs[0].become("Failed", reason="A system error")
    assert (call(f"{command} --resend").exit_code, len(service.jobs)) == (1, 1)
    service.jobs[0].waived = True
    assert call_json(f"{command} --resend")["job_ids"] == [service.jobs[1].id]


@pytest.mark.parametrize("is_refused", [False, True])
def test_extrapolation_twirls_the_gates_unless_the_users_profile_says_not_to(service, is_refused):
    if is_refused:
        Path("p.toml").write_text(Path("p.toml").read_text() + "\ntwirl_gates = false")
    done = call(f"submit {SMALL} --extrapolate --yes")
    (folder,) = Path("runs").iterdir()
    assert read_record(folder).profile["twirl_gates"] != is_refused
    assert done.stderr.count("twirl_gates") == is_refused
    Path("p.toml").write_text(Path("p.toml").read_text().replace("twirl_gates = false", ""))
    again = call(f"submit {SMALL} --extrapolate")
    assert (str(folder) in again.stdout, len(service.jobs)) == (True, 1)
    assert ("NOT twirled" in again.stderr) == is_refused


def test_a_users_own_run_called_final_is_no_round(service):
    options = {"backend": "fake_manila", "profile": "p.toml", "shots": 10}
    inner, outer = (kcut_hw.run("g.txt", 2, out=out, seed=len(out), **options) for out in ("e/final", "e"))
    assert kcut_hw.collect("e").job_ids == outer.job_ids != inner.job_ids
