"""Jobs on a simulated device, and the choice of an engine for them."""

import logging
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.errors import InputError
from kcut_hw.execution.job import Errors, Job, JobPlan, Samples
from kcut_hw.execution.provider import Provider
from kcut_hw.execution.simulators.aer import AerEngine, require_memory
from kcut_hw.execution.simulators.checkpoints import Checkpoints
from kcut_hw.execution.simulators.fast import FastEngine, require_state
from kcut_hw.execution.simulators.own_noise import note_gaps, select_errors
from kcut_hw.ideal.limits import count_states
from kcut_hw.noise.shots.order import Load, measure_load, plan_steps
from kcut_hw.options.spelling import option
from kcut_hw.options.table import DEFAULT_ENGINE
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress, silent
from kcut_hw.system.seeds import derive_seed
from kcut_hw.system.wording import format_seconds
from kcut_hw.transpile.device import Calibration, scale_noise
from kcut_hw.transpile.routing import RoutingTask

log = logging.getLogger(__name__)

# Estimated seconds of one core, set by what a user will wait for. Up to the first, Aer's fuller model is preferred.
_QUICK_FOR_AER = 10
_WORTH_CHECKPOINTS = 10
_WORTH_A_NOTICE = 120
_NEEDS_PATIENCE = 3600

# One way to sample one circuit. Its estimates depend on the circuit alone, so every machine chooses alike.
Engine = AerEngine | FastEngine


@dataclass(frozen=True)
class Simulator:
    """The `Executor` of a simulated device, which also samples its jobs. A job's seed fixes its id and its shots.

    Attributes:
        own_noise: the user's own noise model, which takes the place of the calibration's.
        rehearsed: the real device that this simulation is a rehearsal for.
        foreign: the name of a backend that may be another vendor's real device.
    """

    engine: str = DEFAULT_ENGINE
    noise_scale: float = 1.0
    own_noise: Errors | None = None
    rehearsed: Provider | None = None
    foreign: str | None = None

    def __post_init__(self) -> None:
        if self.own_noise is not None and (self.engine == "fast" or self.noise_scale != 1):
            refused = option("engine", "fast") if self.engine == "fast" else option("noise_scale")
            raise InputError(
                f"The backend has a noise model of its own, which Aer applies as it is. Leave out {refused}."
            )

    def screen(self, task: RoutingTask, shots: int) -> None:
        """Refuse a circuit that is too large even without spare wires and errors."""
        if self.engine == "aer" or self.own_noise is not None:
            require_memory(task.qubits, 16 << task.qubits)
        elif task.ansatz.mixer.per_vertex:
            require_state(estimate_load(task).amplitudes)
        else:
            require_state(count_states(2, task.qubits))
        if self.rehearsed:
            self.rehearsed.quote(shots, [0.0])

    def expect_noise(self, calibration: Calibration) -> Calibration | str:
        if self.own_noise is not None:
            return "the backend has a noise model of its own, and predictions know only a calibration's"
        return scale_noise(calibration, self.noise_scale)

    def plan(self, job: Job, *, patient: bool) -> JobPlan:
        if self.foreign:
            log.warning(
                "Nothing is sent to %s: its shots are simulated here, with the noise that it reports. "
                "Only IBM's real devices can be run on.",
                self.foreign,
            )
        if self.rehearsed:
            log.info(
                "This is a free rehearsal. On %s it would use about %s of QPU time.",
                self.rehearsed.name,
                format_seconds(self.rehearsed.quote(job.shots, job.durations).seconds),
            )
        engines = self._choose_engines(job)
        _check_cost(engines, job.shots, patient)
        engine = engines[0]
        if self.own_noise is None:
            return JobPlan(engine.name, engine.noise_model)
        errors = select_errors(self.own_noise, job.natives)
        notes = note_gaps(self.own_noise, job.natives)
        return JobPlan(engine.name, engine.noise_model, own_noise=errors, notes=notes)

    def name_job(self, job: Job) -> str:
        """Give the id that the job's samples bear."""
        return _name_job(job, self._choose_engines(job)[0])

    def sample(
        self, job: Job, progress: Progress = silent, folder: Path | None = None
    ) -> tuple[Samples, ...]:
        """Simulate a job, and give the samples of each circuit.

        A long simulation keeps its finished batches in `folder`, and goes on from those that it finds there. The
        shots are those of an unbroken run. The caller removes the folder once they are stored.
        """
        engines = self._choose_engines(job)
        is_long = _add_seconds(engines, job.shots) > _WORTH_CHECKPOINTS
        checkpoints = Checkpoints(folder if is_long else None, job.tag)
        shots = []
        for index, engine in enumerate(engines):
            seed = derive_seed(job.seed, "circuit", index) if index else job.seed
            report = partial(_report_shots, progress, job, index)
            shots.append(engine.sample(job.shots, seed, report, checkpoints))
        calibration = engines[0].calibrate(job, progress)
        job_ids = (_name_job(job, engines[0]),)
        return tuple(Samples(bits, calibration, job.prepared, job_ids) for bits in shots)

    def _choose_engines(self, job: Job) -> list[Engine]:
        """Give an engine for each circuit, all of one kind."""
        noise = scale_noise(job.calibration, self.noise_scale)
        aer: list[Engine] = [AerEngine(circuit.native, noise, self.own_noise) for circuit in job.circuits]
        fast: list[Engine] = [FastEngine(circuit, noise) for circuit in job.circuits]
        if self.engine == "fast":
            return fast
        if self.engine == "aer" or self.own_noise is not None:
            return aer
        seconds = _add_seconds(aer, job.shots)
        return aer if seconds <= _QUICK_FOR_AER or seconds <= _add_seconds(fast, job.shots) else fast


def estimate_load(task: RoutingTask) -> Load:
    """Give the fast engine's work for a shot without errors, under a mixer that acts on each vertex."""
    encoding = task.ansatz.encoding
    # Only our router's circuits are simulated on the used levels alone.
    levels = len(encoding.levels if task.profile.effort else encoding.colours)
    return _measure_load(task.graph, task.ansatz, task.layers, levels)


@lru_cache(maxsize=256)
def _measure_load(graph: Graph, ansatz: Ansatz, layers: int, levels: int) -> Load:
    instance = make_instance(graph, ansatz)
    pairs = np.unique(np.sort(instance.edges), axis=0)
    return measure_load(plan_steps(instance.order, pairs, layers), np.full((1, instance.order), levels))


def _name_job(job: Job, engine: Engine) -> str:
    return f"{engine.name}-{derive_seed(job.seed, 'job'):08x}"


def _report_shots(progress: Progress, job: Job, circuit: int, stage: str, done: int, _: int | None) -> None:
    """Report the shots of one circuit as a part of the whole job's."""
    progress(stage, circuit * job.shots + done, len(job.circuits) * job.shots)


def _add_seconds(engines: list[Engine], shots: int) -> float:
    return sum(engine.estimate_seconds(shots) for engine in engines)


def _check_cost(engines: list[Engine], shots: int, patient: bool) -> None:
    """Refuse what does not fit in memory, or would take hours unasked, and announce a wait of minutes."""
    for engine in engines:
        engine.require_memory(shots)
    seconds = _add_seconds(engines, shots)
    estimate = (
        f"The engine {engine.name} will need about {format_seconds(seconds)} of one core for {shots:,} shots."
    )
    if seconds > _NEEDS_PATIENCE and not patient:
        raise InputError(
            f"{estimate} {engine.remedy}, take fewer shots, or pass {option('yes', True)} to wait for it."
        )
    if seconds > _WORTH_A_NOTICE:
        log.warning(estimate)
