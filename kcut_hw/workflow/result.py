"""A finished run, as users get it."""

import csv
import io
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from kcut_hw.analysis.cvar import score_cvar
from kcut_hw.analysis.extrapolation import NOTE, extrapolate_cut
from kcut_hw.analysis.measurement import Best, estimate_mean, measure
from kcut_hw.analysis.mitigation import choose_method
from kcut_hw.analysis.polishing import Polished, score_search, search_from_shots
from kcut_hw.analysis.predicted import describe_prediction, score_prediction
from kcut_hw.analysis.scatter import allow_for_twirling, estimate_cvar
from kcut_hw.analysis.score import Score, share_of_lead
from kcut_hw.execution.ibm.jobs import CANCELLED
from kcut_hw.execution.job import Samples
from kcut_hw.noise.prediction.scoring import mix_fully
from kcut_hw.system.files import write_atomically
from kcut_hw.system.wording import keep_as_text
from kcut_hw.workflow.compilation import Compilation, describe_choice
from kcut_hw.workflow.noiseless import Simulation, note_fixed_vertex, note_thinning
from kcut_hw.workflow.notebook import tabulate_result
from kcut_hw.workflow.store.ledger import BLANK, Ledger, read_ledger
from kcut_hw.workflow.store.record import RunRecord
from kcut_hw.workflow.store.run import Run


@dataclass(frozen=True, repr=False)
class Result(Simulation):
    """What a device, real or simulated, gave beside the ideal.

    Attributes:
        raw: the mean over all shots, as they were read.
        mitigated: the same with readout errors undone by M3.
        postselected: the raw mean over the shots in which every vertex has a colour.
        outside_share: the share of shots in which some vertex has none.
        polished: the shots after local search, beside random colourings after it.
        extrapolated: `mitigated` at zero noise, if that was asked for and could be had.
        qpu_seconds, qpu_resource_units: what IBM charged, in the units that it gave. None until it has counted.
        notes: why a value is missing, and anything else that a reader must know.
    """

    raw: Score
    mitigated: Score
    postselected: Score
    outside_share: float
    best: Best
    polished: Polished
    extrapolated: Score | None
    shots: int
    job_ids: tuple[str, ...]
    qpu_seconds: float | None
    qpu_resource_units: float | None
    notes: tuple[str, ...]
    folder: Path
    record: RunRecord

    @property
    def predicted(self) -> Score:
        """The mitigated value that was expected. `record.prediction` says how it was found, or why it was not."""
        return score_prediction(self.record.prediction, self.optimum)

    @property
    def mitigation(self) -> str:
        """`m3` where mthree solved for `mitigated`, and `direct` where the same equations were solved without it."""
        return choose_method()

    @property
    def lead_kept(self) -> float | None:
        """The share of the ideal's lead over random colouring that the mitigated value keeps."""
        return share_of_lead(self.mitigated, self.ideal, self.random)

    @property
    def compilation(self) -> Compilation:
        record = self.record
        return Compilation(
            self.problem, self.ansatz, self.angles, self.angles_origin, record.fixed_vertex, record.backend,
            record.calibration.date, record.profile["name"], record.region, checked=record.compiled,
            chosen=record.chosen,
        )  # fmt: skip

    def to_dict(self) -> dict[str, Any]:
        colouring, polished = (
            dict(zip(self.problem.graph.names, best.colouring.values(), strict=True))
            for best in (self.best, self.polished.best)
        )
        return {
            **super().to_dict(),
            **self.compilation.to_dict(),
            **{
                key: getattr(self.record, key)
                for key in ("simulated", "hardware", "engine", "noise_model", "noise_scale", "seed")
            },
            **{key: asdict(getattr(self, key)) for key in ("raw", "mitigated", "postselected")},
            **describe_prediction(self.record.prediction, self.optimum),
            **self.describe_baselines(),
            "chosen": describe_choice(self.record.chosen, self.optimum),
            "extrapolated": self.extrapolated and asdict(self.extrapolated),
            "polished": {
                **{
                    key: getattr(self.polished, key)
                    for key in ("cut", "ratio", "stderr", "random_cut", "verdict")
                },
                "gain": asdict(self.polished.gain),
                "best": {"cut": self.polished.best.cut, "colouring": polished},
            },
            "mitigation": self.mitigation,
            "lead_kept": self.lead_kept,
            "outside_share": self.outside_share,
            "best": {"cut": self.best.cut, "colouring": colouring, "random_cut": self.best.random_cut},
            "shots": self.shots,
            "job_ids": list(self.job_ids),
            "qpu_seconds": self.qpu_seconds,
            "qpu_resource_units": self.qpu_resource_units,
            "notes": list(self.notes),
        }

    def _repr_html_(self) -> str:
        return tabulate_result(self.to_dict(), self.record.graph_name)


