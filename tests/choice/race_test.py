"""Sparsified phase separators and the choice of an ansatz, against brute force, Aer and the fast engine's shots."""

import json
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import kcut_hw
from kcut_hw.ansatz.ansatz import Angles, make_ansatz
from kcut_hw.choice import race
from kcut_hw.choice.screening import best_first
from kcut_hw.choice.task import Candidate
from tests.devices import MadeUpBackend, lattice, line
from tests.noise.exact import QUICK, STOCK, mean_cut, noisy_distribution
from tests.oracles import dense_cut, random_graph
from tests.standin.harness import call, call_failing, call_json, set_profile
from tests.studies import enter, read_table, write_study

NOISY = MadeUpBackend(lattice(2, 5), error=0.015)


@pytest.mark.parametrize(
    ("k", "share", "options"),
    [
        (2, 0.4, {"layers": 3}), (3, 0.2, {"encoding": "less-than-k"}), (3, 0.5, {"fix_vertex": True, "layers": 2}),
        (3, 0.1, {"encoding": "one-hot"}), (4, 0.3, {"mixer": "grover-box", "profile": STOCK}),
        (5, 0.1, {"fix_vertex": True}),
    ],
)  # fmt: skip
def test_every_value_is_of_the_whole_graph(k, share, options, tmp_path):
    graph = random_graph(k, 5, density=1)
    result = kcut_hw.run(
        graph, k, backend=NOISY, keep_edges=share, engine="fast", out=tmp_path, **{"profile": QUICK} | options
    )
    record, found = result.record, result.to_dict()
    assert len(found["kept_edges"]) == round(10 * share)
    assert result.ideal.cut == pytest.approx(dense_cut(graph, result.ansatz, result.angles))
    exact = mean_cut(
        result.problem,
        record.compiled,
        noisy_distribution(record.compiled.native, record.calibration, readout=False),
    )
    assert result.predicted.cut == pytest.approx(
        exact, abs=4 * record.prediction.stderr + record.prediction.truncation + 1e-9
    )
    assert result.mitigated.cut == pytest.approx(
        exact, abs=4 * result.mitigated.stderr * result.optimum.value
    )
    used = {name for pair in found["kept_edges"] for name in pair} | {found["fixed_vertex"]}
    assert all((e["colours"] == [None]) == (e["vertex"] not in used) for e in found["readout"])
    assert (result.outside_share == 0) == result.ansatz.encoding.fills_qubits
    assert "kept_graph" in found["baselines"]
    assert any("NOT the paper's" in note for note in found["notes"])
    assert kcut_hw.collect(tmp_path).to_dict() == found


def test_the_angles_are_trained_on_the_whole_graph():
    graph = random_graph(4, 6, density=1)
    found = kcut_hw.predict(graph, 2, backend=NOISY, profile=QUICK, keep_edges=0.4)
    grid = product(np.linspace(0, 3, 25), np.linspace(-0.8, 0.8, 15))
    assert found.ideal.cut >= max(dense_cut(graph, found.ours[0].ansatz, Angles([g], [b])) for g, b in grid)


def test_auto_beats_the_full_ansatz_on_a_noisy_device_and_leaves_flags_alone(monkeypatch):
    graph, backend = kcut_hw.load_graph("complete:n=8,weights=uniform"), MadeUpBackend(line(18), error=0.01)
    found = kcut_hw.predict(graph, 3, backend=backend, profile="fast", auto=True).to_dict()
    full = [each["predicted"]["cut"] for each in found["chosen"]["tried"] if not each["kept"]]
    assert found["predicted"]["cut"] - found["random"]["cut"] > 1.5 * (max(full) - found["random"]["cut"])
    assert "the full ansatz" in found["chosen"]["why"]
    options = {"mixer": "x", "layers": 2, "keep_edges": 0.25, "ramp": 0.5}
    held = kcut_hw.compile_circuit(graph, 3, backend=backend, profile="fast", auto=True, **options).to_dict()
    assert (held["mixer"], len(held["kept_edges"]), held["betas"]) == ("x", 7, [0.5, 0.25])


