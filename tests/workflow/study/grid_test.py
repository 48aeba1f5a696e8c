"""The study file is checked first."""

import subprocess
import sys
from pathlib import Path

import pytest

from kcut_hw.workflow.study.file import KEYWORDS, read_study_file
from kcut_hw.workflow.study.grid import read_grid
from tests.standin.harness import call_failing, call_json
from tests.studies import STUDY, write_study

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"layer": [1]}, "Unknown key 'layer'. Did you mean layers?"),
        ({"ansatz": ["subspce+lx"]}, "ansatz: Unknown encoding 'subspce'. Did you mean subspace?"),
        ({"ansatz": ["subspace+groverbox"]}, "Did you mean grover-box"),
        ({"keep_edges": [[[0, 1]]]}, "A study takes shares or auto"),
        ({"backends": ["fake_fezz"]}, "Did you mean fake_fez"),
        ({"profiles": ["fastt"]}, "Did you mean fast"),
        ({"engine": "air"}, "Did you mean aer"),
        ({"graphs": ["regulr:n=4,d=3"]}, "Did you mean regular"),
        ({"graphs": ["absent.txt"]}, "absent.txt: No such file"),
        ({"k": ["3"]}, "k must be a whole number of at least 2, not '3'"),
        ({"k": [2, True]}, "at least 2, not True"),
        ({"k": [1]}, "k: "),
        ({"layers": [0]}, "layers: A value must be a whole number from 1"),
        ({"seeds": []}, "seeds: The list is empty"),
        ({"noise_scale": [-1]}, "noise_scale: A value must be a finite number of 0 or more, not -1"),
        ({"shots": [100, 200]}, "shots: A value must be a whole number from 1 to 10,000,000, not [100, 200]"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_wrong_key_or_value_is_named_before_any_work(change, message):
    write_study(**change)
    assert message in call_failing(STUDY, 2)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("k = [3]", "Missing: graphs, backends"),
        ("graphs = [\u201cg.txt\u201d]", "not curly ones"),
        (r'graphs = ["C:\Users\g.txt"]', "single quotes"),
        ("k = " + "[" * 100_000, "not valid TOML"),
        ("k = " + "9" * 5000, "not valid TOML"),
        ("#" * 500_001, "longer than the limit"),
        ('k = 2\nbackends = "fake_manila"\ngraphs = [{sorce = "g.txt"}]', "Did you mean source"),
        (
            'k = 2\nbackends = "fake_manila"\ngraphs = ["g.txt", {source = "complete:n=3", name = "g.txt"}]',
            "both called",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_is_no_study_is_refused_with_the_cause(text, message):
    Path("s.toml").write_text(text, encoding="utf-8")
    assert message in call_failing(STUDY, 2)


def test_too_many_cells_are_refused_before_the_heavy_libraries_load():
    write_study(seeds=list(range(10_001)), layers=list(range(1, 11)))
    command = [sys.executable, "-X", "importtime", "-m", "kcut_hw", *STUDY.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert "has 100,010 cells, and the limit is 100,000" in done.stderr
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"qiskit", "numba", "distributed"}


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved_and_wherever_it_is_read_from(codec):
    Path("my study").mkdir()
    Path("g.txt").rename("my study/Zoë 1.txt")
    Path("p.toml").rename("my study/p.toml")
    text = "# café\r\ngraphs = 'Zoë 1.txt'\r\n\r\nk = [3, 2, 3,]\r\nbackends = [' fake_manila']\r\nprofiles = 'p.toml'"
    Path("my study/s.toml").write_bytes(text.encode(codec))
    grid = read_grid(read_study_file("my study/s.toml"))
    assert (grid.axes["k"], grid.axes["backend"], grid.profiles["p.toml"].qiskit_level) == (
        (3, 2),
        ("fake_manila",),
        1,
    )
    assert grid.graphs["Zoë 1.txt"].weights.tolist() == [3, 1, -1]


def test_a_dry_run_lists_the_cells_and_their_shared_work_and_writes_nothing():
    write_study(k=[2, 3], layers=[1, 2], noise_scale=[0.5, 1], seeds=[1, 2])
    before = set(Path().iterdir())
    plan = call_json(f"{STUDY} --dry-run")
    assert set(Path().iterdir()) == before
    assert [plan[key] for key in ("cells", "optima", "trainings", "routings", "simulations")] == [
        16,
        1,
        1,
        2,
        8,
    ]
    assert plan["cpu_seconds"] > plan["qpu_seconds"] == 0
    assert all(("too wide" in row["status"]) == (row["k"] == 3) for row in plan["rows"])


def test_the_estimate_knows_that_a_sparse_graph_is_cheap_to_simulate():
    def estimate(graph):
        write_study(graphs=[graph], backends=["fake_fez"], engine="fast", shots=4000)
        return call_json(f"{STUDY} --dry-run")["cpu_seconds"]

    # Both have 24 qubits.
    assert 10 * estimate("grid:rows=2,cols=12") < estimate("complete:n=24")
    assert estimate("grid:rows=2,cols=24") < 3 * estimate("grid:rows=2,cols=12")


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/**/*.toml")), ids=lambda path: path.name)
def test_the_examples_are_valid(path):
    grid = read_grid(read_study_file(path))
    assert all(name.startswith("fake_") for name in grid.axes["backend"])


def test_the_manual_shows_the_example_and_names_every_key_and_column():
    page = (ROOT / "docs/studies.md").read_text(encoding="utf-8")
    assert (ROOT / "examples/noisy-study.toml").read_text().partition("\n")[2] in page
    write_study()
    names = [*KEYWORDS, "graphs", "k", "ansatz", "title", *call_json(f"{STUDY} --out o")["rows"][0]]
    assert [name for name in names if f"`{name}`" not in page] == []
