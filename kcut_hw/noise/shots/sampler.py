"""Exact shots of a routed circuit under the Pauli model."""

import logging
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.errors import KcutError
from kcut_hw.noise.model.pauli import Channel, pauli_channels
from kcut_hw.noise.model.restating import UnreadableBlueprintError
from kcut_hw.noise.shots.batches import fill_in_batches
from kcut_hw.noise.shots.draws import Shot
from kcut_hw.noise.shots.frames import Frames, make_frames
from kcut_hw.noise.shots.fused_shots import fill_fused_tables, make_fused_tables, take_fused_shots
from kcut_hw.noise.shots.fusion import FusedBlocks, fuse_circuit
from kcut_hw.noise.shots.level_shots import fill_level_tables, make_level_tables, take_level_shots
from kcut_hw.noise.shots.logical import LogicalCircuit, make_logical
from kcut_hw.noise.shots.order import Load, measure_load, plan_steps
from kcut_hw.noise.shots.state import BYTES_PER_AMPLITUDE, GATE, count_amplitudes
from kcut_hw.progress import Progress, silent
from kcut_hw.system.machine import memory_share
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.native import NativeCircuit
from kcut_hw.transpile.readout import Readout

log = logging.getLogger(__name__)

# Threads together keep their states within this many bytes, unless one state alone is larger.
_SHARED_MEMORY = 2**31
# A load is found from shots that are always the same, so it depends on the circuit alone.
_PILOT_SHOTS = [Shot(0, number) for number in range(64)]
_ROWS_AT_ONCE = 16384
# Rough nanoseconds of one core, as in `order.py`: for a fused block, and for each amplitude that a gate acts on.
_PER_BLOCK = 400
_PER_AMPLITUDE = 4.5
_BEYOND_MEMORY = (
    "The errors of a shot spread its state beyond the memory. Use a smaller graph or fewer layers, or in a study "
    "fewer workers."
)


@dataclass(frozen=True, eq=False)
class NoisyCircuit(ABC):
    """A routed circuit with its Pauli noise.

    Attributes:
        readout_errors: `[c, b]` is the probability that a b in classical bit c is read wrongly.
        columns: how the values that are read into slots make the columns of a shot. See the two kinds of circuit.
    """

    readout_errors: Floats
    columns: Ints

    @cached_property
    @abstractmethod
    def load(self) -> Load:
        """What one shot takes."""

    @abstractmethod
    def _take_shots(self, first: Shot, most: float, bits: Bools) -> bool:
        """Fill `bits` with the shots from `first` on. Give False if one needs over `most` amplitudes."""

    def sample_bits(
        self, shots: int, *, seed: int, memory: float, progress: Progress = silent, first: int = 0
    ) -> Bools:
        """Give a row for each shot and a column for each classical bit, as a device would.

        They are the shots from number `first` on, just as a longer run under that seed has them.
        """
        bits = self.sample_outcomes(shots, Shot(derive_seed(seed, "shots"), first), memory, progress)
        return flip_bits(bits, self.readout_errors, derive_seed(seed, "readout"), first)

    def sample_outcomes(self, shots: int, first: Shot, memory: float, progress: Progress) -> Bools:
        """Give the bits of the shots from `first` on, before their readout errors.

        Raises:
            KcutError: if some shot's state would take more than `memory` bytes.
        """

        def fill(start: int, rows: Bools) -> None:
            shot = first._replace(number=first.number + start)
            if not self._take_shots(shot, memory / BYTES_PER_AMPLITUDE, rows):
                raise KcutError(_BEYOND_MEMORY)

        room = min(_SHARED_MEMORY, memory_share() / 2)
        most_threads = room / (BYTES_PER_AMPLITUDE * self.load.amplitudes)
        bits = np.empty((shots, self.columns.size), np.bool_)
        fill_in_batches(fill, bits, self.load.work, progress, most_threads)
        return bits


