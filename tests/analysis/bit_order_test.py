"""The warning of a wrong bit order, on seeded shots of dense statevectors."""

from dataclasses import replace
from functools import cache

import networkx as nx
import numpy as np
import pytest

from kcut_hw.analysis.bit_order import check_bit_order
from kcut_hw.analysis.remarks import Reason
from kcut_hw.ansatz.ansatz import Angles, make_ansatz
from kcut_hw.problem.graph import Problem
from kcut_hw.transpile.readout import VertexReadout
from tests.oracles import build_graph, dense_state

SHOTS = 8000


def make_graph(shape, weights=(1,)):
    rng = np.random.default_rng(0)
    return build_graph([(u, v, rng.choice(weights)) for u, v in shape.edges], range(len(shape)))


CUBIC = make_graph(nx.random_regular_graph(3, 12, seed=1))
SMALL = make_graph(nx.Graph([(0, 1), (0, 2), (0, 4), (1, 3), (1, 6), (2, 5), (3, 4)]))
DENSE = make_graph(nx.gnp_random_graph(12, 0.7, seed=1))
# A graph, k, the encoding, the layers, and the step between the edges that are kept.
CASES = {
    "cubic": (CUBIC, 2, None, 1, 1),
    "deep": (CUBIC, 2, None, 12, 1),
    "signed": (make_graph(nx.random_regular_graph(3, 12, seed=2), (-1, 0.5, 1)), 2, None, 2, 1),
    "k=3": (SMALL, 3, None, 2, 1),
    "k=4": (SMALL, 4, None, 1, 1),
    "one-hot": (SMALL, 3, "one-hot", 1, 1),
    "sparsified": (DENSE, 2, None, 2, 4),
    "dense": (DENSE, 2, None, 1, 1),
    "dense and deep": (DENSE, 2, None, 12, 1),
    "complete": (make_graph(nx.complete_graph(8), (0.1, 1, 2)), 2, None, 3, 1),
    "bipartite": (make_graph(nx.complete_bipartite_graph(4, 6)), 2, None, 6, 1),
    "star": (make_graph(nx.star_graph(8)), 2, None, 4, 1),
}
SPARSE = ["cubic", "deep", "signed", "k=3", "k=4", "one-hot"]


@cache
def sample(name):
    """Give a problem, its readout map, and noiseless shots at the best of a few linear ramps."""
    graph, k, encoding, layers, step = CASES[name]
    ansatz = make_ansatz(k, encoding, "grover-box") if k > 2 else make_ansatz(2)
    if step > 1:
        ansatz = replace(ansatz, kept_edges=tuple((str(u), str(v)) for u, v in graph.edges[::step]))
    times = (np.arange(layers) + 0.5) / layers
    gammas = 2 * times / np.sqrt(2 * len(graph.edges[::step]) / graph.order)
    ramps = [Angles(tuple(gammas), tuple(size * (1 - times))) for size in (0.6, -0.6, 1.3, -1.3)]
    state, cuts = max(
        (dense_state(graph, ansatz, ramp) for ramp in ramps),
        key=lambda found: np.sum(abs(found[0]) ** 2 * found[1]),
    )
    drawn = np.random.default_rng(0).choice(cuts.size, SHOTS, p=abs(state.ravel()) ** 2)
    levels = ansatz.encoding.levels[np.transpose(np.unravel_index(drawn, state.shape))]
    size = ansatz.encoding.qubits
    bits = (levels[:, :, None] >> np.arange(size) & 1).reshape(SHOTS, -1) == 1
    return Problem(graph, k), read_in_turn(graph, ansatz.encoding.colours), bits


def read_in_turn(graph, colours):
    size = len(colours).bit_length() - 1
    return tuple(
        VertexReadout(name, tuple(range(v * size, (v + 1) * size)), colours)
        for v, name in enumerate(graph.names)
    )


def add_noise(bits, rate):
    """Flip each bit at a rate of its own, and more often from 1 to 0."""
    rng = np.random.default_rng(1)
    rates = rng.uniform(0.5 * rate, rate, bits.shape[1]) * np.where(bits, 1, 0.6)
    return bits ^ (rng.random(bits.shape) < rates)


@pytest.mark.parametrize("name", CASES)
def test_right_shots_draw_no_warning_however_noisy_or_few(name):
    problem, readout, bits = sample(name)
    for rate in (0, 0.1, 0.3, 0.6):
        for shots in (1, 2, 10, 50, 300, SHOTS):
            assert check_bit_order(problem, readout, add_noise(bits[:shots], rate)) is None


@pytest.mark.parametrize("name", [*SPARSE, "dense", "dense and deep"])
def test_reversed_strings_are_named(name):
    problem, readout, bits = sample(name)
    assert check_bit_order(problem, readout, add_noise(bits, 0.05)[:, ::-1]).reason is Reason.BITS_REVERSED


@pytest.mark.parametrize("name", SPARSE)
def test_vertices_in_another_order_are_not_called_reversed(name):
    problem, readout, bits = sample(name)
    shifted = np.roll(add_noise(bits, 0.05), 2 * len(readout[0].clbits), axis=1)
    assert check_bit_order(problem, readout, shifted).reason is Reason.BITS_MISPLACED


@pytest.mark.parametrize("k", [2, 3, 8])
def test_noise_with_no_signal_draws_no_warning(k):
    graph = make_graph(nx.random_regular_graph(3, 40, seed=0))
    readout = read_in_turn(graph, make_ansatz(k).encoding.colours)
    rng = np.random.default_rng(k)
    draws = rng.random((SHOTS, 40 * len(readout[0].clbits)))
    even = draws < 0.5
    kinds = {
        "even": even,
        "decayed": draws < 0.03,
        "stuck": np.ones_like(even),
        "lost shots": even & (rng.random((SHOTS, 1)) < 0.7),
        "crosstalk": np.where(rng.random(even.shape) < 0.05, np.roll(even, 1, axis=1), even),
    }
    for kind, bits in kinds.items():
        for shots in (20, 200, SHOTS):
            assert check_bit_order(Problem(graph, k), readout, bits[:shots]) is None, kind


def test_a_good_cut_of_a_large_dense_graph_draws_no_warning():
    shape = nx.gnp_random_graph(60, 0.4, seed=0)
    rng = np.random.default_rng(0)
    colours = rng.random(60) < 0.5
    for v in [*shape] * 5:
        colours[v] = colours[list(shape[v])].mean() < 0.5
    bits = add_noise(colours ^ (rng.random((2000, 1)) < 0.5), 0.05)
    graph = make_graph(shape)
    assert check_bit_order(Problem(graph, 2), read_in_turn(graph, (0, 1)), bits) is None
    assert check_bit_order(Problem(graph, 2), read_in_turn(graph, (0, 1)), np.roll(bits, 1, axis=1))


def test_vertices_without_bits_are_left_out():
    problem, readout, bits = sample("cubic")
    for kept in (1, 2, 9):
        own = (*readout[:kept], *(replace(entry, clbits=(), colours=(None,)) for entry in readout[kept:]))
        assert check_bit_order(problem, own, bits) is None
