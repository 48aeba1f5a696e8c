import json
import shutil
from pathlib import Path

import networkx as nx
import pytest

import kcut_hw
from tests.devices import MadeUpBackend, lattice, line

TRIANGLE = [("a", "b", 1), ("b", "c", 2), ("a", "c", 1)]
SMALL = {"backend": "fake_manila", "profile": "fast", "shots": 200, "gammas": [0.4], "betas": [0.3]}


def test_m3_removes_the_readout_bias_of_twenty_qubits(tmp_path):
    backend = MadeUpBackend(lattice(4, 5), error=0, readout=0.06)
    result = kcut_hw.run(
        "regular:n=10,d=3,seed=2",
        3,
        backend=backend,
        profile="fast",
        shots=20_000,
        engine="aer",
        out=tmp_path,
    )
    assert result.compilation.compiled.cost.qubits == 20
    assert result.ideal.ratio - result.raw.ratio > 15 * result.raw.stderr
    assert abs(result.mitigated.ratio - result.ideal.ratio) < 3 * result.mitigated.stderr


def test_no_noise_gives_the_ideal(tmp_path):
    result = kcut_hw.run(
        TRIANGLE, 3, backend="fake_guadalupe", profile="fast", layers=2, noise_scale=0, out=tmp_path
    )
    assert result.outside_share == 0
    assert abs(result.raw.ratio - result.ideal.ratio) < 3 * result.raw.stderr


def test_the_seed_fixes_the_output(tmp_path):
    first, again, other = (
        kcut_hw.run(TRIANGLE, 2, seed=seed, out=tmp_path / str(n), **SMALL).to_dict()
        for n, seed in enumerate((1, 1, 2))
    )
    assert first == again
    assert first["raw"] != other["raw"]


def test_the_users_own_labels_come_back(tmp_path):
    graph = nx.Graph([((0, "x"), 7), (7, 2.5)])
    graph.add_node("alone")
    result = kcut_hw.run(graph, 2, out=tmp_path, **SMALL)
    assert list(result.best.colouring) == list(graph)
    assert list(kcut_hw.collect(tmp_path).best.colouring) == [(0, "x"), 7, "2.5", "alone"]
    assert result.best.cut == 2


def test_an_interrupted_simulation_is_finished_with_the_same_shots(tmp_path):
    def interrupt(stage, done, total):
        if stage.startswith("Sampling"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        kcut_hw.run(TRIANGLE, 2, out=tmp_path / "cut", progress=interrupt, **SMALL)
    whole = kcut_hw.run(TRIANGLE, 2, out=tmp_path / "whole", **SMALL)
    assert kcut_hw.collect(tmp_path / "cut").to_dict() == whole.to_dict()


def test_a_folder_is_picked_up_by_its_own_request_and_refused_to_any_other(tmp_path):
    kcut_hw.run(TRIANGLE, 2, out=tmp_path, **SMALL)
    before = {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in tmp_path.glob("[!.]*")}
    kcut_hw.run(TRIANGLE, 2, out=tmp_path, **SMALL)
    for change in ({"seed": 1}, {"shots": 201}, {"betas": [0.2]}, {"backend": MadeUpBackend(line(3))}):
        with pytest.raises(kcut_hw.InputError, match="holds another run"):
            kcut_hw.run(TRIANGLE, 2, out=tmp_path, **SMALL | change)
    assert before == {
        path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in tmp_path.glob("[!.]*")
    }


@pytest.mark.parametrize("name", ["run.json", "shots.npz"])
def test_a_damaged_file_is_named_and_left_alone(tmp_path, name):
    kcut_hw.run(TRIANGLE, 2, out=tmp_path, **SMALL)
    half = (tmp_path / name).read_bytes()[:500]
    (tmp_path / name).write_bytes(half)
    with pytest.raises(kcut_hw.KcutError, match=f"{name} is damaged"):
        kcut_hw.collect(tmp_path)
    assert (tmp_path / name).read_bytes() == half


@pytest.mark.parametrize(
    "sample", sorted((Path(__file__).parents[1] / "samples").glob("run-*")), ids=lambda p: p.name
)
def test_folders_of_every_format_give_their_stored_numbers(tmp_path, sample):
    stored = json.loads((sample / "result.json").read_text())
    shutil.copytree(sample, tmp_path / "run", ignore=shutil.ignore_patterns("*.qpy", "result.json"))
    found = kcut_hw.collect(tmp_path / "run").to_dict()
    assert found["fixed_vertex"] is None or kcut_hw.collect(tmp_path / "run").ansatz.fix_vertex
    assert found["polished"]["cut"] >= found["raw"]["cut"] <= found["baselines"]["local_search"]["cut"]
    stored.pop("mitigation", None)
    assert_holds(found, stored)


def assert_holds(found, stored, key=None):
    """Later releases may add keys. M3 works in single precision, and any other number may move in its last bits."""
    if isinstance(stored, dict):
        for name, value in stored.items():
            assert_holds(found[name], value, key or name)
    elif key == "readout" and isinstance(stored, list):
        for entries in zip(found, stored, strict=True):
            assert_holds(*entries, key)
    elif isinstance(stored, float):
        assert found == pytest.approx(stored, abs=1e-5 if key in ("mitigated", "lead_kept") else 1e-12), key
    else:
        assert found == stored, key
