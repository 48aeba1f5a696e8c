"""Exact shots of a routed circuit under the Pauli model."""

import logging
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.errors import KcutError
from kcut_hw.noise.model.pauli import Channel, pauli_channels
from kcut_hw.noise.shots.batches import run_batches
from kcut_hw.noise.shots.frames import GATES, IDLING, Frames, UnreadableError, make_frames
from kcut_hw.noise.shots.fused_state import fill_program, make_program, take_fused_shots
from kcut_hw.noise.shots.fusion import Fused, fuse_circuit
from kcut_hw.noise.shots.logical import Logical, make_logical
from kcut_hw.noise.shots.order import Load, measure_load, plan_steps
from kcut_hw.noise.shots.state import BYTES_PER_AMPLITUDE, take_shots
from kcut_hw.noise.shots.tables import fill_tables, make_tables
from kcut_hw.progress import Progress, silent
from kcut_hw.system.machine import memory_share
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.native import NativeCircuit
from kcut_hw.transpile.readout import Readout

log = logging.getLogger(__name__)

ALL_SOURCES = GATES | IDLING
# Threads together keep their states within this many bytes, unless one state alone is larger.
_SHARED_MEMORY = 2**31
_PILOT_SHOTS = 64
_ROWS_AT_ONCE = 16384
# Nanoseconds of one core for a fused block of any size, and for each amplitude that it acts on.
_PER_BLOCK, _PER_AMPLITUDE = 400, 4.5


@dataclass(frozen=True, eq=False)
class NoisyCircuit(ABC):
    """A routed circuit with its Pauli noise. `readout_errors[c, b]` is the readout error of a b in classical bit c."""

    readout: Readout
    readout_errors: Floats

    @cached_property
    def load(self) -> Load:
        """Found from a few shots that are always the same, so it depends on the circuit alone."""
        return self._measure_load()

    def sample_bits(
        self, shots: int, *, seed: int, memory: float, progress: Progress = silent, first: int = 0
    ) -> Bools:
        """Give a row for each shot and a column for each classical bit, as a device would."""
        bits = self.sample_outcomes(
            shots,
            seed=derive_seed(seed, "shots"),
            memory=memory,
            stage="Sampling",
            progress=progress,
            first=first,
        )
        return flip_bits(bits, self.readout_errors, derive_seed(seed, "readout"), first)

    def sample_outcomes(
        self,
        shots: int,
        *,
        seed: int,
        memory: float,
        stage: str,
        progress: Progress,
        sources: int = ALL_SOURCES,
        first: int = 0,
    ) -> Bools:
        """Give the bits before readout errors.

        Raises:
            KcutError: if some shot's state would take more than `memory` bytes.
        """
        bits = np.empty((shots, len(self.readout_errors)), np.bool_)

        def task(start: int, stop: int) -> None:
            if not self._take_shots(
                seed, first + start, sources, memory / BYTES_PER_AMPLITUDE, bits[start:stop]
            ):
                raise KcutError(
                    "The errors of a shot spread its state beyond the memory. Use a smaller graph or fewer "
                    "layers, or in a study fewer workers."
                )

        room = min(_SHARED_MEMORY, memory_share() / 2)
        threads = max(int(room / (BYTES_PER_AMPLITUDE * self.load.amplitudes)), 1)
        run_batches(task, shots, self.load.work, stage=stage, progress=progress, most_threads=threads)
        return bits

    @abstractmethod
    def _measure_load(self) -> Load: ...

    @abstractmethod
    def _take_shots(self, seed: int, first: int, sources: int, most: float, bits: Bools) -> bool:
        """Fill `bits` with the shots from number `first` on. Give False if one needs over `most` amplitudes."""


@dataclass(frozen=True, eq=False)
class LevelCircuit(NoisyCircuit):
    """A circuit of our router, simulated on the levels of its vertices."""

    frames: Frames
    logical: Logical

    @cached_property
    def steps(self) -> Ints:
        return plan_steps(self.logical.order, self.logical.pairs, self.logical.layers)

    @cached_property
    def pilot_dims(self) -> Ints:
        """The places of each vertex in a few shots."""
        tables = make_tables(self.frames, self.logical)
        dims = np.empty((_PILOT_SHOTS, len(tables.dims)), np.int64)
        for shot in range(_PILOT_SHOTS):
            fill_tables(self.frames, self.logical, tables, 0, shot, ALL_SOURCES, False)
            dims[shot] = tables.dims
        return dims

    @cached_property
    def table_work(self) -> float:
        """Nanoseconds to draw one shot's errors and fill its tables."""
        logical, dim = self.logical, float(self.pilot_dims[:, :-1].mean())
        phases = dim**2 * (20 * logical.layers * len(logical.pairs) + 2 * len(logical.terms))
        return 4 * len(self.frames.steps) + phases + 2 * len(logical.gates) * dim * (1 << logical.size)

    def measure_steps(self, steps: Ints) -> Load:
        load = measure_load(steps, self.pilot_dims)
        return Load(load.work + self.table_work, load.amplitudes)

    def _measure_load(self) -> Load:
        return self.measure_steps(self.steps)

    def _take_shots(self, seed: int, first: int, sources: int, most: float, bits: Bools) -> bool:
        frames, logical = self.frames, self.logical
        tables, values = make_tables(frames, logical), np.zeros((len(bits), logical.order), np.uint8)
        fitted = take_shots(frames, logical, tables, self.steps, seed, first, sources, False, most, values)
        bits[:, logical.clbits] = values[:, :, None] >> np.arange(logical.size, dtype=np.uint8) & 1
        return fitted


@dataclass(frozen=True, eq=False)
class FusedCircuit(NoisyCircuit):
    """Any circuit, simulated on its qubits block by block. That is far slower than on levels."""

    fused: Fused

    def _measure_load(self) -> Load:
        fused, program = self.fused, make_program(self.fused)
        sizes = np.array([fill_program(fused, program, 0, shot, ALL_SOURCES) for shot in range(_PILOT_SHOTS)])
        work = _PER_BLOCK * len(fused.pairs) + _PER_AMPLITUDE * sizes[:, 2].mean()
        return Load(float(work), float(sizes[:, 1].max()))

    def _take_shots(self, seed: int, first: int, sources: int, most: float, bits: Bools) -> bool:
        return take_fused_shots(self.fused, make_program(self.fused), seed, first, sources, most, bits)


def add_noise(
    native: NativeCircuit,
    blueprint: Blueprint | None,
    readout: Readout,
    calibration: Calibration,
    channels: list[Channel] | None = None,
) -> NoisyCircuit:
    """Prepare a circuit for sampling and prediction."""
    channels = channels or pauli_channels(native, calibration)
    misread = np.array([calibration.qubits[qubit].readout_errors for qubit in native.measured], np.float64)
    if blueprint is not None:
        try:
            frames = make_frames(native, blueprint, channels)
            return LevelCircuit(readout, misread, frames, make_logical(blueprint, readout))
        except UnreadableError as reason:
            log.warning("The fast engine takes its slower method for this circuit: %s.", reason)
    return FusedCircuit(readout, misread, fuse_circuit(native, channels))


def flip_bits(bits: Bools, chances: Floats, seed: int, first: int = 0) -> Bools:
    """Flip, in place, each bit b of column c with `chances[c, b]`."""
    rng = np.random.Generator(np.random.PCG64(seed).advance(first * bits.shape[1]))
    for start in range(0, len(bits), _ROWS_AT_ONCE):
        part = bits[start : start + _ROWS_AT_ONCE]
        part ^= rng.random(part.shape) < np.where(part, chances[:, 1], chances[:, 0])
    return bits
