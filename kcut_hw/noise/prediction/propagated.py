"""Predictions by Pauli propagation. They serve any native circuit, and have no sampling error."""

from collections.abc import Sequence
from math import inf

from kcut_hw.noise.model.pauli import Channel
from kcut_hw.noise.prediction.result import Losses, Prediction
from kcut_hw.noise.prediction.rotations import list_steps
from kcut_hw.noise.prediction.scoring import PredictionTask
from kcut_hw.noise.prediction.stage import STAGE
from kcut_hw.propagation.estimate import (
    MOST_TRUNCATION,
    Observable,
    Propagator,
    TruncatedMean,
    plan_propagation,
)
from kcut_hw.propagation.program import make_program

# An edge's observable has a term for each value of its bits.
_MOST_BITS = 12
# Rough nanoseconds of planning: to bring one gate into the frame, and for each pair of two-qubit gates.
_PER_GATE = 3e4
_PER_PAIR = 100


def predict_by_propagation(
    task: PredictionTask, work: float, most_truncation: float = inf
) -> Prediction | None:
    """Give None unless this much work brings the truncation within `most_truncation`, and far below the lead."""
    found = propagate_lead(task, task.scored.channels, work)
    if found is None or found.truncation > most_truncation:
        return None
    cut, raw_cut = (task.scored.problem.random_cut + found.means).tolist()
    losses = _split_loss(task, found, work) if task.split else None
    return Prediction(cut, found.method, 0.0, raw_cut, losses, found.truncation)


def propagate_lead(task: PredictionTask, channels: Sequence[Channel], work: float) -> TruncatedMean | None:
    """Give the lead under these channels in both views, if this much work makes it accurate enough to be of use."""
    propagator = _plan(task, channels, work)
    found = propagator.settle(task.ideal_lead, work, STAGE, task.progress) if propagator else None
    return found if found and found.is_within(MOST_TRUNCATION, task.ideal_lead) else None


def _split_loss(task: PredictionTask, found: TruncatedMean, work: float) -> Losses | None:
    """Propagate again at the same threshold: with each source of errors alone, and with none if that is not known."""
    scored = task.scored

    def tick(done: int) -> None:
        task.progress(STAGE, done, len(scored.edges))

    def lead_under(source: str | None) -> float | None:
        propagator = _plan(task, [channel for channel in scored.channels if channel.source == source], work)
        rows = propagator.run(found.threshold, 2 * work, tick) if propagator else None
        return None if rows is None else float(scored.weights @ rows[:, 0])

    noiseless = lead_under(None) if task.ideal_lead is None else task.ideal_lead
    if (
        noiseless is None
        or (idling := lead_under("idling")) is None
        or (gates := lead_under("gates")) is None
    ):
        return None
    mitigated, raw = found.means.tolist()
    return Losses.split(noiseless - mitigated, idling - gates, mitigated - raw, found.truncation)


def _plan(task: PredictionTask, channels: Sequence[Channel], work: float) -> Propagator | None:
    """Give None if planning alone would take more than `work`, or if an edge has too many bits."""
    scored = task.scored
    native = scored.native
    if _PER_GATE * len(native.gates) + _PER_PAIR * native.two_qubit_gates**2 > work:
        return None
    wires = [native.qubits.index(qubit) for qubit in native.measured]
    observables = []
    for edge, clbits in enumerate(scored.edge_clbits):
        if len(clbits) > _MOST_BITS:
            return None
        qubits = tuple(wires[clbit] for clbit in clbits)
        observables.append(Observable(qubits, scored.tabulate_lead(edge), scored.weights[edge]))

    task.progress(STAGE, 0, None)
    program = make_program(list_steps(native, scored.blueprint, channels), len(native.qubits))
    return plan_propagation(program, observables, work, task.progress)
