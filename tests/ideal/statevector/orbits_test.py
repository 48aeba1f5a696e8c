import itertools

import numpy as np
import pytest

from kcut_hw.ideal.palette import Palette
from kcut_hw.ideal.statevector.orbits import count_orbits, list_orbits


def test_ten_vertices_have_bells_number_of_partitions():
    assert count_orbits(Palette(np.full(16, 1 / 16), np.zeros(16, int)), 10) == 115_975


@pytest.mark.parametrize("sizes", [(1, 1), (1, 2, 3), (2, 1, 2, 1), (1, 1, 1, 5)])
def test_orbits_match_brute_force(sizes):
    shares, colours = np.divide(sizes, sum(sizes)), range(len(sizes))
    group = [move for move in itertools.permutations(colours) if (shares[list(move)] == shares).all()]
    masses = {}
    for colouring in itertools.product(colours, repeat=5):
        least = min(tuple(move[colour] for colour in colouring) for move in group)
        masses[least] = masses.get(least, 0) + shares[list(colouring)].prod()
    assert count_orbits(Palette(shares, np.array(sizes)), 5) == len(masses)
    assert np.sort(list_orbits(Palette(shares, np.array(sizes)), 5).probabilities) == pytest.approx(
        sorted(masses.values())
    )
