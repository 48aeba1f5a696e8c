"""What a study's workers do. All goes in and out by value, since they may share no disk with the client."""

import pickle
import tempfile
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from kcut_hw.execution.accounts import Account
from kcut_hw.execution.backends import Backend
from kcut_hw.ideal.training.trainer import Trainer
from kcut_hw.progress import Progress, silent
from kcut_hw.workflow.plan.choosing import make_plan
from kcut_hw.workflow.plan.device import Plan
from kcut_hw.workflow.plan.noiseless import NoiselessPlan
from kcut_hw.workflow.plan.record import record_plan
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.sampling import conclude_run, take_shots
from kcut_hw.workflow.store.folder import keep_record
from kcut_hw.workflow.store.record import RunRecord
from kcut_hw.workflow.store.run import Run
from kcut_hw.workflow.study.cluster.worker import describe_fault
from kcut_hw.workflow.study.numbers import keep_numbers


def strip_request(request: Request) -> Request:
    """Leave out the backend, which travels packed, and the account: no key must ever reach a worker."""
    return replace(request, account=Account(), place=None)


def find_stage(stage: str, requests: Sequence[Request], device: bytes | None) -> list[Any]:
    """Give one stage of each request's plan, or its `Fault`. Only a routing needs the `device`."""
    trainers: dict[Hashable, Trainer] = {}
    values = []
    for request in requests:
        plan = Plan(_place(request, device)) if device else NoiselessPlan(request, trainers=trainers)
        try:
            values.append((plan.training, plan.ideal) if stage == "training" else getattr(plan, stage))
        except Exception as error:
            values.append(describe_fault(error))
    return values


def plan_cell(request: Request, stages: dict[str, Any], progress: Progress) -> RunRecord:
    """Give a cell's record, from the stages that `find_stage` gave for it."""
    noiseless = NoiselessPlan(request)
    NoiselessPlan.optimum.supply(noiseless, stages["optimum"])
    if "training" in stages:
        training, ideal = stages["training"]
        NoiselessPlan.training.supply(noiseless, training)
        NoiselessPlan.ideal.supply(noiseless, ideal)
        Plan.routing.supply(Plan(request, found=noiseless.found), stages["routing"])
    plan = make_plan(request, progress, noiseless.found, sampled=True, predicted=request.is_paid)
    return record_plan(request, plan, defer=not request.is_paid)


def simulate_cell(
    request: Request, identity: str, device: bytes, stages: dict[str, Any]
) -> list[dict[str, bytes]]:
    """Plan, sample and analyse a simulated cell, and give the files of its run folder."""
    record = plan_cell(_place(request, device), stages, silent)
    assert record.request == identity, "the worker understood another request than the client meant"
    with tempfile.TemporaryDirectory(prefix="kcut-hw-") as name:
        folder = Path(name)
        run = Run(folder, keep_record(folder, record), Account())
        keep_numbers(conclude_run(take_shots(run, silent)))
        return [{path.name: path.read_bytes() for path in folder.glob("[!.]*")}]


def _place(request: Request, device: bytes) -> Request:
    return replace(request, place=_unpack(device))


@lru_cache(maxsize=8)
def _unpack(device: bytes) -> Backend:
    return Backend(pickle.loads(device))
