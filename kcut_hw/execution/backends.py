"""From a backend's name to the backend."""

import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

from qiskit.providers import BackendV2
from qiskit_ibm_runtime import fake_provider

from kcut_hw.errors import InputError, unknown_name
from kcut_hw.transpile.device import Device, describe_device

BackendSource: TypeAlias = "str | BackendV2"


@dataclass(frozen=True)
class Backend:
    """A device, and whether jobs for it are simulated here."""

    device: Device
    simulated: bool


def open_backend(source: BackendSource) -> Backend:
    """Take a name such as `fake_fez`, or any `BackendV2`.

    Raises:
        InputError: with the nearest names, if there is no such backend.
    """
    if isinstance(source, BackendV2):
        return Backend(describe_device(source), simulated=True)
    if not isinstance(source, str):
        raise InputError(f"A backend is a name or a BackendV2, not a {type(source).__name__}.")
    if source not in fake_names():
        raise unknown_name("backend", source, fake_names(), hint="`kcut-hw backends` lists them all.")
    return _open_fake(source)


def fake_names() -> list[str]:
    return sorted(_fake_classes())


@cache
def _fake_classes() -> dict[str, Any]:
    classes = (getattr(fake_provider, name) for name in dir(fake_provider))
    return {fake.backend_name: fake for fake in classes if getattr(fake, "backend_name", None)}


@cache
def _open_fake(name: str) -> Backend:
    # Some snapshots warn about themselves on loading.
    with warnings.catch_warnings(action="ignore"):
        return Backend(describe_device(_fake_classes()[name]()), simulated=True)
