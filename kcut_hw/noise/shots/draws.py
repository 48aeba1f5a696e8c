"""The random numbers of a shot. Each depends on the seed and on its place alone, so threads cannot change a shot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.noise.model.pauli import Channel
from kcut_hw.system.kernels import subkernel

# Sources of errors, as bits of a mask.
GATES = 1
IDLING = 2
ALL_SOURCES = GATES | IDLING


class Shot(NamedTuple):
    """Which shot is taken, and which errors it may meet.

    Attributes:
        sources: the mask of the sources whose errors are applied.
        has_error: whether it is drawn among the shots with at least one error, though maybe from a masked source.
    """

    seed: int
    number: int
    sources: int = ALL_SOURCES
    has_error: bool = False


def tabulate_channels(channels: Sequence[Channel]) -> tuple[Floats, Ints]:
    """Give each channel's *thresholds*, which are the summed probabilities of its Paulis 1 to p, and its source."""
    probabilities = np.zeros((len(channels), 16))
    for row, channel in zip(probabilities, channels, strict=True):
        row[1 : len(channel.probabilities)] = channel.probabilities[1:]
    sources = [GATES if channel.source == "gates" else IDLING for channel in channels]
    return probabilities.cumsum(axis=1), np.array(sources, np.int64)


@subkernel
def later_shot(shot: Shot, offset: int) -> Shot:
    return Shot(shot.seed, shot.number + offset, shot.sources, shot.has_error)


@subkernel
def uniform(shot: Shot, draw: int) -> float:
    """Give the shot's random number in [0, 1) that has the place `draw`. Channel c takes the place c."""
    # SplitMix64's output function, once for the shot and once for the draw.
    value = np.uint64(shot.seed) << np.uint64(32)
    for part in (shot.number, draw):
        value += np.uint64(part + 1) * np.uint64(0x9E3779B97F4A7C15)
        value = (value ^ value >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        value = (value ^ value >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        value ^= value >> np.uint64(31)
    return float(value >> np.uint64(11)) * 2.0**-53


@subkernel
def first_above(sums: Floats, value: float) -> int:
    """Give the first place at which a running sum of probabilities exceeds `value`. The last sum must do so."""
    place = 0
    while sums[place] <= value:
        place += 1
    return place
