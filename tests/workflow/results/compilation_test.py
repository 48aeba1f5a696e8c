"""A compilation in the user's own loop, against Qiskit's exact Estimator and dense QAOA."""

import shutil

import numpy as np
import pytest
from matplotlib.figure import Figure
from qiskit import qasm3, qpy, transpile
from qiskit.primitives import StatevectorEstimator
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import Target
from qiskit.visualization import gate_map, plot_circuit_layout
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import EstimatorV2
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import kcut_hw
from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.report.figures.device import chart_placement
from kcut_hw.transpile import binding
from kcut_hw.transpile.check.faults import WrongCircuitError
from kcut_hw.transpile.gateset import EULER_BASES
from kcut_hw.transpile.native import read_circuit
from tests.devices import STANDARD, MadeUpBackend, exact_distribution, lattice, line
from tests.oracles import build_graph, dense_cut, random_graph


@pytest.mark.parametrize("profile", ["fast", "qiskit"])
@pytest.mark.parametrize("gates", [("cz",), ("ecr",), ("cz", "rzz")], ids="+".join)
@pytest.mark.parametrize(
    ("k", "options"), [(2, {}), (3, {"fix_vertex": True}), (3, {"encoding": "balanced"})]
)
def test_any_angles_bind_after_zeros_and_the_observable_is_the_cut(k, options, gates, profile):
    graph, backend = random_graph(5, 4), MadeUpBackend(lattice(2, 4), gates)
    first = kcut_hw.compile_circuit(
        graph, k, backend=backend, profile=profile, gammas=[0, 0], betas=[0, 0], **options
    )
    for gammas, betas in (([0.4, -7.1], [0.9, 0.2]), ([3.141592653589793, 0], [1.5707963267948966, 0.3])):
        bound = first.bind(gammas, betas)
        circuit = bound.circuit.remove_final_measurements(inplace=False)
        value = StatevectorEstimator().run([(circuit, first.observable)]).result()[0].data.evs
        assert value == pytest.approx(dense_cut(graph, first.ansatz, bound.angles), abs=1e-6)
        assert read_circuit(bound.circuit) == bound.compiled.native
        assert bound.to_dict()["readout"] == first.to_dict()["readout"]
        assert bound.to_dict()["gammas"] == gammas


def test_another_depth_is_refused():
    found = kcut_hw.compile_circuit([(0, 1)], 2, backend="fake_manila", profile="fast")
    with pytest.raises(kcut_hw.InputError, match="p=1"):
        found.bind([1, 2], [3, 4])


def assert_sweeps(routed, graph, backend):
    """Bind by array, with the betas first, at angles far outside the range of rzz."""
    layers = routed.angles.layers
    template = routed.template
    points = np.random.default_rng(3).uniform(-7, 7, (2, 2 * layers))
    pub = template.remove_final_measurements(inplace=False), routed.observable, points
    wanted = [dense_cut(graph, routed.ansatz, Angles(point[layers:], point[:layers])) for point in points]
    assert StatevectorEstimator().run([pub]).result()[0].data.evs == pytest.approx(wanted, abs=1e-5)
    native = read_circuit(template.assign_parameters(points[0]))
    assert native.measured == routed.compiled.native.measured
    assert all(backend.target.instruction_supported(gate.name, gate.qubits) for gate in native.gates)
    assert all(0 <= gate.angles[0] <= np.pi / 2 for gate in native.gates if gate.name == "rzz")


@pytest.mark.parametrize("profile", ["fast", "qiskit"])
@pytest.mark.parametrize("gates", [("cz",), ("ecr",), ("cz", "rzz"), ("rzz",), ("iswap",)], ids="+".join)
@pytest.mark.parametrize(("k", "options"), [(2, {}), (3, {"fix_vertex": True})])
def test_the_template_is_native_and_right_at_any_angles(k, options, gates, profile, caplog):
    graph, backend = random_graph(5, 3), MadeUpBackend(line(5), gates)
    routed = kcut_hw.compile_circuit(
        graph, k, backend=backend, profile=profile, gammas=[0, 0], betas=[0, 0], **options
    )
    assert_sweeps(routed, graph, backend)
    cost = routed.compiled.cost
    is_longer = routed.template.num_nonlocal_gates() > cost.two_qubit_gates
    assert is_longer == ("The template has" in caplog.text)
    assert not is_longer or cost.router == "qiskit" or "rzz" in gates


