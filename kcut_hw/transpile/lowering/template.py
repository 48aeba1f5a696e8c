"""From a routed circuit to native gates, with each *run* of single-qubit gates on one qubit merged.

All that does not depend on the angles is done once, in a `Template`. Binding it is then a few array operations.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import product, zip_longest
from math import pi
from typing import NamedTuple

import networkx as nx
import numpy as np

from kcut_hw.arrays import Complexes, Floats, Ints
from kcut_hw.circuits.gates import PAULIS, move, standard_matrix
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.gateset import ENTANGLERS
from kcut_hw.transpile.lowering.euler import spell_matrices, spell_matrix
from kcut_hw.transpile.native import (
    NativeCircuit,
    NativeGate,
    is_free,
    split_product,
    swap_qubits,
)
from kcut_hw.transpile.usable import require_coupler, require_qubits

_IDENTITY = np.eye(2, dtype=np.complex128)


class _Factor(NamedTuple):
    """The matrix `cos(a/2) * parts[0] + sin(a/2) * parts[1]`, where a is the angle in this slot."""

    parts: Complexes
    slot: int


# Slot 0 always holds the angle 0.
_UNIT = _Factor(np.array([_IDENTITY, _IDENTITY]), 0)


class Template:
    """A native circuit for all angles, on the `usable` part of a device. Add the gates, `measure`, and then `bind`.

    Each two-qubit gate becomes the best one that its coupler has, one for one. An angle that is still open has a
    *slot*, which says how it follows from the parameters.

    Attributes:
        pieces: the gates, with an empty piece in the place of each run that is open, and of each `rzz`.
    """

    def __init__(self, usable: nx.Graph) -> None:
        self.pieces: list[Sequence[NativeGate]] = []
        self._usable = usable
        self._bases = dict(usable.nodes(data="basis"))
        # A constant, a slope, and the parameter that the slope is of.
        self._slots = [(0.0, 0.0, -1)]
        # The run that each qubit is in, its first factor first.
        self._pending: dict[int, list[_Factor]] = defaultdict(lambda: [_UNIT])
        # The qubit and the factors of each open run, by its place in `pieces`.
        self._open_runs: dict[int, tuple[int, list[_Factor]]] = {}
        # The qubits and the slot of each `rzz`, by its place. The next two slots bring its angle into range.
        self._rzzs: dict[int, tuple[tuple[int, ...], int]] = {}

    def add(self, gate: NativeGate, slope: float = 0.0, parameter: int = -1) -> None:
        """Add a gate. The angle of a rotation grows by `slope` times the parameter with this index.

        A gate with one of Qiskit's free parameters must be native already, and stays as it is.
        """
        if any(map(is_free, gate.angles)):
            self._end_run(*gate.qubits)
            self.pieces.append([gate])
        elif gate.name == "rzz":
            self._add_rzz(gate, slope, parameter)
        elif len(gate.qubits) == 2:
            self._add_entangler(gate)
        elif slope:
            self._rotate(gate.qubits[0], gate.name[1], self._open_slot(gate.angles[0], slope, parameter))
        else:
            self._apply(gate.qubits[0], standard_matrix(gate.name, gate.angles))

    def measure(self, qubits: tuple[int, ...]) -> None:
        """End the circuit. What is left on a spare wire has no effect on any reading, and is dropped."""
        self._measured = qubits
        for qubit in qubits:
            self._end_run(qubit)

    def bind(self, parameters: Sequence[float] = ()) -> NativeCircuit:
        """Give the circuit for these gammas followed by these betas."""
        pieces = list(self.pieces)
        (constants, slopes, which), slots, parts = self._arrays
        angles = constants + slopes * np.append(parameters, 0)[which.astype(int)]
        for place, (qubits, slot) in self._rzzs.items():
            angle, needs_z, needs_x = reduce_rzz(angles[slot])
            angles[slot + 1 : slot + 3] = pi * needs_z, pi * needs_x
            pieces[place] = [NativeGate("rzz", qubits, (angle,))]
        if self._open_runs:
            halves = angles[slots, None, None] / 2
            products, *later = np.cos(halves) * parts[:, :, 0] + np.sin(halves) * parts[:, :, 1]
            for factors in later:
                # This is `factors @ products`, which NumPy is slow at for many tiny matrices.
                products = factors[:, :, :1] * products[:, :1] + factors[:, :, 1:] * products[:, 1:]
            run_qubits = [qubit for qubit, _ in self._open_runs.values()]
            for place, gates in zip(
                self._open_runs, spell_matrices(products, run_qubits, self._bases), strict=True
            ):
                pieces[place] = gates
        return NativeCircuit(tuple([gate for piece in pieces for gate in piece]), self._measured)

    @cached_property
    def _arrays(self) -> tuple[Floats, Ints, Complexes]:
        """The table of slots, and the slots and parts of the factors. Row r has the r-th factor of every open run."""
        rows = list(zip_longest(*(run for _, run in self._open_runs.values()), fillvalue=_UNIT))
        slots = np.array([[factor.slot for factor in row] for row in rows])
        parts = np.array([[factor.parts for factor in row] for row in rows])
        return np.transpose(self._slots), slots, parts

    def _add_entangler(self, gate: NativeGate) -> None:
        native = self._pick_native(gate, ENTANGLERS)
        befores, afters = _find_dressing(gate.name, native.name, native.qubits != gate.qubits)
        for qubit, before, after in zip(native.qubits, befores, afters, strict=True):
            self._apply(qubit, before)
            self._end_run(qubit)
            self._apply(qubit, after)
        self.pieces.append([native])

    def _add_rzz(self, gate: NativeGate, slope: float, parameter: int) -> None:
        """Surround it with rotations by 0 or pi, which `bind` sets as `reduce_rzz` asks."""
        slot = self._open_slot(gate.angles[0], slope, parameter)
        z_slot = self._open_slot()
        x_slot = self._open_slot()
        for qubit in gate.qubits:
            self._rotate(qubit, "z", z_slot)
        self._rotate(gate.qubits[0], "x", x_slot)
        for qubit in gate.qubits:
            self._end_run(qubit)
        self._rzzs[len(self.pieces)] = self._pick_native(gate, ["rzz"]).qubits, slot
        self.pieces.append([])
        self._rotate(gate.qubits[0], "x", x_slot)

    def _pick_native(self, gate: NativeGate, names: Sequence[str]) -> NativeGate:
        """Give the coupler's gate with the least error among these, and in a tie the one in the same direction."""
        working = require_coupler(self._usable, gate.qubits, names)
        best = min(working, key=lambda native: (native.error, native.qubits != gate.qubits))
        return NativeGate(best.name, best.qubits)

    def _open_slot(self, constant: float = 0.0, slope: float = 0.0, parameter: int = -1) -> int:
        self._slots.append((constant, slope, parameter))
        return len(self._slots) - 1

    def _apply(self, qubit: int, matrix: Complexes) -> None:
        run = self._pending[qubit]
        parts, slot = run.pop()
        run.append(_Factor(matrix @ parts, slot))

    def _rotate(self, qubit: int, axis: str, slot: int) -> None:
        self._pending[qubit].append(_Factor(np.array([_IDENTITY, -1j * PAULIS[axis]]), slot))

    def _end_run(self, qubit: int) -> None:
        run = self._pending.pop(qubit, [_UNIT])
        if len(run) == 1:
            self.pieces.append(spell_matrix(run[0].parts[0], qubit, self._bases[qubit]))
        else:
            self._open_runs[len(self.pieces)] = qubit, run
            self.pieces.append([])


