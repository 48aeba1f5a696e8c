"""The executor for IBM's devices, and the batch that its jobs may go in."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit import QuantumCircuit

from kcut_hw.errors import InputError, KcutError
from kcut_hw.execution.ibm.account import Account
from kcut_hw.execution.ibm.devices import find_device
from kcut_hw.execution.ibm.faults import quote
from kcut_hw.execution.ibm.private import prepare_circuits
from kcut_hw.execution.ibm.shape import JobShape, check_instructions, shape_job
from kcut_hw.execution.job import CALIBRATION_CIRCUITS, Job, Plan, Samples
from kcut_hw.progress import Progress
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.native import REGISTER, write_circuit
from kcut_hw.transpile.routing import RoutingTask

if TYPE_CHECKING:
    from qiskit_ibm_runtime import Batch, IBMBackend, Sampler

log = logging.getLogger(__name__)

# The client twirls and schedules every copy of a circuit before it sends anything.
_SECONDS_TO_UPLOAD, _SECONDS_PER_GATE, _SECONDS_TO_DOWNLOAD = 60, 0.02, 540


@dataclass(frozen=True)
class IbmExecutor:
    """An `Executor` whose jobs are paid for. `settings` are those of a profile."""

    account: Account
    name: str
    fractional: bool
    settings: dict[str, Any]
    batch: Batch | None = None

    @property
    def backend(self) -> IBMBackend:
        return find_device(self.account, self.name, fractional=self.fractional)

    @property
    def is_twirled(self) -> bool:
        return bool(self.settings["twirl_gates"] or self.settings["twirl_measurements"])

    def screen(self, mapping: RoutingTask, shots: int) -> None:
        shape_job(self.backend, shots, [0.0], twirled=self.is_twirled)

    def expect_noise(self, calibration: Calibration) -> Calibration:
        if not self.settings["twirl_measurements"]:
            return calibration
        # Twirling gives each qubit the mean of its two readout errors.
        qubits = tuple(
            replace(q, readout_errors=(q.readout_error, q.readout_error)) for q in calibration.qubits
        )
        return replace(calibration, qubits=qubits)

    def plan(self, job: Job, *, patient: bool) -> Plan:
        self.shape(job)
        return Plan("ibm-runtime", destination=self.account.destination(self.backend))

    def shape(self, job: Job) -> JobShape:
        seconds = [circuit.cost.duration_seconds for circuit in job.circuits]
        return shape_job(self.backend, job.shots, seconds, twirled=self.is_twirled)

    def rehearse(self, job: Job) -> None:
        """Do all that `submit` does but the request, so that nothing fails here after the user has agreed to pay.

        Raises:
            InputError: if the client cannot prepare the job, or the result is over a limit of the service.
        """
        shape, circuits = self.shape(job), _write_circuits(job)
        try:
            prepared = prepare_circuits(self._make_sampler(job, circuits), circuits, shape.shots_each)
        except Exception as error:
            raise self._explain_refusal(job, error) from error
        check_instructions(prepared, shape)

    def submit(self, job: Job) -> str:
        """Send the job, which is the one request that costs money.

        The client repeats a request that gets a 5xx. So whether this returns or raises, up to six jobs may exist,
        and the caller must look for them by the job's tag.
        """
        shape, circuits = self.shape(job), _write_circuits(job)
        pubs = [circuit for circuit, times in zip(circuits, shape.repeats, strict=True) for _ in range(times)]
        sampler = self._make_sampler(job, circuits)
        return self.account.ask(
            "send the job",
            lambda: str(sampler.run(pubs, shots=shape.shots_each).job_id()),
            extra_seconds=_SECONDS_TO_UPLOAD + _SECONDS_PER_GATE * sum(map(len, pubs)),
        )

    def fetch(self, job: Job, job_id: str, progress: Progress) -> tuple[Samples, ...]:
        """Download the shots. The client undoes the flips of measurement twirling."""
        service = self.account.service
        result = self.account.ask(
            "fetch the result", lambda: service.job(job_id).result(), extra_seconds=_SECONDS_TO_DOWNLOAD
        )
        if result is None or not len(result):
            raise KcutError(f"Job {job_id} is done, but the service gave an empty result.")
        try:
            parts = [pub.data[REGISTER].to_bool_array(order="little") for pub in result]
            randomisations = result[0].metadata.get("num_randomizations")
        except (AttributeError, KeyError, TypeError, ValueError):
            parts, randomisations = [], None
        # The copies are counted here, since the job may have been laid out by another version.
        copies, odd = divmod(len(parts) - CALIBRATION_CIRCUITS, len(job.circuits))
        if (
            copies < 1
            or odd
            or any(part.shape[1:] != (len(job.measured),) or not len(part) for part in parts)
        ):
            raise KcutError(
                f"Job {job_id} is done, but its result lacks shots of the circuits that were sent."
            )
        calibration = tuple(parts[-CALIBRATION_CIRCUITS:])
        group = len(parts[0]) // randomisations if randomisations else 1
        return tuple(
            Samples(
                np.concatenate(parts[first : first + copies]), calibration, job.prepared, (job_id,), group
            )
            for first in range(0, copies * len(job.circuits), copies)
        )

    def _make_sampler(self, job: Job, circuits: list[QuantumCircuit]) -> Sampler:
        from qiskit_ibm_runtime import Sampler

        shape, settings = self.shape(job), self.settings
        options: dict[str, Any] = {
            "max_execution_time": shape.time_limit,
            "environment": {"job_tags": [job.tag]},
        }
        if self.is_twirled:
            options["twirling"] = {
                "enable_gates": settings["twirl_gates"],
                "enable_measure": settings["twirl_measurements"],
                "num_randomizations": shape.randomisations,
                "shots_per_randomization": shape.group,
                # rzz is no Clifford gate, so only the Paulis that commute with it can twirl it.
                "group": "local_pauli" if any("rzz" in c.count_ops() for c in circuits) else "pauli",
            }
        if settings["dynamical_decoupling"] != "off":
            options["dynamical_decoupling"] = {
                "enable": True,
                "sequence_type": settings["dynamical_decoupling"],
                # Otherwise every unused qubit of the device is pulsed too.
                "skip_reset_qubits": True,
            }
        return Sampler(mode=self.batch or self.backend, options=options)

    def _explain_refusal(self, job: Job, error: Exception) -> InputError:
        target, qubits = self.backend.target, {(qubit,) for native in job.natives for qubit in native.qubits}
        used = {gate[:2] for native in job.natives for gate in native.gates}
        used |= {(name, qubit) for name in ("x", "sx", "rz", "measure") if name in target for qubit in qubits}
        untimed = [
            (name, q) for name, q in sorted(used) if getattr(target[name].get(q), "duration", None) is None
        ]
        if untimed and self.settings["dynamical_decoupling"] != "off":
            name, place = untimed[0]
            return InputError(
                f"{self.name} reports no duration for {name} on {list(place)}, which dynamical decoupling needs.",
                'Nothing was sent. Set dynamical_decoupling = "off" in the profile, or try again later.',
            )
        return InputError(
            f"IBM's client cannot prepare the job for {self.name}: {quote(str(error), self.account.secret)}.",
            "Nothing was sent. Check the profile's dynamical decoupling and twirling.",
        )


@contextmanager
def open_batch(account: Account, backend: IBMBackend) -> Iterator[Batch]:
    """Open a batch, and close it to further jobs afterwards. Those in it still run."""
    from qiskit_ibm_runtime import Batch

    # The client's own `with` would also draw in jobs that are meant for other devices.
    batch = account.ask(f"open a batch on {backend.name}", lambda: Batch(backend))
    try:
        yield batch
    finally:
        try:
            account.ask("close the batch", batch.close)
        except KcutError as error:
            log.warning("%s Its jobs are not affected.", error)


def _write_circuits(job: Job) -> list[QuantumCircuit]:
    return [write_circuit(native, len(job.calibration.qubits)) for native in job.natives]
