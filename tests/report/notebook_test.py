"""Every result in a notebook: its repr, its HTML, its frame and its figures."""

import pickle
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import kcut_hw
from tests.noise.exact import QUICK

HOSTILE = "<b>$a$</b>"
GRAPH = [(HOSTILE, "b", 1), ("b", "c", 2), (HOSTILE, "c", 1.5), ("c", "d", 1), (HOSTILE, "d", 0.5)]
DEVICE = {"backend": "fake_manila", "profile": QUICK}
# For each result, one of its figures, and a column of its frame.
EXPECTED = {
    "inspect": ("colouring", "estimate"),
    "simulate": ("landscape", "ratio"),
    "build": ("circuit", "vertex"),
    "compile_circuit": ("device", "qubits"),
    "predict": ("device", "stderr"),
    "resources": ("gates-1", "ideal_ratio"),
    "run": ("cuts", "cut"),
    "tune": ("climb", "round"),
    "run_study": (None, "mitigated_ratio"),
    "submit": (None, "status"),
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    found = {"inspect": kcut_hw.inspect(GRAPH, 2)}
    found |= {name: getattr(kcut_hw, name)(GRAPH, 2, fix_vertex=True) for name in ("simulate", "build")}
    for name in ("compile_circuit", "predict", "resources"):
        found[name] = getattr(kcut_hw, name)(GRAPH, 2, fix_vertex=True, **DEVICE)
    job = {"shots": 50, "engine": "fast", "name": HOSTILE, **DEVICE}
    found |= {name: getattr(kcut_hw, name)(GRAPH, 2, out=folder / "r", **job) for name in ("run", "submit")}
    found["tune"] = kcut_hw.tune(GRAPH, 2, rounds=1, out=folder / "t", **job)
    lines = [
        'graphs = "complete:n=3"',
        "k = 2",
        'backends = "fake_manila"',
        'profiles = "fast"',
        "shots = 20",
    ]
    (folder / "s.toml").write_text("\n".join([*lines, "noise_scale = [1, 2]", f"title = '{HOSTILE}'"]))
    found["run_study"] = kcut_hw.run_study(folder / "s.toml", folder / "s", workers=0)
    return found


def list_tags(html):
    tags, parser = set(), HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.add(tag)
    parser.feed(html)
    return tags


@pytest.mark.parametrize("name", EXPECTED)
def test_a_result_has_a_short_repr_a_safe_table_a_frame_and_figures(results, name):
    result, (figure, column) = results[name], EXPECTED[name]
    assert repr(result) == str(result)
    assert len(repr(result)) < 320
    assert (
        {"table", "td"}
        <= list_tags(result._repr_html_())
        <= {"div", "table", "caption", "thead", "tbody", "tr", "th", "td"}
    )
    assert result.to_frame()[column].size
    if figure:
        drawn = result.figure(figure)
        assert isinstance(drawn, Figure)
        assert drawn._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(kcut_hw.InputError, match=figure or "figure"):
        result.figure("pie")


def test_frames_hold_the_results_own_numbers(results):
    run, tuning, study = results["run"], results["tune"], results["run_study"]
    estimates = run.to_frame().set_index("estimate")
    assert tuple(estimates.loc["mitigated"]) == (run.mitigated.cut, run.mitigated.ratio, run.mitigated.stderr)
    assert estimates.ratio["local_search"] == run.baselines["local_search"].ratio
    assert list(tuning.to_frame().cut) == [reading.cut for reading in tuning.rounds[0].readings]
    assert list(study.to_frame().raw_ratio) == [row.numbers.raw_ratio for row in study.rows]
    assert list(results["resources"].to_frame().mixer) == [row.mixer for row in results["resources"].rows]


def test_a_repr_says_that_shots_are_simulated_and_a_long_study_stays_short(results):
    assert "source='simulated'" in repr(pickle.loads(pickle.dumps(results["run"])))
    study = results["run_study"]
    long = study.model_copy(update={"rows": study.rows * 200})
    assert repr(long) == "Study(cells=400, done=400)"
    assert long._repr_html_().count("<tr>") < 30


def test_each_result_has_the_attributes_that_the_reference_lists(results):
    page = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
    rows = re.findall(
        r"^\| `(\w+)` \| (.*) \|$", page.partition("## Results")[2].partition("## Errors")[0], re.MULTILINE
    )
    assert len(rows) == len(results) - 1
    for name, text in rows:
        assert [word for word in re.findall(r"`(\w+)`", text) if not hasattr(results[name], word)] == []
