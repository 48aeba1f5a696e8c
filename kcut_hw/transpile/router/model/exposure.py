"""How much of the signal a network exposes to errors.

Not every error costs the same. A phase flip on a wire strikes all bits of the parity that it holds, and a bit flip
strikes all bits that are later recovered through it. Only the edges at those vertices lose their signal. So a network
that saves gates by long sums can keep less than one with more gates.
"""

from typing import NamedTuple

import networkx as nx
import numpy as np

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.system.kernels import entry_kernel, inner_kernel
from kcut_hw.system.kernels.internals import by_reference
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.router.model.chip import coupler_error
from kcut_hw.transpile.router.model.network import Network
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.schedule import idle_fidelity

# The part of a gate's harm that comes from phase flips, fitted to predictions on generated graphs.
PHASE_PART = 0.3
# The one-qubit pulses on each wire that go with a two-qubit gate.
_PULSES = 1.5
_FAINTEST = 1e-9


class ErrorRates(NamedTuple):
    """The chance of an error over a typical gate's: for a gate on two wires, a wait of one layer, a reading."""

    gate: Floats
    wait: Floats
    reading: Floats


def list_error_rates(graph: nx.Graph, calibration: Calibration) -> ErrorRates:
    """Wire w is the w-th lowest physical qubit of `graph`."""
    qubits = sorted(graph)
    pulse_error, pulse_seconds = np.zeros((2, len(calibration.qubits)))
    for gate in calibration.gates:
        if gate.name == "sx":
            pulse_error[gate.qubits], pulse_seconds[gate.qubits] = gate.error, gate.seconds
    chances = np.zeros((len(calibration.qubits),) * 2)
    for a, b in graph.edges:
        # The factors turn average errors into the chance of any Pauli error.
        pulses = 1.5 * _PULSES * (pulse_error[a] + pulse_error[b])
        chances[a, b] = chances[b, a] = 1.25 * coupler_error(graph, (a, b)) + pulses + _FAINTEST
    layer = np.median([gates[0].seconds for _, _, gates in graph.edges(data="gates")])
    layer += _PULSES * np.median(pulse_seconds[qubits])
    waits = drop_last_bits([1 - idle_fidelity(calibration.qubits[qubit], float(layer)) for qubit in qubits])
    typical = np.median(chances[chances > 0])
    readings = np.array([calibration.qubits[qubit].readout_error for qubit in qubits])
    return ErrorRates(chances[qubits][:, qubits] / typical, waits / typical, readings / typical)


class Exposure(NamedTuple):
    """The harm that a network would do per unit of each error rate, and its layers of gates.

    The unit is a typical gate between two plain vertices of the mean degree. `gate` is by control and target.
    """

    gate: Floats
    wait: Floats
    depth: int

    def total(self, rates: ErrorRates) -> float:
        return float((self.gate * rates.gate).sum() + (self.wait * rates.wait).sum())


class _Walk(NamedTuple):
    """`held[0, w]` has the bits that wire w holds. `held[1, :, b]` has the wires that add up to bit b."""

    held: Bools
    leaves_at: Ints
    shares: Floats
    clock: Ints
    gate: Floats
    wait: Floats


def measure_exposure(network: Network, wires: int, degrees: Ints, tied: tuple[int, ...]) -> Exposure:
    """Sum `1 - (1 - s)**2` over gates and waits, where the vertices struck have the share s of all ends of edges.

    `tied` are the bits that leave the network when their vertex closes early.
    """
    bits, vertices = len(network.origin), len(degrees)
    held = np.zeros((2, wires, bits), np.bool_)
    held[:, network.origin, np.arange(bits)] = True
    leaves_at = np.full((vertices, bits // vertices), -1)
    leaves_at[:, list(tied)] = network.closed_at[:, None]
    shares, clock = degrees / max(degrees.sum(), 1), np.zeros(wires, np.int64)
    walk = _Walk(held, leaves_at.ravel(), shares, clock, np.zeros((wires, wires)), np.zeros(wires))
    _sum_harm(np.ascontiguousarray(network.moves), walk)
    unit = 1 - (1 - min(2 / vertices, 1)) ** 2
    return Exposure(walk.gate / unit, walk.wait / unit, int(clock.max()))


@entry_kernel
def _sum_harm(moves: Ints, whole: _Walk) -> None:
    walk = by_reference(whole)
    held, clock = walk.held, walk.clock
    for step in range(len(moves)):
        control, target = moves[step, 0], moves[step, 1]
        for bit in range(len(walk.leaves_at)):
            for wire in range(len(clock) if walk.leaves_at[bit] == step else 0):
                held[0, wire, bit] = held[1, wire, bit] = False
        start = max(clock[control], clock[target])
        for wire in (control, target):
            # Waiting mostly dephases.
            walk.wait[wire] += (start - clock[wire]) * _edges_struck(walk, step - step, wire, wire)
            clock[wire] = start + 1
        for kind in range(2):
            part = 1 - PHASE_PART if kind else PHASE_PART
            walk.gate[control, target] += part * _edges_struck(walk, kind, control, target)
        for bit in range(len(walk.leaves_at) if moves[step, 2] < 0 else 0):
            held[0, target, bit] ^= held[0, control, bit]
            held[1, control, bit] ^= held[1, target, bit]


@inner_kernel
def _edges_struck(walk: _Walk, kind: int, first: int, second: int) -> float:
    """Estimate the share of edges with an end at a vertex that has a bit in either row of `held[kind]`."""
    size, ends = len(walk.leaves_at) // len(walk.shares), 0.0
    for vertex in range(len(walk.shares)):
        struck = False
        for bit in range(vertex * size, (vertex + 1) * size):
            struck |= walk.held[kind, first, bit] | walk.held[kind, second, bit]
        ends += struck * walk.shares[vertex]
    return 1 - (1 - ends) ** 2
