"""What is read as a mixer, and what is refused."""

import re

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator, Pauli, SparsePauliOp
from scipy.sparse import csr_array

from kcut_hw.ansatz.ansatz import make_ansatz, make_ramp
from kcut_hw.errors import InputError
from tests.own_mixers import paulis, random_operator


def test_the_manuals_terms_are_the_lx_mixers():
    terms = {3: "IX<ZI>,XI<IZ>", 5: "IIX<ZII>, IXI<+ZII>, XII<IZI, IIZ>", 6: "IIX,IXI<ZII>,XII<IZI>"}
    for k, text in terms.items():
        own, named = (make_ansatz(k, mixer=each).mixer.flips for each in (text, "lx"))
        assert [flip.to_paulis(3) for flip in own] == [flip.to_paulis(3) for flip in named]


def test_every_way_to_write_an_operator_gives_one_mixer():
    matrix = random_operator(0, 4) / 3
    shifted = matrix + np.eye(4) / 7
    forms = [
        matrix.tolist(),
        SparsePauliOp.from_operator(matrix),
        Operator(matrix),
        csr_array(matrix),
        shifted,
    ]
    assert {make_ansatz(4, mixer=[form]) for form in forms} == {make_ansatz(4, mixer=matrix[None])}
    assert len({make_ansatz(2, mixer=[paulis(X=one, Z=1 / 3)]) for one in (1, 1 - 1e-15)}) == 1
    assert make_ansatz(4, mixer=[paulis(IX=1, XI=1)]) == make_ansatz(4, mixer=(Pauli("IX"), Pauli("XI")))


@pytest.mark.parametrize(
    ("mixer", "message"),
    [
        ("IX", "term IX takes level 2 (10) to level 3 (11), which has no colour"),
        ("IX<ZI>,XI<-IZ>", "term XI<-IZ> takes level 1 (01) to level 3 (11)"),
        ([paulis(IX=1, ZX=1), paulis(XX=1)], "operator 2 takes level 0 (00) to level 3 (11)"),
        ("IX<ZI", "term 'IX<ZI' cannot be read"),
        ("IX<ZI>,", "term '' cannot be read"),
        ("IX<>", "cannot be read"),
        ("IY<ZI>", "cannot be read"),
        ("II", "cannot be read"),
        ("IX<ZI>XI<IZ>", "cannot be read"),
        ("IIX", "IIX must have one letter for each qubit of a vertex"),
        ("IX<Z>", "Z must have one letter for each qubit of a vertex"),
        ("IX<IZ>", "not Hermitian: IX changes its own condition IZ"),
        ("IX<ZI,-ZI>", "contradict"),
        ("LX", "Did you mean lx"),
        ([np.triu(np.ones((4, 4)))], "not Hermitian: its entry [0, 1]"),
        ([paulis(ZZ=1j)], "not Hermitian"),
        ([np.ones((3, 3))], "is 3 by 3. One vertex of the encoding subspace for k=3 takes a 4 by 4 matrix"),
        ([SparsePauliOp("X" * 40)], "has a width of 40"),
        ([SparsePauliOp(["ZZ"], np.array([Parameter("a")]))], "of numbers"),
        ([QuantumCircuit(2)], "must be a matrix"),
        ([[[1, 2], [3]]], "must be a matrix"),
        ([None], "must be a matrix"),
        ([np.full((4, 4), np.nan)], "largest entry of nan"),
        ([paulis(ZZ=1e-9)], "Scale it"),
        ([np.eye(4), np.zeros((4, 4))], "does nothing"),
        ([np.diag([0, 0, 0, 1])], "does nothing on the levels"),
        (np.eye(4), "such as [H]"),
        (paulis(ZZ=1), "such as [H]"),
        ([], "one or more"),
    ],
)
def test_refusals_name_the_cause(mixer, message):
    with pytest.raises(InputError, match=re.escape(message)):
        make_ansatz(3, mixer=mixer)


@pytest.mark.parametrize(
    ("encoding", "mixer", "notice"),
    [
        ("subspace", "IX<ZI>", "takes level 0, of colour 0, to colour 2"),
        ("subspace", [paulis(ZZ=1)], "takes level 0, of colour 0, to colour 1"),
        ("less-than-k", [paulis(XI=1), paulis(IX=1), paulis(IX=-1)], "level 0, of colour 0, to colour 1"),
        ("less-than-k", "IX<ZI>,XI<IZ>", "takes level 3, of colour 2, to colour 0"),
        ("subspace", "IX<ZI>,XX<-ZZ>", ""),
        ("subspace", [random_operator(0, 3)], ""),
    ],
)
def test_a_colour_out_of_reach_draws_a_notice(encoding, mixer, notice, caplog):
    make_ansatz(3, encoding, mixer)
    assert notice in caplog.text
    assert len(caplog.records) == bool(notice)


def test_a_ramp_follows_the_size_of_the_mixer():
    assert make_ramp(0.6, 2, make_ansatz(4, mixer=[paulis(IX=3, XI=3)]), 1.0).betas == pytest.approx(
        (0.2, 0.1)
    )
