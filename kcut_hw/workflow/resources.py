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
from kcut_hw.circuits.qaoa import count_unrouted
from kcut_hw.errors import InputError, KcutError
from kcut_hw.execution.backends import BackendSource, choose_account
from kcut_hw.execution.ibm.account import Account, AccountSource
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.ideal.limits import DEFAULT_LIMITS
from kcut_hw.options import defaults
from kcut_hw.problem.optimum import Optimum, find_optimum
from kcut_hw.problem.sources import GraphSource
from kcut_hw.progress import Progress, silent
from kcut_hw.system.machine import memory_share
from kcut_hw.system.threads import thread_count
from kcut_hw.transpile.profile import ProfileSource, load_profile
from kcut_hw.transpile.region import QubitSource, Region, make_region
from kcut_hw.transpile.usable import TooWideError, check_region, require_room
from kcut_hw.workflow.noiseless import Inspection, note_fixed_vertex
from kcut_hw.workflow.predicting import Forecast, predict_request
from kcut_hw.workflow.qaoa import Qaoa, find_ideal, make_qaoa, train
from kcut_hw.workflow.request import Request, make_freedom
from kcut_hw.workflow.steps import Shared, compile_request, forecast, warming

Key = TypeVar("Key")
Value = TypeVar("Value")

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
    auto: Forecast | None = None

    @cached_property
    def recommended(self) -> Recommendation | None:
        """None if no row has a prediction."""
        return recommend_row(self.rows, self.random)

    @property
    def notes(self) -> tuple[str, ...]:
        """All that a reader must know beside the numbers: doubts about the choice, and what is missing."""
        notes, best = [], self.recommended
        if best is None:
            notes.append("No row has a prediction, so none is recommended.")
        elif not best.beats_random:
            notes.append("No row is predicted to beat random colouring.")
        if best and best.ties:
            notes.append(f"It ties within the errors with {', '.join(row.label for row in best.ties)}.")
        return (
            *notes,
            *note_fixed_vertex(self.fixed_vertex),
            *_explain_gaps(self.rows),
        )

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

    def __repr__(self) -> str:
        best = self.recommended and self.recommended.row.label
        return f"Resources(k={self.problem.k}, rows={len(self.rows)}, recommended={best!r})"


def resources(
    graph: GraphSource,
    k: int,
    *,
    backend: "BackendSource | Sequence[BackendSource]",
    fix_vertex: bool = False,
    layers: int | None = None,
    profile: ProfileSource = defaults.PROFILE,
    qubits: QubitSource = None,
    avoid_qubits: QubitSource = None,
    auto: bool = False,
    seed: int = defaults.SEED,
    account: AccountSource = None,
    instance: str | None = None,
    progress: Progress = silent,
) -> Resources:
    """Train, compile and predict every encoding and mixer on one backend or several. No job is sent.

    A row has the circuit that `run` would take with the same options. One that does not fit, or fails, says so.
    """
    qaoa, settings = make_qaoa(graph, k, fix_vertex=fix_vertex, layers=layers), load_profile(profile)
    login, freedom = (
        Account(account, instance),
        make_freedom(None, auto, {"fix_vertex": fix_vertex, "layers": layers}),
    )
    requests = _open_devices(
        Request(
            qaoa,
            one,
            settings,
            seed,
            account=login if isinstance(one, str) else choose_account(one, account, instance),
            region=make_region(qubits, avoid_qubits),
        )
        for one in (backend if isinstance(backend, list | tuple) else [backend])
    )
    optimum, first = find_optimum(qaoa.problem, progress=progress), requests[0]
    with warming(first, predicting=True):
        rows = _compare_ansatzes(requests, optimum, progress)
    free = (replace(request, freedom=freedom) for request in requests if auto)
    choices = [predict_request(request, progress, Shared(optimum)) for request in free]
    return Resources(
        qaoa.problem,
        optimum,
        qaoa.layers,
        settings.name,
        first.seed,
        first.mapping.instance.fixed,
        rows,
        first.region,
        max(choices, key=lambda choice: choice.prediction.cut or 0.0, default=None),
    )


