"""An experiment that only plans gets consent, resuming and collecting from the driver."""

from pathlib import Path

import pytest

import kcut_hw
from kcut_hw.workflow.experiment import Experiment, conduct, identify_experiment
from kcut_hw.workflow.plan.choosing import make_plan
from kcut_hw.workflow.plan.record import record_plan
from kcut_hw.workflow.request import make_request
from kcut_hw.workflow.sampling import conclude_run
from kcut_hw.workflow.store.folder import read_record
from tests.standin.harness import SMALL, call, call_json


class Growing(Experiment):
    """Each job has `factor` times the shots of the one before. The quote expects them all to be alike."""

    def __init__(self, factor, backend="ibm_standin", **options):
        request = make_request("g.txt", 2, backend=backend, profile="p.toml", shots=100, out="e", **options)
        super().__init__(request, 3, identify_experiment("growing", request, factor=factor))
        self.factor = factor

    def plan_round(self, done):
        shots = self.factor * done[-1].run.record.shots if done else self.request.shots
        request = self.request.vary(options={**self.request.options, "shots": shots})
        return record_plan(request, make_plan(request, self.progress, sampled=True))

    def conclude(self, done):
        return [conclude_run(each) for each in done]


def test_one_question_covers_all_rounds_and_none_is_paid_twice(service):
    service.statuses, quotes = ["Completed"], []
    with pytest.raises(kcut_hw.InputError, match="Nothing was sent"):
        conduct(Growing(1))
    assert not Path("e").exists()
    first = conduct(Growing(1, confirm=lambda quote: quotes.append(quote) is None))
    assert [quote.ceiling for quote in quotes] == [sum(job.request["cost"] for job in service.jobs)]
    assert [result.job_ids for result in conduct(Growing(1))] == [result.job_ids for result in first]
    assert (len(service.jobs), kcut_hw.collect("e").job_ids) == (3, first[-1].job_ids)


def test_no_job_goes_beyond_the_ceiling_that_was_agreed_to(service):
    service.statuses, quotes = ["Completed"], []

    def agree_once(quote):
        quotes.append(quote)
        return len(quotes) == 1

    with pytest.raises(kcut_hw.InputError, match="Not confirmed"):
        conduct(Growing(40, confirm=agree_once))
    assert 0 < sum(job.request["cost"] for job in service.jobs) <= quotes[0].ceiling


def test_simulated_rounds_have_shots_of_their_own_and_keep_other_experiments_out(service):
    assert len({result.raw for result in conduct(Growing(1, "fake_manila"))}) == 3
    with pytest.raises(kcut_hw.InputError, match="another run"):
        conduct(Growing(2, "fake_manila"))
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
    assert (call_json(f"submit {SMALL} --extrapolate")["folder"], len(service.jobs)) == (str(folder), 1)
