"""Each piece against its dense matrix, and its cost against the published one."""

import numpy as np
import pytest
from encoding_costs import cost_table
from older_separators import ancilla_separator, pauli_separator
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector
from scipy.linalg import expm

from kcut_hw.ansatz.ansatz import list_ansatzes, make_ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.ansatz.mixer import mixer_generators
from kcut_hw.circuits.gates import append_gates, count_two_qubit, place
from kcut_hw.circuits.mixer import mixer_gates
from kcut_hw.circuits.qaoa import count_cx
from kcut_hw.circuits.separator import edge_gates, vertex_terms
from kcut_hw.circuits.start import start_gates
from kcut_hw.circuits.walk import walk_parities
from tests.oracles import build_graph

# Encodings that coincide are tested once.
ANSATZES = list(
    {
        (ansatz.encoding.colours, ansatz.mixer.flips, ansatz.mixer.grover): ansatz
        for k in range(2, 17)
        for ansatz in list_ansatzes(k)
        if ansatz.mixer.per_vertex
    }.values()
)
ENCODINGS = list({ansatz.encoding.colours: ansatz.encoding for ansatz in ANSATZES}.values())


def as_circuit(gates, width, t=0.0):
    circuit = QuantumCircuit(width)
    append_gates(circuit, place(gates, range(width), t))
    return circuit


def assert_equal_up_to_phase(actual, expected):
    overlap = np.vdot(expected, actual)
    np.testing.assert_allclose(actual, expected * overlap / abs(overlap), atol=1e-9)


def assert_separates(circuit, encoding, t):
    """On a random state of the used levels, the circuit turns the phase of the cut pairs and nothing else."""
    levels, colours = encoding.levels, encoding.level_colours
    indices = (levels[:, None] | levels << encoding.qubits).ravel()
    state = np.zeros(2**circuit.num_qubits, dtype=complex)
    state[indices] = np.random.default_rng(1).uniform(1, 2, len(indices))
    expected = state.copy()
    expected[indices] *= np.exp(-1j * t * (colours[:, None] != colours).ravel())
    assert_equal_up_to_phase(Statevector(state).evolve(circuit).data, expected)


@pytest.mark.parametrize("encoding", ENCODINGS, ids=lambda e: f"{e.name}-{e.k}")
def test_start_state_is_even_on_the_used_levels(encoding):
    expected = np.array([colour is not None for colour in encoding.colours]) / np.sqrt(len(encoding.levels))
    assert_equal_up_to_phase(
        Statevector(as_circuit(start_gates(encoding.start), encoding.qubits)).data, expected
    )


@pytest.mark.parametrize("encoding", ENCODINGS, ids=lambda e: f"{e.name}-{e.k}")
def test_separator_turns_the_phase_of_cut_pairs(encoding):
    size = encoding.qubits
    circuit = as_circuit(edge_gates(encoding), 2 * size, 0.7)
    for vertex, terms in enumerate(
        vertex_terms(make_instance(build_graph([(0, 1, 1)]), make_ansatz(2)), encoding)
    ):
        append_gates(circuit, place(walk_parities(terms), range(vertex * size, (vertex + 1) * size), 0.7))
    assert_separates(circuit, encoding, 0.7)


@pytest.mark.parametrize(
    "ansatz",
    [a for a in ANSATZES if a.mixer.flips or a.encoding.k <= 11],
    ids=lambda a: f"{a.name}-{a.encoding.k}",
)
def test_mixer_matches_its_matrix_on_the_used_levels(ansatz):
    levels = ansatz.encoding.levels
    expected = np.eye(len(levels))
    for term in mixer_generators(ansatz.mixer, ansatz.encoding):
        expected = expm(-0.9j * term) @ expected
    actual = Operator(as_circuit(mixer_gates(ansatz), ansatz.encoding.qubits, 0.9)).data
    assert_equal_up_to_phase(actual[np.ix_(levels, levels)], expected)


@pytest.mark.parametrize("build", [pauli_separator, ancilla_separator])
@pytest.mark.parametrize(
    ("name", "k"), [("subspace", 2), ("subspace", 5), ("less-than-k", 3), ("balanced", 6)]
)
def test_baselines_are_true_separators(build, name, k):
    encoding = make_ansatz(k, name).encoding
    assert_separates(build(encoding, 0.7), encoding, 0.7)


@pytest.mark.parametrize(
    ("name", "limits"),
    [
        ("less-than-k", {3: 8, 4: 6, 5: 18, 6: 54, 7: 30, 8: 12}),
        ("balanced", {5: 30, 6: 18}),
        ("subspace", {3: 6, 5: 12, 6: 12, 7: 12}),
        ("one-hot", {k: 2 * k for k in range(2, 9)}),
    ],
)
def test_separators_meet_the_parity_walk_counts(name, limits):
    for k, limit in limits.items():
        assert count_two_qubit(edge_gates(make_ansatz(k, name).encoding)) <= limit


@pytest.mark.parametrize("encoding", [e for e in ENCODINGS if e.k > 8], ids=lambda e: f"{e.name}-{e.k}")
def test_wide_separators_beat_the_pauli_expansion(encoding):
    assert count_two_qubit(edge_gates(encoding)) < count_cx(pauli_separator(encoding, 1.0))


def test_cost_table_meets_the_papers_counts():
    rows = {(row.encoding, row.k): row for row in cost_table([3, 5, 6, 7])}
    # The paper's Pauli expansion, start state, lx and grover-box.
    paper = {3: (18, 2, 4, 6), 5: (66, 2, 12, 12), 6: (258, 2, 4, 12), 7: (130, 5, 6, 18)}
    for k, (pauli, start, lx, grover_box) in paper.items():
        assert rows["less-than-k", k].pauli_edge == pauli
        assert rows["subspace", k].start <= start
        assert rows["subspace", k].mixers["lx"] <= lx
        assert rows["subspace", k].mixers["grover-box"] <= grover_box
        assert rows["less-than-k", k].ancilla_edge > rows["less-than-k", k].edge
