"""The provider, through IBM's real client, against the stand-in."""

import subprocess
import sys
from dataclasses import replace

import pytest
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime import Batch, QiskitRuntimeService, Sampler, Session
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import kcut_hw
from kcut_hw.errors import InputError
from kcut_hw.execution.accounts import Account, reopen_provider
from kcut_hw.execution.backends import open_backend
from kcut_hw.execution.ibm import private
from kcut_hw.execution.job import Job
from kcut_hw.execution.provider import JobState
from kcut_hw.transpile.lowering.folding import fold_circuit
from kcut_hw.transpile.profile import load_profile
from tests.devices import opposite_circuits
from tests.standin.harness import set_profile
from tests.standin.processor import decode
from tests.standin.service import OPEN, PAID

CHANGED = "A private part of IBM's client has changed. Adapt kcut_hw/execution/ibm/private.py."


def make_provider(account=None, **settings):
    set_profile(**settings)
    account, profile = account or Account(), load_profile("p.toml")
    return open_backend("ibm_standin", account=account).make_provider(account, profile)


def make_job(provider, shots=100):
    return Job(*opposite_circuits(provider.backend), shots, tag="ours")


def test_the_protocol_loads_no_heavy_library():
    script = "import sys, kcut_hw.execution.provider; print({'numpy', 'qiskit'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_job_is_found_from_its_destination_and_its_circuits_keep_their_shots_apart(service):
    sender = make_provider()
    job = make_job(sender, 1000)
    job_id = sender.send(job)
    provider = reopen_provider(Account(), sender.locate(), "ibm_standin", job.calibration, sender.settings)
    assert [(sent.id, sent.status) for sent in provider.find("ours")] == [(job_id, JobState.QUEUED)]
    service.finish()
    cut, uncut = (samples.shots for samples in provider.fetch(job, job_id))
    assert len(cut) == len(uncut) == provider.quote(job.shots, job.durations).shots
    assert (cut[:, 0] != cut[:, 1]).mean() > 0.8 > 0.2 > (uncut[:, 0] != uncut[:, 1]).mean()


@pytest.mark.parametrize(("instance", "batch_id"), [(OPEN, None), (PAID, "batch-0")], ids=["open", "paid"])
def test_a_batch_is_opened_only_where_it_lasts(service, instance, batch_id):
    provider = make_provider(Account(None, instance))
    with provider.open_batch() as batch:
        provider.send(make_job(provider), batch)
    assert service.jobs[0].request.get("session_id") == batch_id
    assert not any(batch["accepting_jobs"] for batch in service.batches)


@pytest.mark.parametrize(("qubits", "name", "plan"), [(2, "ibm_standin", "open"), (8, "ibm_wide", "paid")])
def test_least_busy_takes_a_paid_instance_only_if_no_free_device_fits(
    service, monkeypatch, qubits, name, plan
):
    monkeypatch.delenv("QISKIT_IBM_INSTANCE")
    service.paid_only = {"ibm_wide"}
    service.devices["ibm_wide"].queue = 0
    account = Account()
    provider = open_backend("least-busy", account=account, qubits=qubits).make_provider(
        account, load_profile("fast")
    )
    assert (provider.name, provider.instance().plan) == (name, plan)


@pytest.mark.parametrize(("mode", "device"), [(Session, "ibm_standin"), (Batch, "ibm_wide")])
def test_a_job_stays_out_of_what_the_user_has_open(service, mode, device):
    client = QiskitRuntimeService(instance=PAID)
    provider = make_provider(Account(client))
    job = make_job(provider)
    with mode(provider.backend if device == provider.name else client.backend(device)) as theirs:
        provider.rehearse(job)
        provider.send(job)
        assert Sampler().mode is theirs
    assert service.jobs[0].request.get("session_id") is None


def test_only_a_lost_job_that_was_counted_at_nothing_is_free(service):
    provider = make_provider()
    provider.send(make_job(provider))
    (stored,) = service.jobs
    cases = [
        ("Failed", {"waived": True}, True),
        ("Failed", {"started": False}, True),
        ("Cancelled", {}, True),
        ("Failed", {}, False),
        ("Failed", {"waived": True, "counted": False}, False),
        ("Cancelled", {"started": True}, False),
        ("Completed", {"waived": True}, False),
        ("Queued", {}, False),
    ]
    for service.charge_key in ("qpu_charge_time_seconds", "value"):
        for status, state, is_free in cases:
            service.jobs[0] = replace(stored, statuses=[status], **state)
            assert provider.usage(*provider.find("ours")).is_free == is_free, (status, state)


