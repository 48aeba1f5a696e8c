"""What every encoding and mixer would cost on some devices, and what it would give."""

import threading
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeVar

from kcut_hw.analysis.resources import Recommendation, ResourceRow, recommend_row
from kcut_hw.analysis.score import score_cut
from kcut_hw.ansatz.ansatz import Ansatz, list_ansatzes
from kcut_hw.choice.search_space import SearchSpace
from kcut_hw.circuits.qaoa import count_unrouted
from kcut_hw.errors import KcutError
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.ideal.limits import DEFAULT_LIMITS
from kcut_hw.progress import Progress
from kcut_hw.system.machine import memory_share
from kcut_hw.system.threads import thread_count
from kcut_hw.transpile.region import Region
from kcut_hw.transpile.usable import TooWideError, check_region, require_room
from kcut_hw.workflow.plan.choosing import make_plan, warming
from kcut_hw.workflow.plan.device import Plan
from kcut_hw.workflow.plan.noiseless import NoiselessPlan
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.results.noiseless import Inspection, note_fixed_vertex
from kcut_hw.workflow.results.predicting import PredictionResult, predict_plan

Key = TypeVar("Key")
Value = TypeVar("Value")

# Rows that tie are predicted again, with a third of the error.
_CLOSE_PRECISION = 3.0


@dataclass(frozen=True, repr=False)
class Resources(Inspection):
    """A row for each backend, encoding and mixer, in that order.

    `auto` is the best choice on any of them, if asked for.
    """

    layers: int
    profile: str
    seed: int
    fixed_vertex: str | None
    rows: tuple[ResourceRow, ...]
    region: Region
    auto: PredictionResult | None = None

    @cached_property
    def recommended(self) -> Recommendation | None:
        """None if no row has a prediction."""
        return recommend_row(self.rows, self.random)

    @property
    def notes(self) -> tuple[str, ...]:
        """All that a reader must know beside the numbers: doubts about the choice, and what is missing."""
        best = self.recommended
        notes = []
        if best is None:
            notes.append("No row has a prediction, so none is recommended.")
        elif not best.beats_random:
            notes.append("No row is predicted to beat random colouring.")
        if best and best.ties:
            notes.append(f"It ties within the errors with {', '.join(row.label for row in best.ties)}.")
        return (*notes, *note_fixed_vertex(self.fixed_vertex), *_explain_gaps(self.rows))

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.describe_problem(),
            **{key: getattr(self, key) for key in ("layers", "profile", "seed", "fixed_vertex")},
            "rows": [row.to_dict() | self.region.to_dict() for row in self.rows],
            "recommended": self.recommended and self.recommended.to_dict() | self.region.to_dict(),
            **self.region.to_dict(),
            "auto": self.auto and self.auto.to_dict(),
            "chosen": self.auto and self.auto.to_dict()["chosen"],
            "notes": list(self.notes),
        }


def compare_resources(asked: Sequence[Request], progress: Progress) -> Resources:
    """Train, compile and predict every encoding and mixer. The requests differ in their backends alone."""
    requests = _open_devices(asked)
    first = Plan(requests[0], progress)
    plans = [replace(first, request=request) for request in requests]
    optimum = first.optimum
    with warming(first.request, predicted=True):
        rows = _compare_ansatzes(plans)
    choices = []
    if space := asked[0].search_space:
        choices = [make_plan(request.vary(search_space=space), progress, first.found) for request in requests]
    best = max(choices, key=lambda plan: plan.prediction.cut or 0.0, default=None)
    request = first.request
    return Resources(
        problem=request.problem,
        optimum=optimum,
        layers=request.layers,
        profile=request.profile.name,
        seed=request.seed,
        fixed_vertex=request.routing_task.instance.fixed,
        rows=rows,
        region=request.region,
        auto=predict_plan(best) if best else None,
    )


def _open_devices(requests: Iterable[Request]) -> list[Request]:
    """Keep one request for each distinct device, with nothing left to choose."""
    distinct = {}
    for request in requests:
        opened = replace(request, search_space=SearchSpace()).opened
        check_region(opened.device, request.profile, request.region)
        key = opened.device.name, opened.device.calibration, repr(opened.own_noise)
        # A real device is predicted as it is calibrated, whatever a job's options would do to it.
        distinct[key] = replace(request, search_space=SearchSpace(), place=replace(opened, remote=None))
    return list(distinct.values())


