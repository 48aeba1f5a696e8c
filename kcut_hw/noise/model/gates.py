"""The noise that follows each gate of a scheduled circuit. Every simulator works from this one description.

A gate is followed by a depolarizing channel and then by relaxation for its duration, sized so that together
they have the reported error. A waiting qubit relaxes. Readout flips bits at each qubit's own two rates.
"""

from dataclasses import dataclass
from math import prod

from kcut_hw.transpile.device import Calibration, GateData
from kcut_hw.transpile.schedule import idle_fidelity


@dataclass(frozen=True)
class GateNoise:
    """With the probability `depolarizing`, the gate's qubits become fully mixed. Then each relaxes for `seconds`."""

    depolarizing: float
    seconds: float


def gate_noise(gate: GateData, calibration: Calibration) -> GateNoise:
    """Size a gate's noise so that its average fidelity is 1 less the reported error.

    Relaxation stands alone where it already exceeds that error.
    """
    dim = 2 ** len(gate.qubits)
    process_fidelity = prod(idle_fidelity(calibration.qubits[qubit], gate.seconds) for qubit in gate.qubits)
    average_fidelity = (dim * process_fidelity + 1) / (dim + 1)
    missing_error = min(gate.error, dim / (dim + 1)) - (1 - average_fidelity)
    # Where relaxation wipes out the state, nothing before it matters.
    if missing_error <= 0 or dim * average_fidelity <= 1:
        return GateNoise(0.0, gate.seconds)
    depolarizing = dim * missing_error / (dim * average_fidelity - 1)
    # A stronger channel would not be completely positive.
    return GateNoise(min(depolarizing, dim**2 / (dim**2 - 1)), gate.seconds)
