"""Make the tables and figures of docs/which-encoding.md from the studies in examples/which-encoding/.

Usage: python scripts/which_encoding.py FOLDER [--out docs/which-encoding]
FOLDER holds one finished study for each file, under the file's name. The tables are printed as Markdown.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from kcut_hw.arrays import Floats
from kcut_hw.report.figures.chart import INK, Chart, legend_below, series_style
from kcut_hw.report.figures.saving import write_figures
from kcut_hw.workflow.study.table import DONE, Numbers, read_study

RESAMPLINGS = 2000


class Setting(NamedTuple):
    """All that names a cell but its graph."""

    backend: str
    k: int
    ansatz: str
    layers: int = 1
    scale: float = 1.0


class Results:
    """A study's numbers, for each setting in the order of its graphs."""

    def __init__(self, folder: Path) -> None:
        self._cells: dict[Setting, list[Numbers]] = defaultdict(list)
        for row in read_study(folder).rows:
            if row.state != DONE or not row.numbers or row.numbers.mitigated_ratio is None:
                sys.exit(f"{folder}: a cell of {row.graph} has no mitigated ratio ({row.status}).")
            self._cells[Setting(row.backend, row.k, row.ansatz, row.layers, row.noise_scale)].append(
                row.numbers
            )
        self.backends, self.ks, self.ansatzes, _, self.scales = (
            list(dict.fromkeys(values)) for values in zip(*self._cells, strict=True)
        )

    def get(self, setting: Setting, key: str = "mitigated_ratio") -> Floats:
        return np.array([getattr(numbers, key) for numbers in self._cells[setting]], float)

    def list_distinct(self, backend: str, k: int) -> list[Setting]:
        """Leave out an ansatz that has the same circuits, and so the same shots, as one before it."""
        firsts: dict[tuple[Numbers, ...], Setting] = {}
        for ansatz in self.ansatzes:
            firsts.setdefault(tuple(self._cells[Setting(backend, k, ansatz)]), Setting(backend, k, ansatz))
        return list(firsts.values())

    def list_gains(self, backend: str, k: int) -> Floats:
        """Give what a second layer adds, for each graph (row) without noise and then at each scale (column)."""
        (ansatz,) = self.ansatzes
        one, two = (Setting(backend, k, ansatz, layers) for layers in (1, 2))
        noisy = [self.get(two._replace(scale=s)) - self.get(one._replace(scale=s)) for s in self.scales]
        return np.column_stack([self.get(two, "ideal_ratio") - self.get(one, "ideal_ratio"), *noisy])


def scatter(values: Floats) -> Floats:
    """Give the standard error of the mean over graphs, which holds their differences as well as shot noise."""
    return np.asarray(values.std(axis=0, ddof=1) / np.sqrt(len(values)))


def show_mean(values: Floats) -> str:
    return f"{values.mean():+.3f} ± {scatter(values):.3f}"


