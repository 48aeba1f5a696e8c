"""Compiled circuits, simulated exactly by Aer and decoded by their readout maps, against dense QAOA."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator

from kcut_hw.ansatz.ansatz import Angles, list_ansatzes, make_ansatz
from kcut_hw.execution.backends import open_backend
from kcut_hw.problem.sources import load_graph
from kcut_hw.transpile.binding import Binder
from kcut_hw.transpile.describe import describe_device
from kcut_hw.transpile.profile import load_profile
from kcut_hw.transpile.routing import RoutingTask, route_circuit
from kcut_hw.transpile.usable import StaleRoutingError
from tests.devices import (
    MadeUpBackend,
    compile_qaoa,
    decoded_colours,
    exact_distribution,
    lattice,
    line,
)
from tests.oracles import build_graph, dense_state, random_graph

QUICK = load_profile("fast").model_copy(update={"effort": 0.003})
ANGLES = Angles((0.4, -0.7, 2.1), (0.9, 0.5, -0.3))


def first_layers(layers, angles=ANGLES):
    return Angles(angles.gammas[:layers], angles.betas[:layers])


def assert_right_distribution(compiled, graph, ansatz, angles):
    k, order = ansatz.encoding.k, graph.order
    colours = decoded_colours(compiled.readout, compiled.circuit.num_clbits).astype(int)
    inside = (colours >= 0).all(axis=1)
    actual = np.bincount(
        colours[inside] @ k ** np.arange(order), exact_distribution(compiled.circuit)[inside], k**order
    )
    state = dense_state(graph, ansatz, angles)[0]
    codes = np.tensordot(k ** np.arange(order), ansatz.encoding.level_colours[np.indices(state.shape)], 1)
    np.testing.assert_allclose(
        actual, np.bincount(codes.ravel(), abs(state.ravel()) ** 2, k**order), atol=1e-6
    )


def random_tree(rng, width):
    return [(int(rng.integers(max(q - 3, 0), q)), q)[:: rng.choice([1, -1])] for q in range(1, width)]


@settings(max_examples=40, phases=[Phase.generate])
@given(st.integers(0, 10**6))
def test_random_graphs_on_random_devices(seed):
    rng = np.random.default_rng(seed)
    options = [
        a for a in list_ansatzes(int(rng.integers(2, 9))) if a.mixer.per_vertex and a.encoding.qubits <= 5
    ]
    ansatz = options[rng.integers(len(options))]
    graph = random_graph(seed, int(rng.integers(2, min(12 // ansatz.encoding.qubits, 7) + 1)), density=0.4)
    width = graph.order * ansatz.encoding.qubits + int(rng.integers(3))
    couplers = [line(width), lattice(2, (width + 1) // 2), random_tree(rng, width)][rng.integers(3)]
    gates = [("cz",), ("cx",), ("ecr",), ("cz", "rzz")][rng.integers(4)]
    # Right angles turn rotations into Clifford gates, which merge with their neighbours.
    layers = int(rng.integers(1, 4))
    angles = Angles(*rng.choice([0, np.pi / 2, np.pi / 4, *rng.uniform(-4, 4, 9)], (2, layers)))
    compiled = compile_qaoa(
        graph, ansatz, angles, describe_device(MadeUpBackend(couplers, gates)), QUICK, seed=seed
    )
    assert (compiled.cost.router, compiled.cost.check) == ("kcut-hw", "algebraic")
    assert_right_distribution(compiled, graph, ansatz, angles)


@pytest.mark.parametrize(
    ("k", "encoding", "mixer"),
    [
        (7, "one-hot", "xy"), (8, "one-hot", "grover-box"), (11, "subspace", "lx"), (10, "balanced", "x"),
        (13, "less-than-k", "grover-box"), (3, "subspace", "grover"), (4, "one-hot", "grover"),
        (3, [[5], [1, 2], [7]], "grover-box"), (2, [[0], [1, 3]], None),
    ],
)  # fmt: skip
def test_wide_custom_and_global_ansatzes(k, encoding, mixer):
    ansatz, graph, angles = make_ansatz(k, encoding, mixer), random_graph(1, 2), first_layers(2)
    compiled = compile_qaoa(graph, ansatz, angles, open_backend("fake_guadalupe").device, QUICK)
    assert compiled.cost.check == ("algebraic" if ansatz.mixer.per_vertex else "simulated")
    assert_right_distribution(compiled, graph, ansatz, angles)


@pytest.mark.parametrize("layers", [1, 3])
def test_a_full_device_that_cannot_pair_up_its_qubits(layers):
    graph, ansatz, angles = random_graph(2, 8, density=0.15), make_ansatz(3), first_layers(layers)
    compiled = compile_qaoa(graph, ansatz, angles, open_backend("fake_guadalupe").device, QUICK)
    assert_right_distribution(compiled, graph, ansatz, angles)


@pytest.mark.parametrize("profile", [QUICK, load_profile("qiskit")], ids=["ours", "qiskit"])
@pytest.mark.parametrize(
    "backend",
    [
        "fake_sherbrooke",
        "fake_cairo",
        "fake_fractional",
        "fake_london",
        AerSimulator(),
        GenericBackendV2(5, seed=1),
    ],
    ids=lambda backend: getattr(backend, "name", backend),
)
def test_every_kind_of_backend(backend, profile):
    graph, ansatz, angles = random_graph(4, 5), make_ansatz(2), first_layers(2)
    compiled = compile_qaoa(graph, ansatz, angles, open_backend(backend).device, profile)
    assert_right_distribution(compiled, graph, ansatz, angles)


@pytest.mark.parametrize("profile", [QUICK, load_profile("qiskit")], ids=["ours", "qiskit"])
def test_dead_and_poor_parts_are_avoided(profile):
    backend = MadeUpBackend(lattice(3, 4), errors={(5, 6): 1.0, (1, 2): 0.2}, readout=[0.45] + [0.01] * 11)
    compiled = compile_qaoa(
        random_graph(0, 7), make_ansatz(2), first_layers(1), describe_device(backend), profile
    )
    used = {tuple(sorted(gate.qubits)) for gate in compiled.native.gates}
    assert (0,) not in used
    assert (5, 6) not in used
    assert (1, 2) not in used or compiled.cost.router == "qiskit"


def test_native_rzz_saves_gates():
    graph = load_graph("grid:rows=3,cols=3")
    device = describe_device(MadeUpBackend(lattice(3, 3), ("cz", "rzz")))
    compiled = compile_qaoa(graph, make_ansatz(2), first_layers(2), device, load_profile("fast"))
    assert compiled.cost.two_qubit_gates == 2 * len(graph.edges)


def test_we_need_fewer_gates_than_qiskit():
    arguments = (
        load_graph("regular:n=10,d=3,seed=5"),
        make_ansatz(4),
        first_layers(1),
        open_backend("fake_fez").device,
    )
    ours, theirs = (compile_qaoa(*arguments, load_profile(name)).cost for name in ("fast", "qiskit"))
    assert ours.two_qubit_gates < 0.8 * theirs.two_qubit_gates


def test_a_structure_is_routed_once_for_all_weights_and_angles():
    graph, device, stages = random_graph(9, 5), open_backend("fake_kolkata").device, []
    compile_qaoa(graph, make_ansatz(3), first_layers(2), device, QUICK)
    heavier = build_graph([(u, v, 2.5) for u, v in graph.edges.tolist()], range(5))
    compiled = compile_qaoa(
        heavier, make_ansatz(3), ANGLES, device, QUICK, progress=lambda stage, *_: stages.append(stage)
    )
    assert stages == ["Checking the circuit"]
    assert_right_distribution(compiled, heavier, make_ansatz(3), ANGLES)


def route_then_damage(profile, gates=("cz",)):
    """Give a circuit on the better end of a line, and a way to bind its routing on a device with other errors."""
    errors = dict.fromkeys(line(4), 0.05)
    device = describe_device(MadeUpBackend(line(8), gates, errors=errors))
    task = RoutingTask(load_graph(line(3)), make_ansatz(2), 1, device, profile)
    binder = Binder(task, route_circuit(task, seed=0)).settle(first_layers(1))

    def bind_on(backend):
        return Binder(replace(task, device=describe_device(backend)), binder.routing).bind(first_layers(1))

    return binder.bind(first_layers(1)).native, bind_on


@pytest.mark.parametrize("profile", [QUICK, load_profile("qiskit")], ids=["ours", "qiskit"])
def test_a_routing_is_stale_only_if_a_part_that_it_uses_has_died(profile):
    native, bind_on = route_then_damage(profile)
    assert bind_on(MadeUpBackend(line(8), readout=[0.49] + [0.01] * 7)).native.pairs == native.pairs
    # The shortcut keeps the device in one piece.
    couplers = [*line(8), (0, 7)]
    a, b = sorted(native.pairs[0])
    with pytest.raises(StaleRoutingError, match=f"coupler {a}-{b}"):
        bind_on(MadeUpBackend(couplers, errors={(a, b): 1.0}))
    with pytest.raises(StaleRoutingError, match=f"cut off: {a}"):
        bind_on(MadeUpBackend(couplers, readout=np.where(np.arange(8) == a, 0.49, 0.01)))


def test_a_routing_with_rzz_is_stale_where_only_cz_is_left():
    _, bind_on = route_then_damage(QUICK, ("cz", "rzz"))
    with pytest.raises(StaleRoutingError, match="coupler"):
        bind_on(MadeUpBackend(line(8)))
