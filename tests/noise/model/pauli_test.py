"""The Pauli channels against Aer's full model, which is built without them."""

from dataclasses import replace

import numpy as np
import pytest
from pauli_on_aer import as_aer_error
from qiskit.quantum_info import PTM
from qiskit_aer.noise import thermal_relaxation_error
from qiskit_aer.noise.device import basic_device_gate_errors
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from kcut_hw.noise.model.aer import noisy_circuit
from kcut_hw.noise.model.pauli import pauli_channels
from kcut_hw.transpile.describe import describe_device
from kcut_hw.transpile.device import scale_noise
from kcut_hw.transpile.native import NativeCircuit, NativeGate
from tests.noise.exact import noisy_distribution, small_case


def fidelities(error):
    """Twirling keeps the diagonal of the Pauli transfer matrix, and nothing else."""
    return np.diag(PTM(error).data).real


def test_the_channels_are_the_twirl_of_aers_device_model():
    backend = FakeManilaV2()
    gates = (NativeGate("sx", (2,)), NativeGate("cx", (3, 2)), NativeGate("cx", (2, 1)))
    channels = pauli_channels(NativeCircuit(gates, (1, 2, 3)), describe_device(backend).calibration)
    ours = {(c.gate, c.before, c.qubits): as_aer_error(c) for c in channels}
    theirs = {(name, tuple(qubits)): e for name, qubits, e in basic_device_gate_errors(target=backend.target)}
    waiting = backend.target.qubit_properties[3]
    wait = thermal_relaxation_error(waiting.t1, waiting.t2, backend.target["cx"][2, 1].duration)
    for place, error in (
        ((1, True, (2,)), theirs["sx", (2,)]),
        ((1, False, (3, 2)), theirs["cx", (3, 2)]),
        ((1, False, (3,)), wait),
    ):
        assert fidelities(ours[place]) == pytest.approx(fidelities(error), abs=1e-9)


@pytest.mark.parametrize("gate", ["cz", "ecr"])
def test_the_twirl_loses_nothing_where_the_noise_is_pauli_noise_already(gate):
    _, compiled, calibration = small_case(3, "subspace", "lx", 2, 2, (gate,), 1)
    # Without T1, and with instant pulses, what is left is depolarizing and dephasing in the Z basis.
    qubits = tuple(replace(qubit, t1=None) for qubit in calibration.qubits)
    gates = tuple(g if len(g.qubits) == 2 else replace(g, seconds=0.0) for g in calibration.gates)
    calibration = replace(calibration, qubits=qubits, gates=gates)
    full = noisy_distribution(compiled.native, calibration, build=noisy_circuit)
    assert noisy_distribution(compiled.native, calibration) == pytest.approx(full, abs=1e-9)


@pytest.mark.parametrize("factor", [0, 1e6, 1e300])
def test_any_noise_scale_gives_probabilities(factor):
    _, compiled, calibration = small_case(3, "subspace", "lx", 2, 2, ("cz",), 1)
    for channel in pauli_channels(compiled.native, scale_noise(calibration, factor)):
        assert channel.probabilities.sum() == pytest.approx(1)
        assert factor or not channel.error_probability
