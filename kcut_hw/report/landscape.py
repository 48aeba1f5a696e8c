"""One layer's landscape, ideal or measured, as a heat map or as numbers.

Matplotlib is slow to import, so that waits until a figure is drawn.
"""

import textwrap
from dataclasses import astuple
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kcut_hw.report.text import join_csv, printable
from kcut_hw.report.wording.sources import stamp_run
from kcut_hw.system.files import check_output_file, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import QuadMesh
    from matplotlib.figure import Figure

    from kcut_hw.ideal.training.landscape import Landscape
    from kcut_hw.report.figures.chart import Chart
    from kcut_hw.workflow.results.noiseless import Simulation
    from kcut_hw.workflow.tuning.result import Tuning

SUFFIXES = (".png", ".svg", ".pdf", ".csv")
_TITLE_WIDTH = 60


def write_landscape(path: Path, landscape: "Landscape", *, optimum: float | None, title: str) -> None:
    """Write the kind of file that the suffix names. It shows ratios if there is an `optimum`, and else cuts.

    Raises:
        InputError: if the suffix is not one of `SUFFIXES`, or the folder is missing.
    """
    check_output_file(path, SUFFIXES)
    kind = path.suffix.lower().lstrip(".")
    if kind == "csv":
        # One row for each point of the grid and nothing else, so that the table can be pivoted.
        points = zip(product(landscape.gammas, landscape.betas), landscape.cuts.flat, strict=True)
        rows = [(*angles, cut, cut / optimum if optimum else None) for angles, cut in points]
        content = join_csv([("gamma", "beta", "cut", "ratio"), *rows]).encode()
    else:
        from kcut_hw.report.figures.chart import render_chart

        content = render_chart(chart_landscape(landscape, optimum=optimum, title=title), kind)
    write_atomically(path, content)


def label_landscape(simulation: "Simulation") -> dict[str, Any]:
    """Give the `optimum` and the `title` for the landscape of a simulation's ansatz."""
    optimum = simulation.optimum.value if simulation.optimum.value > 0 else None
    return {"optimum": optimum, "title": f"{simulation.ansatz.name}, k={simulation.problem.k}, p=1"}


def chart_landscape(landscape: "Landscape", *, optimum: float | None, title: str) -> "Chart":
    """Chart the noiseless value of one layer against its two angles."""
    from kcut_hw.report.figures.chart import Chart

    draw = partial(_draw_with_scale, landscape=landscape, optimum=optimum, title=title)
    return Chart("landscape", title, "", "ideal, without noise", draw, 5.0, 6.4)


def write_measured_landscape(path: Path, tuning: "Tuning") -> None:
    """Write the grid that a tuning measured first, beside the ideal one. The suffix is one of `SUFFIXES`."""
    from kcut_hw.report.figures.chart import render_chart
    from kcut_hw.report.figures.tuning import chart_landscapes, scan_ideal_grid

    kind = path.suffix.lower().lstrip(".")
    if kind == "csv":
        *_, ideal_cuts = scan_ideal_grid(tuning)
        labels = tuning.objective, tuning.record.source, tuning.record.qaoa[0].label
        rows = [
            (
                *reading.angles.gammas,
                *reading.angles.betas,
                *astuple(tuning.score(reading)),
                ideal_cut,
                *labels,
            )
            for reading, ideal_cut in zip(tuning.rounds[0].readings, ideal_cuts.flat, strict=True)
        ]
        headings = "gamma", "beta", "cut", "ratio", "stderr", "ideal_cut", "objective", "source", "ansatz"
        content = join_csv([headings, *rows]).encode()
    else:
        content = render_chart(chart_landscapes(tuning, stamp_run(tuning.record)), kind)
    write_atomically(path, content)


def draw_landscape(axes: "Axes", landscape: "Landscape", *, divisor: float = 1.0) -> "QuadMesh":
    """Draw the cuts over `divisor`, gamma across and beta up, with a star on the best point."""
    image = axes.pcolormesh(
        landscape.gammas,
        landscape.betas,
        landscape.cuts.T / divisor,
        shading="nearest",
        vmax=landscape.best_cut / divisor,
        rasterized=True,
    )
    best = landscape.best
    axes.plot(best.gammas, best.betas, "w*", markeredgecolor="black", markersize=12, clip_on=False)
    return image


def _draw_with_scale(figure: "Figure", landscape: "Landscape", optimum: float | None, title: str) -> None:
    axes = figure.subplots()
    quantity = "ratio" if optimum else "mean cut"
    divisor = optimum or 1.0
    figure.colorbar(draw_landscape(axes, landscape, divisor=divisor), label=f"ideal {quantity} at p=1")
    axes.set(
        xlabel="gamma (radians per unit of weight)",
        ylabel="beta (radians)",
        title=textwrap.fill(printable(title), _TITLE_WIDTH, max_lines=3),
    )
    best = landscape.best
    place = f"gamma {best.gammas[0]:.4g}, beta {best.betas[0]:.4g}"
    label = f"best: {quantity} {landscape.best_cut / divisor:.5g} at {place}"
    figure.legend(axes.lines, [label], loc="outside lower center")
