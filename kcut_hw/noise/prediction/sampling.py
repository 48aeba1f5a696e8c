"""Predictions as a mean over draws of the errors. They have a standard error, and no bias."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from math import ceil, hypot, inf, sqrt

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.errors import KcutError
from kcut_hw.noise.prediction.closed_form import estimate_work, link_pairs, sum_leads
from kcut_hw.noise.prediction.result import Losses, Prediction
from kcut_hw.noise.prediction.scoring import Scoring
from kcut_hw.noise.prediction.stage import STAGE
from kcut_hw.noise.shots.batches import run_batches
from kcut_hw.noise.shots.frames import GATES, IDLING
from kcut_hw.noise.shots.order import Load, plan_cone_steps
from kcut_hw.noise.shots.sampler import ALL_SOURCES, LevelCircuit
from kcut_hw.noise.shots.state import BYTES_PER_AMPLITUDE, take_shots
from kcut_hw.noise.shots.tables import make_tables
from kcut_hw.progress import Progress
from kcut_hw.system.machine import require_memory
from kcut_hw.system.seeds import derive_seed
from kcut_hw.system.wording import format_bytes, format_seconds

# All limits count work, in nanoseconds of one core, so that no prediction depends on the machine.
_CLOSED_WORK, _MOST_DRAWS, _FEWEST_DRAWS, _MOST_FOR_ONE_DRAW = 3e9, 20_000, 400, 1e11
_SHOT_WORK, _SHOT_WORK_PER_GATE, _MOST_FOR_FEWEST = 5e9, 1.5e7, 4e10
# A wide circuit's shots scatter little, and it gets the usual number even if fewer would reach the tolerance.
_ROUGH_SHOTS, _FEWEST_SHOTS, _USUAL_SHOTS, _MOST_SHOTS = 60, 400, 10_000, 40_000
# The standard error to reach, as a share of the ideal's lead. The model itself is good to about a tenth of it.
_CLOSED_TOLERANCE, _SHOT_TOLERANCE = 0.005, 0.008
_MEMORY = 2**31
# With more qubits a vertex, the density matrix of an edge could outgrow the memory.
_WIDEST_CLOSED_FORM = 6


@dataclass(frozen=True)
class Estimator:
    """`draw(count, sources)` gives unbiased samples of the lead over random colouring, a column for each view.

    `method` has a place for the count, which is from `first` to `most`. `work` is that of one sample.
    """

    method: str
    first: int
    most: int
    tolerance: float
    work: float
    draw: Callable[[int, int], Floats]

    def foresee(self, scoring: Scoring, lead: float | None, precision: float) -> tuple[float, float]:
        """Give about the work of a prediction from shots, and its standard error."""
        k = scoring.problem.k
        spread, wanted = (
            hypot(*scoring.weights.tolist()) * sqrt(k - 1) / k,
            self.tolerance / precision * abs(lead or 0),
        )
        count = min(max((spread / wanted) ** 2 if wanted else inf, self.first), self.most)
        return count * self.work, spread / sqrt(count)


def sample_prediction(
    estimator: Estimator, random_cut: float, lead: float | None, precision: float, *, split: bool
) -> Prediction:
    try:
        leads = _draw_enough(estimator, lead, precision)
        losses = _split_loss(estimator, leads, lead) if split else None
    except KcutError as error:
        return Prediction(None, str(error))
    cut, raw_cut = (random_cut + leads.mean(axis=0)).tolist()
    return Prediction(cut, estimator.method.format(len(leads)), _stderr(leads[:, 0]), raw_cut, losses)


def _draw_enough(estimator: Estimator, ideal: float | None, precision: float) -> Floats:
    """Draw a few samples, and from their scatter as many as it takes. Without an ideal, the noisy lead counts."""
    leads = estimator.draw(estimator.most if precision == inf else estimator.first, ALL_SOURCES)
    while 1 < len(leads) < estimator.most:
        wanted = estimator.tolerance / precision * abs(leads[:, 0].mean() if ideal is None else ideal)
        if (error := _stderr(leads[:, 0])) <= wanted:
            break
        needed = 1.25 * len(leads) * (error / wanted) ** 2 if wanted else inf
        leads = estimator.draw(int(min(needed, estimator.most)), ALL_SOURCES)
    return leads


def _stderr(samples: Floats) -> float:
    return float(samples.std(ddof=1) / np.sqrt(len(samples))) if np.ptp(samples) else 0.0


def _split_loss(estimator: Estimator, leads: Floats, ideal: float | None) -> Losses:
    """Gates and idling each get the mean of what they cost alone and on top of the other. Readout comes last."""
    count = max(len(leads) // 3, 2)
    clean = estimator.draw(count, 0)[:, 0] if ideal is None else np.array([ideal])
    both = float(clean.mean() - leads[:, 0].mean())
    gaps = estimator.draw(count, IDLING)[:, 0] - estimator.draw(count, GATES)[:, 0]
    gap, stderr = float(gaps.mean()), hypot(_stderr(clean), _stderr(leads[:, 0]), _stderr(gaps)) / 2
    return Losses((both + gap) / 2, (both - gap) / 2, float((leads[:, 0] - leads[:, 1]).mean()), stderr)


def _number_ends(scoring: Scoring) -> Ints:
    """Give the edges on the circuit's vertices. The one after the last stands for a fixed vertex."""
    has_bits = np.array([bool(entry.clbits) for entry in scoring.readout])
    return np.asarray(np.where(has_bits, has_bits.cumsum() - 1, has_bits.sum())[scoring.edges], np.int64)


