"""A job as a call of IBM's Sampler, and the Sampler's result as samples."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from contextvars import Context
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit import QuantumCircuit

from kcut_hw.errors import InputError, KcutError
from kcut_hw.execution.ibm import private
from kcut_hw.execution.ibm.account import Account
from kcut_hw.execution.ibm.faults import shorten
from kcut_hw.execution.ibm.shape import check_instructions
from kcut_hw.execution.job import CALIBRATION_CIRCUITS, Job, Samples
from kcut_hw.execution.provider import JobShape
from kcut_hw.transpile.native import REGISTER

if TYPE_CHECKING:
    from qiskit_ibm_runtime import Batch, IBMBackend, Sampler

log = logging.getLogger(__name__)

# The client twirls and schedules every copy of a circuit before it sends anything. Both allowances are generous.
_SECONDS_TO_UPLOAD = 60
_SECONDS_PER_GATE = 0.02


@dataclass(frozen=True)
class SamplerCall:
    """All that goes into one call of the Sampler. `settings` are those of a profile."""

    account: Account
    backend: IBMBackend
    settings: dict[str, Any]
    job: Job
    shape: JobShape

    def send(self, batch: Batch | None) -> str:
        """Make the one request that costs money, and give the job's id.

        The client repeats a request that gets a 5xx, so up to six jobs may come of it.
        """
        circuits = self.job.write_circuits()
        pubs = [
            circuit
            for circuit, copies in zip(circuits, self.shape.repeats, strict=True)
            for _ in range(copies)
        ]
        sampler = _make_sampler(batch or self.backend, self._options())
        return self.account.ask(
            "send the job",
            lambda: str(sampler.run(pubs, shots=self.shape.shots_each).job_id()),
            extra_seconds=_SECONDS_TO_UPLOAD + _SECONDS_PER_GATE * sum(map(len, pubs)),
        )

    def rehearse(self) -> None:
        """Have the client prepare the job without sending it, and hold the outcome to the service's limits."""
        circuits = self.job.write_circuits()
        try:
            sampler = _make_sampler(self.backend, self._options())
            circuits = private.prepare_circuits(sampler, circuits, self.shape.shots_each)
        except Exception as error:
            if _can_rehearse(self.backend):
                raise self._explain_refusal(error) from error
            log.warning(
                "This version of qiskit-ibm-runtime cannot prepare a job on trial, so twirling and decoupling "
                "are checked only as the job is sent. Upgrading kcut-hw may help."
            )
        check_instructions(circuits, self.shape)

    def _options(self) -> dict[str, Any]:
        settings = self.settings
        options: dict[str, Any] = {
            "max_execution_time": self.shape.time_limit,
            "environment": {"job_tags": [self.job.tag]},
            "execution": {"rep_delay": settings.get("rep_delay")},
        }
        if settings["twirl_gates"] or settings["twirl_measurements"]:
            has_rzz = any(gate.name == "rzz" for native in self.job.natives for gate in native.gates)
            options["twirling"] = {
                "enable_gates": settings["twirl_gates"],
                "enable_measure": settings["twirl_measurements"],
                "num_randomizations": self.shape.randomisations,
                "shots_per_randomization": self.shape.group,
                # rzz is no Clifford gate, so only the Paulis that commute with it can twirl it.
                "group": "local_pauli" if has_rzz else "pauli",
            }
        if settings["dynamical_decoupling"] != "off":
            options["dynamical_decoupling"] = {
                "enable": True,
                "sequence_type": settings["dynamical_decoupling"],
                # Otherwise every unused qubit of the device is pulsed too.
                "skip_reset_qubits": True,
            }
        return options

    def _explain_refusal(self, error: Exception) -> InputError:
        device = self.backend.name
        if self.settings["dynamical_decoupling"] != "off" and (untimed := self._name_untimed_gate()):
            return InputError(
                f"{device} reports no duration for {untimed}, which dynamical decoupling needs.",
                'Nothing was sent. Set dynamical_decoupling = "off" in the profile, or try again later.',
            )
        return InputError(
            f"IBM's client cannot prepare the job for {device}: {shorten(str(error), self.account.secret)}.",
            "Nothing was sent. Check the profile's dynamical decoupling and twirling.",
        )

    def _name_untimed_gate(self) -> str | None:
        """Name a gate without a duration among those of the job, and those that the client adds to it."""
        target = self.backend.target
        gates = {(gate.name, gate.qubits) for native in self.job.natives for gate in native.gates}
        added = [name for name in ("x", "sx", "rz", "measure") if name in target]
        gates |= {(name, (qubit,)) for _, qubits in gates for qubit in qubits for name in added}
        for name, qubits in sorted(gates):
            if getattr(target[name].get(qubits), "duration", None) is None:
                return f"{name} on {list(qubits)}"
        return None


def read_result(result: Sequence[Any] | None, job: Job, job_id: str) -> tuple[Samples, ...]:
    """Give the samples of each circuit of a job. The client has undone the flips of measurement twirling.

    Raises:
        KcutError: if the result is empty, or does not hold the job's circuits.
    """
    if not result:
        raise KcutError(f"Job {job_id} is done, but the service gave an empty result.")
    incomplete = KcutError(
        f"Job {job_id} is done, but its result lacks shots of the circuits that were sent."
    )
    try:
        parts = [pub.data[REGISTER].to_bool_array(order="little") for pub in result]
        randomisations = result[0].metadata.get("num_randomizations")
    except (AttributeError, KeyError, TypeError, ValueError):
        raise incomplete from None

    # The copies are counted here, since the job may have been laid out by another version.
    copies, left_over = divmod(len(parts) - CALIBRATION_CIRCUITS, len(job.circuits))
    are_whole = all(len(part) and part.shape[1:] == (len(job.measured),) for part in parts)
    if copies < 1 or left_over or not are_whole:
        raise incomplete

    calibration = tuple(parts[-CALIBRATION_CIRCUITS:])
    group = len(parts[0]) // randomisations if randomisations else 1
    return tuple(
        Samples(np.concatenate(parts[first : first + copies]), calibration, job.prepared, (job_id,), group)
        for first in range(0, copies * len(job.circuits), copies)
    )


def _make_sampler(mode: IBMBackend | Batch, options: dict[str, Any]) -> Sampler:
    """Make a Sampler that stays out of any Session or Batch that the user has open around the call.

    The client keeps that in a context variable. A job in a Session is billed by the clock, which no quote covers.
    """
    from qiskit_ibm_runtime import Sampler

    return Context().run(Sampler, mode, options)


def _can_rehearse(backend: IBMBackend) -> bool:
    """Tell whether the client's private call works at all, by giving it the plainest job there is."""
    circuit = QuantumCircuit(1)
    circuit.measure_all()
    try:
        private.prepare_circuits(_make_sampler(backend, {}), [circuit], 1)
    except Exception:
        return False
    return True
