"""What pages say about runs, and the files that `report` writes."""

import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

import kcut_hw
from kcut_hw.analysis.score import Score
from kcut_hw.api.reporting import read_page
from kcut_hw.cli import main
from kcut_hw.report.figures.chart import render_chart
from kcut_hw.report.pages.run import make_run_page
from kcut_hw.report.pages.runs import make_runs_page
from kcut_hw.report.summary.run import summarise_run
from tests.report.subjects import FILE_NAME, SHOWN_LABELS, Markup, read_shots
from tests.standin.harness import SUBMIT, call, call_failing, call_json
from tests.studies import read_table

STANDIN = Path(__file__).parents[1] / "samples/run-format-1-standin"


def draw(page, name):
    figure = Figure()
    next(chart for chart in page.charts if chart.name == name).draw(figure)
    return figure.axes[0]


def page_of(result):
    return make_run_page(result, read_shots(result))


def test_the_bars_show_the_runs_numbers(result):
    page = page_of(result)
    scores = (result.ideal, result.predicted, result.mitigated, result.raw, result.postselected)
    bars = draw(page, "ratios").patches
    assert [bar.get_y() for bar in bars] == [1.5 / 4] * 5
    assert [bar.get_y() + bar.get_height() for bar in bars] == pytest.approx([s.ratio for s in scores])
    means = [
        sum(round(b.get_center()[0]) * b.get_height() for b in bars) for bars in draw(page, "cuts").containers
    ]
    assert means == [pytest.approx(1.5, abs=0.03), pytest.approx(result.raw.cut)]


def test_the_device_map_marks_the_qubits_that_were_used(result):
    marked = [int(text.get_text()) for text in draw(page_of(result), "device").texts]
    circuit = result.compilation.circuit
    assert set(marked) == {circuit.find_bit(qubit).index for step in circuit.data for qubit in step.qubits}


def test_the_losses_lead_from_the_ideal_to_what_was_sampled(result):
    steps = {step.label: step.value for step in summarise_run(result).losses}
    assert steps["ideal"] + steps["gates"] + steps["idling"] == pytest.approx(
        result.predicted.ratio, abs=0.003
    )
    assert max(steps["gates"], steps["readout"]) < 0 < steps["mitigation"]
    assert abs(steps["unexplained"]) < 4 * result.raw.stderr


@pytest.mark.parametrize(("ratio", "words"), [(0.4, ", above"), (0.39, "within two"), (0.35, ", below")])
def test_the_answer_claims_no_lead_that_the_errors_hide(result, ratio, words):
    answer = page_of(replace(result, mitigated=Score(4 * ratio, ratio, 0.01))).answer
    assert answer.startswith("On a simulation of fake_manila with errors")
    assert words in answer


def test_a_stand_in_is_not_called_hardware():
    page = read_page([STANDIN])
    assert page.answer.startswith("On a stand-in for")
    assert list(dict(page.sources)) == ["Stand-in"]
    assert ["not hardware" in chart.stamp for chart in page.charts] == [True] * 5


def test_runs_that_the_errors_cannot_tell_apart_tie(result):
    runs = [replace(result, mitigated=Score(4 * ratio, ratio, 0.01)) for ratio in (0.6, 0.7, 0.68)]
    answer = make_runs_page(runs, []).answer
    assert answer.startswith("Of 3 runs, run 2 has")
    assert answer.endswith("ties within the errors with run 3.")


