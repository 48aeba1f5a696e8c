"""A device's working part as the searches see it: distances, and errors in units of a typical gate."""

from collections.abc import Collection
from typing import NamedTuple

import networkx as nx
import numpy as np

from kcut_hw.arrays import Bools, Floats, Ints, Shorts
from kcut_hw.system.kernels import entry_kernel
from kcut_hw.transpile.device import Calibration, GateData
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.schedule import idle_fidelity
from kcut_hw.transpile.usable import keep_largest

# These weights were set by trial. scripts/benchmark_routing.py shows their effect.
# A coupler with this many times the median error is left out where the circuit has room without it.
_POOR = 6.0
# The share of a difference in error that a search heeds. Counts of gates say more than one day's errors.
_ERROR_WEIGHT = 0.4
# Readout errors are mitigated, at a small cost in shots.
_READOUT_WEIGHT = 0.3
# The layers of gates for which a logical bit is expected to wait on its wire.
_WAITING_LAYERS = 20
# The one-qubit pulses on each wire that go with a two-qubit gate.
_PULSES = 1.5
# A coupler without errors still needs a rate above 0, which stands for no coupler.
_LEAST_RATE = 1e-9


class Chip(NamedTuple):
    """The qubits that a search may use, which it calls wires and numbers from 0.

    Attributes:
        size: the number of wires.
        distance: the number of couplers between each two wires.
        neighbours: a row for each wire, filled up with -1.
        surcharge: what a gate between two coupled wires costs beyond a typical one, in typical gates.
        has_rzz: whether two wires can turn the phase of their parity in one gate.
        site_cost: what it costs to keep and read a logical bit on each wire, in typical gates.
        keys: a random number for each wire. A set of wires is known by the XOR of their keys.
    """

    size: int
    distance: Shorts
    neighbours: Ints
    surcharge: Floats
    has_rzz: Bools
    site_cost: Floats
    keys: Ints


class ErrorRates(NamedTuple):
    """Probabilities of an error, divided by that of a typical two-qubit gate.

    Attributes:
        gate: for a gate between two wires, with its one-qubit pulses. It is 0 where they are not coupled.
        wait: for a wire that waits through one layer of gates.
        readout: for the measurement of a wire.
    """

    gate: Floats
    wait: Floats
    readout: Floats


def drop_poor_couplers(usable: nx.Graph, needed: int, kept: Collection[int]) -> nx.Graph:
    """Take out the worst couplers, one by one, unless that leaves too little room for `needed` qubits.

    The qubits `kept` stay, and so do the couplers among them.
    """
    graph = usable.copy()
    if nx.density(graph) == 1:
        # Where all qubits are coupled, spare ones are of no use.
        graph.remove_nodes_from(sorted(graph)[max(needed, 2) :])
    errors = {(a, b): _best_error(gates) for a, b, gates in graph.edges(data="gates")}
    limit = _POOR * np.median(list(errors.values()))
    for pair in sorted(errors, key=errors.__getitem__, reverse=True):
        if errors[pair] > limit and graph.has_edge(*pair) and not set(pair).issubset(kept):
            trial = graph.copy()
            trial.remove_edge(*pair)
            keep_largest(trial)
            if len(trial) >= min(len(graph), 1.25 * needed) and set(trial).issuperset(kept):
                graph = trial
    return graph


def _best_error(gates: Collection[GateData]) -> float:
    """Give the error of a coupler's best gate that can serve as a CX."""
    return min(gate.error for gate in gates if gate.name != "rzz")


