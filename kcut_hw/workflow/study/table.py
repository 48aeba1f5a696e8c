"""A study's rows, and the two files that hold them: `results.csv` for people and `study.json` for reports."""

import csv
import io
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from kcut_hw.errors import InputError, KcutError
from kcut_hw.options.kinds import AUTO
from kcut_hw.options.spelling import option
from kcut_hw.system.files import write_atomically
from kcut_hw.system.wording import keep_as_text
from kcut_hw.transpile.region import WHOLE_CHIP, Region
from kcut_hw.workflow.results.display import Displayed
from kcut_hw.workflow.store.folder import refuse_later_format
from kcut_hw.workflow.store.record import Source

FORMAT = 1
# Raise this when a correction changes what the same shots give. Stored cells are then analysed again.
ANALYSIS = 2
MANIFEST, TABLE, CELLS, SHARED = "study.json", "results.csv", "cells", "shared"
DONE, PENDING, SKIPPED, FAILED = "done", "pending", "skipped", "failed"

_COLUMNS = (
    "graph", "k", "encoding", "mixer", "layers", "backend", "profile", "noise_scale", "seed", "status",
    "two_qubit_gates", "ideal_ratio", "raw_ratio", "mitigated_ratio", "mitigated_stderr", "folder",
    "source", "device", "qubits", "two_qubit_depth", "shots", "optimum", "optimum_proven", "random_ratio",
    "predicted_ratio", "raw_stderr", "postselected_ratio", "postselected_stderr", "qpu_seconds",
    "greedy_ratio", "local_search_ratio", "frieze_jerrum_ratio", "polished_ratio", "polished_random_ratio",
)  # fmt: skip
# These follow in a study where some row has a value for them.
_RARE_COLUMNS = (
    "fix_vertex",
    "allowed_qubits",
    "avoided_qubits",
    "qpu_resource_units",
    "keep_edges",
    "kept_edges",
    "kept_graph_ratio",
    "ran",
    "ramp",
    "cvar",
    "cvar_ratio",
    "cvar_stderr",
    "cvar_random_ratio",
    "extrapolated_ratio",
    "extrapolated_stderr",
    "ideal_truncation",
)


class Numbers(BaseModel):
    """What a finished cell gave. `device` is the backend that `least-busy` or `aer:` stood for.

    `ran` names the ansatz of a cell that chose its own, and `analysis` is the version of what read its shots.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    source: Source
    device: str
    qubits: int
    two_qubit_gates: int
    two_qubit_depth: int
    shots: int
    optimum: float
    optimum_proven: bool
    random_ratio: float | None
    ideal_ratio: float | None
    predicted_ratio: float | None
    raw_ratio: float | None
    raw_stderr: float | None
    mitigated_ratio: float | None
    mitigated_stderr: float | None
    postselected_ratio: float | None
    postselected_stderr: float | None
    qpu_seconds: float | None
    qpu_resource_units: float | None = None
    greedy_ratio: float | None = None
    local_search_ratio: float | None = None
    frieze_jerrum_ratio: float | None = None
    polished_ratio: float | None = None
    polished_random_ratio: float | None = None
    kept_edges: int | None = None
    kept_graph_ratio: float | None = None
    ran: str | None = None
    cvar_ratio: float | None = None
    cvar_stderr: float | None = None
    cvar_random_ratio: float | None = None
    extrapolated_ratio: float | None = None
    extrapolated_stderr: float | None = None
    ideal_truncation: float | None = None
    analysis: int = 1

    @property
    def is_final(self) -> bool:
        """False while IBM's bill is missing."""
        return self.source == "simulated" or (self.qpu_seconds, self.qpu_resource_units) != (None, None)


