"""What is said of a study."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from kcut_hw.report.summary.study import Panel, SettingMean, count_caveats
from kcut_hw.report.text import join, number, ratio
from kcut_hw.report.wording.parts import NumberCell, TableRow, number_cell, ratio_cell
from kcut_hw.report.wording.sources import name_device
from kcut_hw.system.wording import listed
from kcut_hw.workflow.study.table import Row, Study

# A longer list of winners would not fit in a page's heading.
_LONGEST_LIST = 110
_OPENINGS = {
    "hardware": "On hardware",
    "simulated": "In simulation",
    "stand-in": "On a stand-in for IBM's service",
}
_CAVEATS = {
    "unfinished": "The study is not complete: {:,} cells have failed or are pending.",
    "unproven optimum": "In {:,} cells the optimum is NOT proven, and ratios are over the best cut known.",
    "no ratio": "{:,} finished cells have no mitigated ratio, and are in no figure.",
    "too few shots": "{:,} cells have too few shots for a standard error, so their means win no comparison.",
    "sparsified": "In {:,} cells the phase separator is sparsified, which is NOT the paper's ansatz. Their ideal is "
    "that of the sparsified circuit.",
    "older analysis": "{:,} cells were analysed by an earlier release, whose errors could be too small. Run the study "
    "again to correct them: no shots are taken twice.",
}


def describe_caveats(study: Study) -> list[str]:
    """Give a sentence for each of the study's caveats."""
    return [_CAVEATS[reason].format(count) for reason, count in count_caveats(study).items() if count]


def count_states(rows: Iterable[Row]) -> str:
    """Say how many cells are done, pending, skipped or failed."""
    return ", ".join(f"{count:,} {state}" for state, count in Counter(row.state for row in rows).items())


def state_answer(study: Study, panels: Sequence[Panel]) -> str:
    """Say in a sentence which ansatz to run, and how sure that is."""
    if not panels:
        return f"None of the {len(study.rows):,} cells of this study has a ratio to compare."
    if len(panels) == 1:
        return describe_panel(panels[0])
    sources = {panel.source for panel in panels}
    opening = _OPENINGS[sources.pop()] if len(sources) == 1 else "In this study, which mixes sources"
    won = [panel for panel in panels if panel.beats_random]
    if not won:
        return f"{opening}, no ansatz is clearly above random colouring in any of the {len(panels)} settings."
    close = [panel for panel in won if any(tie.ansatz != panel.best.ansatz for tie in panel.ties)]
    doubts = {
        "another ansatz is within the errors": len(close),
        "none is clearly above random colouring": len(panels) - len(won),
    }
    clauses = [
        f"in {count} of the {len(panels)} settings {doubt}" for doubt, count in doubts.items() if count
    ]
    return f"{opening}, {join('; ', _name_winners(won), *clauses)}."


def describe_panel(panel: Panel) -> str:
    """Say in a sentence which mean of one panel is the highest, and how sure that is."""
    best = panel.best
    text = (
        f"For k={panel.k} on {name_device(panel.source, panel.backend, panel.scale)}, {_name_settings([best])[0]} has "
        f"the highest mitigated ratio, {ratio(best.ratio, best.stderr, 3)}, "
        f"{'above' if panel.beats_random else 'not clearly above'} random colouring's {panel.random:.3f}"
    )
    if best.stderr is None:
        text += "; its shots are too few for an error"
    elif panel.ties:
        text += f"; it ties within the errors with {listed(_name_settings(panel.ties), 2)}"
    return f"{text}."


def make_winner_row(panel: Panel) -> TableRow:
    """Give a table's row for the best of one panel."""
    best = panel.best
    pays = panel.second_layer_pays()
    paying = ", ".join(number(scale) for scale, does in pays.items() if does)
    return {
        "k": number_cell(panel.k),
        "backend": panel.backend,
        "profile": panel.profile,
        "source": panel.source,
        "noise": number_cell(panel.scale, "g"),
        "best": _name_settings([best])[0],
        "mitigated": ratio_cell(best.ratio, best.stderr),
        "random": ratio_cell(panel.random),
        "ideal": ratio_cell(best.ideal),
        "2q gates": number_cell(best.gates, ",.0f"),
        "noise where p=2 pays": paying or ("none of these" if pays else "-"),
        "ties with": join(", ", *_name_settings(panel.ties), None if panel.beats_random else "random") or "-",
    }


def make_place_cells(row: Row) -> TableRow:
    """Give the columns that say which cell of the study a row is."""
    return {
        "graph": row.graph,
        "k": number_cell(row.k),
        "ansatz": row.ansatz,
        "p": NumberCell(row.depth, row.layers),
        "backend": row.site,
        "profile": row.profile,
        "noise": number_cell(row.noise_scale, "g"),
        "seed": number_cell(row.seed, "d"),
    }


def make_cell_row(row: Row) -> TableRow:
    """Give a table's row for one cell, finished or not."""
    values = row.to_dict()
    ratios = {
        "mitigated": "mitigated", "ideal": "ideal", "raw": "raw", "random": "random", "greedy": "greedy",
        "local search": "local_search", "Frieze-Jerrum": "frieze_jerrum", "greedy on kept edges": "kept_graph",
    }  # fmt: skip
    return {
        **make_place_cells(row),
        "2q gates": number_cell(values["two_qubit_gates"]),
        **{
            name: ratio_cell(values[f"{key}_ratio"], values.get(f"{key}_stderr"))
            for name, key in ratios.items()
        },
        **{key: values[key] or "-" for key in ("ran", "source", "status", "folder")},
    }


def _name_settings(means: Iterable[SettingMean]) -> list[str]:
    """Name each ansatz once, with all its depths."""
    depths = defaultdict(list)
    for mean in means:
        depths[mean.ansatz].append(f"p={mean.layers or 'auto'}")
    return [f"{ansatz} at {' and '.join(own)}" for ansatz, own in depths.items()]


def _name_winners(panels: Sequence[Panel]) -> str:
    """Name the best ansatz for each k, or the one that wins most often if that list is too long."""
    colours = defaultdict(list)
    for k in sorted({panel.k for panel in panels}):
        winners = sorted({panel.best.ansatz for panel in panels if panel.k == k})
        colours[" or ".join(winners)].append(k)
    text = " and ".join(f"{winners} for k={listed(ks, 8)}" for winners, ks in colours.items())
    if len(text) <= _LONGEST_LIST:
        return f"the highest mitigated ratio comes from {text}"
    name, wins = Counter(panel.best.ansatz for panel in panels).most_common(1)[0]
    return f"{name} has the highest mitigated ratio most often, in {wins} settings of k, device and profile"
