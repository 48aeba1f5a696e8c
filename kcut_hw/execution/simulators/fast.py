"""The engine `fast`: exact shots of the routed circuit under the Pauli twirl of a device's noise."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np

from kcut_hw.arrays import Bools
from kcut_hw.errors import InputError
from kcut_hw.execution.job import Job
from kcut_hw.execution.simulators.checkpoints import Checkpoints
from kcut_hw.noise.model.pauli import pauli_channels
from kcut_hw.noise.shots.sampler import NoisyCircuit, add_noise, flip_bits
from kcut_hw.noise.shots.state import BYTES_PER_AMPLITUDE
from kcut_hw.progress import Progress
from kcut_hw.system.machine import memory_share, require_share
from kcut_hw.system.seeds import derive_seed
from kcut_hw.system.threads import thread_count
from kcut_hw.system.wording import format_bytes
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration

# What each thread does between two checkpoints. With fewer shots, threads would often wait for the slowest one.
_SECONDS_PER_BATCH = 15
_LEAST_SHOTS_PER_BATCH = 8


@dataclass(frozen=True)
class FastEngine:
    """Samples one circuit. Each shot has random numbers of its own, so it is the same in whichever batch."""

    compiled: Compiled
    calibration: Calibration

    name = "fast"
    noise_model = "Pauli twirl of gate errors and of relaxation while idle, asymmetric readout"
    remedy = "Use a smaller or sparser graph, fewer layers or an encoding with fewer qubits"

    @cached_property
    def noisy(self) -> NoisyCircuit:
        compiled = self.compiled
        return add_noise(compiled.native, compiled.blueprint, compiled.readout, self.calibration)

    def estimate_seconds(self, shots: int) -> float:
        return shots * self.noisy.load.work / 1e9

    def require_memory(self, shots: int) -> None:
        require_state(self.noisy.load.amplitudes)

    def sample(self, shots: int, seed: int, progress: Progress, checkpoints: Checkpoints) -> Bools:
        """Give a row for each shot and a column for each classical bit."""
        per_thread = max(ceil(_SECONDS_PER_BATCH / self.estimate_seconds(1)), _LEAST_SHOTS_PER_BATCH)

        def sample_batch(_: int, first: int) -> Bools:
            return self.noisy.sample_bits(
                min(per_thread * thread_count(), shots - first),
                first=first,
                seed=derive_seed(seed, "fast"),
                memory=_room(),
                progress=lambda stage, done, _: progress(stage, first + done, shots),
            )

        return checkpoints.gather(shots, seed, sample_batch)

    def calibrate(self, job: Job, progress: Progress) -> tuple[Bools, ...]:
        """Give the shots of each of the job's calibration circuits."""
        shots = []
        for index, circuit in enumerate(job.calibration_circuits):
            seed = derive_seed(job.seed, "calibration", index)
            # Without two-qubit gates there is one channel for each bit, whose X and Y flip it, be it 0 or 1.
            channels = pauli_channels(circuit, self.calibration)
            flips = np.array([[channel.probabilities[1::2].sum()] * 2 for channel in channels])
            prepared = flip_bits(
                np.tile(job.prepared[index], (job.shots, 1)), flips, derive_seed(seed, "gates")
            )
            shots.append(flip_bits(prepared, self.noisy.readout_errors, derive_seed(seed, "readout")))
        return tuple(shots)


def require_state(amplitudes: float) -> None:
    """Refuse a state of so many amplitudes if it would take over half of this process's memory."""
    needed = amplitudes * BYTES_PER_AMPLITUDE
    require_share(2 * needed, "The fast engine")
    if needed > _room():
        raise InputError(
            f"The fast engine would need {format_bytes(needed)} of memory, and may take {format_bytes(_room())} "
            f"on this machine. {FastEngine.remedy}. `kcut-hw resources` predicts far larger graphs at p=1."
        )


def _room() -> float:
    return memory_share() / 2