def plan_closed_form(scoring: Scoring, seed: int, effort: float, progress: Progress) -> Estimator | None:
    """Give None unless the circuit is one layer from our router, with few enough levels a vertex."""
    if not (scoring.blueprint and isinstance(noisy := scoring.noisy, LevelCircuit)):
        return None
    frames, logical, edges = noisy.frames, noisy.logical, _number_ends(scoring)
    if logical.layers > 1 or logical.size > _WIDEST_CLOSED_FORM:
        return None
    links = link_pairs(logical)
    edge_work = estimate_work(links, edges, noisy.pilot_dims, scoring.problem.k)
    if edge_work > _MOST_FOR_ONE_DRAW:
        return None
    stride = min(ceil(edge_work * _FEWEST_DRAWS / _CLOSED_WORK), len(edges))
    work = 2 * noisy.table_work + edge_work / stride
    if work * _FEWEST_DRAWS > _MOST_FOR_FEWEST:
        return None
    count = max(int(effort * min(_CLOSED_WORK / work, _MOST_DRAWS)), _FEWEST_DRAWS)
    own = [chances for chances in scoring.chances if chances.shape[1] > 1]
    fixed = np.broadcast_to(np.eye(scoring.problem.k)[0], own[0].shape)
    graph = links, edges, scoring.weights, np.ascontiguousarray(np.stack([*own, fixed], axis=1))

    def evaluate(count: int, sources: int, stride: int) -> Floats:
        leads = np.empty((count, 2))

        def task(first: int, stop: int) -> None:
            tables = make_tables(frames, logical)
            sum_leads(frames, logical, tables, *graph, seed, first, sources, True, stride, leads[first:stop])

        run_batches(task, count, work, stage=STAGE, progress=progress)
        return leads

    # Shots without any error are all alike. Only the others are drawn, which keeps faint noise accurate.
    clean, struck = evaluate(1, 0, 1), float(frames.struck[-1])

    def draw(count: int, sources: int) -> Floats:
        if not (sources and struck):
            return clean
        return (1 - struck) * clean + struck * evaluate(count, sources, stride)

    drawn = "averaged over {:,} draws of the errors" if struck else "with no errors to draw"
    return Estimator(
        f"closed form for one layer, {drawn}", _FEWEST_DRAWS, count, _CLOSED_TOLERANCE, work, draw
    )


