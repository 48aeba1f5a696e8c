"""The page of a study."""

from collections.abc import Sequence
from functools import partial

from kcut_hw.report.figures.chart import Chart
from kcut_hw.report.figures.study import draw_against_gates, draw_against_layers, draw_against_noise
from kcut_hw.report.pages.page import Page, Section, Tiles, state_sources
from kcut_hw.report.summary.study import Panel, list_finished, sort_into_panels
from kcut_hw.report.text import join, number
from kcut_hw.report.wording import study as wording
from kcut_hw.report.wording.parts import ReportTable, TableRow
from kcut_hw.report.wording.qaoa import describe_aliases
from kcut_hw.report.wording.sources import SOURCES
from kcut_hw.system.wording import listed
from kcut_hw.workflow.study.table import DONE, TABLE, Study

_MOST_ROWS = 5000
_MOST_PANELS = 40
# A table leaves these columns out where all rows agree, and says so once.
_SETTINGS = ("backend", "profile", "noise", "seed", "greedy on kept edges", "ran", "source", "status")
# Each figure of a panel by its name: its title, its caption and what draws it.
_FIGURES = {
    "layers": ("Against depth", "Filled marks are sampled, hollow ones ideal.", draw_against_layers),
    "gates": (
        "Against gates",
        "One mark for each cell. If the graphs' random values differ, a band spans them.",
        draw_against_gates,
    ),
    "noise": ("Against noise", "Every error rate is scaled alike.", draw_against_noise),
}


def make_study_page(study: Study) -> Page:
    """Lay out the best of each panel, each panel's figures, and a table of all cells."""
    panels = sort_into_panels(study)
    ansatzes = list(dict.fromkeys(row.ansatz for row in study.rows))
    sections = [_lay_out_winners(panels)] if panels else []
    for index, panel in enumerate(panels[:_MOST_PANELS], 1):
        title = f"k={panel.k} on {panel.backend}, profile {panel.profile}"
        # The sentence of an only panel is the page's heading.
        answer = wording.describe_panel(panel) if len(panels) > 1 else None
        sections.append(
            Section(title, join(" ", answer, *_explain_means(panel)), _chart_panel(index, panel, ansatzes))
        )
    notes = wording.describe_caveats(study)
    if len(panels) > _MOST_PANELS:
        notes.append(f"Only the first {_MOST_PANELS} of {len(panels)} settings have figures.")
    return Page(
        title=f"Study: {study.title}",
        answer=wording.state_answer(study, panels),
        sources=state_sources((numbers.source, row.backend) for row, numbers in list_finished(study)),
        sections=[*sections, _lay_out_cells(study)],
        tiles=_make_tiles(study),
        notes=notes,
    )


def _make_tiles(study: Study) -> Tiles:
    rows = study.rows
    shots = {row.folder: numbers.shots for row, numbers in list_finished(study)}
    others = wording.count_states(row for row in rows if row.state != DONE)
    colours = sorted({row.k for row in rows})
    depths = [layers or "auto" for layers in sorted({row.layers for row in rows})]
    return {
        "Cells done": (f"{study.counts[DONE]:,}", others or "all of them"),
        "Graphs": (f"{len({row.graph for row in rows}):,}", f"k = {listed(colours, 8)}"),
        "Ansatzes": (f"{len({row.ansatz for row in rows}):,}", f"p = {listed(depths, 8)}"),
        "Shots": (f"{sum(shots.values()):,}", f"in {len(shots):,} runs"),
    }


def _lay_out_winners(panels: Sequence[Panel]) -> Section:
    text = (
        "The highest mean for each setting, at the noise scale nearest to 1. Values tie, and a second layer does "
        "not count as paying, unless they differ by more than two standard errors."
    )
    return _lay_out_table("What to run", text, list(map(wording.make_winner_row, panels)))


def _lay_out_cells(study: Study) -> Section:
    text = f"Click a heading to sort. {TABLE} has every row, with more columns."
    if len(study.rows) > _MOST_ROWS:
        text = f"These are the first {_MOST_ROWS:,}. {text}"
    return _lay_out_table("All cells", text, list(map(wording.make_cell_row, study.rows[:_MOST_ROWS])))


def _lay_out_table(title: str, text: str, rows: list[TableRow]) -> Section:
    """Move the settings that all rows share out of the table and into its text."""
    table = ReportTable(rows)
    shared = [name for name in table.columns if name in _SETTINGS and len({row[name] for row in rows}) == 1]
    if values := [f"{name} {rows[0][name]}" for name in shared if rows[0][name] != "-"]:
        text += f" In every row: {', '.join(values)}."
    return Section(title, text, table=table.without(*shared))


def _explain_means(panel: Panel) -> list[str]:
    """Say what a panel's means are over, and what they leave out."""
    sentences = [describe_aliases(panel.aliases)]
    if panel.instances > 1:
        sentences.append(
            f"Means are over {panel.instances:,} pairs of graph and seed, and their errors are shot noise alone."
        )
    if panel.partial:
        sentences.append(
            f"Settings of {listed(panel.partial, 6)} that lack some of the cells are left out of the means."
        )
    return sentences


def _chart_panel(index: int, panel: Panel, ansatzes: Sequence[str]) -> list[Chart]:
    has_scales = len(panel.scales) > 1
    # The legend grows with the ansatzes, and three figures in a row are narrower.
    height = 4.1 + 0.1 * len({row.ansatz for row, _ in panel.cells})
    width = 3.9 if has_scales else 4.8
    charts = []
    for name, (title, caption, draw) in _FIGURES.items():
        stamp = f"{SOURCES[panel.source].stamp} · k={panel.k} · {panel.backend}"
        if name != "noise" and panel.source == "simulated":
            stamp += f" · noise scale {number(panel.scale)}"
        if name != "noise" or has_scales:
            drawing = partial(draw, panel=panel, ansatzes=ansatzes)
            charts.append(Chart(f"{name}-{index}-k{panel.k}", title, caption, stamp, drawing, height, width))
    return charts
