"""The rounds of a tuning. Each follows from the stored ones before it, so the same command goes on from anywhere."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from kcut_hw.analysis import ascent
from kcut_hw.analysis.cvar import draw_random_cvar
from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.arrays import Floats
from kcut_hw.choice.search_space import SearchSpace
from kcut_hw.errors import InputError
from kcut_hw.execution.ibm.shape import JobShape, shape_job
from kcut_hw.execution.job import Job
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.ideal.training.landscape import scan_landscape
from kcut_hw.ideal.training.miniature import natural_gamma
from kcut_hw.noise.prediction.result import Prediction
from kcut_hw.noise.prediction.scoring import mix_fully
from kcut_hw.options.spelling import option
from kcut_hw.progress import Progress
from kcut_hw.system.keyed import digest
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.binding import Binder
from kcut_hw.transpile.routing import Routing
from kcut_hw.workflow import steps
from kcut_hw.workflow.choosing import choose
from kcut_hw.workflow.paid.quote import Quote, add_later_jobs
from kcut_hw.workflow.paid.send import Consent, send_runs
from kcut_hw.workflow.pipeline import plan_run, sample, stamp_record
from kcut_hw.workflow.qaoa import check_count, find_ideal, train
from kcut_hw.workflow.request import Request
from kcut_hw.workflow.store.folder import find_run, hold_folder, keep_record, read_record
from kcut_hw.workflow.store.identity import identify_request, name_folder
from kcut_hw.workflow.store.record import RunRecord, Variant
from kcut_hw.workflow.store.run import Run, attach
from kcut_hw.workflow.tuning.folder import Course, find_start, keep_start, read_routing
from kcut_hw.workflow.tuning.result import Round, Tuning, collect_tuning, read_round

log = logging.getLogger(__name__)

MOST_ROUNDS, _FEWEST_SHOTS = 50, 10
# The gammas and the betas of a measured landscape.
GRID = 7, 9
_UNNEEDED = "a round of tuning has none"


def tune_request(
    request: Request, rounds: int, out: Path | None, consent: Consent, progress: Progress, *, grid: bool
) -> Tuning:
    check_count("The number of rounds", rounds, 1, MOST_ROUNDS)
    if request.shots < _FEWEST_SHOTS:
        raise InputError(
            f"Tuning weighs its points by their scatter, which takes {option('shots', _FEWEST_SHOTS)} or more."
        )
    if grid and (request.qaoa.layers > 1 or "layers" in request.freedom.open):
        raise InputError(
            f"A landscape is of one layer, so {option('landscape')} needs {option('layers', 1)}."
        )
    identity = digest(run=identify_request(request), rounds=int(rounds), grid=grid)
    course, folder = (
        Course(request=identity, rounds=int(rounds), grid=grid),
        out or name_folder(request, identity),
    )
    routing = None
    if start := find_start(folder, course):
        log.info("%s already holds this tuning. Picking it up.", folder)
    else:
        start, routing = _plan_start(request, progress, patient=consent.yes)
    tuner, done = _Tuner(request, course, folder, start, routing, consent, progress), list[Round]()
    for number in range(1, course.rounds + 2):
        progress("Tuning", number - 1, course.rounds + 1)
        run = tuner.begin_round(number, done)
        done.append(read_round(run.record, sample(run, progress, wait=True)))
    return collect_tuning(folder, request.account, progress, wait=True)


def _plan_start(request: Request, progress: Progress, *, patient: bool) -> tuple[RunRecord, Routing]:
    """Route once, and keep only the route that wins, so that every round reads the same qubits."""
    steps.screen(request)
    request, shared = choose(request, progress, sampled=True)
    steps.screen(request)
    training = shared.training or train(request.qaoa, progress)
    routing = (
        Binder(request.mapping, shared.routing or steps.route(request, progress))
        .settle(training.angles)
        .routing
    )
    return plan_run(
        request, progress, replace(shared, training=training, routing=routing), patient=patient
    ), routing


@dataclass
class _Tuner:
    """`routing` is None if the folder has it already."""

    asked: Request
    course: Course
    folder: Path
    start: RunRecord
    routing: Routing | None
    consent: Consent
    progress: Progress
    is_agreed: bool = False

    def begin_round(self, number: int, done: list[Round]) -> Run:
        """Leave the round's record in its folder and its job, if it is paid for, in the queue."""
        folder, identity = (
            self.folder / self.course.name_round(number),
            digest(tuning=self.course.request, round=number),
        )
        record = find_run(folder, identity) or self._plan_round(number, identity, done)
        run = attach(folder, record, self.asked.account, is_cell=True)
        if record.simulated:
            self._keep_start()
            with hold_folder(folder):
                keep_record(folder, record)
        else:
            send_runs(
                [run],
                Consent(confirm=lambda quote: self._agree(quote, number), resend=self.consent.resend),
                self.progress,
            )
        return replace(run, record=read_record(folder))

    def _agree(self, quote: Quote, number: int) -> bool:
        """Ask once, for this job and all that follow."""
        if not self.is_agreed:
            self.consent.require(add_later_jobs(quote, self._shape_later_jobs(quote.orders[0].run, number)))
            self.is_agreed = True
            self._keep_start()
        return True

    def _keep_start(self) -> None:
        if self.routing:
            keep_start(self.folder, self.course, self.start, self.routing)

    def _shape_later_jobs(self, run: Run, number: int) -> list[JobShape]:
        layers, remote = self.start.angles.layers, run.remote
        # Special angles only spare pulses, so no circuit takes longer than one at angles of no meaning.
        plain = Angles(*np.random.default_rng(0).uniform(0.3, 0.4, (2, layers)))
        seconds = max(
            self._binder.bind(plain).cost.duration_seconds,
            *(c.cost.duration_seconds for c in run.job.circuits),
        )
        counts = [ascent.count_points(layers)] * (self.course.rounds - number) + [2] * (
            number <= self.course.rounds
        )
        return [
            shape_job(remote.backend, self.start.shots, [seconds] * count, twirled=remote.is_twirled)
            for count in counts
        ]

    def _plan_round(self, number: int, identity: str, done: list[Round]) -> RunRecord:
        start, request, is_final = self.start, self._request, number > self.course.rounds
        points = [Angles(*point) for point in self._list_points(number, done)]
        first, *others = circuits = tuple(self._binder.bind(angles, self.progress) for angles in points)
        plan = request.executor.plan(Job(circuits, start.calibration, start.shots), patient=self.consent.yes)
        ideal, prediction = start.ideal, start.prediction
        if is_final:
            ideal, noise = (
                find_ideal(request.qaoa, points[0], self.progress),
                request.executor.expect_noise(start.calibration),
            )
            is_real = request.noise_scale == 1
            prediction = steps.predict(
                start.problem, first, noise, start.seed, self.progress, ideal=ideal, is_real=is_real
            )
        elif points[0] != start.angles:
            ideal, prediction = Ideal(None, _UNNEEDED), Prediction(None, _UNNEEDED)
        origin = (
            f"tuned on {start.backend} in {self.course.rounds} round{'s' * (self.course.rounds > 1)}"
            if is_final
            else f"round {number} of a tuning"
        )
        changes = {
            **stamp_record(), "request": identity, "round": number, "angles": points[0], "angles_origin": origin,
            "compiled": first, "variants": tuple(map(Variant, points[1:], others)), "ideal": ideal,
            "prediction": prediction, "engine": plan.engine, "noise_model": plan.noise_model,
            "own_noise": plan.own_noise,
        }  # fmt: skip
        return start.model_copy(update=changes)

    def _list_points(self, number: int, done: list[Round]) -> Floats:
        start, problem = self.start, self.start.problem
        origin, rng = (
            _tabulate(start.angles),
            np.random.default_rng(derive_seed(start.seed, "tuning", number)),
        )
        natural = np.array(
            [[natural_gamma(problem.graph.core, start.ansatz)], [0.6 if start.ansatz.mixer.grover else 0.3]]
        )
        if not done:
            return self._list_grid() if self.course.grid else ascent.design_round(origin, None, natural, rng)
        rounds = [
            ascent.Round(
                *map(
                    np.array,
                    zip(*((_tabulate(r.angles), r.cut, r.error) for r in each.readings), strict=True),
                )
            )
            for each in done
        ]
        previous = rounds[-1].points[rounds[-1].values.argmax() if self.course.grid and number == 2 else 0]
        base = (
            draw_random_cvar(problem, start.cvar, start.shots)
            if start.cvar
            else mix_fully(problem, start.compiled.readout)
        )
        centre = ascent.find_peak(rounds, previous, natural, base, rng)
        return (
            np.array([centre, origin])
            if number > self.course.rounds
            else ascent.design_round(centre, previous, natural, rng)
        )

    def _list_grid(self) -> Floats:
        """Cover the ideal landscape's best peak, and its mirror image in beta."""
        ideal = scan_landscape(self.start.problem.graph, self.start.ansatz, progress=self.progress)
        (gamma,), (beta,) = ideal.best.gammas, ideal.best.betas
        gammas = np.linspace(0, min(2.3 * gamma, ideal.gammas[-1]), GRID[0] + 1)[1:]
        betas = np.linspace(-1, 1, GRID[1]) * min(2 * abs(beta) or np.pi, ideal.betas[-1])
        return np.array([[[g], [b]] for g in gammas for b in betas])

    @cached_property
    def _request(self) -> Request:
        """The request as it was settled, on the device as it was then calibrated."""
        asked, start = self.asked, self.start
        qaoa = replace(asked.qaoa, ansatz=start.ansatz, layers=start.angles.layers)
        backend = start.backend if asked.is_paid and isinstance(asked.backend, str) else asked.backend
        opened = (
            asked if backend is asked.backend or backend == asked.backend else replace(asked, backend=backend)
        ).opened
        place = replace(opened, device=replace(opened.device, calibration=start.calibration))
        return replace(asked, qaoa=qaoa, backend=backend, freedom=SearchSpace(), place=place)

    @cached_property
    def _binder(self) -> Binder:
        request = self._request
        return Binder(
            request.mapping, self.routing or read_routing(self.folder), request.opened.own_noise is None
        )


def _tabulate(angles: Angles) -> Floats:
    return np.array([angles.gammas, angles.betas])
