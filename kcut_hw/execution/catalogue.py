"""The devices of an account, and the fake ones, at a glance: what `kcut-hw backends` lists."""

import logging
from dataclasses import dataclass, replace
from statistics import median

from kcut_hw.errors import KcutError
from kcut_hw.execution.backends import fake_names, open_backend
from kcut_hw.execution.ibm.account import Account
from kcut_hw.execution.ibm.devices import list_devices, read_device, read_status
from kcut_hw.progress import Progress
from kcut_hw.transpile.device import Device
from kcut_hw.transpile.profile import Profile
from kcut_hw.transpile.usable import usable_part

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class DeviceSummary:
    """One row of the listing.

    Attributes:
        usable_qubits: those that work and are connected. The medians are over them and their couplers.
        status, queue: a real device's status as the service gives it, and its number of waiting jobs.
    """

    name: str
    qubits: int
    usable_qubits: int = 0
    two_qubit_gate: str | None = None
    median_two_qubit_error: float | None = None
    median_readout_error: float | None = None
    status: str = "simulated"
    queue: int | None = None


def summarise_account(account: Account, profile: Profile, progress: Progress) -> list[DeviceSummary]:
    """Give the account's devices: the active ones first, and the shortest queue first."""
    backends = list_devices(account)
    summaries = []
    for done, backend in enumerate(backends):
        progress("Reading the account's devices", done, len(backends))
        status = read_status(account, backend)
        try:
            summary = _summarise(read_device(account, backend), profile)
        except KcutError as error:
            log.warning("%s", error)
            summary = DeviceSummary(backend.name, backend.configuration().n_qubits)
        summaries.append(replace(summary, status=status.status, queue=status.queue))
    return sorted(summaries, key=lambda summary: (summary.status != "active", summary.queue))


def summarise_fakes(profile: Profile, progress: Progress) -> list[DeviceSummary]:
    """Give the snapshots that come with IBM's client, the largest first."""
    summaries = []
    for done, name in enumerate(fake_names()):
        progress("Reading calibrations", done, len(fake_names()))
        summaries.append(_summarise(open_backend(name).device, profile))
    return sorted(summaries, key=lambda summary: -summary.qubits)


def _summarise(device: Device, profile: Profile) -> DeviceSummary:
    calibration = device.calibration
    usable = usable_part(calibration, profile)
    coupler_errors = [min(gate.error for gate in gates) for _, _, gates in usable.edges(data="gates")]
    readout_errors = [calibration.qubits[qubit].readout_error for qubit in usable]
    two_qubit_gates = {gate.name for gate in calibration.gates if len(gate.qubits) == 2}
    return DeviceSummary(
        name=device.name,
        qubits=len(calibration.qubits),
        usable_qubits=len(usable),
        two_qubit_gate="/".join(sorted(two_qubit_gates)) or None,
        median_two_qubit_error=median(coupler_errors) if coupler_errors else None,
        median_readout_error=median(readout_errors) if readout_errors else None,
    )
