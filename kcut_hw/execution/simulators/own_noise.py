"""A `NoiseModel` that came with the user's backend, as plain data that can be hashed, stored and simulated again."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliGate, UnitaryGate
from qiskit.providers import BackendV2
from qiskit.quantum_info import Kraus, PauliList

from kcut_hw.circuits.gates import STANDARD
from kcut_hw.errors import InputError
from kcut_hw.execution.ibm.private import derive_fake_model
from kcut_hw.execution.job import Errors
from kcut_hw.system.wording import listed
from kcut_hw.transpile.native import NativeCircuit


def read_own_noise(backend: BackendV2) -> Errors | None:
    """Give the backend's noise model, unless it has none, or only the one that follows from its Target."""
    if (model := getattr(backend.options, "noise_model", None)) is None:
        return None
    from qiskit_aer.noise import NoiseModel

    if not isinstance(model, NoiseModel) or model.is_ideal():
        return None
    errors = _list_errors(model)
    if any(getattr(data, "error", None) for places in backend.target.values() for data in places.values()):
        derived = _list_errors(derive_fake_model(backend) or NoiseModel.from_backend(backend))
        if sorted(map(repr, errors)) == sorted(map(repr, derived)):
            return None
    return errors


def name_noisy_gates(errors: Errors) -> set[str]:
    """Give the names of the gates that have errors."""
    return {name for error in errors for name in error["operations"]} - {"measure"}


def select_errors(errors: Errors, natives: Sequence[NativeCircuit]) -> Errors:
    """Give the errors that act on these circuits."""
    names = {"measure"} | {gate.name for native in natives for gate in native.gates}
    qubits = {qubit for native in natives for qubit in native.qubits}
    return [
        error
        for error in errors
        if names.issuperset(error["operations"]) and qubits.issuperset(_qubits(error))
    ]


def note_gaps(errors: Errors, natives: Sequence[NativeCircuit]) -> tuple[str, ...]:
    """Point out where the model and the circuits miss each other, since that looks like a better device."""
    gates = [gate for native in natives for gate in native.gates]
    notes = []
    if unused := sorted(name_noisy_gates(errors) - {gate.name for gate in gates} - {"id", "reset"}):
        notes.append(f"The noise model has errors for {listed(unused, 8)}, which the circuit does not use.")

    noisy = {(name, _qubits(error)) for error in errors for name in error["operations"]}
    perfect = sum(
        noisy.isdisjoint([(gate.name, gate.qubits), (gate.name, ())])
        for gate in gates
        if len(gate.qubits) == 2
    )
    if perfect:
        notes.append(f"The noise model has no error for {perfect:,} of the circuit's two-qubit gates.")
    return tuple(notes)


def build_model(errors: Errors, native: NativeCircuit) -> Any:
    """Give Aer's model for `native`, with that circuit's qubits renumbered from 0.

    Aer's own `NoiseModel.from_dict` is deprecated, and does not know all kinds of error.
    """
    from qiskit_aer.noise import NoiseModel, ReadoutError

    model = NoiseModel(basis_gates=sorted({gate.name for gate in native.gates}))
    for error in select_errors(errors, [native]):
        wires = [native.qubits.index(qubit) for qubit in _qubits(error)]
        if error["type"] == "roerror" and wires:
            model.add_readout_error(ReadoutError(error["probabilities"]), wires, warnings=False)
        elif error["type"] == "roerror":
            model.add_all_qubit_readout_error(ReadoutError(error["probabilities"]), warnings=False)
        elif wires:
            model.add_quantum_error(
                _build_channel(error, len(wires)), error["operations"], wires, warnings=False
            )
        else:
            width = STANDARD[error["operations"][0]].num_qubits
            model.add_all_qubit_quantum_error(
                _build_channel(error, width), error["operations"], warnings=False
            )
    return model


def _list_errors(model: Any) -> Errors:
    """Give a model's errors without their ids, which are random and would give it another name each time."""
    errors: Errors = _as_plain_data(model.to_dict()["errors"])
    for error in errors:
        error.pop("id", None)
    return errors


def _as_plain_data(value: Any) -> Any:
    """Replace NumPy's arrays and numbers by Python's, and each entry of a complex matrix by a pair."""
    if isinstance(value, np.ndarray) and value.ndim == 2 and np.iscomplexobj(value):
        return np.stack([value.real, value.imag], axis=-1).tolist()
    if isinstance(value, dict):
        return {key: _as_plain_data(part) for key, part in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return list(map(_as_plain_data, value))
    return value.item() if isinstance(value, np.generic) else value


def _qubits(error: dict[str, Any]) -> tuple[int, ...]:
    """Give the qubits that an error acts on, or none if it acts everywhere."""
    return tuple(error.get("gate_qubits", [[]])[0])


def _build_channel(error: dict[str, Any], width: int) -> Any:
    """Give a gate's error: Pauli generators with their rates, or else circuits with their probabilities."""
    from qiskit_aer.noise import PauliLindbladError, QuantumError

    if error["type"] == "plerror":
        generators = PauliList([steps[0]["params"][0] for steps in error["instructions"]])
        return PauliLindbladError(generators, error["rates"])
    terms = []
    for steps, probability in zip(error["instructions"], error["probabilities"], strict=True):
        circuit = QuantumCircuit(width)
        for step in steps:
            circuit.append(_build_instruction(step["name"], step.get("params", [])), step["qubits"])
        terms.append((circuit, probability))
    return QuantumError(terms)


def _build_instruction(name: str, parameters: list[Any]) -> Any:
    if name in ("kraus", "unitary"):
        # A third axis holds the real and imaginary parts.
        matrices = [matrix @ [1, 1j] if matrix.ndim == 3 else matrix for matrix in map(np.array, parameters)]
        return Kraus(matrices).to_instruction() if name == "kraus" else UnitaryGate(matrices[0])
    if name == "pauli":
        return PauliGate(*parameters)
    if name not in STANDARD:
        raise InputError(
            f"The backend's noise model has an error made of {name}, which is no standard instruction."
        )
    return STANDARD[name].base_class(*parameters)