def lower_blueprint(blueprint: Blueprint, usable: nx.Graph) -> Template:
    """Give the template of a blueprint whose angles are open.

    Raises:
        StaleRoutingError: if it uses a part that is not usable.
    """
    require_qubits(usable, blueprint.wires)
    template = Template(usable)
    for wire in blueprint.wires:
        template.add(NativeGate("h", (wire,)))
    for block in blueprint.blocks:
        for gate in move(block.gates, block.wires):
            template.add(NativeGate(gate.name, gate.wires, gate.arguments), gate.slope, block.parameter)
    template.measure(blueprint.measured)
    return template


def lower_circuit(circuit: NativeCircuit, usable: nx.Graph) -> NativeCircuit:
    """Write a bound circuit, whose two-qubit gates lie on couplers, in the gates that the device has there."""
    template = Template(usable)
    for gate in circuit.gates:
        template.add(gate)
    template.measure(circuit.measured)
    return template.bind()


def reduce_rzz(angle: float) -> tuple[float, bool, bool]:
    """Give an angle from 0 to pi/2, as devices take, and what else it takes to make `rzz(angle)` of it.

    That is whether both qubits need a Z, which is half a turn, and whether one needs an X on each side, which
    reverses the rotation. The last bits of the angle decide neither.
    """
    half_turns = round(round(angle / pi, 12))
    rest = float(angle - half_turns * pi)
    return min(abs(rest), pi / 2), half_turns % 2 == 1, rest < -1e-12


@cache
def _find_dressing(
    wanted: str, native: str, is_reversed: bool
) -> tuple[Sequence[Complexes], Sequence[Complexes]]:
    """Give the single-qubit gates before and after `native` that make it `wanted`, in the native gate's order."""
    goal = swap_qubits(standard_matrix(wanted)) if is_reversed else standard_matrix(wanted)
    for first, second in product((_IDENTITY, standard_matrix("h")), repeat=2):
        done = standard_matrix(native) @ np.kron(second, first)
        if afters := split_product(goal @ done.conj().T):
            return (first, second), afters
    raise AssertionError(f"{native} is a controlled gate in the Z or X basis of each qubit.")
