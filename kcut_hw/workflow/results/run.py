"""A finished run, as users get it."""

from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any, TypeVar

from kcut_hw.analysis.bit_order import check_bit_order
from kcut_hw.analysis.decode import count_vertices_on_chip
from kcut_hw.analysis.measurement import Measurement, measure
from kcut_hw.analysis.mitigation import choose_method
from kcut_hw.analysis.predicted import (
    describe_ideal,
    describe_prediction,
    describe_sparsification,
    score_prediction,
)
from kcut_hw.analysis.remarks import Reason, Remark
from kcut_hw.analysis.score import Score, score_cut
from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.execution.job import Samples
from kcut_hw.execution.provider import JobState
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.transpile.compiled import Cost
from kcut_hw.workflow.results.building import describe_readout
from kcut_hw.workflow.results.compilation import Compilation, describe_choice, describe_circuit
from kcut_hw.workflow.results.noiseless import (
    KEYS_OF_OUR_CIRCUITS,
    Inspection,
    note_fixed_vertex,
    note_sparsification,
    score_kept_graph,
)
from kcut_hw.workflow.store.ledger import BLANK, read_ledger
from kcut_hw.workflow.store.record import RunRecord
from kcut_hw.workflow.store.run import Run

# An ideal lead below this share of the largest weight is none: no job has the shots to see it.
_LEAST_LEAD = 1e-4
# The attributes of the record, and of the result, that are JSON keys as they are.
_RECORD_KEYS = ("source", "simulated", "hardware", "engine", "noise_model", "noise_scale", "seed")
# These are null for supplied counts.
_KEYS_OF_ANY_CIRCUIT = (
    "backend",
    "calibration_date",
    "measured_qubits",
    *(field.name for field in fields(Cost)),
)
_OWN_KEYS = ("mitigation", "lead_kept", "outside_share", "shots", "qpu_seconds", "qpu_resource_units")


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(Inspection, Measurement):
    """What a device, real or simulated, gave beside the ideal. `Measurement` describes what is read from the shots.

    Attributes:
        qpu_seconds, qpu_resource_units: what IBM charged, in the units that it gave. None until it has counted.
        record: all that was known before the first shot.
    """

    job_ids: tuple[str, ...]
    qpu_seconds: float | None
    qpu_resource_units: float | None
    folder: Path
    record: RunRecord

    @property
    def ansatz(self) -> Ansatz | None:
        """None, as are the `angles`, unless the circuit is ours."""
        return self.record.ansatz

    @property
    def angles(self) -> Angles | None:
        return self.record.angles

    @property
    def kept_edges(self) -> tuple[tuple[str, str], ...] | None:
        """The edges of a sparsified phase separator."""
        return self.ansatz.kept_edges if self.ansatz else None

    @property
    def ideal(self) -> Score:
        """The noiseless mean. `record.ideal` says how it was found, or why it was not."""
        return score_cut(self.record.ideal.cut, self.optimum)

    @property
    def notes(self) -> tuple[str, ...]:
        """The remarks as sentences, each once."""
        return tuple(dict.fromkeys(map(str, self.remarks)))

    @property
    def predicted(self) -> Score:
        """The mitigated value that was expected. `record.prediction` says how it was found, or why it was not."""
        return score_prediction(self.record.prediction, self.optimum)

    @property
    def full_ideal(self) -> Score | None:
        """For a sparsified run, the one-layer ideal of the ansatz with all edges, at its own best angles."""
        ideal = self.record.full_ideal
        return score_cut(ideal.cut, self.optimum) if ideal and ideal.cut is not None else None

    @property
    def vertices_on_chip(self) -> int:
        """The number of vertices that have qubits."""
        return count_vertices_on_chip(self.record.readout)

    @property
    def mitigation(self) -> str:
        """`m3` where mthree solved for `mitigated`, and `direct` where the same equations were solved without it."""
        return choose_method(self.record.readout)

    @property
    def lead_kept(self) -> float | None:
        """The share of the ideal's lead over random colouring that the mitigated value keeps."""
        return self._share_of_lead(self.record.ideal)

    @property
    def full_lead_kept(self) -> float | None:
        """The same share, of the lead of `full_ideal`."""
        return self._share_of_lead(self.record.full_ideal)

    @property
    def knows_better_colouring(self) -> bool:
        """Whether the best colouring known cuts more than the best polished shot, which `--colouring` saves."""
        return self.optimum.value - self.polished.best.cut > 1e-9 * abs(self.optimum.value)

    @property
    def compilation(self) -> Compilation:
        """The circuit that ran, if it is ours."""
        record = self.record
        ansatz, angles = record.qaoa
        return Compilation(
            problem=self.problem,
            ansatz=ansatz,
            angles=angles,
            angles_origin=str(record.angles_origin),
            fixed_vertex=record.fixed_vertex,
            backend=record.backend,
            calibration_date=record.calibration.date,
            profile=record.profile["name"],
            region=record.region,
            checked=record.compiled,
            chosen=record.chosen,
        )

    def to_dict(self) -> dict[str, Any]:
        """Give what the command prints with `--json`."""
        record = self.record
        named = with_own_labels(self, self.problem.graph.names)
        polished = asdict(named.polished) | {"verdict": self.polished.verdict}
        del polished["outcome"]
        return {
            **self.describe_problem(),
            **self._describe_circuit(),
            **describe_ideal(record.ideal, self.optimum),
            "cvar": self.cvar and asdict(self.cvar),
            **{key: getattr(record, key) for key in _RECORD_KEYS},
            **{key: asdict(getattr(self, key)) for key in ("raw", "mitigated", "postselected")},
            **describe_prediction(record.prediction, self.optimum),
            **describe_sparsification(record.full_ideal, record.readout, self.optimum),
            **self.describe_baselines(),
            "chosen": describe_choice(record.chosen, self.optimum),
            "extrapolated": self.extrapolated and asdict(self.extrapolated),
            "polished": polished,
            "best": asdict(named.best),
            **{key: getattr(self, key) for key in _OWN_KEYS},
            "job_ids": list(self.job_ids),
            "notes": list(self.notes),
            **self._describe_supplied(),
        }

    def _describe_circuit(self) -> dict[str, Any]:
        record = self.record
        if record.ansatz:
            return self.compilation.to_dict()
        values = dict.fromkeys([*KEYS_OF_OUR_CIRCUITS, *_KEYS_OF_ANY_CIRCUIT])
        if record.compiled:
            values |= describe_circuit(record.compiled) | record.region.to_dict()
            values |= {"backend": record.backend, "calibration_date": record.calibration.date}
            values["profile"] = record.profile["name"]
        return values

    def _describe_supplied(self) -> dict[str, Any]:
        """Nothing is known of what made supplied counts, and without a calibration nothing mitigates them."""
        if not self.record.supplied:
            return {}
        unknown = [
            "engine",
            "noise_scale",
            *(["mitigated", "mitigation"] if self.mitigated.cut is None else []),
        ]
        return dict.fromkeys(unknown) | {
            "readout": describe_readout(self.record.readout, self.record.supplied.measured)
        }

    def _own_baselines(self) -> dict[str, Score]:
        return score_kept_graph(self, self.kept_edges)

    def _share_of_lead(self, ideal: Ideal | None) -> float | None:
        """Give None where the ideal has no lead, or one so small that the share would be uncertain by over 100%."""
        if ideal is None or ideal.cut is None or self.mitigated.cut is None:
            return None
        lead = ideal.cut - self.problem.random_cut
        error = (self.mitigated.stderr or 0.0) * self.optimum.value + ideal.truncation
        if lead <= max(error, _LEAST_LEAD * abs(self.problem.graph.weights).max()):
            return None
        return (self.mitigated.cut - self.problem.random_cut) / lead


