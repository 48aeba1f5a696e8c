import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit

import kcut_hw
from kcut_hw.ansatz.ansatz import Angles, list_ansatzes, make_ansatz
from kcut_hw.ansatz.mixer import mixer_generators
from kcut_hw.errors import InputError
from tests.oracles import dense_cut
from tests.reference import needs_reference, reference_graph, reference_rows, row_angles, row_id


@needs_reference
@pytest.mark.parametrize(
    "row", [row for row in reference_rows("fixed-angles") if row["graph"] == "wheel6"], ids=row_id
)
def test_tables_give_the_reference_values(row):
    ansatz = make_ansatz(int(row["k"]), row["encoding"], row["mixer"])
    cut = dense_cut(reference_graph("wheel6"), ansatz, row_angles(row))
    assert cut == pytest.approx(float(row["expected_cut"]), abs=1e-7)


@pytest.mark.parametrize("k", range(2, 17))
def test_every_mixer_keeps_the_used_levels_and_connects_them(k):
    for ansatz in list_ansatzes(k):
        levels = set(ansatz.encoding.levels.tolist())
        assert ansatz.encoding.k == k
        for flip in ansatz.mixer.flips:
            assert {level ^ flip.mask for level in levels if flip.acts_on(level)} <= levels
        if ansatz.mixer.per_vertex:
            assert nx.is_connected(nx.Graph(sum(mixer_generators(ansatz.mixer, ansatz.encoding))))


@pytest.mark.parametrize("k", range(2, 17))
def test_balanced_has_at_most_two_levels_a_colour(k):
    assert np.bincount(make_ansatz(k, "balanced").encoding.level_colours).max() <= 2


def test_defaults():
    names = [make_ansatz(5, name).name for name in (None, "less-than-k", "balanced", "one-hot")]
    assert names == ["subspace+lx", "less-than-k+x", "balanced+x", "one-hot+xy"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((3, "subspace", "x"), "These do: subspace with lx, grover-box, grover; less-than-k with x"),
        ((1,), "at least 2"),
        ((17,), "from 2 to 16"),
        ((9, "one-hot"), "from 2 to 8"),
        ((3, "subspce"), "Did you mean subspace"),
        ((3, [[0], [1], [1]]), "Level 1 stands twice"),
        ((3, [[0], [1]]), "2 colour classes, but k is 3"),
        ((3, None, QuantumCircuit(2)), "not this QuantumCircuit"),
        ((3, None, ["x"]), "operator 1 must be a matrix"),
        ((3, 5), "a list of levels for each colour"),
        ((3, [0, 1, 2]), "a list of levels for each colour"),
        ((3, QuantumCircuit(2)), "a list of levels for each colour"),
        ((2, [[0], ["1"]]), "A level is a whole number"),
    ],
)
def test_refusals_name_the_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        make_ansatz(*arguments)


@pytest.mark.parametrize(
    ("gammas", "betas"), [([1, 2], [1]), ([], []), ([np.nan], [1]), ("12", "12"), (1, 1)]
)
def test_bad_angles_are_refused(gammas, betas):
    with pytest.raises(InputError, match="gammas"):
        Angles(gammas, betas)


def test_a_ramp_follows_its_formula():
    found = kcut_hw.simulate([(0, 1, -4), (1, 2, 1)], 3, layers=3, ramp=0.6).angles
    assert (*found.gammas, *found.betas) == pytest.approx((0.1, 0.2, 0.3, 0.6, 0.4, 0.2))
