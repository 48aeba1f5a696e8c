"""All that is known of a run before its first shot. `form.py` says how it is stored."""

import uuid
from collections.abc import Hashable
from dataclasses import dataclass
from datetime import UTC, datetime
from numbers import Integral
from typing import Any, Final, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.choice.search_space import Chosen, SearchSpace
from kcut_hw.execution.job import Destination, Errors
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.noise.prediction.result import Prediction
from kcut_hw.options.option import Naming, Options
from kcut_hw.options.table import DEFAULTS, select_named
from kcut_hw.problem.graph import Graph, Problem
from kcut_hw.problem.optimum import Optimum
from kcut_hw.system.versions import library_versions
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.readout import Readout
from kcut_hw.transpile.region import WHOLE_CHIP, Region

FORMAT: Final = 3
Source = Literal["simulated", "hardware", "stand-in", "supplied"]
_NO_CIRCUIT = "the counts came without their circuit"
# A prediction takes many times as long as the shots of a small simulation, which follow the same model.
DEFERRED = Prediction(None, "a study leaves that of a simulated cell to `kcut-hw report`")


class StoredGraph(BaseModel):
    """A label is a string, a whole number or a list of labels. Any other kind is stored as its text."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    labels: list[Any]
    edges: list[tuple[int, int]]
    weights: list[float]


@dataclass(frozen=True)
class Variant:
    """The run's routing at other angles."""

    angles: Angles
    compiled: Compiled


@dataclass(frozen=True)
class Supplied:
    """What is known of counts that were measured elsewhere.

    Attributes:
        origin: where they were read from, in a few words.
        measured: the physical qubit of each classical bit that is read, if the user named them.
    """

    readout: Readout
    origin: str
    measured: tuple[int | None, ...] | None = None


class RunRecord(BaseModel):
    """A request, its circuit, and the values to compare its shots with.

    Attributes:
        request: a digest of what was asked for. The same request finds its folder again.
        tag: unique to this run. Its shots carry it, and so do its jobs on a real device.
        ansatz, angles, angles_origin: None unless the circuit is ours.
        compiled, supplied: the circuit, or else what is known of counts that the user supplied.
        full_ideal: under a sparsified phase separator, the best one-layer value of the ansatz with all edges.
        prediction: under `noise_scale`.
        shots: as requested; a device may return a few more.
        own_noise: what the user's own noise model does to the job.
        calibration: the device's data as it was used, before `noise_scale`.
        destination: where the job goes; None if it is simulated here.
        search_space: what was left to be chosen.
        options: those that the option table names `IF_SET`, as they were requested.
        variants: the job's further circuits, at other angles.
        experiment, rounds: the name of the experiment that it is a job of, and the most jobs that this takes.
        round: its number within an experiment of several jobs, or 0.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    format: Literal[1, 2, 3] = FORMAT
    request: str
    tag: str
    created: str
    versions: dict[str, str]
    graph_name: str
    graph: StoredGraph
    k: int
    optimum: Optimum
    ansatz: Ansatz | None = None
    angles: Angles | None = None
    angles_origin: str | None = None
    ideal: Ideal
    full_ideal: Ideal | None = None
    fixed_vertex: str | None = None
    prediction: Prediction = Prediction(None, "none was made")
    prediction_deferred: bool = False
    seed: int
    shots: int
    backend: str
    simulated: bool
    destination: Destination | None = None
    engine: str
    noise_model: str | None
    noise_scale: float
    own_noise: Errors | None = None
    profile: dict[str, Any]
    region: Region = WHOLE_CHIP
    calibration: Calibration
    compiled: Compiled | None
    supplied: Supplied | None = None
    notes: tuple[str, ...] = ()
    search_space: SearchSpace = SearchSpace()
    chosen: Chosen | None = None
    options: dict[str, Any]
    variants: tuple[Variant, ...] = ()
    experiment: str = "run"
    round: int = 0
    rounds: int = 1

    @property
    def cvar(self) -> float | None:
        """The share of the best cuts whose mean is the objective, if that is not the mean of all."""
        alpha: float | None = self.options["cvar"]
        return alpha

    @property
    def extrapolate(self) -> bool:
        """Whether the job also holds the folded circuit."""
        return bool(self.options["extrapolate"])

    @property
    def readout(self) -> Readout:
        """How to decode the shots."""
        return self.supplied.readout if self.supplied else self.circuit.readout

    @property
    def circuit(self) -> Compiled:
        """The circuit of a run that has one: any but one of supplied counts."""
        assert self.compiled
        return self.compiled

    @property
    def qaoa(self) -> tuple[Ansatz, Angles]:
        """The ansatz and the angles of a run whose circuit is ours."""
        assert self.ansatz
        assert self.angles
        return self.ansatz, self.angles

    @property
    def label(self) -> str:
        """What was run, in a few words."""
        if self.ansatz and self.angles:
            return f"{self.ansatz.label} at p={self.angles.layers}"
        return "an unknown circuit" if self.supplied else "the given circuit"

    @property
    def source(self) -> Source:
        """Where the shots come from. Only IBM's own service counts as hardware."""
        if self.destination is None:
            return "supplied" if self.supplied else "simulated"
        return "hardware" if self.destination.is_ibm else "stand-in"

    @property
    def hardware(self) -> bool:
        return self.source == "hardware"

    @property
    def problem(self) -> Problem:
        labels = tuple(map(_restore_label, self.graph.labels))
        return Problem(Graph(labels, np.array(self.graph.edges), np.array(self.graph.weights)), self.k)


def stamp_record() -> dict[str, Any]:
    """Give a fresh tag and the time, as the fields of a new record."""
    return {"tag": f"kcut-{uuid.uuid4().hex}", "created": datetime.now(UTC).isoformat(timespec="seconds")}


def record_supplied(
    problem: Problem,
    optimum: Optimum,
    supplied: Supplied,
    *,
    request: str,
    graph_name: str,
    shots: int,
    options: Options,
) -> RunRecord:
    """Give the record of counts that were measured elsewhere, of whose circuit and device nothing is known."""
    options = {**DEFAULTS, **options}
    return RunRecord(
        **stamp_record(),
        request=request,
        versions=library_versions(),
        graph_name=graph_name,
        graph=store_graph(problem.graph),
        k=problem.k,
        optimum=optimum,
        ideal=Ideal(None, _NO_CIRCUIT),
        prediction=Prediction(None, _NO_CIRCUIT),
        seed=options["seed"],
        shots=shots,
        backend=supplied.origin,
        simulated=False,
        engine="none",
        noise_model=None,
        noise_scale=1.0,
        profile={},
        calibration=Calibration((), ()),
        compiled=None,
        supplied=supplied,
        options=select_named(options, Naming.IF_SET),
    )


def store_graph(graph: Graph) -> StoredGraph:
    return StoredGraph(labels=store_labels(graph), edges=graph.edges.tolist(), weights=graph.weights.tolist())


def store_labels(graph: Graph) -> list[Any]:
    """Give the vertices' labels as JSON can hold them."""
    # A tuple of odd parts could come back with another text, and the readout map goes by the text.
    stored = map(_store_label, graph.labels)
    return [
        s if str(_restore_label(s)) == name else name for s, name in zip(stored, graph.names, strict=True)
    ]


def _store_label(label: Hashable) -> Any:
    if isinstance(label, tuple):
        return [_store_label(part) for part in label]
    return int(label) if isinstance(label, Integral) else str(label)


def _restore_label(stored: Any) -> Hashable:
    return tuple(map(_restore_label, stored)) if isinstance(stored, list) else stored
