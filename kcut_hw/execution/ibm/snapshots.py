"""The fake devices of IBM's client, which are snapshots of real ones.

Importing the client and building one takes two seconds, so the usual kind is read straight from the client's files.
Anything unusual is left to the client. The tests hold the two ways equal.
"""

import json
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties, Target
from qiskit.utils import apply_prefix

from kcut_hw.circuits.gates import STANDARD
from kcut_hw.execution.ibm.private import read_snapshot_file
from kcut_hw.transpile.describe import describe_device
from kcut_hw.transpile.device import Device

_PLAIN_GATES = frozenset({"cx", "cz", "ecr", "id", "reset", "rz", "sx", "x"})


@dataclass(frozen=True)
class _Snapshot:
    """As much of a backend, and of its properties, as `describe_device` reads."""

    name: str
    target: Target
    qubits: list[dict[str, float]]
    last_update_date: datetime

    def properties(self) -> "_Snapshot":
        return self

    def qubit_property(self, qubit: int) -> dict[str, tuple[float]]:
        return {name: (value,) for name, value in self.qubits[qubit].items()}


def fake_names() -> list[str]:
    """Give the names of all fake devices, such as `fake_fez`."""
    return sorted(_fake_classes())


@cache
def read_fake(name: str) -> Device | None:
    """Give the fake device of this name, or None if there is none."""
    with suppress(OSError, ValueError, LookupError):
        if re.fullmatch(r"fake_[a-z]+", name) and (snapshot := _read_snapshot(name)):
            return describe_device(snapshot)
    if name not in _fake_classes():
        return None
    # Some snapshots warn about themselves on loading.
    with warnings.catch_warnings(action="ignore"):
        return describe_device(_fake_classes()[name]())


@cache
def _fake_classes() -> dict[str, Any]:
    from qiskit_ibm_runtime import fake_provider

    classes = (getattr(fake_provider, name) for name in dir(fake_provider))
    return {fake.backend_name: fake for fake in classes if getattr(fake, "backend_name", None)}


def _read_snapshot(name: str) -> _Snapshot | None:
    """Build a device as the client would, or give None if it has unusual gates or parts marked as faulty."""
    configuration = json.loads(read_snapshot_file(name, "conf"))
    text = read_snapshot_file(name, "props")
    properties = json.loads(text)
    basis = configuration["basis_gates"]
    qubits = list(map(_read_values, properties["qubits"]))
    if (
        '"operational"' in text
        or not _PLAIN_GATES.issuperset(basis)
        or len(qubits) != configuration["n_qubits"]
    ):
        return None

    # The configuration says where each gate exists, and the properties how good it is there.
    places: dict[str, dict[tuple[int, ...], InstructionProperties | None]] = {gate: {} for gate in basis}
    for gate in configuration["gates"]:
        if gate["name"] in basis:
            places[gate["name"]] = dict.fromkeys(map(tuple, gate.get("coupling_map") or ()))
    for gate in properties["gates"]:
        if gate["gate"] in basis:
            places[gate["gate"]][tuple(gate["qubits"])] = _describe(_read_values(gate["parameters"]), "gate")
    places["measure"] = {(qubit,): _describe(values, "readout") for qubit, values in enumerate(qubits)}
    if not all(places.values()):
        return None

    times = [QubitProperties(values.get("T1"), values.get("T2")) for values in qubits]
    target = Target(num_qubits=len(qubits), qubit_properties=times)
    for gate, listed in places.items():
        target.add_instruction(STANDARD[gate], listed)
    return _Snapshot(name, target, qubits, datetime.fromisoformat(properties["last_update_date"]))


def _read_values(entries: list[dict[str, Any]]) -> dict[str, float]:
    """Give each value of a qubit or a gate by its name, in SI units."""
    return {entry["name"]: apply_prefix(entry["value"], entry["unit"]) for entry in entries}


def _describe(values: dict[str, float], kind: str) -> InstructionProperties:
    return InstructionProperties(values.get(f"{kind}_length"), values.get(f"{kind}_error"))
