"""The Pauli twirl of a circuit's noise. The fast engine, predictions and Aer's comparison all take it from here.

A qubit's Pauli is coded as `x + 2 * z`, so 0 to 3 are I, X, Z, Y. For two qubits it is `first + 4 * second`.
A channel is worked out through its *fidelities*: the factor by which it shrinks each Pauli.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Literal

import numpy as np

from kcut_hw.arrays import Complexes, Floats
from kcut_hw.circuits.gates import PAULIS
from kcut_hw.noise.model.gates import gate_noise
from kcut_hw.transpile.device import Calibration, QubitData
from kcut_hw.transpile.native import NativeCircuit, NativeGate, native_matrix
from kcut_hw.transpile.schedule import decay, schedule_circuit

NAMES = "IXZY"
Source = Literal["gates", "idling"]

_ONE = np.array([np.eye(2), PAULIS["x"], PAULIS["z"], PAULIS["y"]])
PAULI_MATRICES = {2: _ONE, 4: np.array([np.kron(second, first) for second in _ONE for first in _ONE])}
_COMMUTE = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]]) / 4
_TO_CHANCES = {4: _COMMUTE, 16: np.kron(_COMMUTE, _COMMUTE)}
# Smaller chances are rounding errors.
_NEVER = 1e-15


@dataclass(frozen=True, eq=False)
class Channel:
    """Pauli `p` hits `qubits` with `chances[p]`, just before or just after the two-qubit gate `gates[gate]`.

    A channel before the gate `len(gates)` stands just before the readout.
    """

    gate: int
    before: bool
    qubits: tuple[int, ...]
    chances: Floats
    source: Source

    @property
    def error_probability(self) -> float:
        return float(self.chances[1:].sum())


def pauli_channels(native: NativeCircuit, calibration: Calibration) -> list[Channel]:
    """List the channels in time order. Their number and places depend on the two-qubit gates alone.

    The errors of a run of single-qubit gates are carried to the end of the run, and twirled there. Gates run as
    late as they can, so a qubit waits only straight after a two-qubit gate.
    """
    channels: list[Channel] = []
    runs: dict[int, list[NativeGate]] = defaultdict(list)
    gate_fidelities = lru_cache(None)(lambda name, qubits: _gate_fidelities(name, qubits, calibration))

    def add(gate: int, before: bool, qubits: tuple[int, ...], fidelities: Floats, source: Source) -> None:
        chances = _TO_CHANCES[len(fidelities)] @ fidelities
        channels.append(Channel(gate, before, qubits, np.where(chances > _NEVER, chances, 0.0), source))

    def end_runs(gate: int, qubits: Sequence[int]) -> None:
        for qubit in qubits:
            pulses = [(pulse, gate_fidelities(*pulse[:2])) for pulse in runs.pop(qubit, [])]
            add(gate, True, (qubit,), _run_fidelities(pulses), "gates")

    waits = schedule_circuit(native, calibration).waits
    for index, gate in enumerate(native.gates):
        if len(gate.qubits) == 1:
            runs[gate.qubits[0]].append(gate)
            continue
        end_runs(index, gate.qubits)
        add(index, False, gate.qubits, gate_fidelities(*gate[:2]), "gates")
        for qubit, seconds in zip(gate.qubits, waits[index], strict=True):
            add(index, False, (qubit,), _relaxation_fidelities(calibration.qubits[qubit], seconds), "idling")
    end_runs(len(native.gates), native.measured)
    return channels


def transfer_matrix(unitary: Complexes) -> Floats:
    """Give R with `U P_j U^-1 = sum_i R[i, j] P_i`, for one or two qubits."""
    paulis = PAULI_MATRICES[len(unitary)]
    return np.asarray(
        np.einsum("iab,jba->ij", paulis, unitary @ paulis @ unitary.conj().T).real / len(unitary)
    )


@lru_cache(maxsize=4096)
def native_transfer(name: str, angles: tuple[float, ...]) -> Floats:
    return transfer_matrix(native_matrix(name, angles))


def _relaxation_fidelities(qubit: QubitData, seconds: float) -> Floats:
    population, coherence = decay(qubit, seconds)
    return np.array([1, coherence, population, coherence])


def _gate_fidelities(name: str, qubits: tuple[int, ...], calibration: Calibration) -> Floats:
    noise = gate_noise(calibration.by_gate[name, qubits], calibration)
    each = [_relaxation_fidelities(calibration.qubits[qubit], noise.seconds) for qubit in reversed(qubits)]
    fidelities: Floats = reduce(np.multiply.outer, each).ravel()
    fidelities[1:] *= 1 - noise.depolarizing
    return fidelities


def _run_fidelities(pulses: Sequence[tuple[NativeGate, Floats]]) -> Floats:
    total, rest = np.ones(4), np.eye(4)
    for gate, fidelities in reversed(pulses):
        total *= rest**2 @ fidelities
        rest = rest @ native_transfer(gate.name, gate.angles)
    return total
