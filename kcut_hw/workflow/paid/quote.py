"""The checks before a paid job, and what the user is asked to agree to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from kcut_hw.errors import InputError, KcutError
from kcut_hw.execution.ibm.devices import (
    Allowance,
    DeviceStatus,
    identify,
    read_allowance,
    read_device,
    read_status,
)
from kcut_hw.execution.ibm.private import instance_of
from kcut_hw.execution.ibm.shape import JobShape
from kcut_hw.options.spelling import option
from kcut_hw.system.wording import format_seconds
from kcut_hw.transpile.device import Calibration, Device
from kcut_hw.transpile.native import check_native
from kcut_hw.workflow.store.record import RunRecord
from kcut_hw.workflow.store.run import Run

if TYPE_CHECKING:
    from qiskit_ibm_runtime import IBMBackend

# A run that needs a job, and the ids of any jobs that never ran and that it is to take the place of.
Need = tuple[Run, tuple[str, ...]]


@dataclass(frozen=True)
class Order:
    """One job that has passed the checks and is ready to be sent, perhaps in place of some that never ran."""

    run: Run = field(repr=False)
    backend: IBMBackend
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
    """All that one confirmation pays for. The `later` jobs are the further rounds of a tuning."""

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


# Gets the quote, and gives True to have its jobs sent.
Confirm = Callable[[Quote], bool]


def make_quote(needs: Sequence[Need]) -> Quote:
    """Check each job against its device as that is now, and the total against the allowance. Nothing is sent.

    Raises:
        InputError: if the client cannot prepare a job, or it is over a limit of the service.
        KcutError: if a device is offline or cannot run its circuit, or the allowance does not cover the jobs.
    """
    current: dict[object, tuple[Device, DeviceStatus]] = {}
    orders = []
    for run, supersedes in needs:
        backend = _open_device(run)
        if identify(backend) not in current:
            current[identify(backend)] = (
                read_device(run.account, backend, refresh=True),
                read_status(run.account, backend),
            )
        device, status = current[identify(backend)]
        if status.status == "offline":
            raise KcutError(f"{device.name} is offline, so nothing was sent. See `kcut-hw backends`.")
        _check_circuits(run, device)
        orders.append(Order(run, backend, status, run.remote.shape(run.job), supersedes))
    instances = dict.fromkeys(instance_of(order.backend) for order in orders)
    charges = [_charge([order for order in orders if instance_of(order.backend) == crn]) for crn in instances]
    return Quote(tuple(orders), tuple(charges))


def add_later_jobs(quote: Quote, later: Sequence[JobShape]) -> Quote:
    """Extend the quote of one job, and hold the allowance against all of it."""
    return Quote(
        quote.orders, (_charge(list(quote.orders), sum(shape.seconds for shape in later)),), tuple(later)
    )


def _open_device(run: Run) -> IBMBackend:
    instance, backend = run.instance, run.remote.backend
    # A job on any other instance could not be found again from this folder.
    if instance_of(backend) != instance["crn"]:
        raise InputError(
            f"{run.folder} was planned for the instance {instance['name']}. "
            f"Name it with {option('instance')}, or {run.fresh_start}."
        )
    return backend


def _check_circuits(run: Run, device: Device) -> None:
    record = run.record
    try:
        for native in run.job.natives:
            check_native(native, device)
        if broken := sorted(
            _broken_qubits(record, device.calibration) - _broken_qubits(record, record.calibration)
        ):
            raise KcutError(
                f"The errors on qubits {broken} of {device.name} have risen above the profile's limits."
            )
    except KcutError as error:
        error.advice = (
            f"Nothing was sent. To map the circuit onto the device as it is now, {run.fresh_start}."
        )
        raise
    run.remote.rehearse(run.job)


def _broken_qubits(record: RunRecord, calibration: Calibration) -> set[int]:
    native, profile = record.compiled.native, record.profile
    gates = (calibration.by_gate[gate[:2]] for gate in native.gates)
    return {q for gate in gates if gate.error > profile["max_gate_error"] for q in gate.qubits} | {
        q for q in native.measured if calibration.qubits[q].readout_error > profile["max_readout_error"]
    }


def _charge(orders: list[Order], later: float = 0.0) -> Charge:
    run, seconds = orders[0].run, later + sum(order.shape.seconds for order in orders)
    instance, allowance = run.instance, read_allowance(run.account, orders[0].backend)
    # The client would only warn, and the job would wait for the next period or be cut short.
    if allowance.is_used_up:
        raise KcutError(
            f"The allowance of the instance {instance['name']} is used up, so nothing was sent. "
            f"Wait until it is renewed, or choose another {option('instance')}."
        )
    # Resource units cannot be held against an estimate in seconds, so the quote shows them to the user.
    if allowance.seconds is not None and allowance.seconds < seconds:
        raise KcutError(
            f"This needs about {format_seconds(seconds)} of QPU time, and the allowance of the instance "
            f"{instance['name']} has {format_seconds(allowance.seconds)} left. Nothing was sent. Take fewer shots."
        )
    return Charge(instance["name"], instance["plan"], seconds, allowance)
