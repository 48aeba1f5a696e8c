"""Mapping by Qiskit's own pass managers, kept off the parts of the device that do not work."""

from dataclasses import replace

import networkx as nx
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.circuit import Measure
from qiskit.circuit.library import CXGate
from qiskit.transpiler import InstructionProperties, Target

from kcut_hw.transpile.device import Device
from kcut_hw.transpile.lowering import euler_basis, has_entanglers, lower_circuit
from kcut_hw.transpile.native import NativeCircuit, fold_rzz, read_circuit, renumber_circuit


def transpile_with_qiskit(
    circuit: QuantumCircuit, device: Device, usable: nx.Graph, *, level: int, seed: int
) -> NativeCircuit:
    """Map an unmeasured circuit. Its qubit q is read into classical bit q."""
    # Qiskit fails where couplers differ in their gates, so it is then told that all have CX, both ways.
    kinds = {frozenset(gate.name for gate in gates) for _, _, gates in usable.edges(data="gates")}
    basis = euler_basis(usable, device.calibration) if len(kinds) > 1 and has_entanglers(usable) else None
    target = _cut_target(device, usable, plain_cx=basis is not None)
    manager = generate_preset_pass_manager(level, target=target, seed_transpiler=seed)
    mapped = renumber_circuit(
        read_circuit(manager.run(circuit.measure_all(inplace=False))), dict(enumerate(sorted(usable)))
    )
    if basis:
        return lower_circuit(mapped, usable, basis)
    return NativeCircuit(tuple(piece for gate in mapped.gates for piece in fold_rzz(gate)), mapped.measured)


def _cut_target(device: Device, usable: nx.Graph, *, plain_cx: bool) -> Target:
    """Give a Target of the working qubits alone, renumbered from 0."""
    number = {qubit: index for index, qubit in enumerate(sorted(usable))}
    working = [
        gate for gate in device.calibration.gates if len(gate.qubits) == 1 and gate.qubits[0] in number
    ]
    for a, b, gates in usable.edges(data="gates"):
        working += (
            [replace(gates[0], name="cx", qubits=way) for way in ((a, b), (b, a))] if plain_cx else gates
        )
    places: dict[str, dict[tuple[int, ...], InstructionProperties]] = {}
    for gate in working:
        qubits = tuple(number[qubit] for qubit in gate.qubits)
        places.setdefault(gate.name, {})[qubits] = InstructionProperties(gate.seconds, gate.error)
    target = Target(num_qubits=len(number))
    for name, properties in places.items():
        operation = CXGate() if name == "cx" else device.target.operation_from_name(name)
        target.add_instruction(operation, properties, name=name)
    readings = {
        (index,): InstructionProperties(error=device.calibration.qubits[qubit].readout_error)
        for qubit, index in number.items()
    }
    target.add_instruction(Measure(), readings)
    return target
