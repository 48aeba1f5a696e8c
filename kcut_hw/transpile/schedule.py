"""When each gate runs, how long qubits wait, and the probability that nothing goes wrong."""

from dataclasses import dataclass
from math import exp, fsum, inf, log

from kcut_hw.transpile.device import Calibration, QubitData
from kcut_hw.transpile.native import NativeCircuit


@dataclass(frozen=True)
class Schedule:
    """Every gate runs as late as it can, as on IBM's devices, and all qubits are read together.

    Attributes:
        waits: for each gate, the seconds that each of its qubits then idles. A qubit is safe in `|0>` before
            its first gate, and of no interest after its last unless it is measured, so those waits are 0.
        seconds: from the first gate to the start of the readout.
    """

    waits: tuple[tuple[float, ...], ...]
    seconds: float


def schedule_circuit(native: NativeCircuit, calibration: Calibration) -> Schedule:
    """Time the gates by their calibrated durations."""
    # Time runs backwards from the readout.
    next_start = dict.fromkeys(native.measured, 0.0)
    waits: list[tuple[float, ...]] = []
    for name, qubits, _ in reversed(native.gates):
        seconds = calibration.by_gate[name, qubits].seconds
        # Most gates are on one qubit, and those never wait for a partner.
        if len(qubits) == 1:
            next_start[qubits[0]] = next_start.get(qubits[0], 0.0) + seconds
            waits.append((0.0,))
            continue
        end = max(next_start.get(qubit, 0.0) for qubit in qubits)
        gaps = (end - next_start.get(qubit, end) for qubit in qubits)
        # Less than this is a trace of rounding.
        waits.append(tuple(gap if gap > 1e-13 else 0.0 for gap in gaps))
        next_start.update(dict.fromkeys(qubits, end + seconds))
    return Schedule(tuple(reversed(waits)), max(next_start.values()))


def decay(qubit: QubitData, seconds: float) -> tuple[float, float]:
    """Give the shares of population and of coherence that are left after `seconds`. T2 is capped at 2*T1."""
    t1 = qubit.t1 or inf
    t2 = min(qubit.t2 or inf, 2 * t1)
    return exp(-seconds / t1), exp(-seconds / t2)


def idle_fidelity(qubit: QubitData, seconds: float) -> float:
    """Give the process fidelity of waiting."""
    population, coherence = decay(qubit, seconds)
    return (1 + population + 2 * coherence) / 4


def estimate_log_fidelity(native: NativeCircuit, calibration: Calibration) -> float:
    """Give the log of the probability of no error in any gate, wait or reading, were all errors Pauli errors."""
    fidelities = [1 - calibration.qubits[qubit].readout_error for qubit in native.measured]
    schedule = schedule_circuit(native, calibration)
    for (name, qubits, _), waits in zip(native.gates, schedule.waits, strict=True):
        # In dimension d, a Pauli error is 1 + 1/d times as likely as the average infidelity says.
        fidelities.append(1 - calibration.by_gate[name, qubits].error * (1 + 0.5 ** len(qubits)))
        if any(waits):
            for qubit, wait in zip(qubits, waits, strict=True):
                fidelities.append(idle_fidelity(calibration.qubits[qubit], wait))
    return fsum(log(max(fidelity, 1e-9)) for fidelity in fidelities)
