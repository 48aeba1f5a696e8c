"""The whole QAOA circuit, where every pair of qubits is coupled."""

from collections import Counter

import numpy as np
from qiskit import QuantumCircuit

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.ansatz.instance import Instance, make_instance
from kcut_hw.circuits.gates import Gate, Gates, append_gates, count_two_qubit, invert, place
from kcut_hw.circuits.mixer import mixer_gates, telltale_bits, undo_start
from kcut_hw.circuits.separator import edge_gates, vertex_terms
from kcut_hw.circuits.stages import unroll_gates
from kcut_hw.circuits.start import start_gates
from kcut_hw.circuits.walk import walk_parities
from kcut_hw.problem.graph import Graph


def build_circuit(graph: Graph, ansatz: Ansatz, angles: Angles) -> QuantumCircuit:
    """Give the unmeasured circuit. With b qubits a vertex, bit j of the instance's vertex v is qubit v*b + j."""
    instance = make_instance(graph, ansatz)
    encoding = ansatz.encoding
    circuit = QuantumCircuit(instance.order * encoding.qubits)
    registers = np.arange(circuit.num_qubits).reshape(instance.order, -1).tolist()
    vertex_phases = [walk_parities(terms) for terms in vertex_terms(instance, encoding)]
    edges = _order_in_rounds(instance)

    def on_every_vertex(gates: Gates, beta: float = 0.0) -> None:
        for wires in registers:
            append_gates(circuit, place(gates, wires, beta))

    on_every_vertex(start_gates(encoding.start))
    for gamma, beta in zip(angles.gammas, angles.betas, strict=True):
        for wires, gates in zip(registers, vertex_phases, strict=True):
            append_gates(circuit, place(gates, wires, gamma))
        for (u, v), weight in edges:
            append_gates(circuit, place(edge_gates(encoding), registers[u] + registers[v], gamma * weight))
        if ansatz.mixer.per_vertex:
            on_every_vertex(mixer_gates(ansatz), beta)
            continue
        # The global Grover mixer turns the phase of the one state in which all vertices are in their start state.
        bits = telltale_bits(encoding)
        undo = (*undo_start(encoding), *(Gate("x", (bit,)) for bit in bits))
        target, *controls = (wires[bit] for wires in registers for bit in bits)
        on_every_vertex(undo)
        circuit.mcp(-beta, controls, target)
        on_every_vertex(invert(undo))
    return circuit


def count_unrouted(graph: Graph, ansatz: Ansatz, layers: int) -> int:
    """Count the CX and CZ gates of `build_circuit`, with Qiskit's multi-controlled phase for `grover`."""
    instance = make_instance(graph, ansatz)
    encoding = ansatz.encoding
    start = instance.order * count_two_qubit(start_gates(encoding.start))
    layer = len(instance.edges) * count_two_qubit(edge_gates(encoding))
    layer += sum(count_two_qubit(walk_parities(terms)) for terms in vertex_terms(instance, encoding))
    if ansatz.mixer.per_vertex:
        layer += instance.order * count_two_qubit(mixer_gates(ansatz))
    else:
        phase = QuantumCircuit(instance.order * len(telltale_bits(encoding)))
        phase.mcp(1.0, phase.qubits[1:], 0)
        layer += 2 * instance.order * count_two_qubit(undo_start(encoding)) + count_cx(phase)
    return start + layers * layer


def count_cx(circuit: QuantumCircuit) -> int:
    """Count CX gates once Qiskit has unrolled the circuit, with no optimisation."""
    unrolled = unroll_gates(circuit, ["cx", "u"])
    return int(unrolled.count_ops().get("cx", 0))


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
