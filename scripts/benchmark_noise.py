"""Measure the fast engine beside Aer, predictions beside shots, and the Pauli model beside the full one.

Usage: python scripts/benchmark_noise.py [--graph GRAPH] [speed] [agreement] [twirl] [scale]
Times are CPU seconds, so they do not depend on the number of cores.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from math import hypot
from time import process_time

import numpy as np
from qiskit_aer import AerSimulator

from kcut_hw.analysis.decode import decode_shots, score_shots
from kcut_hw.execution.backends import open_backend
from kcut_hw.noise.aer import noisy_circuit, pauli_circuit
from kcut_hw.noise.sampler import NoisyCircuit, add_noise
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import find_optimum
from kcut_hw.progress import silent
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.profile import load_profile
from kcut_hw.workflow.compiling import compile_for_device
from kcut_hw.workflow.prediction import predict_run
from kcut_hw.workflow.request import make_qaoa

MEMORY = 2**32
FEZ = open_backend("fake_fez").device


def prepare(graph: str, k: int, layers: int = 1, profile: str = "fast") -> tuple[Problem, Compiled]:
    qaoa = make_qaoa(graph, k, layers=layers)
    return qaoa.problem, compile_for_device(qaoa, FEZ, load_profile(profile), 0, silent).compiled


def with_noise(compiled: Compiled) -> NoisyCircuit:
    return add_noise(compiled.native, compiled.blueprint, compiled.readout, FEZ.calibration)


def speed(graph: str) -> None:
    for layers, shots in ((1, 40_000), (3, 300)):
        compiled = prepare(graph, 3, layers)[1]
        with_noise(compiled).sample_bits(1, seed=0, memory=MEMORY)
        start = process_time()
        with_noise(compiled).sample_bits(shots, seed=0, memory=MEMORY)
        ours = (process_time() - start) / shots
        circuit, model = pauli_circuit(compiled.native, FEZ.calibration)
        simulator = AerSimulator(method="statevector", noise_model=model, max_parallel_threads=1)
        start = process_time()
        assert simulator.run(circuit, shots=2, seed_simulator=0).result().success
        theirs = (process_time() - start) / 2
        print(
            f"p={layers}, {compiled.cost.qubits} qubits, {compiled.cost.two_qubit_gates} CZ: fast {ours * 1e3:.3g} ms "
            f"a shot, Aer {theirs:.3g} s, {theirs / ours:,.0f} times as many shots"
        )


def agreement(graph: str) -> None:
    for k in (3, 4):
        problem, compiled = prepare(graph, k)
        best = find_optimum(problem).value
        predicted = predict_run(problem, compiled, FEZ.calibration, seed=0, progress=silent)
        assert predicted.raw_cut is not None
        bits = with_noise(compiled).sample_bits(40_000, seed=0, memory=MEMORY)
        cuts = score_shots(problem.graph, decode_shots(bits, compiled.readout, k))
        error = hypot(cuts.std() / np.sqrt(len(cuts)), predicted.stderr or 0.0)
        print(
            f"k={k}: raw ratio predicted {predicted.raw_cut / best:.4f}, sampled {cuts.mean() / best:.4f}, "
            f"{abs(predicted.raw_cut - cuts.mean()) / error:.1f} standard errors apart"
        )


def twirl(_: str) -> None:
    problem, compiled = prepare("regular:n=4,d=3,seed=1", 3)
    short = replace(
        FEZ.calibration, qubits=tuple(replace(q, t1=2e-5, t2=4e-5) for q in FEZ.calibration.qubits)
    )
    for name, calibration in (("fake_fez", FEZ.calibration), ("T1 = 20 us, T2 = 40 us", short)):
        full, pauli = (exact_ratio(problem, compiled, calibration, full=full) for full in (True, False))
        print(f"{name}: full model {full:.4f}, Pauli model {pauli:.4f}")


def exact_ratio(problem: Problem, compiled: Compiled, calibration: Calibration, *, full: bool) -> float:
    """Use Aer's density matrix, with a perfect readout."""
    native = compiled.native
    circuit, model = (noisy_circuit if full else pauli_circuit)(native, calibration)
    circuit.data = [step for step in circuit.data if step.name != "measure"]
    circuit.save_probabilities([native.qubits.index(qubit) for qubit in native.measured])
    simulator = AerSimulator(method="density_matrix", noise_model=model, max_parallel_threads=1)
    chances = simulator.run(circuit, shots=1).result().data()["probabilities"]
    bits = np.arange(len(chances))[:, None] >> np.arange(len(native.measured)) & 1 == 1
    cuts = score_shots(problem.graph, decode_shots(bits, compiled.readout, problem.k))
    return float(chances @ cuts / find_optimum(problem).value)


def scale(_: str) -> None:
    problem, compiled = prepare("regular:n=70,d=3,seed=1", 3)
    start = process_time()
    predicted = predict_run(problem, compiled, FEZ.calibration, seed=0, progress=silent)
    print(
        f"70 vertices, {compiled.cost.qubits} qubits, {compiled.cost.two_qubit_gates} CZ: cut {predicted.cut:.3f} "
        f"± {predicted.stderr:.3f} (random {problem.random_cut:.3f}) in {process_time() - start:.1f} s"
    )


PARTS: dict[str, Callable[[str], None]] = {part.__name__: part for part in (speed, agreement, twirl, scale)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graph", default="regular:n=10,d=3,seed=1", help="for speed and agreement")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    arguments = parser.parse_args()
    for part in arguments.parts or PARTS:
        PARTS[part](arguments.graph)
