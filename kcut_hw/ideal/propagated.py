"""Ideal values by Pauli propagation, where no exact method fits.

The ansatz is written as Pauli rotations. With q qubits a vertex, bit j of vertex v is qubit `v * q + j`.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.instance import Instance
from kcut_hw.ansatz.mixer import list_operators
from kcut_hw.ansatz.paulis import all_commute, mask_letters
from kcut_hw.ansatz.walsh import walsh_transform
from kcut_hw.arrays import Floats
from kcut_hw.ideal.limits import BeyondLimitsError
from kcut_hw.ideal.statevector.pieces import FIXED, list_edges
from kcut_hw.progress import Progress
from kcut_hw.propagation.estimate import (
    METHOD,
    MOST_TRUNCATION,
    TOO_COARSE,
    Observable,
    Propagator,
    TruncatedMean,
    plan_propagation,
)
from kcut_hw.propagation.program import PauliRotation, make_program

# A program holds a bit for each pair of rotations, and a byte for each rotation on each qubit: about 100 MB each.
_MOST_ROTATIONS = 30_000
_MOST_QUBITS = 1500
# An edge between wider vertices would be thousands of rotations.
_WIDEST_VERTEX = 5


def propagate_lead(
    instance: Instance, ansatz: Ansatz, angles: Floats, most_work: float, progress: Progress
) -> TruncatedMean:
    """Give the lead of the mean cut over random colouring, with an estimate of its error.

    Raises:
        BeyondLimitsError: if the ansatz does not suit, or the error would be too large for the value to be of use.
    """
    propagator = plan_ansatz(instance, ansatz, angles, most_work / 2, progress)
    lead = propagator and propagator.settle(None, most_work, "Propagating the ideal cut", progress)
    if not (lead and lead.is_within(MOST_TRUNCATION)):
        raise BeyondLimitsError(TOO_COARSE)
    return lead


def plan_ansatz(
    instance: Instance, ansatz: Ansatz, angles: Floats, most_work: float, progress: Progress
) -> Propagator | None:
    """Plan the propagation of each edge's lead. Give None if that alone would take more than `most_work`.

    Raises:
        BeyondLimitsError: if the ansatz does not suit, or the circuit is too large.
    """
    encoding = ansatz.encoding
    if not ansatz.mixer.per_vertex or encoding.qubits > _WIDEST_VERTEX:
        raise BeyondLimitsError(
            f"{METHOD} takes only mixers that act on each vertex, with at most {_WIDEST_VERTEX} qubits"
        )
    if not all(map(all_commute, ansatz.mixer.operators)):
        raise BeyondLimitsError(f"{METHOD} takes only operators whose Pauli strings commute")
    width = instance.order * encoding.qubits
    per_layer = len(instance.edges) * len(_separate(encoding, 2)) + instance.order * len(_mix(ansatz, 1.0))
    if width > _MOST_QUBITS or angles.shape[1] * per_layer > _MOST_ROTATIONS:
        raise BeyondLimitsError(f"the circuit is too large for {METHOD}")
    # Without readout errors, the two views of an observable are the same.
    leads = {ends: np.tile(_tabulate_cut(encoding, ends) - 1 + 1 / encoding.k, (2, 1)) for ends in (1, 2)}
    observables = [
        Observable(_list_qubits(encoding, u, v), leads[1 if u == FIXED else 2], weight)
        for u, v, weight in list_edges(instance.scored)
    ]
    program = make_program(_list_rotations(instance, ansatz, angles), width)
    return plan_propagation(program, observables, most_work, progress)


def _list_rotations(instance: Instance, ansatz: Ansatz, angles: Floats) -> Iterator[PauliRotation]:
    """Give the whole circuit, from `|0...0>` on."""
    encoding = ansatz.encoding

    def place(rotations: Sequence[PauliRotation], factor: float, *vertices: int) -> Iterator[PauliRotation]:
        qubits = _list_qubits(encoding, *vertices)
        for axes, bits, angle in rotations:
            yield PauliRotation(axes, tuple(qubits[bit] for bit in bits), factor * angle)

    for v in range(instance.order):
        yield from place(_prepare(encoding), 1.0, v)
    for gamma, beta in angles.T.tolist():
        for u, v, weight in list_edges(instance):
            yield from place(_separate(encoding, 1 if u == FIXED else 2), gamma * weight, u, v)
        mixer = _mix(ansatz, beta)
        for v in range(instance.order):
            yield from place(mixer, 1.0, v)


def _list_qubits(encoding: Encoding, *vertices: int) -> tuple[int, ...]:
    return tuple(v * encoding.qubits + bit for v in vertices if v != FIXED for bit in range(encoding.qubits))


def _tabulate_cut(encoding: Encoding, ends: int) -> Floats:
    """Give 1 where an edge is cut, for each value of its qubits. One to the fixed vertex has a single end.

    Unused levels are never reached, so they get the values that take the fewest rotations.
    """
    colours = encoding.distinct_colours
    if ends == 1:
        return np.asarray(colours != 0, np.float64)
    is_one_hot = len(encoding.levels) == encoding.k and (np.bitwise_count(encoding.levels) == 1).all()
    if is_one_hot:
        levels = np.arange(len(colours))
        return np.ravel(1.0 - np.bitwise_count(levels[:, None] & levels))
    return np.ravel(1.0 * (colours[:, None] != colours))


def _list_parities(values: Floats) -> list[tuple[int, float]]:
    """Write a diagonal operator as a sum of products of Z, and give each one's mask of qubits and its coefficient."""
    coefficients = walsh_transform(values).tolist()
    return [(mask, coefficient) for mask, coefficient in enumerate(coefficients) if abs(coefficient) > 1e-12]


