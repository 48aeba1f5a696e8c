"""The figures of a resource table, for one device."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from kcut_hw.analysis.resources import ResourceRow
from kcut_hw.analysis.score import Score
from kcut_hw.report.figures.chart import BLUE, GREY, ORANGE, RANDOM_LINE, legend_below, name_rows
from kcut_hw.report.summary.scores import find_unit, level, name_level


def draw_gates(figure: Figure, rows: Sequence[ResourceRow]) -> None:
    """Draw each ansatz's routed two-qubit gates beside its unrouted ones."""
    axes = figure.subplots()
    series = (
        ("unrouted", ORANGE, -0.2, [row.unrouted_two_qubit_gates for row in rows]),
        ("routed", BLUE, 0.2, [row.cost.two_qubit_gates if row.cost else None for row in rows]),
    )
    for label, colour, shift, counts in series:
        bars = axes.barh(
            np.arange(len(rows)) + shift, [count or 0 for count in counts], 0.38, color=colour, label=label
        )
        texts = [
            row.status if count is None else f"{count:,}" for row, count in zip(rows, counts, strict=True)
        ]
        axes.bar_label(bars, texts, padding=3, size=8)
    axes.margins(x=0.15)
    name_rows(axes, [row.name for row in rows], "two-qubit gates")
    legend_below(figure, axes, 2)


def draw_predictions(figure: Figure, rows: Sequence[ResourceRow], random: Score) -> None:
    """Draw each ansatz's prediction beside its ideal, and below them the range to expect of the real device."""
    axes = figure.subplots()
    places = range(len(rows))
    # None becomes NaN, which is not drawn.
    values = [(level(row.ideal), level(row.predicted), row.predicted.stderr) for row in rows]
    ideal, predicted, errors = np.array(values, float).T
    axes.hlines(places, predicted, ideal, color=GREY, linewidth=1)
    axes.plot(ideal, places, "D", color=GREY, markerfacecolor="white", label="ideal")
    axes.errorbar(predicted, places, xerr=errors, fmt="o", color=BLUE, label="predicted")
    for place, row in enumerate(rows):
        if expected := row.prediction.on_hardware:
            low, high = np.array([expected.low, expected.high]) / find_unit(row.optimum)
            axes.hlines(place + 0.25, low, high, ORANGE, linewidth=3, label="raw on hardware")
    axes.axvline(level(random) or 0.0, **RANDOM_LINE)
    name_rows(axes, [row.name for row in rows], name_level(random, "approximation ratio"))
    legend_below(figure, axes, 2)
