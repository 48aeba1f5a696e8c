import json
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from qiskit import qasm3, qpy

from kcut_hw.cli import main
from kcut_hw.transpile.native import read_circuit

INSPECT = {"vertices", "edges", "total_weight", "optimum"}
SIMULATE = INSPECT | {"gammas", "betas", "ideal", "random"}
COMPILE = {"gammas", "betas", "qubits", "two_qubit_gates", "two_qubit_depth", "readout"}
RUN = SIMULATE | COMPILE | {"raw", "mitigated", "postselected", "predicted", "best", "shots", "job_ids"}
DEVICE = "--backend fake_manila --profile fast"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.txt").write_text("a b 1\nb c 2\na c 1\n")
    (tmp_path / "bad.txt").write_text("a b 1\nb c heavy\n")


def call(command, **options):
    return CliRunner().invoke(main, command.split(), prog_name="kcut-hw", **options)


def call_json(command, **options):
    done = call(f"{command} --json", **options)
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def test_inspect_reads_standard_input():
    found = call_json("inspect - -k 2", input="a b 1\nb c 2\na c 1\n")
    assert found["optimum"] == {"value": 3, "proven": True, "upper_bound": 3}
    assert (found["vertices"], found["edges"], found["total_weight"]) == (3, 3, 4)


def test_simulate_trains_and_draws(tmp_path):
    found = call_json("simulate g.txt -k 3 -p 2 --landscape map.svg")
    assert found.keys() >= SIMULATE
    assert found["random"]["ratio"] == pytest.approx(2 / 3)
    assert 0.9 < found["ideal"]["ratio"] <= 1
    assert "<svg" in (tmp_path / "map.svg").read_text()


def test_both_circuit_files_hold_the_reported_circuit(tmp_path):
    found = call_json(f"compile g.txt -k 2 {DEVICE} --gammas -0.4 --betas 0.3 --out c.qpy")
    call_json(f"compile g.txt -k 2 {DEVICE} --gammas -0.4 --betas 0.3 --out c.qasm")
    assert found.keys() >= COMPILE
    with (tmp_path / "c.qpy").open("rb") as file:
        native = read_circuit(qpy.load(file)[0])
    assert (native.two_qubit_gates, len(native.qubits)) == (found["two_qubit_gates"], found["qubits"])
    assert read_circuit(qasm3.loads((tmp_path / "c.qasm").read_text())) == native


def test_collect_repeats_run():
    found = call_json(f"run g.txt -k 2 {DEVICE} --shots 300 --out r")
    assert found.keys() >= RUN
    assert found["best"]["colouring"].keys() == {"a", "b", "c"}
    assert call_json("collect r") == found
    report = call("collect r").stdout
    assert "SIMULATED" in report
    assert f"{found['mitigated']['ratio']:.4f} ± {found['mitigated']['stderr']:.4f}" in report


def test_labels_stay_text_in_the_terminal(tmp_path):
    (tmp_path / "odd.txt").write_text("[red]x[/red] y 1\ny :smile: 1\n")
    report = call(f"run odd.txt --format edgelist -k 2 {DEVICE} --shots 50 --out \x1b[2Jr").stdout
    assert all(text in report for text in ("[red]x[/red]", "\\x1b[2Jr", ":smile:"))
    assert "\x1b" not in report


def test_listings():
    fez = next(row for row in call_json("backends")["backends"] if row["name"] == "fake_fez")
    assert (fez["qubits"], fez["two_qubit_gate"]) == (156, "cz")
    assert "qiskit" in call("profiles").stdout


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"run missing.txt -k 3 {DEVICE}", "missing.txt"),
        (f"run bad.txt -k 3 {DEVICE}", "line 2"),
        (f"run g.txt -k 1 {DEVICE}", "at least 2"),
        ("run g.txt -k 3 --backend fake_fes", "Did you mean fake_fez"),
        (f"run g.txt -k 2 {DEVICE} -p 2 --gammas 1 --betas 1", "length 1, but p is 2"),
        (f"run g.txt -k 2 {DEVICE} --gammas 1,2 --betas 1", "differ in length"),
        (f"run g.txt -k 2 {DEVICE} --gammas 1", "both gammas and betas"),
        (f"run g.txt -k 2 {DEVICE} --gammas one --betas 1", "must be a list of numbers"),
        (f"run g.txt -k 3 {DEVICE}", "needs 6 qubits"),
        ("run g.txt -k 2 --backend fake_kyoto", "1 of the device's 127"),
        (f"run g.txt -k 2 {DEVICE} --shots 0", "shots"),
        (f"run g.txt -k 2 {DEVICE} --seed -1", "seed"),
        (f"run g.txt -k 2 {DEVICE} --out bad.txt", "not a folder"),
        ("run regular:n=30,d=3 -k 3 --backend fake_fez --engine aer", "of memory"),
        ("run regular:n=10,d=3 -k 3 --backend fake_fez --profile fast --engine aer", "--yes"),
        (f"compile g.txt -k 2 {DEVICE} --out c.txt", ".qpy, .qasm"),
        ("simulate g.txt -k 3 --mixer x", "These do"),
        ("simulate g.txt", "Missing option '-k'"),
        ("collect .", "not a run folder"),
    ],
)
def test_bad_input_gets_status_2_and_its_cause(tmp_path, command, cause):
    done = call(command)
    assert (done.exit_code, done.stdout) == (2, "")
    error = done.stderr[done.stderr.index("Error: ") :]
    assert cause in error
    assert len(error.splitlines()) <= 2
    assert not (tmp_path / "runs").exists()


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "kcut_hw", "run", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"qiskit", "numba", "numpy", "networkx", "pydantic", "rich"}


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("sim", "plain,simulate"),
        ("run g.txt --encoding le", "plain,less-than-k"),
        ("run g.txt --mixer l", "plain,lx"),
        ("resources g.txt --backend fake_fe", "plain,fake_fez"),
        ("compile g.txt --profile f", "plain,fast"),
        ("compile g.txt --profile mine", "file,mine"),
    ],
)
def test_shell_completion(typed, offered):
    shell = {"COMP_WORDS": f"kcut-hw {typed}", "COMP_CWORD": str(len(typed.split()))}
    assert call("", env={"_KCUT_HW_COMPLETE": "bash_complete", **shell}).stdout.split() == [offered]


def test_two_graphs_under_one_seed_get_independent_shots(tmp_path):
    """The circuits differ by a hair, so shared random numbers would give nearly the same shots."""
    (tmp_path / "h.txt").write_text("a b 1\nb c 2\na c 1.0001\n")
    for name in "gh":
        call_json(f"run {name}.txt -k 2 {DEVICE} --engine fast --shots 500 --out {name}")
    first, second = (np.load(tmp_path / name / "shots.npz")["shots"] for name in "gh")
    assert (first == second).all(axis=1).mean() < 0.5


@pytest.mark.parametrize(
    "words",
    [
        "simulate --landscape",
        f"resources {DEVICE} --out",
        f"run {DEVICE} --colouring",
        f"tune {DEVICE} --landscape",
    ],
)
def test_no_output_replaces_the_graph(words, tmp_path):
    (tmp_path / "g.csv").write_text("a,b,1\nb,c,2\n")
    done = call(f"{words} ./g.csv g.csv -k 2")
    assert (done.exit_code, "the graph is read from that file" in done.stderr) == (2, True)
    assert (tmp_path / "g.csv").read_text() == "a,b,1\nb,c,2\n"


def test_a_tuning_of_single_shots_is_refused():
    assert "--shots 10 or more" in call(f"tune g.txt -k 2 {DEVICE} --shots 1").stderr
