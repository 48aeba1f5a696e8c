"""Run a job and keep it, or pick up one that was kept."""

import json
import logging
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

from kcut_hw.errors import KcutError
from kcut_hw.execution.backends import BackendSource, open_backend
from kcut_hw.execution.engines import choose_engine
from kcut_hw.execution.samples import Samples, calibration_circuits
from kcut_hw.files import write_atomically
from kcut_hw.problem.sources import GraphSource
from kcut_hw.progress import Progress, silent
from kcut_hw.transpile.device import scale_noise
from kcut_hw.transpile.native import write_circuit
from kcut_hw.transpile.profile import load_profile
from kcut_hw.workflow import folder as run_folder
from kcut_hw.workflow.compiling import ProfileSource, qpy_bytes
from kcut_hw.workflow.planning import RunRequest, name_graph, plan_run
from kcut_hw.workflow.record import RunRecord
from kcut_hw.workflow.request import EncodingSource, make_qaoa
from kcut_hw.workflow.result import Result, analyse_run, with_own_labels

log = logging.getLogger(__name__)


def run(
    graph: GraphSource,
    k: int,
    *,
    backend: BackendSource,
    encoding: EncodingSource = None,
    mixer: str | None = None,
    layers: int | None = None,
    gammas: Sequence[float] | None = None,
    betas: Sequence[float] | None = None,
    profile: ProfileSource = "default",
    shots: int = 4000,
    seed: int = 0,
    engine: Literal["auto", "aer"] = "auto",
    noise_scale: float = 1.0,
    out: str | os.PathLike[str] | None = None,
    name: str | None = None,
    yes: bool = False,
    progress: Progress = silent,
) -> Result:
    """Train, compile, sample and mitigate.

    The run is kept in the folder `out`, by default one under `runs/` whose name follows from the request.
    If that folder already holds this run, it is picked up and nothing is done twice.
    `name` is what reports call the graph. `yes` allows a simulation that would take over an hour.
    """
    qaoa = make_qaoa(graph, k, encoding, mixer, layers, gammas, betas)
    request = RunRequest(
        qaoa,
        name or name_graph(graph),
        open_backend(backend),
        load_profile(profile),
        shots,
        seed,
        engine,
        noise_scale,
    )
    return run_request(request, out, yes=yes, progress=progress)


def run_request(
    request: RunRequest, out: str | os.PathLike[str] | None, *, yes: bool, progress: Progress
) -> Result:
    folder = request.default_folder if out is None else Path(out)
    if run_folder.find_run(folder, request.digest):
        log.info("%s already holds this run. Picking it up.", folder)
    else:
        record = plan_run(request, consent=yes, progress=progress)
        with run_folder.hold_folder(folder):
            # Another process may have been quicker.
            if not run_folder.find_run(folder, request.digest):
                run_folder.write_record(folder, record)
    return with_own_labels(collect(folder, progress=progress), request.qaoa.problem.graph.labels)


def collect(folder: str | os.PathLike[str], *, progress: Progress = silent) -> Result:
    """Analyse a run folder again, offline. A simulation that was interrupted is finished first."""
    path = Path(folder)
    record = run_folder.read_record(path)
    samples = run_folder.read_samples(path, record) or _take_samples(path, record, progress)
    result = analyse_run(record, samples, path)
    if not (path / run_folder.RESULT).exists():
        # This copy is a convenience, and a read-only archive must still open.
        with suppress(KcutError):
            write_atomically(path / run_folder.RESULT, json.dumps(result.to_dict(), indent=1).encode())
    return result


def _take_samples(folder: Path, record: RunRecord, progress: Progress) -> Samples:
    with run_folder.hold_folder(folder):
        if samples := run_folder.read_samples(folder, record):
            return samples
        compiled = record.compiled
        circuits = [compiled.native, *calibration_circuits(compiled.native, record.calibration)]
        content = qpy_bytes([write_circuit(native, compiled.width) for native in circuits])
        write_atomically(folder / run_folder.CIRCUITS, content)
        noise = scale_noise(record.calibration, record.noise_scale)
        engine = choose_engine(record.engine, compiled, noise, record.shots)
        samples = engine.sample(record.shots, seed=record.seed, progress=progress)
        run_folder.write_samples(folder, samples)
        return samples
