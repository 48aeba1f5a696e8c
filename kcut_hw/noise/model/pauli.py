"""The Pauli twirl of a circuit's noise. The fast engine, predictions and Aer's comparison all take it from here.

A qubit's Pauli is coded as `x + 2 * z`, so 0 to 3 are I, X, Z, Y. For two qubits it is `first + 4 * second`.
A channel is worked out through its *fidelities*: the factor by which it shrinks each Pauli.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache, partial, reduce
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcut_hw.arrays import Complexes, Floats
from kcut_hw.circuits.gates import PAULIS, standard_matrix
from kcut_hw.noise.model.gates import gate_noise
from kcut_hw.transpile.device import Calibration, QubitData
from kcut_hw.transpile.native import NativeCircuit, NativeGate
from kcut_hw.transpile.schedule import decay, schedule_circuit

Source = Literal["gates", "idling"]

_ONE_QUBIT = np.array([np.eye(2), PAULIS["x"], PAULIS["z"], PAULIS["y"]])
# By the size of a matrix.
PAULI_MATRICES = {2: _ONE_QUBIT, 4: np.kron(_ONE_QUBIT, _ONE_QUBIT)}
# A sign says whether two Paulis commute. This turns fidelities into probabilities, by the number of qubits.
_SIGNS = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]]) / 4
_TO_PROBABILITIES = {1: _SIGNS, 2: np.kron(_SIGNS, _SIGNS)}
# Smaller probabilities are rounding errors.
_NEVER = 1e-15


class Channel(NamedTuple):
    """Pauli `p` hits `qubits` with `probabilities[p]`, just before or just after the two-qubit gate `gates[gate]`.

    A channel before the gate `len(gates)` stands just before the readout.
    """

    gate: int
    before: bool
    qubits: tuple[int, ...]
    probabilities: Floats
    source: Source

    @property
    def error_probability(self) -> float:
        return float(self.probabilities[1:].sum())


ByGate = dict[int, list[Channel]]


def pauli_channels(native: NativeCircuit, calibration: Calibration) -> list[Channel]:
    """List the channels in time order. Their number and places depend on the two-qubit gates alone.

    The errors of a run of single-qubit gates are carried to the end of the run, and twirled there. Gates run as
    late as they can, so a qubit waits only straight after a two-qubit gate.
    """
    channels: list[Channel] = []
    runs: dict[int, list[NativeGate]] = defaultdict(list)
    gate_fidelities = cache(partial(_gate_fidelities, calibration))

    def add(gate: int, before: bool, qubits: tuple[int, ...], fidelities: Floats, source: Source) -> None:
        probabilities = _TO_PROBABILITIES[len(qubits)] @ fidelities
        probabilities[probabilities < _NEVER] = 0
        channels.append(Channel(gate, before, qubits, probabilities, source))

    def end_runs(gate: int, qubits: Sequence[int]) -> None:
        for qubit in qubits:
            add(gate, True, (qubit,), _run_fidelities(runs.pop(qubit, []), gate_fidelities), "gates")

    waits = schedule_circuit(native, calibration).waits
    for index, gate in enumerate(native.gates):
        if len(gate.qubits) == 1:
            runs[gate.qubits[0]].append(gate)
            continue
        end_runs(index, gate.qubits)
        add(index, False, gate.qubits, gate_fidelities(gate.name, gate.qubits), "gates")
        for qubit, seconds in zip(gate.qubits, waits[index], strict=True):
            add(index, False, (qubit,), _relaxation_fidelities(calibration.qubits[qubit], seconds), "idling")
    end_runs(len(native.gates), native.measured)
    return channels


def group_channels(channels: Iterable[Channel]) -> tuple[ByGate, ByGate]:
    """Give the channels that stand before each gate, and those that stand after it, by the gate's number."""
    before: ByGate = defaultdict(list)
    after: ByGate = defaultdict(list)
    for channel in channels:
        (before if channel.before else after)[channel.gate].append(channel)
    return before, after


def on_pair(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    """Join the matrices of a pair's two qubits. It is `np.kron(second, first)`, but far quicker for small ones."""
    product: NDArray[Any] = second[:, None, :, None] * first[:, None, :]
    return product.reshape(first.size, -1)


def transfer_matrix(unitary: Complexes) -> Floats:
    """Give the Pauli transfer matrix R of a gate on one or two qubits: `U P_j U^-1 = sum_i R[i, j] P_i`."""
    paulis = PAULI_MATRICES[len(unitary)]
    traces: Complexes = np.einsum("iab,jba->ij", paulis, unitary @ paulis @ unitary.conj().T)
    return traces.real / len(unitary)


@lru_cache(maxsize=4096)
def native_transfer(name: str, angles: tuple[float, ...]) -> Floats:
    """Give the Pauli transfer matrix of a native gate."""
    return transfer_matrix(standard_matrix(name, angles))


def _relaxation_fidelities(qubit: QubitData, seconds: float) -> Floats:
    population, coherence = decay(qubit, seconds)
    return np.array([1, coherence, population, coherence])


def _gate_fidelities(calibration: Calibration, name: str, qubits: tuple[int, ...]) -> Floats:
    noise = gate_noise(calibration.by_gate[name, qubits], calibration)
    each = [_relaxation_fidelities(calibration.qubits[qubit], noise.seconds) for qubit in reversed(qubits)]
    fidelities: Floats = reduce(np.multiply.outer, each).ravel()
    fidelities[1:] *= 1 - noise.depolarizing
    return fidelities


def _run_fidelities(run: Sequence[NativeGate], gate_fidelities: Callable[..., Floats]) -> Floats:
    """Carry each gate's noise through the later gates of its run, and twirl it there."""
    total = np.ones(4)
    later_gates = np.eye(4)
    for name, qubits, angles in reversed(run):
        total *= later_gates**2 @ gate_fidelities(name, qubits)
        later_gates = later_gates @ native_transfer(name, angles)
    return total
