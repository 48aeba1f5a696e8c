"""A tuning, as users get it, from whichever of its jobs are in."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from kcut_hw.analysis.ascent import Measured
from kcut_hw.analysis.cvar import estimate_cvar
from kcut_hw.analysis.estimate import Estimate, subtract
from kcut_hw.analysis.mitigation import estimate_mitigated
from kcut_hw.analysis.remarks import Reason, Remark
from kcut_hw.analysis.score import NO_SCORE, Outcome, Score, judge_gain, score_cut, score_estimate
from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.execution.job import Samples
from kcut_hw.workflow.results.run import Result, remark_on_job
from kcut_hw.workflow.sampling import Sampled
from kcut_hw.workflow.store.ledger import BLANK, read_ledger
from kcut_hw.workflow.store.record import RunRecord
from kcut_hw.workflow.tuning.folder import read_manifest

_VERDICTS = {
    Outcome.BETTER: "Tuning raised the {}, by more than two standard errors.",
    Outcome.UNDECIDED: "Tuning changed the {} by no more than two standard errors.",
    Outcome.WORSE: "Tuning LOWERED the {}, by more than two standard errors.",
}


@dataclass(frozen=True)
class Reading:
    """The objective at some angles, and its standard error, both as cuts. It is the mitigated mean or the CVaR."""

    angles: Angles
    cut: float
    error: float | None


@dataclass(frozen=True)
class Round:
    """One job of a tuning, with a reading for each of its circuits."""

    job_ids: tuple[str, ...]
    readings: tuple[Reading, ...]

    def tabulate(self) -> Measured:
        """Give the readings as arrays, for the optimiser."""
        points = np.array([[each.angles.gammas, each.angles.betas] for each in self.readings])
        cuts, errors = np.array([(each.cut, each.error) for each in self.readings], float).T
        return Measured(points, cuts, errors)


@dataclass(frozen=True, repr=False, kw_only=True)
class Tuning(Result):
    """The run of the final angles, with the way there. Until that is in, the run is that of the latest round.

    Attributes:
        rounds: the jobs that are in, without the final one.
        planned_jobs: the rounds that were asked for, and the final job.
        has_grid: whether the first round is a grid.
        start, end: the starting and the final angles, both as the final job measured them.
        gain: from `start` to `end`. They share a calibration, so its error is less than theirs would suggest.
        outcome: how `end` compares with `start`. It is None without the final job, or with too few shots.
    """

    rounds: tuple[Round, ...]
    planned_jobs: int
    has_grid: bool
    start: Reading | None = None
    end: Reading | None = None
    gain: Score = NO_SCORE
    outcome: Outcome | None = None

    @property
    def is_finished(self) -> bool:
        return self.end is not None

    @property
    def objective(self) -> str:
        """The name of what was tuned."""
        return f"CVaR at {self.record.cvar:g}" if self.record.cvar else "mitigated mean"

    @property
    def verdict(self) -> str | None:
        """The outcome as a sentence."""
        return _VERDICTS[self.outcome].format(self.objective) if self.outcome else None

    def score(self, reading: Reading) -> Score:
        """Give a reading as a ratio of the optimum."""
        return score_cut(reading.cut, self.optimum, reading.error)

    def to_dict(self) -> dict[str, Any]:
        """Give what the command prints with `--json`."""
        rounds = [
            {"job_ids": list(each.job_ids), "points": list(map(self._describe, each.readings))}
            for each in self.rounds
        ]
        return {
            **super().to_dict(),
            "rounds": rounds,
            "start": self.start and self._describe(self.start),
            "gain": self.end and asdict(self.gain),
            "verdict": self.verdict,
        }

    def _describe(self, reading: Reading) -> dict[str, Any]:
        angles = reading.angles
        return {"gammas": list(angles.gammas), "betas": list(angles.betas), **asdict(self.score(reading))}


def read_round(record: RunRecord, samples: Samples) -> Round:
    """Read the objective at each point of a round. Every round has its own record, and so its own routing."""
    points = [record.qaoa[1], *(variant.angles for variant in record.variants)]
    estimates = zip(points, _estimate_objectives(record, samples), strict=True)
    readings = (Reading(angles, estimate.value, estimate.error) for angles, estimate in estimates)
    return Round(samples.job_ids, tuple(readings))


def join_rounds(folder: Path, done: Sequence[Sampled], last: Result) -> Tuning:
    """Make a tuning of the jobs whose shots are in, in their order. `last` is the result of the last of them."""
    manifest = read_manifest(folder)
    values = {field.name: getattr(last, field.name) for field in fields(Result)}
    rounds = []
    for run, own, _ in done:
        rounds.append(read_round(run.record, own))
        values["remarks"] += tuple(remark_on_job(run, own))

    if last.record.round > manifest.rounds:
        values["end"], values["start"] = rounds.pop().readings
        end, start = _estimate_objectives(last.record, done[-1].samples)
        gain = subtract(end, start)
        values["gain"] = score_estimate(gain, last.optimum)
        values["outcome"] = judge_gain(gain.value, gain.error, end.value)
    else:
        values["remarks"] += (Remark(Reason.TUNING_UNFINISHED, done=len(done), planned=manifest.jobs),)

    for unit in ("qpu_seconds", "qpu_resource_units"):
        amounts = [getattr(read_ledger(each.run.folder) or BLANK, unit) for each in done]
        values[unit] = None if None in amounts else sum(amounts)
    values["folder"] = folder
    values["job_ids"] = tuple(job_id for each in done for job_id in each.samples.job_ids)
    return Tuning(**values, rounds=tuple(rounds), planned_jobs=manifest.jobs, has_grid=manifest.grid)


def _estimate_objectives(record: RunRecord, samples: Samples) -> Iterator[Estimate]:
    """Estimate the objective for each circuit of the job in turn."""
    readout = record.readout
    for number, own in enumerate(samples.split()):
        if record.cvar:
            # Each circuit draws its own random colours, or the estimates would not be independent.
            yield estimate_cvar(record.problem, readout, own, record.cvar, record.seed + number)
        else:
            yield estimate_mitigated(record.problem, readout, own)
