"""Simulated studies in one process: the numbers, the shared work, and resuming."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest

import kcut_hw
from kcut_hw.transpile import routing
from kcut_hw.workflow.plan import noiseless
from kcut_hw.workflow.study import tasks
from tests.oracles import dense_cut
from tests.standin.harness import call, call_failing, call_json
from tests.studies import STUDY, read_states, read_table, stamp_cells, write_study

COLUMNS = (
    "graph,k,encoding,mixer,layers,backend,profile,noise_scale,seed,status,two_qubit_gates,ideal_ratio,raw_ratio,"
    "mitigated_ratio,mitigated_stderr,folder,"
)


def count_calls(monkeypatch, *places):
    calls = Counter()

    def counting(name, function):
        return lambda *args, **options: (calls.update([name]), function(*args, **options))[1]

    for module, name in places:
        monkeypatch.setattr(module, name, counting(name, getattr(module, name)))
    return calls


def break_sampling(monkeypatch, seed, error):
    def plan(request, *arguments, plan_cell=tasks.plan_cell):
        if request.seed == seed:
            raise error
        return plan_cell(request, *arguments)

    monkeypatch.setattr(tasks, "plan_cell", plan)


def test_a_cell_is_the_run_that_its_row_describes():
    write_study(layers=[1, 2], noise_scale=[0, 2], seeds=[5], shots=1000)
    assert call_json(STUDY)["done"] == 4
    assert Path("out/results.csv").read_text().startswith(COLUMNS)
    rows = read_table()
    assert [(row["layers"], row["noise_scale"]) for row in rows] == [
        (p, s) for p in "12" for s in ("0.0", "2.0")
    ]
    for row in rows:
        kept = kcut_hw.collect(Path("out", row["folder"]))
        ideal = dense_cut(kept.problem.graph, kept.ansatz, kept.angles) / 4
        assert float(row["ideal_ratio"]) == pytest.approx(ideal)
        is_near = abs(float(row["raw_ratio"]) - ideal) < 4 * float(row["raw_stderr"])
        assert is_near == (row["noise_scale"] == "0.0")
    options = {"backend": "fake_manila", "profile": "p.toml", "layers": 2, "noise_scale": 2, "seed": 5}
    alone = kcut_hw.run("g.txt", 2, shots=1000, **options)
    assert [float(rows[-1][key]) for key in ("two_qubit_gates", "mitigated_ratio", "mitigated_stderr")] == [
        alone.compilation.circuit.count_ops()["cx"], alone.mitigated.ratio, alone.mitigated.stderr,
    ]  # fmt: skip


def test_shared_work_is_done_once_and_kept_for_a_longer_list(monkeypatch):
    places = [(noiseless, "find_optimum"), (noiseless, "Trainer"), (tasks, "plan_cell")]
    calls = count_calls(monkeypatch, *places, (routing, "_ask_qiskit"))
    # At k=2 the two encodings coincide.
    write_study(ansatz=["subspace", "balanced"], noise_scale=[0.5, 1], seeds=[1, 2])
    call_json(STUDY)
    assert calls == {"find_optimum": 1, "Trainer": 1, "_ask_qiskit": 2, "plan_cell": 8}
    calls.clear()
    write_study(ansatz=["subspace", "balanced"], noise_scale=[0.5, 1, 2], seeds=[1, 2])
    assert call_json(STUDY)["done"] == 12
    assert calls == {"plan_cell": 4}


def test_a_study_that_grew_in_steps_gives_the_table_of_an_unbroken_one():
    small = {
        "graphs": ["complete:n=3,weights=uniform"],
        "k": [3],
        "backends": ["fake_guadalupe"],
        "engine": "fast",
    }
    Path("p.toml").write_text('base = "fast"\neffort = 0.001')
    write_study(**small, layers=[2])
    call_json(STUDY)
    first = stamp_cells()
    write_study(**small, layers=[1, 2])
    for out in ("out", "whole"):
        routing._RECENT.clear()
        call_json(f"{STUDY} --out {out}")
    assert Path("out/results.csv").read_bytes() == Path("whole/results.csv").read_bytes()
    assert first.items() < stamp_cells().items()


def test_a_cell_goes_by_the_content_of_its_graph_and_not_by_its_name():
    write_study()
    call_json(STUDY)
    first, (before,) = stamp_cells(), read_table()
    Path("g.txt").rename("renamed.txt")
    write_study(graphs=["renamed.txt"])
    call_json(STUDY)
    assert (stamp_cells(), read_table()) == (first, [before | {"graph": "renamed.txt"}])
    Path("renamed.txt").write_text("a b 3\nb c 2\nc d -1\n")
    assert "1 of the runs in out/cells" in call(STUDY).stderr
    assert (len(stamp_cells()), read_table()[0]["optimum"]) == (2, "5.0")


def test_cells_that_make_no_sense_are_skipped_and_a_failed_one_stops_no_other(monkeypatch):
    write_study(k=[2, 3], ansatz=["subspace+lx", "subspace+xy"], seeds=[1, 2])
    with monkeypatch.context() as patch:
        break_sampling(patch, 1, MemoryError("made up"))
        done = call(f"{STUDY} --json")
    assert (done.exit_code, json.loads(done.stdout)["failed"]) == (1, 1)
    statuses = [row["status"] for row in read_table()]
    assert statuses[:2] == ["failed: MemoryError: made up", "done"]
    assert statuses[2].startswith("skipped: The mixer xy does not go with subspace")
    assert statuses[4].startswith("skipped: The graph is too wide")
    assert call(STUDY).exit_code == 0
    assert read_states() == ["done"] * 2 + ["skipped"] * 6


def test_ctrl_c_leaves_a_true_table_and_the_way_to_go_on(monkeypatch):
    write_study(seeds=[1, 2, 3], noise_scale=[1])
    with monkeypatch.context() as patch:
        break_sampling(patch, 3, KeyboardInterrupt())
        done = call(STUDY)
    assert (done.exit_code, read_states()) == (130, ["done", "done", "pending"])
    assert "Run the same command" in done.stderr
    assert call_json(f"{STUDY} --dry-run")["simulations"] == 1


def test_what_is_derived_is_rebuilt_from_the_shots():
    write_study(seeds=[1, 2])
    call_json(STUDY)
    table, stamps = Path("out/results.csv").read_bytes(), stamp_cells()
    one, other = Path("out/cells").iterdir()
    for path in (one / "row.json", Path("out/study.json"), Path("out/results.csv")):
        path.write_text("{")
    (other / "shots.npz").unlink()
    shutil.rmtree("out/shared")
    assert "Run the study again" in call_failing("report out --out page.html", 1)
    call_json(STUDY)
    assert (Path("out/results.csv").read_bytes(), stamp_cells()) == (table, stamps)


def test_files_that_are_not_the_studys_own_are_never_overwritten():
    write_study()
    Path("out").mkdir()
    Path("out/results.csv").write_text("mine")
    assert "Choose another --out" in call_failing(STUDY, 2)
    Path("out/study.json").write_text('{"format": 2}')
    assert "Upgrade" in call_failing(STUDY, 1)
    assert Path("out/results.csv").read_text() == "mine"


def test_names_stay_text_in_the_table_and_the_terminal():
    names = ["=1+1.txt", "@sum.txt", "[red]x\x1b[2J,\n.txt"]
    for name in names:
        shutil.copy("g.txt", name)
    write_study(graphs=names)
    done = call(STUDY)
    assert [row["graph"] for row in read_table()] == ["'=1+1.txt", "'@sum.txt", "[red]x [2J, .txt"]
    assert r"[red]x\x1b[2J" in done.stdout
    assert "\x1b" not in done.output