class Row(BaseModel):
    """One cell. `status` is `done`, or `pending`, `skipped` or `failed` with the reason after a colon.

    `folder` is relative to the study's folder, and is set once the cell has one. `layers` is 0 if it is to be chosen.
    An option of a study that has no field here is an extra field, where it is set, and gets a column of its own.
    """

    model_config = ConfigDict(frozen=True, extra="allow", allow_inf_nan=False)

    graph: str
    k: int
    encoding: str
    mixer: str
    fix_vertex: bool = False
    keep_edges: float | Literal["auto"] | None = None
    ramp: float | None = None
    cvar: float | None = None
    layers: int
    backend: str
    region: Region = WHOLE_CHIP
    profile: str
    noise_scale: float
    seed: int
    status: str = PENDING
    folder: str | None = None
    numbers: Numbers | None = None

    @property
    def ansatz(self) -> str:
        """The ansatz in words, with all options that vary it."""
        parts = [AUTO if self.encoding == AUTO else f"{self.encoding}+{self.mixer}"]
        if self.fix_vertex:
            parts.append("fixed vertex")
        settings = {"sparsified to": self.keep_edges, "ramp": self.ramp, "CVaR": self.cvar, **self._extras}
        parts += [f"{name} {value}" for name, value in settings.items() if value is not None]
        return ", ".join(parts)

    @property
    def _extras(self) -> dict[str, Any]:
        return self.model_extra or {}

    @property
    def depth(self) -> str:
        return str(self.layers or AUTO)

    @property
    def site(self) -> str:
        """The backend, with any qubits that the cell keeps to."""
        return f"{self.backend} {self.region.describe()}".strip()

    @property
    def state(self) -> str:
        """The status without its reason."""
        return self.status.partition(":")[0]

    def to_dict(self) -> dict[str, Any]:
        """Give the row's value for each column of `results.csv`."""
        values = vars(self) | self.region.to_dict() | (vars(self.numbers) if self.numbers else {})
        values["layers"] = self.layers or None
        return {column: values.get(column) for column in (*_COLUMNS, *_RARE_COLUMNS)} | self._extras


class Study(Displayed, BaseModel):
    """The state of every cell of a study, in the order of the grid."""

    model_config = ConfigDict(frozen=True)

    format: Literal[1] = 1
    title: str
    rows: tuple[Row, ...]

    __str__ = Displayed.__repr__

    @property
    def counts(self) -> dict[str, int]:
        counted = Counter(row.state for row in self.rows)
        return {state: counted[state] for state in (DONE, SKIPPED, FAILED, PENDING)}

    def to_dict(self) -> dict[str, Any]:
        """Give what the command prints with `--json`."""
        return {"cells": len(self.rows), **self.counts, "rows": [row.to_dict() for row in self.rows]}


def write_study(folder: Path, study: Study) -> None:
    write_atomically(folder / MANIFEST, study.model_dump_json().encode())
    write_atomically(folder / TABLE, _tabulate(study.rows))


def read_study(folder: Path) -> Study:
    """Read `study.json`.

    Raises:
        KcutError: if it is damaged, or of a later format.
    """
    path = folder / MANIFEST
    refuse_later_format(path, FORMAT)
    try:
        return Study.model_validate_json(path.read_bytes())
    except (OSError, ValueError) as error:
        raise KcutError(f"{path} is damaged. Run the study again: it is rebuilt from the cells.") from error


def check_study_folder(folder: Path) -> None:
    """Refuse a folder whose files a study would overwrite or be mixed up with."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"Cannot keep a study in {folder}: it is a file.")
    if (folder / MANIFEST).exists():
        refuse_later_format(folder / MANIFEST, FORMAT)
    elif not (folder / CELLS).is_dir():
        for name in ("run.json", TABLE):
            if (folder / name).exists():
                raise InputError(
                    f"{folder} holds a {name} that is no study's. Choose another {option('out')}."
                )


def _tabulate(rows: Sequence[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    values = [row.to_dict() for row in rows]
    filled = {
        column for row in values for column, value in row.items() if value is not None and value is not False
    }
    every = dict.fromkeys(column for row in values for column in row)
    columns = [column for column in every if column in _COLUMNS or column in filled]
    writer.writerow(columns)
    writer.writerows([_as_text(row.get(column)) for column in columns] for row in values)
    return text.getvalue().encode()


def _as_text(value: object) -> object:
    if not isinstance(value, str):
        return str(value) if isinstance(value, list) else value
    text = value if value.isprintable() else "".join(c if c.isprintable() else " " for c in value)
    return keep_as_text(text)
