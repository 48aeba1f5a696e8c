"""An own mixer's gates against SciPy's matrix exponential."""

import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp, random_clifford

from kcut_hw.ansatz.ansatz import make_ansatz
from kcut_hw.circuits.gates import count_two_qubit, gates_matrix, place
from kcut_hw.circuits.mixer import mixer_gates
from kcut_hw.errors import InputError
from kcut_hw.transpile.check.faults import same_up_to_phase
from tests.own_mixers import CASES, exponentiate, make_case, paulis, random_operator


def count_exact_gates(ansatz, matrices):
    gates, width = mixer_gates(ansatz), ansatz.encoding.qubits
    for beta in (0.37, -4.1):
        assert same_up_to_phase(
            gates_matrix(place(gates, range(width), beta), width), exponentiate(matrices, beta)
        )
    return count_two_qubit(gates)


@pytest.mark.parametrize("name", CASES)
def test_the_gates_are_the_exponentials_in_order(name):
    most = {"local": 0, "commuting": 3, "terms": 4, "real": 6, "complex": 12, "three qubits": 46}
    assert count_exact_gates(*make_case(name)) <= most.get(name, np.inf)


@pytest.mark.parametrize("seed", range(8))
def test_strings_that_commute(seed):
    width = 2 + seed % 3
    labels = random_clifford(width, seed).to_labels(mode="S")
    operator = SparsePauliOp(labels, np.random.default_rng(seed).normal(size=width))
    count_exact_gates(make_ansatz(2**width, mixer=[operator]), [operator.to_matrix()])


@pytest.mark.parametrize("k", [4, 8])
@pytest.mark.parametrize("size", [1e-3, 1e-5, 1e-7, 1e-10])
def test_a_faint_part_is_not_rounded_away(k, size):
    plain = paulis(XX=1, YY=1) if k == 4 else paulis(XXI=1, IZZ=0.5)
    matrix = plain.to_matrix() + size * random_operator(k, k)
    count_exact_gates(make_ansatz(k, mixer=[matrix]), [matrix])


def test_a_wide_general_operator_is_refused_with_the_remedy():
    ansatz = make_ansatz(6, "one-hot", [random_operator(0, 6, "one-hot")])
    with pytest.raises(InputError, match=r"joins 6 qubits .* at most 5 qubits each"):
        mixer_gates(ansatz)
