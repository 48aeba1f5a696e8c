"""How much of the signal a network exposes to errors.

Not every error costs the same. A phase flip on a wire affects all bits of the parity that it holds, and a bit flip
affects all bits that are later recovered through it. Only the edges at those vertices lose their signal. So a network
that saves gates by long sums can keep less than one with more gates.
"""

from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.system.kernels import entry_kernel, inner_kernel
from kcut_hw.transpile.router.model.chip import ErrorRates
from kcut_hw.transpile.router.model.network import CX, Network

# The part of a gate's harm that comes from phase flips, fitted to predictions on generated graphs.
PHASE_PART = 0.3


class Exposure(NamedTuple):
    """The harm that a network would do per unit of each error rate.

    The unit is a typical gate between two plain vertices of the mean degree.

    Attributes:
        gate: by control and target.
        wait: by wire.
        clock: the layers of gates that each wire goes through.
    """

    gate: Floats
    wait: Floats
    clock: Ints

    def total(self, rates: ErrorRates) -> float:
        """Give the harm at these error rates."""
        return float((self.gate * rates.gate).sum() + (self.wait * rates.wait).sum())


def harm_of(ends: Floats) -> Floats:
    """Estimate the share of the edges that an error affects, from the share of their ends that it does."""
    return np.asarray(1 - (1 - np.minimum(ends, 1)) ** 2)


def measure_exposure(network: Network, wires: int, degrees: Ints, tied: tuple[int, ...]) -> Exposure:
    """Sum the harm over the gates and waits of a network on so many wires, for a graph with these degrees.

    `tied` are the bits that leave the network when their vertex closes early.
    """
    bits = len(network.origin)
    holds = np.zeros((wires, bits), np.bool_)
    holds[network.origin, np.arange(bits)] = True
    leaves_at = np.full(bits, -1)
    leaves_at.reshape(len(degrees), -1)[:, tied] = network.closed_at[:, None]
    shares = degrees / max(degrees.sum(), 1)
    exposure = Exposure(np.zeros((wires, wires)), np.zeros(wires), np.zeros(wires, np.int64))
    _sum_harm(np.ascontiguousarray(network.moves), holds, holds.copy(), leaves_at, shares, exposure)
    unit = harm_of(np.array(2 / len(degrees)))
    return Exposure(exposure.gate / unit, exposure.wait / unit, exposure.clock)


@entry_kernel
def _sum_harm(
    moves: Ints, holds: Bools, recovers: Bools, leaves_at: Ints, shares: Floats, exposure: Exposure
) -> None:
    """`holds[w]` has the bits in the parity on wire w, and `recovers[w]` those that are recovered through it."""
    clock = exposure.clock
    for step, (control, target, kind) in enumerate(moves):
        for bit in range(len(leaves_at)):
            if leaves_at[bit] == step:
                for wire in range(len(clock)):
                    holds[wire, bit] = recovers[wire, bit] = False
        start = max(clock[control], clock[target])
        for wire in (control, target):
            # Waiting mostly dephases.
            exposure.wait[wire] += (start - clock[wire]) * _harm_at(holds[wire], holds[wire], shares)
            clock[wire] = start + 1
        exposure.gate[control, target] += PHASE_PART * _harm_at(holds[control], holds[target], shares)
        exposure.gate[control, target] += (1 - PHASE_PART) * _harm_at(
            recovers[control], recovers[target], shares
        )
        if kind == CX:
            for bit in range(len(leaves_at)):
                holds[target, bit] ^= holds[control, bit]
                recovers[control, bit] ^= recovers[target, bit]


@inner_kernel
def _harm_at(first: Bools, second: Bools, shares: Floats) -> float:
    """Give `harm_of` the vertices that have a bit in either set, where each has its share of the ends of edges."""
    size = len(first) // len(shares)
    ends = 0.0
    for vertex in range(len(shares)):
        is_affected = False
        for bit in range(vertex * size, (vertex + 1) * size):
            is_affected |= first[bit] | second[bit]
        ends += is_affected * shares[vertex]
    return 1 - (1 - ends) ** 2