def test_a_graph_with_more_vertices_than_the_chip_holds_and_equal_weights(tmp_path):
    graph = nx.random_regular_graph(3, 40, seed=1)
    result = kcut_hw.run(
        graph, 2, backend="fake_guadalupe", profile="fast", keep_edges="auto", engine="fast", out=tmp_path
    )
    assert result.mitigated.ratio == pytest.approx(result.predicted.ratio, abs=4 * result.mitigated.stderr)
    assert result.mitigated.cut > 32
    assert "does not fit" in result.record.chosen.why
    kcut_hw.write_report(tmp_path, tmp_path / "page.html")
    assert "The kept edges" in (tmp_path / "page.html").read_text()
    with pytest.raises(kcut_hw.InputError, match="smaller share"):
        kcut_hw.compile_circuit(graph, 2, backend="fake_guadalupe", profile="fast", keep_edges=0.8)


def test_the_same_words_find_the_paid_job_whatever_has_changed(service, monkeypatch):
    set_profile(effort=0.003)
    words = "run g.txt -k 2 --backend ibm_standin --profile p.toml --auto --shots 100 --yes"
    service.statuses = ["Completed"]
    first = call_json(words)
    service.devices["ibm_standin"].set_gate_error(0.1)
    monkeypatch.setattr(race, "Screening", None)
    assert (call_json(words), len(service.jobs)) == (first, 1)
    (folder,) = Path("runs").iterdir()
    stored = json.loads((folder / "run.json").read_text())["compiled"]["readout"]
    assert stored == [
        {key: entry[key] for key in ("vertex", "clbits", "colours")} for entry in first["readout"]
    ]
    assert "that range" in call(f"collect {folder}").stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--auto --gammas 1 --betas 1", "--auto"), ("--keep-edges 0", "above 0"), ("--keep-edges nan", "above 0"),
        ("--keep-edges most", "or auto"), ("--keep-edges 0.5 --mixer grover", "each vertex"),
        ("--ramp -1", "0 or more"),
        ("--ramp 1 --gammas 1 --betas 1", "--ramp"), ("--cvar 2", "at most 1"),
    ],
)  # fmt: skip
def test_bad_words_are_refused(words, cause):
    assert cause in call_failing(f"predict complete:n=3 -k 2 --backend fake_manila {words}", 2)


def test_a_study_takes_all_of_it(tmp_path, monkeypatch):
    enter(tmp_path, monkeypatch)
    set_profile(effort=0.003)
    write_study(
        ansatz=["auto", "subspace"],
        keep_edges=[0.67],
        ramp=[False, 0.6],
        cvar=[0.5],
        extrapolate=True,
        shots=1000,
    )
    assert "not the paper's" in call("study s.toml --out out --workers 0").stdout
    rows = read_table()
    assert [(row["status"], row["kept_edges"]) for row in rows] == [("done", "2")] * 4
    alone = kcut_hw.run(
        "g.txt",
        2,
        backend="fake_manila",
        profile="p.toml",
        auto=True,
        keep_edges=0.67,
        cvar=0.5,
        extrapolate=True,
        shots=1000,
    )
    assert (float(rows[0]["cvar_ratio"]), float(rows[0]["extrapolated_ratio"])) == (
        alone.cvar.ratio,
        alone.extrapolated.ratio,
    )
    assert call_json("study s.toml --dry-run")["cells"] == 4
    (line, *_) = (line for line in call("study s.toml --dry-run").stdout.splitlines() if " auto " in line)
    assert line.split()[-3:] == ["-", "-", "pending"]
    assert call("report out --out page.html").exit_code == 0
    assert "NOT the paper" in Path("page.html").read_text()


def test_leads_that_differ_in_their_last_bits_keep_their_order():
    one, other = (Candidate(make_ansatz(3), layers) for layers in (1, 2))
    assert best_first({one: 1.3, other: 1.3 + 1e-13}) == [one, other]
    assert best_first({one: 1.3, other: 1.3001}) == [other, one]
