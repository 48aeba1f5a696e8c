"""A run folder on disk. `run.json` is written first and once: a folder without it holds no run."""

import io
import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from pydantic import ValidationError
from pydantic_core import to_json
from qiskit import QuantumCircuit, qpy

from kcut_hw.errors import InputError, KcutError
from kcut_hw.execution.job import Job
from kcut_hw.options.spelling import option
from kcut_hw.system.files import write_atomically
from kcut_hw.workflow.store.form import restore_record, store_record
from kcut_hw.workflow.store.record import FORMAT, RunRecord

log = logging.getLogger(__name__)

RECORD, CIRCUITS, SHOTS, RESULT = "run.json", "circuits.qpy", "shots.npz", "result.json"
JOB, PROPERTIES, TUNING = "job.json", "properties.json", "tune.json"
# The finished parts of a simulation that is under way.
BATCHES = "batches"
FINAL_ROUND = "final"


def list_round_folders(folder: Path) -> list[Path]:
    """Give the run folders of an experiment's rounds, in no order."""
    paths = [*folder.glob("round-*"), folder / FINAL_ROUND]
    return [path for path in paths if (path / RECORD).is_file() and _is_round(path)]


def _is_round(folder: Path) -> bool:
    """A user's own run may have such a name too. A damaged record counts, so that its reader can say so."""
    try:
        return bool(json.loads((folder / RECORD).read_bytes()).get("round"))
    except (OSError, ValueError, AttributeError, RecursionError):
        return True


def holds_runs(folder: Path) -> bool:
    """Tell whether this is the folder of a run or of any other experiment."""
    return (folder / RECORD).is_file() or (folder / TUNING).is_file() or bool(list_round_folders(folder))


def find_run(folder: Path, request: str) -> RunRecord | None:
    """Give the record of this request if the folder has it, or None if the folder is free for it.

    Raises:
        InputError: if the folder holds another run or cannot be written.
    """
    if (folder / RECORD).exists():
        record = read_record(folder)
        if record.request != request:
            raise InputError(
                f"{folder} already holds another run ({record.graph_name}, k={record.k}, {record.label}, "
                f"{record.backend}, {record.shots} shots, seed {record.seed}). "
                f"Choose a new folder with {option('out')}."
            )
        return record
    for name in (JOB, CIRCUITS, SHOTS, RESULT, TUNING):
        if (folder / name).exists():
            if (folder / RECORD).exists():
                # Another process has begun to fill the folder since the first look.
                return find_run(folder, request)
            raise InputError(
                f"{folder} holds {name} of another run. Choose a new folder with {option('out')}."
            )
    if list_round_folders(folder):
        raise InputError(
            f"{folder} holds the rounds of another run. Choose a new folder with {option('out')}."
        )
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(
            f"Cannot make the run folder {folder}: {nearest} is not a folder that can be written."
        )
    return None


@contextmanager
def hold_folder(folder: Path) -> Iterator[None]:
    """Make the folder and keep other processes out of it. The lock ends with the process, however it ends."""
    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            log.warning("Another process is working on %s. Waiting for it.", folder)
            lock.acquire()
    except OSError as error:
        raise KcutError(f"Cannot write to {folder}: {error.strerror}.") from error
    try:
        yield
    finally:
        lock.release()


def write_durably(path: Path, content: bytes) -> None:
    """Write a file whose name, too, outlasts a power cut."""
    write_atomically(path, content)
    # Not every system can open or sync a folder.
    with suppress(OSError):
        descriptor = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def keep_record(folder: Path, record: RunRecord) -> RunRecord:
    """Write `run.json` into a held folder, or give the one that another process wrote for the same request."""
    if stored := find_run(folder, record.request):
        return stored
    write_record(folder / RECORD, record)
    return record


def write_record(path: Path, record: RunRecord) -> None:
    write_durably(path, to_json(store_record(record), inf_nan_mode="null"))


def refuse_later_format(path: Path, newest: int) -> None:
    """Raise a `KcutError` if a JSON file states a later format. One that is damaged is left to its reader."""
    try:
        stored = int(json.loads(path.read_bytes())["format"])
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return
    if stored > newest:
        raise KcutError(f"{path} has format {stored}, from a later kcut-hw. Upgrade to read it.")


def write_circuits(folder: Path, job: Job) -> None:
    write_atomically(folder / CIRCUITS, qpy_bytes(job.write_circuits()))


def read_record(folder: Path, name: str = RECORD) -> RunRecord:
    """Read `run.json`.

    Raises:
        InputError: if there is none.
        KcutError: if it is damaged, or of a later format.
    """
    path = folder / name
    if not path.is_file():
        raise InputError(f"{folder} is not a run folder: it has no {name}.")
    try:
        record = restore_record(path.read_bytes())
        if [entry.vertex for entry in record.readout] != list(record.problem.graph.names):
            raise ValueError("its readout map and its graph differ")
        if (record.compiled is None) == (record.supplied is None):
            raise ValueError("it needs a circuit, or else supplied counts")
        if [record.simulated, bool(record.destination), bool(record.supplied)].count(True) != 1:
            raise ValueError("it is unclear whether the run is simulated")
    except (OSError, ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        refuse_later_format(path, FORMAT)
        raise damaged(path, _describe_damage(error), _advise_restoring(folder)) from error
    return record


def keep_result(folder: Path, values: dict[str, Any], changed: bool) -> None:
    """Write `result.json`. It is a convenience, so a full disk or a read-only archive only gets a warning."""
    path = folder / RESULT
    if path.exists() and not changed:
        try:
            json.loads(path.read_bytes())
        except (OSError, ValueError):
            log.warning("%s is damaged. Writing it again from the shots.", path)
        else:
            return
    try:
        write_atomically(path, json.dumps(values, indent=1).encode())
    except KcutError as error:
        log.warning("%s The shots are safe.", error)


def qpy_bytes(circuits: list[QuantumCircuit]) -> bytes:
    content = io.BytesIO()
    qpy.dump(circuits, content)
    return content.getvalue()


def damaged(path: Path, reason: str, remedy: str) -> KcutError:
    return KcutError(f"{path} is damaged ({reason[:120]}), and nothing was changed. {remedy}.")


def _describe_damage(error: Exception) -> str:
    if not isinstance(error, ValidationError):
        return str(error)
    first = error.errors()[0]
    return f"{'.'.join(map(str, first['loc']))}: {first['msg']}"


def _advise_restoring(folder: Path) -> str:
    with suppress(OSError, ValueError, LookupError, TypeError):
        if job_id := json.loads((folder / JOB).read_bytes())["job_id"]:
            return f"Restore it from a copy. Its job is {job_id}"
    return "Restore it from a copy"