def plan_shots(scoring: Scoring, seed: int, effort: float, progress: Progress) -> Estimator | str:
    """Take shots of the whole circuit, or of each edge's light cone where that is less work."""
    noisy, cones = scoring.noisy, None
    load = noisy.load
    if isinstance(noisy, LevelCircuit):
        steps = plan_cone_steps(
            noisy.logical.order, noisy.logical.pairs, noisy.logical.layers, _number_ends(scoring)
        )
        if steps is not None and (lighter := noisy.measure_steps(steps)).work < load.work:
            load, cones = lighter, partial(_sample_cones, noisy, steps, lighter, len(scoring.edges))
    if lacking := _find_lack(load, min(effort or 1, 1) * _MOST_FOR_FEWEST):
        return f"the fast engine would need {lacking}"
    require_memory(2 * load.amplitudes * BYTES_PER_AMPLITUDE, "The prediction")
    work = max(_SHOT_WORK, _SHOT_WORK_PER_GATE * scoring.native.two_qubit_gates)
    most = max(int(effort * min(work / load.work, _MOST_SHOTS)), _FEWEST_SHOTS if effort else _ROUGH_SHOTS)

    def draw(count: int, sources: int) -> Floats:
        # Noiseless shots get a seed of their own, since their error is added to the others' as independent.
        own = seed if sources else derive_seed(seed, "clean")
        if cones:
            ends = cones(count, own, sources, progress)
        else:
            bits = noisy.sample_outcomes(
                count, seed=own, memory=2 * _MEMORY, stage=STAGE, progress=progress, sources=sources
            )
            values = np.array(
                [bits[:, list(e.clbits)] @ (1 << np.arange(len(e.clbits))) for e in scoring.readout]
            )
            ends = (values[edge] for edge in scoring.edges)
        leads = np.zeros((2, count))
        for (u, v), weight, (one, other) in zip(scoring.edges, scoring.weights, ends, strict=True):
            leads += weight * scoring.tabulate_lead(u, v)[:, other, one]
        return leads.T

    method = "{:,} shots of the fast engine" + " on each edge's light cone" * bool(cones)
    first = min(max(int(min(effort, 1) * _USUAL_SHOTS), _FEWEST_SHOTS), most)
    return Estimator(method, first, most, _SHOT_TOLERANCE, load.work, draw)


def _find_lack(load: Load, most_work: float) -> str | None:
    if load.amplitudes * BYTES_PER_AMPLITUDE > _MEMORY:
        return f"a state of {format_bytes(load.amplitudes * BYTES_PER_AMPLITUDE)}"
    if load.work * _FEWEST_SHOTS > most_work:
        return f"about {format_seconds(load.work * _FEWEST_SHOTS / 1e9)} for {_FEWEST_SHOTS} shots"
    return None


def _sample_cones(
    noisy: LevelCircuit,
    steps: Ints,
    load: Load,
    edges: int,
    count: int,
    seed: int,
    sources: int,
    progress: Progress,
) -> Iterable[Ints]:
    """Give, for each edge, what its two ends read in each shot."""
    frames, logical, ends = noisy.frames, noisy.logical, np.empty((count, 2 * edges), np.uint8)

    def task(first: int, stop: int) -> None:
        values, most = (
            np.zeros((stop - first, max(steps[:, 3].max() + 1, 2 * edges)), np.uint8),
            2 * _MEMORY / BYTES_PER_AMPLITUDE,
        )
        if not take_shots(
            frames, logical, make_tables(frames, logical), steps, seed, first, sources, False, most, values
        ):
            raise KcutError("the errors of a shot spread its state beyond the memory")
        ends[first:stop] = values[:, : 2 * edges]

    run_batches(task, count, load.work, stage=STAGE, progress=progress)
    return (pair.astype(np.int64) for pair in ends.T.reshape(edges, 2, count))
