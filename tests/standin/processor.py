"""The stand-in's devices. They run what a request holds, and know nothing of kcut-hw."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from ibm_quantum_schemas.common import CompressedTensorModel
from ibm_quantum_schemas.executor import version_2_0 as schema
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import fake_provider
from qiskit_ibm_runtime.quantum_program.params_converters import QUANTUM_PROGRAM_PARAMS_CONVERTERS
from qiskit_ibm_runtime.utils.backend_converter import convert_to_target
from qiskit_ibm_runtime.utils.backend_decoder import (
    configuration_from_server_data,
    properties_from_server_data,
)
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

# The chance of misreading a 0 and a 1. They are large and unequal, so that a wrong calibration shows.
MISREAD = np.array([0.02, 0.08])


@cache
def _snapshot(kind, name):
    return (Path(fake_provider.__file__).parent / "backends" / name / f"{kind}_{name}.json").read_text()


@dataclass
class Processor:
    """A device with the layout and calibration data of a fake one. Its gates are perfect, its readout is not."""

    name: str
    snapshot: str
    queue: int = 0
    status: str = "active"
    online: bool = True

    def __post_init__(self):
        self.configuration, self.properties = (
            json.loads(_snapshot(kind, self.snapshot)) | {"backend_name": self.name}
            for kind in ("conf", "props")
        )

    def set_gate_error(self, error, qubits=None):
        for gate in self.properties["gates"]:
            if len(gate["qubits"]) == 2 and (qubits is None or set(gate["qubits"]) == set(qubits)):
                next(p for p in gate["parameters"] if p["name"] == "gate_error")["value"] = error

    def forget(self, value, name):
        """Stop reporting `gate_error` or `gate_length` for the first gate of this name, and give its qubits."""
        gate = next(gate for gate in self.properties["gates"] if gate["gate"] == name)
        gate["parameters"] = [p for p in gate["parameters"] if p["name"] != value]
        return gate["qubits"]

    def add_dead_gate(self, name):
        qubits = [[q] for q in range(self.configuration["n_qubits"])]
        self.configuration["basis_gates"].append(name)
        self.configuration["gates"].append(
            {"name": name, "parameters": [], "qasm_def": "", "coupling_map": qubits}
        )
        dead = {"date": self.properties["last_update_date"], "name": "gate_error", "unit": "", "value": 1}
        self.properties["gates"] += [{"gate": name, "qubits": q, "parameters": [dead]} for q in qubits]

    def readout_errors(self):
        """Give a row for each qubit. No two are alike, so that mixing up qubits shows."""
        return np.outer(np.linspace(0.5, 1.5, self.configuration["n_qubits"]), MISREAD)

    def execute(self, params, seed):
        """Give the result of a job as the service would: flips are reported, not undone."""
        program, rng = decode(params), np.random.default_rng(seed)
        target = self._target()
        items = []
        for item in program.items:
            assert not (complaint := is_isa_circuit(item.circuit, target)), complaint
            if hasattr(item, "samplex"):
                item.samplex.finalize()
                drawn = dict(
                    item.samplex.sample(item.samplex_arguments, num_randomizations=item.shape[0], rng=rng)
                )
                results = {
                    "meas": self._sample(item.circuit, drawn.pop("parameter_values"), program.shots, rng)
                }
                results |= drawn
            else:
                results = {"meas": self._sample(item.circuit, np.zeros((1, 0)), program.shots, rng)[0]}
            tensors = {name: CompressedTensorModel.from_numpy(array) for name, array in results.items()}
            items.append({"results": tensors, "metadata": {}})
        return schema.QuantumProgramResultModel(
            data=items,
            metadata={"chunk_timing": []},
            passthrough_data=params["quantum_program"]["passthrough_data"],
            semantic_role=params["quantum_program"]["semantic_role"],
        ).model_dump(mode="json")

    def _target(self):
        configuration, properties = json.loads(json.dumps([self.configuration, self.properties]))
        return convert_to_target(
            configuration_from_server_data(configuration, use_fractional_gates=None),
            properties_from_server_data(properties, use_fractional_gates=None),
        )

    def _sample(self, circuit, rows, shots, rng):
        """Give bits shaped (row of parameters, shot, classical bit)."""
        compact, physical = _compact(circuit)
        columns = zip(circuit.parameters, rows.T.tolist(), strict=True)
        binds = [dict(columns)] if circuit.parameters else None
        done = AerSimulator(method="statevector", max_parallel_threads=1).run(
            compact, parameter_binds=binds, shots=1
        )
        chances = [done.result().data(row)["probabilities"] for row in range(len(rows))]
        outcomes = np.array([rng.choice(len(p), shots, p=p / p.sum()) for p in chances])
        bits = outcomes[..., None] >> np.arange(len(physical)) & 1
        return (bits == 1) ^ (rng.random(bits.shape) < self.readout_errors()[physical, bits])


def decode(params):
    converter = QUANTUM_PROGRAM_PARAMS_CONVERTERS[params["schema_version"]]
    return converter.decoder(converter.model.model_validate(params))[0]


def _compact(circuit):
    """Give the circuit on the qubits in use alone, and the physical qubit of each classical bit."""
    steps = [step for step in circuit.data if step.name not in ("barrier", "delay")]
    wire = {
        qubit: index for index, qubit in enumerate(dict.fromkeys(q for step in steps for q in step.qubits))
    }
    compact, measured = QuantumCircuit(len(wire)), {}
    for step in steps:
        if step.name == "measure":
            measured[circuit.find_bit(step.clbits[0]).index] = step.qubits[0]
        else:
            compact.append(step.operation, [wire[qubit] for qubit in step.qubits])
    qubits = [measured[clbit] for clbit in range(circuit.num_clbits)]
    compact.save_probabilities([wire[qubit] for qubit in qubits])
    return compact, [circuit.find_bit(qubit).index for qubit in qubits]
