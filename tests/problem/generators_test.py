import numpy as np
import pytest

from kcut_hw.errors import InputError
from kcut_hw.problem.generators import generate_graph


@pytest.mark.parametrize(
    ("description", "order", "size"),
    [
        ("regular:n=20,d=3,seed=1", 20, 30),
        ("complete:n=6", 6, 15),
        ("grid:rows=3,cols=4", 12, 17),
        ("ba:n=10,m=2", 10, 16),
        ("erdos-renyi: n=7, p=1", 7, 21),
    ],
)
def test_sizes_follow_from_the_settings(description, order, size):
    graph = generate_graph(description)
    assert (graph.labels, len(graph.edges), graph.total_weight) == (tuple(range(order)), size, size)


@pytest.mark.parametrize("degree", [5, 95, 99])
def test_a_regular_graph_is_regular(degree):
    assert np.bincount(generate_graph(f"regular:n=100,d={degree}").edges.ravel()).tolist() == [degree] * 100


def test_the_seed_decides_edges_and_weights():
    first, again, other = (generate_graph(f"er:n=20,p=0.3,weights=normal,seed={seed}") for seed in (1, 1, 2))
    assert np.array_equal(first.edges, again.edges)
    assert np.array_equal(first.weights, again.weights)
    assert not np.array_equal(first.edges, other.edges)
    assert first.weights[0] != other.weights[0]


@pytest.mark.parametrize(
    ("kind", "mean", "variance"), [("uniform", 0.5, 1 / 12), ("normal", 0, 1), ("pm1", 0, 1)]
)
def test_weights_follow_their_distribution(kind, mean, variance):
    weights = generate_graph(f"complete:n=100,weights={kind}").weights
    assert weights.mean() == pytest.approx(mean, abs=0.05)
    assert weights.var() == pytest.approx(variance, rel=0.1)


@pytest.mark.parametrize(
    ("description", "message"),
    [
        ("reglar:n=4,d=2", "Did you mean regular"),
        ("regular:n=4", "needs d"),
        ("regular:n=5,d=3", "must be even"),
        ("regular:n=4,d=2,d=2", "twice"),
        ("regular:n=4,d=2,size=1", "Unknown regular setting"),
        ("er:n=4,p=2", "probability"),
        ("er:n=4,p=nan", "probability"),
        ("er:n=4,p=0", "no edges"),
        ("complete:n=-1", "whole number"),
        ("complete:n=4,weights=heavy", "kind of weights"),
        ("complete:n=1000000000", "too large"),
    ],
)
def test_a_bad_description_names_its_fault(description, message):
    with pytest.raises(InputError, match=message):
        generate_graph(description)
