"""From a backend's name to the backend."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

from qiskit.providers import BackendV2

from kcut_hw.errors import InputError, unknown_name
from kcut_hw.execution.ibm.account import Account, AccountSource, is_clients
from kcut_hw.execution.ibm.devices import find_device, find_least_busy, has_fractional_gates, read_device
from kcut_hw.execution.ibm.executor import IbmExecutor
from kcut_hw.execution.ibm.snapshots import read_snapshot
from kcut_hw.execution.job import Errors, Executor
from kcut_hw.execution.simulators.own_noise import name_noisy_gates, read_own_noise
from kcut_hw.execution.simulators.simulator import Simulator
from kcut_hw.options import defaults
from kcut_hw.transpile.describe import describe_device
from kcut_hw.transpile.device import Device
from kcut_hw.transpile.profile import Profile, load_profile

if TYPE_CHECKING:
    from qiskit_ibm_runtime import IBMBackend

BackendSource: TypeAlias = "str | BackendV2"

LEAST_BUSY = "least-busy"
REHEARSAL = "aer:"


@dataclass(frozen=True)
class Backend:
    """A device, and what runs its jobs.

    Attributes:
        remote: the real device, whose jobs are paid for unless this `is_rehearsal`.
        own_noise: the noise model that the user's own backend brought along.
    """

    device: Device
    remote: IBMBackend | None = field(default=None, repr=False)
    is_rehearsal: bool = False
    own_noise: Errors | None = field(default=None, repr=False)

    def make_executor(self, account: Account, profile: Profile, engine: str, noise_scale: float) -> Executor:
        if self.remote is None:
            return Simulator(engine, noise_scale, self.own_noise)
        real = IbmExecutor(account, self.remote.name, has_fractional_gates(self.remote), profile.model_dump())
        return Simulator(engine, noise_scale, rehearsed=real) if self.is_rehearsal else real


def real_name(source: BackendSource) -> str | None:
    """Give the name of a backend whose jobs are paid for, or None for any other. No request is made."""
    if is_clients(source, "IBMBackend"):
        return str(source.name)
    return source if isinstance(source, str) and (source.startswith("ibm_") or source == LEAST_BUSY) else None


def choose_account(
    source: BackendSource, account: AccountSource = None, instance: str | None = None
) -> Account:
    """Give the account that these options mean. An `IBMBackend` brings its own."""
    if not is_clients(source, "IBMBackend"):
        return Account(account, instance)
    if account is not None or instance is not None:
        raise InputError("An IBMBackend already has its account and instance. Leave those options out.")
    if source.is_mock:
        raise InputError(
            f"{source.name} is a mock device, whose shots are random bits. Use a real or a fake one."
        )
    own = Account(source.service)
    own.devices[source.name, has_fractional_gates(source)] = source
    return own


def open_backend(
    source: BackendSource, *, account: Account | None = None, profile: Profile | None = None, qubits: int = 1
) -> Backend:
    """Take a name such as `fake_fez`, `ibm_fez` or `aer:ibm_fez`, or any `BackendV2`.

    `profile` says whether a real device offers its fractional gates. `least-busy` picks one with `qubits`
    in working order.

    Raises:
        InputError: with the nearest names, if there is no such backend.
    """
    if is_clients(source, "IBMBackend"):
        return Backend(read_device(choose_account(source), source), source)
    if isinstance(source, BackendV2):
        own_noise = read_own_noise(source)
        return Backend(describe_device(source, name_noisy_gates(own_noise or [])), own_noise=own_noise)
    if not isinstance(source, str):
        raise InputError(f"A backend is a name or a BackendV2, not a {type(source).__name__}.")
    if name := real_name(source.removeprefix(REHEARSAL)):
        account, profile = account or Account(), profile or load_profile(defaults.PROFILE)
        if name == LEAST_BUSY:
            remote = find_least_busy(account, profile, qubits)
        else:
            remote = find_device(account, name, fractional=profile.fractional_gates)
        return Backend(read_device(account, remote), remote, is_rehearsal=name != source)
    if not _read_fake(source) and source not in fake_names():
        raise unknown_name(
            "backend", source, [*fake_names(), LEAST_BUSY], hint="`kcut-hw backends` lists them all."
        )
    return _read_fake(source) or _open_fake(source)


def fake_names() -> list[str]:
    return sorted(_fake_classes())


@cache
def _fake_classes() -> dict[str, Any]:
    from qiskit_ibm_runtime import fake_provider

    classes = (getattr(fake_provider, name) for name in dir(fake_provider))
    return {fake.backend_name: fake for fake in classes if getattr(fake, "backend_name", None)}


@cache
def _read_fake(name: str) -> Backend | None:
    snapshot = read_snapshot(name)
    return Backend(describe_device(snapshot)) if snapshot else None


@cache
def _open_fake(name: str) -> Backend:
    # Some snapshots warn about themselves on loading.
    with warnings.catch_warnings(action="ignore"):
        return Backend(describe_device(_fake_classes()[name]()))