def _make_rotation(x_mask: int, z_mask: int, angle: float) -> PauliRotation:
    """Give the rotation about X on the qubits of one mask, Z on those of the other, and Y on those of both."""
    mask = x_mask | z_mask
    bits = tuple(bit for bit in range(mask.bit_length()) if mask >> bit & 1)
    axes = "".join(" xzy"[(x_mask >> bit & 1) + 2 * (z_mask >> bit & 1)] for bit in bits)
    return PauliRotation(axes, bits, angle)


def _exponentiate(values: Floats, angle: float) -> list[PauliRotation]:
    """Give `exp(-i*angle*D)` up to a phase, for the diagonal D that has these values."""
    return [
        _make_rotation(0, mask, 2 * angle * coefficient)
        for mask, coefficient in _list_parities(values)
        if mask
    ]


@cache
def _separate(encoding: Encoding, ends: int) -> list[PauliRotation]:
    """Give the phase separator of one edge, for a gamma and a weight of 1."""
    return _exponentiate(_tabulate_cut(encoding, ends), 1.0)


@cache
def _prepare(encoding: Encoding) -> list[PauliRotation]:
    """Give one vertex's initial state: each bit is rotated about Y, by an angle that depends on the bits below it."""
    rotations = []
    for bit in range(encoding.qubits):
        zero, one = np.sqrt((encoding.start**2).reshape(-1, 2, 1 << bit).sum(axis=0))
        for controls, angle in _list_parities(2 * np.arctan2(one, zero)):
            rotations.append(_make_rotation(1 << bit, 1 << bit | controls, angle))
    return rotations


def _mix(ansatz: Ansatz, beta: float) -> list[PauliRotation]:
    """Give one vertex's mixer."""
    encoding = ansatz.encoding
    levels = range(len(encoding.colours))
    if ansatz.mixer.grover:
        undo = [PauliRotation(axes, bits, -angle) for axes, bits, angle in reversed(_prepare(encoding))]
        return undo + _exponentiate(np.eye(len(levels))[0], beta) + _prepare(encoding)
    return [
        _make_rotation(mask_letters(label, "XY"), mask_letters(label, "YZ"), 2 * beta * coefficient)
        for operator in list_operators(ansatz.mixer, encoding)
        for label, coefficient in operator
    ]
