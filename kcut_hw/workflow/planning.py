"""From a request to a record: everything that comes before the first shot."""

import os
import re
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from math import isfinite
from pathlib import Path

from kcut_hw.errors import InputError
from kcut_hw.execution.backends import Backend
from kcut_hw.execution.engines import check_engine_name, choose_engine, refuse_hopeless
from kcut_hw.ideal.evaluation import evaluate_ideal
from kcut_hw.problem.optimum import find_optimum
from kcut_hw.problem.sources import GraphSource
from kcut_hw.progress import Progress
from kcut_hw.transpile.device import scale_noise
from kcut_hw.transpile.profile import Profile
from kcut_hw.transpile.usable import require_room
from kcut_hw.workflow.compiling import compile_for_device
from kcut_hw.workflow.record import RunRecord, digest, library_versions, store_graph
from kcut_hw.workflow.request import MOST_SHOTS, Qaoa, check_count, check_seed


@dataclass(frozen=True)
class RunRequest:
    """All that decides a run's result. `graph_name` is for people alone."""

    qaoa: Qaoa
    graph_name: str
    backend: Backend
    profile: Profile
    shots: int
    seed: int
    engine: str
    noise_scale: float

    def __post_init__(self) -> None:
        check_count("The number of shots", self.shots, 1, MOST_SHOTS)
        check_seed(self.seed)
        check_engine_name(self.engine)
        if (
            not isinstance(self.noise_scale, int | float)
            or not isfinite(self.noise_scale)
            or self.noise_scale < 0
        ):
            raise InputError(
                f"The noise scale must be a number that is not negative, not {self.noise_scale!r}."
            )

    @cached_property
    def digest(self) -> str:
        """The same for the same content, whatever the graph's or the profile's file is called."""
        qaoa, device = self.qaoa, self.backend.device
        return digest(
            graph=store_graph(qaoa.problem.graph),
            ansatz=qaoa.ansatz,
            layers=qaoa.layers,
            angles=qaoa.angles,
            backend=device.name,
            calibration=device.calibration,
            profile=self.profile.model_dump(exclude={"name", "description"}),
            shots=int(self.shots),
            seed=int(self.seed),
            engine=self.engine,
            noise_scale=float(self.noise_scale),
        )

    @property
    def default_folder(self) -> Path:
        backend = re.sub(r"[^\w-]+", "-", self.backend.device.name)
        return Path("runs") / f"k{self.qaoa.problem.k}-{backend}-{self.digest[:10]}"


def name_graph(source: GraphSource) -> str:
    if not isinstance(source, str | os.PathLike):
        return "graph"
    return "standard input" if source == "-" else Path(source).name


def plan_run(request: RunRequest, *, consent: bool, progress: Progress) -> RunRecord:
    """Train, compile and find the values to compare with. `consent` allows a simulation of over an hour."""
    qaoa, device = request.qaoa, request.backend.device
    graph, size = qaoa.problem.graph, qaoa.ansatz.encoding.qubits
    require_room(device, request.profile, graph.core.order, size)
    refuse_hopeless(request.engine, graph.core.order * size)
    compilation = compile_for_device(qaoa, device, request.profile, request.seed, progress)
    noise = scale_noise(device.calibration, request.noise_scale)
    engine = choose_engine(request.engine, compilation.compiled, noise, request.shots)
    engine.check_cost(request.shots, consent=consent)
    return RunRecord(
        request=request.digest,
        tag=f"kcut-{uuid.uuid4().hex}",
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        versions=library_versions(),
        graph_name=request.graph_name,
        graph=store_graph(graph),
        k=qaoa.problem.k,
        optimum=find_optimum(qaoa.problem, progress=progress),
        ansatz=qaoa.ansatz,
        angles=compilation.angles,
        angles_origin=compilation.angles_origin,
        ideal=evaluate_ideal(graph, qaoa.ansatz, compilation.angles, progress=progress),
        seed=request.seed,
        shots=request.shots,
        backend=device.name,
        simulated=request.backend.simulated,
        engine=engine.name,
        noise_model=engine.noise_model,
        noise_scale=request.noise_scale,
        profile=request.profile.model_dump(),
        calibration=device.calibration,
        compiled=compilation.compiled,
    )
