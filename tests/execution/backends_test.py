"""Any `BackendV2` with a universal gate set runs, with the noise that its user meant."""

import itertools

import numpy as np
import pytest
from qiskit.circuit import Measure
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.transpiler import InstructionProperties, Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, amplitude_damping_error, depolarizing_error
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import kcut_hw
from kcut_hw.execution.backends import open_backend
from tests.devices import STANDARD, MadeUpBackend, line
from tests.noise.exact import QUICK

GRAPH = [("a", "b", 3), ("b", "c", 1), ("a", "c", -1), ("c", "d", 1)]
SMALL = {"profile": QUICK, "gammas": [0.45], "betas": [0.35], "shots": 2000}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def with_gates(names, everywhere=False):
    backend = MadeUpBackend(line(4))
    backend.target = Target(num_qubits=4)
    for gate in [*(STANDARD[name] for name in names.split()), Measure()]:
        places = line(4) if gate.num_qubits == 2 else [(q,) for q in range(4)]
        backend.target.add_instruction(gate, None if everywhere else dict.fromkeys(places))
    return backend


def with_noise(error, readout=0.0):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(error, 2), "cx")
    model.add_all_qubit_quantum_error(amplitude_damping_error(error / 10), "sx")
    model.add_all_qubit_readout_error(ReadoutError([[1 - readout, readout], [0, 1]]))
    return AerSimulator(noise_model=model)


BACKENDS = {
    "basic": BasicSimulator(),
    "aer on a line": AerSimulator(basis_gates=["ecr", "rz", "sx", "x"], coupling_map=line(4)),
    **{
        names: with_gates(names)
        for names in (
            "r cz",
            "u cx",
            "rx ry rxx",
            "rz sx iswap",
            "h p cp",
            "rx rz rzz",
            "u crz",
            "rz h cz",
        )
    },
    **{f"{name} on all pairs": with_gates(f"rz sx x {name}", everywhere=True) for name in ("cz", "ecr")},
}


@pytest.mark.parametrize("engine", ["aer", "fast"])
@pytest.mark.parametrize("name", BACKENDS)
def test_a_noiseless_backend_with_any_universal_gates_gives_the_ideal(name, engine):
    backend = BACKENDS[name]
    result = kcut_hw.run(GRAPH, 2, backend=backend, engine=engine, **SMALL)
    assert result.ideal.ratio - result.random.ratio > 10 * result.raw.stderr
    assert result.mitigated.ratio == pytest.approx(result.ideal.ratio, abs=3.5 * result.raw.stderr)
    assert {gate.name for gate in result.record.compiled.native.gates} <= set(backend.target.operation_names)
    assert result.record.compiled.cost.router == "kcut-hw" or "Qiskit routed the circuit, since" in str(
        result.notes
    )


@pytest.mark.parametrize(
    "name", [name for name, gate in STANDARD.items() if gate.num_qubits == 2 and name != "swap"]
)
def test_every_entangling_gate_of_qiskit_serves_on_one_way_couplers(name):
    found = kcut_hw.run(GRAPH, 2, backend=with_gates(f"u {name}"), engine="fast", **SMALL)
    assert found.record.compiled.cost.check != "unchecked"
    assert found.raw.ratio == pytest.approx(found.ideal.ratio, abs=4 * found.raw.stderr)


def test_gates_that_are_not_universal_are_named():
    with pytest.raises(kcut_hw.InputError, match="working gates of made_up: cz, rz"):
        kcut_hw.run(GRAPH, 2, backend=with_gates("rz cz"), **SMALL)


def test_a_users_noise_model_gives_what_aer_itself_gives_with_it():
    backend = with_noise(0.1, readout=0.1)
    result = kcut_hw.run(GRAPH, 2, backend=backend, **SMALL | {"shots": 10_000})
    compiled = result.record.compiled
    counts = backend.run(compiled.circuit, shots=20_000, seed_simulator=1).result().get_counts()
    colourings = [[e.colours[int(bits[::-1][e.clbits[0]])] for e in compiled.readout] for bits in counts]
    direct = np.average(result.problem.graph.cut(np.array(colourings)), weights=list(counts.values()))
    assert result.raw.ratio == pytest.approx(direct / result.optimum.value, abs=4 * result.raw.stderr)
    assert result.ideal.ratio - result.mitigated.ratio > 8 * result.mitigated.stderr
    found = result.to_dict()
    assert (found["engine"], found["predicted"], found["estimated_fidelity"]) == ("aer", None, None)
    assert "noise model of its own" in found["predicted_method"]
    (result.folder / "shots.npz").unlink()
    assert kcut_hw.collect(result.folder).to_dict() == found


def test_a_users_noise_model_is_part_of_the_runs_name():
    backends = with_noise(0.1), with_noise(0.1), with_noise(0.2), AerSimulator()
    first, *others = (kcut_hw.run(GRAPH, 2, backend=b, **SMALL | {"shots": 10}).folder for b in backends)
    assert [folder == first for folder in others] == [True, False, False]


@pytest.mark.parametrize(("keyword", "value"), [("engine", "fast"), ("noise_scale", 0.5)])
def test_what_would_ignore_a_users_noise_model_is_refused(keyword, value):
    with pytest.raises(kcut_hw.InputError, match=f"Leave out `?{keyword}"):
        kcut_hw.run(GRAPH, 2, backend=with_noise(0.1), **SMALL, **{keyword: value})


def test_a_model_that_only_restates_the_target_leaves_predictions_on():
    assert open_backend(AerSimulator.from_backend(FakeManilaV2())).own_noise is None


def test_readout_errors_edited_in_a_target_beat_the_snapshot():
    backend, before = FakeManilaV2(), open_backend("fake_manila").device.calibration.qubits
    backend.target.update_instruction_properties("measure", (2,), InstructionProperties(1e-6, 0.25))
    after = open_backend(backend).device.calibration.qubits
    assert after[2].readout_errors == (0.25, 0.25)
    assert all(after[q] == before[q] for q in itertools.chain(range(2), range(3, 5)))


@pytest.mark.parametrize(
    ("backend", "warns"),
    [
        (MadeUpBackend(line(4)), True),
        (FakeManilaV2(), False),
        (AerSimulator(), False),
        (BasicSimulator(), False),
    ],
    ids=["another vendor", "fake", "aer", "basic"],
)
def test_a_backend_that_may_be_real_is_not_simulated_without_a_word(backend, warns, caplog):
    kcut_hw.run(GRAPH, 2, backend=backend, engine="fast", **SMALL | {"shots": 10})
    assert ("Nothing is sent to" in caplog.text) == warns
