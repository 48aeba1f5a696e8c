"""`analyse`, from the counts to the folder and its page."""

import gzip
import json
import re
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import kcut_hw
from tests.reference import REFERENCE, needs_reference
from tests.standin.harness import call, call_json

EDGES = [("a", "b", 2), ("b", "c", 1)]
READOUT = [
    {"vertex": "c", "clbits": [0], "qubits": [4], "colours": [0, 1]},
    {"vertex": "a", "clbits": [1], "qubits": [0], "colours": [0, 1]},
    {"vertex": "b", "clbits": [3], "qubits": [2], "colours": [0, 1]},
]
# Their cuts are 3, 2 and 0.
COUNTS = {"1000": 50, "0110": 30, "0000": 20}
MATRICES = [[[0.99, 0.05], [0.01, 0.95]], None, [[0.9, 0.2], [0.1, 0.8]], None, [[0.97, 0.0], [0.03, 1.0]]]
SHERBROOKE = REFERENCE / "hardware" / "sherbrooke40"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def analyse(counts=COUNTS, readout=READOUT, **options):
    return kcut_hw.analyse(EDGES, 2, counts, readout=readout, **options)


def invert_whole_readout(matrices):
    """Give the mitigated cut of `COUNTS`, from the confusion matrix over the strings of b, a and c."""
    measured = np.bincount([0b100, 0b010, 0b000], [0.5, 0.3, 0.2], 8)
    true = np.linalg.solve(np.kron(np.kron(matrices[2], matrices[0]), matrices[4]), measured)
    b, a, c = np.indices((2, 2, 2)).reshape(3, -1)
    return true @ (2 * (a != b) + (b != c))


def test_the_command_gives_a_folder_that_collect_and_report_take():
    Path("path.txt").write_text("a b 2\nb c 1")
    Path("counts.json").write_text(json.dumps(COUNTS))
    Path("readout.json").write_text(json.dumps({"readout": READOUT}))
    words = "path.txt -k 2 --counts counts.json --readout readout.json --cvar 0.6 --out mine"
    found = call_json(f"analyse {words}")
    assert (found["raw"]["cut"], found["cvar"]["cut"]) == pytest.approx((2.1, 17 / 6))
    assert found["raw"]["stderr"] == pytest.approx(np.repeat([3, 2, 0], [50, 30, 20]).std(ddof=1) / 30)
    keys = ("source", "simulated", "hardware", "mitigated", "shots")
    assert [found[key] for key in keys] == ["supplied", False, False, None, 100]
    assert found["readout"] == sorted(READOUT, key=lambda entry: entry["vertex"])
    assert call_json(f"analyze {words}") == call_json("collect mine") == found
    assert "supplied" in call("collect mine").stdout
    kcut_hw.write_report("mine", "page.html")
    assert "path.txt" in Path("page.html").read_text()


def test_the_folder_is_named_by_content():
    first = analyse()
    assert analyse({"0x0": 20, "01 10": 30, 8: 50}, READOUT[::-1]).folder == first.folder
    others = [analyse({**COUNTS, "0000": 21}), analyse(cvar=0.5), analyse(calibration=MATRICES)]
    assert len({result.folder for result in (first, *others)}) == 4
    with pytest.raises(kcut_hw.InputError, match="another run"):
        analyse(cvar=0.5, out=first.folder)


def test_lost_or_foreign_shots_are_refused_and_analysing_again_mends_them():
    first, other = analyse(calibration=MATRICES), analyse()
    shots = first.folder / "shots.npz"
    for harm in (
        shots.unlink,
        lambda: shots.write_text("x"),
        lambda: shutil.copy(other.folder / shots.name, shots),
    ):
        harm()
        with pytest.raises(kcut_hw.KcutError, match="nalyse the counts again"):
            kcut_hw.collect(first.folder)
        analyse(calibration=MATRICES)
        assert kcut_hw.collect(first.folder).to_dict() == first.to_dict()


def test_the_polished_shots_stand_for_all_though_counts_are_grouped():
    # Local search cannot leave the first colouring of this ring, which cuts 2 of 4.
    readout = [{"vertex": v, "clbits": [v], "colours": [0, 1]} for v in range(4)]
    ring = [(0, 1), (1, 2), (2, 3), (3, 0)]
    found = kcut_hw.analyse(ring, 2, {"0011": 25_000, "0101": 25_000}, readout=readout)
    assert found.polished.cut == pytest.approx(3, abs=0.03)
    assert set(found.best.colouring) == {0, 1, 2, 3}


def test_mthrees_object_and_its_file_mitigate_alike():
    mitigator = pytest.importorskip("mthree").M3Mitigation()
    mitigator.cals_from_matrices([matrix and np.array(matrix, np.float32) for matrix in MATRICES])
    mitigator.cals_to_file("m3.json")
    found = analyse(calibration=mitigator)
    assert found.mitigated.cut == pytest.approx(invert_whole_readout(MATRICES), abs=1e-5)
    assert "leaves out the scatter of the calibration" in found.notes[0]
    assert analyse(calibration="m3.json").folder == found.folder


def test_a_backend_gives_the_readout_errors_that_it_reports():
    backend = FakeManilaV2()
    matrices = []
    for qubit in map(backend.properties().qubit_property, range(5)):
        up, down = qubit["prob_meas1_prep0"][0], qubit["prob_meas0_prep1"][0]
        matrices.append([[1 - up, down], [up, 1 - down]])
    for source in (backend, "fake_manila"):
        assert analyse(calibration=source).mitigated.cut == pytest.approx(
            invert_whole_readout(matrices), abs=1e-5
        )


