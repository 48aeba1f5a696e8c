"""Samples of the lead from shots of the fast engine, on the whole circuit or on each edge's light cone."""

from dataclasses import replace
from math import hypot, sqrt

import numpy as np

from kcut_hw.arrays import Floats
from kcut_hw.noise.prediction.sampling import FEWEST_SAMPLES, MOST_WORK, LeadSampler
from kcut_hw.noise.prediction.scoring import PredictionTask, ScoredCircuit
from kcut_hw.noise.shots.draws import Shot
from kcut_hw.noise.shots.order import Load, plan_cone_steps
from kcut_hw.noise.shots.sampler import LevelCircuit, NoisyCircuit
from kcut_hw.noise.shots.state import BYTES_PER_AMPLITUDE
from kcut_hw.system.machine import require_memory
from kcut_hw.system.seeds import derive_seed
from kcut_hw.system.wording import format_bytes, format_seconds

# These limits are a choice of how long to wait. scripts/benchmark_prediction.py shows the times and errors they give.
# A prediction may take this much work, or so much for each two-qubit gate if that is more.
_WORK = 5e9
_WORK_PER_GATE = 1.5e7
# The shots at an effort of 0, those that even a circuit with little scatter gets, and the most.
_ROUGH_SHOTS = 60
_USUAL_SHOTS = 10_000
_MOST_SHOTS = 40_000
# The standard error to reach, as a share of the ideal's lead. The model itself is good to about a tenth of the lead.
_TOLERANCE = 0.008
# Bytes for a typical shot's state. One with unusual errors may take twice as many.
_MEMORY = 2**31


class ShotsTooCostlyError(Exception):
    """Even the fewest shots would take too much time or memory. The message says how much."""


def plan_shots(task: PredictionTask) -> LeadSampler:
    """Give a sampler that takes shots of the whole circuit, or of each edge's light cone where that is less work.

    Raises:
        ShotsTooCostlyError: if neither is within the limits.
    """
    scored = task.scored
    noisy, edge_columns = _choose_circuit(scored)
    _check_load(noisy.load, task.effort)

    def draw(count: int, sources: int) -> Floats:
        # Noiseless shots get a seed of their own, since their error is added to the others' as independent.
        seed = task.seed if sources else derive_seed(task.seed, "clean")
        bits = noisy.sample_outcomes(count, Shot(seed, 0, sources), 2 * _MEMORY, task.progress)
        leads = np.zeros((2, count))
        for edge, columns in enumerate(edge_columns):
            values = bits[:, columns] @ (1 << np.arange(len(columns)))
            leads += scored.weights[edge] * scored.tabulate_lead(edge)[:, values]
        return leads.T

    method = "{:,} shots of the fast engine"
    if noisy is not scored.noisy:
        method += " on each edge's light cone"
    affordable = max(_WORK, _WORK_PER_GATE * scored.native.two_qubit_gates) / noisy.load.work
    most = max(
        int(task.effort * min(affordable, _MOST_SHOTS)), FEWEST_SAMPLES if task.effort else _ROUGH_SHOTS
    )
    usual = max(int(min(task.effort, 1) * _USUAL_SHOTS), FEWEST_SAMPLES)
    return LeadSampler(method, min(usual, most), most, _TOLERANCE, noisy.load.work, draw)


def foresee_shots(task: PredictionTask, shots: LeadSampler) -> tuple[float, float]:
    """Give about the work and the standard error of a prediction from shots that scatter as random colourings do."""
    k = task.scored.problem.k
    deviation = hypot(*task.scored.weights) * sqrt(k - 1) / k
    needed = shots.count_needed(task, deviation, task.ideal_lead or 0)
    count = min(max(needed, shots.first), shots.most)
    return count * shots.work, deviation / sqrt(count)


def _choose_circuit(scored: ScoredCircuit) -> tuple[NoisyCircuit, list[list[int]]]:
    """Give the circuit that is less work, and for each edge the columns of its shots that hold the edge's bits."""
    whole = scored.noisy
    if isinstance(whole, LevelCircuit):
        logical = whole.logical
        ends = scored.logical_edges
        steps = plan_cone_steps(logical.order, logical.pairs, logical.layers, ends)
        columns = np.arange(ends.size * logical.size).reshape(-1, 2, logical.size)
        cones = replace(whole, columns=columns.reshape(-1, logical.size), given_steps=steps)
        if steps is not None and cones.load.work < whole.load.work:
            # A fixed vertex has no bits.
            has_bits = ends < logical.order
            return cones, [columns[edge, own].ravel().tolist() for edge, own in enumerate(has_bits)]
    return whole, scored.edge_clbits


def _check_load(load: Load, effort: float) -> None:
    memory = load.amplitudes * BYTES_PER_AMPLITUDE
    if memory > _MEMORY:
        raise ShotsTooCostlyError(f"the fast engine would need a state of {format_bytes(memory)}")
    work = load.work * FEWEST_SAMPLES
    if work > min(effort or 1, 1) * MOST_WORK:
        time = format_seconds(work / 1e9)
        raise ShotsTooCostlyError(f"the fast engine would need about {time} for {FEWEST_SAMPLES} shots")
    require_memory(2 * memory, "The prediction")
