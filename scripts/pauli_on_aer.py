"""The fast engine's own channels as an Aer circuit, so that the two can be compared on the very same noise."""

from collections import defaultdict
from itertools import product

from qiskit import QuantumCircuit
from qiskit_aer.noise import NoiseModel, QuantumError, pauli_error

from kcut_hw.noise.model.aer import add_readout
from kcut_hw.noise.model.pauli import Channel, pauli_channels
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.native import NativeCircuit, compact_circuit, write_circuit


def as_aer_error(channel: Channel) -> QuantumError:
    """Give a channel in Aer's terms, in which a name's last letter is for the first qubit."""
    names = map("".join, product("IXZY", repeat=len(channel.qubits)))
    return pauli_error([term for term in zip(names, channel.probabilities, strict=True) if term[1]])


def pauli_circuit(native: NativeCircuit, calibration: Calibration) -> tuple[QuantumCircuit, NoiseModel]:
    """Do as `noisy_circuit` does, with the very channels that the fast engine samples."""
    plain = write_circuit(compact_circuit(native), len(native.qubits))
    circuit = plain.copy_empty_like()
    ahead_of = defaultdict(list)
    for channel in pauli_channels(native, calibration):
        if channel.error_probability:
            ahead_of[channel.gate + (not channel.before)].append(channel)
    for index, step in enumerate(plain.data):
        for channel in ahead_of[index]:
            circuit.append(as_aer_error(channel), [native.qubits.index(qubit) for qubit in channel.qubits])
        circuit.append(step)
    model = NoiseModel(basis_gates=sorted({gate.name for gate in native.gates}))
    add_readout(model, native, calibration)
    return circuit, model
