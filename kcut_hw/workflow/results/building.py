"""The logical circuit and its parts, with no device, and the observable and readout of any of our circuits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.quantum_info import SparsePauliOp

from kcut_hw.analysis.decode import decode_shots
from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance, make_instance
from kcut_hw.ansatz.walsh import walsh_transform
from kcut_hw.circuits.gates import set_bits
from kcut_hw.circuits.parts import BETA, GAMMA, Parameters, PartWriter, make_parameters, require_free_weights
from kcut_hw.circuits.qaoa import count_unrouted
from kcut_hw.problem.graph import Problem
from kcut_hw.transpile.readout import Readout, make_readout
from kcut_hw.workflow.results.display import Displayed


@dataclass(frozen=True, repr=False)
class Build(Displayed):
    """A QAOA circuit with free parameters, for qubits that are all coupled. Qubit q is read into classical bit q.

    Its three parts are as wide as the circuit. Each is exact on the levels that have a colour, up to a global phase.
    """

    problem: Problem
    ansatz: Ansatz
    layers: int

    def __post_init__(self) -> None:
        require_free_weights(self.instance)

    @cached_property
    def parameters(self) -> Parameters:
        """The `ParameterVector`s `gammas` and `betas`. In the circuit's own order the betas come first."""
        return make_parameters(self.layers)

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """The initial state, then the phase separator and the mixer of each layer, and measurements into `meas`."""
        circuit = self._writer.write_layers(*self.parameters)
        circuit.measure_all()
        return circuit

    @cached_property
    def initial_state(self) -> QuantumCircuit:
        """The circuit that spreads each vertex evenly over the levels that have a colour."""
        circuit = QuantumCircuit(self._writer.width, name="initial_state")
        self._writer.add_initial_state(circuit)
        return circuit

    @cached_property
    def phase_separator(self) -> QuantumCircuit:
        """The circuit of `exp(-i*gamma*C)`, where C is the weight of the cut. Gamma is its one parameter."""
        circuit = QuantumCircuit(self._writer.width, name="phase_separator")
        self._writer.add_phase_separator(circuit, Parameter(GAMMA))
        return circuit

    @cached_property
    def mixer(self) -> QuantumCircuit:
        """The circuit of one layer's mixer. Beta is its one parameter."""
        circuit = QuantumCircuit(self._writer.width, name="mixer")
        self._writer.add_mixer(circuit, Parameter(BETA))
        return circuit

    @cached_property
    def observable(self) -> SparsePauliOp:
        """The cut, for an Estimator on the circuit without its measurements."""
        width = self._writer.width
        return make_observable(self.problem, self._readout, range(width), width)

    @property
    def readout(self) -> list[dict[str, Any]]:
        """How to decode a shot: each vertex's `clbits` and `colours`. With no device, its `qubits` are None."""
        return describe_readout(self._readout, None)

    @cached_property
    def instance(self) -> Instance:
        return make_instance(self.problem.graph, self.ansatz)

    @cached_property
    def _writer(self) -> PartWriter:
        return PartWriter(self.instance, self.ansatz)

    @cached_property
    def _readout(self) -> Readout:
        tables = [self.ansatz.encoding.colours] * self.instance.order
        return make_readout(self.problem.graph, self.instance, tables)

    def to_dict(self) -> dict[str, Any]:
        """Give what the command prints with `--json`."""
        return {
            "k": self.problem.k,
            "encoding": self.ansatz.encoding.name,
            "mixer": self.ansatz.mixer.name,
            "layers": self.layers,
            "fixed_vertex": self.instance.fixed,
            "qubits": self._writer.width,
            "unrouted_two_qubit_gates": count_unrouted(self.problem.graph, self.ansatz, self.layers),
            "parameters": [angle.name for angle in (*self.parameters.betas, *self.parameters.gammas)],
            "readout": self.readout,
        }


def make_observable(problem: Problem, readout: Readout, measured: Sequence[int], width: int) -> SparsePauliOp:
    """Give the cut on `width` qubits, of which `measured[c]` is read into classical bit c.

    Each edge's probability of being cut is a sum of parities of its two ends' bits. A level with no colour counts
    as a uniformly random one, as it does in a run's `raw`.
    """
    graph = problem.graph
    decoded = decode_shots(np.zeros((0, len(measured)), bool), readout, problem.k)
    terms = []
    for (u, v), weight in zip(graph.edges.tolist(), graph.weights.tolist(), strict=True):
        qubits = [measured[clbit] for clbit in readout[u].clbits + readout[v].clbits]
        parities = walsh_transform(1 - decoded.probabilities(v) @ decoded.probabilities(u).T)
        for mask in np.flatnonzero(np.abs(parities) > 1e-12).tolist():
            support = [qubits[bit] for bit in set_bits(mask)]
            terms.append(("Z" * len(support), support, weight * parities[mask]))
    rounding = 1e-12 * np.abs(graph.weights).max()
    return SparsePauliOp.from_sparse_list(terms, width).simplify(atol=rounding, rtol=0)


def describe_readout(readout: Readout, measured: Sequence[int | None] | None) -> list[dict[str, Any]]:
    """Give the JSON key `readout`. `measured` has the physical qubit of each classical bit, if there is a device."""
    return [
        {
            "vertex": entry.vertex,
            "clbits": list(entry.clbits),
            "qubits": None if measured is None else [measured[clbit] for clbit in entry.clbits],
            "colours": list(entry.colours),
        }
        for entry in readout
    ]
