"""What the compiler hands on."""

from dataclasses import dataclass
from functools import cached_property
from math import exp
from typing import Literal

from qiskit import QuantumCircuit

from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.native import NativeCircuit, write_with_layout
from kcut_hw.transpile.readout import Readout
from kcut_hw.transpile.schedule import estimate_log_fidelity, schedule_circuit

RouterName = Literal["kcut-hw", "qiskit", "user"]
CheckName = Literal["algebraic", "simulated", "unchecked"]


@dataclass(frozen=True)
class Cost:
    """What a compiled circuit takes, and how it was made.

    Attributes:
        qubits: the physical qubits touched, spare ones included.
        unrouted_two_qubit_gates: CX gates of the same ansatz if every pair of qubits were coupled. None for
            a circuit that the user brought.
        duration_seconds: of the gates of one shot, without the readout.
        estimated_fidelity: the probability of a shot with no error at all, idle time and readout included. None
            where the noise is not that of the calibration.
        check: how the circuit was shown to equal the ansatz.
    """

    qubits: int
    two_qubit_gates: int
    two_qubit_depth: int
    unrouted_two_qubit_gates: int | None
    duration_seconds: float
    estimated_fidelity: float | None
    router: RouterName
    check: CheckName


@dataclass(frozen=True)
class Compiled:
    """One bound, measured circuit that is valid for a device of `width` qubits. Ours come with a blueprint.

    `notes` say why Qiskit routed it, and what is doubtful in the calibration.
    """

    native: NativeCircuit
    width: int
    readout: Readout
    cost: Cost
    blueprint: Blueprint | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def circuit(self) -> QuantumCircuit:
        return write_with_layout(self.native, self.width)


def measure_cost(
    native: NativeCircuit,
    calibration: Calibration,
    router: RouterName,
    check: CheckName,
    unrouted: int | None,
) -> Cost:
    """Count what a circuit takes on a device, and note how it was made."""
    return Cost(
        qubits=len(native.qubits),
        two_qubit_gates=native.two_qubit_gates,
        two_qubit_depth=native.two_qubit_depth,
        unrouted_two_qubit_gates=unrouted,
        duration_seconds=schedule_circuit(native, calibration).seconds,
        estimated_fidelity=exp(estimate_log_fidelity(native, calibration)),
        router=router,
        check=check,
    )
