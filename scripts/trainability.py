#!/usr/bin/env python3
"""Measure barren plateaus and bad local minima of the paper's ansätze, exactly and without noise.

It prints the tables of docs/trainability.md and draws its figures. Graphs are regular, Erdős-Rényi and
Barabási-Albert, with uniform weights. Random angles are uniform from -pi to pi, and the gradient is that of the mean
cut over the total weight. Errors are standard errors over the graphs.
"""

import argparse
import os
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import minimize

from kcut_hw import load_graph
from kcut_hw.ansatz.ansatz import Ansatz, list_ansatzes, make_ramp
from kcut_hw.arrays import Floats
from kcut_hw.ideal.limits import BeyondLimitsError, Limits
from kcut_hw.ideal.statevector.simulator import StateSimulator, plan_simulation
from kcut_hw.ideal.training.deepening import interpolate
from kcut_hw.ideal.training.trainer import Trainer
from kcut_hw.problem.graph import Graph, Problem
from kcut_hw.report.figures.chart import Chart, legend_below, series_style
from kcut_hw.report.figures.saving import write_figures

COLOURS, FAMILIES = (3, 5, 6, 7), ("regular:n={},d={}", "er:n={},p=0.6", "ba:n={},m=2")
# The variance is measured against size at two depths, and against depth at one size.
SIZES = (4, 5, 6, 7, 8, 10)
SIZE_DEPTHS = (2, 16)
DEPTHS = (1, 2, 4, 8, 16)
DEPTH_SIZE = 6
# The depth at which the starts of climbs are compared.
START_DEPTH = 3
# A state of more work than this is left out.
LIMITS = Limits(work=2.5e7)
# A climb succeeds if it reaches this share of the best lead.
NEAR = 0.99
ANSATZES = {
    k: list({each.content: each for each in reversed(list_ansatzes(k))}.values())[::-1] for k in COLOURS
}
NAMES = list(dict.fromkeys(ansatz.name for k in COLOURS for ansatz in ANSATZES[k]))


class Case(NamedTuple):
    k: int
    ansatz: Ansatz
    order: int
    layers: int


Table = dict[Case, list[Floats]]


def draw_graph(case: Case, index: int) -> Graph:
    family = FAMILIES[index % 3].format(case.order, 3 + case.order % 2)
    return load_graph(f"{family},seed={index + 1},weights=uniform")


def plan(graph: Graph, case: Case, layers: int) -> StateSimulator | None:
    try:
        return plan_simulation(graph, case.ansatz, layers, Limits(work=LIMITS.work * max(layers, 2) / 4))
    except BeyondLimitsError:
        return None


def measure_variance(case: Case, index: int, draws: int) -> Floats | None:
    """Give the variance of a beta's slope, as a mean over the layers."""
    graph = draw_graph(case, index)
    rng = np.random.default_rng(index)
    if not (simulator := plan(graph, case, case.layers)):
        return None
    slopes = [
        simulator.differentiate(rng.uniform(-np.pi, np.pi, (2, case.layers)))[1][1] for _ in range(draws)
    ]
    return np.array([np.mean(np.square(slopes)) / graph.total_weight**2])


def measure_starts(case: Case, index: int, starts: int) -> Floats | None:
    """Give the share of random starts that end near the best lead found, and whether INTERP and a ramp do."""
    graph = draw_graph(case, index)
    rng = np.random.default_rng(index)
    random = Problem(graph, case.k).random_cut

    def climb(start: Floats) -> tuple[float, Floats]:
        simulator = plan(graph, case, start.shape[1])
        assert simulator

        def loss(point: Floats) -> tuple[float, Floats]:
            cut, slopes = simulator.differentiate(point.reshape(start.shape))
            return -cut, -slopes.ravel()

        top = minimize(
            loss, start.ravel(), jac=True, method="L-BFGS-B", options={"ftol": 1e-6, "maxiter": 60}
        )
        return -top.fun - random, top.x.reshape(start.shape)

    if not plan(graph, case, case.layers):
        return None
    first = Trainer(graph, case.ansatz).train(1).angles
    ramp = make_ramp(0.6, case.layers, case.ansatz, graph.weights.max())
    grown = np.array([first.gammas, first.betas])
    for _ in range(case.layers - 1):
        interp, grown = climb(interpolate(grown))
    leads = np.array(
        [
            interp,
            climb(np.array([ramp.gammas, ramp.betas]))[0],
            *(climb(rng.uniform(-np.pi, np.pi, (2, case.layers)))[0] for _ in range(starts)),
        ]
    )
    is_near = leads >= leads.max() - (1 - NEAR) * abs(leads.max())
    return np.array([is_near[2:].mean(), *is_near[:2]])


def summarise(rows: list[Floats]) -> tuple[Floats, Floats]:
    return np.mean(rows, axis=0), np.std(rows, axis=0, ddof=1) / np.sqrt(len(rows))


