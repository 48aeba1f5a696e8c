"""Analysis holds no array of vertices by shots, and no matrix over an edge's strings."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from kcut_hw.analysis import counts, decode, measurement
from kcut_hw.analysis.measurement import measure, require_analysable
from kcut_hw.ansatz.ansatz import make_ansatz
from kcut_hw.errors import KcutError
from kcut_hw.execution.job import Samples, supply_samples
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import Optimum
from kcut_hw.transpile.readout import VertexReadout
from tests.oracles import build_graph


def make_case(vertices, encoding, shots):
    """Give a path with only its first two vertices on the chip, and uniformly random shots of two circuits."""
    graph = build_graph([(v, v + 1, 1) for v in range(vertices - 1)], [])
    size = encoding.qubits
    readout = tuple(
        VertexReadout(name, tuple(range(v * size, (v + 1) * size)), encoding.colours)
        if v < 2
        else VertexReadout(name, (), (None,))
        for v, name in enumerate(graph.names)
    )
    rng = np.random.default_rng(0)
    plain, folded = rng.random((2, shots, 2 * size)) < 0.5
    prepared = np.add.outer([0, 1], range(2 * size)) % 2 == 1
    calibration = tuple(row ^ (rng.random(plain.shape) < 0.02) for row in prepared)
    optimum = Optimum(vertices - 1, True, vertices - 1, (0, 1) * (vertices // 2))
    return (
        Problem(graph, encoding.k),
        optimum,
        readout,
        Samples(plain, calibration, prepared, (), 1, (folded,)),
    )


def find_peak_bytes(case):
    measure(*make_case(2, make_ansatz(2).encoding, 10), seed=0)  # Imports and compiling are not counted.
    tracemalloc.start()
    try:
        measure(*case, seed=0, cvar=0.1, extrapolate=bool(case[-1].others))
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("vertices", "k", "encoding", "shots"), [(1000, 3, "subspace", 15_000), (2, 8, "one-hot", 100_000)]
)
def test_memory_is_bounded(vertices, k, encoding, shots):
    # One colouring for each shot would take 120 MB in the first case, and M3's matrix 10 GB in the second.
    assert find_peak_bytes(make_case(vertices, make_ansatz(k, encoding).encoding, shots)) < 60e6


def test_the_memory_that_is_asked_for_is_enough(monkeypatch):
    asked = []
    monkeypatch.setattr(measurement, "require_memory", lambda needed, what: asked.append(needed))
    require_analysable(500_000, bits=4, circuits=2)
    *case, samples = make_case(2, make_ansatz(3).encoding, 500_000)
    peak = find_peak_bytes((*case, replace(samples, group=50)))
    assert asked[0] / 2 < peak < asked[0]


def test_supplied_shots_take_the_memory_that_is_asked_for(monkeypatch):
    asked = []
    monkeypatch.setattr(counts, "require_memory", lambda needed, what: asked.append(needed))
    # Work on a batch does not grow with the shots, and here it must not hide what does.
    monkeypatch.setattr(decode, "_BATCH_ENTRIES", 2**14)
    shots = counts.read_counts({"0110": 300_000, "1101": 200_000}, 4).shots
    *case, _ = make_case(2, make_ansatz(3).encoding, 1)
    peak = find_peak_bytes((*case, supply_samples(shots, np.full((2, 4), 0.02))))
    assert asked[0] / 2 < peak < asked[0] < 50 * 500_000


def test_shots_that_no_machine_could_analyse_are_refused():
    with pytest.raises(KcutError, match=r"Analysing 1,000,000,000,000 shots would need"):
        require_analysable(10**12, bits=100, circuits=1)


def test_the_size_of_a_batch_changes_no_result(monkeypatch):
    case = make_case(20, make_ansatz(3).encoding, 300)
    whole = measure(*case, seed=0, cvar=0.2)
    monkeypatch.setattr(decode, "_BATCH_ENTRIES", 2500)
    assert measure(*case, seed=0, cvar=0.2) == whole
