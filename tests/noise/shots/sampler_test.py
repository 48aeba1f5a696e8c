"""The fast engine's shots against Aer's exact distribution under the same Pauli noise."""

import tracemalloc
from dataclasses import replace
from itertools import combinations

import numba
import numpy as np
import pytest

from kcut_hw.ansatz.ansatz import make_ansatz
from kcut_hw.errors import KcutError
from kcut_hw.execution.job import Job
from kcut_hw.execution.simulators.fast import FastEngine
from kcut_hw.execution.simulators.simulator import Simulator
from kcut_hw.noise.model.pauli import pauli_channels
from kcut_hw.noise.shots import sampler
from kcut_hw.noise.shots.draws import Shot
from kcut_hw.noise.shots.state import BYTES_PER_AMPLITUDE
from kcut_hw.progress import silent
from kcut_hw.transpile.device import scale_noise
from kcut_hw.transpile.native import NativeCircuit, NativeGate
from tests.devices import compile_qaoa, decoded_colours, line
from tests.noise.exact import (
    FIXED,
    QUICK,
    STOCK,
    noisy_distribution,
    p_value,
    small_case,
    some_angles,
    uneven_device,
)
from tests.oracles import dense_state, random_graph

CASES = [
    (3, "subspace", "lx", 3, 1, ("cz",), 1),
    (3, "subspace", "lx", 3, 2, ("ecr",), 1),
    (3, "less-than-k", "x", 3, 1, ("ecr",)),
    (3, "less-than-k", "grover-box", 3, 2, ("cx",)),
    (5, "balanced", "x", 2, 1, ("cz", "rzz"), 1),
    (5, "balanced", "x", 2, 2, ("cz",)),
    (3, "one-hot", "xy", 2, 1, ("cx",)),
    (3, "one-hot", "xy", 2, 2, ("cx",)),
    (2, "subspace", "lx", 6, 3, ("cz", "rzz"), 1),
    (3, "subspace", "grover-box", 4, 1, ("cx",), 0, FIXED),
    # Its initial state leaves one of a vertex's three qubits in |+>.
    (6, "subspace", "lx", 2, 2, ("cz",)),
]
BY_QISKIT = [
    (3, "subspace", "lx", 3, 1, ("ecr",), 1, STOCK),
    (3, "less-than-k", "grover", 2, 2, ("cz",), 1),
    (2, "subspace", "lx", 5, 2, ("cx", "rzz"), 1, STOCK),
]


def take(compiled, calibration, shots=30_000, seed=1):
    return Simulator("fast").sample(Job((compiled,), calibration, shots, seed))[0]


@pytest.mark.parametrize("case", CASES + BY_QISKIT, ids=lambda case: "-".join(map(str, case[:6])))
def test_shots_have_aers_distribution(case):
    _, compiled, calibration = small_case(*case)
    noisy = FastEngine(compiled, calibration).noisy
    assert isinstance(noisy, sampler.LevelCircuit) == (case in CASES)
    assert p_value(take(compiled, calibration).shots, noisy_distribution(compiled.native, calibration)) > 1e-3


@pytest.mark.parametrize("source", ["gates", "idling", "readout"])
@pytest.mark.parametrize("case", [CASES[1], BY_QISKIT[0]], ids=["levels", "fused"])
def test_the_comparison_fails_without_a_source_of_noise(case, source, monkeypatch):
    _, compiled, calibration = small_case(*case)
    chances = noisy_distribution(compiled.native, calibration)
    monkeypatch.setattr(
        sampler, "pauli_channels", lambda *a: [c for c in pauli_channels(*a) if c.source != source]
    )
    if source == "readout":
        calibration = replace(
            calibration, qubits=tuple(replace(q, readout_errors=(0, 0)) for q in calibration.qubits)
        )
    assert p_value(take(compiled, calibration, 60_000).shots, chances) < 1e-6


@pytest.mark.parametrize("blueprint", [True, False], ids=["levels", "fused"])
def test_a_state_of_many_tiles_without_noise_is_the_ideal_one(blueprint):
    order = 8 if blueprint else 6
    graph, ansatz, device = (
        random_graph(3, order, density=0.4),
        make_ansatz(3),
        uneven_device(2 * order, ("cz",)),
    )
    compiled = compile_qaoa(graph, ansatz, some_angles(2), device, QUICK)
    compiled = compiled if blueprint else replace(compiled, blueprint=None)
    bits = take(compiled, scale_noise(device.calibration, 0), 4000 if blueprint else 1500).shots
    colours = decoded_colours(compiled.readout, 2 * order)[bits @ (1 << np.arange(2 * order))]
    chances = abs(dense_state(graph, ansatz, some_angles(2))[0]) ** 2
    for u, v in graph.edges:
        marginal = np.einsum(chances, range(order), [u, v]).ravel()
        seen = np.bincount(3 * colours[:, u] + colours[:, v], minlength=9) / len(bits)
        assert (abs(seen - marginal) < 4.5 * np.sqrt(marginal / len(bits))).all()