def draw_variances(figure: Figure, table: Table) -> None:
    rows = [*(("order", "layers", held) for held in SIZE_DEPTHS), ("layers", "order", DEPTH_SIZE)]
    panes = figure.subplots(len(rows), len(COLOURS), sharey=True)
    for (row, (across, fixed, held)), (column, k) in product(enumerate(rows), enumerate(COLOURS)):
        axes = panes[row, column]
        for index, name in enumerate(NAMES):
            own = sorted(
                (getattr(c, across), *summarise(table[c]))
                for c in table
                if (c.k, c.ansatz.name, getattr(c, fixed)) == (k, name, held)
            )
            places, means, errors = (
                np.array([[place, mean[0], error[0]] for place, mean, error in own]).reshape(-1, 3).T
            )
            axes.errorbar(places, means, errors, label=name, markersize=3, linewidth=1, **series_style(index))
        axes.set(
            yscale="log",
            xlabel=f"vertices, at p={held}" if across == "order" else f"layers, on {held} vertices",
            title="" if row else f"k={k}",
        )
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.yaxis.set_major_formatter("{x:g}")
    figure.supylabel("variance of a beta's slope", size=10)
    legend_below(figure, panes[0, 0], 4)


def draw_starts(figure: Figure, table: Table) -> None:
    panes = figure.subplots(1, 3, sharey=True)
    for (column, title), (index, name) in product(
        enumerate(("random starts", "INTERP", "ramp")), enumerate(NAMES)
    ):
        own = [case for case in table if case.ansatz.name == name]
        means, errors = np.array([summarise(table[case]) for case in own]).reshape(-1, 2, 3)[:, :, column].T
        places = np.array([COLOURS.index(case.k) for case in own]) + 0.06 * (index - len(NAMES) / 2)
        panes[column].errorbar(
            places,
            means,
            errors,
            linestyle="",
            label=name,
            markersize=3,
            elinewidth=0.6,
            **series_style(index),
        )
        panes[column].set(title=title, xlabel="k", xticks=range(len(COLOURS)), xticklabels=COLOURS)
    panes[0].set_ylabel("share within 1% of the best lead")
    legend_below(figure, panes[0], 4)


def fit_decay(table: Table, k: int, name: str, layers: int) -> float:
    """Give the factor on the variance of one more vertex."""
    own = [case for case in table if (case.k, case.ansatz.name, case.layers) == (k, name, layers)]
    slope = np.polyfit([case.order for case in own], np.log([np.mean(table[case]) for case in own]), 1)[0]
    return float(np.exp(slope))


def print_summary(variances: Table, starts: Table) -> None:
    decays = (f"a vertex more, p={layers}" for layers in SIZE_DEPTHS)
    print("", "ansatz", *decays, "p=16 over p=1", "random starts", "INTERP", "ramp", "", sep=" | ")
    print("| --- " * 7 + "|")
    for name in NAMES:
        pairs = [(k, ansatz) for k in COLOURS for ansatz in ANSATZES[k] if ansatz.name == name]
        slopes = [[fit_decay(variances, k, name, layers) for k, _ in pairs] for layers in SIZE_DEPTHS]
        deepened = [
            float(np.mean(variances[Case(*pair, DEPTH_SIZE, DEPTHS[-1])]))
            / float(np.mean(variances[Case(*pair, DEPTH_SIZE, DEPTHS[0])]))
            for pair in pairs
        ]
        shares = zip(
            *summarise([row for case in starts if case.ansatz.name == name for row in starts[case]]),
            strict=True,
        )
        spans = (f"{min(each):.2f} to {max(each):.2f}" for each in (*slopes, deepened))
        print(
            "", f"`{name}`", *spans, *(f"{mean:.2f} ± {error:.2f}" for mean, error in shares), "", sep=" | "
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--graphs", type=int, default=9, help="for each setting")
    parser.add_argument("--draws", type=int, default=10, help="of random angles, for each variance")
    parser.add_argument("--starts", type=int, default=12, help="random ones, for each graph")
    parser.add_argument("--out", type=Path, default=Path("docs/figures"))
    options = parser.parse_args()
    pairs = [(k, ansatz) for k in COLOURS for ansatz in ANSATZES[k]]
    shapes = dict.fromkeys([*product(SIZES, SIZE_DEPTHS), *((DEPTH_SIZE, layers) for layers in DEPTHS)])
    tasks = (
        (
            partial(measure_variance, draws=options.draws),
            [Case(*pair, *shape) for pair in pairs for shape in shapes],
        ),
        (
            partial(measure_starts, starts=options.starts),
            [Case(*pair, 6 if pair[0] == 3 else 5, START_DEPTH) for pair in pairs],
        ),
    )
    tables: list[Table] = []
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor() as pool:
        for measure, cases in tasks:
            places = list(product(cases, range(options.graphs)))
            table = defaultdict[Case, list[Floats]](list)
            for (case, _), row in zip(places, pool.map(measure, *zip(*places, strict=True)), strict=True):
                table[case] += [] if row is None else [row]
                if len(table[case]) == options.graphs:
                    print(f"Setting {len(table)} of {len(cases)} is measured.", file=sys.stderr)
            tables.append({case: rows for case, rows in table.items() if len(rows) == options.graphs})
    print_summary(*tables)
    stamp = "exact, without noise"
    charts = [
        Chart("variances", "", "", stamp, partial(draw_variances, table=tables[0]), 8, 9),
        Chart("starts", "", "", f"{stamp} · p={START_DEPTH}", partial(draw_starts, table=tables[1]), 4, 9),
    ]
    write_figures(charts, options.out, ["svg"])


if __name__ == "__main__":
    main()
