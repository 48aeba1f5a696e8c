"""`predict`, of our circuits and of anyone's, against Aer's density matrix and the fast engine's shots."""

import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

import kcut_hw
from tests.devices import MadeUpBackend, line
from tests.noise.exact import QUICK
from tests.oracles import dense_cut, random_graph

BACKEND = MadeUpBackend(line(8), error=0.01, t1=1e-4, t2=5e-5)


def test_it_says_what_a_run_says_and_the_same_of_that_circuit_when_it_is_given(tmp_path):
    graph, options = random_graph(2, 4), {"backend": BACKEND, "profile": QUICK, "layers": 2, "ramp": 0.6}
    ours = kcut_hw.predict(graph, 2, **options)
    said, run = ours.to_dict(), kcut_hw.run(graph, 2, shots=50, out=tmp_path, **options).to_dict()
    assert said == {key: run[key] for key in said}
    assert said["ideal"]["cut"] == pytest.approx(dense_cut(graph, ours.ours[0].ansatz, ours.ours[0].angles))
    own = {"backend": BACKEND, "circuit": ours.circuit, "readout": said["readout"][::-1]}
    given = kcut_hw.predict(graph, 2, profile=QUICK, **own).to_dict()
    # With no profile, the circuit counts as not decoupled.
    assert kcut_hw.predict(graph, 2, **own).to_dict()["on_hardware"]["cut"] < given["on_hardware"]["cut"]
    assert (given.keys(), given["encoding"], given["gammas"]) == (said.keys(), None, None)
    for key in ("ideal", "predicted", "on_hardware"):
        assert given[key]["cut"] == pytest.approx(said[key]["cut"], abs=2e-3)
    assert (
        said["on_hardware"]["low"]
        < said["on_hardware"]["cut"]
        <= said["predicted"]["raw"]["cut"] + 1e-9
        < said["on_hardware"]["high"]
    )


def test_a_deep_chain_has_both_values():
    chain = [(v, v + 1, 1 - v / 100) for v in range(59)]
    found = kcut_hw.predict(chain, 2, backend="fake_boston", profile="fast", layers=10, ramp=0.6).to_dict()
    lead = found["ideal"]["cut"] - found["random"]["cut"]
    assert found["ideal"]["truncation"] == 0 < found["predicted"]["truncation"] < 0.01 * lead
    assert ("NOT exact" in found["ideal_method"], "NOT exact" in found["predicted_method"]) == (False, True)
    assert found["random"]["cut"] < found["predicted"]["cut"] < found["ideal"]["cut"]


def test_heavy_noise_leads_to_the_mixed_state_which_is_below_random():
    backend, graph = MadeUpBackend(line(8), error=0.2), nx.complete_graph(4)
    found = kcut_hw.predict(
        graph, 3, backend=backend, profile=QUICK, encoding="less-than-k", layers=2, ramp=0.6
    )
    assert found.to_dict()["on_hardware"]["cut"] == pytest.approx(6 * (1 - 6 / 16), abs=0.01)


def build(*steps):
    circuit = QuantumCircuit(8, 2)
    for name, *arguments in steps:
        getattr(circuit, name)(*arguments)
    return circuit


READ, ENTRIES = ("measure", [0, 1], [0, 1]), [{"vertex": v, "clbits": [v], "colours": [0, 1]} for v in (0, 1)]


@pytest.mark.parametrize(
    ("circuit", "readout", "cause"),
    [
        (build(("h", 0), READ), ENTRIES, "cannot run h"), (build(("cz", 0, 2), READ), ENTRIES, r"cz on qubits \[0, 2"),
        (build(("rz", Parameter("t"), 0), READ), ENTRIES, "unbound"), (build(("sx", 0)), ENTRIES, "measures nothing"),
        (build(READ, ("x", 0)), ENTRIES, "already measured"), (build(("reset", 0), READ), ENTRIES, "reset"),
        (build(READ), None, "Give both"), (None, ENTRIES, "Give both"),
        (build(READ), ENTRIES[:1], "lacks the vertices: 1"),
        (build(READ), [ENTRIES[0], ENTRIES[1] | {"clbits": [0]}], "twice"), (build(READ), [1, 2], "Each entry"),
        (build(READ), [ENTRIES[0], ENTRIES[1] | {"clbits": [5]}], "not measured"),
        (build(READ), [ENTRIES[0], ENTRIES[1] | {"colours": [0, 2]}], "neither None"),
        (build(READ), [ENTRIES[0], ENTRIES[1] | {"colours": [0]}], "each value"),
    ],
)  # fmt: skip
def test_a_circuit_or_readout_that_does_not_fit_is_refused_with_the_cause(circuit, readout, cause):
    with pytest.raises(kcut_hw.InputError, match=cause):
        kcut_hw.predict([(0, 1)], 2, backend=BACKEND, circuit=circuit, readout=readout)


def test_angles_that_were_only_transferred_are_trained_further():
    graph = kcut_hw.load_graph("ba:n=60,m=1,seed=2")
    found = kcut_hw.simulate(graph, 3, layers=2)
    assert "then trained by" in found.angles_origin
    for factor in (0.9, 1.1):
        moved = kcut_hw.simulate(
            graph, 3, gammas=np.multiply(found.angles.gammas, factor), betas=found.angles.betas
        )
        assert moved.ideal.cut < found.ideal.cut
