import pytest
from qiskit import transpile
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from kcut_hw.errors import KcutError
from kcut_hw.transpile.describe import describe_device
from kcut_hw.transpile.device import scale_noise
from kcut_hw.transpile.native import NativeCircuit, NativeGate, check_native, read_circuit, write_circuit
from kcut_hw.transpile.profile import load_profile
from kcut_hw.transpile.schedule import schedule_circuit
from kcut_hw.transpile.usable import usable_part
from tests.devices import MadeUpBackend, line

GATES = [("sx", (0,)), ("sx", (2,)), ("cx", (0, 1)), ("x", (1,)), ("cx", (1, 2)), ("cx", (2, 3))]
CIRCUIT = NativeCircuit(tuple(NativeGate(*gate) for gate in GATES), (3, 0, 1, 2))


def test_readout_keeps_its_asymmetry():
    calibration = describe_device(FakeManilaV2()).calibration
    assert calibration.qubits[2].readout_errors == pytest.approx((0.070, 0.123), abs=1e-3)
    assert scale_noise(calibration, 0.5).qubits[2].readout_errors == pytest.approx((0.035, 0.0613), abs=1e-3)
    assert scale_noise(calibration, 0.5).qubits[2].t1 == 2 * calibration.qubits[2].t1


def test_dead_couplers_and_broken_qubits_are_cut_off():
    backend = MadeUpBackend(line(9), errors={(1, 2): 1.0}, readout=[0.01] * 7 + [0.49, 0.01])
    assert sorted(usable_part(describe_device(backend).calibration, load_profile("default"))) == [
        2,
        3,
        4,
        5,
        6,
    ]


def test_a_circuit_survives_the_round_trip():
    assert read_circuit(write_circuit(CIRCUIT, 5)) == CIRCUIT


def test_waits_are_those_of_qiskits_late_schedule():
    backend = FakeManilaV2()
    timed = transpile(
        write_circuit(CIRCUIT, 5),
        backend,
        optimization_level=0,
        initial_layout=list(range(5)),
        scheduling_method="alap",
    )
    expected, started = [0.0] * 5, set()
    for step in timed.data:
        qubits = [timed.find_bit(q).index for q in step.qubits]
        if step.name == "delay" and qubits[0] in started:
            expected[qubits[0]] += step.operation.duration * backend.dt
        elif step.name not in ("delay", "barrier"):
            started.update(qubits)
    waited = [0.0] * 5
    for gate, waits in zip(
        CIRCUIT.gates, schedule_circuit(CIRCUIT, describe_device(backend).calibration).waits, strict=True
    ):
        for qubit, wait in zip(gate.qubits, waits, strict=True):
            waited[qubit] += wait
    assert max(waited) > 5e-7
    assert waited == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("gate", "message"),
    [
        (NativeGate("cz", (0, 2)), "cannot run cz"),
        (NativeGate("h", (0,)), "cannot run h"),
        (NativeGate("cz", (1, 2)), "dead"),
        (NativeGate("rzz", (0, 1), (-0.1,)), "from 0 to pi/2"),
    ],
)
def test_what_the_device_cannot_run_is_caught(gate, message):
    device = describe_device(MadeUpBackend(line(3), ("cz", "rzz"), errors={(1, 2): 1.0}))
    with pytest.raises(KcutError, match=message):
        check_native(NativeCircuit((gate,), (0,)), device)
