"""The shots after local search, beside random colourings after the same search."""

from collections.abc import Hashable
from dataclasses import dataclass
from math import hypot
from typing import NamedTuple

import numpy as np

from kcut_hw.analysis.decode import decode_shots
from kcut_hw.analysis.scatter import find_stderr
from kcut_hw.analysis.score import Score, judge_gain, score_cut
from kcut_hw.execution.job import Samples
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import Optimum
from kcut_hw.problem.optimum.baselines import polish
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.readout import Readout

MOST_POLISHED = 20_000


class Search(NamedTuple):
    """What local search gave, as cuts."""

    cut: float
    stderr: float
    random_cut: float
    gain_stderr: float
    best_cut: float
    best_colouring: tuple[int, ...]


@dataclass(frozen=True)
class BestPolished:
    cut: float
    colouring: dict[Hashable, int]


@dataclass(frozen=True)
class Polished:
    cut: float
    ratio: float | None
    stderr: float | None
    random_cut: float
    gain: Score
    best: BestPolished
    verdict: str


def search_from_shots(problem: Problem, readout: Readout, samples: Samples, seed: int) -> Search:
    graph, k, rng = problem.graph, problem.k, np.random.default_rng(derive_seed(seed, "polishing"))
    starts = decode_shots(samples.shots[:MOST_POLISHED], readout, k).draw_colourings(rng)
    ends = polish(graph, k, starts)
    cuts, random = graph.cut_all(ends), graph.cut_all(polish(graph, k, rng.integers(k, size=starts.shape)))
    stderr, best = find_stderr(cuts, samples.group), tuple(ends[cuts.argmax()].tolist())
    return Search(
        float(cuts.mean()),
        stderr,
        float(random.mean()),
        hypot(stderr, find_stderr(random, 1)),
        float(cuts.max()),
        best,
    )


def score_search(problem: Problem, optimum: Optimum, found: Search) -> Polished:
    score, gain = score_cut(found.cut, optimum, found.stderr), found.cut - found.random_cut
    verdict = (
        "The shots were worse starts for local search than random colourings.",
        "The shots did not help local search by more than two standard errors.",
        "The shots helped local search, by more than two standard errors.",
    )[1 + judge_gain(gain, found.gain_stderr, found.cut)]
    best = BestPolished(found.best_cut, dict(zip(problem.graph.labels, found.best_colouring, strict=True)))
    return Polished(
        found.cut,
        score.ratio,
        score.stderr,
        found.random_cut,
        score_cut(gain, optimum, found.gain_stderr),
        best,
        verdict,
    )
