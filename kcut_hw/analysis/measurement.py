"""All that is read from the shots of one run."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from kcut_hw.analysis.decode import Decoded, decode_shots, score_shots
from kcut_hw.analysis.mitigation import misread_rates, mitigate_cut, mitigated_stderr, unreadable_bits
from kcut_hw.analysis.score import Score, score_cut
from kcut_hw.arrays import Floats
from kcut_hw.execution.job import Samples
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import Optimum
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.readout import Readout

_RANDOM_COLOURINGS = 100_000


@dataclass(frozen=True)
class Best:
    """The best single shot. `random_cut` is the mean best of as many uniformly random colourings."""

    cut: float
    colouring: dict[Hashable, int]
    random_cut: float


@dataclass(frozen=True)
class Measurement:
    """The ratios of a run.

    Attributes:
        optimum: as given, unless a shot beat a value that was not proven.
        postselected: the raw mean over the shots in which every vertex has a colour.
        outside_share: the share of shots in which some vertex has none.
        notes: why a value is missing, or the optimum has changed.
    """

    optimum: Optimum
    raw: Score
    mitigated: Score
    postselected: Score
    outside_share: float
    best: Best
    shots: int
    notes: tuple[str, ...]


def measure(
    problem: Problem, optimum: Optimum, readout: Readout, samples: Samples, *, seed: int
) -> Measurement:
    graph, notes = problem.graph, []
    decoded = decode_shots(samples.shots, readout, problem.k)
    inside, cuts = decoded.inside, score_shots(graph, decoded)
    best = _best_shot(problem, decoded, np.random.default_rng(derive_seed(seed, "best")))
    if not optimum.proven and best.cut > optimum.value:
        notes.append("A shot beat the best cut known before the run, so the ratios are over that shot's cut.")
        optimum = Optimum(best.cut, False, optimum.upper_bound, tuple(best.colouring.values()))
    rates = misread_rates(samples)
    if unreadable := unreadable_bits(rates):
        notes.append(
            f"No mitigated value: the calibration shows that the bits {unreadable} are read at random."
        )
        mitigated = Score(None, None)
    else:
        stderr = mitigated_stderr(graph, decoded, readout, samples) if len(cuts) > 1 else None
        mitigated = score_cut(mitigate_cut(graph, decoded, readout, rates), optimum, stderr)
    if not inside.any():
        notes.append("No postselected value: every shot left the subspace.")
    raw, postselected = _mean(cuts, optimum), _mean(cuts[inside], optimum)
    outside = float(np.mean(~inside))
    return Measurement(optimum, raw, mitigated, postselected, outside, best, len(cuts), tuple(notes))


def estimate_mean(problem: Problem, readout: Readout, samples: Samples) -> tuple[float, float]:
    """Give the mitigated mean cut, or the raw one if the readout cannot be undone, and its standard error as a cut."""
    graph, decoded, rates = (
        problem.graph,
        decode_shots(samples.shots, readout, problem.k),
        misread_rates(samples),
    )
    if unreadable_bits(rates) or len(samples.shots) < 2:
        cuts = score_shots(graph, decoded)
        return float(cuts.mean()), float(cuts.std() / np.sqrt(len(cuts)))
    return mitigate_cut(graph, decoded, readout, rates), mitigated_stderr(graph, decoded, readout, samples)


def _mean(cuts: Floats, optimum: Optimum) -> Score:
    if not len(cuts):
        return Score(None, None)
    stderr = float(cuts.std(ddof=1) / np.sqrt(len(cuts))) if len(cuts) > 1 else None
    return score_cut(float(cuts.mean()), optimum, stderr)


def _best_shot(problem: Problem, decoded: Decoded, rng: np.random.Generator) -> Best:
    graph, filled = problem.graph, decoded.draw_colourings(rng)
    shots = len(filled)
    cuts = graph.cut_all(filled)
    repeats = min(max(_RANDOM_COLOURINGS // shots, 1), 100)
    bests = [graph.cut_all(rng.integers(problem.k, size=filled.shape)).max() for _ in range(repeats)]
    colouring = dict(zip(graph.labels, filled[cuts.argmax()].tolist(), strict=True))
    return Best(float(cuts.max()), colouring, float(np.mean(bests)))
