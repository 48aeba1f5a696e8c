"""A circuit with three times its noise: each gate G that takes a pulse becomes `G G^-1 G`."""

from dataclasses import replace
from math import pi

from kcut_hw.circuits.gates import invert
from kcut_hw.errors import InputError
from kcut_hw.transpile.blueprint import Block
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.gateset import ENTANGLERS
from kcut_hw.transpile.native import NativeGate
from kcut_hw.transpile.schedule import schedule_circuit


def fold_circuit(compiled: Compiled, calibration: Calibration) -> Compiled:
    """Give the folded circuit. Folding the one-qubit pulses too makes every wait three times as long.

    Raises:
        InputError: if a two-qubit gate has no inverse among the device's gates.
    """
    gates = tuple(folded for gate in compiled.native.gates for folded in _fold_native(gate, calibration))
    native = replace(compiled.native, gates=gates, is_folded=True)
    blueprint = compiled.blueprint
    if blueprint:
        blueprint = replace(blueprint, blocks=tuple(map(_fold_block, blueprint.blocks)))
    seconds = schedule_circuit(native, calibration).seconds
    cost = replace(compiled.cost, two_qubit_gates=native.two_qubit_gates, duration_seconds=seconds)
    return replace(compiled, native=native, blueprint=blueprint, cost=cost)


def _fold_block(block: Block) -> Block:
    """Keep the blueprint's two-qubit gates those of the native circuit, one for one."""
    gates = []
    for gate in block.gates:
        gates += [gate, *invert([gate]), gate] if len(gate.wires) == 2 else [gate]
    return replace(block, gates=tuple(gates))


def _fold_native(gate: NativeGate, calibration: Calibration) -> list[NativeGate]:
    if gate.name in (*ENTANGLERS, "x"):
        # Each is its own inverse.
        return [gate] * 3
    # A Pauli on each side reverses a rotation that it anticommutes with.
    first = gate.qubits[:1]
    pauli = NativeGate("x", first) if gate.name == "rzz" else NativeGate("rz", first, (pi,))
    if gate.name in ("sx", "rx", "rzz") and (pauli.name, first) in calibration.by_gate:
        return [gate, pauli, gate, pauli, gate]
    if len(gate.qubits) == 2:
        raise InputError(
            f"Extrapolation folds cz, cx, ecr and rzz gates, and cannot fold this circuit's {gate.name}."
        )
    return [gate]
