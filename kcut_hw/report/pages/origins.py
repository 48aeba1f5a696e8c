"""The words that tell a reader whether numbers come from hardware."""

from collections.abc import Iterable

from kcut_hw.report.pages.page import Origin
from kcut_hw.report.text import number
from kcut_hw.system.wording import listed
from kcut_hw.workflow.store.record import RunRecord, Source

_SENTENCES = {
    "simulated": "The numbers for {} come from a simulation of the device's noise, not from hardware.",
    "hardware": "The numbers for {} were measured on IBM's quantum hardware.",
    "stand-in": "The numbers for {} come from a stand-in for IBM's service, not from hardware.",
}
_STAMPS = {"simulated": "simulated", "hardware": "hardware", "stand-in": "stand-in, not hardware"}


def describe_origins(runs: Iterable[tuple[Source, str]]) -> list[Origin]:
    """Give one statement for each source among these pairs of a source and a backend."""
    backends: dict[str, dict[str, None]] = {}
    for source, backend in runs:
        backends.setdefault(source, {})[backend] = None
    origins = [
        Origin(source, _SENTENCES[source].format(listed(names, 6))) for source, names in backends.items()
    ]
    return origins or [Origin("none", "Nothing has been measured or simulated yet.")]


def stamp_figure(source: Source, subject: str) -> str:
    """The source comes first, where shortening cannot cut it off."""
    return f"{_STAMPS[source]} · {subject}"


def stamp_run(record: RunRecord) -> str:
    subject = f"{label_backend(record)} · k={record.k}, {record.ansatz.label}, p={record.angles.layers}"
    return stamp_figure(record.source, subject)


def label_backend(record: RunRecord) -> str:
    scaled = "" if record.noise_scale == 1 else f" with errors × {number(record.noise_scale)}"  # noqa: RUF001
    return record.backend + scaled


def name_device(source: Source, backend: str) -> str:
    """Name a device within a sentence, so that the sentence is true when it is quoted alone."""
    forms = {"simulated": "a simulation of {}", "hardware": "{}", "stand-in": "a stand-in for {}"}
    return forms[source].format(backend)
