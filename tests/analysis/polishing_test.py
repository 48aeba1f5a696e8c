import csv

import numpy as np
import pytest

import kcut_hw
from kcut_hw.analysis.polishing import polish_shots
from kcut_hw.execution.job import Samples
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import Optimum
from kcut_hw.transpile.readout import VertexReadout
from tests.noise.exact import QUICK
from tests.oracles import build_graph


def test_the_best_polished_colouring_is_saved_under_the_users_labels(tmp_path):
    graph = build_graph([("=1+1", "007", 1), ("007", "a,b", 2), ("a,b", "=1+1", -1)])
    run = kcut_hw.run(graph, 2, backend="fake_manila", profile=QUICK, shots=200, out=tmp_path / "r")
    kcut_hw.collect(tmp_path / "r", colouring=tmp_path / "c.csv")
    _, *rows = csv.reader((tmp_path / "c.csv").open())
    assert [row[0] for row in rows] == ["'=1+1", "007", "a,b"]
    assert graph.cut(np.array([int(row[1]) for row in rows])) == run.polished.best.cut == 3
    assert run.polished.gain.cut == pytest.approx(run.polished.cut - run.polished.random_cut)


def test_the_polished_shots_come_from_every_twirl():
    """Whole twirls decide the result here, so the first few alone would give neither its mean nor its error."""
    graph = build_graph([("a", "b", 1), ("b", "c", 1), ("c", "d", 1), ("d", "a", 1)])
    readout = tuple(VertexReadout(name, (bit,), (0, 1)) for bit, name in enumerate(graph.names))
    # Local search leaves both as they are: the best cut, 4, and a local optimum of 2.
    shots = np.repeat([[0, 1, 0, 1]] * 5 + [[0, 0, 1, 1]] * 5, 20_000, axis=0) == 1
    samples = Samples(shots, (), np.zeros((0, 4), bool), (), 20_000)
    found = polish_shots(Problem(graph, 2), Optimum(4.0, True, 4.0, (0, 1, 0, 1)), readout, samples, 0)
    assert (found.cut, found.stderr) == pytest.approx((3, 1 / 3 / 4))
