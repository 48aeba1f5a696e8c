"""A device circuit as a plain list of native gates, its way to and from Qiskit, and the check that a device runs it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import pi
from typing import NamedTuple

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Barrier, CircuitInstruction, ParameterExpression
from qiskit.circuit.library import UnitaryGate

from kcut_hw.arrays import Complexes
from kcut_hw.circuits.gates import STANDARD
from kcut_hw.errors import InputError, KcutError
from kcut_hw.transpile.device import Device
from kcut_hw.transpile.gateset import IDLE
from kcut_hw.transpile.qiskit_private import attach_layout, extend_unchecked, make_instruction

REGISTER = "meas"
_KNOWN_TO_AER = {"rz", "sx", "x", "rx", "u", "u1", "u2", "u3", "cx", "cz", "ecr", "rzz", "measure"}


class DeadGateError(KcutError):
    """A gate is native to the device, but out of service on its qubits."""


class NativeGate(NamedTuple):
    """One of Qiskit's standard gates, by its name, on physical qubits."""

    name: str
    qubits: tuple[int, ...]
    angles: tuple[float, ...] = ()


Instructions = dict[NativeGate, CircuitInstruction]


@dataclass(frozen=True)
class NativeCircuit:
    """Gates on physical qubits that start in `|0>`. At the end, `measured[c]` is read into classical bit c.

    One that `is_folded` is written with a barrier after each two-qubit gate, so that nothing cancels its folds.
    """

    gates: tuple[NativeGate, ...]
    measured: tuple[int, ...]
    is_folded: bool = False

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        """The physical qubits touched, in ascending order."""
        return tuple(sorted({qubit for gate in self.gates for qubit in gate.qubits} | set(self.measured)))

    @cached_property
    def pairs(self) -> list[tuple[int, ...]]:
        """The qubits of each two-qubit gate, in the order of the gates."""
        return [gate.qubits for gate in self.gates if len(gate.qubits) == 2]

    @property
    def two_qubit_gates(self) -> int:
        return len(self.pairs)

    @cached_property
    def two_qubit_depth(self) -> int:
        depth = dict.fromkeys(self.qubits, 0)
        for a, b in self.pairs:
            depth[a] = depth[b] = max(depth[a], depth[b]) + 1
        return max(depth.values())


def renumber_circuit(native: NativeCircuit, number: Sequence[int] | Mapping[int, int]) -> NativeCircuit:
    """Move each qubit q to `number[q]`."""
    gates = (gate._replace(qubits=tuple(number[qubit] for qubit in gate.qubits)) for gate in native.gates)
    return NativeCircuit(tuple(gates), tuple(number[qubit] for qubit in native.measured))


def compact_circuit(native: NativeCircuit) -> NativeCircuit:
    """Renumber the qubits in use from 0, in ascending order."""
    return renumber_circuit(native, {qubit: index for index, qubit in enumerate(native.qubits)})


def move_wires(wires: Sequence[int], swaps: Iterable[tuple[int, int]]) -> tuple[int, ...]:
    """Give where these swaps take what `wires` hold."""
    for first, second in swaps:
        wires = [{first: second, second: first}.get(wire, wire) for wire in wires]
    return tuple(wires)


def is_free(angle: object) -> bool:
    """Tell whether an angle depends on one of Qiskit's free parameters. Only those of a user's `template` do."""
    return isinstance(angle, ParameterExpression) and bool(angle.parameters)


def read_circuit(circuit: QuantumCircuit) -> NativeCircuit:
    """Read a circuit of standard gates, without its barriers and delays. Bits that stay unwritten are left out.

    Raises:
        InputError: if it does more than to measure each bit once, at its end.
    """
    number = {bit: index for bits in (circuit.qubits, circuit.clbits) for index, bit in enumerate(bits)}
    gates = []
    qubit_of_bit: dict[int, int] = {}
    for step in circuit.data:
        if step.name in IDLE:
            continue
        qubits = tuple(number[qubit] for qubit in step.qubits)
        if any(qubit in qubits for qubit in qubit_of_bit.values()):
            raise InputError(f"The circuit applies {step.name} to a qubit that it has already measured.")
        if step.name != "measure":
            angles = tuple(angle if is_free(angle) else float(angle) for angle in step.params)
            gates.append(NativeGate(step.name, qubits, angles))
        elif (clbit := number[step.clbits[0]]) in qubit_of_bit:
            raise InputError(f"The circuit measures twice into classical bit {clbit}.")
        else:
            qubit_of_bit[clbit] = qubits[0]
    return NativeCircuit(tuple(gates), tuple(qubit_of_bit[clbit] for clbit in sorted(qubit_of_bit)))


def write_gates(gates: Iterable[NativeGate], width: int) -> Instructions:
    """Give Qiskit's instruction for each gate, on a device of `width` qubits."""
    register = list(QuantumRegister(width, "q"))
    return {
        gate: make_instruction(gate.name, [register[q] for q in gate.qubits], gate.angles) for gate in gates
    }