def _compare_ansatzes(plans: list[Plan]) -> tuple[ResourceRow, ...]:
    """Give a row for each plan's device and each pair of an encoding and a mixer."""
    problem, progress = plans[0].request.problem, plans[0].progress
    # Pairs that coincide are worked out once.
    distinct: dict[Hashable, Ansatz] = {}
    original = {pair: distinct.setdefault(pair.content, pair) for pair in list_ansatzes(problem.k)}

    # Training may hold an exact state or two, and spreads those over all cores by itself.
    room = max(int(memory_share() // (2 * DEFAULT_LIMITS.memory)), 1)
    training = {pair: partial(_start_row, plans[0], pair) for pair in distinct.values()}
    started = _run_all("Training angles", training, min(thread_count(), room), progress)

    routing = {
        (plan, pair): partial(_finish_row, plan, pair, started[pair]) for plan in plans for pair in started
    }
    rows = _run_all("Routing and predicting", routing, thread_count(), progress)
    best = recommend_row(list(rows.values()), score_cut(problem.random_cut, plans[0].optimum))
    if best and best.ties:
        close = {
            key: partial(routing[key], is_close=True) for key in rows if rows[key] in (best.row, *best.ties)
        }
        rows |= _run_all("Settling a close race", close, thread_count(), progress)

    return tuple(
        replace(
            rows[plan, first],
            encoding=pair.encoding.name,
            mixer=pair.mixer.name,
            same_as=None if pair == first else first.name,
        )
        for plan in plans
        for pair, first in original.items()
    )


def _swap_pair(request: Request, pair: Ansatz) -> Request:
    return request.vary(ansatz=replace(request.ansatz, encoding=pair.encoding, mixer=pair.mixer))


def _start_row(plan: Plan, pair: Ansatz, progress: Progress) -> ResourceRow:
    """Give what a pair has in common on all devices, or why there is nothing."""
    qubits = plan.request.routing_task.instance.order * pair.encoding.qubits
    row = ResourceRow(pair.encoding.name, pair.mixer.name, "", qubits, plan.optimum)
    try:
        request = _swap_pair(plan.request, pair)
        own = NoiselessPlan(request, progress, plan.found)
        gates = count_unrouted(request.graph, request.ansatz, request.layers)
        return replace(row, unrouted_two_qubit_gates=gates, angles=own.angles, ideal_value=own.ideal)
    except Exception as error:
        reason = _describe_fault(error)
        return replace(row, reason=reason, ideal_value=Ideal(None, reason))


def _finish_row(
    plan: Plan, pair: Ansatz, started: ResourceRow, progress: Progress, *, is_close: bool = False
) -> ResourceRow:
    """Read the pair's plan as far as the prediction, or as far as it goes. Only a close race needs more digits."""
    request, device = plan.request, plan.request.opened.device
    row = replace(started, backend=device.name)
    try:
        vertices = request.routing_task.instance.order
        require_room(vertices, pair.encoding.qubits, device, request.profile, request.region)
        if row.reason:
            return row
        own = Plan(
            _swap_pair(request, pair),
            progress,
            plan.found,
            # The shots of a global mixer are slow, and it is seldom in the race.
            effort=1.0 if is_close or pair.mixer.per_vertex else 0.0,
            precision=_CLOSE_PRECISION if is_close else 1.0,
        )
        return replace(
            row,
            cost=own.compiled.cost,
            notes=own.compiled.notes,
            angles=own.angles,
            ideal_value=own.ideal,
            prediction=own.prediction,
        )
    except Exception as error:
        return replace(row, fits=not isinstance(error, TooWideError), reason=_describe_fault(error))


def _describe_fault(error: Exception) -> str:
    text = (
        str(error) if isinstance(error, KcutError) else f"Unexpected {type(error).__name__}: {error!s:.300}"
    )
    return " ".join(text.split())


def _explain_gaps(rows: Iterable[ResourceRow]) -> list[str]:
    """Give one note for each reason that a value is missing or in doubt, with the rows that share it."""
    gaps: dict[tuple[str, str], dict[str, None]] = {}
    for row in (row for row in rows if not row.same_as):
        if row.reason:
            gaps.setdefault(("No circuit for", row.reason), {})[row.label] = None
        elif row.prediction.cut is None:
            gaps.setdefault(("No prediction for", row.prediction.method), {})[row.label] = None
        for note in row.notes:
            gaps.setdefault(("For", note), {})[row.label] = None
        if row.ideal.cut is None:
            gaps.setdefault(("No ideal value for", row.ideal_value.method), {})[row.name] = None
    return [f"{what} {', '.join(names)}: {why.rstrip('.')}." for (what, why), names in gaps.items()]


def _run_all(
    stage: str, tasks: Mapping[Key, Callable[[Progress], Value]], threads: int, progress: Progress
) -> dict[Key, Value]:
    """Run tasks side by side. After Ctrl-C, each one that has started stops at its next report of progress."""
    stopped = threading.Event()

    def check(stage: str, done: int, total: int | None) -> None:
        if stopped.is_set():
            raise KeyboardInterrupt

    pool = ThreadPoolExecutor(threads, "kcut-resources")
    try:
        futures = {key: pool.submit(task, check) for key, task in tasks.items()}
        pending = set(futures.values())
        while pending:
            progress(stage, len(tasks) - len(pending), len(tasks))
            pending = wait(pending, 1, FIRST_COMPLETED).not_done
        return {key: future.result() for key, future in futures.items()}
    finally:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)
