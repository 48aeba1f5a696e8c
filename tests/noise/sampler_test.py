"""The fast engine's shots against Aer's exact distribution under the same Pauli noise."""

from dataclasses import replace

import numba
import numpy as np
import pytest

from kcut_hw.ansatz.ansatz import make_ansatz
from kcut_hw.errors import InputError, KcutError
from kcut_hw.execution.engines import choose_engine
from kcut_hw.noise import sampler
from kcut_hw.noise.pauli import pauli_channels
from kcut_hw.progress import silent
from kcut_hw.transpile.compiler import compile_qaoa
from kcut_hw.transpile.device import scale_noise
from tests.devices import decoded_colours
from tests.noise.exact import (
    FIXED,
    QUICK,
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
]


def take(compiled, calibration, shots=30_000, seed=1):
    return choose_engine("fast", compiled, calibration, shots).sample(shots, seed=seed, progress=silent)


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(map(str, case[:6])))
def test_shots_have_aers_distribution(case):
    _, compiled, calibration = small_case(*case)
    assert p_value(take(compiled, calibration).shots, noisy_distribution(compiled.native, calibration)) > 1e-3


@pytest.mark.parametrize("source", ["gates", "idling", "readout"])
def test_the_comparison_fails_without_a_source_of_noise(source, monkeypatch):
    _, compiled, calibration = small_case(*CASES[1])
    chances = noisy_distribution(compiled.native, calibration)
    monkeypatch.setattr(
        sampler, "pauli_channels", lambda *a: [c for c in pauli_channels(*a) if c.source != source]
    )
    if source == "readout":
        calibration = replace(
            calibration, qubits=tuple(replace(q, misread=(0, 0)) for q in calibration.qubits)
        )
    assert p_value(take(compiled, calibration, 60_000).shots, chances) < 1e-6


def test_a_state_of_many_tiles_without_noise_is_the_ideal_one():
    graph, ansatz, device = random_graph(3, 8, density=0.4), make_ansatz(3), uneven_device(16, ("cz",))
    compiled = compile_qaoa(graph, ansatz, some_angles(2), device, QUICK)
    bits = take(compiled, scale_noise(device.calibration, 0), 8000).shots
    colours = decoded_colours(compiled.readout, 16)[bits @ (1 << np.arange(16))]
    chances = abs(dense_state(graph, ansatz, some_angles(2))[0]) ** 2
    for u, v in graph.edges:
        marginal = np.einsum(chances, range(8), [u, v]).ravel()
        seen = np.bincount(3 * colours[:, u] + colours[:, v], minlength=9) / len(bits)
        assert (abs(seen - marginal) < 4.5 * np.sqrt(marginal / len(bits))).all()


def test_the_seed_alone_fixes_the_shots(monkeypatch):
    _, compiled, calibration = small_case(*CASES[1])
    first = take(compiled, calibration, 500).shots
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 3)
    assert (take(compiled, calibration, 500).shots == first).all()
    assert (take(compiled, calibration, 500, seed=2).shots != first).any()


def test_calibration_shots_show_each_qubits_readout():
    _, compiled, calibration = small_case(*CASES[0])
    samples = take(compiled, calibration)
    for pattern, shots in zip(samples.prepared, samples.calibration, strict=True):
        rates = [
            calibration.qubits[q].misread[int(b)]
            for q, b in zip(compiled.native.measured, pattern, strict=True)
        ]
        assert (shots != pattern).mean(axis=0) == pytest.approx(rates, abs=0.006)


def test_what_cannot_be_served_says_why():
    _, compiled, calibration = small_case(*CASES[0])
    assert choose_engine("auto", compiled, calibration, 100).name == "aer"
    with pytest.raises(InputError, match="routed by Qiskit"):
        choose_engine("fast", replace(compiled, blueprint=None), calibration, 100)
    with pytest.raises(KcutError, match="beyond the memory"):
        choose_engine("fast", compiled, calibration, 1).noisy.sample_bits(1, seed=0, memory=8)