def find_break_even(scales: Sequence[float], gains: Floats) -> float:
    """Interpolate the scale at which the gain first falls to 0. It is infinite if that lies beyond the last."""
    for (low, above), (high, below) in pairwise(zip(scales, gains, strict=True)):
        if below <= 0:
            return float(low + (high - low) * above / (above - below))
    return float("inf")


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (columns, ["---"] * len(columns), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print()


def tabulate_encodings(results: Results, backend: str) -> None:
    """Print each ansatz's mean ratio and gates for each k, with the best in bold."""

    def row(k: int) -> list[object]:
        distinct = results.list_distinct(backend, k)
        best, second, *_ = sorted(distinct, key=lambda setting: -results.get(setting).mean())
        texts = {
            s.ansatz: f"{results.get(s).mean():.3f} ({results.get(s, 'two_qubit_gates').mean():,.0f})"
            for s in distinct
        }
        texts[best.ansatz] = f"**{texts[best.ansatz]}**"
        random = results.get(best, "random_ratio").mean()
        lead = results.get(best) - results.get(second)
        return [k, f"{random:.3f}", *(texts.get(name, "=") for name in results.ansatzes), show_mean(lead)]

    print(f"{backend}:\n")
    print_table(["k", "random", *results.ansatzes, "best less next"], map(row, results.ks))


def tabulate_second_layer(results: Results) -> None:
    """Print, for each k and device, what a second layer gains and the noise scale at which it stops paying."""
    scales = [0.0, *results.scales]
    rng = np.random.default_rng(0)

    def show_scale(scale: float) -> str:
        return f"{scale:.2f}" if np.isfinite(scale) else f"over {scales[-1]:g}"

    def describe(gains: Floats) -> list[str]:
        drawn = [
            find_break_even(scales, rng.choice(gains, len(gains)).mean(axis=0)) for _ in range(RESAMPLINGS)
        ]
        low, high = map(show_scale, np.quantile(drawn, [0.05, 0.95], method="nearest"))
        even = show_scale(find_break_even(scales, gains.mean(axis=0)))
        return [show_mean(gains[:, scales.index(1)]), f"{even} ({low} to {high})"]

    def row(k: int) -> list[object]:
        gains = [results.list_gains(backend, k) for backend in results.backends]
        return [k, f"{gains[0][:, 0].mean():+.3f}", *(text for own in gains for text in describe(own))]

    columns = [f"{name}: {what}" for name in results.backends for what in ("gain", "break-even scale")]
    print_table(["k", "ideal gain", *columns], map(row, results.ks))


def draw_encodings(figure: Figure, results: Results) -> None:
    """Draw each ansatz's lead over random colouring against k, for each device."""
    panes = figure.subplots(1, len(results.backends), sharey=True)
    for axes, backend in zip(panes, results.backends, strict=True):
        for index, ansatz in enumerate(results.ansatzes):
            own = [s for k in results.ks for s in results.list_distinct(backend, k) if s.ansatz == ansatz]
            if not own:
                continue
            leads = np.column_stack([results.get(s) - results.get(s, "random_ratio") for s in own])
            places = [s.k + 0.1 * (index - (len(results.ansatzes) - 1) / 2) for s in own]
            axes.errorbar(
                places, leads.mean(axis=0), scatter(leads), linestyle="", label=ansatz, **series_style(index)
            )
        axes.axhline(0, color=INK, linestyle="--", linewidth=1)
        axes.set(title=backend, xlabel="colours k", xticks=results.ks)
        axes.grid(axis="y")
    panes[0].set_ylabel("mitigated ratio less random's")
    legend_below(figure, panes[0])


def draw_second_layer(figure: Figure, results: Results) -> None:
    """Draw the gain of a second layer against the noise scale, for each k and device."""
    panes = figure.subplots(1, len(results.backends), sharey=True)
    scales = [0, *results.scales]
    for axes, backend in zip(panes, results.backends, strict=True):
        for index, k in enumerate(results.ks):
            gains = results.list_gains(backend, k)
            axes.errorbar(scales, gains.mean(axis=0), scatter(gains), label=f"k={k}", **series_style(index))
        axes.axhline(0, color=INK, linestyle="--", linewidth=1)
        axes.set(title=backend, xlabel="noise scale (1 = as calibrated)")
        axes.set_xticks(scales, [f"{scale:g}" for scale in scales])
        axes.grid()
    panes[0].set_ylabel("mitigated ratio at p=2 less at p=1")
    legend_below(figure, panes[0], len(results.ks))


def main(folder: Path, out: Path) -> None:
    """Print the tables of the studies in `folder`, and draw the figures into `out`."""
    names = ("encodings", "one-hot", "second-layer", "second-layer-8")
    encodings, one_hot, six, eight = (Results(folder / name) for name in names)
    for results in (encodings, one_hot):
        for backend in results.backends:
            tabulate_encodings(results, backend)
    for results in (six, eight):
        tabulate_second_layer(results)
    figures = (
        ("encodings", "p=1, 6 to 10 vertices", partial(draw_encodings, results=encodings)),
        ("second-layer", f"{six.ansatzes[0]}, 6 vertices", partial(draw_second_layer, results=six)),
    )
    charts = [Chart(name, "", "", f"simulated · {subject}", draw, 4, 8.5) for name, subject, draw in figures]
    write_figures(charts, out, ["svg"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path, default=Path("docs/which-encoding"))
    main(**vars(parser.parse_args()))
