"""The one request that costs money, and the batch that it may go in."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from qiskit import QuantumCircuit
from qiskit_ibm_runtime import Batch, IBMBackend, Sampler

from kcut_hw.errors import KcutError
from kcut_hw.execution.account import Account
from kcut_hw.execution.shape import JobShape

log = logging.getLogger(__name__)

# The client twirls and schedules every copy of the circuit before it sends anything.
_SECONDS_TO_UPLOAD, _SECONDS_PER_GATE = 60, 0.02


def is_twirled(profile: Mapping[str, Any]) -> bool:
    return bool(profile["twirl_gates"] or profile["twirl_measurements"])


def send_job(
    account: Account,
    mode: IBMBackend | Batch,
    circuits: Sequence[QuantumCircuit],
    shape: JobShape,
    *,
    profile: Mapping[str, Any],
    tag: str,
) -> str:
    """Send the QAOA circuit, which comes first, with its calibration circuits, and give the job's id.

    The client repeats a request that gets a 5xx. So whether this returns or raises, up to six jobs may exist,
    and the caller must look for them by `tag`.
    """
    pubs = [circuits[0]] * shape.copies + list(circuits[1:])
    options = _sampler_options(shape, profile, tag, has_rzz="rzz" in circuits[0].count_ops())
    return account.ask(
        "send the job",
        lambda: str(Sampler(mode=mode, options=options).run(pubs, shots=shape.shots_each).job_id()),
        extra_seconds=_SECONDS_TO_UPLOAD + _SECONDS_PER_GATE * sum(map(len, pubs)),
    )


@contextmanager
def open_batch(account: Account, backend: IBMBackend) -> Iterator[Batch]:
    """Open a batch, and close it to further jobs afterwards. Those in it still run."""
    # The client's own `with` would also draw in jobs that are meant for other devices.
    batch = account.ask(f"open a batch on {backend.name}", lambda: Batch(backend))
    try:
        yield batch
    finally:
        try:
            account.ask("close the batch", batch.close)
        except KcutError as error:
            log.warning("%s Its jobs are not affected.", error)


def _sampler_options(
    shape: JobShape, profile: Mapping[str, Any], tag: str, *, has_rzz: bool
) -> dict[str, Any]:
    options: dict[str, Any] = {"max_execution_time": shape.time_limit, "environment": {"job_tags": [tag]}}
    if is_twirled(profile):
        options["twirling"] = {
            "enable_gates": profile["twirl_gates"],
            "enable_measure": profile["twirl_measurements"],
            "num_randomizations": shape.randomisations,
            "shots_per_randomization": shape.group,
            # rzz is no Clifford gate, so only the Paulis that commute with it can twirl it.
            "group": "local_pauli" if has_rzz else "pauli",
        }
    if profile["dynamical_decoupling"] != "off":
        options["dynamical_decoupling"] = {
            "enable": True,
            "sequence_type": profile["dynamical_decoupling"],
            # Otherwise every unused qubit of the device is pulsed too.
            "skip_reset_qubits": True,
        }
    return options