def test_the_global_mixer_has_a_template_too():
    graph, backend = random_graph(5, 3), MadeUpBackend(line(6))
    routed = kcut_hw.compile_circuit(graph, 3, backend=backend, profile="fast", mixer="grover", ramp=0.5)
    assert_sweeps(routed, graph, backend)


@pytest.mark.parametrize(
    ("basis", "profile"), [*((basis, "fast") for basis in EULER_BASES), ("ZSXX", "qiskit"), ("U", "qiskit")]
)
def test_a_template_in_any_single_qubit_gates_and_on_mixed_couplers(basis, profile):
    graph, backend = random_graph(5, 3), MadeUpBackend(line(3))
    backend.target = Target(num_qubits=3)
    for name in (*sorted(EULER_BASES[basis]), "measure"):
        backend.target.add_instruction(STANDARD[name], dict.fromkeys([(0,), (1,), (2,)]))
    for name, pair in (("cz", (0, 1)), ("ecr", (2, 1))):
        backend.target.add_instruction(STANDARD[name], {pair: None})
    assert_sweeps(
        kcut_hw.compile_circuit(graph, 2, backend=backend, profile=profile, ramp=0.5), graph, backend
    )


@pytest.mark.parametrize("profile", ["fast", "qiskit"])
def test_a_sweep_by_array_at_eleven_layers(profile):
    """Sorted as text, layer 10 would come before layer 2."""
    graph, backend = random_graph(1, 3), FakeManilaV2()
    routed = kcut_hw.compile_circuit(graph, 2, backend=backend, profile=profile, layers=11, ramp=0.5)
    gammas, betas = routed.parameters
    assert list(routed.template.parameters) == [*betas, *gammas]
    points = np.random.default_rng(0).uniform(0, 1, (3, 22))
    wanted = [dense_cut(graph, routed.ansatz, Angles(point[11:], point[:11])) for point in points]
    pub = routed.template.remove_final_measurements(inplace=False), routed.observable, points
    assert EstimatorV2().run([pub]).result()[0].data.evs == pytest.approx(wanted, abs=1e-6)

    # IBM's own Sampler refuses a circuit that is not native. This device is Manila without its noise.
    noiseless = AerSimulator(target=backend.target, seed_simulator=1)
    shots = SamplerV2(noiseless).run([(routed.template, points)], shots=4000).result()[0].data.meas
    bits = shots.to_bool_array(order="little").astype(int)
    colours = [np.array(entry["colours"])[bits[..., entry["clbits"][0]]] for entry in routed.readout]
    cuts = sum(w * (colours[u] != colours[v]) for (u, v), w in zip(graph.edges, graph.weights, strict=True))
    assert cuts.mean(axis=1) == pytest.approx(wanted, abs=4 * cuts.std() / 4000**0.5)


def test_a_wrong_template_fails_its_check(monkeypatch):
    lower = binding.lower_with_parameters
    monkeypatch.setattr(
        binding, "lower_with_parameters", lambda ours, usable, free: lower(ours, usable, free[::-1])
    )
    routed = kcut_hw.compile_circuit(
        [(0, 1)], 2, backend="fake_manila", profile="fast", gammas=[0], betas=[0]
    )
    with pytest.raises(WrongCircuitError):
        _ = routed.template


@pytest.fixture(scope="module")
def placed():
    """A path with one end fixed, kept off the first and the last qubit of the device."""
    edges = [("a", "b"), ("b", "c"), ("c", "$d$")]
    options = {"profile": "fast", "fix_vertex": True, "qubits": "1-3", "ramp": 0.5}
    return edges, options, kcut_hw.compile_circuit(edges, 2, backend=FakeManilaV2(), **options)


def read_qubits(circuit):
    """Give the qubit that Qiskit says is measured into each classical bit."""
    steps = circuit.get_instructions("measure")
    return {circuit.find_bit(step.clbits[0]).index: circuit.find_bit(step.qubits[0]).index for step in steps}


