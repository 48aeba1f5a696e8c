"""A circuit that the user brought, on a device. A native one is taken as it is, and Qiskit maps any other."""

from dataclasses import replace
from math import isfinite

from qiskit import QuantumCircuit
from qiskit.transpiler import TranspilerError

from kcut_hw.circuits.gates import STANDARD
from kcut_hw.circuits.stages import run_stages
from kcut_hw.errors import InputError, KcutError
from kcut_hw.problem.graph import Problem
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.check.simulated import can_simulate, compare_by_simulation
from kcut_hw.transpile.compiled import CheckName, Compiled, measure_cost
from kcut_hw.transpile.device import Device
from kcut_hw.transpile.gateset import IDLE
from kcut_hw.transpile.given.loading import GivenCircuit
from kcut_hw.transpile.given.readout import read_readout
from kcut_hw.transpile.native import (
    DeadGateError,
    NativeCircuit,
    check_native,
    compact_circuit,
    read_circuit,
    write_circuit,
)
from kcut_hw.transpile.profile import Profile
from kcut_hw.transpile.region import Region
from kcut_hw.transpile.schedule import estimate_log_fidelity
from kcut_hw.transpile.stock import open_transpiler, unroll_circuit
from kcut_hw.transpile.usable import TooWideError, check_region, usable_part

_MAPPED = "The given circuit was not native to the device or its allowed qubits, so Qiskit has mapped and optimised it."
_TRANSPILE = "Transpile the circuit for this backend first. Only a run has Qiskit map it."
_NO_DELAYS = "The given circuit's delays are left out, and its gates are scheduled as late as can be."


def adopt_circuit(
    given: GivenCircuit,
    problem: Problem,
    device: Device,
    profile: Profile,
    region: Region,
    seed: int,
    *,
    may_map: bool,
) -> Compiled:
    """Give the circuit in our own form, without its barriers and delays.

    Raises:
        InputError: if it cannot be run, or is not native and we may not map it, or if the readout does not fit.
    """
    circuit = _unroll(given.circuit)
    native = read_circuit(circuit)
    if not native.measured:
        raise InputError("The circuit measures nothing, so no readout fits it.")
    if not all(isfinite(angle) for gate in native.gates for angle in gate.angles):
        raise InputError("The circuit has an angle that is not a finite number.")
    written = sorted(circuit.find_bit(step.clbits[0]).index for step in circuit.get_instructions("measure"))
    readout = read_readout(given.readout, problem, written)
    notes = [_NO_DELAYS] if "delay" in circuit.count_ops() else []
    check_region(device, profile, region)
    obstacle = _find_obstacle(native, device)
    if may_map and (obstacle or not all(map(region.holds, native.qubits))):
        native, check = _map(native, device, profile, region, seed)
        cost = measure_cost(native, device.calibration, "qiskit", check, None)
        notes.append(_MAPPED)
    elif obstacle:
        raise InputError(f"The circuit is not native: {obstacle}", _TRANSPILE)
    else:
        cost = measure_cost(native, device.calibration, "user", "unchecked", None)
    return Compiled(native, device.width, readout, cost, notes=tuple(notes))


def _unroll(circuit: QuantumCircuit) -> QuantumCircuit:
    """Give the circuit in standard gates, which it may be in already."""
    names = set(circuit.count_ops())
    if circuit.has_control_flow_op() or names & {"reset", "initialize"}:
        raise InputError(
            "The circuit has a reset or control flow. Only gates, and measurements at the end, are run."
        )
    if names <= {*STANDARD, *IDLE}:
        return circuit
    try:
        return run_stages(
            circuit, ["init", "translation"], 0, basis_gates=["cx", "u"], qubits_initially_zero=False
        )
    except TranspilerError as error:
        raise InputError(
            f"Qiskit cannot write the circuit in standard gates: {error.message:.160}"
        ) from error


def _find_obstacle(native: NativeCircuit, device: Device) -> str | None:
    """Say why the device cannot run the circuit as it is, or give None if it can."""
    if max(native.qubits) >= device.width:
        return f"it uses qubit {max(native.qubits)}, and {device.name} has only {device.width} qubits."
    try:
        check_native(native, device)
    except DeadGateError as error:
        # The user has laid it on these qubits, and would not want it moved unasked.
        advice = "The calibration gives it an error of 1. Lay the circuit on qubits and couplers that work."
        raise InputError(str(error), advice) from error
    except KcutError as error:
        return str(error)
    return None


def _map(
    own: NativeCircuit, device: Device, profile: Profile, region: Region, seed: int
) -> tuple[NativeCircuit, CheckName]:
    """Give the best of Qiskit's mappings, one for each of the profile's seeds, and how it was checked."""
    own = compact_circuit(own)
    width = len(own.qubits)
    usable = usable_part(device.calibration, profile, region)
    if width > len(usable):
        raise TooWideError(
            f"The circuit is too wide for {device.name}: it needs {width} qubits, and {len(usable)} may be used."
        )
    unmeasured = write_circuit(own, width).remove_final_measurements(inplace=False)
    logical = unroll_circuit(unmeasured)
    stock = open_transpiler(device, usable, width, profile.qiskit_level)
    seeds = (derive_seed(seed, "qiskit", index) for index in range(max(profile.qiskit_seeds, 1)))
    mapped = [stock.bind(logical, stock.route(logical, each)) for each in seeds]
    best = max(mapped, key=lambda native: estimate_log_fidelity(native, device.calibration))
    check_native(best, device)
    if is_checked := can_simulate(best):
        compare_by_simulation(best, write_circuit(logical, width).remove_final_measurements(inplace=False))
    # Qiskit has read every qubit q into bit q.
    measured = tuple(best.measured[qubit] for qubit in own.measured)
    return replace(best, measured=measured), "simulated" if is_checked else "unchecked"
