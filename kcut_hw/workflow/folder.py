"""A run folder on disk. `run.json` is written first and once: a folder without it holds no run."""

import io
import json
import logging
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout
from pydantic import ValidationError
from qiskit import QuantumCircuit

from kcut_hw.errors import InputError, KcutError
from kcut_hw.execution.samples import Samples, job_circuits
from kcut_hw.files import write_atomically
from kcut_hw.transpile.native import write_circuit
from kcut_hw.workflow.compiling import qpy_bytes
from kcut_hw.workflow.record import FORMAT, RunRecord

log = logging.getLogger(__name__)

RECORD, CIRCUITS, SHOTS, RESULT = "run.json", "circuits.qpy", "shots.npz", "result.json"
JOB, PROPERTIES = "job.json", "properties.json"


def find_run(folder: Path, request: str) -> RunRecord | None:
    """Give the record of this request if the folder has it, or None if the folder is free for it.

    Raises:
        InputError: if the folder holds another run or cannot be written.
    """
    if (folder / RECORD).exists():
        record = read_record(folder)
        if record.request != request:
            raise InputError(
                f"{folder} already holds another run ({record.graph_name}, k={record.k}, {record.ansatz.name}, "
                f"{record.backend}, {record.shots} shots, seed {record.seed}). Choose a new folder with --out."
            )
        return record
    for name in (JOB, CIRCUITS, SHOTS, RESULT):
        if (folder / name).exists():
            if (folder / RECORD).exists():
                # Another process has begun to fill the folder since the first look.
                return find_run(folder, request)
            raise InputError(f"{folder} holds {name} of another run. Choose a new folder with --out.")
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
    write_durably(folder / RECORD, record.model_dump_json().encode())
    return record


def write_circuits(folder: Path, record: RunRecord) -> list[QuantumCircuit]:
    """Save and give the QAOA circuit and its calibration circuits."""
    natives = job_circuits(record.compiled.native, record.calibration)
    circuits = [write_circuit(native, record.compiled.width) for native in natives]
    write_atomically(folder / CIRCUITS, qpy_bytes(circuits))
    return circuits


def read_record(folder: Path) -> RunRecord:
    """Read `run.json`.

    Raises:
        InputError: if there is none.
        KcutError: if it is damaged, or of a later format.
    """
    path = folder / RECORD
    if not path.is_file():
        raise InputError(f"{folder} is not a run folder: it has no {RECORD}.")
    try:
        stored = json.loads(path.read_bytes())
        if isinstance(stored, dict) and isinstance(stored.get("format"), int) and stored["format"] > FORMAT:
            raise KcutError(
                f"{path} has format {stored['format']}, from a later kcut-hw. Upgrade to read it."
            )
        record = RunRecord.model_validate(stored)
        if [entry.vertex for entry in record.compiled.readout] != list(record.problem.graph.names):
            raise ValueError("its readout map and its graph differ")
        if record.simulated != (record.destination is None):
            raise ValueError("it is unclear whether the run is simulated")
    except ValidationError as error:
        first = error.errors()[0]
        reason = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
        raise damaged(path, reason, _restore_record(folder)) from error
    except (OSError, ValueError, TypeError, RecursionError) as error:
        raise damaged(path, str(error), _restore_record(folder)) from error
    return record


def write_samples(folder: Path, samples: Samples) -> None:
    arrays = {f"calibration_{index}": shots for index, shots in enumerate(samples.calibration)}
    arrays |= {
        "shots": samples.shots,
        "prepared": samples.prepared,
        "job_ids": np.array(samples.job_ids, str),
        "group": np.array(samples.group),
    }
    content = io.BytesIO()
    np.savez_compressed(content, allow_pickle=False, **arrays)
    write_durably(folder / SHOTS, content.getvalue())


def read_samples(folder: Path, record: RunRecord) -> Samples | None:
    """Read the raw shots, or give None if they have not come yet.

    Raises:
        KcutError: if the file is damaged.
    """
    path = folder / SHOTS
    if not path.exists():
        return None
    again = "simulates them" if record.simulated else "fetches them, free of charge,"
    remedy = f"Restore it, or move it away: `kcut-hw collect` then {again} again"
    try:
        with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as stored:
            checks = tuple(stored[f"calibration_{index}"] for index in range(len(stored["prepared"])))
            job_ids, group = tuple(stored["job_ids"].tolist()), max(int(stored["group"]), 1)
            samples = Samples(stored["shots"], checks, stored["prepared"], job_ids, group)
    except (
        OSError,
        ValueError,
        KeyError,
        EOFError,
        TypeError,
        NotImplementedError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise damaged(path, "it is not a whole NPZ file of shots", remedy) from error
    width = len(record.compiled.native.measured)
    if any(
        a.dtype != bool or a.shape[1:] != (width,) or not len(a)
        for a in (samples.shots, samples.prepared, *checks)
    ):
        raise damaged(path, f"it does not hold shots of {width} bits", remedy)
    return samples


def damaged(path: Path, reason: str, remedy: str) -> KcutError:
    return KcutError(f"{path} is damaged ({reason[:120]}), and nothing was changed. {remedy}.")


def _restore_record(folder: Path) -> str:
    with suppress(OSError, ValueError, LookupError, TypeError):
        if job_id := json.loads((folder / JOB).read_bytes())["job_id"]:
            return f"Restore it from a copy. Its job is {job_id}"
    return "Restore it from a copy"