def test_the_readout_and_the_map_say_on_which_qubit_each_vertex_ends(placed):
    *_, routed = placed
    qubit_of = read_qubits(routed.circuit)
    assert routed.readout == routed.to_dict()["readout"]
    assert [entry["qubits"] for entry in routed.readout] == [
        [qubit_of[clbit] for clbit in entry["clbits"]] for entry in routed.readout
    ]
    figure = Figure()
    chart_placement(routed).draw(figure)
    place_of = {text.get_text(): tuple(text.xy) for text in figure.axes[0].texts}
    for entry in routed.readout:
        assert place_of.get(entry["vertex"]) == (place_of[str(*entry["qubits"])] if entry["qubits"] else None)


def test_qiskit_draws_the_layout_which_permutes_nothing(placed, monkeypatch):
    *_, routed = placed
    backend = FakeManilaV2()
    if shutil.which("dot"):
        assert plot_circuit_layout(routed.circuit, backend)
    monkeypatch.setattr(gate_map, "plot_gate_map", lambda backend, qubit_labels, **_: qubit_labels)
    for circuit in (routed.circuit, routed.template, routed.bind([1], [2]).circuit):
        labels = plot_circuit_layout(circuit, backend)
        assert {int(label): qubit for qubit, label in enumerate(labels) if label} == read_qubits(circuit)
        assert routed.observable.apply_layout(circuit.layout) == routed.observable
    moved = transpile(routed.circuit, backend, initial_layout=[4, 3, 2, 1, 0], optimization_level=0)
    pub = moved.remove_final_measurements(inplace=False), routed.observable.apply_layout(moved.layout)
    assert StatevectorEstimator().run([pub]).result()[0].data.evs == pytest.approx(
        dense_cut(routed.problem.graph, routed.ansatz, routed.angles)
    )
    assert read_qubits(moved) == {clbit: 4 - qubit for clbit, qubit in read_qubits(routed.circuit).items()}


def test_files_have_no_layout_and_a_qasm_file_is_narrower(placed, tmp_path):
    edges, options, routed = placed
    for name in ("c.qpy", "c.qasm"):
        kcut_hw.compile_circuit(edges, 2, backend=FakeManilaV2(), out=tmp_path / name, **options)
    with (tmp_path / "c.qpy").open("rb") as file:
        (stored,) = qpy.load(file)
    assert (stored, stored.layout) == (routed.circuit, None)
    loaded = qasm3.load(tmp_path / "c.qasm")
    assert (loaded.num_qubits, routed.observable.num_qubits) == (4, 5)
    assert read_qubits(loaded) == read_qubits(routed.circuit)


@pytest.mark.parametrize("profile", ["fast", "qiskit"])
def test_tiny_weights_are_right_or_refused(profile):
    """Qiskit would take `1e-16 * gamma` for the number 1e-16."""
    backend = MadeUpBackend(line(3))
    options = {"backend": backend, "profile": profile, "ramp": 0.5}
    graph = build_graph([(0, 1, 1), (1, 2, 1e-16)])
    assert_sweeps(kcut_hw.compile_circuit(graph, 2, **options), graph, backend)
    small = kcut_hw.compile_circuit([(0, 1, 2e-11), (1, 2, 3e-11)], 2, **options)
    bound = small.template.assign_parameters([*small.angles.betas, *small.angles.gammas])
    assert exact_distribution(bound) == pytest.approx(exact_distribution(small.circuit), abs=1e-6)
    tiny = [(0, 1, 1e-16), (1, 2, 2e-16)]
    with pytest.raises(kcut_hw.InputError, match="as small as 1e-16"):
        _ = kcut_hw.compile_circuit(tiny, 2, **options).template
    with pytest.raises(kcut_hw.InputError, match="as small as 1e-16"):
        kcut_hw.build(tiny, 2)


@pytest.mark.parametrize("profile", ["fast", "qiskit"])
def test_a_users_own_mixer_has_a_template(profile):
    graph, backend = random_graph(5, 3), MadeUpBackend(line(3))
    mixer = [SparsePauliOp(["X", "Z"], [0.8, -0.3]), SparsePauliOp("Y")]
    routed = kcut_hw.compile_circuit(
        graph, 2, backend=backend, profile=profile, mixer=mixer, layers=2, ramp=0.5
    )
    assert_sweeps(routed, graph, backend)
