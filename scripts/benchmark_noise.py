"""Measure the fast engine beside Aer, predictions beside shots, and the Pauli model beside the full one.

Circuits have trained angles, and are for fake_fez unless a part says otherwise. Times are CPU seconds of all cores.
"""

import argparse
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from math import ceil, hypot
from time import process_time

import numpy as np
from pauli_on_aer import pauli_circuit
from qiskit_aer import AerSimulator

from kcut_hw.analysis.decode import decode_shots, score_shots
from kcut_hw.arrays import Bools, Floats
from kcut_hw.execution.backends import open_backend
from kcut_hw.noise.model.aer import noisy_circuit
from kcut_hw.noise.shots.sampler import NoisyCircuit, add_noise
from kcut_hw.noise.shots.state import BYTES_PER_AMPLITUDE
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import find_optimum
from kcut_hw.progress import silent
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration, scale_noise
from kcut_hw.transpile.profile import load_profile
from kcut_hw.workflow.plan.choosing import make_plan
from kcut_hw.workflow.plan.device import predict_circuit
from kcut_hw.workflow.request import make_request

MEMORY = 2**32
# Each further qubit makes Aer's density matrix four times as large and as slow.
WIDEST_DENSITY_MATRIX = 12
FEZ = open_backend("fake_fez").device


@dataclass(frozen=True)
class Options:
    graph: str
    small_graph: str
    large_graph: str
    profile: str


@dataclass(frozen=True, eq=False)
class Case:
    problem: Problem
    compiled: Compiled

    def __str__(self) -> str:
        return f"{self.compiled.cost.qubits} qubits, {self.compiled.cost.two_qubit_gates:,} CZ"

    @property
    def optimum(self) -> float:
        return find_optimum(self.problem).value

    def with_noise(self) -> NoisyCircuit:
        compiled = self.compiled
        return add_noise(compiled.native, compiled.blueprint, compiled.readout, FEZ.calibration)

    def sample(self, shots: int) -> Bools:
        return self.with_noise().sample_bits(shots, seed=0, memory=MEMORY)

    def ratios(self, bits: Bools) -> Floats:
        decoded = decode_shots(bits, self.compiled.readout, self.problem.k)
        return score_shots(self.problem.graph, decoded) / self.optimum

    def predict(self, calibration: Calibration = FEZ.calibration) -> Floats:
        """Give the mitigated cut, the raw one and their standard error."""
        found = predict_circuit(self.problem, self.compiled, calibration, seed=0, progress=silent)
        return np.array([found.cut, found.raw_cut, found.stderr], np.float64)


@cache
def prepare(graph: str, k: int, profile: str, layers: int = 1, encoding: str | None = None) -> Case:
    request = make_request(graph, k, backend=FEZ.name, profile=profile, encoding=encoding, layers=layers)
    return Case(request.problem, make_plan(request, silent).compiled)


def time_call(call: Callable[[], object]) -> float:
    start = process_time()
    call()
    return process_time() - start


def time_fast(case: Case, shots: int) -> float:
    """Give the seconds for a shot. They include preparing the circuit, but not compiling the kernels."""
    case.sample(1)
    return time_call(lambda: case.sample(shots)) / shots


def time_aer(case: Case, shots: int) -> float:
    """Give the seconds for a shot. They leave out preparing the circuit."""
    circuit, model = pauli_circuit(case.compiled.native, FEZ.calibration)
    simulator = AerSimulator(method="statevector", noise_model=model, max_parallel_threads=1)
    return (
        time_call(lambda: simulator.run(circuit, shots=shots, seed_simulator=0).result().get_counts()) / shots
    )


def speed(options: Options) -> None:
    case = prepare(options.graph, 3, options.profile, 1)
    ours = time_fast(case, 4000)
    theirs = np.array([time_aer(case, 8) for _ in range(4)])
    print(
        f"k=3, {case}: fast {ours * 1e3:.3g} ms a shot; Aer {theirs.min():.3g} to {theirs.max():.3g} s in "
        f"four batches of eight, or {theirs.mean() / ours:,.0f} times as long"
    )


def load(options: Options) -> None:
    """Hold the estimated work of a shot against the clock, on levels and fused."""
    for k, layers in (2, 1), (3, 1), (3, 2):
        on_levels = prepare(options.small_graph, k, options.profile, layers)
        fused = replace(on_levels, compiled=replace(on_levels.compiled, blueprint=None))
        for name, case in ("on levels", on_levels), ("fused", fused):
            estimate = case.with_noise().load.work / 1e9
            taken = time_fast(case, ceil(1 / estimate))
            print(
                f"k={k}, p={layers}, {case}, {name}: {taken * 1e3:.3g} ms a shot, estimated {estimate * 1e3:.3g}"
            )


def memory(options: Options) -> None:
    for layers, counts in ((1, (1000, 100_000)), (3, (100, 2000))):
        noisy = prepare(options.graph, 3, options.profile, layers).with_noise()
        noisy.sample_bits(1, seed=0, memory=MEMORY)
        for shots in counts:
            tracemalloc.start()
            bits = noisy.sample_bits(shots, seed=0, memory=MEMORY)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(
                f"p={layers}, {shots:,} shots: peak {peak / 1e6:.1f} MB, of which the shots {bits.nbytes / 1e6:.1f}; "
                f"one state of all logical qubits {(BYTES_PER_AMPLITUDE << bits.shape[1]) / 1e6:.1f} MB"
            )


