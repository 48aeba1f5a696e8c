"""Users' own circuits: mapped or as they are, from files, and paid for once."""

import json
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.circuit import Parameter
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Statevector, random_unitary

import kcut_hw
from tests.standin.harness import call, call_failing, call_json

# The graph is the stand-in's g.txt. Bits and qubits are in no common order, and one of each is not read.
EDGES = [("a", "b", 3), ("b", "c", 1), ("c", "d", -1)]
QUBIT, CLBIT = {"a": 3, "b": 0, "c": 4, "d": 1}, {"a": 0, "b": 4, "c": 1, "d": 3}
READOUT = [{"vertex": vertex, "clbits": [clbit], "colours": [0, 1]} for vertex, clbit in CLBIT.items()]
OPTIONS = {"backend": "fake_manila", "profile": "p.toml", "readout": READOUT}
WORDS = "g.txt -k 2 --backend ibm_standin --profile p.toml --shots 100 --readout r.json"


def make_circuit(angle=0.4, *, has_matrix=True):
    """Each call gives the circuit and its inner gate new automatic names."""
    inner = QuantumCircuit(2)
    inner.rzz(angle, 0, 1)
    inner.rx(0.7, [0, 1])
    circuit = QuantumCircuit(5, 5)
    circuit.h([0, 1, 3, 4])
    circuit.append(inner.to_gate(), [3, 0])
    circuit.ccx(0, 4, 2)
    if has_matrix:
        circuit.append(UnitaryGate(random_unitary(4, seed=1)), [0, 4])
    circuit.cry(1.1, 4, 1)
    circuit.measure(list(QUBIT.values()), list(CLBIT.values()))
    return circuit


def exact_cut(circuit):
    state = Statevector(circuit.remove_final_measurements(inplace=False))
    return sum(weight * state.probabilities([QUBIT[u], QUBIT[v]])[1:3].sum() for u, v, weight in EDGES)


def test_a_circuit_that_is_not_native_is_mapped_and_gives_its_own_mean_cut(service):
    circuit = make_circuit()
    found = kcut_hw.run(EDGES, 2, circuit=circuit, noise_scale=0, shots=20_000, cvar=0.5, out="r", **OPTIONS)
    assert found.ideal.cut == pytest.approx(exact_cut(circuit), abs=1e-3)
    assert found.raw.ratio == pytest.approx(exact_cut(circuit) / 4, abs=4 * found.raw.stderr)
    values = found.to_dict()
    assert (values["encoding"], values["gammas"], values["router"], values["check"]) == (
        None,
        None,
        "qiskit",
        "simulated",
    )
    assert (
        values.keys() == call_json("run g.txt -k 2 --backend fake_manila --profile p.toml --shots 10").keys()
    )
    assert call_json("collect r") == json.loads(json.dumps(values))
    assert "Qiskit has mapped" in call("collect r").stdout
    assert call("report r runs/" + next(Path("runs").iterdir()).name + " --out p.html").exit_code == 0
    assert "--circuit circuit.qpy --readout readout.json" in Path("p.html").read_text()


@pytest.mark.parametrize("suffix", ["qpy", "qasm"])
def test_our_own_file_runs_as_it_is_and_gives_what_our_run_gives(service, suffix):
    ours = "g.txt -k 2 --backend fake_manila --profile p.toml"
    Path("r.json").write_text(call(f"compile {ours} --out c.{suffix} --json").stdout)
    own, plain = call_json(f"run {ours} --circuit c.{suffix} --readout r.json"), call_json(f"run {ours}")
    assert own["router"] == "user"
    for key in ("two_qubit_gates", "measured_qubits", "readout", "raw", "mitigated"):
        assert own[key] == plain[key]
    assert own["ideal"]["cut"] == pytest.approx(plain["ideal"]["cut"], abs=1e-3)
    assert "nothing was run" in call(f"predict {ours} --circuit c.{suffix} --readout r.json").stdout


