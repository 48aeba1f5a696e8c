"""The checks before a paid job, and what the user is asked to agree to."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from kcut_hw.errors import InputError, KcutError
from kcut_hw.execution.provider import Allowance, DeviceStatus, JobShape
from kcut_hw.options.spelling import option
from kcut_hw.system.wording import format_seconds
from kcut_hw.transpile.device import Calibration, Device
from kcut_hw.transpile.native import check_native
from kcut_hw.workflow.store.record import RunRecord
from kcut_hw.workflow.store.run import Run

# A run that needs a job, and the ids of any lost, free jobs that it is to take the place of.
Need = tuple[Run, tuple[str, ...]]


class DeviceChangedError(KcutError):
    """The `device`, as it is now, cannot run the circuits of a `run` that was planned earlier. `summary` says why."""

    def __init__(self, summary: str, run: Run, device: Device) -> None:
        remedy = run.fresh_start if run.folder.exists() else "give the same command again"
        super().__init__(
            summary, f"Nothing was sent. To map the circuit onto the device as it is now, {remedy}."
        )
        self.summary = summary
        self.run = run
        self.device = device


@dataclass(frozen=True)
class Order:
    """One job that has passed the checks and is ready to be sent, perhaps in place of some that cost nothing."""

    run: Run = field(repr=False)
    status: DeviceStatus
    shape: JobShape
    supersedes: tuple[str, ...]

    @property
    def record(self) -> RunRecord:
        return self.run.record

    @property
    def folder(self) -> Path:
        return self.run.folder


@dataclass(frozen=True)
class Charge:
    """The estimated QPU seconds on one instance, and what it has left."""

    instance: str
    plan: str
    seconds: float
    allowance: Allowance


@dataclass(frozen=True)
class Quote:
    """All that one confirmation pays for. The `later` jobs are the further rounds of an experiment."""

    orders: tuple[Order, ...]
    charges: tuple[Charge, ...]
    later: tuple[JobShape, ...] = ()

    @property
    def shapes(self) -> list[JobShape]:
        return [*(order.shape for order in self.orders), *self.later]

    @property
    def ceiling(self) -> int:
        """The sum of the QPU seconds at which IBM would stop each job."""
        return sum(shape.time_limit for shape in self.shapes)

    @property
    def seconds(self) -> float:
        """The estimated QPU time of all jobs."""
        return sum(shape.seconds for shape in self.shapes)


def make_quote(needs: Sequence[Need]) -> Quote:
    """Check each job against its device as that is now, and the total against the allowance. Nothing is sent.

    Raises:
        InputError: if the client cannot prepare a job, or it is over a limit of the service.
        KcutError: if a device is offline or cannot run its circuit, or the allowance does not cover the jobs.
    """
    devices: dict[Hashable, tuple[Device, DeviceStatus]] = {}
    by_instance: dict[Hashable, list[Order]] = {}
    orders = []
    for run, supersedes in needs:
        provider = run.provider
        _check_instance(run)
        if provider.batch_key not in devices:
            devices[provider.batch_key] = provider.read_device(), provider.status()
        device, status = devices[provider.batch_key]
        if status.status == "offline":
            raise KcutError(f"{device.name} is offline, so nothing was sent. See `kcut-hw backends`.")
        check_device(run, device)
        provider.rehearse(run.job)
        orders.append(Order(run, status, run.shape, supersedes))
        by_instance.setdefault(provider.locate().instance, []).append(orders[-1])
    charges = (_charge(own[0].run, [order.shape for order in own]) for own in by_instance.values())
    return Quote(tuple(orders), tuple(charges))


def add_later_jobs(quote: Quote, later: Sequence[JobShape]) -> Quote:
    """Extend the quote of one job, and hold the allowance against all of it."""
    if not later:
        return quote
    return Quote(quote.orders, (_charge(quote.orders[0].run, [*quote.shapes, *later]),), tuple(later))


def _check_instance(run: Run) -> None:
    """A job on any other instance could not be found again from this folder."""
    assert run.record.destination
    planned = run.provider.instance()
    if run.provider.locate().instance != run.record.destination.instance:
        raise InputError(
            f"{run.folder} was planned for the instance {planned.name}. "
            f"Name it with {option('instance')}, or {run.fresh_start}."
        )


def check_device(run: Run, device: Device) -> None:
    """Raise a `DeviceChangedError` if a gate or qubit of the run has died, or become too bad for its profile."""
    record = run.record
    try:
        for native in run.job.natives:
            check_native(native, device)
    except KcutError as error:
        raise DeviceChangedError(str(error), run, device) from error
    if broken := _find_broken_qubits(record, device.calibration) - _find_broken_qubits(
        record, record.calibration
    ):
        summary = (
            f"The errors on qubits {sorted(broken)} of {device.name} have risen above the profile's limits."
        )
        raise DeviceChangedError(summary, run, device)


def _find_broken_qubits(record: RunRecord, calibration: Calibration) -> set[int]:
    native, profile = record.circuit.native, record.profile
    gates = (calibration.by_gate[gate.name, gate.qubits] for gate in native.gates)
    of_bad_gates = {
        qubit for gate in gates if gate.error > profile["max_gate_error"] for qubit in gate.qubits
    }
    badly_read = {
        q for q in native.measured if calibration.qubits[q].readout_error > profile["max_readout_error"]
    }
    return of_bad_gates | badly_read


def _charge(run: Run, shapes: Sequence[JobShape]) -> Charge:
    """Hold some jobs against the allowance of the run's instance."""
    seconds = sum(shape.seconds for shape in shapes)
    instance = run.provider.instance()
    allowance = run.provider.allowance()
    # The client would only warn, and the job would wait for the next period or be cut short.
    if allowance.is_used_up:
        raise KcutError(
            f"The allowance of the instance {instance.name} is used up, so nothing was sent. "
            f"Wait until it is renewed, or choose another {option('instance')}."
        )
    # Resource units cannot be held against an estimate in seconds, so the quote shows them to the user.
    if allowance.seconds is not None and allowance.seconds < seconds:
        raise KcutError(
            f"This needs about {format_seconds(seconds)} of QPU time, and the allowance of the instance "
            f"{instance.name} has {format_seconds(allowance.seconds)} left. Nothing was sent. Take fewer shots."
        )
    return Charge(instance.name, instance.plan, seconds, allowance)
