"""The engine `aer`: IBM Runtime's Sampler on Qiskit Aer, with a device's full noise model or the user's own."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, inf
from typing import Any

from qiskit import QuantumCircuit

from kcut_hw.arrays import Bools
from kcut_hw.errors import InputError, KcutError
from kcut_hw.execution.job import Errors, Job
from kcut_hw.execution.simulators.checkpoints import NO_CHECKPOINTS, Checkpoints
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

# Rough seconds on one core: for any gate in a shot, and for each entry of the state that a gate touches.
# They choose the method and cut the calls, so changing one changes the shots that a seed gives.
_PER_GATE = 1.5e-5
_PER_AMPLITUDE = 1.5e-8
_PER_DENSITY_ENTRY = 6.6e-9
_SECONDS_PER_CALL = 8
# That matrix takes 1 GiB.
_WIDEST_DENSITY_MATRIX = 13


@dataclass(frozen=True)
class _Method:
    """How Aer will run a circuit: the method, its seconds and bytes, and the calls that share the shots."""

    name: str
    seconds: float
    memory: int
    calls: int = 1


@dataclass(frozen=True)
class AerEngine:
    """Samples one circuit. `own_noise`, if given, takes the place of the calibration's noise."""

    native: NativeCircuit
    calibration: Calibration
    own_noise: Errors | None = None

    name = "aer"

    @property
    def noise_model(self) -> str:
        if self.own_noise is not None:
            return "the backend's own NoiseModel, with no noise while idle"
        return "depolarizing and relaxation on gates, relaxation while idle, asymmetric readout"

    @property
    def remedy(self) -> str:
        return _remedy()

    def estimate_seconds(self, shots: int) -> float:
        return self._choose_method(shots).seconds

    def require_memory(self, shots: int) -> None:
        require_memory(len(self.native.qubits), self._choose_method(shots).memory)

    def sample(
        self, shots: int, seed: int, progress: Progress, checkpoints: Checkpoints = NO_CHECKPOINTS
    ) -> Bools:
        """Give a row for each shot and a column for each classical bit."""
        return self._run(shots, derive_seed(seed, "aer", 0), "Sampling on Aer", progress, checkpoints)

    def calibrate(self, job: Job, progress: Progress) -> tuple[Bools, ...]:
        """Give the shots of each of the job's calibration circuits."""
        shots = []
        for number, circuit in enumerate(job.calibration_circuits, 1):
            seed = derive_seed(job.seed, "aer", number)
            stage = f"Calibrating the readout, circuit {number}"
            shots.append(replace(self, native=circuit)._run(job.shots, seed, stage, progress, NO_CHECKPOINTS))
        return tuple(shots)

    def _choose_method(self, shots: int) -> _Method:
        """Choose the quickest. That depends on the circuit alone, so that a seed fixes the shots anywhere."""
        width = len(self.native.qubits)
        gates = len(self.native.gates)
        if not self.native.two_qubit_gates:
            return _Method("matrix_product_state", shots * (gates + width) * _PER_GATE, 0)
        one_shot = gates * (_PER_GATE + 2.0**width * _PER_AMPLITUDE)
        if self._is_noiseless:
            return _Method("statevector", one_shot, 16 << width)
        shot_by_shot = shots * one_shot
        all_at_once = gates * 4.0**width * _PER_DENSITY_ENTRY if width <= _WIDEST_DENSITY_MATRIX else inf
        if all_at_once < shot_by_shot:
            return _Method("density_matrix", all_at_once, 16 << 2 * width)
        calls = ceil(min(shot_by_shot / _SECONDS_PER_CALL, shots))
        return _Method("statevector", shot_by_shot, 16 << width, calls)

    @cached_property
    def _is_noiseless(self) -> bool:
        """Whether all shots come from one pure state, whatever their readout errors."""
        calibration = self.calibration
        relaxes = any(calibration.qubits[q].t1 or calibration.qubits[q].t2 for q in self.native.qubits)
        if relaxes or self.own_noise is not None:
            return False
        gates = {calibration.by_gate[gate.name, gate.qubits] for gate in self.native.gates}
        return not any(gate_noise(gate, calibration).depolarizing for gate in gates)

    def _add_noise(self) -> tuple[QuantumCircuit, Any]:
        """Give the circuit on the qubits that it uses, and its noise model."""
        from kcut_hw.noise.model.aer import noisy_circuit

        native = self.native
        if self.own_noise is None:
            return noisy_circuit(native, self.calibration)
        return write_circuit(compact_circuit(native), len(native.qubits)), build_model(self.own_noise, native)

    def _run(self, shots: int, seed: int, stage: str, progress: Progress, checkpoints: Checkpoints) -> Bools:
        from qiskit_aer import AerSimulator
        from qiskit_ibm_runtime import Sampler

        method = self._choose_method(shots)
        circuit, model = self._add_noise()
        circuit = spell_for_aer(circuit)
        simulator = AerSimulator(
            method=method.name,
            noise_model=model,
            max_parallel_threads=thread_count(),
            max_memory_mb=memory_share() >> 20,
        )

        # Each call has one circuit, since the circuits of one call would all share a seed.
        def call(index: int, first: int) -> Bools:
            progress(stage, first, shots)
            sampler = Sampler(simulator, {"simulator": {"seed_simulator": derive_seed(seed, "call", index)}})
            try:
                result = sampler.run([circuit], shots=ceil((shots - index) / method.calls)).result()
                bits: Bools = result[0].data[REGISTER].to_bool_array(order="little")
            except Exception as error:
                raise KcutError(f"Aer could not simulate the circuit: {error}") from error
            return bits

        bits = checkpoints.gather(shots, seed, call)
        progress(stage, shots, shots)
        return bits


def require_memory(qubits: int, needed: int) -> None:
    """Refuse a simulation on Aer that needs more bytes than this process may count on."""
    require_share(needed, f"Aer on {qubits} qubits")
    if needed > memory_share():
        raise InputError(
            f"Aer would need {format_bytes(needed)} of memory for {qubits} qubits, and this machine has "
            f"{format_bytes(memory_share())}. {_remedy()}."
        )


def _remedy() -> str:
    return f"Use {option('engine', 'fast')}, a smaller graph or an encoding with fewer qubits"
