"""The executor for simulated devices, and its choice of an engine."""

import logging
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.arrays import Bools
from kcut_hw.errors import InputError, unknown_name
from kcut_hw.execution.ibm.executor import IbmExecutor
from kcut_hw.execution.job import Errors, Job, Plan, Samples
from kcut_hw.execution.simulators.aer import AerEngine, require_memory
from kcut_hw.execution.simulators.fast import FastEngine, require_state
from kcut_hw.execution.simulators.own_noise import note_gaps, select_errors
from kcut_hw.ideal.limits import count_states
from kcut_hw.noise.shots.order import Load, measure_load, plan_steps
from kcut_hw.options import defaults
from kcut_hw.options.spelling import option
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress
from kcut_hw.system.seeds import derive_seed
from kcut_hw.system.wording import format_seconds
from kcut_hw.transpile.device import Calibration, scale_noise
from kcut_hw.transpile.routing import RoutingTask

log = logging.getLogger(__name__)

ENGINES = ("auto", "aer", "fast")
# Seconds of one core. Up to the first, Aer's fuller model is worth the wait.
_QUICK_FOR_AER, _WORTH_A_NOTICE, _NEEDS_PATIENCE = 10, 120, 3600


class Engine(Protocol):
    """One way to sample one circuit. Its estimates depend on the circuit alone, and not on the machine."""

    @property
    def name(self) -> str: ...

    @property
    def noise_model(self) -> str: ...

    @property
    def remedy(self) -> str:
        """What makes the work smaller."""

    def estimate_seconds(self, shots: int) -> float:
        """On one core."""

    def require_memory(self, shots: int) -> None: ...

    def sample(self, shots: int, seed: int, progress: Progress) -> Bools: ...

    def calibrate(self, job: Job, progress: Progress) -> tuple[Bools, ...]:
        """Sample the job's calibration circuits."""


@dataclass(frozen=True)
class Simulator:
    """An `Executor` that works when it is asked for the result. The job's seed fixes its id and its shots.

    Attributes:
        own_noise: the user's own noise model, which takes the place of the calibration's.
        rehearsed: the real device that this simulation is a rehearsal for.
    """

    engine: str = defaults.ENGINE
    noise_scale: float = defaults.NOISE_SCALE
    own_noise: Errors | None = None
    rehearsed: IbmExecutor | None = None

    def __post_init__(self) -> None:
        if self.own_noise is not None and (self.engine == "fast" or self.noise_scale != 1):
            refused = option("engine", "fast") if self.engine == "fast" else option("noise_scale")
            raise InputError(
                f"The backend has a noise model of its own, which Aer applies as it is. Leave out {refused}."
            )

    def screen(self, mapping: RoutingTask, shots: int) -> None:
        """Refuse a circuit that is too large even without spare wires and errors."""
        if self.engine == "aer" or self.own_noise is not None:
            require_memory(mapping.qubits, 16 << mapping.qubits)
        elif mapping.ansatz.mixer.per_vertex:
            require_state(estimate_load(mapping).amplitudes)
        else:
            require_state(count_states(2, mapping.qubits))
        if self.rehearsed:
            self.rehearsed.screen(mapping, shots)

    def expect_noise(self, calibration: Calibration) -> Calibration | str:
        if self.own_noise is not None:
            return "the backend has a noise model of its own, and predictions know only a calibration's"
        return scale_noise(calibration, self.noise_scale)

    def plan(self, job: Job, *, patient: bool) -> Plan:
        if self.rehearsed:
            seconds = format_seconds(self.rehearsed.shape(job).seconds)
            log.info(
                "This is a free rehearsal. On %s it would use about %s of QPU time.",
                self.rehearsed.name,
                seconds,
            )
        engines = self._choose_engines(job)
        _check_cost(engines, job.shots, patient)
        name, noise_model = engines[0].name, engines[0].noise_model
        if self.own_noise is None:
            return Plan(name, noise_model)
        errors = select_errors(self.own_noise, job.natives)
        return Plan(name, noise_model, own_noise=errors, notes=note_gaps(self.own_noise, job.natives))

    def submit(self, job: Job) -> str:
        return f"{self._choose_engines(job)[0].name}-{derive_seed(job.seed, 'job'):08x}"

    def fetch(self, job: Job, job_id: str, progress: Progress) -> tuple[Samples, ...]:
        engines = self._choose_engines(job)
        seeds = [job.seed, *(derive_seed(job.seed, "circuit", index) for index in range(1, len(engines)))]
        shots = [
            engine.sample(job.shots, seed, progress) for engine, seed in zip(engines, seeds, strict=True)
        ]
        calibration = engines[0].calibrate(job, progress)
        return tuple(Samples(bits, calibration, job.prepared, (job_id,)) for bits in shots)

    def _choose_engines(self, job: Job) -> list[Engine]:
        """Give an engine for each circuit, all of one kind."""
        noise = scale_noise(job.calibration, self.noise_scale)
        aers: list[Engine] = [AerEngine(circuit.native, noise, self.own_noise) for circuit in job.circuits]
        fasts: list[Engine] = [FastEngine(circuit, noise) for circuit in job.circuits]
        if self.engine != "auto" or self.own_noise is not None:
            return fasts if self.engine == "fast" else aers
        seconds = _add_seconds(aers, job.shots)
        return aers if seconds <= _QUICK_FOR_AER or seconds <= _add_seconds(fasts, job.shots) else fasts


def check_engine_name(name: str) -> None:
    if name not in ENGINES:
        raise unknown_name("engine", name, ENGINES)


def estimate_load(mapping: RoutingTask) -> Load:
    """Give the fast engine's work for a shot without errors, under a mixer that acts on each vertex."""
    encoding = mapping.ansatz.encoding
    # Only our router's circuits are simulated on the used levels alone.
    levels = len(encoding.levels if mapping.profile.effort else encoding.colours)
    return _measure_load(mapping.graph, mapping.ansatz, mapping.layers, levels)


@lru_cache(maxsize=256)
def _measure_load(graph: Graph, ansatz: Ansatz, layers: int, levels: int) -> Load:
    instance = make_instance(graph, ansatz)
    steps = plan_steps(instance.order, np.unique(np.sort(instance.edges), axis=0), layers)
    return measure_load(steps, np.full((1, instance.order), levels))


def _add_seconds(engines: list[Engine], shots: int) -> float:
    return sum(engine.estimate_seconds(shots) for engine in engines)


def _check_cost(engines: list[Engine], shots: int, patient: bool) -> None:
    for engine in engines:
        engine.require_memory(shots)
    seconds, first = _add_seconds(engines, shots), engines[0]
    estimate = (
        f"The engine {first.name} will need about {format_seconds(seconds)} of one core for {shots:,} shots."
    )
    if seconds > _NEEDS_PATIENCE and not patient:
        raise InputError(
            f"{estimate} {first.remedy}, take fewer shots, or pass {option('yes', True)} to wait for it."
        )
    if seconds > _WORTH_A_NOTICE:
        log.warning(estimate)
