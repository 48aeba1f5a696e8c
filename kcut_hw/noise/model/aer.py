"""A circuit and its noise in Aer's terms, on the qubits in use alone."""

from functools import reduce
from math import inf

from qiskit import QuantumCircuit
from qiskit_aer.noise import (
    NoiseModel,
    QuantumError,
    ReadoutError,
    depolarizing_error,
    thermal_relaxation_error,
)

from kcut_hw.noise.model.gates import gate_noise
from kcut_hw.transpile.device import Calibration, GateData, QubitData
from kcut_hw.transpile.native import NativeCircuit, compact_circuit, write_circuit
from kcut_hw.transpile.schedule import idle_fidelity, schedule_circuit


def noisy_circuit(native: NativeCircuit, calibration: Calibration) -> tuple[QuantumCircuit, NoiseModel]:
    """Give the circuit on wires renumbered from 0, with its waits as channels, and the rest of its noise."""
    wire = {qubit: index for index, qubit in enumerate(native.qubits)}
    plain = write_circuit(compact_circuit(native), len(wire))
    circuit = plain.copy_empty_like()
    waits = schedule_circuit(native, calibration).waits
    # The steps after the gates are the readout.
    for step, gate, pauses in zip(plain.data, native.gates, waits, strict=False):
        circuit.append(step)
        for qubit, seconds in zip(gate.qubits, pauses, strict=True):
            if idle_fidelity(calibration.qubits[qubit], seconds) < 1:
                circuit.append(_relaxation(calibration.qubits[qubit], seconds), [wire[qubit]])
    for step in plain.data[len(native.gates) :]:
        circuit.append(step)

    model = NoiseModel(basis_gates=sorted({gate.name for gate in native.gates}))
    for name, qubits in dict.fromkeys(gate[:2] for gate in native.gates):
        if error := _gate_error(calibration.by_gate[name, qubits], calibration):
            model.add_quantum_error(error, name, [wire[qubit] for qubit in qubits])
    add_readout(model, native, calibration)
    return circuit, model


def add_readout(model: NoiseModel, native: NativeCircuit, calibration: Calibration) -> None:
    """Add each measured qubit's two readout errors to `model`, on the wires of `noisy_circuit`."""
    for qubit in native.measured:
        zero, one = calibration.qubits[qubit].readout_errors
        if zero or one:
            error = ReadoutError([[1 - zero, zero], [one, 1 - one]])
            model.add_readout_error(error, [native.qubits.index(qubit)])


def _relaxation(qubit: QubitData, seconds: float) -> QuantumError:
    t1 = qubit.t1 or inf
    return thermal_relaxation_error(t1, min(qubit.t2 or inf, 2 * t1), seconds)


def _gate_error(gate: GateData, calibration: Calibration) -> QuantumError | None:
    """Give the channel that follows a gate, or None for a perfect gate."""
    noise = gate_noise(gate, calibration)
    qubits = [calibration.qubits[qubit] for qubit in gate.qubits]
    channels = [depolarizing_error(noise.depolarizing, len(qubits))] if noise.depolarizing else []
    if any(idle_fidelity(qubit, noise.seconds) < 1 for qubit in qubits):
        channels.append(reduce(QuantumError.expand, [_relaxation(qubit, noise.seconds) for qubit in qubits]))
    return reduce(QuantumError.compose, channels) if channels else None
