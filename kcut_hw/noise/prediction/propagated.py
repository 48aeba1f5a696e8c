"""Predictions by Pauli propagation. They serve any native circuit, and have no sampling error."""

from collections.abc import Sequence

from kcut_hw.noise.model.pauli import Channel
from kcut_hw.noise.prediction.result import Losses, Prediction
from kcut_hw.noise.prediction.scoring import Scoring
from kcut_hw.noise.prediction.stage import STAGE
from kcut_hw.noise.prediction.turns import list_steps
from kcut_hw.progress import Progress
from kcut_hw.propagation.estimate import Estimate, Observable, Propagator, plan_propagation
from kcut_hw.propagation.program import make_program

_MOST_BITS = 12
# Nanoseconds to bring one gate into the frame, and for each pair of a rotation and a two-qubit gate.
_PER_GATE, _PER_PAIR = 3e4, 100


def propagate_cut(
    scoring: Scoring, channels: Sequence[Channel], lead: float | None, work: float, progress: Progress
) -> Estimate | None:
    """Give the lead under these channels, if that can be had for this much work."""
    propagator = _plan(scoring, channels, work, progress)
    return propagator.settle(lead, work, STAGE, progress) if propagator else None


def describe_estimate(
    scoring: Scoring, found: Estimate, lead: float | None, work: float, progress: Progress, *, split: bool
) -> Prediction:
    cut, raw_cut = (scoring.problem.random_cut + found.means).tolist()
    losses = _split_loss(scoring, found, lead, work, progress) if split else None
    return Prediction(cut, found.method, 0.0, raw_cut, losses, found.truncation)


def _split_loss(
    scoring: Scoring, found: Estimate, lead: float | None, work: float, progress: Progress
) -> Losses | None:
    """Gates and idling each get the mean of what they cost alone and on top of the other. Readout comes last."""
    means = [] if lead is None else [lead]
    for source in ("none", "idling", "gates")[len(means) :]:
        propagator = _plan(
            scoring, [each for each in scoring.channels if each.source == source], work, progress
        )
        if propagator is None:
            return None
        rows = propagator.run(
            found.threshold, 2 * work, lambda done: progress(STAGE, done, len(scoring.edges))
        )
        if rows is None:
            return None
        means.append(float(propagator.weights @ rows[:, 0]))
    (mitigated, raw), gap = found.means.tolist(), means[1] - means[2]
    both = means[0] - mitigated
    return Losses((both + gap) / 2, (both - gap) / 2, mitigated - raw, found.truncation)


def _plan(
    scoring: Scoring, channels: Sequence[Channel], work: float, progress: Progress
) -> Propagator | None:
    native, readout = scoring.native, scoring.readout
    wires, observables = [native.qubits.index(qubit) for qubit in native.measured], []
    if _PER_GATE * len(native.gates) + _PER_PAIR * native.two_qubit_gates**2 > work:
        return None
    for (u, v), weight in zip(scoring.edges.tolist(), scoring.weights.tolist(), strict=True):
        if len(clbits := readout[u].clbits + readout[v].clbits) > _MOST_BITS:
            return None
        observables.append(
            Observable(tuple(wires[c] for c in clbits), scoring.tabulate_lead(u, v).reshape(2, -1), weight)
        )
    progress(STAGE, 0, None)
    program = make_program(list_steps(native, scoring.blueprint, channels), len(native.qubits))
    return plan_propagation(program, observables, work, progress)
