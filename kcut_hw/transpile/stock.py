"""Mapping by Qiskit's own pass managers, kept off the parts of the device that do not work."""

from math import pi

import networkx as nx
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.circuit import Measure
from qiskit.transpiler import InstructionProperties, Target

from kcut_hw.transpile.device import Device
from kcut_hw.transpile.native import NativeCircuit, NativeGate, read_circuit


def transpile_with_qiskit(
    circuit: QuantumCircuit, device: Device, usable: nx.Graph, *, level: int, seed: int
) -> NativeCircuit:
    """Map an unmeasured circuit. Its qubit q is read into classical bit q."""
    physical = sorted(usable)
    manager = generate_preset_pass_manager(level, target=_cut_target(device, usable), seed_transpiler=seed)
    mapped = read_circuit(manager.run(circuit.measure_all(inplace=False)))
    gates = (gate._replace(qubits=tuple(physical[qubit] for qubit in gate.qubits)) for gate in mapped.gates)
    folded = tuple(piece for gate in gates for piece in fold_rzz(gate))
    return NativeCircuit(folded, tuple(physical[qubit] for qubit in mapped.measured))


def fold_rzz(gate: NativeGate) -> list[NativeGate]:
    """Bring an `rzz` angle into the range that devices take, 0 to pi/2. Other gates pass as they are."""
    if gate.name != "rzz" or 0 <= gate.angles[0] <= pi / 2:
        return [gate]
    half_turns = round(gate.angles[0] / pi)
    angle = gate.angles[0] - half_turns * pi
    phases = [NativeGate("rz", (qubit,), (pi,)) for qubit in gate.qubits if half_turns % 2]
    flip = [NativeGate("x", gate.qubits[:1])] if angle < 0 else []
    return [*phases, *flip, NativeGate("rzz", gate.qubits, (min(abs(angle), pi / 2),)), *flip]


def _cut_target(device: Device, usable: nx.Graph) -> Target:
    """Give a Target of the working qubits alone, renumbered from 0."""
    number = {qubit: index for index, qubit in enumerate(sorted(usable))}
    working = [
        gate for gate in device.calibration.gates if len(gate.qubits) == 1 and gate.qubits[0] in number
    ]
    working += [gate for _, _, gates in usable.edges(data="gates") for gate in gates]
    places: dict[str, dict[tuple[int, ...], InstructionProperties]] = {}
    for gate in working:
        qubits = tuple(number[qubit] for qubit in gate.qubits)
        places.setdefault(gate.name, {})[qubits] = InstructionProperties(gate.seconds, gate.error)
    target = Target(num_qubits=len(number))
    for name, properties in places.items():
        target.add_instruction(device.target.operation_from_name(name), properties, name=name)
    readings = {
        (index,): InstructionProperties(error=device.calibration.qubits[qubit].readout_error)
        for qubit, index in number.items()
    }
    target.add_instruction(Measure(), readings)
    return target
