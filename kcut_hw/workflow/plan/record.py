"""From a plan to the record of a run: all that is stored of it before its first shot."""

import logging
from typing import Any

from kcut_hw.analysis.measurement import require_analysable
from kcut_hw.analysis.predicted import warn_of_weak_signal
from kcut_hw.execution.job import Job
from kcut_hw.options.option import Naming
from kcut_hw.options.table import select_named
from kcut_hw.system.versions import library_versions
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.workflow.plan.device import Plan
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.store.identity import identify_request
from kcut_hw.workflow.store.record import DEFERRED, RunRecord, stamp_record, store_graph
from kcut_hw.workflow.store.run import list_circuits

log = logging.getLogger(__name__)


def record_plan(asked: Request, plan: Plan, *, defer: bool = False) -> RunRecord:
    """Read all stages of the plan for what was `asked`. Nothing is written or sent.

    `defer` leaves the prediction to whoever reports on the run.
    """
    request, device = plan.request, plan.request.opened.device
    circuits = list_circuits(plan.compiled, device.calibration, extrapolate=request.options["extrapolate"])
    job = describe_job(request, circuits)
    job["notes"] += plan.warn_of_bad_angles()
    # A choice has made the prediction already.
    is_deferred = defer and not plan.chosen
    prediction = DEFERRED if is_deferred else plan.prediction
    if request.is_paid and (doubt := warn_of_weak_signal(request.problem, prediction, request.shots)):
        log.warning(doubt)
    return RunRecord(
        **job,
        **({} if request.given else _describe_ansatz(plan)),
        request=identify_request(asked),
        versions=library_versions(),
        graph_name=request.graph_name,
        graph=store_graph(request.graph),
        k=request.problem.k,
        optimum=plan.optimum,
        ideal=plan.ideal,
        full_ideal=plan.full_ideal,
        prediction=prediction,
        prediction_deferred=is_deferred,
        seed=request.seed,
        shots=request.shots,
        backend=device.name,
        noise_scale=request.options["noise_scale"],
        region=request.region,
        search_space=asked.search_space,
        chosen=plan.chosen,
        options=select_named(request.options, Naming.IF_SET),
    )


def _describe_ansatz(plan: Plan) -> dict[str, Any]:
    return {
        "ansatz": plan.request.ansatz,
        "angles": plan.angles,
        "angles_origin": plan.final_training.origin,
        "fixed_vertex": plan.request.routing_task.instance.fixed,
    }


def describe_job(request: Request, circuits: tuple[Compiled, ...]) -> dict[str, Any]:
    """Give the fields of a record that differ from job to job, with a fresh tag.

    Raises:
        KcutError: if the job could not be run, or its shots could not be analysed.
    """
    calibration = request.opened.device.calibration
    job = Job(circuits, calibration, request.shots)
    require_analysable(job.shots, bits=len(job.measured), circuits=len(circuits))
    profile = request.job_profile
    job_plan = request.vary(profile=profile).executor.plan(job, patient=request.options["yes"])
    return {
        **stamp_record(),
        "calibration": calibration,
        "profile": profile.model_dump(),
        "compiled": circuits[0],
        "simulated": job_plan.destination is None,
        **vars(job_plan),
    }
