"""IBM Runtime's Sampler on Aer, with a device's full noise model or the user's own."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from kcut_hw.arrays import Bools
from kcut_hw.errors import InputError, KcutError
from kcut_hw.execution.job import Errors, Job
from kcut_hw.execution.simulators.own_noise import build_model
from kcut_hw.noise.model.gates import gate_noise
from kcut_hw.options.spelling import option
from kcut_hw.progress import Progress
from kcut_hw.system.machine import memory_share, require_share
from kcut_hw.system.seeds import derive_seed
from kcut_hw.system.threads import thread_count
from kcut_hw.system.wording import format_bytes
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.native import REGISTER, NativeCircuit, compact_circuit, spell_for_aer, write_circuit

# Seconds on one core: for any gate in a shot, and for each entry of the state that a gate touches.
_PER_GATE, _PER_AMPLITUDE, _PER_DENSITY_ENTRY = 1.5e-5, 1.5e-8, 6.6e-9
_WIDEST_DENSITY_MATRIX = 13
_SECONDS_PER_CALL = 8


@dataclass(frozen=True)
class AerPlan:
    """How Aer will run a circuit. It depends on the circuit alone, so that a seed fixes the shots anywhere."""

    method: str
    seconds: float
    memory: int
    calls: int = 1


def plan_aer(native: NativeCircuit, shots: int, *, noiseless: bool) -> AerPlan:
    """Choose Aer's quickest method and estimate its cost."""
    width, gates = len(native.qubits), len(native.gates)
    if not native.two_qubit_gates:
        return AerPlan("matrix_product_state", shots * (gates + width) * _PER_GATE, 0)
    one_pass = gates * (_PER_GATE + 2.0**width * _PER_AMPLITUDE)
    if noiseless:
        return AerPlan("statevector", one_pass, 16 << width)
    mixed = gates * 4.0**width * _PER_DENSITY_ENTRY if width <= _WIDEST_DENSITY_MATRIX else np.inf
    if mixed < shots * one_pass:
        return AerPlan("density_matrix", mixed, 16 << 2 * width)
    calls = ceil(min(shots * one_pass / _SECONDS_PER_CALL, shots))
    return AerPlan("statevector", shots * one_pass, 16 << width, calls)


@dataclass(frozen=True)
class AerEngine:
    """`own_noise`, if given, takes the place of the calibration's noise."""

    native: NativeCircuit
    calibration: Calibration
    own_noise: Errors | None = None
    name: str = "aer"

    @property
    def noise_model(self) -> str:
        if self.own_noise is not None:
            return "the backend's own NoiseModel, with no noise while idle"
        return "depolarizing and relaxation on gates, relaxation while idle, asymmetric readout"

    @property
    def remedy(self) -> str:
        return _remedy()

    def estimate_seconds(self, shots: int) -> float:
        return self._plan(shots).seconds

    def require_memory(self, shots: int) -> None:
        require_memory(len(self.native.qubits), self._plan(shots).memory)

    def sample(self, shots: int, seed: int, progress: Progress) -> Bools:
        return self._run(shots, derive_seed(seed, "aer", 0), "Sampling on Aer", progress)

    def calibrate(self, job: Job, progress: Progress) -> tuple[Bools, ...]:
        return tuple(
            replace(self, native=circuit)._run(
                job.shots, derive_seed(job.seed, "aer", index), "Calibrating the readout", progress
            )
            for index, circuit in enumerate(job.calibration_circuits, 1)
        )

    def _plan(self, shots: int) -> AerPlan:
        return plan_aer(
            self.native,
            shots,
            noiseless=self.own_noise is None and _is_noiseless(self.native, self.calibration),
        )

    def _run(self, shots: int, seed: int, stage: str, progress: Progress) -> Bools:
        from qiskit_aer import AerSimulator
        from qiskit_ibm_runtime import Sampler

        from kcut_hw.noise.model.aer import noisy_circuit

        progress(stage, 0, shots)
        native, plan = self.native, self._plan(shots)
        if self.own_noise is None:
            circuit, model = noisy_circuit(native, self.calibration)
        else:
            circuit = write_circuit(compact_circuit(native), len(native.qubits))
            model = build_model(self.own_noise, native)
        room = {"max_parallel_threads": thread_count(), "max_memory_mb": memory_share() >> 20}
        simulator, circuit = (
            AerSimulator(method=plan.method, noise_model=model, **room),
            spell_for_aer(circuit),
        )
        parts: list[Bools] = []
        # One call for each circuit and slice: the circuits of one call would all share a seed.
        for index in range(plan.calls):
            sampler = Sampler(
                mode=simulator, options={"simulator": {"seed_simulator": derive_seed(seed, "call", index)}}
            )
            try:
                result = sampler.run([circuit], shots=len(range(index, shots, plan.calls))).result()
                parts.append(result[0].data[REGISTER].to_bool_array(order="little"))
            except Exception as error:
                raise KcutError(f"Aer could not simulate the circuit: {error}") from error
            progress(stage, sum(map(len, parts)), shots)
        return np.concatenate(parts)


def require_memory(qubits: int, needed: int) -> None:
    require_share(needed, f"Aer on {qubits} qubits")
    total = memory_share()
    if needed > total:
        raise InputError(
            f"Aer would need {format_bytes(needed)} of memory for {qubits} qubits, and this machine has "
            f"{format_bytes(total)}. {_remedy()}."
        )


def _is_noiseless(native: NativeCircuit, calibration: Calibration) -> bool:
    relaxes = any(calibration.qubits[q].t1 or calibration.qubits[q].t2 for q in native.qubits)
    used = {calibration.by_gate[gate[:2]] for gate in native.gates}
    return not relaxes and not any(gate_noise(gate, calibration).depolarizing for gate in used)


def _remedy() -> str:
    return f"Use {option('engine', 'fast')}, a smaller graph or an encoding with fewer qubits"
