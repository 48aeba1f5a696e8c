"""The figures of one panel of a study. `ansatzes` lists those of the whole study, so that each keeps its look."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kcut_hw.report.figures.chart import GREY, RANDOM_LINE, legend_below, series_style
from kcut_hw.report.summary.study import Panel
from kcut_hw.report.wording.scores import BASELINES

_DASHES = ("-", "--", "-.", (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1)))
# Noise scales that span more than this factor are set out by their logarithm.
_WIDE_SPAN = 8
_MOST_NOISE_TICKS = 8
_MOST_DEPTH_TICKS = 12

# An ansatz, a place across, a ratio and its error. A missing ratio or error is not drawn.
Mark = tuple[str, float, float | None, float | None]


def draw_against_layers(figure: Figure, panel: Panel, ansatzes: Sequence[str]) -> None:
    """Draw each ansatz's mean mitigated and ideal ratios against the number of layers."""
    axes = figure.subplots()
    means = panel.select(panel.scale)
    _draw_series(
        axes, ansatzes, [(mean.ansatz, mean.layers, mean.ratio, mean.stderr) for mean in means], capsize=3
    )
    ideals = [(mean.ansatz, mean.layers, mean.ideal, None) for mean in means]
    _draw_series(axes, ansatzes, ideals, linestyle=":", markerfacecolor="white", linewidth=1.1, label=None)
    axes.plot([], [], "o:", color=GREY, markerfacecolor="white", label="ideal")
    depths = sorted({mean.layers for mean in means})
    ticks = depths[:: 1 + len(depths) // _MOST_DEPTH_TICKS]
    axes.set_xticks(ticks, [str(depth or "auto") for depth in ticks])
    axes.set(xlabel="layers p", xlim=(depths[0] - 0.25, depths[-1] + 0.25))
    _finish(figure, axes, panel, ansatzes)


def draw_against_gates(figure: Figure, panel: Panel, ansatzes: Sequence[str]) -> None:
    """Draw each cell's mitigated ratio against its two-qubit gates."""
    axes = figure.subplots()
    cells = [(row, numbers) for row, numbers in panel.cells if row.noise_scale == panel.scale]
    marks = [
        (row.ansatz, numbers.two_qubit_gates, numbers.mitigated_ratio, numbers.mitigated_stderr)
        for row, numbers in cells
    ]
    _draw_series(axes, ansatzes, marks, linestyle="", markersize=5, elinewidth=0.8, alpha=0.85)
    randoms = [numbers.random_ratio or 0.0 for _, numbers in cells]
    axes.axhspan(min(randoms), max(randoms), color=GREY, alpha=0.12, linewidth=0)
    axes.set(xlabel="routed two-qubit gates", xlim=(0, None))
    axes.locator_params(axis="x", nbins=5)
    _finish(figure, axes, panel, ansatzes)


def draw_against_noise(figure: Figure, panel: Panel, ansatzes: Sequence[str]) -> None:
    """Draw the mean mitigated ratio against the noise scale, with a line for each ansatz and depth."""
    axes = figure.subplots()
    depths = sorted({mean.layers for mean in panel.means})
    for rank, layers in enumerate(depths):
        look: dict[str, Any] = {"linestyle": _DASHES[rank % len(_DASHES)], "linewidth": 1.2}
        axes.plot([], [], color=GREY, label=f"p={layers or 'auto'}", **look)
        marks = [
            (mean.ansatz, mean.noise_scale, mean.ratio, mean.stderr)
            for mean in panel.means
            if mean.layers == layers
        ]
        _draw_series(axes, ansatzes, marks, markersize=5, markerfacecolor="white" if rank else None, **look)
    scales = panel.scales
    if 0 < _WIDE_SPAN * scales[0] < scales[-1]:
        axes.set_xscale("log")
        axes.minorticks_off()
    if len(scales) <= _MOST_NOISE_TICKS:
        axes.set_xticks(scales)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlabel("noise scale (1 = as calibrated)")
    _finish(figure, axes, panel, ansatzes)


def _draw_series(axes: Axes, ansatzes: Sequence[str], marks: Sequence[Mark], **look: Any) -> None:
    """Draw the marks of each ansatz as a series, from left to right."""
    for index, ansatz in enumerate(ansatzes):
        if own := [values for name, *values in marks if name == ansatz]:
            across, ratios, errors = np.array(sorted(own, key=lambda values: values[0] or 0), float).T
            style: dict[str, Any] = {"label": ansatz, **series_style(index), **look}
            axes.errorbar(across, ratios, errors, **style)


def _finish(figure: Figure, axes: Axes, panel: Panel, ansatzes: Sequence[str]) -> None:
    """Add the lines of the classical methods and of random colouring, and the legend."""
    for (name, ratio), dashes in zip(panel.classical.items(), _DASHES[2:], strict=False):
        axes.axhline(ratio, color=GREY, linestyle=dashes, linewidth=0.9, label=BASELINES[name])
    axes.axhline(panel.random, **RANDOM_LINE)
    axes.set_ylabel("mitigated ratio")
    axes.grid(axis="y")
    legend_below(figure, axes, 2, first=ansatzes)