def _open_devices(requests: Iterable[Request]) -> list[Request]:
    """Keep one request for each distinct device."""
    distinct = {}
    for request in requests:
        opened = request.opened
        check_region(opened.device, request.profile, request.region)
        key = opened.device.name, opened.device.calibration, repr(opened.own_noise)
        # A real device is predicted as it is calibrated, whatever a job's options would do to it.
        distinct[key] = replace(request, place=replace(opened, remote=None))
    if not distinct:
        raise InputError("Name at least one backend.")
    return list(distinct.values())


def _compare_ansatzes(
    requests: list[Request], optimum: Optimum, progress: Progress
) -> tuple[ResourceRow, ...]:
    """Pairs of an encoding and a mixer that coincide are worked out once, and each is trained once for all devices."""
    qaoa, firsts = requests[0].qaoa, dict[Hashable, Ansatz]()
    first_of = {pair: firsts.setdefault(pair.content, pair) for pair in list_ansatzes(qaoa.problem.k)}
    training = {first: partial(_train, qaoa, first) for first in firsts.values()}
    # Training may hold an exact state or two, and spreads those over all cores by itself.
    room = max(int(memory_share() // (2 * DEFAULT_LIMITS.memory)), 1)
    trained = _run_all("Training angles", training, min(thread_count(), room), progress)
    routing = {
        (index, first): partial(_make_row, request, first, trained[first], optimum)
        for index, request in enumerate(requests)
        for first in firsts.values()
    }
    rows = _run_all("Routing and predicting", routing, thread_count(), progress)
    best = recommend_row(list(rows.values()), score_cut(qaoa.problem.random_cut, optimum))
    if best and best.ties:
        close = {
            key: partial(routing[key], is_close=True) for key in rows if rows[key] in (best.row, *best.ties)
        }
        rows |= _run_all("Settling a close race", close, thread_count(), progress)
    return tuple(
        replace(
            rows[index, first],
            encoding=pair.encoding.name,
            mixer=pair.mixer.name,
            same_as=None if pair == first else first.name,
        )
        for index in range(len(requests))
        for pair, first in first_of.items()
    )


def _swap_pair(qaoa: Qaoa, pair: Ansatz) -> Qaoa:
    return replace(qaoa, ansatz=replace(qaoa.ansatz, encoding=pair.encoding, mixer=pair.mixer))


def _train(qaoa: Qaoa, pair: Ansatz, progress: Progress) -> tuple[Shared, int] | str:
    """Give what an ansatz has in common on all devices, with its unrouted gates, or why there is nothing."""
    try:
        own = _swap_pair(qaoa, pair)
        training = train(own, progress)
        shared = Shared(training=training, ideal=find_ideal(own, training.angles, progress))
        return shared, count_unrouted(own.graph, own.ansatz, own.layers)
    except Exception as error:
        return _describe_fault(error)


def _make_row(
    request: Request, pair: Ansatz, trained: tuple[Shared, int] | str, optimum: Optimum, progress: Progress,
    *, is_close: bool = False,
) -> ResourceRow:  # fmt: skip
    """Take the pipeline as far as the prediction, or as far as it goes. Only a close race needs more digits."""
    device, vertices = request.opened.device, request.mapping.instance.order
    row = ResourceRow(
        pair.encoding.name, pair.mixer.name, device.name, vertices * pair.encoding.qubits, optimum
    )
    if isinstance(trained, str):
        row = replace(row, reason=trained, ideal_value=Ideal(None, trained))
    else:
        shared, unrouted = trained
        assert shared.training
        row = replace(
            row,
            unrouted_two_qubit_gates=unrouted,
            angles=shared.training.angles,
            ideal_value=shared.ideal or row.ideal_value,
        )
    try:
        require_room(vertices, pair.encoding.qubits, device, request.profile, request.region)
        if isinstance(trained, str):
            return row
        own = replace(request, qaoa=_swap_pair(request.qaoa, pair))
        compilation = compile_request(own, progress, shared)
        # The shots of a global mixer are slow, and it is seldom in the race.
        effort = 1.0 if is_close or pair.mixer.per_vertex else 0.0
        precision = _CLOSE_PRECISION if is_close else 1.0
        ideal, prediction = forecast(own, compilation, progress, shared, effort=effort, precision=precision)
    except Exception as error:
        return replace(row, fits=not isinstance(error, TooWideError), reason=_describe_fault(error))
    cost, notes = compilation.compiled.cost, compilation.compiled.notes
    return replace(
        row, cost=cost, angles=compilation.angles, ideal_value=ideal, prediction=prediction, notes=notes
    )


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
