import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import Statevector

from kcut_hw.ansatz.ansatz import Angles, list_ansatzes, make_ansatz
from kcut_hw.circuits.qaoa import build_circuit, count_cx, count_unrouted
from tests.oracles import build_graph, dense_state, random_graph

ANGLES = Angles((0.4, -0.7), (0.9, 0.5))


def assert_matches_dense_simulation(graph, ansatz):
    circuit = build_circuit(graph, ansatz, ANGLES)
    size = len(ansatz.encoding.colours)
    assert circuit.num_qubits == graph.order * ansatz.encoding.qubits
    amplitudes = Statevector(circuit.decompose("mcphase", reps=2)).data.reshape([size] * graph.order).T
    used = amplitudes[np.ix_(*[ansatz.encoding.levels] * graph.order)]
    assert abs(np.vdot(dense_state(graph, ansatz, ANGLES)[0], used)) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    "ansatz",
    [ansatz for k in (2, 3, 4, 6, 7, 11) for ansatz in list_ansatzes(k)],
    ids=lambda a: f"{a.name}-{a.encoding.k}",
)
def test_circuit_prepares_the_qaoa_state(ansatz):
    assert_matches_dense_simulation(random_graph(3, 3 if ansatz.encoding.qubits < 4 else 2), ansatz)


@given(
    st.lists(st.integers(-1, 3), min_size=8, max_size=8).filter(lambda c: len(set(c) - {-1}) > 1),
    st.booleans(),
)
def test_any_colour_classes_get_a_right_circuit(colours, default_mixer):
    classes = [[level for level, c in enumerate(colours) if c == colour] for colour in set(colours) - {-1}]
    ansatz = make_ansatz(len(classes), classes, None if default_mixer else "grover")
    assert_matches_dense_simulation(random_graph(5, 2), ansatz)


@pytest.mark.parametrize("mixer", ["x", "grover-box", "grover"])
def test_unrouted_count_is_that_of_the_circuit(mixer):
    graph, ansatz = random_graph(1, 4), make_ansatz(7, "less-than-k", mixer)
    assert count_unrouted(graph, ansatz, 2) == count_cx(build_circuit(graph, ansatz, ANGLES))


def test_isolated_vertices_and_zero_weights_cost_no_qubit():
    graph = build_graph([("a", "b", 1), ("b", "c", 0)], ["lonely"])
    assert build_circuit(graph, make_ansatz(3), ANGLES).num_qubits == 4
