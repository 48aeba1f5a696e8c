"""What the terminal and the page both say where a number could mislead."""

import io
import re
import shlex
from dataclasses import replace

import pytest
from rich.console import Console

import kcut_hw
from kcut_hw.analysis.score import NO_SCORE, Score
from kcut_hw.noise.prediction.result import OnHardware
from kcut_hw.report.pages.page import render_page
from kcut_hw.report.pages.run import make_run_page
from kcut_hw.report.pages.runs import make_runs_page
from kcut_hw.report.terminal.run import show_result
from tests.report.subjects import FILE_NAME, Markup, read_shots

SMALL = {"backend": "fake_manila", "engine": "fast"}


def print_result(result):
    console = Console(file=io.StringIO(), width=1000)
    console.print(show_result(result))
    return console.file.getvalue()


def show_both(result, *, drawn=False):
    """Give the text of the terminal and that of the page, with its figures only if they are to be `drawn`."""
    page = make_run_page(result, read_shots(result))
    if not drawn:
        page = replace(page, sections=[replace(section, charts=[]) for section in page.sections])
    return print_result(result), " ".join(Markup(render_page(page)).texts)


def test_a_sparsified_run_names_its_ideal_and_stands_beside_the_full_one(inputs, tmp_path):
    graph = "complete:n=6,weights=uniform"
    result = kcut_hw.run(
        graph, 2, keep_edges=0.15, profile=inputs / "p.toml", shots=500, out=tmp_path / "r", **SMALL
    )
    full = kcut_hw.simulate(graph, 2)
    share = (result.mitigated.cut - full.random.cut) / (full.ideal.cut - full.random.cut)
    on_chip = len({vertex for edge in result.ansatz.kept_edges for vertex in edge})
    assert on_chip < 6
    for text in show_both(result, drawn=True):
        assert "of the sparsified ideal's lead" in text
        assert f"{share:.0%} of the full one-layer ideal's" in text
        assert re.search(rf"full ideal +{full.ideal.cut:.6g} +{full.ideal.ratio:.4f}", text)
        assert f"{on_chip} of the 6 vertices are on the chip" in text


def test_a_run_points_to_a_better_colouring_only_if_one_is_known(result):
    assert all("--colouring" not in text for text in show_both(result))
    worse = replace(result, polished=replace(result.polished, best=replace(result.polished.best, cut=3.0)))
    for text in show_both(worse):
        words = shlex.split(re.search("`(kcut-hw inspect .*?)`", text)[1])
        assert words[2].endswith(FILE_NAME)
        assert words[3:6] == ["-k", "2", "--colouring"]


def test_one_shot_has_no_error_and_no_verdict(inputs, tmp_path):
    result = kcut_hw.run(
        inputs / FILE_NAME, 2, profile=inputs / "p.toml", shots=1, out=tmp_path / "r", **SMALL
    )
    for text in show_both(result, drawn=True):
        assert not re.search(r"\b(nan|None)\b|± \d|(above|below) random colouring", text)
        assert "too few for a verdict" in text
    assert print_result(result).splitlines()[0].endswith("(SIMULATED): too few shots for an error")
    runs = [replace(result, mitigated=score) for score in (Score(4, 1), Score(2, 0.5, 0.01))]
    answer = make_runs_page(runs, []).answer
    assert answer.endswith("the shots are too few to tell it from run 2.")


@pytest.mark.parametrize(("low", "is_said"), [(1.5, True), (1.6, False)])
def test_a_range_that_reaches_random_colouring_may_hold_no_signal(result, low, is_said):
    prediction = replace(result.record.prediction, on_hardware=OnHardware(2.0, low, 2.5))
    record = result.record.model_copy(update={"prediction": prediction})
    assert ["there may be no signal" in text for text in show_both(replace(result, record=record))] == [
        is_said
    ] * 2


def test_a_tuning_shows_the_rounds_that_are_in(inputs, tmp_path):
    options = {"rounds": 2, "shots": 100, "landscape": tmp_path / "grid.csv", **SMALL}
    tuning = kcut_hw.tune(inputs / FILE_NAME, 2, profile=inputs / "p.toml", out=tmp_path / "t", **options)
    assert tuning.verdict in print_result(tuning)
    unfinished = replace(
        tuning, folder=tuning.folder / "final", start=None, end=None, gain=NO_SCORE, outcome=None
    )
    guess = tuning.score(tuning.rounds[1].readings[0])
    for text in show_both(unfinished, drawn=True):
        assert "Tuning not finished." in text
        assert "2 of its 3 jobs in" in text
        assert f"best guess: {guess.ratio:.4f} ± {guess.stderr:.4f}" in text
    only_the_grid = replace(unfinished, rounds=tuning.rounds[:1])
    assert all("1 of its 3 jobs in" in text for text in show_both(only_the_grid, drawn=True))
