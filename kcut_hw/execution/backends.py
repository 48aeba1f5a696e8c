"""From a backend's name, or any `BackendV2`, to its device and to what runs its jobs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from qiskit.providers import BackendV2

from kcut_hw.errors import InputError, unknown_name
from kcut_hw.execution.ibm.account import Account, AccountSource, is_of_client
from kcut_hw.execution.ibm.devices import find_device, find_least_busy, has_fractional_gates, read_device
from kcut_hw.execution.ibm.provider import IbmProvider
from kcut_hw.execution.ibm.snapshots import fake_names, read_fake
from kcut_hw.execution.job import Errors, Executor
from kcut_hw.execution.simulators.own_noise import name_noisy_gates, read_own_noise
from kcut_hw.execution.simulators.simulator import Simulator
from kcut_hw.options.table import DEFAULT_PROFILE
from kcut_hw.transpile.describe import describe_device
from kcut_hw.transpile.device import Device
from kcut_hw.transpile.profile import Profile, load_profile

__all__ = [
    "LEAST_BUSY", "REHEARSAL", "Backend", "BackendSource", "choose_account", "fake_names", "open_backend", "real_name",
]  # fmt: skip

BackendSource: TypeAlias = "str | BackendV2"

LEAST_BUSY = "least-busy"
# Before the name of a real device, this asks for a free simulation with today's calibration.
REHEARSAL = "aer:"
# A backend of any other origin may be a real device, which its user expects to be used.
_MODULES_OF_SIMULATORS = (
    "qiskit_aer.",
    "qiskit_ibm_runtime.fake_provider.",
    "qiskit.providers.basic_provider.",
    "qiskit.providers.fake_provider.",
)


@dataclass(frozen=True)
class Backend:
    """A device, and how its jobs are run.

    Attributes:
        remote: the name of the real device, whose jobs are paid for unless this `is_rehearsal`.
        fractional: whether that real device offers its fractional gates.
        is_foreign: whether it may be another vendor's real device, which can only be simulated.
        own_noise: the noise model that the user's own backend brought along.
    """

    device: Device
    remote: str | None = None
    fractional: bool = False
    is_rehearsal: bool = False
    is_foreign: bool = False
    own_noise: Errors | None = None

    def make_provider(self, account: Account, profile: Profile) -> IbmProvider:
        """Give the `Provider` of a real device."""
        return IbmProvider(account, self.device.name, self.fractional, profile.model_dump())

    def make_executor(self, account: Account, profile: Profile, engine: str, noise_scale: float) -> Executor:
        """Give what plans this backend's jobs. The engine and the noise scale are for simulations alone."""
        if self.remote is None:
            foreign = self.device.name if self.is_foreign else None
            return Simulator(engine, noise_scale, self.own_noise, foreign=foreign)
        provider = self.make_provider(account, profile)
        return Simulator(engine, noise_scale, rehearsed=provider) if self.is_rehearsal else provider


def real_name(source: BackendSource) -> str | None:
    """Give the name of a backend whose jobs are paid for, or None for any other. No request is made."""
    if is_of_client(source, "IBMBackend"):
        return str(source.name)
    is_real = isinstance(source, str) and (source.startswith("ibm_") or source == LEAST_BUSY)
    return source if is_real else None


def choose_account(
    source: BackendSource, account: AccountSource = None, instance: str | None = None
) -> Account:
    """Give the account that these options mean. An `IBMBackend` brings its own."""
    if not is_of_client(source, "IBMBackend"):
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
    """Open a backend by a name such as `fake_fez`, `ibm_fez` or `aer:ibm_fez`, or take any `BackendV2`.

    `profile` says whether a real device offers its fractional gates. `least-busy` picks one with `qubits`
    in working order.

    Raises:
        InputError: with the nearest names, if there is no such backend.
    """
    if is_of_client(source, "IBMBackend"):
        return _open_remote(choose_account(source), source)
    if isinstance(source, BackendV2):
        return _open_local(source)
    if not isinstance(source, str):
        raise InputError(f"A backend is a name or a BackendV2, not a {type(source).__name__}.")

    if name := real_name(source.removeprefix(REHEARSAL)):
        account = account or Account()
        profile = profile or load_profile(DEFAULT_PROFILE)
        if name == LEAST_BUSY:
            remote = find_least_busy(account, profile, qubits)
        else:
            remote = find_device(account, name, fractional=profile.fractional_gates)
        return _open_remote(account, remote, is_rehearsal=name != source)

    if device := read_fake(source):
        return Backend(device)
    raise unknown_name(
        "backend", source, [*fake_names(), LEAST_BUSY], hint="`kcut-hw backends` lists them all."
    )


def _open_remote(account: Account, remote: BackendV2, *, is_rehearsal: bool = False) -> Backend:
    device = read_device(account, remote)
    return Backend(
        device, remote=device.name, fractional=has_fractional_gates(remote), is_rehearsal=is_rehearsal
    )


def _open_local(source: BackendV2) -> Backend:
    own_noise = read_own_noise(source)
    device = describe_device(source, name_noisy_gates(own_noise or []))
    is_simulator = any(kind.__module__.startswith(_MODULES_OF_SIMULATORS) for kind in type(source).__mro__)
    return Backend(device, is_foreign=not is_simulator, own_noise=own_noise)
