"""The page of a study."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

from kcut_hw.choice.search_space import AUTO
from kcut_hw.report.figures.chart import Chart
from kcut_hw.report.figures.study import draw_against_gates, draw_against_layers, draw_against_noise
from kcut_hw.report.pages.origins import describe_origins, name_device, stamp_figure
from kcut_hw.report.pages.page import Entry, Page, Section, Table, Tile, count_entry, ratio_entry
from kcut_hw.report.panels import Panel, Point, sort_into_panels
from kcut_hw.report.text import number
from kcut_hw.system.wording import listed
from kcut_hw.workflow.study.table import DONE, FAILED, PENDING, TABLE, Row, Study

_MOST_ROWS, _MOST_PANELS, _LONGEST_LIST = 5000, 40, 110
_OPENINGS = {
    "hardware": "On hardware",
    "simulated": "In simulation",
    "stand-in": "On a stand-in for IBM's service",
}
# A table leaves these columns out where all rows agree, and says so once.
_SETTINGS = ("greedy on kept edges", "ran", "backend", "profile", "source", "noise", "seed", "status")
_COLUMNS = (
    "graph", "k", "ansatz", "p", "backend", "profile", "noise", "seed", "2q gates", "mitigated", "ideal", "raw",
    "random", "greedy", "local search", "Frieze-Jerrum", "greedy on kept edges", "ran", "source", "status", "folder",
)  # fmt: skip
_WINNER_COLUMNS = (
    "k", "backend", "profile", "source", "noise", "best", "mitigated", "random", "ideal", "2q gates",
    "noise where p=2 pays", "ties with",
)  # fmt: skip


def make_study_page(study: Study) -> Page:
    panels, order = sort_into_panels(study.rows), list(dict.fromkeys(row.ansatz for row in study.rows))
    sections = [_winners(panels)] if panels else []
    for index, panel in enumerate(panels[:_MOST_PANELS], 1):
        sections.append(_panel(index, panel, order, alone=len(panels) == 1))
    return Page(
        title=f"Study: {study.title}",
        answer=_answer(study, panels),
        origins=describe_origins((row.numbers.source, row.backend) for row in study.rows if row.numbers),
        tiles=_tiles(study),
        notes=_notes(study, panels),
        sections=[*sections, _all_cells(study.rows)],
    )


def _name(point: Point) -> str:
    return f"{point.ansatz} at p={point.layers or AUTO}"


def _name_all(points: Sequence[Point]) -> list[str]:
    """Name each ansatz once, with all its depths."""
    depths: dict[str, list[str]] = {}
    for point in points:
        depths.setdefault(point.ansatz, []).append(f"p={point.layers or AUTO}")
    return [f"{ansatz} at {' and '.join(own)}" for ansatz, own in depths.items()]


def _answer(study: Study, panels: Sequence[Panel]) -> str:
    if not panels:
        return f"None of the {len(study.rows):,} cells of this study has a ratio to compare."
    if len(panels) == 1:
        return _describe_panel(panels[0])
    kinds = {panel.source for panel in panels}
    start = _OPENINGS[kinds.pop()] if len(kinds) == 1 else "In this study, which mixes sources"
    if not (won := [panel for panel in panels if panel.best.exceeds(panel.random)]):
        return f"{start}, no ansatz is clearly above random colouring in any of the {len(panels)} settings."
    close = sum(any(tie.ansatz != panel.best.ansatz for tie in panel.ties) for panel in won)
    doubts = [f"; in {close} of the {len(panels)} settings another ansatz is within the errors"] * bool(close)
    if lost := len(panels) - len(won):
        doubts.append(f"; in {lost} of the {len(panels)} settings none is clearly above random colouring")
    return f"{start}, {_name_winners(won)}{''.join(doubts)}."


def _name_winners(panels: Sequence[Panel]) -> str:
    colours: dict[str, list[int]] = {}
    for k in sorted({panel.k for panel in panels}):
        names = sorted({panel.best.ansatz for panel in panels if panel.k == k})
        colours.setdefault(" or ".join(names), []).append(k)
    parts = [f"{names} for k={listed(ks, 8)}" for names, ks in colours.items()]
    if len(text := " and ".join(parts)) <= _LONGEST_LIST:
        return f"the highest mitigated ratio comes from {text}"
    name, wins = Counter(panel.best.ansatz for panel in panels).most_common(1)[0]
    return f"{name} has the highest mitigated ratio most often, in {wins} settings of k, device and profile"


def _describe_panel(panel: Panel) -> str:
    best = panel.best
    scaled = "" if panel.scale == 1 else f" with errors scaled by {number(panel.scale)}"
    versus = "above" if best.exceeds(panel.random) else "not clearly above"
    ties = f"; it ties within the errors with {listed(_name_all(panel.ties), 2)}" if panel.ties else ""
    return (
        f"For k={panel.k} on {name_device(panel.source, panel.backend)}{scaled}, {_name(best)} has the highest "
        f"mitigated ratio, {best.ratio:.3f} ± {max(best.stderr, 0.001):.3f}, {versus} random colouring's "
        f"{panel.random:.3f}{ties}."
    )


def _tiles(study: Study) -> list[Tile]:
    counts, rows = study.counts, study.rows
    others = ", ".join(f"{count:,} {state}" for state, count in counts.items() if count and state != DONE)
    runs = {row.folder: row.numbers for row in rows if row.numbers}
    colours = listed(sorted({row.k for row in rows}), 8)
    depths = listed((depth or AUTO for depth in sorted({row.layers for row in rows})), 8)
    return [
        Tile("Cells done", f"{counts[DONE]:,}", others or "all of them"),
        Tile("Graphs", f"{len({row.graph for row in rows}):,}", f"k = {colours}"),
        Tile("Ansatzes", f"{len({row.ansatz for row in rows}):,}", f"p = {depths}"),
        Tile("Shots", f"{sum(numbers.shots for numbers in runs.values()):,}", f"in {len(runs):,} runs"),
    ]


def _notes(study: Study, panels: Sequence[Panel]) -> list[str]:
    counts, done = study.counts, [row.numbers for row in study.rows if row.numbers]
    notes = []
    if missing := counts[FAILED] + counts[PENDING]:
        notes.append(f"The study is not complete: {missing:,} cells have failed or are pending.")
    if unproven := sum(not numbers.optimum_proven for numbers in done):
        notes.append(
            f"In {unproven:,} cells the optimum is not proven, and ratios are over the best cut known."
        )
    if unrated := sum(numbers.mitigated_ratio is None for numbers in done):
        notes.append(f"{unrated:,} finished cells have no mitigated ratio, and are in no figure.")
    if thinned := sum(bool(numbers.kept_edges) for numbers in done):
        notes.append(f"In {thinned:,} cells the separator is thinned, which is NOT the paper's ansatz.")
    if len(panels) > _MOST_PANELS:
        notes.append(f"Only the first {_MOST_PANELS} of {len(panels)} settings have figures.")
    return notes


def _winners(panels: Sequence[Panel]) -> Section:
    text = (
        "The highest mean for each setting, at the noise scale nearest to 1. Values tie, and a second layer does "
        "not count as paying, unless they differ by more than two standard errors."
    )
    return _tabulate("What to run", text, _WINNER_COLUMNS, list(map(_winner, panels)))


def _tabulate(title: str, text: str, columns: Sequence[str], rows: Sequence[Sequence[Entry]]) -> Section:
    values = {name: {row[index].text for row in rows} for index, name in enumerate(columns)}
    same = {name: values[name].pop() for name in columns if name in _SETTINGS and len(values[name]) == 1}
    if set(same.values()) - {"-"}:
        text += (
            f" In every row: {', '.join(f'{name} {value}' for name, value in same.items() if value != '-')}."
        )
    kept = [index for index, name in enumerate(columns) if name not in same]
    return Section(
        title, text, table=Table([columns[i] for i in kept], [[row[i] for i in kept] for row in rows])
    )


def _winner(panel: Panel) -> list[Entry]:
    best, pays = panel.best, panel.second_layer_pays()
    paying = ", ".join(number(scale) for scale, does in pays.items() if does)
    ties = _name_all(panel.ties) + ["random"] * (not best.exceeds(panel.random))
    return [
        count_entry(panel.k),
        *map(Entry, (panel.backend, panel.profile, panel.source)),
        count_entry(panel.scale),
        Entry(_name(best)),
        ratio_entry(best.ratio, best.stderr),
        ratio_entry(panel.random),
        ratio_entry(best.ideal),
        count_entry(round(best.gates)),
        Entry(paying or ("none of these" if pays else "-")),
        Entry(", ".join(ties) or "-"),
    ]


def _panel(index: int, panel: Panel, order: Sequence[str], *, alone: bool) -> Section:
    stamp, name = stamp_figure(panel.source, f"k={panel.k} · {panel.backend}"), f"{index}-k{panel.k}"
    at_scale = "" if panel.source != "simulated" else f" · noise scale {number(panel.scale)}"
    kinds = [
        ("layers", "Against depth", "Filled marks are sampled, hollow ones ideal.", draw_against_layers),
        (
            "gates",
            "Against gates",
            "One mark for each cell. If the graphs' random values differ, a band spans them.",
            draw_against_gates,
        ),
        ("noise", "Against noise", "Every error rate is scaled alike.", draw_against_noise),
    ][: 3 if len(panel.scales) > 1 else 2]
    height, width = 4.1 + 0.1 * len({row.ansatz for row, _ in panel.cells}), 3.9 if len(kinds) == 3 else 4.8
    charts = [
        Chart(
            f"{kind}-{name}", title, caption, stamp + at_scale * (kind != "noise"),
            partial(draw, panel=panel, order=order), height, width,
        )
        for kind, title, caption, draw in kinds
    ]  # fmt: skip
    # The only panel's sentence is the page's heading.
    text = "" if alone else _describe_panel(panel)
    if panel.instances > 1:
        text += f" Means are over {panel.instances:,} pairs of graph and seed, and their errors are shot noise alone."
    if panel.aliases:
        same = ", ".join(f"{alias} as {first}" for alias, first in panel.aliases.items())
        text += f" These give the same circuit, and are shown once: {same}."
    if panel.partial:
        text += (
            f" Settings of {listed(panel.partial, 6)} that lack some of the cells are left out of the means."
        )
    return Section(f"k={panel.k} on {panel.backend}, profile {panel.profile}", text.strip(), charts)


def _all_cells(rows: Sequence[Row]) -> Section:
    shown = f"These are the first {_MOST_ROWS:,}. " * (len(rows) > _MOST_ROWS)
    text = f"{shown}Click a heading to sort. {TABLE} has every row, with more columns."
    return _tabulate("All cells", text, _COLUMNS, list(map(_cell, rows[:_MOST_ROWS])))


def _cell(row: Row) -> list[Entry]:
    values = row.to_dict()
    ratios = ("mitigated", "ideal", "raw", "random", "greedy", "local_search", "frieze_jerrum", "kept_graph")
    return [
        Entry(row.graph),
        count_entry(row.k),
        Entry(row.ansatz),
        Entry(row.depth, row.layers),
        Entry(row.site),
        Entry(row.profile),
        count_entry(row.noise_scale),
        Entry(str(row.seed), row.seed),
        count_entry(values["two_qubit_gates"]),
        *(ratio_entry(values[f"{kind}_ratio"], values.get(f"{kind}_stderr")) for kind in ratios),
        *(Entry(values[key] or "-") for key in ("ran", "source", "status", "folder")),
    ]
