"""Hermitian operators on one vertex, as sums of Pauli strings."""

from itertools import combinations

import numpy as np

from kcut_hw.ansatz.walsh import walsh_transform
from kcut_hw.arrays import Complexes, Floats

# Labels with their coefficients, as `SparsePauliOp.from_list` takes them. The leftmost letter is the highest bit.
PauliSum = tuple[tuple[str, float], ...]


def decompose_matrix(matrix: Complexes | Floats) -> PauliSum:
    """Write a Hermitian matrix as Pauli strings, in ascending order of the bits with an X, and then those with a Z."""
    levels = np.arange(len(matrix))
    bits = range(len(matrix).bit_length() - 1)[::-1]
    terms = []
    for x_mask in np.unique(np.bitwise_xor(*np.nonzero(matrix))).tolist():
        # Each Y is iXZ. So strings with an even number of them make the real part, and the others the imaginary one.
        entries = matrix[levels ^ x_mask, levels]
        coefficients = walsh_transform(entries.real + entries.imag)
        for z_mask in np.flatnonzero(coefficients).tolist():
            label = "".join("IXZY"[(x_mask >> bit & 1) + 2 * (z_mask >> bit & 1)] for bit in bits)
            terms.append((label, float(coefficients[z_mask]) * (-1) ** (label.count("Y") // 2)))
    return tuple(terms)


def sum_paulis(terms: PauliSum, qubits: int) -> Complexes:
    """Give the matrix, over all 2**qubits levels."""
    levels = np.arange(1 << qubits)
    matrix = np.zeros((len(levels), len(levels)), np.complex128)
    for label, coefficient in terms:
        signs = (-1.0) ** np.bitwise_count(levels & mask_letters(label, "YZ"))
        matrix[levels ^ mask_letters(label, "XY"), levels] += coefficient * 1j ** label.count("Y") * signs
    return matrix


def mask_letters(label: str, letters: str = "XYZ") -> int:
    """Give the bits at which a label has one of these letters."""
    return sum(1 << bit for bit, letter in enumerate(reversed(label)) if letter in letters)


def all_commute(terms: PauliSum) -> bool:
    """Tell whether all the strings commute, so that the sum's exponential is a product of Pauli rotations."""
    masks = [(mask_letters(label, "XY"), mask_letters(label, "YZ")) for label, _ in terms]
    return not any((x & z2 ^ z & x2).bit_count() % 2 for (x, z), (x2, z2) in combinations(masks, 2))
