"""All that is taken from the private parts of IBM's client.

The tests say when one of them has changed. A user who upgrades the client first loses a detail, and no job.
"""

from __future__ import annotations

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kcut_hw.errors import InputError
from kcut_hw.options.spelling import option

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2
    from qiskit_ibm_runtime import IBMBackend, RuntimeJobV2, Sampler


def instance_of(backend: IBMBackend) -> str:
    """Give the CRN of the instance that the backend's jobs are charged to.

    Raises:
        InputError: if the client does not tell, and the account names none. A guess could lose the job.
    """
    if crn := getattr(backend, "_instance", None) or backend.service.active_account().get("instance"):
        return str(crn)
    raise InputError(
        f"IBM's client does not tell which instance it will charge. Name one with {option('instance')}."
    )


def read_reason(handle: RuntimeJobV2) -> tuple[str | None, int | None]:
    """Give the service's reason and code for the status last read. In public, only a failure has them."""
    return getattr(handle, "_reason", None), getattr(handle, "_reason_code", None)


def prepare_circuits(
    sampler: Sampler, circuits: Sequence[QuantumCircuit], shots: int
) -> list[QuantumCircuit]:
    """Do all that `Sampler.run` does before its request, and give the circuits as they would be sent."""
    from qiskit_ibm_runtime import Executor
    from qiskit_ibm_runtime.executor_sampler.prepare import prepare
    from qiskit_ibm_runtime.quantum_program.params_converters import QUANTUM_PROGRAM_PARAMS_CONVERTERS

    program, options = prepare(circuits, sampler.options, shots, backend=sampler.backend())
    QUANTUM_PROGRAM_PARAMS_CONVERTERS[Executor._SCHEMA_VERSION].encoder(program, options)
    return [item.circuit for item in program.items]


def derive_fake_model(backend: BackendV2) -> Any:
    """Give the noise model that a fake backend gives itself when it is first run, or None for any other."""
    derive = getattr(backend, "_get_noise_model_from_backend_v2", None)
    return derive() if derive else None


def read_snapshot_file(name: str, kind: str) -> str:
    """Read a fake device's `conf` or `props` from where the client keeps it, without importing the client."""
    device = name.removeprefix("fake_")
    client = find_spec("qiskit_ibm_runtime")
    package = Path((client and client.origin) or "").parent
    return (package / f"fake_provider/backends/{device}/{kind}_{device}.json").read_text(encoding="utf-8")
