"""Exact shots of a routed circuit under the Pauli model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.errors import KcutError
from kcut_hw.noise.batches import run_batches
from kcut_hw.noise.frames import GATES, IDLING, Frames, UnservedError, make_frames
from kcut_hw.noise.logical import Logical, make_logical
from kcut_hw.noise.order import Load, measure_load, plan_steps
from kcut_hw.noise.pauli import pauli_channels
from kcut_hw.noise.state import BYTES_PER_AMPLITUDE, Values, take_shots
from kcut_hw.noise.tables import fill_tables, make_tables
from kcut_hw.progress import Progress, silent
from kcut_hw.seeds import derive_seed
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.native import NativeCircuit
from kcut_hw.transpile.readout import Readout

ALL_SOURCES = GATES | IDLING
NO_BLUEPRINT = "the circuit was routed by Qiskit, and only those of our router can be read"
# Threads together keep their states within this many bytes, unless one state alone is larger.
_SHARED_MEMORY = 2**31
_PILOT_SHOTS = 64
_ROWS_AT_ONCE = 16384


@dataclass(frozen=True, eq=False)
class NoisyCircuit:
    """A routed circuit with its Pauli noise. `misread[c, b]` is the chance of misreading a b in classical bit c."""

    frames: Frames
    logical: Logical
    readout: Readout
    misread: Floats

    @cached_property
    def steps(self) -> Ints:
        return plan_steps(self.logical.order, self.logical.pairs, self.logical.layers)

    @cached_property
    def pilot_dims(self) -> Ints:
        """The places of each vertex in a few shots that are always the same, to size up the work."""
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

    @cached_property
    def load(self) -> Load:
        load = measure_load(self.steps, self.pilot_dims)
        return Load(load.work + self.table_work, load.amplitudes)

    def sample_values(
        self,
        shots: int,
        *,
        seed: int,
        memory: float,
        stage: str,
        progress: Progress,
        sources: int = ALL_SOURCES,
    ) -> Values:
        """Give what each vertex reads in each shot, before readout errors.

        Raises:
            KcutError: if some shot's state would take more than `memory` bytes.
        """
        values = np.empty((shots, self.logical.order), np.uint8)
        frames, logical, steps, most = self.frames, self.logical, self.steps, memory / BYTES_PER_AMPLITUDE

        def task(first: int, stop: int) -> None:
            tables, rows = make_tables(frames, logical), values[first:stop]
            if not take_shots(frames, logical, tables, steps, seed, first, sources, False, most, rows):
                raise KcutError(
                    "The errors of a shot spread its state beyond the memory. Use a smaller graph or fewer layers."
                )

        threads = max(int(_SHARED_MEMORY / (BYTES_PER_AMPLITUDE * self.load.amplitudes)), 1)
        run_batches(task, shots, self.load.work, stage=stage, progress=progress, most_threads=threads)
        return values

    def sample_bits(self, shots: int, *, seed: int, memory: float, progress: Progress = silent) -> Bools:
        """Give a row for each shot and a column for each classical bit, as a device would."""
        values = self.sample_values(
            shots, seed=derive_seed(seed, "shots"), memory=memory, stage="Sampling", progress=progress
        )
        bits = np.empty((shots, len(self.misread)), np.bool_)
        for (vertex, bit), clbit in np.ndenumerate(self.logical.clbits):
            bits[:, clbit] = values[:, vertex] >> bit & 1
        return flip_bits(bits, self.misread, derive_seed(seed, "readout"))


def add_noise(
    native: NativeCircuit, blueprint: Blueprint | None, readout: Readout, calibration: Calibration
) -> NoisyCircuit:
    """Prepare a circuit for sampling and prediction.

    Raises:
        UnservedError: if it is not one of our router's.
    """
    if blueprint is None:
        raise UnservedError(NO_BLUEPRINT)
    frames = make_frames(native, blueprint, pauli_channels(native, calibration))
    return NoisyCircuit(
        frames, make_logical(blueprint, readout), readout, misread_chances(native, calibration)
    )


def misread_chances(native: NativeCircuit, calibration: Calibration) -> Floats:
    return np.array([calibration.qubits[qubit].misread for qubit in native.measured], np.float64)


def flip_bits(bits: Bools, chances: Floats, seed: int) -> Bools:
    """Flip, in place, each bit b of column c with `chances[c, b]`."""
    rng = np.random.default_rng(seed)
    for first in range(0, len(bits), _ROWS_AT_ONCE):
        part = bits[first : first + _ROWS_AT_ONCE]
        part ^= rng.random(part.shape) < np.where(part, chances[:, 1], chances[:, 0])
    return bits