@dataclass(frozen=True, eq=False)
class LevelCircuit(NoisyCircuit):
    """A circuit of our router, simulated on the levels of its vertices.

    Attributes:
        columns: `[slot, j]` is the column of a shot that gets bit j of that slot's value.
        given_steps: if any, they take the place of the steps for the whole circuit, whose slots are its vertices.
    """

    frames: Frames
    logical: LogicalCircuit
    given_steps: Ints | None = None

    @cached_property
    def steps(self) -> Ints:
        if self.given_steps is not None:
            return self.given_steps
        return plan_steps(self.logical.order, self.logical.pairs, self.logical.layers)

    @cached_property
    def pilot_dims(self) -> Ints:
        """The places of each vertex in a few shots."""
        tables = make_level_tables(self.logical)
        dims = []
        for shot in _PILOT_SHOTS:
            fill_level_tables(self.frames, self.logical, tables, shot)
            dims.append(tables.dims.copy())
        return np.array(dims)

    @cached_property
    def table_work(self) -> float:
        """Roughly the nanoseconds to draw one shot's errors and fill its tables."""
        logical = self.logical
        dim = float(self.pilot_dims[:, :-1].mean())
        errors = 4 * len(self.frames.steps)
        phases = dim**2 * (20 * logical.layers * len(logical.pairs) + 2 * len(logical.terms))
        mixers = 2 * len(logical.gates) * dim * (1 << logical.size)
        return errors + phases + mixers

    @cached_property
    def load(self) -> Load:
        state = measure_load(self.steps, self.pilot_dims)
        return Load(state.work + self.table_work, state.amplitudes)

    def _take_shots(self, first: Shot, most: float, bits: Bools) -> bool:
        tables = make_level_tables(self.logical)
        values = np.zeros((len(bits), len(self.columns)), np.uint8)
        fits = take_level_shots(self.frames, self.logical, tables, self.steps, first, most, values)
        bits[:, self.columns] = np.unpackbits(values[..., None], -1, self.logical.size, "little")
        return fits


@dataclass(frozen=True, eq=False)
class FusedCircuit(NoisyCircuit):
    """Any circuit, simulated on its qubits block by block. That is far slower than on levels.

    Attributes:
        columns: the qubit that each column of a shot reads.
    """

    blocks: FusedBlocks

    @cached_property
    def load(self) -> Load:
        tables = make_fused_tables(self.blocks)
        touched = most = 0.0
        for shot in _PILOT_SHOTS:
            steps = fill_fused_tables(self.blocks, tables, shot)
            sizes, peak = count_amplitudes(steps, tables.dims)
            touched += float(sizes[steps[:, 0] == GATE].sum())
            most = max(most, peak)
        return Load(_PER_BLOCK * len(tables.pairs) + _PER_AMPLITUDE * touched / len(_PILOT_SHOTS), most)

    def _take_shots(self, first: Shot, most: float, bits: Bools) -> bool:
        values = np.empty((len(bits), len(self.blocks.ranks)), np.uint8)
        fits = take_fused_shots(self.blocks, make_fused_tables(self.blocks), first, most, values)
        bits[:] = values[:, self.columns]
        return fits


def add_noise(
    native: NativeCircuit,
    blueprint: Blueprint | None,
    readout: Readout,
    calibration: Calibration,
    channels: list[Channel] | None = None,
) -> NoisyCircuit:
    """Prepare a circuit for sampling: on levels if it has a blueprint that can be read, and otherwise fused.

    `channels` spares working out the calibration's Pauli channels again.
    """
    channels = channels or pauli_channels(native, calibration)
    readout_errors = list_readout_errors(native, calibration)
    if blueprint is not None:
        try:
            logical = make_logical(blueprint, readout)
            return LevelCircuit(
                readout_errors, logical.clbits, make_frames(native, blueprint, channels), logical
            )
        except UnreadableBlueprintError as reason:
            log.warning("The fast engine takes its slower method for this circuit: %s.", reason)
    blocks = fuse_circuit(native, channels)
    return FusedCircuit(readout_errors, blocks.measured, blocks)


def list_readout_errors(native: NativeCircuit, calibration: Calibration) -> Floats:
    """Give the `readout_errors` of a `NoisyCircuit`."""
    return np.array([calibration.qubits[qubit].readout_errors for qubit in native.measured], np.float64)


def flip_bits(bits: Bools, probabilities: Floats, seed: int, first: int = 0) -> Bools:
    """Flip, in place, each bit b of column c with `probabilities[c, b]`. Row 0 is the shot with the number `first`."""
    # Each bit takes one step of the generator.
    rng = np.random.Generator(np.random.PCG64(seed).advance(first * bits.shape[1]))
    for start in range(0, len(bits), _ROWS_AT_ONCE):
        part = bits[start : start + _ROWS_AT_ONCE]
        part ^= rng.random(part.shape) < np.where(part, probabilities[:, 1], probabilities[:, 0])
    return bits
