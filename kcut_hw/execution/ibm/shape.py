"""How a run's shots are laid out in one job, what that job will cost, and the limits that it must keep."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import ceil
from typing import TYPE_CHECKING

from qiskit import QuantumCircuit

from kcut_hw.errors import InputError
from kcut_hw.execution.job import CALIBRATION_CIRCUITS
from kcut_hw.execution.provider import JobShape
from kcut_hw.system.wording import format_seconds

if TYPE_CHECKING:
    from qiskit_ibm_runtime import IBMBackend

# From IBM's guides "Job limits" and "Maximum execution time". The client checks none of them.
MOST_EXECUTIONS = 10_000_000
MOST_SECONDS = 3 * 3600
MOST_TWO_QUBIT_GATES = 5_000_000
MOST_INSTRUCTIONS = 26_800_000
# The control instructions that a qubit needs for an operation, roughly. Any other is a pulse, or a two-qubit gate.
_INSTRUCTIONS = {"barrier": 0, "rz": 1, "delay": 1, "measure": 10}
_PER_PULSE = 2
_PER_TWO_QUBIT_GATE = 5
_PER_START = 50

# All circuits of a job get the same shots, so one copy of the QAOA circuit would spend two thirds of the job
# on calibration. With four it is one third. A reading is wrong about 2% of the time, so a shot of calibration
# adds far less variance than a shot of the run, and the standard error grows by only a few percent.
_COPIES = 4
_LEAST_CALIBRATION_SHOTS = 500
# As in the client: each randomisation has an overhead, so it gets about 64 shots or more.
_SHOTS_PER_RANDOMISATION = 64
_MOST_RANDOMISATIONS = 32

# IBM's guide "Workload usage" charges 2 s a job, and for each shot the repetition delay and the circuit with its
# reset. Its rule of thumb is 350 µs a shot at the usual delay of 250 µs, which leaves a margin of 100 µs.
# A shorter delay gets a margin in proportion, but no less than a guess at what a reset takes.
_SECONDS_PER_JOB = 2.0
_USUAL_REP_DELAY = 250e-6
_USUAL_MARGIN = 100e-6
_LEAST_MARGIN = 10e-6


def shape_job(
    backend: IBMBackend,
    shots: int,
    durations: Sequence[float],
    *,
    twirled: bool,
    rep_delay: float | None = None,
) -> JobShape:
    """Lay out a job of circuits with these durations, and estimate its QPU time.

    `rep_delay` is the pause between shots, or None for the device's default. All times are in seconds.

    Raises:
        InputError: naming the limit that the job would exceed.
    """
    circuits = len(durations)
    copies = max(min(shots // _LEAST_CALIBRATION_SHOTS, ceil(_COPIES / circuits)), 1)
    repeats = (copies,) * circuits + (1,) * CALIBRATION_CIRCUITS
    shots_each = ceil(shots / copies)
    randomisations = min(ceil(shots_each / _SHOTS_PER_RANDOMISATION), _MOST_RANDOMISATIONS) if twirled else 1
    group = ceil(shots_each / randomisations)

    executions = sum(repeats) * randomisations * group
    if executions > MOST_EXECUTIONS:
        raise _over_limit(f"{executions:,} executions with its calibration", f"{MOST_EXECUTIONS:,}")

    delay = _settle_rep_delay(backend, rep_delay)
    margin = min(max(_USUAL_MARGIN * delay / _USUAL_REP_DELAY, _LEAST_MARGIN), _USUAL_MARGIN)
    seconds = _SECONDS_PER_JOB + executions * (delay + margin + sum(durations) / circuits)
    if seconds > MOST_SECONDS:
        raise _over_limit(f"{format_seconds(seconds)} of QPU time", format_seconds(MOST_SECONDS))

    # The limit is loose, and allows the full margin: a job that is stopped is paid for and gives nothing.
    cautious_seconds = seconds + executions * (_USUAL_MARGIN - margin)
    time_limit = min(ceil(3 * cautious_seconds + 30), MOST_SECONDS)
    return JobShape(circuits, repeats, randomisations, group, seconds, time_limit)


def check_instructions(circuits: Sequence[QuantumCircuit], shape: JobShape) -> None:
    """Hold a job's distinct circuits, after twirling and decoupling, to the limits of the control system.

    Raises:
        InputError: naming the limit that the job would exceed.
    """
    remedy = "Use fewer layers or a smaller graph"
    instructions: Counter[int] = Counter()
    for circuit, copies in zip(circuits, shape.repeats, strict=True):
        if (gates := circuit.num_nonlocal_gates()) > MOST_TWO_QUBIT_GATES:
            raise _over_limit(
                f"{gates:,} two-qubit gates in one circuit", f"{MOST_TWO_QUBIT_GATES:,}", remedy
            )
        for qubit, count in enumerate(_count_instructions(circuit)):
            instructions[qubit] += count * copies * shape.randomisations

    qubit, count = instructions.most_common(1)[0]
    if count > MOST_INSTRUCTIONS:
        excess = f"about {count:,} control instructions on qubit {qubit}"
        raise _over_limit(excess, f"{MOST_INSTRUCTIONS:,}", f"{remedy}, or no twirling")


def _count_instructions(circuit: QuantumCircuit) -> list[int]:
    """Give the control instructions of each qubit."""
    counts = dict.fromkeys(circuit.qubits, _PER_START)
    for step in circuit.data:
        usual = _PER_PULSE if len(step.qubits) == 1 else _PER_TWO_QUBIT_GATE
        for qubit in step.qubits:
            counts[qubit] += _INSTRUCTIONS.get(step.name, usual)
    return list(counts.values())


def _settle_rep_delay(backend: IBMBackend, asked: float | None) -> float:
    """Give the pause between shots: the one that was asked for if the device allows it, or else its default."""
    configuration = backend.configuration()
    if asked is None:
        return getattr(configuration, "default_rep_delay", _USUAL_REP_DELAY)
    if not configuration.dynamic_reprate_enabled:
        raise InputError(
            f"{backend.name} has a fixed pause between shots. Take rep_delay out of the profile."
        )
    # The client converts from microseconds, which leaves the ends a last bit off.
    shortest, longest = (round(end, 12) for end in getattr(configuration, "rep_delay_range", (asked, asked)))
    if not shortest <= round(asked, 12) <= longest:
        raise InputError(
            f"The profile has rep_delay = {asked:g}, and {backend.name} allows {shortest:g} to {longest:g} seconds."
        )
    return asked


def _over_limit(excess: str, limit: str, remedy: str = "Take fewer shots") -> InputError:
    return InputError(f"The job would take {excess}, and IBM's limit is {limit}. {remedy}.")
