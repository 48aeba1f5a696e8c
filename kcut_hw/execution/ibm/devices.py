"""The real devices of an account."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from kcut_hw.errors import InputError, KcutError, unknown_name
from kcut_hw.execution.ibm.account import Account
from kcut_hw.execution.ibm.private import instance_of
from kcut_hw.execution.provider import Allowance, DeviceStatus
from kcut_hw.transpile.describe import describe_device
from kcut_hw.transpile.device import Device
from kcut_hw.transpile.profile import Profile
from kcut_hw.transpile.usable import advise_sparsifying, name_broken_parts, usable_part

if TYPE_CHECKING:
    from qiskit_ibm_runtime import IBMBackend

FRACTIONAL_GATES = frozenset({"rx", "rzz"})
_FREE_PRICING = ("free", "trial")
# A listing reads the configuration of every device.
_SECONDS_TO_LIST = 60


def list_devices(account: Account, *, fractional: bool = False) -> list[IBMBackend]:
    """Give the devices of the account's instance, or those of all its instances if it names none."""
    found: list[IBMBackend] = account.ask(
        "list the devices",
        lambda: account.service.backends(use_fractional_gates=fractional),
        extra_seconds=_SECONDS_TO_LIST,
    )
    if not found:
        # The client takes any failure for an empty list. A request that it does not guard shows the cause.
        account.ask("list the devices", account.service.usage)
        raise KcutError("IBM's service listed no device for this account. Check the instance, or try again.")
    return found


def find_device(account: Account, name: str, *, fractional: bool) -> IBMBackend:
    """Open a device by name.

    Raises:
        InputError: if the account has no such device, or it lacks the fractional gates asked for.
    """
    if opened := account.devices.get((name, fractional)):
        return opened
    found = account.ask(
        f"open {name}", lambda: account.service.backends(name, use_fractional_gates=fractional)
    )
    # The client takes any failure for an empty list, so only a full listing proves that the name is wrong.
    by_name = {backend.name: backend for backend in found or list_devices(account, fractional=fractional)}
    if name not in by_name:
        raise unknown_name("backend", name, by_name, hint="`kcut-hw backends` lists the account's devices.")
    if fractional and not has_fractional_gates(by_name[name]):
        raise InputError(f"{name} has no fractional gates. Set fractional_gates = false in the profile.")
    return account.devices.setdefault((name, fractional), by_name[name])


def find_least_busy(account: Account, profile: Profile, qubits: int) -> IBMBackend:
    """Give the active device with the shortest queue among those with `qubits` in working order.

    The devices of free instances come before all others. The client's own `least_busy` does not see to that,
    counts dead qubits, and takes devices that are paused.

    Raises:
        KcutError: if no device is active.
        InputError: if none is wide enough.
    """
    fractional = profile.fractional_gates
    if fractional not in account.candidates:
        account.candidates[fractional] = _rank_active_devices(account, fractional)

    widest = 0
    advice = ""
    for backend in account.candidates[fractional]:
        calibration = read_device(account, backend).calibration
        widest = max(widest, len(usable_part(calibration, profile)))
        if widest >= qubits:
            account.devices[backend.name, fractional] = backend
            return backend
        if not advice and qubits <= len(calibration.qubits):
            advice = f"{backend.name} would be wide enough. {name_broken_parts(calibration, profile)}"

    kind = "device with fractional gates" if fractional else "device"
    if not widest:
        raise KcutError(f"No {kind} of this account is taking jobs now. See `kcut-hw backends`.")
    raise InputError(
        f"The graph is too wide: it needs {qubits} qubits, and the widest active {kind} has {widest} that work. "
        + advise_sparsifying(),
        advice,
    )


def has_fractional_gates(backend: IBMBackend) -> bool:
    """Tell whether the device was opened with `rx` or `rzz`."""
    return not FRACTIONAL_GATES.isdisjoint(backend.configuration().basis_gates)


def read_device(account: Account, backend: IBMBackend, *, refresh: bool = False) -> Device:
    """Read the calibration. The client keeps its first copy for ever, unless told to `refresh`."""

    def read() -> Device:
        if refresh:
            backend.refresh()
        # A device that reports nothing would count as perfect.
        if backend.properties() is None:
            raise KcutError(f"{backend.name} reports no calibration now. Try again later.")
        return describe_device(backend)

    return account.ask(f"read the calibration of {backend.name}", read)


def read_status(account: Account, backend: IBMBackend) -> DeviceStatus:
    """Read whether the device takes jobs, and how many are waiting."""
    status = account.ask(f"read the status of {backend.name}", backend.status)
    return DeviceStatus(status.status_msg if status.operational else "offline", status.pending_jobs)


def read_allowance(backend: IBMBackend) -> Allowance:
    """Read what is left on the instance that the backend's jobs are charged to."""
    service = backend.service
    # `usage` answers for the instance that the client used last.
    if service.active_instance() != instance_of(backend):
        service.backends(backend.name, instance=instance_of(backend))
    usage = service.usage()
    left = [_read_remainder(usage, unit) for unit in ("seconds", "ru")]
    is_spent = any(amount is not None and amount <= 0 for amount in left)
    return Allowance(bool(usage.get("usage_limit_reached")) or is_spent, *left)


def _read_remainder(usage: dict[str, Any], unit: str) -> float | None:
    # Without a limit the client counts what remains of the allocation, which is a share and stops nothing.
    is_share = usage.get(f"usage_allocation_{unit}") and not usage.get(f"usage_limit_{unit}")
    return None if is_share else usage.get(f"usage_remaining_{unit}")


def _rank_active_devices(account: Account, fractional: bool) -> list[IBMBackend]:
    """Give the devices that take jobs now: those of free instances first, and then by their queues."""
    pricing = {instance["crn"]: instance.get("pricing_type") for instance in account.list_instances()}
    by_rank = {}
    for backend in list_devices(account, fractional=fractional):
        status = read_status(account, backend)
        if status.status == "active" and (has_fractional_gates(backend) or not fractional):
            is_paid = pricing.get(instance_of(backend)) not in _FREE_PRICING
            by_rank[is_paid, status.queue, backend.name] = backend
    return [by_rank[rank] for rank in sorted(by_rank)]
