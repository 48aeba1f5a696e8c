"""Single-qubit matrices as native gates, by Euler angles."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from math import pi

import numpy as np
from qiskit.synthesis import OneQubitEulerDecomposer

from kcut_hw.arrays import Complexes
from kcut_hw.transpile.gateset import Steps
from kcut_hw.transpile.native import NativeGate

_TOLERANCE = 1e-10
_GENERAL = 3


def spell_matrix(matrix: Complexes, qubit: int, basis: str) -> list[NativeGate]:
    """Give gates of one of the `EULER_BASES` that make this matrix, up to a phase."""
    return [NativeGate(name, (qubit,), angles) for name, angles in _decompose(matrix.tobytes(), basis)]


@lru_cache(maxsize=4096)
def _decompose(entries: bytes, basis: str) -> Steps:
    matrix = np.frombuffer(entries, np.complex128).reshape(2, 2)
    circuit = OneQubitEulerDecomposer(basis)(matrix, atol=_TOLERANCE)
    return tuple((step.name, tuple(step.params)) for step in circuit.data)


def spell_matrices(
    matrices: Complexes, qubits: Sequence[int], bases: Mapping[int, str]
) -> Iterator[list[NativeGate]]:
    """Do as `spell_matrix` does for each, but all at once where the gates are IBM's. That is seven times as quick.

    Up to a phase, `U = Rz(phi) Ry(theta) Rz(lam) = Rz(phi + pi) SX Rz(theta + pi) SX Rz(lam)`. It takes one pulse if
    theta is pi/2 or pi, and none if it is 0.
    """
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    root = np.sqrt(a * d - b * c)
    theta = 2 * np.arctan2(np.abs(c), np.abs(d))
    half_sum = np.angle(d / root)
    half_difference = np.angle(c / root)
    phi = half_sum + half_difference
    lam = half_sum - half_difference
    # The kind is the number of quarter turns in theta, or else _GENERAL.
    quarters = np.rint(theta / (pi / 2)).astype(int)
    kinds = np.where(np.abs(theta - quarters * pi / 2) < _TOLERANCE, quarters, _GENERAL)
    firsts = np.choose(kinds, [2 * half_sum, lam - pi / 2, pi - 2 * half_difference, lam])
    lasts = np.choose(kinds, [0, phi + pi / 2, 0, phi + pi])
    # The range ends just below pi, so that half a turn is always -pi, whatever its last bit.
    offset = pi + _TOLERANCE
    angles = (np.column_stack([firsts, theta + pi, lasts]) + offset) % (2 * pi) - offset
    for row, (kind, (first, middle, last)) in enumerate(zip(kinds.tolist(), angles.tolist(), strict=True)):
        basis = bases[qubits[row]]
        if basis != "ZSXX":
            yield spell_matrix(matrices[row], qubits[row], basis)
            continue
        on = (qubits[row],)
        gates = [NativeGate("rz", on, (first,))] if abs(first) > _TOLERANCE else []
        if kind:
            gates.append(NativeGate("x" if kind == 2 else "sx", on))
        if kind == _GENERAL:
            gates += NativeGate("rz", on, (middle,)), NativeGate("sx", on)
        if abs(last) > _TOLERANCE:
            gates.append(NativeGate("rz", on, (last,)))
        yield gates