def test_the_same_gates_are_paid_for_once_whatever_their_file_and_names(service):
    service.statuses = ["Completed"]
    Path("r.json").write_text(json.dumps(READOUT))
    for name, angle in (("a", 0.4), ("b", 0.4), ("other", 0.5)):
        with Path(f"{name}.qpy").open("wb") as file:
            qpy.dump(make_circuit(angle), file)
    assert Path("a.qpy").read_bytes() != Path("b.qpy").read_bytes()
    assert "no terminal to confirm" in call_failing(f"run {WORDS} --circuit a.qpy", 2)
    first = call_json(f"run {WORDS} --circuit a.qpy --yes")
    readout = [entry | {"clbits": np.array(entry["clbits"])} for entry in READOUT[::-1]]
    options = OPTIONS | {"backend": "ibm_standin", "readout": readout}
    assert kcut_hw.run("g.txt", 2, circuit=make_circuit(), shots=100, **options).job_ids == tuple(
        first["job_ids"]
    )
    assert (call_json(f"run {WORDS} --circuit b.qpy"), len(service.jobs)) == (first, 1)
    call_json(f"submit {WORDS} --circuit other.qpy --yes")
    Path("r.json").write_text(json.dumps([READOUT[0] | {"colours": [1, 0]}, *READOUT[1:]]))
    call_json(f"submit {WORDS} --circuit a.qpy --yes")
    assert len(service.jobs) == len(list(Path("runs").iterdir())) == 3


@pytest.mark.parametrize("language", [qasm2, qasm3], ids=["2", "3"])
def test_both_versions_of_openqasm_are_read(service, language):
    circuit = make_circuit(has_matrix=False)
    Path("c.qasm").write_text(language.dumps(circuit))
    found = kcut_hw.run(EDGES, 2, circuit="c.qasm", avoid_qubits=[], shots=10, **OPTIONS)
    assert found.ideal.cut == pytest.approx(exact_cut(circuit), abs=1e-3)


def test_a_native_circuit_is_moved_off_the_qubits_to_avoid(service):
    circuit = QuantumCircuit(4, 5)
    circuit.x(0)
    circuit.measure(range(4), list(CLBIT.values()))
    plain, moved = (
        kcut_hw.run(EDGES, 2, circuit=circuit, avoid_qubits=q, shots=10, **OPTIONS) for q in (None, [0])
    )
    assert (plain.to_dict()["router"], plain.ideal.cut, moved.ideal.cut) == (
        "user",
        pytest.approx(3),
        pytest.approx(3),
    )
    assert 0 not in moved.to_dict()["measured_qubits"]


def add(step):
    circuit = make_circuit()
    step(circuit)
    return circuit


def start_with(step):
    circuit = QuantumCircuit(5, 5)
    step(circuit)
    return circuit.compose(make_circuit())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"circuit": start_with(lambda circuit: circuit.rx(Parameter("t"), 0))}, "unbound parameters: t"),
        ({"circuit": start_with(lambda circuit: circuit.reset(0))}, "reset"),
        ({"circuit": start_with(lambda circuit: circuit.rx(float("nan"), 0))}, "NaN|finite"),
        ({"circuit": add(lambda circuit: circuit.x(0))}, "already measured"),
        ({"circuit": QuantumCircuit(2)}, "measures nothing"),
        ({"circuit": "g.txt"}, "no QPY or OpenQASM file"),
        ({"readout": None}, "Give both"),
        ({"readout": "g.txt"}, "not valid JSON"),
        ({"readout": READOUT[1:]}, "lacks the vertices: a"),
        ({"layers": 2}, "Leave out `layers`"),
        ({"qubits": "0-2"}, "too wide"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_run_is_refused_with_its_cause_and_nothing_is_sent(service, change, cause):
    options = OPTIONS | {"backend": "ibm_standin", "circuit": make_circuit(), "yes": True} | change
    with pytest.raises(kcut_hw.InputError, match=cause):
        kcut_hw.run(EDGES, 2, **options)
    assert (service.jobs, Path("runs").exists()) == ([], False)
