"""The figures that compare several runs, each under its number in the table."""

import numpy as np
from matplotlib.figure import Figure

from kcut_hw.report.figures.chart import BLUE, GREY, INK, RANDOM_LINE, legend_below, name_rows
from kcut_hw.workflow.results.run import Result


def draw_comparison(figure: Figure, runs: dict[int, Result]) -> None:
    """Draw each run's random, ideal and mitigated ratio on a line of its own."""
    axes = figure.subplots()
    for name, colour, marker, size in (
        ("random", INK, "|", 12),
        ("ideal", GREY, "D", 6),
        ("mitigated", BLUE, "o", 6),
    ):
        scores = [getattr(result, name) for result in runs.values()]
        # None becomes NaN, which is not drawn.
        ratios, errors = np.array([(score.ratio, score.stderr) for score in scores], float).T
        axes.errorbar(
            ratios, range(len(runs)), xerr=errors, fmt=marker, color=colour, label=name, markersize=size
        )
    names = [f"{number}. {result.record.backend} ({result.record.source})" for number, result in runs.items()]
    name_rows(axes, names, "approximation ratio")
    legend_below(figure, axes)


def draw_leads_kept(figure: Figure, runs: dict[int, Result]) -> None:
    """Draw the share of the ideal's lead that each run kept, against its two-qubit gates."""
    axes = figure.subplots()
    for number, result in runs.items():
        if result.lead_kept is not None:
            place = result.record.circuit.cost.two_qubit_gates, 100 * result.lead_kept
            axes.plot(*place, "o", color=BLUE, clip_on=False)
            axes.annotate(str(number), place, (5, 3), textcoords="offset points", size=8)
    axes.axhline(0, **RANDOM_LINE)
    axes.axhline(100, color=GREY, linestyle=":", linewidth=1, label="ideal")
    axes.set(xlabel="routed two-qubit gates", ylabel="lead kept (%)", xlim=(0, 1.08 * axes.get_xlim()[1] + 1))
    legend_below(figure, axes)
