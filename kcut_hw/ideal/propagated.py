"""Ideal values by Pauli propagation, where no exact method fits."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.instance import Instance
from kcut_hw.ansatz.walsh import walsh_transform
from kcut_hw.arrays import Floats
from kcut_hw.progress import Progress
from kcut_hw.propagation.estimate import METHOD, Observable, Propagator, plan_propagation
from kcut_hw.propagation.program import PauliRotation, make_program

_MOST_QUBITS, _WIDEST_VERTEX, _MOST_TURNS = 1500, 5, 30_000

# The axes, the places within one or two vertices, a fixed angle, and a slope by gamma or beta.
Piece = tuple[tuple[str, tuple[int, ...], float, float], ...]


@dataclass(frozen=True, eq=False)
class Rotations:
    """An ansatz with a per-vertex mixer, as Pauli rotations. Bit j of vertex v is qubit `v * size + j`."""

    instance: Instance
    ansatz: Ansatz
    layers: int

    def find_obstacle(self) -> str | None:
        instance, size = self.instance, self.ansatz.encoding.qubits
        if not self.ansatz.mixer.per_vertex or size > _WIDEST_VERTEX:
            return f"{METHOD} takes only mixers that act on each vertex, with at most {_WIDEST_VERTEX} qubits"
        each = len(instance.edges) * len(_phases(self.ansatz.encoding, 2)) + instance.order * len(
            _mix(self.ansatz)
        )
        is_large = instance.order * size > _MOST_QUBITS or self.layers * each > _MOST_TURNS
        return f"the circuit is too large for {METHOD}" if is_large else None

    def plan(self, angles: Floats, most_work: float, progress: Progress) -> Propagator | None:
        turns = (
            PauliRotation(row[0], row[1], angle)
            for row, angle in zip(self._rows, self.bind(angles).tolist(), strict=True)
        )
        program = make_program(turns, self.instance.order * self.ansatz.encoding.qubits)
        return plan_propagation(program, self._list_observables(), most_work, progress)

    def bind(self, angles: Floats) -> Floats:
        """Give the angle of each rotation."""
        fixed, slopes, which = self._numbers
        return np.asarray(fixed + slopes * angles.ravel()[which.astype(int)])

    def _list_observables(self) -> list[Observable]:
        """Give each scored edge's lead over random colouring."""
        encoding, scored = self.ansatz.encoding, self.instance.scored
        pulled = [((v,), float(scored.local_fields[v])) for v in np.flatnonzero(scored.local_fields).tolist()]
        edges = [*zip(scored.edges.tolist(), scored.weights.tolist(), strict=True), *pulled]
        leads = {ends: np.tile(_tabulate_cut(encoding, ends) - 1 + 1 / encoding.k, (2, 1)) for ends in (1, 2)}
        return [Observable(self._qubits(*ends), leads[len(ends)], weight) for ends, weight in edges]

    def _qubits(self, *vertices: int) -> tuple[int, ...]:
        size = self.ansatz.encoding.qubits
        return tuple(v * size + bit for v in vertices for bit in range(size))

    @cached_property
    def _numbers(self) -> Floats:
        return np.array([row[2:] for row in self._rows], np.float64).T

    @cached_property
    def _rows(self) -> list[tuple[str, tuple[int, ...], float, float, int]]:
        instance, encoding, vertices = self.instance, self.ansatz.encoding, range(self.instance.order)
        parts = [(_prepare(encoding), self._qubits(v), 0.0, 0) for v in vertices]
        for layer in range(self.layers):
            for ends, weight in zip(instance.edges.tolist(), instance.weights.tolist(), strict=True):
                parts.append((_phases(encoding, 2), self._qubits(*ends), weight, layer))
            parts += [
                (_phases(encoding, 1), self._qubits(v), instance.local_fields[v], layer)
                for v in vertices
                if instance.local_fields[v]
            ]
            parts += [(_mix(self.ansatz), self._qubits(v), 1.0, self.layers + layer) for v in vertices]
        return [
            (axes, tuple(qubits[place] for place in places), fixed, weight * slope, which)
            for piece, qubits, weight, which in parts
            for axes, places, fixed, slope in piece
        ]


def _tabulate_cut(encoding: Encoding, ends: int) -> Floats:
    """Of an edge, or with one end of an edge to the fixed vertex. Unused levels get the values that are simplest."""
    colours, size = encoding.distinct_colours, encoding.qubits
    if ends == 1:
        return np.asarray(colours != 0, np.float64)
    if (
        all(level.bit_count() == 1 for level in encoding.levels.tolist())
        and len(encoding.levels) == encoding.k
    ):
        levels = np.arange(1 << size)
        return np.asarray(1.0 - np.bitwise_count(levels[:, None] & levels).ravel())
    return np.asarray(1.0 * (colours[:, None] != colours).ravel())


def _list_parities(values: Floats) -> Iterator[tuple[tuple[int, ...], float]]:
    for mask, coefficient in enumerate(walsh_transform(values).tolist()):
        if abs(coefficient) > 1e-12:
            yield tuple(bit for bit in range(mask.bit_length()) if mask >> bit & 1), coefficient


def _diagonal(values: Floats) -> Piece:
    return tuple(("z" * len(bits), bits, 0.0, 2 * share) for bits, share in _list_parities(values) if bits)


@cache
def _phases(encoding: Encoding, ends: int) -> Piece:
    return _diagonal(_tabulate_cut(encoding, ends))


@cache
def _prepare(encoding: Encoding) -> Piece:
    """Turn each bit about Y, by an angle that depends on the bits below it."""
    piece = []
    for bit in range(encoding.qubits):
        zero, one = np.sqrt((encoding.start**2).reshape(-1, 2, 1 << bit).sum(axis=0))
        for bits, angle in _list_parities(2 * np.arctan2(one, zero)):
            piece.append(("y" + "z" * len(bits), (bit, *bits), angle, 0.0))
    return tuple(piece)


@cache
def _mix(ansatz: Ansatz) -> Piece:
    encoding, levels, piece = ansatz.encoding, np.arange(len(ansatz.encoding.colours)), []
    if ansatz.mixer.grover:
        undo = [(axes, bits, -angle, 0.0) for axes, bits, angle, _ in reversed(_prepare(encoding))]
        return (*undo, *_diagonal(1.0 * (levels == 0)), *_prepare(encoding))
    for flip in ansatz.mixer.flips:
        for bits, share in _list_parities(
            np.array([flip.acts_on(level) for level in levels.tolist()], float)
        ):
            places = tuple(bit for bit in range(encoding.qubits) if bit in bits or flip.mask >> bit & 1)
            axes = "".join(" xzy"[(flip.mask >> bit & 1) + 2 * (bit in bits)] for bit in places)
            # Each XZ is -iY, and they come in pairs.
            piece.append((axes, places, 0.0, 2 * share * (-1) ** (axes.count("y") // 2)))
    return tuple(piece)
