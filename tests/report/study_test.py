"""What a study's page concludes, from tables with made-up numbers."""

import re

import pytest
from matplotlib.figure import Figure

from kcut_hw.ansatz.ansatz import list_ansatzes
from kcut_hw.report.figures.chart import series_style
from kcut_hw.report.pages.page import render_page
from kcut_hw.report.pages.study import make_study_page
from kcut_hw.report.summary.study import sort_into_panels
from kcut_hw.workflow.study.table import Study
from tests.report.subjects import make_row

OTHER = {"encoding": "balanced", "mixer": "x"}


def make_page(*rows):
    return make_study_page(Study(title="made up", rows=rows))


def test_a_mean_is_over_graphs_and_seeds_and_counts_each_run_once():
    first = make_row(0.6, stderr=0.03)
    (panel,) = sort_into_panels(Study(title="", rows=[first, first, make_row(0.8, stderr=0.04, seed=1)]))
    assert (panel.best.ratio, panel.best.stderr) == pytest.approx((0.7, 0.025))


def test_an_ansatz_cannot_win_by_fitting_the_easy_graph_alone():
    page = make_page(
        make_row(0.8, graph="easy"), make_row(0.6, graph="hard"), make_row(0.75, graph="easy", **OTHER)
    )
    assert "subspace+lx at p=1 has the highest mitigated ratio, 0.700" in page.answer
    assert "balanced+x that lack some of the cells are left out" in page.sections[1].text


@pytest.mark.parametrize(("ratio", "ties"), [(0.78, True), (0.77, False), (0.8, False)])
def test_a_close_rival_ties_unless_it_is_the_same_run(ratio, ties):
    assert ("ties" in make_page(make_row(0.8), make_row(ratio, **OTHER)).answer) == ties


def test_a_second_layer_pays_only_beyond_the_errors():
    ratios = {(1, 0.5): 0.8, (2, 0.5): 0.85, (1, 1): 0.7, (2, 1): 0.72, (1, 2): 0.6, (2, 2): 0.55}
    rows = [make_row(ratio, layers=p, noise_scale=scale) for (p, scale), ratio in ratios.items()]
    (panel,) = sort_into_panels(Study(title="", rows=rows))
    assert (panel.second_layer_pays(), panel.best.ratio) == ({0.5: True, 1: False, 2: False}, 0.72)


def test_a_mean_without_an_error_wins_no_comparison():
    rows = [
        make_row(0.9, stderr=None, layers=2),
        make_row(0.9, layers=2, seed=1),
        make_row(0.6),
        make_row(0.6, seed=1),
    ]
    (panel,) = sort_into_panels(Study(title="", rows=rows))
    assert (panel.best.stderr, panel.beats_random, panel.second_layer_pays()) == (None, False, {1: False})
    page = make_page(*rows)
    assert "0.900, not clearly above random colouring's 0.500; its shots are too few" in page.answer
    assert not re.search(r"\b(nan|None)\b", render_page(page))


def test_hardware_and_simulation_are_never_averaged():
    page = make_page(make_row(0.9), make_row(0.51, source="hardware", seed=1))
    assert list(dict(page.sources)) == ["Simulated", "Hardware"]
    assert "mixes sources" in page.answer
    assert "in 1 of the 2 settings none is clearly above random" in page.answer
    assert [chart.stamp.split()[0] for chart in page.charts] == ["hardware"] * 2 + ["simulated"] * 2


def test_the_answer_names_the_winner_for_each_k():
    rows = [make_row(0.7, k=k) for k in (3, 5, 6)] + [make_row(k / 7, k=k, **OTHER) for k in (3, 5, 6)]
    assert "subspace+lx for k=3 and balanced+x for k=5, 6" in make_page(*rows).answer


def test_a_study_with_no_finished_cell_says_so():
    page = make_page(make_row(0.7).model_copy(update={"status": "failed: made up", "numbers": None}))
    assert page.answer.startswith("None of the 1 cells")
    assert "not complete" in render_page(page)


def test_the_figures_put_each_ratio_against_depth_gates_and_noise():
    cells = [(0.7, 1, 1), (0.8, 2, 1), (0.6, 1, 2), (0.55, 2, 2)]
    page = make_page(*(make_row(r, layers=p, gates=30 * p, noise_scale=scale) for r, p, scale in cells))
    drawn = {}
    for chart in page.charts:
        chart.draw(figure := Figure())
        axes = figure.axes[0]
        drawn[axes.get_xlabel().split()[0]] = [series[0].get_xydata().tolist() for series in axes.containers]
    assert drawn == {
        "layers": [[[1, 0.7], [2, 0.8]], [[1, 0.95], [2, 0.95]]],
        "routed": [[[30, 0.7], [60, 0.8]]],
        "noise": [[[1, 0.7], [2, 0.6]], [[1, 0.8], [2, 0.55]]],
    }


def test_every_ansatz_can_be_told_apart_without_colour():
    assert len({series_style(index)["marker"] for index, _ in enumerate(list_ansatzes(6))}) == len(
        list_ansatzes(6)
    )
