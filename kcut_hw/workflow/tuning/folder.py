"""A tuning's folder: `tune.json`, the record `start.json` of the starting angles, and a run folder for each job."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict
from pydantic_core import to_json

from kcut_hw.errors import InputError, KcutError, NotFinishedError
from kcut_hw.execution.ibm.account import Account
from kcut_hw.options.spelling import option
from kcut_hw.system.keyed import KeyedStore
from kcut_hw.transpile.routing import Routing
from kcut_hw.workflow.store.folder import (
    RECORD,
    TUNING,
    damaged,
    find_run,
    hold_folder,
    read_record,
    write_durably,
)
from kcut_hw.workflow.store.form import store_record
from kcut_hw.workflow.store.record import RunRecord
from kcut_hw.workflow.store.run import Run, attach

START, FINAL, _ROUTING = "start.json", "final", "routing"


class Course(BaseModel):
    """This class is the format of `tune.json`, and nothing else. With a `grid`, the first round is one."""

    model_config = ConfigDict(frozen=True)

    format: Literal[1] = 1
    request: str
    rounds: int
    grid: bool

    def name_round(self, number: int) -> str:
        return FINAL if number > self.rounds else f"round-{number}"


def holds_tuning(folder: Path) -> bool:
    return (folder / TUNING).is_file()


def read_course(folder: Path) -> Course:
    path = folder / TUNING
    try:
        content = path.read_bytes()
        with suppress(TypeError, LookupError):
            if (stored := json.loads(content)["format"]) > 1:
                raise KcutError(f"{path} has format {stored}, from a later kcut-hw. Upgrade to read it.")
        return Course.model_validate_json(content)
    except (OSError, ValueError) as error:
        raise damaged(path, "it is not a whole record of a tuning", "Restore it from a copy") from error


def find_start(folder: Path, course: Course) -> RunRecord | None:
    """Give the starting record if the folder holds this tuning, or None if it is free for it."""
    if holds_tuning(folder) and read_course(folder) == course:
        return read_record(folder, START)
    if holds_tuning(folder) or any(
        (folder / name).exists() for name in (RECORD, course.name_round(1), FINAL)
    ):
        raise InputError(
            f"{folder} already holds another run or tuning. Choose a new folder with {option('out')}."
        )
    return find_run(folder, course.request)


def keep_start(folder: Path, course: Course, start: RunRecord, routing: Routing) -> None:
    """Write the parent's files, `tune.json` last, unless they are there."""
    with hold_folder(folder):
        if (stored := find_start(folder, course)) is None:
            KeyedStore(folder, Routing).put(_ROUTING, routing)
            write_durably(folder / START, to_json(store_record(start), inf_nan_mode="null"))
            write_durably(folder / TUNING, course.model_dump_json(indent=1).encode())
        elif stored.tag != start.tag:
            raise KcutError(f"Another process has just planned {folder}. Run this again to go on with it.")


def read_routing(folder: Path) -> Routing:
    if (routing := KeyedStore(folder, Routing).find(_ROUTING)) is None:
        raise damaged(
            folder / f"{_ROUTING}.json", "it is not a whole routing", "Restore it from a copy to go on"
        )
    return routing


def open_rounds(folder: Path, account: Account) -> list[Run]:
    """Give the rounds that have a folder, in order."""
    course = read_course(folder)
    paths = [folder / course.name_round(number) for number in range(1, course.rounds + 2)]
    runs = [
        attach(path, read_record(path), account, is_cell=True) for path in paths if (path / RECORD).exists()
    ]
    if not runs:
        raise KcutError(
            f"No job was sent for {folder}. To send one, repeat the command that made the folder."
        )
    return runs


def require_all_rounds(folder: Path, runs: list[Run]) -> None:
    if len(runs) < (jobs := read_course(folder).rounds + 1):
        raise NotFinishedError(
            f"{len(runs)} of the {jobs} jobs of {folder} are in. Repeat the tune command for the rest."
        )
