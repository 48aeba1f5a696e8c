"""Gates as Pauli rotations, against Qiskit's matrices."""

from math import pi

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.quantum_info import Operator

from kcut_hw.circuits.gates import STANDARD
from kcut_hw.noise.prediction.rotations import spell_gate

GATES = [name for name, gate in STANDARD.items() if isinstance(gate, Gate) and 0 < gate.num_qubits < 3]


@pytest.mark.parametrize("name", GATES)
def test_every_standard_gate_is_spelt_as_itself(name):
    angles = (0.3, -1.1, 0.7, 0.2)[: len(STANDARD[name].params)]
    gate = STANDARD[name].base_class(*angles)
    circuit = QuantumCircuit(gate.num_qubits)
    for axes, places, angle in spell_gate(name, angles):
        getattr(circuit, f"r{axes}")(angle, *places)
    assert Operator(circuit).equiv(gate)


@pytest.mark.parametrize("name", ["x", "y", "z", "h", "s", "sdg", "sx", "cx", "cz", "ecr"])
def test_a_clifford_gate_has_only_quarter_turns_which_cost_propagation_nothing(name):
    quarters = [2 * angle / pi for _, _, angle in spell_gate(name, ())]
    assert quarters == pytest.approx([round(count) for count in quarters], abs=1e-12)
