"""The shots after local search, beside random colourings after the same search."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from kcut_hw.analysis.decode import CutColourings, cut_colourings, decode_shots, draw_random_colourings
from kcut_hw.analysis.estimate import estimate_mean, subtract
from kcut_hw.analysis.score import Outcome, Score, judge_gain, score_estimate
from kcut_hw.arrays import Ints
from kcut_hw.execution.job import Samples
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import Optimum
from kcut_hw.problem.optimum.baselines import polish
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.readout import Readout

# A limit on the time. So many shots resolve a gain of a fiftieth of the scatter of one.
_MOST_POLISHED = 20_000
_VERDICTS: dict[Outcome | None, str] = {
    Outcome.BETTER: "The shots helped local search, by more than two standard errors.",
    Outcome.UNDECIDED: "The shots did not help local search by more than two standard errors.",
    Outcome.WORSE: "The shots were worse starts for local search than random colourings.",
}


@dataclass(frozen=True)
class BestPolished:
    """The best colouring that local search made of any shot."""

    cut: float
    colouring: dict[Hashable, int]


@dataclass(frozen=True)
class Polished:
    """The mean cut of the shots after local search, as a score.

    Attributes:
        random_cut: the mean of as many random colourings after the same search.
        gain: the difference between the two, which is all that the device added.
        outcome: how the shots compare with random colourings as starts. It is None with too few shots.
    """

    cut: float
    ratio: float | None
    stderr: float | None
    random_cut: float
    gain: Score
    best: BestPolished
    outcome: Outcome | None

    @property
    def verdict(self) -> str | None:
        """The outcome as a sentence."""
        return _VERDICTS.get(self.outcome)


def polish_shots(
    problem: Problem, optimum: Optimum, readout: Readout, samples: Samples, seed: int
) -> Polished:
    """Run local search from the shots, and from as many random colourings."""
    graph = problem.graph
    rng = np.random.default_rng(derive_seed(seed, "polishing"))
    chosen = _choose_shots(len(samples.shots), samples.group)
    decoded = decode_shots(samples.shots[chosen], readout, problem.k)
    from_shots = _search(problem, decoded.draw_colourings_in_batches(rng))
    from_random = _search(problem, draw_random_colourings(graph.order, problem.k, len(chosen), rng))

    mean = estimate_mean(from_shots.cuts, chosen // samples.group)
    random_mean = estimate_mean(from_random.cuts, None)
    gain = subtract(mean, random_mean)
    return Polished(
        **vars(score_estimate(mean, optimum)),
        random_cut=random_mean.value,
        gain=score_estimate(gain, optimum),
        best=BestPolished(
            float(from_shots.cuts.max()), dict(zip(graph.labels, from_shots.best, strict=True))
        ),
        outcome=judge_gain(gain.value, gain.error, mean.value),
    )


def _choose_shots(shots: int, group: int) -> Ints:
    """Number the shots to polish. They are the first of every twirl, since a few twirls would not tell the error."""
    from_each_twirl = max(_MOST_POLISHED * group // shots, 1)
    return np.flatnonzero(np.arange(shots) % group < from_each_twirl)[:_MOST_POLISHED]


def _search(problem: Problem, starts: Iterable[Ints]) -> CutColourings:
    return cut_colourings(problem.graph, (polish(problem.graph, problem.k, batch) for batch in starts))
