"""How a run's shots are laid out in one job, and what that job will cost."""

from dataclasses import dataclass
from math import ceil

from qiskit_ibm_runtime import IBMBackend

from kcut_hw.errors import InputError
from kcut_hw.units import format_seconds

CALIBRATION_CIRCUITS = 2
MOST_EXECUTIONS = 10_000_000
MOST_SECONDS = 3 * 3600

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
    """A job holds `copies` of the QAOA circuit and then the calibration circuits.

    Attributes:
        randomisations: of each circuit; 1 without twirling.
        group: the shots of each randomisation.
        seconds: the estimated QPU time.
    """

    copies: int
    randomisations: int
    group: int
    seconds: float

    @property
    def shots_each(self) -> int:
        return self.randomisations * self.group

    @property
    def shots(self) -> int:
        """Of the QAOA circuit: those asked for, rounded up to whole groups."""
        return self.copies * self.shots_each

    @property
    def executions(self) -> int:
        return (self.copies + CALIBRATION_CIRCUITS) * self.shots_each

    @property
    def time_limit(self) -> int:
        """The QPU seconds after which IBM stops the job. It is loose: a stopped job is paid for and gives nothing."""
        return min(ceil(3 * self.seconds + 30), MOST_SECONDS)


def shape_job(backend: IBMBackend, shots: int, circuit_seconds: float, *, twirled: bool) -> JobShape:
    """Lay out a job.

    Raises:
        InputError: naming the limit that it would exceed. The client checks none of them.
    """
    configuration = backend.configuration()
    most_each = getattr(configuration, "max_shots", None) or MOST_EXECUTIONS
    if twirled and most_each > _MOST_RANDOMISATIONS:
        most_each -= _MOST_RANDOMISATIONS
    copies = max(min(shots // _LEAST_CALIBRATION_SHOTS, _COPIES), ceil(shots / most_each))
    each = ceil(shots / copies)
    randomisations = min(ceil(each / _SHOTS_PER_RANDOMISATION), _MOST_RANDOMISATIONS) if twirled else 1
    group = ceil(each / randomisations)
    pause = max(getattr(configuration, "default_rep_delay", None) or 0, _USUAL_PAUSE)
    executions = (copies + CALIBRATION_CIRCUITS) * randomisations * group
    seconds = _SECONDS_PER_JOB + executions * (pause + _SECONDS_PER_EXECUTION + circuit_seconds)
    shape = JobShape(copies, randomisations, group, seconds)
    _check_limits(shape, getattr(configuration, "max_experiments", None))
    return shape


def _check_limits(shape: JobShape, most_circuits: int | None) -> None:
    circuits = shape.copies + CALIBRATION_CIRCUITS
    if shape.executions > MOST_EXECUTIONS:
        excess = (
            f"{shape.executions:,} executions with its calibration, and IBM's limit is {MOST_EXECUTIONS:,}"
        )
    elif shape.seconds > MOST_SECONDS:
        excess = (
            f"{format_seconds(shape.seconds)} of QPU time, and IBM's limit is {format_seconds(MOST_SECONDS)}"
        )
    elif most_circuits and circuits > most_circuits:
        excess = (
            f"{circuits} circuits of {shape.shots_each:,} shots, and the device's limit is {most_circuits}"
        )
    else:
        return
    raise InputError(f"The job would take {excess}. Take fewer shots.")
