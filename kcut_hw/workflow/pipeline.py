"""The one pipeline: choose, train, route, bind, predict, sample, analyse.

Each command takes it as far as it needs. The first is in `choosing.py`, and the next two in `steps.py`.

    choose            settle --auto and --keep-edges     all, first
    compile_request   train, route, bind                 compile
    forecast          the ideal value, predict           predict, resources
    plan_run          those two, as a record             submit; a study's paid cells
    finish_run        sample, analyse                    run, collect; a study's cells

A caller with many requests does the early steps once for several, and passes what they gave as `Shared`.
"""

import logging
import uuid
from datetime import UTC, datetime
from typing import Any

from kcut_hw.analysis.predicted import doubt_shots
from kcut_hw.errors import NotFinishedError
from kcut_hw.execution.job import Job, Samples
from kcut_hw.options.spelling import option
from kcut_hw.problem.optimum import find_optimum
from kcut_hw.progress import Progress
from kcut_hw.system.versions import library_versions
from kcut_hw.workflow.choosing import choose
from kcut_hw.workflow.paid.collect import await_shots, complete_accounts
from kcut_hw.workflow.qaoa import find_full_ideal
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.result import Result, analyse_run
from kcut_hw.workflow.steps import (
    NOTHING_SHARED,
    Shared,
    compile_request,
    forecast,
    screen,
    warming,
)
from kcut_hw.workflow.store.folder import SHOTS, hold_folder, keep_result, write_circuits
from kcut_hw.workflow.store.identity import identify_request
from kcut_hw.workflow.store.record import RunRecord, store_graph
from kcut_hw.workflow.store.run import Run, list_circuits
from kcut_hw.workflow.store.shots import keep_samples, read_samples

log = logging.getLogger(__name__)


def plan_run(
    request: Request,
    progress: Progress,
    shared: Shared = NOTHING_SHARED,
    *,
    patient: bool,
    defer: bool = False,
) -> RunRecord:
    """Do all that comes before the first shot. Nothing is written or sent.

    `patient` allows a simulation of over an hour, and `defer` leaves the prediction to whoever reports on the run.
    """
    screen(request)
    problem, device, identity = request.qaoa.problem, request.opened.device, identify_request(request)
    freedom = request.freedom
    with warming(request, predicting=not defer):
        request, shared = choose(request, progress, shared, sampled=True)
        screen(request)
        compilation = compile_request(request, progress, shared)
    circuits = list_circuits(compilation.compiled, device.calibration, extrapolate=request.extrapolate)
    plan = request.executor.plan(Job(circuits, device.calibration, request.shots), patient=patient)
    defer &= shared.prediction is None
    ideal, prediction = forecast(request, compilation, progress, shared, defer=defer)
    if request.is_paid and (doubt := doubt_shots(problem, prediction, request.shots)):
        log.warning(doubt)
    return RunRecord(
        request=identity,
        **stamp_record(),
        versions=library_versions(),
        graph_name=request.graph_name,
        graph=store_graph(problem.graph),
        k=problem.k,
        optimum=shared.optimum or find_optimum(problem, progress=progress),
        ansatz=compilation.ansatz,
        angles=compilation.angles,
        angles_origin=compilation.angles_origin,
        ideal=ideal,
        full_ideal=find_full_ideal(request.qaoa, progress),
        fixed_vertex=compilation.fixed_vertex,
        prediction=prediction,
        prediction_deferred=defer,
        seed=request.seed,
        shots=request.shots,
        backend=device.name,
        simulated=plan.destination is None,
        destination=plan.destination,
        engine=plan.engine,
        noise_model=plan.noise_model,
        noise_scale=request.noise_scale,
        own_noise=plan.own_noise,
        profile=request.profile.model_dump(),
        region=request.region,
        calibration=device.calibration,
        compiled=compilation.compiled,
        notes=plan.notes,
        freedom=freedom,
        chosen=shared.chosen,
        ramp=request.qaoa.ramp,
        cvar=request.qaoa.cvar,
        extrapolate=request.extrapolate,
    )


def stamp_record() -> dict[str, Any]:
    return {"tag": f"kcut-{uuid.uuid4().hex}", "created": datetime.now(UTC).isoformat(timespec="seconds")}


def finish_run(run: Run, progress: Progress, *, wait: bool = True) -> Result:
    """Sample and analyse a run whose record is in its folder. It never sends a paid job."""
    samples = read_samples(run)
    changed = samples is None or complete_accounts(run)
    result = analyse_run(run, samples or sample(run, progress, wait=wait))
    keep_result(run.folder, result.to_dict(), changed)
    return result


def sample(run: Run, progress: Progress, *, wait: bool) -> Samples:
    """Bring the shots into the run's folder, and give them as they are stored."""
    while (samples := read_samples(run)) is None:
        if not run.record.simulated:
            await_shots(run, wait=wait, progress=progress)
        elif wait:
            _simulate(run, progress)
        else:
            raise NotFinishedError(
                f"The simulation in {run.folder} is not finished. Leave out {option('wait', False)} to finish it."
            )
    return samples


def _simulate(run: Run, progress: Progress) -> None:
    with hold_folder(run.folder):
        if not (run.folder / SHOTS).exists():
            write_circuits(run.folder, run.job)
            keep_samples(run, run.executor.submit(run.job), progress)
