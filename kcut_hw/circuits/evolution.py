"""The exponential `exp(-i*t*H)` of a Hermitian operator as gates, exact for every t, up to a global phase.

A change of basis that does not depend on t makes H diagonal. A parity walk turns the phases, and the change is undone.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import islice
from operator import or_

import numpy as np
from qiskit.synthesis import qs_decomposition

from kcut_hw.ansatz.paulis import PauliSum, all_commute, decompose_matrix, mask_letters, sum_paulis
from kcut_hw.arrays import Complexes, Floats
from kcut_hw.circuits.gates import (
    PAULIS,
    Gate,
    Gates,
    count_two_qubit,
    cx,
    gates_matrix,
    invert,
    move,
    set_bits,
)
from kcut_hw.circuits.pauli_network import conjugate_pauli, shorten
from kcut_hw.circuits.stages import unroll_gates
from kcut_hw.circuits.start import full_coupling
from kcut_hw.circuits.walk import walk_parities
from kcut_hw.errors import InputError

# A general change of basis on so many wires takes over 400 CX, and each further wire four times as many.
_WIDEST_GENERAL = 5
# Numbers that differ by less than this share of the largest are taken to be equal.
_ROUNDING = 1e-10
# So many tries are made at exact gates for an operator that is nearly a simpler one.
_DISGUISES = 8


def evolution_gates(operator: PauliSum) -> Gates:
    """Give `exp(-i*t*operator)`, where every pair of wires is coupled.

    Raises:
        InputError: if its strings do not commute, and it is too wide for a general change of basis.
    """
    # A vertex may have too many qubits for `shorten`, while one operator touches only a few of them.
    wires = set_bits(reduce(or_, (mask_letters(label) for label, _ in operator)))
    compact = tuple(("".join(label[~wire] for wire in wires[::-1]), weight) for label, weight in operator)
    diagonalise = _diagonalise_by_cliffords if all_commute(compact) else _diagonalise_by_eigenvectors
    basis_change, parities = diagonalise(compact, len(wires))
    gates = (*basis_change, *walk_parities(parities), *invert(basis_change))
    return move(shorten(gates, len(wires), full_coupling(len(wires))) or gates, wires)


def _diagonalise_by_cliffords(operator: PauliSum, width: int) -> tuple[Gates, dict[int, float]]:
    """Give a change of basis for strings that commute, and the weight of each parity that they become.

    Each string in turn has its flips moved onto one wire, the target, and turned into a Z. The earlier strings commute
    with it, so they have no Z on the target and stay diagonal.
    """
    gates: Gates = ()
    for label, _ in operator:
        image, _ = conjugate_pauli(label, gates)
        if flipped := set_bits(mask_letters(image, "XY")):
            target, *others = flipped
            turn = ("sdg", "h") if image.count("Y") % 2 else ("h",)
            gates += (*(cx(target, other) for other in others), *(Gate(name, (target,)) for name in turn))
    parities = {}
    for label, weight in operator:
        image, sign = conjugate_pauli(label, gates)
        parities[mask_letters(image)] = sign * weight
    return gates, parities


def _diagonalise_by_eigenvectors(operator: PauliSum, width: int) -> tuple[Gates, dict[int, float]]:
    """Do the same for any operator, by Qiskit's quantum Shannon decomposition of its eigenvectors."""
    if width > _WIDEST_GENERAL:
        raise InputError(
            f"An operator of the mixer joins {width} qubits by Pauli strings that do not commute, which would take "
            f"thousands of gates a vertex. Give it as a list of operators on at most {_WIDEST_GENERAL} qubits each."
        )
    matrix = sum_paulis(operator, width)
    energies, vectors = _find_eigenbasis(matrix)
    least = _ROUNDING * np.abs(energies).max()

    def is_exact(gates: Gates) -> bool:
        change = gates_matrix(gates, width)
        return bool(np.abs(change @ matrix @ change.conj().T - np.diag(energies)).max() < 10 * least)

    exact = list(filter(is_exact, _list_changes(vectors, width)))
    # Qiskit rounds a unitary that is nearly a cheaper one. A disguised one is not.
    exact = exact or list(islice(filter(is_exact, _list_disguised_changes(vectors, width)), 1))
    if not exact:
        raise InputError(
            "No exact gates were found for an operator of the mixer. Leave out its smallest terms."
        )
    diagonal = decompose_matrix(np.diag(energies))
    parities = {
        mask_letters(label): weight for label, weight in diagonal if abs(weight) > least / len(matrix)
    }
    return min(exact, key=count_two_qubit), parities


def _find_eigenbasis(matrix: Complexes) -> tuple[Floats, Complexes]:
    """Give ascending eigenvalues and their vectors, as columns that do not depend on the processor.

    LAPACK may give any basis of an eigenspace. So this takes what the space holds of the levels, made orthonormal.
    """
    energies, vectors = np.linalg.eigh(matrix)
    starts = np.flatnonzero(np.diff(energies) > _ROUNDING * np.abs(energies).max()) + 1
    columns = []
    for space in np.split(vectors, starts, axis=1):
        projector = space @ space.conj().T
        for _ in space.T:
            longest = projector[:, projector.diagonal().real.round(6).argmax()]
            columns.append(longest / np.linalg.norm(longest))
            projector = projector - np.outer(columns[-1], columns[-1].conj())
    return energies, np.transpose(columns)


def _list_changes(vectors: Complexes, width: int) -> Iterator[Gates]:
    """Yield gates that take each eigenvector to its own level. Its phase there is free, and on two wires saves a CX."""
    yield _synthesise(vectors.conj().T)
    if width == 2:
        # Two CX suffice where this matrix has a real trace (Shende, Markov and Bullock, arXiv:quant-ph/0308033).
        yy = np.kron(PAULIS["y"], PAULIS["y"])
        diagonal = np.diag(yy @ vectors.T @ yy @ vectors) / np.sqrt(np.linalg.det(vectors))
        zz = np.array([1, -1, -1, 1])
        phases = np.exp(0.5j * np.arctan2(-diagonal.sum().imag, (zz @ diagonal).real) * zz)
        yield _synthesise((vectors * phases).conj().T)


def _list_disguised_changes(vectors: Complexes, width: int) -> Iterator[Gates]:
    """Do the same with arbitrary phases, after arbitrary gates that grow by a CX with each try."""
    rng = np.random.default_rng(0)
    disguise: Gates = ()
    for attempt in range(_DISGUISES):
        disguise += tuple(
            Gate(name, (wire,), rng.uniform(1, 2)) for wire in range(width) for name in ("rz", "ry")
        )
        phases = np.exp(2j * np.pi * rng.random(len(vectors)))
        yield disguise + _synthesise((gates_matrix(disguise, width) @ vectors * phases).conj().T)
        if width > 1:
            disguise += (cx(attempt % width, (attempt + 1) % width),)


def _synthesise(unitary: Complexes) -> Gates:
    circuit = unroll_gates(qs_decomposition(unitary), ["cx", "rx", "ry", "rz"])
    return tuple(
        Gate(step.name, tuple(circuit.find_bit(qubit).index for qubit in step.qubits), *step.params)
        for step in circuit.data
    )
