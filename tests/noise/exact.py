"""Exact noisy distributions from Aer's density matrix, and small noisy cases to try them on."""

from dataclasses import replace
from functools import cache

import numpy as np
from pauli_on_aer import pauli_circuit
from qiskit_aer import AerSimulator
from scipy.stats import chi2

from kcut_hw.ansatz.ansatz import Angles, make_ansatz
from kcut_hw.problem.graph import Problem
from kcut_hw.transpile.describe import describe_device
from kcut_hw.transpile.profile import load_profile
from tests.devices import MadeUpBackend, compile_qaoa, decoded_colours, line
from tests.oracles import random_graph

QUICK = load_profile("fast").model_copy(update={"effort": 0.003})
STOCK = load_profile("qiskit")
FIXED = QUICK.model_copy(update={"fix_vertex": True})


def some_angles(layers):
    return Angles((0.9, -0.7, 0.4)[:layers], (0.5, 0.8, -0.3)[:layers])


def uneven_device(width, gates, error=0.01):
    """A line whose qubits all differ, with T1 far from T2, so that an error in the wrong place or basis shows."""
    device, rng = (
        describe_device(MadeUpBackend(line(width), gates, error=error)),
        np.random.default_rng(width),
    )
    qubits = tuple(
        replace(
            q,
            t1=rng.uniform(4e-5, 2e-4),
            t2=rng.uniform(8e-6, 3e-5),
            readout_errors=tuple(rng.uniform(0.5, 1, 2) * [0.02, 0.08]),
        )
        for q in device.calibration.qubits
    )
    return replace(device, calibration=replace(device.calibration, qubits=qubits))


@cache
def small_case(k, encoding, mixer, order, layers, gates, spare=0, profile=QUICK):
    ansatz, graph = make_ansatz(k, encoding, mixer), random_graph(order, order)
    device = uneven_device((order - profile.fix_vertex) * ansatz.encoding.qubits + spare, gates)
    compiled = compile_qaoa(graph, ansatz, some_angles(layers), device, profile)
    return Problem(graph, k), compiled, device.calibration


def noisy_distribution(native, calibration, *, build=pauli_circuit, readout=True):
    """The chance of each outcome. Bit c of the index is classical bit c."""
    circuit, model = build(native, calibration)
    circuit.data = [step for step in circuit.data if step.name != "measure"]
    circuit.save_probabilities([native.qubits.index(qubit) for qubit in native.measured])
    simulator = AerSimulator(method="density_matrix", noise_model=model, max_parallel_threads=1)
    chances = simulator.run(circuit, shots=1).result().data()["probabilities"]
    for clbit, qubit in enumerate(native.measured if readout else ()):
        zero, one = calibration.qubits[qubit].readout_errors
        chances = (np.array([[1 - zero, one], [zero, 1 - one]]) @ chances.reshape(-1, 2, 1 << clbit)).ravel()
    return chances


def mean_cut(problem, compiled, chances):
    colours = decoded_colours(compiled.readout, len(compiled.native.measured))
    one, other = colours[:, problem.graph.edges].transpose(2, 0, 1)
    return (
        chances @ np.where((one < 0) | (other < 0), 1 - 1 / problem.k, one != other) @ problem.graph.weights
    )


def p_value(bits, chances):
    """Pearson's test of shots against a distribution. Rare outcomes share one bin."""
    seen = np.bincount(bits @ (1 << np.arange(bits.shape[1])), minlength=len(chances))
    expected = chances * len(bits)
    rare = expected < 10
    seen, expected = (np.append(x[~rare], x[rare].sum()) for x in (seen, expected))
    return chi2.sf(
        ((seen - expected) ** 2 / np.maximum(expected, 1e-3)).sum(), len(seen) - 1 - (not rare.any())
    )
