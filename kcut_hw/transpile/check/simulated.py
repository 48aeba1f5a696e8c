"""The check of a circuit that Qiskit mapped: simulate it beside the circuit that Qiskit was given."""

import numpy as np
from qiskit import QuantumCircuit

from kcut_hw.arrays import Floats
from kcut_hw.transpile.check.faults import require
from kcut_hw.transpile.native import NativeCircuit, compact_circuit, spell_for_aer, write_circuit

# Amplitudes times gates: a few seconds.
_MOST_WORK = 2**32
# Qiskit's two-qubit synthesis drops rotations whose infidelity is about 1e-9.
_MOST_DISTANCE = 1e-3


def can_simulate(native: NativeCircuit) -> bool:
    """Tell whether a state vector of the circuit takes no more than seconds."""
    return len(native.gates) << len(native.qubits) <= _MOST_WORK


def compare_by_simulation(native: NativeCircuit, logical: QuantumCircuit) -> None:
    """Require classical bit q of `native` to be distributed as qubit q of the unmeasured `logical` is.

    Raises:
        WrongCircuitError: if the total variation distance is not tiny.
    """
    gap = simulate_readings(native) - _distribution(logical.copy(), tuple(range(logical.num_qubits)))
    require(np.abs(gap).sum() / 2 < _MOST_DISTANCE, "Qiskit's mapping changed the distribution of shots")


def simulate_readings(native: NativeCircuit) -> Floats:
    """Give the noiseless probability of each outcome. Bit c of the index is classical bit c."""
    compact = compact_circuit(native)
    mapped = write_circuit(compact, len(compact.qubits)).remove_final_measurements(inplace=False)
    return _distribution(spell_for_aer(mapped), compact.measured)


def _distribution(circuit: QuantumCircuit, qubits: tuple[int, ...]) -> Floats:
    from qiskit_aer import AerSimulator
    from qiskit_aer.library import SaveProbabilities

    circuit.append(SaveProbabilities(len(qubits)), qubits)
    return np.asarray(
        AerSimulator(method="statevector").run(circuit, shots=1).result().data()["probabilities"]
    )
