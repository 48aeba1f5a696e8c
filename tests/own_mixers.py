"""Seeded random mixers as a user would give them, and QAOA straight from their matrices."""

from functools import reduce

import numpy as np
from qiskit.quantum_info import SparsePauliOp
from scipy.linalg import expm

from kcut_hw.ansatz.ansatz import make_ansatz


def random_operator(seed, k, encoding=None, *, real=False):
    """A Hermitian matrix that keeps the used levels among themselves, and has random entries on the others too."""
    is_used = np.array([colour is not None for colour in make_ansatz(k, encoding).encoding.colours])
    first, second = np.random.default_rng(seed).normal(size=(2, len(is_used), len(is_used)))
    matrix = first if real else first + 1j * second
    return (matrix + matrix.conj().T) / 2 * (is_used[:, None] == is_used)


def paulis(**coefficients):
    return SparsePauliOp.from_list(list(coefficients.items()))


# For each: k, the encoding, the mixer as it is given, and for text the operators that it stands for.
CASES = {
    "complex": (3, None, [random_operator(1, 3), random_operator(2, 3)]),
    "real": (3, "less-than-k", [random_operator(3, 4, real=True)]),
    "qubit": (2, None, [random_operator(4, 2)]),
    "y": (2, None, [paulis(Y=1)]),
    "local": (4, None, [paulis(XI=0.8, ZI=0.3, IY=1.1)]),
    "commuting": (4, None, [paulis(XY=0.7, YX=-0.4, ZZ=0.2), paulis(IX=1.3)]),
    "whole spectrum": (3, None, [np.pad(np.ones((3, 3)), (0, 1))]),
    "three qubits": (5, None, [random_operator(5, 5)]),
    "ring": (3, "one-hot", [paulis(IXX=0.5, IYY=0.5, XXI=0.5, YYI=0.5, XIX=0.3, YIY=0.3)]),
    "terms": (3, None, "XX<-ZZ>, IX<ZI>", [paulis(XX=0.5, YY=0.5), paulis(IX=0.5, ZX=0.5)]),
    "bit of 1": (4, None, "IX<-ZI>,XI", [paulis(IX=0.5, ZX=-0.5), paulis(XI=1)]),
}


def make_case(name, fix_vertex=False):
    """Give the ansatz, and the matrices that it should apply."""
    k, encoding, mixer, *_ = CASES[name]
    return make_ansatz(k, encoding, mixer, fix_vertex), [np.asarray(each) for each in CASES[name][-1]]


def exponentiate(matrices, beta):
    return reduce(np.matmul, [expm(-1j * beta * matrix) for matrix in reversed(matrices)])


def plain_cut(graph, ansatz, matrices, angles):
    """The mean cut, from a state over all levels. Of the ansatz it reads the encoding and `fix_vertex` alone."""
    encoding = ansatz.encoding
    fixed = np.bincount(graph.edges.ravel()).argmax() if ansatz.fix_vertex else None
    at_zero = np.eye(len(encoding.colours))[encoding.colours.index(0)]
    state = reduce(np.multiply.outer, [at_zero if v == fixed else encoding.start for v in range(graph.order)])
    colours = encoding.distinct_colours[np.indices(state.shape)]
    cuts = sum(w * (colours[u] != colours[v]) for (u, v), w in zip(graph.edges, graph.weights, strict=True))
    for gamma, beta in zip(angles.gammas, angles.betas, strict=True):
        state = state * np.exp(-1j * gamma * cuts)
        unitary = exponentiate(matrices, beta)
        for v in set(range(graph.order)) - {fixed}:
            state = np.moveaxis(np.tensordot(unitary, state, (1, v)), 0, v)
    return float((abs(state) ** 2 * cuts).sum())
