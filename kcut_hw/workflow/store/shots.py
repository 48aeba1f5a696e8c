"""`shots.npz`: a run's raw bits, and the proof that they are this run's."""

import io
import json
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import suppress
from math import isclose
from typing import Any

import numpy as np

from kcut_hw.analysis.decode import decode_shots, score_shots
from kcut_hw.errors import KcutError
from kcut_hw.execution.job import PackedShots, Samples, supply_samples
from kcut_hw.workflow.store.folder import RESULT, SHOTS, damaged, write_durably
from kcut_hw.workflow.store.ledger import BLANK, read_ledger
from kcut_hw.workflow.store.run import Run

_UNREADABLE = (
    OSError, ValueError, KeyError, EOFError, TypeError, NotImplementedError, zipfile.BadZipFile, zlib.error,
)  # fmt: skip


def keep_samples(run: Run, circuits: Sequence[Samples]) -> None:
    """Write the samples of each circuit of the run's job. The caller holds the folder."""
    samples, *others = circuits
    arrays: dict[str, Any] = {
        f"calibration_{index}": shots for index, shots in enumerate(samples.calibration)
    }
    arrays |= {f"other_{index}": other.shots for index, other in enumerate(others)}
    arrays |= {
        "prepared": samples.prepared,
        "job_ids": np.array(samples.job_ids, str),
        "group": np.array(samples.group),
        "tag": np.array(run.record.tag),
    }
    if isinstance(samples.shots, PackedShots):
        arrays["packed"] = samples.shots.rows
    else:
        arrays["shots"] = samples.shots
    if samples.readout_errors is not None:
        arrays["readout_errors"] = samples.readout_errors
    content = io.BytesIO()
    np.savez_compressed(content, allow_pickle=False, **arrays)
    write_durably(run.folder / SHOTS, content.getvalue())


def read_samples(run: Run) -> Samples | None:
    """Read the raw shots, or give None if they have not come yet.

    Raises:
        KcutError: if the file is damaged, or is another run's.
    """
    path, record = run.folder / SHOTS, run.record
    if not path.exists():
        return None
    if record.supplied:
        return _read_supplied(run)
    again = "simulates them" if record.simulated else "fetches them, free of charge,"
    remedy = f"Restore it, or move it away: `kcut-hw collect` then {again} again"
    try:
        with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as stored:
            checks = tuple(stored[f"calibration_{index}"] for index in range(len(stored["prepared"])))
            job_ids = tuple(stored["job_ids"].tolist())
            group = max(int(stored["group"]), 1)
            others = tuple(
                stored[f"other_{index}"] for index in range(record.extrapolate + len(record.variants))
            )
            shots = stored["shots"]
            samples = Samples(shots, checks, stored["prepared"], job_ids, group, others)
            tag = str(stored["tag"]) if "tag" in stored else None
    except _UNREADABLE as error:
        raise damaged(path, "it is not a whole NPZ file of shots", remedy) from error
    width = len(record.circuit.native.measured)
    if any(
        a.dtype != bool or a.shape[1:] != (width,) or not len(a)
        for a in (shots, samples.prepared, *checks, *others)
    ):
        raise damaged(path, f"it does not hold shots of {width} bits", remedy)
    is_untagged = tag is None and record.format == 1
    is_own = _fits_format_1(run, samples) if is_untagged else tag == record.tag
    if not is_own:
        raise KcutError(f"{path} holds the shots of another run, and nothing was changed. {remedy}.")
    return samples


def _read_supplied(run: Run) -> Samples:
    path = run.folder / SHOTS
    remedy = "Restore it, or analyse the counts again"
    try:
        with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as stored:
            # The tag vouches for the shapes.
            if str(stored["tag"]) == run.record.tag:
                return supply_samples(PackedShots(stored["packed"]), stored.get("readout_errors"))
    except _UNREADABLE as error:
        raise damaged(path, "it is not a whole NPZ file of shots", remedy) from error
    raise KcutError(f"{path} holds the shots of another run, and nothing was changed. {remedy}.")


def _fits_format_1(run: Run, samples: Samples) -> bool:
    """Those shots bear no tag, so they are held against all else that the folder knows of them."""
    record = run.record
    ledger = read_ledger(run.folder) or BLANK
    if record.simulated:
        if (samples.job_ids, len(samples.shots)) != ((run.simulator.name_job(run.job),), record.shots):
            return False
    elif ledger.job_id and {ledger.job_id, *ledger.duplicates}.isdisjoint(samples.job_ids):
        return False
    with suppress(OSError, ValueError, LookupError, TypeError):
        result = json.loads((run.folder / RESULT).read_bytes())
        cut = score_shots(record.problem.graph, decode_shots(samples.shots, record.readout, record.k)).mean()
        # A result of other angles came from elsewhere itself, and proves nothing.
        if result["gammas"] == list(record.qaoa[1].gammas):
            return result["job_ids"] == list(samples.job_ids) and isclose(
                cut, result["raw"]["cut"], abs_tol=1e-9
            )
    return True
