"""Odd calibrations: what is broken, what is unknown, and what only seems so."""

from functools import partial
from pathlib import Path

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.transpiler import InstructionProperties
from qiskit_ibm_runtime.fake_provider import FakeFez

import kcut_hw
from kcut_hw.transpile.usable import TooWideError
from tests.devices import STANDARD, MadeUpBackend, exact_cut, line
from tests.noise.exact import QUICK, STOCK

TOWERS = Path(__file__).parents[2] / "examples" / "towers.edgelist"


def compile_path(backend, order, profile=QUICK):
    return kcut_hw.compile_circuit(line(order), 2, backend=backend, profile=profile)


def test_couplers_that_have_rzz_alone_leave_our_router_on():
    backend = FakeFez()
    listed = (gate for gate in backend.properties().gates if gate.gate == "rzz")
    places = {tuple(g.qubits): InstructionProperties(6.8e-8, g.parameters[0].value) for g in listed}
    backend.target.add_instruction(STANDARD["rzz"], places)
    assert backend.target["cz"][27, 28].error == 1 > places[27, 28].error
    found = kcut_hw.compile_circuit(TOWERS, 4, backend=backend, profile="fast")
    assert (found.compiled.cost.router, found.compiled.cost.two_qubit_gates < 50) == ("kcut-hw", True)


def test_where_such_a_coupler_is_needed_qiskit_steps_in_and_says_why():
    backend = MadeUpBackend(line(4), ("cz", "rzz"))
    for pair in ((1, 2), (2, 1)):
        backend.target.update_instruction_properties("cz", pair, InstructionProperties(1e-7, 1.0))
    found = compile_path(backend, 4)
    assert "needs a working cz, cx or ecr on each coupler" in found.to_dict()["notes"][0]
    assert exact_cut(found.compiled, kcut_hw.load_graph(line(4))) == pytest.approx(
        kcut_hw.simulate(line(4), 2).ideal.cut
    )


@pytest.mark.parametrize("profile", [QUICK, STOCK], ids=["ours", "qiskit"])
def test_an_unknown_error_is_not_preferred(profile):
    errors = dict(zip(line(6), [0.01, None, 0.02, 0.004, 0.03], strict=True))
    found = compile_path(MadeUpBackend(line(6), errors=errors), 2, profile).compiled
    assert set(found.native.qubits) == {3, 4}
    assert "does not report the error of cz on [1, 2]" in found.notes[0]


def test_a_dead_gate_that_is_never_used_disqualifies_no_qubit():
    backend = MadeUpBackend(line(3))
    backend.target.add_instruction(
        Gate("xslow", 1, []), {(q,): InstructionProperties(1e-6, 1.0) for q in range(3)}
    )
    assert compile_path(backend, 3).compiled.cost.qubits == 3


def test_a_t2_that_was_clipped_is_noted():
    assert "clips T2" in compile_path(MadeUpBackend(line(2), t1=1e-5, t2=3e-5), 2).compiled.notes[0]
    assert not compile_path(MadeUpBackend(line(2), t1=1e-5, t2=2e-5), 2).compiled.notes


def test_broken_parts_are_named_only_where_they_are_why_a_graph_does_not_fit():
    backend = MadeUpBackend(line(6), errors={(3, 4): 1.0}, readout=[0.49] + [0.01] * 5)
    with pytest.raises(kcut_hw.InputError, match="qubit 0; coupler 3-4"):
        compile_path(backend, 5)
    with pytest.raises(kcut_hw.InputError) as refusal:
        compile_path(backend, 7)
    assert "Broken" not in str(refusal.value)


@pytest.mark.parametrize(
    ("k", "options", "helps"),
    [
        (2, {}, True),
        (3, {"qubits": "0-3"}, True),
        (3, {"qubits": "0-2"}, False),
        (4, {"encoding": "one-hot"}, False),
        (2, {"mixer": "grover"}, False),
    ],
    ids=str,
)
def test_too_wide_names_sparsifying_exactly_where_it_helps(k, options, helps):
    compile_wide = partial(kcut_hw.compile_circuit, line(9), k, backend=MadeUpBackend(line(6)), profile=QUICK)
    with pytest.raises(TooWideError) as refusal:
        compile_wide(**options)
    assert ("auto=True" in str(refusal.value)) == ("keep_edges" in str(refusal.value)) == helps
    if helps:
        assert compile_wide(**options, keep_edges=0.1).compiled.cost.qubits <= 6
        assert compile_wide(**options, auto=True, layers=1).compiled.cost.qubits <= 6
    else:
        with pytest.raises(kcut_hw.InputError):
            compile_wide(**options, keep_edges=0.1)


def test_a_users_circuit_on_a_dead_coupler_is_refused_for_that():
    circuit = QuantumCircuit(3, 2)
    circuit.cz(1, 2)
    circuit.measure([1, 2], [0, 1])
    readout = [{"vertex": v, "clbits": [v], "colours": [0, 1]} for v in (0, 1)]
    backend = MadeUpBackend(line(3), errors={(1, 2): 1.0})
    with pytest.raises(kcut_hw.InputError, match=r"cz gate on qubits \[1, 2\] of made_up is dead") as refusal:
        kcut_hw.predict([(0, 1)], 2, backend=backend, circuit=circuit, readout=readout)
    assert "Transpile" not in str(refusal.value)
    assert "not native" not in str(refusal.value)