@pytest.mark.parametrize("case", [CASES[1], BY_QISKIT[0]], ids=["levels", "fused"])
def test_the_seed_alone_fixes_the_shots(case, monkeypatch):
    _, compiled, calibration = small_case(*case)
    first = take(compiled, calibration, 500).shots
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 3)
    assert (take(compiled, calibration, 500).shots == first).all()
    assert (take(compiled, calibration, 500, seed=2).shots != first).any()


@pytest.mark.parametrize("case", [CASES[1], BY_QISKIT[0]], ids=["levels", "fused"])
def test_shots_can_go_on_from_any_number(case):
    noisy = FastEngine(*small_case(*case)[1:]).noisy
    whole = noisy.sample_bits(300, seed=1, memory=2**30)
    assert (noisy.sample_bits(100, seed=1, memory=2**30, first=200) == whole[200:]).all()


def test_calibration_shots_show_each_qubits_readout():
    _, compiled, calibration = small_case(*CASES[0])
    samples = take(compiled, calibration)
    for pattern, shots in zip(samples.prepared, samples.calibration, strict=True):
        rates = [
            calibration.qubits[q].readout_errors[int(b)]
            for q, b in zip(compiled.native.measured, pattern, strict=True)
        ]
        assert (shots != pattern).mean(axis=0) == pytest.approx(rates, abs=0.006)


@pytest.mark.parametrize("case", [CASES[0], BY_QISKIT[0]], ids=["levels", "fused"])
def test_a_state_beyond_the_memory_is_refused(case):
    _, compiled, calibration = small_case(*case)
    with pytest.raises(KcutError, match="beyond the memory"):
        FastEngine(compiled, calibration).noisy.sample_bits(1, seed=0, memory=8)


def test_memory_stays_within_a_few_states_whatever_the_shots(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    graph, device = random_graph(1, 8, density=1), uneven_device(16, ("cz",))
    compiled = compile_qaoa(graph, make_ansatz(4), some_angles(1), device, QUICK)
    noisy = FastEngine(compiled, device.calibration).noisy
    noisy.sample_bits(1, seed=0, memory=2**30)
    tracemalloc.start()
    try:
        noisy.sample_bits(1000, seed=0, memory=2**30)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    # The lower bound shows that the kernels' states are traced at all.
    assert 1 <= peak / (BYTES_PER_AMPLITUDE * 4**8) < 4


def test_both_methods_agree_on_a_wide_state_whose_vertices_leave_the_subspace():
    """Aer's density matrix cannot hold a state of many tiles, and the two methods share no table."""
    _, compiled, calibration = small_case(3, "subspace", "lx", 6, 2, ("cz",))
    calibration = scale_noise(calibration, 0.2)
    levels, fused = (
        take(circuit, calibration, shots).shots
        for circuit, shots in ((compiled, 30_000), (replace(compiled, blueprint=None), 2000))
    )
    for u, v in combinations(compiled.readout, 2):
        clbits = [*u.clbits, *v.clbits]
        chances = np.bincount(levels[:, clbits] @ [1, 2, 4, 8], minlength=16) / len(levels)
        assert p_value(fused[:, clbits], chances) > 1e-5


def test_spare_wires_stay_out_of_a_fused_state():
    swaps = [NativeGate("cx", pair[::way]) for pair in line(30)[1:] for way in (1, -1, 1)]
    native = NativeCircuit((NativeGate("sx", (0,)), NativeGate("cx", (0, 1)), *swaps), (0, 29))
    noisy = sampler.add_noise(native, None, (), uneven_device(30, ("cx",), error=0.002).calibration)
    assert noisy.load.amplitudes == 4
    bits = noisy.sample_outcomes(100, Shot(0, 0, sources=0), 32, silent)
    assert (bits[:, 0] == bits[:, 1]).all()
    assert 30 < bits[:, 0].sum() < 70


def test_a_blueprint_that_does_not_match_is_not_trusted(caplog):
    _, compiled, calibration = small_case(*CASES[0])
    gates = list(compiled.native.gates)
    first = next(index for index, gate in enumerate(gates) if len(gate.qubits) == 2)
    gates.insert(first, NativeGate("rz", gates[first].qubits[:1], (0.7,)))
    other = replace(compiled, native=replace(compiled.native, gates=tuple(gates)))
    assert p_value(take(other, calibration).shots, noisy_distribution(other.native, calibration)) > 1e-3
    assert "do not match their blueprint" in caplog.text
