"""A circuit and a readout map that the user brought: their files, and what names them."""

import io
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qasm2, qasm3, qpy

from kcut_hw.circuits.gates import STANDARD
from kcut_hw.errors import InputError
from kcut_hw.system.files import decode_text, read_bytes, read_json, unzip
from kcut_hw.system.wording import listed

_QPY_MARK = b"QISKIT"


@dataclass(frozen=True, eq=False)
class GivenCircuit:
    """A bound circuit, and the entries of its readout map as in the JSON. They are not yet held against a device."""

    circuit: QuantumCircuit
    readout: list[dict[str, Any]]

    def spell_out(self) -> dict[str, Any]:
        """Give the gates and the readout, without any name that Qiskit makes up, as of a circuit or a register."""
        entries = {entry["vertex"]: (entry["clbits"], entry["colours"]) for entry in self.readout}
        qubits = range(self.circuit.num_qubits)
        clbits = range(self.circuit.num_clbits)
        return {"gates": list(_spell_gates(self.circuit, qubits, clbits)), "readout": entries}


def load_given_circuit(circuit: object, readout: object) -> GivenCircuit:
    """Take a `QuantumCircuit` or its QPY or OpenQASM file, with anything that `load_readout` takes.

    Raises:
        InputError: if either is missing or cannot be read, or the circuit has free parameters.
    """
    if isinstance(circuit, str | os.PathLike):
        circuit = _read_circuit_file(Path(circuit))
    if not isinstance(circuit, QuantumCircuit) or readout is None:
        raise InputError(
            "Give both the circuit, as a Qiskit QuantumCircuit or its file, and its readout, a list as in the JSON."
        )
    if circuit.parameters:
        raise InputError(f"The circuit has unbound parameters: {listed(circuit.parameters, 4)}.")
    return GivenCircuit(circuit, load_readout(readout))


def load_readout(source: Any) -> list[dict[str, Any]]:
    """Take the list itself, a JSON file of it or of a command's whole output, or an object with a `readout`.

    Raises:
        InputError: if it is no list of entries with a vertex, classical bits and colours.
    """
    if isinstance(source, str | os.PathLike):
        source = read_json(Path(source))
    entries = source.get("readout") if isinstance(source, dict) else getattr(source, "readout", source)
    try:
        return [
            {
                **entry,
                "vertex": str(entry["vertex"]),
                "clbits": list(map(_to_plain, entry["clbits"])),
                "colours": list(map(_to_plain, entry["colours"])),
            }
            for entry in entries  # type: ignore[union-attr]
        ]
    except (TypeError, LookupError) as error:
        raise InputError(
            "Each entry of `readout` has a vertex, a list of clbits and a list of colours."
        ) from error


def _to_plain(value: object) -> object:
    """NumPy's numbers must name the same folder as Python's. What is no number is refused later."""
    return int(value) if isinstance(value, Integral) else value and repr(value)


def _read_circuit_file(path: Path) -> QuantumCircuit:
    content = unzip(read_bytes(path), str(path))
    try:
        circuits = (
            qpy.load(io.BytesIO(content)) if content.startswith(_QPY_MARK) else [_parse_qasm(content, path)]
        )
    except InputError:
        raise
    # Each of Qiskit's readers has errors of its own, and a damaged file can raise nearly any other.
    except Exception as error:
        raise InputError(f"{path} is no QPY or OpenQASM file that Qiskit can read: {error!s:.160}") from error
    if len(circuits) != 1:
        raise InputError(f"{path} holds {len(circuits)} circuits. Save the one to run by itself.")
    return circuits[0]


def _parse_qasm(content: bytes, path: Path) -> QuantumCircuit:
    text = decode_text(content, str(path))
    if re.search(r"^\s*OPENQASM\s+2", text, re.MULTILINE):
        return qasm2.loads(text, include_path=(), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    return qasm3.loads(text)


def _spell_gates(circuit: QuantumCircuit, qubits: Sequence[int], clbits: Sequence[int]) -> Iterator[object]:
    """A gate that is not standard may have a made-up name, so it stands for what defines it."""
    for step in circuit.data:
        own_qubits = [qubits[circuit.find_bit(bit).index] for bit in step.qubits]
        own_clbits = [clbits[circuit.find_bit(bit).index] for bit in step.clbits]
        is_plain = step.name in STANDARD or step.name == "unitary"
        if is_plain or (definition := getattr(step.operation, "definition", None)) is None:
            # A matrix is complex. Anything but numbers is refused later, before a folder is made.
            numbers = [
                np.ravel(np.asarray(each, complex)).view(float).tolist() for each in step.params if is_plain
            ]
            yield step.name, own_qubits, own_clbits, numbers
        else:
            yield from _spell_gates(definition, own_qubits, own_clbits)