def test_a_real_device_is_only_asked_for_its_readout_errors(service):
    found = analyse(calibration="ibm_standin")
    assert found.raw.cut < found.mitigated.cut < 3
    assert not service.jobs


def test_the_counts_of_a_run_give_its_numbers_again():
    ran = kcut_hw.run("complete:n=2", 3, backend="fake_manila", profile="fast", shots=300)
    shots = np.load(ran.folder / "shots.npz")["shots"]
    counts = Counter("".join(map(str, row[::-1])) for row in shots.astype(int))
    found = kcut_hw.analyse("complete:n=2", 3, counts, readout=ran.compilation, calibration="fake_manila")
    for name in ("raw", "postselected"):
        assert vars(getattr(found, name)) == pytest.approx(vars(getattr(ran, name)))
    assert found.outside_share == ran.outside_share
    assert found.mitigated.ratio == pytest.approx(ran.mitigated.ratio, abs=3 * ran.mitigated.stderr)
    built = kcut_hw.build("complete:n=2", 3)
    assert kcut_hw.analyse("complete:n=2", 3, {"0100": 1}, readout=built).raw.cut == 1


def change_entry(**changes):
    return [{**READOUT[0], **changes}, *READOUT[1:]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"readout": change_entry(vertex="x")}, "that the graph lacks: x"),
        ({"readout": change_entry(clbits=[-1])}, "classical bit -1"),
        ({"readout": change_entry(qubits=[1, 2])}, r"the qubits \[1, 2\]"),
        ({"readout": [{"vertex": v, "clbits": [], "colours": [0]} for v in "abc"]}, "no vertex"),
        ({"readout": change_entry(qubits=None), "calibration": MATRICES}, "needs `qubits`"),
        ({"readout": change_entry(qubits=[3]), "calibration": MATRICES}, "for the qubits 3"),
        ({"calibration": GenericBackendV2(3, seed=0)}, "for the qubits 4"),
        ({"calibration": AerSimulator()}, "for the qubits 0, 2, 4"),
        ({"calibration": [matrix and np.transpose(matrix) for matrix in MATRICES]}, "columns add up to 1"),
        ({"calibration": "fake_manilla"}, "Did you mean fake_manila"),
        ({"calibration": "least-busy"}, "the device that took the shots"),
        ({"calibration": "missing.json"}, "Cannot read missing.json"),
        ({"counts": {"100": 1}}, "a width of 4"),
    ],
)
def test_what_does_not_fit_is_refused_before_a_folder_is_made(options, message):
    with pytest.raises(kcut_hw.InputError, match=message):
        analyse(**options)
    assert not any(Path().iterdir())


@pytest.mark.parametrize(
    "wrong", [QuantumCircuit(2), {"a": 1}, object(), b"x"], ids=lambda x: type(x).__name__
)
def test_any_argument_of_a_wrong_type_is_an_input_error(wrong):
    right = {"graph": EDGES, "k": 2, "counts": COUNTS, "readout": READOUT}
    for keyword in (*right, "calibration", "cvar", "out", "name", "progress"):
        with pytest.raises(kcut_hw.InputError):
            kcut_hw.analyse(**right | {keyword: wrong})


@needs_reference
def test_the_manuals_example_gives_the_figures_of_ibm_sherbrooke():
    """The data is by Barron and others, arXiv:2312.00733. Here it is laid out as they published it."""
    readout = json.loads((SHERBROOKE / "readout.json").read_text())
    graph = {
        "Original graph": np.loadtxt(SHERBROOKE / "graph.edgelist", int).tolist(),
        "SAT mapping": {entry["vertex"]: 39 - entry["clbits"][0] for entry in readout},
    }
    Path("graph_7layers_8seed.json").write_text(json.dumps(graph))
    Path("counts_1.json").write_bytes(gzip.decompress((SHERBROOKE / "counts.json.gz").read_bytes()))
    shutil.copy(SHERBROOKE / "m3_calibration.json", "m3_cals_ibm_sherbrooke.json")
    page = (Path(__file__).parents[2] / "docs" / "own-counts.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    found = names["result"]
    assert names["readout"] == readout
    assert (found.random.cut, found.optimum.value, found.best.cut, found.shots) == (30, 56, 54, 100_000)
    figures = [found.raw.cut, 56 * found.raw.stderr, found.mitigated.cut, found.cvar.cut]
    assert figures == pytest.approx([35.179, 0.013, 35.580, 42.319], abs=5e-4)
    assert [figure for figure in figures if f"{figure:.3f}" not in page] == []
    assert "bit order" not in " ".join(found.notes)


@needs_reference
@pytest.mark.parametrize(("clbits", "cut"), [(range(40), 30.13), (range(39, -1, -1), 30.26)])
def test_both_wrong_labellings_of_ibm_sherbrooke_draw_the_warning(clbits, cut, caplog):
    readout = [{"vertex": v, "clbits": [clbit], "colours": [0, 1]} for v, clbit in enumerate(clbits)]
    found = kcut_hw.analyse(SHERBROOKE / "graph.edgelist", 2, SHERBROOKE / "counts.json.gz", readout=readout)
    assert found.raw.cut == pytest.approx(cut, abs=5e-3)
    assert "The likely cause is a wrong bit order" in found.notes[0]
    assert found.notes[0] in caplog.text
