"""Devices at a glance."""

from dataclasses import dataclass
from statistics import median

from kcut_hw.transpile.device import Device
from kcut_hw.transpile.profile import Profile
from kcut_hw.transpile.usable import usable_part


@dataclass(frozen=True)
class DeviceSummary:
    """`usable_qubits` work and are connected. The medians are over those qubits and their couplers."""

    name: str
    qubits: int
    usable_qubits: int
    two_qubit_gate: str | None
    median_two_qubit_error: float | None
    median_readout_error: float | None


def summarise_device(device: Device, profile: Profile) -> DeviceSummary:
    calibration = device.calibration
    usable = usable_part(calibration, profile)
    couplers = [min(gate.error for gate in gates) for _, _, gates in usable.edges(data="gates")]
    readings = [calibration.qubits[qubit].readout_error for qubit in usable]
    return DeviceSummary(
        name=device.name,
        qubits=len(calibration.qubits),
        usable_qubits=len(usable),
        two_qubit_gate="/".join(sorted({g.name for g in calibration.gates if len(g.qubits) == 2})) or None,
        median_two_qubit_error=median(couplers) if couplers else None,
        median_readout_error=median(readings) if readings else None,
    )