def write_circuit(native: NativeCircuit, width: int, ready: Instructions | None = None) -> QuantumCircuit:
    """Give the Qiskit circuit on a device of `width` qubits, with its bits in the register `meas`.

    The gates that are `ready`, from `write_gates`, are not written again.
    """
    ready = ready or {}
    written = ready | write_gates(set(native.gates).difference(ready), width)
    instructions = map(written.__getitem__, native.gates)
    empty, ending = _make_frame(width, native.measured)
    circuit = empty.copy_empty_like()
    extend_unchecked(circuit, _fence_pairs(instructions) if native.is_folded else instructions)
    extend_unchecked(circuit, ending)
    return circuit


def write_with_layout(native: NativeCircuit, width: int, ready: Instructions | None = None) -> QuantumCircuit:
    """Give the circuit of `write_circuit` as users get it, with a layout for Qiskit's drawings. Files have none."""
    circuit = write_circuit(native, width, ready)
    attach_layout(circuit, native.measured)
    return circuit


@lru_cache(maxsize=16)
def _make_frame(width: int, measured: tuple[int, ...]) -> tuple[QuantumCircuit, list[CircuitInstruction]]:
    """Give a circuit with the registers, and the instructions that end it."""
    bits = ClassicalRegister(len(measured), REGISTER)
    circuit = QuantumCircuit(QuantumRegister(width, "q"), bits, name="kcut")
    # Without the barrier a qubit could be read while its neighbours still run gates.
    circuit.barrier(measured)
    circuit.measure(measured, bits)
    return circuit, list(circuit.data)


def _fence_pairs(instructions: Iterable[CircuitInstruction]) -> Iterator[CircuitInstruction]:
    for instruction in instructions:
        yield instruction
        if len(instruction.qubits) == 2:
            yield CircuitInstruction(Barrier(2), instruction.qubits)


def spell_for_aer(circuit: QuantumCircuit) -> QuantumCircuit:
    """Give the rarer gates, which Aer may lack, as matrices. Its noise models find those by their labels."""
    rare = (circuit.count_ops().keys() & STANDARD.keys()) - _KNOWN_TO_AER
    if not rare:
        return circuit
    spelt = circuit.copy_empty_like()
    for step in circuit.data:
        if step.name in rare:
            # Aer takes a read-only matrix for its transpose, so it gets a copy.
            step = step.replace(UnitaryGate(step.operation.to_matrix().copy(), step.name))
        spelt.append(step)
    return spelt


def check_native(native: NativeCircuit, device: Device) -> None:
    """Check every gate against the device's `Target`. IBM's client would send anything.

    Raises:
        DeadGateError: naming the first gate that is out of service.
        KcutError: naming the first gate that the device cannot run at all.
    """
    supports = device.target.instruction_supported
    for qubit in native.measured:
        if not supports("measure", (qubit,)):
            raise KcutError(f"{device.name} cannot run measure on qubits [{qubit}].")
    if len(set(native.measured)) < len(native.measured):
        raise KcutError("The circuit measures a qubit twice.")
    for name, qubits, angles in dict.fromkeys(native.gates):
        calibrated = device.calibration.by_gate.get((name, qubits))
        if not calibrated or not supports(name, qubits):
            raise KcutError(f"{device.name} cannot run {name} on qubits {list(qubits)}.")
        if calibrated.error >= 1:
            raise DeadGateError(f"The {name} gate on qubits {list(qubits)} of {device.name} is dead.")
        if not supports(name, qubits, parameters=list(angles)):
            raise KcutError(f"{device.name} cannot run {name} at the angles {list(angles)}.")
        if name == "rzz" and not 0 <= angles[0] <= pi / 2:
            raise KcutError(f"{device.name} takes rzz angles from 0 to pi/2, not {angles[0]}.")


def split_product(unitary: Complexes) -> tuple[Complexes, Complexes] | None:
    """Write a two-qubit unitary as a gate on its first qubit and one on its second, if it is such a product."""
    # With a row for each entry of the first gate and a column for each of the second, a product has rank one.
    table = unitary.reshape(2, 2, 2, 2).transpose(1, 3, 0, 2).reshape(4, 4)
    row, column = divmod(np.abs(table).argmax(), 4)
    first = table[:, column]
    second = table[row] / table[row, column]
    if np.abs(np.outer(first, second) - table).max() > 1e-7:
        return None
    scale = np.linalg.norm(first) / np.sqrt(2)
    return first.reshape(2, 2) / scale, second.reshape(2, 2) * scale


def swap_qubits(unitary: Complexes) -> Complexes:
    """Give a two-qubit matrix with its qubits in the other order."""
    order = [0, 2, 1, 3]
    return unitary[order][:, order]
