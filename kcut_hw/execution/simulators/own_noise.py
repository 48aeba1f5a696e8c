"""A `NoiseModel` that came with the user's backend, as plain data that can be hashed, stored and built again."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliGate, UnitaryGate
from qiskit.providers import BackendV2
from qiskit.quantum_info import Kraus, PauliList

from kcut_hw.errors import InputError
from kcut_hw.execution.ibm.private import derive_fake_model
from kcut_hw.execution.job import Errors
from kcut_hw.system.wording import listed
from kcut_hw.transpile.gateset import STANDARD
from kcut_hw.transpile.native import NativeCircuit


def read_own_noise(backend: BackendV2) -> Errors | None:
    """Give the backend's noise model, unless it has none, or only the one that follows from its Target."""
    if (model := getattr(backend.options, "noise_model", None)) is None:
        return None
    from qiskit_aer.noise import NoiseModel

    if not isinstance(model, NoiseModel) or model.is_ideal():
        return None
    errors, target = _list_errors(model), backend.target
    if any(getattr(data, "error", None) for name in target.operation_names for data in target[name].values()):
        derived = derive_fake_model(backend) or NoiseModel.from_backend(backend)
        if sorted(map(repr, errors)) == sorted(map(repr, _list_errors(derived))):
            return None
    return errors


def name_noisy_gates(errors: Errors) -> set[str]:
    return {name for error in errors for name in error["operations"]} - {"measure"}


def select_errors(errors: Errors, natives: Sequence[NativeCircuit]) -> Errors:
    """Give the errors that strike these circuits."""
    names = {"measure"} | {gate.name for native in natives for gate in native.gates}
    qubits = {qubit for native in natives for qubit in native.qubits}
    return [e for e in errors if names.issuperset(e["operations"]) and qubits.issuperset(_qubits(e))]


def note_gaps(errors: Errors, natives: Sequence[NativeCircuit]) -> tuple[str, ...]:
    """Point out where the model and the circuits miss each other, since that looks like a better device."""
    gates = [gate for native in natives for gate in native.gates]
    noisy = {(name, _qubits(error)) for error in errors for name in error["operations"]}
    notes = []
    if unused := sorted(name_noisy_gates(errors) - {gate.name for gate in gates} - {"id", "reset"}):
        notes.append(f"The noise model has errors for {listed(unused, 8)}, which the circuit does not use.")
    if clean := sum(len(g.qubits) == 2 and noisy.isdisjoint([g[:2], (g.name, ())]) for g in gates):
        notes.append(f"The noise model has no error for {clean:,} of the circuit's two-qubit gates.")
    return tuple(notes)


def build_model(errors: Errors, native: NativeCircuit) -> Any:
    """Give the model for `native` with its qubits renumbered from 0."""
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
            size = STANDARD[error["operations"][0]].num_qubits
            model.add_all_qubit_quantum_error(
                _build_channel(error, size), error["operations"], warnings=False
            )
    return model


def _list_errors(model: Any) -> Errors:
    return [{k: _plain(v) for k, v in error.items() if k != "id"} for error in model.to_dict()["errors"]]


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.ndim == 2 and np.iscomplexobj(value):
        return np.stack([value.real, value.imag], axis=-1).tolist()
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return list(map(_plain, value))
    return value.item() if isinstance(value, np.generic) else value


def _qubits(error: dict[str, Any]) -> tuple[int, ...]:
    """Give none for an error that strikes everywhere."""
    return tuple(error.get("gate_qubits", [[]])[0])


def _build_channel(error: dict[str, Any], size: int) -> Any:
    from qiskit_aer.noise import PauliLindbladError, QuantumError

    if error["type"] == "plerror":
        return PauliLindbladError(
            PauliList([s[0]["params"][0] for s in error["instructions"]]), error["rates"]
        )
    circuits = [QuantumCircuit(size) for _ in error["instructions"]]
    for circuit, steps in zip(circuits, error["instructions"], strict=True):
        for step in steps:
            circuit.append(_build_step(step["name"], step.get("params", [])), step["qubits"])
    return QuantumError(list(zip(circuits, error["probabilities"], strict=True)))


def _build_step(name: str, parameters: list[Any]) -> Any:
    if name in ("kraus", "unitary"):
        matrices = [m @ [1, 1j] if m.ndim == 3 else m for m in map(np.array, parameters)]
        return Kraus(matrices).to_instruction() if name == "kraus" else UnitaryGate(matrices[0])
    if name == "pauli":
        return PauliGate(*parameters)
    if name not in STANDARD:
        raise InputError(
            f"The backend's noise model has an error made of {name}, which is no standard instruction."
        )
    return STANDARD[name].base_class(*parameters)