def test_the_command_and_profile_on_the_page_repeat_the_run(result, inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    listings = page_of(result).sections[-1].listings
    shutil.copy(inputs / FILE_NAME, FILE_NAME)
    Path("profile.toml").write_text("\n".join(listings["Profile (profile.toml)"]))
    done = CliRunner().invoke(main, [*shlex.split(listings["Command"][0])[1:], "--out", "again"])
    assert done.exit_code == 0, done.output
    assert kcut_hw.collect("again").mitigated == result.mitigated
    assert "\x1b" not in done.output
    assert FILE_NAME in done.stderr


def test_figures_are_files_of_each_format_and_the_folder_is_only_read(result, tmp_path):
    before = {path: path.read_bytes() for path in result.folder.iterdir()}
    formats = "--figure-format svg --figure-format PDF --figure-format png"
    written = call_json(f"report {result.folder} --out {tmp_path}/p.html --figures {tmp_path}/f {formats}")
    magic = {".png": b"\x89PNG", ".svg": b"<?xml", ".pdf": b"%PDF"}
    assert len(written["figures"]) == 15
    assert all(path.read_bytes().startswith(magic[path.suffix]) for path in map(Path, written["figures"]))
    assert before == {path: path.read_bytes() for path in result.folder.iterdir()}
    for name, label in (
        ("ratios", "approximation ratio"),
        ("cuts", "cut value"),
        ("device", "readout error"),
    ):
        text = " ".join(ElementTree.parse(tmp_path / f"f/{name}.svg").getroot().itertext())
        assert label in text
        assert "simulated" in text


@pytest.mark.filterwarnings("error")
def test_labels_stay_text_in_a_figure_whatever_the_users_own_style(result):
    chart = next(chart for chart in page_of(result).charts if chart.name == "colouring")
    with matplotlib.rc_context({"text.usetex": True}):
        svg = render_chart(chart, "svg")
    assert svg == render_chart(chart, "svg")
    assert set(SHOWN_LABELS[:3]) < set(ElementTree.fromstring(svg).itertext())


def test_a_result_is_a_table_in_jupyter(result):
    shown = Markup(result._repr_html_())
    assert shown.tags == {"div", "table", "caption", "thead", "tbody", "tr", "th", "td"}
    assert shown.texts[0].startswith(FILE_NAME)
    assert "SIMULATED" in shown.texts[0]
    assert any("errors times 2" in text for text in shown.texts)
    cut, ratio = shown.texts[shown.texts.index("mitigated") + 1 :][:2]
    assert Score(float(cut), *map(float, ratio.split("±"))) == Score(
        *(pytest.approx(v, abs=1e-4) for v in vars(result.mitigated).values())
    )


def test_a_cell_of_a_study_is_reported_as_a_run_with_a_prediction(study_folder):
    row = read_table(study_folder)[0]
    page = read_page([study_folder / row["folder"]])
    ratios = {line["estimate"]: line["ratio"].value for line in page.sections[0].table.rows}
    assert ratios["mitigated"] == float(row["mitigated_ratio"])
    assert ratios["predicted"] == pytest.approx(ratios["mitigated"], abs=4 * float(row["mitigated_stderr"]))


def test_a_study_and_a_run_share_a_page(study_folder):
    page = read_page([study_folder, STANDIN, study_folder])
    assert list(dict(page.sources)) == ["Simulated", "Stand-in"]
    assert len({chart.name for chart in page.charts}) == 3 + 5


def test_a_run_without_a_ratio_shows_mean_cuts(inputs, tmp_path):
    (tmp_path / "g.txt").write_text("a b -1\nb c -2\n")
    options = {"backend": "fake_manila", "profile": inputs / "p.toml", "shots": 50}
    kcut_hw.write_report(
        kcut_hw.run(tmp_path / "g.txt", 2, out=tmp_path / "r", **options).folder, tmp_path / "p.html"
    )
    text = " ".join(Markup((tmp_path / "p.html").read_text(encoding="utf-8")).texts)
    assert "reached a mitigated mean cut" in text
    assert not re.search(r"\b(nan|None|approximation ratio)\b", text)


def test_what_cannot_be_reported_is_named(service):
    assert "absent is not the folder of a run or a study" in call_failing("report absent --out p.html", 2)
    assert ".html" in call_failing(f"report {STANDIN} --out p.pdf", 2)
    assert "it is a file" in call_failing(f"report {STANDIN} --out p.html --figures g.txt", 2)
    assert "--figures" in call_failing(f"report {STANDIN} --out p.html --figure-format pdf", 2)
    call_json(SUBMIT)
    asked, done = len(service.requests), call("report r --out p.html")
    assert (done.exit_code, len(service.requests), Path("p.html").exists()) == (3, asked, False)
    assert "kcut-hw collect" in done.stderr
