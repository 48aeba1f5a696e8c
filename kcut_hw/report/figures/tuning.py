"""The figures of a tuning: its climb, and a measured landscape beside the ideal one."""

from collections.abc import Sequence
from dataclasses import astuple
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from kcut_hw.arrays import Floats
from kcut_hw.ideal.limits import BeyondLimitsError
from kcut_hw.ideal.one_layer.surface import make_surface
from kcut_hw.report.figures.chart import BLUE, GREY, ORANGE, RANDOM_LINE, Chart, legend_below
from kcut_hw.report.summary.run import list_best_guesses
from kcut_hw.report.summary.scores import find_unit, name_level
from kcut_hw.workflow.tuning.result import Reading, Tuning


def draw_climb(figure: Figure, tuning: Tuning) -> None:
    """Draw every reading by its job. The places of jobs that are not in stay empty."""
    axes = figure.subplots()
    unit = find_unit(tuning.optimum)

    def mark(places: ArrayLike, readings: Sequence[Reading], label: str, **look: Any) -> None:
        # A missing error becomes NaN, which is not drawn.
        cuts, errors = np.array([(reading.cut, reading.error) for reading in readings], float).T / unit
        axes.errorbar(places, cuts, errors, label=label, elinewidth=0.9, **look)

    for number, job in enumerate(tuning.rounds, 1):
        places = number + np.linspace(0.1, 0.4, len(job.readings))
        mark(places, job.readings, "points tried", fmt=".", color=GREY, markersize=3)
    final = tuning.planned_jobs
    if tuning.start:
        mark([final], [tuning.start], "starting angles, again", fmt="s", color=ORANGE)
    if guesses := list_best_guesses(tuning):
        mark(list(guesses), list(guesses.values()), "best guess", fmt="o-", color=BLUE)
    random_cut = tuning.cvar.random_cut if tuning.cvar else tuning.problem.random_cut
    axes.axhline(random_cut / unit, **RANDOM_LINE)
    axes.set_xticks(range(1, final + 1), [*map(str, range(1, final)), "final"])
    axes.set(
        xlabel="job", ylabel=f"{tuning.objective}, as a {name_level(tuning.random)}", xlim=(0.8, final + 0.2)
    )
    axes.grid(axis="y")
    legend_below(figure, axes, 2)


def chart_landscapes(tuning: Tuning, stamp: str) -> Chart:
    """Give the figure of a tuning whose first round is a grid."""
    caption = f"The star marks the {'final' if tuning.is_finished else 'latest'} angles."
    return Chart(
        "landscape", "The landscape", caption, stamp, partial(_draw_landscapes, tuning=tuning), width=6
    )


def scan_ideal_grid(tuning: Tuning) -> tuple[Floats, Floats, Floats]:
    """Give the gammas and the betas of the measured grid, and the ideal mean cut of each pair, or NaN."""
    points = tuning.rounds[0].tabulate().points
    gammas = np.unique(points[:, 0])
    betas = np.unique(points[:, 1])
    try:
        ideal = make_surface(tuning.problem.graph, tuning.record.qaoa[0]).scan(gammas, betas)
    except BeyondLimitsError:
        ideal = np.full((len(gammas), len(betas)), np.nan)
    return gammas, betas, ideal


def _draw_landscapes(figure: Figure, tuning: Tuning) -> None:
    gammas, betas, ideal = scan_ideal_grid(tuning)
    measured = np.reshape([reading.cut for reading in tuning.rounds[0].readings], ideal.shape)
    maps = np.array([measured, ideal]) / find_unit(tuning.optimum)
    panes = figure.subplots(1, 2, sharey=True)
    for axes, values, title in zip(panes, maps, (f"measured {tuning.objective}", "ideal mean"), strict=True):
        mesh = axes.pcolormesh(
            gammas, betas, values.T, vmin=np.nanmin(maps), vmax=np.nanmax(maps), shading="nearest"
        )
        axes.plot(*astuple(tuning.record.qaoa[1]), "w*", markeredgecolor="black", markersize=12)
        axes.set_xlabel("gamma")
        axes.set_title(title, size=10)
    panes[0].set_ylabel("beta")
    figure.colorbar(mesh, ax=panes, label=name_level(tuning.random))
