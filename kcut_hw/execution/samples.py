"""What a job is given and what comes back."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from kcut_hw.arrays import Bools
from kcut_hw.progress import Progress
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.native import NativeCircuit, NativeGate


@dataclass(frozen=True, eq=False)
class Samples:
    """Raw bits, with a row for each shot and a column for each classical bit.

    Attributes:
        shots: of the QAOA circuit.
        calibration: of each calibration circuit in turn.
        prepared: one row for each calibration circuit: the bits that it prepared.
        group: how many shots in a row share one random twirl; 1 without twirling.
    """

    shots: Bools
    calibration: tuple[Bools, ...]
    prepared: Bools
    job_ids: tuple[str, ...]
    group: int = 1


class Engine(Protocol):
    """Something that turns a circuit and its calibration circuits into shots, here and now."""

    @property
    def name(self) -> str: ...

    @property
    def noise_model(self) -> str:
        """A few words on the noise that it applies."""

    def check_cost(self, shots: int, *, consent: bool) -> None:
        """Refuse what cannot fit in memory, or would take hours without `consent`."""

    def sample(self, shots: int, *, seed: int, progress: Progress) -> Samples: ...


def calibration_patterns(bits: int) -> Bools:
    """Give 0101... and 1010...: each qubit is read in both states, among neighbours as mixed as in a real shot."""
    return np.asarray((np.arange(bits) + np.arange(2)[:, None]) % 2 == 1)


def calibration_circuits(native: NativeCircuit, calibration: Calibration) -> list[NativeCircuit]:
    """Prepare each of `calibration_patterns` on the qubits that `native` measures."""

    def flip(qubit: int) -> list[NativeGate]:
        for name, angles, times in (
            ("x", (), 1),
            ("sx", (), 2),
            ("rx", (np.pi,), 1),
            ("u", (np.pi, 0, 0), 1),
        ):
            if (name, (qubit,)) in calibration.by_gate:
                return [NativeGate(name, (qubit,), angles)] * times
        return [NativeGate("u3", (qubit,), (np.pi, 0, 0))]

    return [
        NativeCircuit(
            tuple(gate for c in np.flatnonzero(row) for gate in flip(native.measured[c])), native.measured
        )
        for row in calibration_patterns(len(native.measured))
    ]


def job_circuits(native: NativeCircuit, calibration: Calibration) -> list[NativeCircuit]:
    """Give the QAOA circuit and then its calibration circuits."""
    return [native, *calibration_circuits(native, calibration)]
