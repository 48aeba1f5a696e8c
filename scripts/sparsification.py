#!/usr/bin/env python3
"""Make the plot and the table of docs/auto.md. All noisy values are predictions for simulated devices."""

import argparse
from itertools import product
from pathlib import Path
from statistics import mean

from matplotlib.figure import Figure

import kcut_hw
from kcut_hw.report.figures.chart import GREY, RANDOM_LINE, Chart, legend_below, series_style
from kcut_hw.report.figures.saving import write_figures

PLOTTED_GRAPH = "complete:n=12,weights=uniform"
BACKENDS = ("fake_fez", "fake_boston")
# By the number of layers. Two layers of most edges leave no signal, and are slow to predict.
SHARES = {1: (0.1, 0.14, 0.19, 0.27, 0.4, 0.6, 1.0), 2: (0.1, 0.14, 0.19, 0.27, 0.4)}
# A graph, k and a device.
CASES = (
    ("er:n=10,p=0.4", 3, "fake_fez"),
    ("ba:n=10,m=3,weights=uniform", 3, "fake_boston"),
    ("ba:n=10,m=3,weights=uniform", 5, "fake_fez"),
    ("complete:n=12,weights=uniform", 3, "fake_fez"),
    ("regular:n=20,d=3", 3, "fake_boston"),
    ("ba:n=20,m=3,weights=uniform", 4, "fake_fez"),
)


def draw_shares(figure: Figure) -> None:
    """Plot the predicted ratio against the share of the edges that is kept."""
    axes = figure.subplots()
    for index, (backend, layers) in enumerate(product(BACKENDS, SHARES)):
        ratios = []
        for share in SHARES[layers]:
            found = kcut_hw.predict(
                PLOTTED_GRAPH,
                3,
                backend=backend,
                mixer="grover-box",
                layers=layers,
                keep_edges=share,
                profile="fast",
            )
            ratios.append(found.to_dict()["predicted"]["ratio"])
        axes.plot(SHARES[layers], ratios, label=f"{backend}, p={layers}", **series_style(index))
    noiseless = kcut_hw.simulate(PLOTTED_GRAPH, 3, mixer="grover-box").to_dict()
    axes.axhline(noiseless["ideal"]["ratio"], color=GREY, linestyle=":", label="all edges, p=1, no noise")
    axes.axhline(noiseless["random"]["ratio"], **RANDOM_LINE)
    axes.set(xlabel="share of the edges kept (below 1, not the paper's ansatz)", ylabel="predicted ratio")
    legend_below(figure, axes)


def print_row(graph: str, k: int, backend: str, profile: str) -> tuple[float, float]:
    """Print one case. Give the shares of the full ansatz's noiseless lead that it keeps, and that `--auto` keeps."""
    found = kcut_hw.predict(graph, k, backend=backend, auto=True, profile=profile).to_dict()
    # The full ansatz is always the last of its kind to be tried.
    *_, full = (
        each
        for each in found["chosen"]["tried"]
        if not each["kept"] and not each["fix_vertex"] and each["layers"] == 1
    )
    ideal = kcut_hw.simulate(graph, k, encoding=full["encoding"], mixer=full["mixer"]).to_dict()["ideal"][
        "ratio"
    ]
    random = found["random"]["ratio"]
    noisy = full["predicted"]["ratio"]
    auto = found["predicted"]["ratio"]
    greedy = found["baselines"]["kept_graph" if found["kept_edges"] else "greedy"]["ratio"]

    edges = f"{len(found['kept_edges'])} of {found['edges']}" if found["kept_edges"] else "all"
    choice = f"`{found['encoding']}+{found['mixer']}`, p={found['layers']}, {edges} edges"
    if found["fixed_vertex"] is not None:
        choice += ", fixed vertex"
    ratios = [f"{ratio:.3f}" for ratio in (random, ideal, noisy, auto, greedy)]
    print(f"| `{graph}` | {k} | `{backend}` | {' | '.join(ratios)} | {choice} |", flush=True)
    return (noisy - random) / (ideal - random), (auto - random) / (ideal - random)


def print_table(profile: str) -> None:
    """Print every case, and then the mean shares of the lead."""
    full, auto = zip(*(print_row(*case, profile) for case in CASES), strict=True)
    print(f"\n--auto keeps {mean(auto):.2f} of the lead, from {min(auto):.2f} to {max(auto):.2f}.")
    print(f"The full ansatz keeps {mean(full):.2f}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["table", "plot"])
    parser.add_argument("--profile", default="fast", help="for the table")
    parser.add_argument("--out", type=Path, default=Path("docs/figures"))
    options = parser.parse_args()
    if options.only != "plot":
        print_table(options.profile)
    if options.only != "table":
        stamp = f"predicted, not hardware · {PLOTTED_GRAPH}, k=3"
        write_figures(
            [Chart("sparsification", "", "", stamp, draw_shares, height=4, width=6.5)], options.out, ["svg"]
        )


if __name__ == "__main__":
    main()
