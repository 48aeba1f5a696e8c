"""A tuning's own files: `tune.json`, the record `start.json` of the starting angles, and `routing.json`."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict

from kcut_hw.errors import InputError, KcutError
from kcut_hw.options.spelling import option
from kcut_hw.system.keyed import KeyedStore
from kcut_hw.transpile.routing import Routing
from kcut_hw.workflow.store.folder import (
    FINAL_ROUND,
    TUNING,
    damaged,
    find_run,
    hold_folder,
    holds_runs,
    read_record,
    refuse_later_format,
    write_durably,
    write_record,
)
from kcut_hw.workflow.store.record import RunRecord

_START, _ROUTING = "start.json", "routing"


class TuningManifest(BaseModel):
    """This class is the format of `tune.json`, and nothing else. With a `grid`, the first round is one."""

    model_config = ConfigDict(frozen=True)

    format: Literal[1] = 1
    request: str
    rounds: int
    grid: bool

    @property
    def jobs(self) -> int:
        return self.rounds + 1

    def name_round(self, number: int) -> str:
        return FINAL_ROUND if number == self.jobs else f"round-{number}"


def holds_tuning(folder: Path) -> bool:
    return (folder / TUNING).is_file()


def read_manifest(folder: Path) -> TuningManifest:
    """Read `tune.json`, or raise a `KcutError` if it is damaged or of a later format."""
    path = folder / TUNING
    refuse_later_format(path, 1)
    try:
        return TuningManifest.model_validate_json(path.read_bytes())
    except (OSError, ValueError) as error:
        raise damaged(path, "it is not a whole record of a tuning", "Restore it from a copy") from error


def find_start(folder: Path, manifest: TuningManifest) -> RunRecord | None:
    """Give the starting record if the folder holds this tuning, or None if it is free for it."""
    if holds_tuning(folder) and read_manifest(folder) == manifest:
        return read_record(folder, _START)
    if holds_runs(folder):
        raise InputError(
            f"{folder} already holds another run or tuning. Choose a new folder with {option('out')}."
        )
    return find_run(folder, manifest.request)


def keep_start(folder: Path, manifest: TuningManifest, start: RunRecord, routing: Routing) -> None:
    """Write the tuning's own files, `tune.json` last, unless they are there."""
    with hold_folder(folder):
        if (stored := find_start(folder, manifest)) is None:
            KeyedStore(folder, Routing).put(_ROUTING, routing)
            write_record(folder / _START, start)
            write_durably(folder / TUNING, manifest.model_dump_json(indent=1).encode())
        elif stored.tag != start.tag:
            raise KcutError(f"Another process has just planned {folder}. Run this again to go on with it.")


def read_routing(folder: Path) -> Routing:
    if (routing := KeyedStore(folder, Routing).find(_ROUTING)) is None:
        raise damaged(
            folder / f"{_ROUTING}.json", "it is not a whole routing", "Restore it from a copy to go on"
        )
    return routing
