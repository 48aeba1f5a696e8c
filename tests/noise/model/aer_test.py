from types import SimpleNamespace

import numpy as np
import pytest
from qiskit.quantum_info import SuperOp
from qiskit_aer.noise.device import basic_device_gate_errors
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from kcut_hw.execution.job import Job
from kcut_hw.execution.simulators.aer import AerEngine
from kcut_hw.noise.model.aer import noisy_circuit
from kcut_hw.progress import silent
from kcut_hw.transpile.describe import describe_device
from kcut_hw.transpile.native import NativeCircuit, NativeGate
from tests.devices import MadeUpBackend, line


def test_gate_noise_is_that_of_aers_device_model():
    backend = FakeManilaV2()
    gates = (NativeGate("sx", (2,)), NativeGate("cx", (3, 2)), NativeGate("x", (3,)))
    _, model = noisy_circuit(NativeCircuit(gates, (2, 3)), describe_device(backend).calibration)
    theirs = {
        (name, tuple(qubits)): error
        for name, qubits, error in basic_device_gate_errors(target=backend.target)
    }
    for name, qubits, _ in gates:
        ours = model._local_quantum_errors[name][tuple(q - 2 for q in qubits)]
        np.testing.assert_allclose(SuperOp(ours).data, SuperOp(theirs[name, qubits]).data, atol=1e-9)


def test_a_waiting_qubit_decays():
    calibration = describe_device(MadeUpBackend(line(3), error=0, readout=0, t1=5e-6, t2=5e-6)).calibration
    # Qubit 0 is excited, and then waits through 40 gates of 100 ns on the others.
    gates = (NativeGate("x", (0,)), NativeGate("cz", (0, 1)), *[NativeGate("cz", (1, 2))] * 40)
    shots = AerEngine(NativeCircuit(gates, (0, 1)), calibration).sample(4000, seed=1, progress=silent)
    assert shots[:, 0].mean() == pytest.approx(np.exp(-4.13 / 5), abs=0.025)


def test_readout_errors_are_asymmetric_and_each_qubits_own():
    calibration = describe_device(FakeManilaV2()).calibration
    native = NativeCircuit((), (2, 0))
    job = Job((SimpleNamespace(native=native),), calibration, 10_000, seed=1)
    for pattern, shots in zip(
        job.prepared, AerEngine(native, calibration).calibrate(job, silent), strict=True
    ):
        expected = [
            calibration.qubits[q].readout_errors[int(bit)] for q, bit in zip((2, 0), pattern, strict=True)
        ]
        assert (shots != pattern).mean(axis=0) == pytest.approx(expected, abs=0.011)
