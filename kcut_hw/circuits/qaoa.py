"""The whole QAOA circuit, where every pair of qubits is coupled."""

from qiskit import QuantumCircuit

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.circuits.gates import count_two_qubit
from kcut_hw.circuits.mixer import mixer_gates, telltale_bits, undo_start
from kcut_hw.circuits.parts import PartWriter
from kcut_hw.circuits.separator import edge_gates, vertex_terms
from kcut_hw.circuits.stages import unroll_gates
from kcut_hw.circuits.start import start_gates
from kcut_hw.circuits.walk import walk_parities
from kcut_hw.problem.graph import Graph


def build_circuit(graph: Graph, ansatz: Ansatz, angles: Angles) -> QuantumCircuit:
    """Give the unmeasured circuit. With b qubits a vertex, bit j of the instance's vertex v is qubit v*b + j."""
    return PartWriter(make_instance(graph, ansatz), ansatz).write_layers(angles.gammas, angles.betas)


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