def agreement(options: Options) -> None:
    for k in (3, 4):
        case = prepare(options.graph, k, options.profile)
        _, predicted, stderr = case.predict() / case.optimum
        ratios = case.ratios(case.sample(100_000))
        sampled = ratios.std() / np.sqrt(len(ratios))
        print(
            f"k={k}, {case}: raw ratio predicted {predicted:.4f} ± {stderr:.4f}, sampled {ratios.mean():.4f} ± "
            f"{sampled:.4f}, {abs(predicted - ratios.mean()) / hypot(stderr, sampled):.1f} standard errors apart"
        )


def twirl(options: Options) -> None:
    qubits = tuple(replace(qubit, t1=2e-5, t2=4e-5) for qubit in FEZ.calibration.qubits)
    devices = {"fake_fez": FEZ.calibration, "T1 = 20 us, T2 = 40 us": replace(FEZ.calibration, qubits=qubits)}
    for graph, encoding in (
        ("complete:n=4", "subspace"),
        ("complete:n=4", "less-than-k"),
        ("complete:n=3", "one-hot"),
        (options.small_graph, "subspace"),
    ):
        case = prepare(graph, 3, options.profile, 1, encoding)
        ideal = case.predict(scale_noise(FEZ.calibration, 0))[0] / case.optimum
        print(
            f"{graph}, {encoding}, {case}: ideal {ideal:.4f}, random {case.problem.random_cut / case.optimum:.4f}"
        )
        if case.compiled.cost.qubits > WIDEST_DENSITY_MATRIX:
            print(f"  skipped: over {WIDEST_DENSITY_MATRIX} qubits are too slow for Aer's density matrix")
            continue
        for name, calibration in devices.items():
            full = full_ratio(case, calibration)
            pauli, _, stderr = case.predict(calibration) / case.optimum
            print(
                f"  {name}: full {full:.4f}, Pauli {pauli:.4f} ± {stderr:.4f}, difference {pauli - full:+.4f}"
            )


def full_ratio(case: Case, calibration: Calibration) -> float:
    """Use Aer's density matrix under the full model, with a perfect readout."""
    native = case.compiled.native
    circuit, model = noisy_circuit(native, calibration)
    circuit.data = [step for step in circuit.data if step.name != "measure"]
    circuit.save_probabilities([native.qubits.index(qubit) for qubit in native.measured])
    simulator = AerSimulator(method="density_matrix", noise_model=model, max_parallel_threads=1)
    probabilities = simulator.run(circuit, shots=1).result().data()["probabilities"]
    outcomes = np.arange(len(probabilities))[:, None] >> np.arange(len(native.measured)) & 1 == 1
    return float(probabilities @ case.ratios(outcomes))


def scale(options: Options) -> None:
    prepare("complete:n=3", 3, "fast").predict()
    case = prepare(options.large_graph, 3, options.profile)
    start = process_time()
    cut, _, stderr = case.predict()
    print(
        f"{options.large_graph}, {case}: cut {cut:.3f} ± {stderr:.3f} (random {case.problem.random_cut:.3f}) "
        f"in {process_time() - start:.1f} s"
    )


def training(options: Options) -> None:
    """Print the predicted lead before and after the angles are refined against the noise."""
    for graph, encoding, backend in (
        (options.graph, "subspace", FEZ.name),
        ("complete:n=7,weights=uniform", "subspace", "fake_guadalupe"),
        ("complete:n=6", "less-than-k", "fake_brisbane"),
    ):
        leads = []
        for flag in False, True:
            profile = load_profile(options.profile).model_copy(update={"train_with_noise": flag})
            request = make_request(graph, 3, backend=backend, profile=profile, encoding=encoding)
            found = make_plan(request, silent).prediction
            leads.append(f"{(found.cut or np.nan) - request.problem.random_cut:.3f} ± {found.stderr:.3f}")
        print(f"{graph}, {encoding}, {backend}: a lead of {leads[0]}, and {leads[1]} once refined")


PARTS: dict[str, Callable[[Options], None]] = {
    part.__name__: part for part in (speed, load, memory, agreement, twirl, scale, training)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--graph", default="regular:n=10,d=3,seed=1", help="about 10 vertices, for most parts"
    )
    parser.add_argument("--small-graph", default="complete:n=5", help="about 5 vertices, for load and twirl")
    parser.add_argument("--large-graph", default="regular:n=70,d=3,seed=1", help="for scale")
    parser.add_argument("--profile", default="default")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; all if none is named")
    arguments = vars(parser.parse_args())
    parts = arguments.pop("parts") or list(PARTS)
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"no part is called {unknown[0]}")
    for part in parts:
        print(f"== {part}", flush=True)
        PARTS[part](Options(**arguments))


if __name__ == "__main__":
    main()
