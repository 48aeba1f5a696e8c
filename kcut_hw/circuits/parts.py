"""The three parts of a QAOA circuit, where every pair of qubits is coupled, at fixed or free angles."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterExpression, ParameterVector

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance
from kcut_hw.circuits.gates import Gate, Gates, append_gates, invert, move
from kcut_hw.circuits.mixer import mixer_gates, telltale_bits, undo_start
from kcut_hw.circuits.separator import edge_gates, vertex_terms
from kcut_hw.circuits.start import start_gates
from kcut_hw.circuits.walk import walk_parities
from kcut_hw.errors import InputError

Angle: TypeAlias = float | ParameterExpression

# As in Qiskit's `qaoa_ansatz`. A circuit sorts its parameters by name, so the betas come first there.
GAMMA = "\N{GREEK SMALL LETTER GAMMA}"
BETA = "\N{GREEK SMALL LETTER BETA}"
# Qiskit takes the product of a parameter and a factor of about 1e-15 or less for that factor alone. So smaller slopes
# than this are dropped, and a weight must be well above it, unless it is a negligible share of the heaviest.
_LEAST_SLOPE = 1e-14
_LEAST_WEIGHT = 1e-11
_NEGLIGIBLE = 1e-10


class Parameters(NamedTuple):
    """One free gamma and one free beta for each layer."""

    gammas: ParameterVector
    betas: ParameterVector


# Qiskit tells namesakes apart. With the cache, one dictionary of values binds all our circuits of one depth.
@cache
def make_parameters(layers: int) -> Parameters:
    """Give the free parameters of so many layers."""
    return Parameters(ParameterVector(GAMMA, layers), ParameterVector(BETA, layers))


class PartWriter:
    """Appends the parts of an ansatz to circuits. With b qubits a vertex, bit j of vertex v is qubit v*b + j.

    Each part is exact on the levels that have a colour, up to a global phase.
    """

    def __init__(self, instance: Instance, ansatz: Ansatz) -> None:
        self.width = instance.order * ansatz.encoding.qubits
        self._ansatz = ansatz
        self._registers = np.arange(self.width).reshape(instance.order, -1).tolist()
        self._vertex_phases = [walk_parities(terms) for terms in vertex_terms(instance, ansatz.encoding)]
        self._edges = _order_in_rounds(instance)

    def write_layers(self, gammas: Iterable[Angle], betas: Iterable[Angle]) -> QuantumCircuit:
        """Give the whole circuit, without measurements."""
        circuit = QuantumCircuit(self.width, name="kcut")
        self.add_initial_state(circuit)
        for gamma, beta in zip(gammas, betas, strict=True):
            self.add_phase_separator(circuit, gamma)
            self.add_mixer(circuit, beta)
        return circuit

    def add_initial_state(self, circuit: QuantumCircuit) -> None:
        """Take each vertex from `|0...0>` to its start state."""
        self._add_to_every_vertex(circuit, start_gates(self._ansatz.encoding.start))

    def add_phase_separator(self, circuit: QuantumCircuit, gamma: Angle) -> None:
        """Append `exp(-i*gamma*C)`, where C is the weight of the cut."""
        registers = self._registers
        for wires, gates in zip(registers, self._vertex_phases, strict=True):
            _add_piece(circuit, gates, wires, gamma)
        for (u, v), weight in self._edges:
            wires = registers[u] + registers[v]
            _add_piece(circuit, edge_gates(self._ansatz.encoding), wires, gamma, weight)

    def add_mixer(self, circuit: QuantumCircuit, beta: Angle) -> None:
        """Append the mixer of one layer."""
        if self._ansatz.mixer.per_vertex:
            self._add_to_every_vertex(circuit, mixer_gates(self._ansatz), beta)
            return
        # The global Grover mixer turns the phase of the one state in which all vertices are in their start state.
        encoding = self._ansatz.encoding
        bits = telltale_bits(encoding)
        undo = (*undo_start(encoding), *(Gate("x", (bit,)) for bit in bits))
        target, *controls = (wires[bit] for wires in self._registers for bit in bits)
        self._add_to_every_vertex(circuit, undo)
        circuit.mcp(-beta, controls, target)
        self._add_to_every_vertex(circuit, invert(undo))

    def _add_to_every_vertex(self, circuit: QuantumCircuit, gates: Gates, t: Angle = 0.0) -> None:
        for wires in self._registers:
            _add_piece(circuit, gates, wires, t)


def require_free_weights(instance: Instance) -> None:
    """Raise an `InputError` if a weight that matters is too small to be the factor of a free parameter."""
    sizes = np.abs(np.append(instance.weights, instance.local_fields))
    least = sizes[sizes > _NEGLIGIBLE * instance.heaviest].min()
    if least < _LEAST_WEIGHT:
        raise InputError(
            f"Qiskit cannot multiply a free parameter by a weight as small as {least:.3g}.",
            "Multiply all weights by one factor, so that the largest is about 1.",
        )


def find_angle(gate: Gate, t: Angle, weight: float = 1.0) -> Angle:
    """Give a gate's angle at `t * weight`. It is a number unless `t` is free and the gate has a slope."""
    if not isinstance(t, ParameterExpression):
        return gate.angle + gate.slope * (t * weight)
    slope = gate.slope * weight
    return gate.angle + slope * t if abs(slope) > _LEAST_SLOPE else gate.angle


def _add_piece(
    circuit: QuantumCircuit, gates: Gates, wires: Sequence[int], t: Angle, weight: float = 1.0
) -> None:
    placed = (Gate(gate.name, gate.wires, find_angle(gate, t, weight)) for gate in move(gates, wires))
    append_gates(circuit, placed)


def _order_in_rounds(instance: Instance) -> list[tuple[list[int], float]]:
    """Give each edge with its weight, so that those with no vertex in common come together and can run side by side."""
    left = list(zip(instance.edges.tolist(), instance.weights.tolist(), strict=True))
    ordered = []
    while left:
        degrees = Counter(vertex for ends, _ in left for vertex in ends)
        busiest_first = sorted(left, key=lambda edge: -sum(degrees[vertex] for vertex in edge[0]))
        busy: set[int] = set()
        left = []
        for ends, weight in busiest_first:
            if busy.isdisjoint(ends):
                busy.update(ends)
                ordered.append((ends, weight))
            else:
                left.append((ends, weight))
    return ordered
