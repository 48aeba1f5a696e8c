"""The fast engine: exact shots of the routed circuit under the Pauli twirl of a device's noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kcut_hw.arrays import Bools
from kcut_hw.errors import InputError
from kcut_hw.execution.job import Job
from kcut_hw.noise.model.pauli import pauli_channels
from kcut_hw.noise.shots.sampler import NoisyCircuit, add_noise, flip_bits
from kcut_hw.noise.shots.state import BYTES_PER_AMPLITUDE
from kcut_hw.progress import Progress
from kcut_hw.system.machine import memory_share, require_share
from kcut_hw.system.seeds import derive_seed
from kcut_hw.system.wording import format_bytes
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.native import NativeCircuit

_REMEDY = "Use a smaller or sparser graph, fewer layers or an encoding with fewer qubits"


@dataclass(frozen=True)
class FastEngine:
    compiled: Compiled
    calibration: Calibration
    name: str = "fast"
    noise_model: str = "Pauli twirl of gate errors and of relaxation while idle, asymmetric readout"
    remedy: str = _REMEDY

    @cached_property
    def noisy(self) -> NoisyCircuit:
        compiled = self.compiled
        return add_noise(compiled.native, compiled.blueprint, compiled.readout, self.calibration)

    def estimate_seconds(self, shots: int) -> float:
        return shots * self.noisy.load.work / 1e9

    def require_memory(self, shots: int) -> None:
        require_state(self.noisy.load.amplitudes)

    def sample(self, shots: int, seed: int, progress: Progress) -> Bools:
        return self.noisy.sample_bits(
            shots, seed=derive_seed(seed, "fast"), memory=_room(), progress=progress
        )

    def calibrate(self, job: Job, progress: Progress) -> tuple[Bools, ...]:
        return tuple(
            self._calibrate(
                circuit, job.prepared[index], job.shots, derive_seed(job.seed, "calibration", index)
            )
            for index, circuit in enumerate(job.calibration_circuits)
        )

    def _calibrate(self, circuit: NativeCircuit, pattern: Bools, shots: int, seed: int) -> Bools:
        # Without two-qubit gates there is one channel for each bit, whose X and Y flip it.
        flips = np.array([[c.chances[1::2].sum()] * 2 for c in pauli_channels(circuit, self.calibration)])
        prepared = flip_bits(np.tile(pattern, (shots, 1)), flips, derive_seed(seed, "gates"))
        return flip_bits(prepared, self.noisy.readout_errors, derive_seed(seed, "readout"))


def require_state(amplitudes: float) -> None:
    require_share(2 * amplitudes * BYTES_PER_AMPLITUDE, "The fast engine")
    if (needed := amplitudes * BYTES_PER_AMPLITUDE) > _room():
        raise InputError(
            f"The fast engine would need {format_bytes(needed)} of memory, and may take {format_bytes(_room())} "
            f"on this machine. {_REMEDY}. `kcut-hw resources` predicts far larger graphs at p=1."
        )


def _room() -> float:
    return float(memory_share() / 2)
