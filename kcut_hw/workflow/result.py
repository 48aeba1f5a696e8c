"""A finished run, analysed from its record and its raw shots."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from kcut_hw.analysis.measurement import Best, measure
from kcut_hw.analysis.score import Score, score_cut, share_of_lead
from kcut_hw.execution.samples import Samples
from kcut_hw.workflow.compiling import Compilation
from kcut_hw.workflow.noiseless import Simulation
from kcut_hw.workflow.record import RunRecord


@dataclass(frozen=True, repr=False)
class Result(Simulation):
    """What a device, real or simulated, gave beside the ideal.

    Attributes:
        raw: the mean over all shots, as they were read.
        mitigated: the same with readout errors undone by M3.
        postselected: the raw mean over the shots in which every vertex has a colour.
        outside_share: the share of shots in which some vertex has none.
        notes: why a value is missing, and anything else that a reader must know.
    """

    raw: Score
    mitigated: Score
    postselected: Score
    outside_share: float
    best: Best
    shots: int
    job_ids: tuple[str, ...]
    notes: tuple[str, ...]
    folder: Path
    record: RunRecord

    @property
    def lead_kept(self) -> float | None:
        """The share of the ideal's lead over random colouring that the mitigated value keeps."""
        return share_of_lead(self.mitigated, self.ideal, self.random)

    @property
    def compilation(self) -> Compilation:
        record = self.record
        return Compilation(
            record.backend,
            record.profile["name"],
            self.ansatz,
            self.angles,
            self.angles_origin,
            record.compiled,
        )

    def to_dict(self) -> dict[str, Any]:
        colouring = dict(zip(self.problem.graph.names, self.best.colouring.values(), strict=True))
        return {
            **super().to_dict(),
            **self.compilation.to_dict(),
            **{
                key: getattr(self.record, key)
                for key in ("simulated", "engine", "noise_model", "noise_scale", "seed")
            },
            **{key: asdict(getattr(self, key)) for key in ("raw", "mitigated", "postselected")},
            "predicted": None,
            "lead_kept": self.lead_kept,
            "outside_share": self.outside_share,
            "best": {"cut": self.best.cut, "colouring": colouring, "random_cut": self.best.random_cut},
            "shots": self.shots,
            "job_ids": list(self.job_ids),
            "notes": list(self.notes),
        }


def analyse_run(record: RunRecord, samples: Samples, folder: Path) -> Result:
    problem = record.problem
    found = measure(problem, record.optimum, record.compiled.readout, samples, seed=record.seed)
    return Result(
        problem=problem,
        ansatz=record.ansatz,
        angles=record.angles,
        angles_origin=record.angles_origin,
        ideal=score_cut(record.ideal.cut, found.optimum),
        ideal_method=record.ideal.method,
        job_ids=samples.job_ids,
        folder=folder,
        record=record,
        **vars(found),
    )


def with_own_labels(result: Result, labels: tuple[Any, ...]) -> Result:
    """Put back the caller's own vertex objects, which a record keeps only as numbers or text."""
    colouring = dict(zip(labels, result.best.colouring.values(), strict=True))
    return replace(result, best=replace(result.best, colouring=colouring))
