"""Readout errors that were measured apart from the shots: by mthree, or by the owner of a backend."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from qiskit.providers import BackendV2

from kcut_hw.arrays import Floats
from kcut_hw.errors import InputError
from kcut_hw.execution.backends import LEAST_BUSY, open_backend
from kcut_hw.system.files import read_json
from kcut_hw.system.wording import listed

# mthree holds its matrices in single precision. So many digits are the same in its object and in its file.
_DIGITS = 6


def read_readout_errors(source: Any, qubits: Sequence[int | None]) -> Floats:
    """Give, in row b and column c, the readout error of a prepared b on `qubits[c]`. It is 0 where that is None.

    `source` is mthree's object, its file or its list of matrices, or a backend or its name. No job is sent.

    Raises:
        InputError: if it is none of those, or lacks one of the qubits.
    """
    matrices = _list_matrices(source)
    known = {qubit for qubit, matrix in enumerate(matrices) if matrix is not None}
    if lacking := sorted({qubit for qubit in qubits if qubit is not None} - known):
        raise InputError(
            f"The calibration has no readout errors for the qubits {listed(lacking, 6)}.",
            "The readout's `qubits` must be the physical qubits of the device that was calibrated.",
        )
    rates = [(0.0, 0.0) if qubit is None else _read_rates(matrices[qubit], qubit) for qubit in qubits]
    return np.array(rates).T.round(_DIGITS)


def _list_matrices(source: Any) -> list[Any]:
    """Give the confusion matrix of each physical qubit, or None where it is not known."""
    # No backend's name has a dot or a slash in it.
    is_name = isinstance(source, str) and not os.path.lexists(source) and set(source).isdisjoint("./\\")
    if is_name or isinstance(source, BackendV2):
        return _list_matrices_of_backend(source)
    if isinstance(source, str | os.PathLike):
        source = read_json(Path(source))
    matrices = (
        source.get("cals") if isinstance(source, dict) else getattr(source, "single_qubit_cals", source)
    )
    if not isinstance(matrices, list):
        raise InputError(
            "The calibration must be a calibrated M3Mitigation, the file that its cals_to_file writes, or a backend."
        )
    return matrices


def _list_matrices_of_backend(source: str | BackendV2) -> list[Any]:
    """A value that routing would only assume is not known."""
    if isinstance(source, str) and source.endswith(LEAST_BUSY):
        raise InputError(
            f"A calibration is of the device that took the shots. Name it in place of {LEAST_BUSY}."
        )
    device = open_backend(source).device
    readings = dict(device.target.items()).get("measure", {})
    matrices = []
    for number, qubit in enumerate(device.calibration.qubits):
        reading = readings.get((number,), readings.get(None))
        up, down = qubit.readout_errors
        is_reported = reading is not None and reading.error is not None
        matrices.append([[1 - up, down], [up, 1 - down]] if is_reported else None)
    return matrices


def _read_rates(matrix: Any, qubit: int) -> tuple[float, float]:
    """Entry [measured, prepared] of a matrix is the probability of that reading."""
    with suppress(TypeError, ValueError):
        entries = np.array(matrix, float)
        if entries.shape == (2, 2) and (entries >= 0).all() and np.allclose(entries.sum(axis=0), 1):
            return entries[1, 0], entries[0, 1]
    raise InputError(
        f"The calibration of qubit {qubit} is no 2 by 2 matrix of probabilities whose columns add up to 1."
    )
