"""The words that tell a reader whether numbers come from hardware."""

from typing import TYPE_CHECKING, NamedTuple

from kcut_hw.report.text import number

if TYPE_CHECKING:
    from kcut_hw.workflow.store.record import RunRecord


class SourceWords(NamedTuple):
    """What one source of shots is called. Where there are braces, the names of devices go in.

    Attributes:
        mark: a warning beside numbers, in the terminal.
        stamp: the same in a figure.
        device: the device within a sentence, so that the sentence is true when it is quoted alone.
        statement: a sentence at the top of a page.
    """

    mark: str
    stamp: str
    device: str
    statement: str


SOURCES = {
    "simulated": SourceWords(
        mark="SIMULATED",
        stamp="simulated",
        device="a simulation of {}",
        statement="The numbers for {} come from a simulation of the device's noise, not from hardware.",
    ),
    "hardware": SourceWords(
        mark="on hardware",
        stamp="hardware",
        device="{}",
        statement="The numbers for {} were measured on IBM's quantum hardware.",
    ),
    "stand-in": SourceWords(
        mark="STAND-IN",
        stamp="stand-in, not hardware",
        device="a stand-in for {}",
        statement="The numbers for {} come from a stand-in for IBM's service, not from hardware.",
    ),
    "supplied": SourceWords(
        mark="supplied counts",
        stamp="supplied counts",
        device="the counts supplied in {}",
        statement="The counts in {} were supplied by the user. What device or simulator made them is not known here.",
    ),
}


def label_device(backend: str, noise_scale: float) -> str:
    """Name a device, and say if its errors are not those of its calibration."""
    return backend if noise_scale == 1 else f"{backend} with errors times {number(noise_scale)}"


def name_device(source: str, backend: str, noise_scale: float) -> str:
    """Name what took the shots, within a sentence."""
    return SOURCES[source].device.format(label_device(backend, noise_scale))


def stamp_run(record: "RunRecord") -> str:
    """Give the line in each figure of a run. The source comes first, where shortening cannot cut it off."""
    return (
        f"{SOURCES[record.source].stamp} · {label_device(record.backend, record.noise_scale)} · "
        f"k={record.k}, {record.label}"
    )


def describe_source(record: "RunRecord") -> str:
    """Name the device, and say plainly what takes its shots."""
    device = label_device(record.backend, record.noise_scale)
    if record.supplied:
        return f"not known: the counts were supplied in {device}"
    if record.destination is None:
        return f"{device}, SIMULATED (engine {record.engine}: {record.noise_model})"
    if record.hardware:
        return f"{device}, hardware"
    return f"{device}, STAND-IN (the service at {record.destination.host}, NOT IBM's hardware)"
