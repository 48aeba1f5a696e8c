"""The climb of `tune`, on a dense simulation with made-up shot noise."""

import numpy as np
import pytest

import kcut_hw
from kcut_hw.analysis import ascent
from kcut_hw.ansatz.ansatz import Angles, make_ansatz
from tests.oracles import dense_cut

GRAPH, ERROR = "complete:n=4,weights=uniform", 0.035


@pytest.mark.parametrize(("layers", "rounds"), [(1, 1), (2, 5)])
@pytest.mark.parametrize("factors", [(0.5, 0.5), (1.4, 0.6), (1.3, 1.3)])
def test_the_guess_climbs_from_any_side_and_does_not_leap_away(layers, rounds, factors):
    graph, best = kcut_hw.load_graph(GRAPH), kcut_hw.simulate(GRAPH, 2, layers=layers)

    def share(point):
        cut = dense_cut(graph, make_ansatz(2), Angles(*point.tolist()))
        return (cut - best.random.cut) / (best.ideal.cut - best.random.cut)

    natural = np.array([[0.8], [0.3]])
    ends = []
    after_four = []
    for rng in map(np.random.default_rng, range(4)):
        centre = np.array([best.angles.gammas, best.angles.betas]) * np.array(factors)[:, None]
        previous, done, centres = None, [], []
        for _ in range(rounds):
            points = ascent.design_round(centre, previous, natural, rng)
            values = rng.normal([share(point) for point in points], ERROR)
            done.append(ascent.Measured(points, values, np.full(len(points), ERROR)))
            previous, centre = centre, ascent.find_peak(done, centre, natural, 0, rng)
            centres.append(centre)
        ends.append(share(centre))
        after_four.append(share(centres[:4][-1]))
    assert min(ends) > 0.9
    # From half the best angles at p=2, the way leads along a narrow ridge that rises by less than the noise in one
    # step. After four rounds, one seed in six is still on it.
    assert min(after_four) > 0.85
    assert np.mean(after_four) > 0.95