Found = TypeVar("Found", bound=Result)


def analyse_run(run: Run, samples: Samples) -> Result:
    folder, record, problem = run.folder, run.record, run.record.problem
    readout, ledger = record.compiled.readout, read_ledger(folder) or BLANK
    found = allow_for_twirling(
        measure(problem, record.optimum, readout, samples, seed=record.seed), problem, readout, samples
    )
    optimum, search, cvar = found.optimum, search_from_shots(problem, readout, samples, record.seed), None
    notes = [*found.notes, *note_thinning(record.ansatz, problem), *note_fixed_vertex(record.fixed_vertex)]
    notes += [*record.compiled.notes, *record.notes, *_job_notes(record, samples, ledger)]
    if not optimum.proven and search.best_cut > optimum.value * (1 + 1e-12):
        notes.append("A polished shot beat the best cut known, which the ratios are still over.")
    if record.cvar:
        cut, stderr = estimate_cvar(problem, readout, samples, record.cvar, record.seed)
        cvar = score_cvar(problem, optimum, record.cvar, cut, stderr, len(samples.shots))
    extrapolated = None
    if record.extrapolate:
        plain, folded = (estimate_mean(problem, readout, each) for each in samples.split()[:2])
        estimate = extrapolate_cut(plain, folded, mix_fully(problem, readout), len(samples.shots), optimum)
        extrapolated, note = (None, estimate) if isinstance(estimate, str) else (estimate, NOTE)
        notes.append(note)
    found = replace(found, notes=tuple(notes))
    return Result(
        problem=problem,
        ansatz=record.ansatz,
        angles=record.angles,
        angles_origin=record.angles_origin,
        fixed_vertex=record.fixed_vertex,
        ideal_value=record.ideal,
        cvar=cvar,
        polished=score_search(problem, optimum, search),
        extrapolated=extrapolated,
        job_ids=samples.job_ids,
        qpu_seconds=ledger.qpu_seconds,
        qpu_resource_units=ledger.qpu_resource_units,
        folder=folder,
        record=record,
        **vars(found),
    )


def with_own_labels(result: Found, labels: tuple[Any, ...]) -> Found:
    """Put back the caller's own vertex objects, which a record keeps only as numbers or text."""
    own, polished = (
        dict(zip(labels, best.colouring.values(), strict=True))
        for best in (result.best, result.polished.best)
    )
    best = replace(result.polished.best, colouring=polished)
    return replace(
        result, best=replace(result.best, colouring=own), polished=replace(result.polished, best=best)
    )


def write_colouring(result: Result, path: Path) -> None:
    """Write the best polished colouring. Labels are quoted, and none can be taken for a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    names = map(keep_as_text, result.problem.graph.names)
    writer.writerows(
        [("vertex", "colour"), *zip(names, result.polished.best.colouring.values(), strict=True)]
    )
    write_atomically(path, text.getvalue().encode(errors="backslashreplace"))


def _job_notes(record: RunRecord, samples: Samples, ledger: Ledger) -> tuple[str, ...]:
    if record.destination is None:
        return ()
    notes = []
    if not record.hardware:
        notes.append(
            f"These shots come from the service at {record.destination.host}, NOT from IBM's hardware."
        )
    if len(samples.shots) < record.shots:
        notes.append(f"Only {len(samples.shots):,} of the {record.shots:,} shots asked for came back.")
    if not ledger.is_billed:
        notes.append("The QPU time used is not known yet. Collect the run again later to fill it in.")
    if ran := [job_id for job_id, status in ledger.duplicates.items() if status != CANCELLED]:
        notes.append(f"The duplicate job {', '.join(ran)} could not be cancelled. Its shots are not used.")
    return tuple(notes)