def describe_chip(graph: nx.Graph, calibration: Calibration) -> tuple[Chip, ErrorRates]:
    """Give the chip and the error rates of the couplers in `graph`. Wire w is its w-th lowest physical qubit."""
    qubits = sorted(graph)
    coupled = nx.to_numpy_array(graph, qubits, bool, weight=None)
    errors = np.zeros(coupled.shape)
    has_rzz = np.zeros_like(coupled)
    for wire, other in np.argwhere(coupled):
        gates = graph[qubits[wire]][qubits[other]]["gates"]
        errors[wire, other] = _best_error(gates)
        has_rzz[wire, other] = any(gate.name == "rzz" for gate in gates)

    pulses = [calibration.by_gate.get(("sx", (qubit,))) for qubit in qubits]
    pulse_errors, pulse_seconds = np.array([(sx.error, sx.seconds) if sx else (0, 0) for sx in pulses]).T
    gate_seconds = np.median([gates[0].seconds for _, _, gates in graph.edges(data="gates")])
    readout_errors = np.array([calibration.qubits[qubit].readout_error for qubit in qubits])

    def list_idle_errors(seconds: float) -> Floats:
        return drop_last_bits([1 - idle_fidelity(calibration.qubits[qubit], seconds) for qubit in qubits])

    typical_error = np.median(errors[coupled]) or 1e-3
    surcharge = drop_last_bits(coupled * _ERROR_WEIGHT * (errors / typical_error - 1))
    own_errors = _READOUT_WEIGHT * readout_errors + list_idle_errors(_WAITING_LAYERS * gate_seconds)
    site_cost = _ERROR_WEIGHT * own_errors / typical_error + 2 * surcharge.mean(axis=1, where=coupled)
    keys = np.random.default_rng(0).integers(1, 2**63, len(qubits))

    # The factors 1.25 and 1.5 turn the average error of a gate into the probability of any Pauli error.
    pulse_rates = 1.5 * _PULSES * (pulse_errors[:, None] + pulse_errors)
    gate_rates = coupled * (1.25 * errors + pulse_rates + _LEAST_RATE)
    wait_rates = list_idle_errors(gate_seconds + _PULSES * np.median(pulse_seconds))
    unit = np.median(gate_rates[coupled])
    return (
        make_chip(coupled, surcharge, has_rzz, site_cost, keys),
        ErrorRates(gate_rates / unit, wait_rates / unit, readout_errors / unit),
    )


def make_chip(coupled: Bools, surcharge: Floats, has_rzz: Bools, site_cost: Floats, keys: Ints) -> Chip:
    """Give the chip whose wires a and b share a coupler where `coupled[a, b]` is true."""
    distance = cheapest_ways(np.where(coupled, 1.0, np.inf)).astype(np.int16)
    return Chip(len(keys), distance, list_columns(coupled), surcharge, has_rzz, site_cost, keys)


def list_columns(matrix: Bools) -> Ints:
    """Give for each row of a matrix the columns that are true, in order and filled up with -1."""
    columns = np.argsort(~matrix, axis=1, kind="stable")[:, : matrix.sum(axis=1).max()]
    return np.where(np.take_along_axis(matrix, columns, axis=1), columns, -1)


def wires_around(chip: Chip, wires: Ints, margin: int) -> Ints:
    """Give the wires within `margin` of a shortest path between two of `wires`."""
    distances = chip.distance[wires]
    on_path = (distances[:, None] + distances == distances[:, wires, None]).any(axis=(0, 1))
    return np.flatnonzero(chip.distance[on_path].min(axis=0) <= margin)


def cut_chip(chip: Chip, kept: Ints) -> Chip:
    """Give the part of a chip whose wire w is `kept[w]`."""
    pairs = np.ix_(kept, kept)
    return make_chip(
        chip.distance[pairs] == 1,
        chip.surcharge[pairs],
        chip.has_rzz[pairs],
        chip.site_cost[kept],
        chip.keys[kept],
    )


def cheapest_ways(steps: Floats) -> Floats:
    """Give the price of the cheapest way between all pairs, by Floyd-Warshall. SciPy takes longer to import."""
    ways = steps.copy()
    np.fill_diagonal(ways, 0)
    _shorten_ways(ways)
    return ways


@entry_kernel
def _shorten_ways(ways: Floats) -> None:
    for via in range(len(ways)):
        for start in range(len(ways)):
            first_leg = ways[start, via]
            if first_leg < np.inf:
                for end in range(len(ways)):
                    ways[start, end] = min(ways[start, end], first_leg + ways[via, end])
