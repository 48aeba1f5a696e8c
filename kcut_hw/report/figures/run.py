"""The figures of a run's numbers: its ratios, its cuts, and where its signal went."""

import numpy as np
from matplotlib.figure import Figure

from kcut_hw.analysis.decode import cut_colourings, decode_shots, draw_random_colourings
from kcut_hw.analysis.score import Score
from kcut_hw.arrays import Floats
from kcut_hw.execution.job import Samples
from kcut_hw.report.figures.chart import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    PURPLE,
    RANDOM_LINE,
    SKY,
    VERMILION,
    legend_below,
    name_rows,
)
from kcut_hw.report.summary.run import RunSummary
from kcut_hw.report.summary.scores import find_unit, level, name_level
from kcut_hw.system.seeds import derive_seed
from kcut_hw.workflow.results.run import Result

_BAR_COLOURS = {
    "ideal": GREY,
    "sparsified ideal": GREY,
    "full ideal": PALE,
    "predicted": SKY,
    "raw": ORANGE,
    "mitigated": BLUE,
    "postselected": PURPLE,
    "extrapolated": GREEN,
}
_LINES = ((GREEN, ":"), (VERMILION, "-."), (PURPLE, (0, (5, 2))), (GREY, (0, (1, 3))))
# Cuts with up to so many values get a bar for each. More are put into about `_BINS` bins.
_MOST_EXACT_BARS = 36
_BINS = 30
# Enough random colourings for a smooth histogram, and few enough colours in all to take a moment.
_RANDOM_COLOURINGS = 50_000
_MOST_RANDOM_COLOURS = 10_000_000


def draw_ratios(figure: Figure, summary: RunSummary, classical: dict[str, Score]) -> None:
    """Draw bars that rise from the random line, since what lies below it comes for free."""
    axes = figure.subplots()
    result = summary.result
    base = level(result.random) or 0.0
    names: list[str] = []
    for name, score in summary.estimates.items():
        if name != "random" and (value := level(score)) is not None:
            axes.bar(
                len(names), value - base, 0.62, base, color=_BAR_COLOURS[name], yerr=score.stderr, capsize=4
            )
            top = max(value + (score.stderr or 0), base)
            axes.annotate(f"{value:.3f}", (len(names), top), (0, 4), textcoords="offset points", ha="center")
            names.append(name)
    axes.axhline(base, **RANDOM_LINE).set_label(f"random colouring, {base:.3f}")
    for (name, score), (colour, dashes) in zip(classical.items(), _LINES, strict=False):
        value = level(score) or 0.0
        axes.axhline(value, color=colour, linestyle=dashes, linewidth=1.2, label=f"{name}, {value:.3f}")
    if expected := result.record.prediction.on_hardware:
        low, high = np.array([expected.low, expected.high]) / find_unit(result.optimum)
        axes.vlines(
            names.index("raw") + 0.42,
            low,
            high,
            INK,
            linewidth=3,
            alpha=0.35,
            label="raw expected on hardware",
        )
    axes.set_xticks(
        range(len(names)), [name.replace(" ", "\n") for name in names], size=min(8.5, 43 / len(names))
    )
    axes.set(ylabel=name_level(result.random, "approximation ratio"))
    axes.use_sticky_edges = False
    axes.margins(y=0.12)
    axes.grid(axis="y")
    legend_below(figure, axes, 2)


def draw_cuts(figure: Figure, result: Result, samples: Samples) -> None:
    """Draw a histogram of the shots' cuts beside one of random colourings."""
    axes = figure.subplots()
    measured, random = _sample_cuts(result, samples)
    centres, edges = _choose_bins(np.concatenate([measured, random]))
    width = 0.42 * (edges[1] - edges[0])
    for cuts, side, label, colour in (
        (random, -1, "random colouring", "#b4bcc6"),
        (measured, 1, "raw shots", BLUE),
    ):
        shares = np.histogram(cuts, edges)[0] / len(cuts)
        axes.bar(centres + side * width / 2, shares, width, color=colour, label=label)
    optimum = result.optimum
    axes.axvline(
        optimum.value, color=VERMILION, linestyle=":", label="optimum" if optimum.proven else "best cut known"
    )
    axes.set(xlabel="cut value", ylabel="share of shots")
    axes.locator_params(nbins=7, steps=[1, 2, 5, 10])
    axes.locator_params(axis="x", integer=np.array_equal(centres, centres.round()))
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.grid(axis="y")
    legend_below(figure, axes)


def draw_losses(figure: Figure, summary: RunSummary) -> None:
    """Draw a waterfall from the ideal value down to the measured ones."""
    axes = figure.subplots()
    random = summary.result.random
    base = reached = level(random) or 0.0
    for place, step in enumerate(summary.losses):
        if step.is_change:
            start = reached
            reached += step.value
            colour = VERMILION if step.value < 0 else GREEN
        else:
            start = base
            reached = step.value
            colour = GREY
        axes.barh(place, reached - start, 0.62, start, color=colour)
        axes.annotate(
            step.text, (max(start, reached), place), (4, 0), textcoords="offset points", va="center"
        )
    axes.axvline(base, **RANDOM_LINE)
    # The values are written to the right of their bars.
    low, high = axes.dataLim.intervalx
    span = high - low + 1e-9
    axes.set_xlim(low - 0.04 * span, high + 0.25 * span)
    name_rows(axes, [step.label for step in summary.losses], name_level(random, "approximation ratio"))
    legend_below(figure, axes)


def _sample_cuts(result: Result, samples: Samples) -> tuple[Floats, Floats]:
    """Give the cut of each shot, and those of random colourings."""
    graph = result.problem.graph
    record = result.record
    rng = np.random.default_rng(derive_seed(record.seed, "report"))
    shots = decode_shots(samples.shots, record.readout, record.k).draw_colourings_in_batches(rng)
    count = min(_RANDOM_COLOURINGS, 1 + _MOST_RANDOM_COLOURS // graph.order)
    random = draw_random_colourings(graph.order, record.k, count, rng)
    return cut_colourings(graph, shots).cuts, cut_colourings(graph, random).cuts


def _choose_bins(cuts: Floats) -> tuple[Floats, Floats]:
    """Give centres and edges. Cuts on a lattice get equally many of its points in each bin, or bars would jump."""
    largest = np.abs(cuts).max() or 1
    values = np.unique(np.round(cuts / largest, 12)) * largest
    span = np.ptp(values)
    gap = np.diff(values).min() if span else 1.0
    size = gap if span / gap < _MOST_EXACT_BARS else gap * np.ceil(span / gap / _BINS)
    edges = values[0] - gap / 2 + size * np.arange(int((span + gap / 2) / size) + 2)
    centres = np.round((edges[:-1] + size / 2) / gap, 6) * gap
    return centres, edges