AnyResult = TypeVar("AnyResult", bound=Result)


def analyse_run(run: Run, samples: Samples) -> Result:
    """Read a run's result from its shots. Nothing is written, and no network is used."""
    record = run.record
    problem = record.problem
    ledger = read_ledger(run.folder) or BLANK
    found = measure(
        problem,
        record.optimum,
        record.readout,
        samples,
        seed=record.seed,
        cvar=record.cvar,
        extrapolate=record.extrapolate,
    )
    notes = [
        *note_sparsification(record.ansatz, problem),
        *note_fixed_vertex(record.fixed_vertex),
        *(record.compiled.notes if record.compiled else ()),
        *record.notes,
    ]
    remarks = [
        *(Remark(Reason.PLANNED, text=note) for note in notes),
        *remark_on_job(run, samples),
        *found.remarks,
    ]
    if not record.ansatz and (warning := check_bit_order(problem, record.readout, samples.shots)):
        remarks.insert(0, warning)
    if found.extrapolated and record.destination:
        remarks.append(
            Remark(Reason.GATES_TWIRLED if record.profile["twirl_gates"] else Reason.GATES_NOT_TWIRLED)
        )
    return Result(
        **vars(replace(found, remarks=tuple(remarks))),
        problem=problem,
        job_ids=samples.job_ids,
        qpu_seconds=ledger.qpu_seconds,
        qpu_resource_units=ledger.qpu_resource_units,
        folder=run.folder,
        record=record,
    )


def remark_on_job(run: Run, samples: Samples) -> list[Remark]:
    """List what a reader must know of a paid job: its source, missing shots, its bill and its duplicates."""
    record = run.record
    if record.destination is None:
        return []
    ledger = read_ledger(run.folder) or BLANK
    remarks = []
    if not record.hardware:
        remarks.append(Remark(Reason.NOT_HARDWARE, host=record.destination.host))
    if len(samples.shots) < record.shots:
        remarks.append(Remark(Reason.SHOTS_MISSING, returned=len(samples.shots), asked=record.shots))
    if not ledger.is_billed:
        remarks.append(Remark(Reason.NOT_BILLED))
    if ran := [job_id for job_id, status in ledger.duplicates.items() if status != JobState.CANCELLED]:
        remarks.append(Remark(Reason.DUPLICATE_RAN, job_ids=", ".join(ran)))
    return remarks


def with_own_labels(result: AnyResult, labels: tuple[Any, ...]) -> AnyResult:
    """Key the best colourings by these labels. A record keeps the caller's vertex objects only as numbers or text."""

    def relabel(best: Any) -> Any:
        return replace(best, colouring=dict(zip(labels, best.colouring.values(), strict=True)))

    polished = replace(result.polished, best=relabel(result.polished.best))
    return replace(result, best=relabel(result.best), polished=polished)