def test_the_pause_between_shots_is_the_devices_unless_the_profile_sets_one(service):
    configuration = service.devices["ibm_standin"].configuration
    configuration |= {"default_rep_delay": 4000.0, "rep_delay_range": [1000.0, 4000.0]}
    usual, quick = make_provider(), make_provider(rep_delay=0.001)
    assert usual.quote(100_000, [1e-5]).seconds / quick.quote(100_000, [1e-5]).seconds == pytest.approx(
        3.7, abs=0.1
    )
    for provider in (usual, quick):
        provider.send(make_job(provider))
    assert [job.request["params"]["options"]["rep_delay"] for job in service.jobs] == [
        None,
        0.001,
    ]
    with pytest.raises(InputError, match=r"allows 0\.001 to 0\.004 seconds"):
        make_provider(rep_delay=0.0009).quote(100, [0])
    configuration["dynamic_reprate_enabled"] = False
    with pytest.raises(InputError, match="fixed pause"):
        make_provider(rep_delay=0.001).quote(100, [0])


@pytest.mark.parametrize("fractional", [False, True])
def test_twirling_for_an_extrapolation_keeps_the_folded_gates_and_the_cut(service, fractional):
    name = "ibm_fractional" if fractional else "ibm_standin"
    set_profile(fractional_gates=fractional, qiskit_level=3)
    account, profile = Account(), load_profile("p.toml")
    backend = open_backend(name, account=account, profile=profile)
    compiled = kcut_hw.compile_circuit(
        "g.txt", 2, backend=name, profile=profile, gammas=[0.45], betas=[0.35]
    ).compiled
    circuits = (compiled, fold_circuit(compiled, backend.device.calibration))
    job = Job(circuits, backend.device.calibration, 400, tag="ours")
    cuts = []
    for settings in (profile, profile.for_extrapolation()):
        provider = backend.make_provider(account, settings)
        provider.rehearse(job)
        job_id = provider.send(job)
        service.finish()
        cuts.append([(s.shots[:, 0] != s.shots[:, 1]).mean() for s in provider.fetch(job, job_id)])
    plain, twirled = (sent.circuits[:2] for sent in service.jobs)
    assert [c.num_nonlocal_gates() for c in twirled] == [c.cost.two_qubit_gates for c in circuits]
    assert ("rzz" in twirled[1].count_ops()) == fractional
    assert twirled[1].num_parameters > plain[1].num_parameters
    assert cuts[1] == pytest.approx(cuts[0], abs=0.08)
    assert abs(cuts[1][1] - 0.5) > 0.25


@pytest.mark.parametrize("change", ["moved", "other arguments"])
def test_a_private_call_that_has_changed_warns_and_the_job_goes_out(service, monkeypatch, caplog, change):
    provider = make_provider()
    job = make_job(provider)
    # The client's own modules hold what they need already, as they would after such a change.
    module = "qiskit_ibm_runtime.executor_sampler.prepare"
    if change == "moved":
        monkeypatch.setitem(sys.modules, module, None)
    else:
        monkeypatch.setattr(sys.modules[module], "prepare", lambda pubs: None)
    provider.rehearse(job)
    assert "cannot prepare a job on trial" in caplog.text
    assert provider.send(job) == service.jobs[0].id


def test_the_private_parts_of_the_client_are_as_expected(service):
    backend = QiskitRuntimeService().backend("ibm_standin")
    circuit = opposite_circuits(backend)[0][0].circuit
    sampler = Sampler(backend, options={"dynamical_decoupling": {"enable": True}})
    handle = sampler.run([circuit], shots=10)
    service.jobs[0].become("Cancelled", reason="Made-up", reason_code=7)
    handle.status()
    try:
        assert private.instance_of(backend) == OPEN
        assert private.read_reason(handle) == ("Error code 7; Made-up", 7)
        (prepared,), (sent,) = (
            private.prepare_circuits(sampler, [circuit], 10),
            decode(service.jobs[0].request["params"]).items,
        )
        assert prepared.count_ops() == sent.circuit.count_ops()
        assert isinstance(private.derive_fake_model(FakeManilaV2()), NoiseModel)
    except (AssertionError, AttributeError, ImportError, TypeError) as error:
        pytest.fail(f"{CHANGED} {error}")
