"""Small made-up devices, and noiseless simulation of device circuits by Aer."""

from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import BackendV2, Options, QubitProperties
from qiskit.transpiler import InstructionProperties, Target
from qiskit_aer import AerSimulator

from kcut_hw import load_graph
from kcut_hw.ansatz.ansatz import Angles, make_ansatz
from kcut_hw.progress import silent
from kcut_hw.transpile.binding import Binder
from kcut_hw.transpile.describe import describe_device
from kcut_hw.transpile.profile import load_profile
from kcut_hw.transpile.routing import RoutingTask, route_circuit

STANDARD = get_standard_gate_name_mapping()


class MadeUpBackend(BackendV2):
    """`ecr` runs only as listed in `couplers`; other gates run both ways. `errors` overrides single couplers."""

    target = max_circuits = None

    def __init__(self, couplers, gates=("cz",), *, error=0.004, readout=0.01, t1=None, t2=None, errors=None):
        super().__init__(name="made_up")
        width = 1 + max(max(pair) for pair in couplers)
        self.target = Target(num_qubits=width, qubit_properties=[QubitProperties(t1, t2)] * width)
        for name, seconds, own in (("rz", 0, 0), ("sx", 3e-8, error / 20), ("x", 3e-8, error / 20)):
            self.target.add_instruction(
                STANDARD[name], {(q,): InstructionProperties(seconds, own) for q in range(width)}
            )
        for name in gates:
            places = {
                way: InstructionProperties(1e-7, (errors or {}).get(pair, error))
                for pair in map(tuple, couplers)
                for way in ([pair] if name == "ecr" else [pair, pair[::-1]])
            }
            gate = STANDARD[name].base_class(Parameter("t")) if name == "rzz" else STANDARD[name]
            self.target.add_instruction(gate, places)
        readouts = np.broadcast_to(readout, width).tolist()
        self.target.add_instruction(
            Measure(), {(q,): InstructionProperties(1e-6, readouts[q]) for q in range(width)}
        )

    @classmethod
    def _default_options(cls):
        return Options()

    def run(self, *_, **__):
        raise AssertionError("kcut-hw simulates a device from its Target and never calls it.")


def compile_qaoa(graph, ansatz, angles, device, profile, seed=0, progress=silent):
    """Route and bind for a `Device`, whose calibration a test may have edited."""
    task = RoutingTask(graph, replace(ansatz, fix_vertex=profile.fix_vertex), angles.layers, device, profile)
    return Binder(task, route_circuit(task, seed=seed, progress=progress)).bind(angles, progress)


def line(width):
    return [(q, q + 1) for q in range(width - 1)]


def lattice(rows, columns):
    across = [(q, q + 1) for q in range(rows * columns) if (q + 1) % columns]
    return across + [(q, q + columns) for q in range((rows - 1) * columns)]


def exact_distribution(circuit):
    """The noiseless probability of each outcome of a device circuit. Bit c of the index is classical bit c."""
    steps = [step for step in circuit.data if step.name != "barrier"]
    wire = {q: i for i, q in enumerate(dict.fromkeys(q for step in steps for q in step.qubits))}
    compact, measured = QuantumCircuit(len(wire)), {}
    for step in steps:
        if step.name == "measure":
            measured[circuit.find_bit(step.clbits[0]).index] = wire[step.qubits[0]]
        else:
            compact.append(step.operation, [wire[q] for q in step.qubits])
    compact.save_probabilities([measured[c] for c in range(len(measured))])
    return AerSimulator(method="statevector").run(compact, shots=1).result().data()["probabilities"]


def decoded_colours(readout, bits):
    """For each outcome, each vertex's colour by the documented rule, with -1 for none."""
    outcomes = np.arange(1 << bits)
    columns = []
    for entry in readout:
        value = sum(((outcomes >> c & 1) << j for j, c in enumerate(entry.clbits)), 0 * outcomes)
        columns.append(
            np.array([-1 if colour is None else colour for colour in entry.colours], np.int8)[value]
        )
    return np.stack(columns, axis=1)


def exact_cut(compiled, graph):
    probabilities = exact_distribution(compiled.circuit)
    colours = decoded_colours(compiled.readout, compiled.circuit.num_clbits)
    assert probabilities[(colours < 0).any(axis=1)].sum() < 1e-9
    return sum(
        w * probabilities[colours[:, u] != colours[:, v]].sum()
        for (u, v), w in zip(graph.edges, graph.weights, strict=True)
    )


def opposite_circuits(backend):
    """Two circuits on one routing of one edge: the first always cuts it, and the second never."""
    device = describe_device(backend)
    task = RoutingTask(load_graph([(0, 1)]), make_ansatz(2), 1, device, load_profile("qiskit"))
    routing = route_circuit(task, seed=0)
    routing = replace(routing, qiskits=routing.qiskits[:1])
    angles = (Angles([np.pi / 2], [beta]) for beta in (np.pi / 8, -np.pi / 8))
    return tuple(Binder(task, routing).bind(each) for each in angles), device.calibration
