"""How a run's shots are laid out in one job, and what that job will cost."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import TYPE_CHECKING

from qiskit import QuantumCircuit

from kcut_hw.errors import InputError
from kcut_hw.execution.job import CALIBRATION_CIRCUITS
from kcut_hw.system.wording import format_seconds

if TYPE_CHECKING:
    from qiskit_ibm_runtime import IBMBackend

MOST_EXECUTIONS = 10_000_000
MOST_SECONDS = 3 * 3600
MOST_TWO_QUBIT_GATES = 5_000_000
MOST_INSTRUCTIONS = 26_800_000
# The control instructions that a qubit needs for an operation, roughly. Any other is a pulse, or a two-qubit gate.
_INSTRUCTIONS = {"barrier": 0, "rz": 1, "delay": 1, "measure": 10}
_PER_PULSE, _PER_TWO_QUBIT_GATE, _PER_START = 2, 5, 50

# All circuits of a job get the same shots, so one copy of the QAOA circuit would spend two thirds of the job
# on calibration. With four it is one third. A reading is wrong about 2% of the time, so a shot of calibration
# adds far less variance than a shot of the run, and the standard error grows by only a few percent.
_COPIES = 4
_LEAST_CALIBRATION_SHOTS = 500
# As in the client: each randomisation has an overhead, so it gets about 64 shots or more.
_SHOTS_PER_RANDOMISATION, _MOST_RANDOMISATIONS = 64, 32
# IBM's rule of thumb is 2 s and 350 µs an execution, of which 250 µs are the usual pause between shots.
_SECONDS_PER_JOB, _USUAL_PAUSE, _SECONDS_PER_EXECUTION = 2.0, 250e-6, 100e-6


@dataclass(frozen=True)
class JobShape:
    """A job holds `copies` of each of its `circuits` in turn, and then the calibration circuits.

    Attributes:
        randomisations: of each circuit; 1 without twirling.
        group: the shots of each randomisation.
        seconds: the estimated QPU time.
    """

    circuits: int
    copies: int
    randomisations: int
    group: int
    seconds: float

    @property
    def shots_each(self) -> int:
        return self.randomisations * self.group

    @property
    def shots(self) -> int:
        """Of each circuit: those asked for, rounded up to whole groups."""
        return self.copies * self.shots_each

    @property
    def repeats(self) -> list[int]:
        """How often each of `Job.natives` is in the job."""
        return [self.copies] * self.circuits + [1] * CALIBRATION_CIRCUITS

    @property
    def executions(self) -> int:
        return sum(self.repeats) * self.shots_each

    @property
    def time_limit(self) -> int:
        """The QPU seconds after which IBM stops the job. It is loose: a stopped job is paid for and gives nothing."""
        return min(ceil(3 * self.seconds + 30), MOST_SECONDS)


def shape_job(backend: IBMBackend, shots: int, durations: Sequence[float], *, twirled: bool) -> JobShape:
    """Lay out a job of circuits with these durations, in seconds.

    Raises:
        InputError: naming the limit that it would exceed. The client checks none of them.
    """
    copies = max(min(shots // _LEAST_CALIBRATION_SHOTS, ceil(_COPIES / len(durations))), 1)
    each = ceil(shots / copies)
    randomisations = min(ceil(each / _SHOTS_PER_RANDOMISATION), _MOST_RANDOMISATIONS) if twirled else 1
    group = ceil(each / randomisations)
    pause = max(getattr(backend.configuration(), "default_rep_delay", None) or 0, _USUAL_PAUSE)
    executions = (copies * len(durations) + CALIBRATION_CIRCUITS) * randomisations * group
    seconds = _SECONDS_PER_JOB + executions * (
        pause + _SECONDS_PER_EXECUTION + sum(durations) / len(durations)
    )
    if executions > MOST_EXECUTIONS:
        raise _over_limit(f"{executions:,} executions with its calibration", f"{MOST_EXECUTIONS:,}")
    if seconds > MOST_SECONDS:
        raise _over_limit(f"{format_seconds(seconds)} of QPU time", format_seconds(MOST_SECONDS))
    return JobShape(len(durations), copies, randomisations, group, seconds)


def check_instructions(circuits: Sequence[QuantumCircuit], shape: JobShape) -> None:
    """Hold a job's distinct circuits, after twirling and decoupling, to the limits of the control system."""
    load: Counter[object] = Counter()
    for circuit, times in zip(circuits, shape.repeats, strict=True):
        if (gates := circuit.num_nonlocal_gates()) > MOST_TWO_QUBIT_GATES:
            excess = f"{gates:,} two-qubit gates in one circuit"
            raise _over_limit(excess, f"{MOST_TWO_QUBIT_GATES:,}", "Use fewer layers or a smaller graph")
        own = Counter(dict.fromkeys(range(circuit.num_qubits), _PER_START))
        number = {qubit: index for index, qubit in enumerate(circuit.qubits)}
        for step in circuit.data:
            cost = _INSTRUCTIONS.get(step.name, _PER_PULSE if len(step.qubits) == 1 else _PER_TWO_QUBIT_GATE)
            own.update({number[qubit]: cost for qubit in step.qubits})
        load.update({qubit: count * times * shape.randomisations for qubit, count in own.items()})
    ((qubit, most),) = load.most_common(1)
    if most > MOST_INSTRUCTIONS:
        excess = f"about {most:,} control instructions on qubit {qubit}"
        raise _over_limit(
            excess, f"{MOST_INSTRUCTIONS:,}", "Use fewer layers or a smaller graph, or no twirling"
        )


def _over_limit(excess: str, limit: str, remedy: str = "Take fewer shots") -> InputError:
    return InputError(f"The job would take {excess}, and IBM's limit is {limit}. {remedy}.")
