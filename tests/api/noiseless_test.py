"""The best colouring's file, and the warning for angles that do worse than guessing."""

import csv
import json
from itertools import product

import pytest

import kcut_hw
from tests.standin.harness import call

GRAPH = "complete:n=7,weights=uniform"


def read_cut(path, graph):
    colours = {row["vertex"]: row["colour"] for row in csv.DictReader(path.read_text().splitlines())}
    return cut(graph, [colours[name] for name in graph.names])


def cut(graph, colours):
    return sum(
        weight for (u, v), weight in zip(graph.edges, graph.weights, strict=True) if colours[u] != colours[v]
    )


def test_inspect_saves_a_best_colouring(tmp_path):
    graph = kcut_hw.load_graph(GRAPH)
    assert call(f"inspect {GRAPH} -k 3 --colouring {tmp_path}/best.csv").exit_code == 0
    best = max(cut(graph, colours) for colours in product(range(3), repeat=graph.order))
    assert read_cut(tmp_path / "best.csv", graph) == pytest.approx(best)


def test_a_run_says_so_when_it_saves_a_worse_colouring_than_is_known(tmp_path):
    source = "regular:n=60,d=5,weights=uniform"
    words = f"--backend fake_manila --profile fast --keep-edges 0.01 --shots 1 --out {tmp_path}/r"
    done = call(f"run {source} -k 2 {words} --colouring {tmp_path}/own.csv --json")
    assert (
        read_cut(tmp_path / "own.csv", kcut_hw.load_graph(source))
        < kcut_hw.collect(tmp_path / "r").optimum.value
    )
    assert "inspect --colouring" in done.stderr


@pytest.mark.parametrize(
    ("words", "is_bad"),
    [
        ("--ramp 0.6", True),
        ("--ramp 0.1", False),
        ("--gammas 0.5 --betas -0.2", None),
        ("--gammas 0 --betas 0", False),
    ],
)
def test_angles_below_random_colouring_draw_a_warning(words, is_bad):
    done = call(f"simulate {GRAPH} -k 3 {words} --json")
    found = json.loads(done.stdout)
    is_below = found["ideal"]["cut"] < found["random"]["cut"] - 1e-9
    assert is_bad in (None, is_below)
    assert ("of random colouring" in done.stderr) == is_below
