"""The summary of a resource table, device by device."""

from collections import defaultdict
from dataclasses import dataclass, field

from kcut_hw.analysis.resources import ResourceRow
from kcut_hw.workflow.results.resources import Resources


@dataclass(frozen=True)
class DeviceRows:
    """The rows of one device.

    Attributes:
        rows: one for each distinct circuit.
        aliases: for such a row's name, the ansatzes that give the very same circuit.
        doubtful: the names of the rows whose range on hardware reaches down to random colouring.
    """

    rows: list[ResourceRow] = field(default_factory=list)
    aliases: dict[str, list[str]] = field(default_factory=dict)
    doubtful: list[str] = field(default_factory=list)


def summarise_devices(resources: Resources) -> dict[str, DeviceRows]:
    """Sort the rows by the name of their backend."""
    devices: dict[str, DeviceRows] = defaultdict(DeviceRows)
    for row in resources.rows:
        device = devices[row.backend]
        if row.same_as:
            device.aliases.setdefault(row.same_as, []).append(row.name)
            continue
        device.rows.append(row)
        expected = row.prediction.on_hardware
        if expected and expected.reaches_random(resources.problem.random_cut):
            device.doubtful.append(row.name)
    return devices
