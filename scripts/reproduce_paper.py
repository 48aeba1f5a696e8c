#!/usr/bin/env python3
"""Reproduce Fuchs, Bassa and Lien, "Encodings of the weighted MAX k-CUT on qubit systems".

A table names each graph by its file's stem. Every finished depth curve is kept in the output folder, so
running again computes only what is missing. The exit status is 1 if a result misses its reference.
"""

import argparse
import csv
import hashlib
import io
import json
import multiprocessing
import re
import resource
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from PIL import Image

from kcut_hw.ansatz.ansatz import Angles, Ansatz, make_ansatz
from kcut_hw.errors import InputError, KcutError
from kcut_hw.ideal.evaluation import evaluate_ideal
from kcut_hw.ideal.limits import GIB, Limits
from kcut_hw.ideal.training.landscape import scan_landscape
from kcut_hw.ideal.training.trainer import Trainer
from kcut_hw.problem.graph import Graph, Problem
from kcut_hw.problem.optimum import find_optimum
from kcut_hw.problem.sources import load_graph
from kcut_hw.report.landscape import draw_landscape
from kcut_hw.system.files import read_text, write_atomically

Row = dict[str, str]
Curve = dict[str, Any]

FIXED_TOLERANCE, P1_TOLERANCE, DEPTH_TOLERANCE = 1e-6, 0.001, 0.002
# Quoted from the paper. CX per edge of its own separator, the Pauli expansion and the ancilla method:
PAPER_EDGE = {
    ("less-than-k", 3): (12, 18, 70),
    ("less-than-k", 5): (26, 66, 782),
    ("less-than-k", 6): (90, 258, 398),
    ("less-than-k", 7): (58, 130, 142),
    ("balanced", 5): (82, 130, 398),
    ("balanced", 6): (36, 66, 270),
    ("subspace", 3): (6, None, None),
    ("subspace", 5): (14, None, None),
    ("subspace", 6): (14, None, None),
    ("subspace", 7): (14, None, None),
}
# CX per vertex on `subspace` of its start state, `lx` and `grover-box`:
PAPER_VERTEX = {3: (2, 4, 6), 5: (2, 12, 12), 6: (2, 4, 12), 7: (5, 6, 18)}
# Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = ["#0072B2", "#56B4E9", "#D55E00", "#E69F00", "#009E73", "#000000", "#CC79A7"]
MARKERS = "osD^vPX"


@dataclass(frozen=True)
class Case:
    """The graph and the ansatz that a row of a reference table names."""

    row: Row
    graph: Graph
    ansatz: Ansatz

    @property
    def optimum(self) -> float:
        return proven_optimum(self.graph, self.ansatz.encoding.k)

    @property
    def name(self) -> str:
        return f"{self.row['graph']}-k{self.row['k']}-{self.row['encoding']}-{self.row['mixer']}"


@dataclass(frozen=True)
class Section:
    """Markdown for the page, and a line for each result that misses its reference."""

    text: str
    misses: Sequence[str] = ()


@cache
def proven_optimum(graph: Graph, k: int) -> float:
    optimum = find_optimum(Problem(graph, k))
    if not optimum.proven:
        raise KcutError(f"The optimum for k={k} could not be proven, so there is no ratio to compare.")
    return optimum.value


def read_cases(path: Path, graphs: dict[str, Graph]) -> list[Case]:
    rows = list(csv.DictReader(read_text(path).splitlines()))
    if not rows or not {"graph", "k", "encoding", "mixer"} <= rows[0].keys():
        raise InputError(f"{path} needs rows with the columns graph, k, encoding and mixer.")
    if missing := sorted({row["graph"] for row in rows} - graphs.keys()):
        raise InputError(f"{path} needs the graphs {', '.join(missing)}. Give files with those names.")
    return [
        Case(row, graphs[row["graph"]], make_ansatz(int(row["k"]), row["encoding"], row["mixer"]))
        for row in rows
    ]


def exact_cut(case: Case, angles: Angles) -> float:
    ideal = evaluate_ideal(case.graph, case.ansatz, angles)
    if ideal.cut is None:
        raise KcutError(f"{case.name} has no exact value: {ideal.method}.")
    return ideal.cut


def format_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        f"| {' | '.join('' if cell is None else str(cell) for cell in line)} |" for line in lines
    )


def save_figure(figure: Figure, path: Path) -> None:
    """Write a PNG with a palette, which is a third of the size."""
    full = io.BytesIO()
    small = io.BytesIO()
    figure.savefig(full, format="png", dpi=90)
    Image.open(full).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
        small, "png", optimize=True
    )
    write_atomically(path, small.getvalue())


def compare_costs() -> Section:
    # Qiskit stays out of the processes whose memory is measured.
    from encoding_costs import cost_table

    costs = {(cost.encoding, cost.k): cost for cost in cost_table(PAPER_VERTEX)}
    edges, vertices, misses = [], [], []
    for (encoding, k), (own, pauli, ancilla) in PAPER_EDGE.items():
        cost = costs[encoding, k]
        baselines = [cost.pauli_edge, pauli, cost.ancilla_edge, ancilla] if pauli else [None] * 4
        edges.append([f"`{encoding}`", k, f"**{cost.edge}**", cost.vertex, own, *baselines])
        if cost.edge > own:
            misses.append(f"The phase separator of {encoding}, k={k}, costs more than the paper's.")
    for k, quoted in PAPER_VERTEX.items():
        cost = costs["subspace", k]
        pairs = list(zip((cost.start, cost.mixers["lx"], cost.mixers["grover-box"]), quoted, strict=True))
        vertices.append([k, *(cell for ours, theirs in pairs for cell in (f"**{ours}**", theirs))])
        if any(ours > theirs for ours, theirs in pairs):
            misses.append(f"A vertex of subspace, k={k}, costs more than the paper's.")
    edge_header = ["encoding", "k", "ours, per edge", "ours, per vertex", "paper's separator"]
    edge_header += [
        f"{method}, {whose}" for method in ("Pauli", "ancilla") for whose in ("built here", "paper's")
    ]
    pieces = [
        f"{piece}, {whose}" for piece in ("start", "`lx`", "`grover-box`") for whose in ("ours", "paper's")
    ]
    tables = [
        format_table(edge_header, edges),
        "CX per vertex on `subspace`:",
        format_table(["k", *pieces], vertices),
    ]
    return Section("\n\n".join(tables), misses)


def compare_fixed_angles(cases: list[Case]) -> Section:
    errors = {}
    for case in cases:
        angles = Angles(*(tuple(map(float, case.row[key].split())) for key in ("gammas", "betas")))
        errors[f"{case.name} at {angles}"] = abs(exact_cut(case, angles) - float(case.row["expected_cut"]))
    misses = [
        f"{name} is off by {error:.1e}." for name, error in errors.items() if not error <= FIXED_TOLERANCE
    ]
    text = (
        f"{len(errors) - len(misses)} of {len(errors)} mean cuts agree with the reference to {FIXED_TOLERANCE:g}. "
        f"The largest difference is {max(errors.values()):.1e}."
    )
    return Section(text, misses)


def compare_first_layer(cases: list[Case]) -> Section:
    started = time.process_time()
    clock = time.perf_counter()
    ratios = [exact_cut(c, Trainer(c.graph, c.ansatz).train(1).angles) / c.optimum for c in cases]
    spent = f"{time.perf_counter() - clock:.1f} s ({time.process_time() - started:.1f} s of CPU time)"
    gaps = [ratio - float(case.row["exact_ratio"]) for case, ratio in zip(cases, ratios, strict=True)]
    misses = [
        f"{c.name} is {-gap:.4f} short at p=1."
        for c, gap in zip(cases, gaps, strict=True)
        if not gap >= -P1_TOLERANCE
    ]
    cells: dict[tuple[str, str], dict[int, str]] = {}
    for case, ratio in zip(cases, ratios, strict=True):
        line = cells.setdefault((case.row["graph"], f"`{case.ansatz.name}`"), {})
        line[case.ansatz.encoding.k] = f"{ratio:.4f} ({float(case.row['paper_ratio']):.2f})"
    ks = sorted({k for line in cells.values() for k in line})
    table = format_table(
        ["graph", "ansatz", *(f"k={k}" for k in ks)],
        ([*key, *map(line.get, ks)] for key, line in cells.items()),
    )
    summary = (
        f"{len(cases) - len(misses)} of {len(cases)} cells reach the reference's exact best ratio minus "
        f"{P1_TOLERANCE}. The differences from it run from {min(gaps):+.5f} to {max(gaps):+.5f}. "
        f"Training and evaluating all cells, with their optima, took {spent}."
    )
    return Section(f"{table}\n\n{summary}", misses)


def draw_landscapes(cases: list[Case], out: Path) -> Section:
    links = []
    for graph in dict.fromkeys(case.row["graph"] for case in cases):
        own = [case for case in cases if case.row["graph"] == graph]
        names = list(dict.fromkeys(case.ansatz.name for case in own))
        ks = sorted({case.ansatz.encoding.k for case in own})
        figure = Figure(figsize=(1.7 * len(ks) + 0.4, 1.5 * len(names) + 0.5), layout="constrained")
        grid = figure.add_gridspec(len(names), len(ks))
        for case in own:
            axes = figure.add_subplot(grid[names.index(case.ansatz.name), ks.index(case.ansatz.encoding.k)])
            landscape = scan_landscape(case.graph, case.ansatz)
            draw_landscape(axes, landscape, divisor=case.optimum)
            span = f"{landscape.cuts.min() / case.optimum:.2f} to {landscape.best_cut / case.optimum:.3f}"
            axes.set_title(f"{case.ansatz.name}\nk={case.row['k']}: {span}", fontsize=7.5)
            axes.tick_params(labelsize=7)
        figure.suptitle(f"{graph}: ideal ratio at p=1, from lowest (dark) to best (star)", parse_math=False)
        figure.supxlabel("gamma")
        figure.supylabel("beta")
        save_figure(figure, out / f"landscapes-{graph}.png")
        links.append(f"![Landscapes of {graph}]({out.name}/landscapes-{graph}.png)")
    return Section("\n\n".join(links))


def fingerprint(case: Case) -> str:
    """Tell a kept curve from that of another graph or ansatz of the same name."""
    ansatz = case.ansatz
    content = (
        case.graph.edges.tolist(),
        case.graph.weights.tolist(),
        ansatz.encoding.colours,
        asdict(ansatz.mixer),
    )
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]


def read_curve(case: Case, folder: Path) -> Curve:
    path = folder / f"{case.name}.json"
    curve: Curve = json.loads(read_text(path)) if path.exists() else {}
    return curve if curve.get("fingerprint") == fingerprint(case) else {"points": []}


def train_curve(case: Case, layers: int, limits: Limits, folder: Path) -> None:
    """Train depth after depth, saving as it goes. It needs a process of its own to measure its memory."""
    trainer = Trainer(case.graph, case.ansatz, limits=limits)
    kept = len(read_curve(case, folder)["points"])
    curve: Curve = {"fingerprint": fingerprint(case), "limits": asdict(limits), "points": []}
    for depth in range(1, layers + 1):
        training = trainer.train(depth)
        if training.cut is None:
            print(f"{case.name}: p={depth} does not fit the limits", file=sys.stderr)
            return
        usage = resource.getrusage(resource.RUSAGE_SELF)
        curve["points"].append({"cut": training.cut, "origin": training.origin, **asdict(training.angles)})
        curve["cpu_seconds"] = round(usage.ru_utime + usage.ru_stime)
        curve["peak_bytes"] = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        if depth > kept:
            write_atomically(folder / f"{case.name}.json", f"{json.dumps(curve, indent=1)}\n".encode())
        print(f"{case.name}: p={depth}, cut {training.cut:.6f}, {training.origin}", file=sys.stderr)


def paper_curve(case: Case) -> list[float]:
    return [float(value) for key, value in case.row.items() if re.fullmatch(r"p\d+", key)]


def train_curves(cases: list[Case], options: argparse.Namespace, folder: Path) -> None:
    limits = Limits(options.memory * GIB, options.work, options.training, single_precision=True)
    for case in cases:
        layers = min(options.layers, len(paper_curve(case)))
        if case.row["mixer"] in options.mixers and len(read_curve(case, folder)["points"]) < layers:
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                pool.apply(train_curve, (case, layers, limits, folder))


def describe_origins(curve: Curve) -> str:
    depths: dict[str, list[str]] = {}
    for depth, point in enumerate(curve["points"], start=1):
        depths.setdefault(point["origin"], []).append(str(depth))
    if len(depths) == 1:
        return next(iter(depths))
    return "; ".join(f"p={','.join(listed)} {origin}" for origin, listed in depths.items())


def compare_depths(cases: list[Case], out: Path, folder: Path) -> Section:
    rows, efforts, misses, reached = [], [], [], 0
    deepest = max(len(paper_curve(case)) for case in cases)
    for case in cases:
        curve = read_curve(case, folder)
        cells = []
        for depth, quoted in enumerate(paper_curve(case), start=1):
            if depth > len(curve["points"]):
                cells.append(f"not run ({quoted:.4f})")
                continue
            ratio = curve["points"][depth - 1]["cut"] / case.optimum
            cell = f"{ratio:.4f} ({quoted:.4f})"
            if ratio >= quoted - DEPTH_TOLERANCE:
                reached += 1
                cells.append(cell)
            else:
                misses.append(f"{case.name} is {quoted - ratio:.4f} below the paper at p={depth}.")
                cells.append(f"{cell} **short**")
        label = [case.row["graph"], f"`{case.ansatz.name}`"]
        rows.append([*label, *cells])
        if curve["points"]:
            efforts.append(
                [*label, curve["cpu_seconds"], f"{curve['peak_bytes'] / 1e9:.1f}", describe_origins(curve)]
            )
    plot_depths(cases, folder, out / "depth.png")
    parts = [
        f"![Ratio against depth]({out.name}/depth.png)",
        format_table(["graph", "ansatz", *(f"p={depth}" for depth in range(1, deepest + 1))], rows),
        f"{reached} of {sum(len(row) - 2 for row in rows)} points reach the paper's value minus {DEPTH_TOLERANCE}.",
    ]
    print(format_table(["graph", "ansatz", "CPU seconds", "peak GB", "angles"], efforts))
    return Section("\n\n".join(parts), misses)


def plot_depths(cases: list[Case], folder: Path, path: Path) -> None:
    graphs = list(dict.fromkeys(case.row["graph"] for case in cases))
    names = list(dict.fromkeys(case.ansatz.name for case in cases))
    figure = Figure(figsize=(5.2 * len(graphs), 5.2), layout="constrained")
    panels = figure.subplots(1, len(graphs), sharey=True, squeeze=False)[0]
    lines = {}
    for case in cases:
        axes = panels[graphs.index(case.row["graph"])]
        index = names.index(case.ansatz.name)
        style = {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}
        ratios = [point["cut"] / case.optimum for point in read_curve(case, folder)["points"]]
        depths = range(1, len(paper_curve(case)) + 1)
        (lines[case.ansatz.name],) = axes.plot(
            depths[: len(ratios)], ratios[: len(depths)], markersize=4, **style
        )
        axes.plot(depths, paper_curve(case), ":", markerfacecolor="none", markersize=7, linewidth=1, **style)
        axes.set_title(f"{case.row['graph']}, k={case.row['k']}", parse_math=False)
        axes.set(xlabel="layers p", xticks=depths)
    panels[0].set_ylabel("ideal ratio")
    key = "Solid: exact values from kcut-hw. Dotted, with open markers: the paper's."
    figure.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=4, title=key, frameon=False)
    save_figure(figure, path)


def fill_page(page: Path, sections: dict[str, Section]) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- /name -->`, or append it."""
    text = read_text(page) if page.exists() else "# The paper, reproduced\n"
    for name, section in sections.items():
        opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
        before, found, rest = text.partition(opening)
        lead, after = ("", rest.partition(closing)[2]) if found else (f"\n## {name.capitalize()}\n\n", "\n")
        text = f"{before}{lead}{opening}\n\n{section.text}\n\n{closing}{after}"
    write_atomically(page, text.encode())


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("graphs", nargs="+", type=Path, metavar="GRAPH", help="graph files")
    add("--out", type=Path, required=True, metavar="DIR", help="for figures and curves; tables go to DIR.md")
    add("--fixed-angles", type=Path, metavar="CSV", help="mean cuts at given angles")
    add("--p1", type=Path, metavar="CSV", help="best ratios at p=1; also decides which landscapes are drawn")
    add("--depth", type=Path, metavar="CSV", help="the paper's ratios against depth")
    add(
        "--mixers",
        nargs="*",
        default=["grover", "grover-box", "lx"],
        help="whose curves to train (default: all but x)",
    )
    add("--layers", type=int, default=5, help="the greatest depth (default: %(default)s)")
    add(
        "--memory", type=float, default=3.0, metavar="GIB", help="for a curve's states (default: %(default)s)"
    )
    add(
        "--work",
        type=float,
        default=3e11,
        metavar="STEPS",
        help="for one evaluation (default: %(default).0e)",
    )
    add(
        "--training",
        type=float,
        default=6e10,
        metavar="STEPS",
        help="for each depth (default: %(default).0e)",
    )
    return parser.parse_args()


def reproduce(options: argparse.Namespace) -> list[str]:
    """Write the page and its figures, and give the misses."""
    graphs = {path.stem: load_graph(path) for path in options.graphs}
    fixed, first, deep = (
        path and read_cases(path, graphs) for path in (options.fixed_angles, options.p1, options.depth)
    )
    out = options.out.resolve()
    folder = out / "curves"
    folder.mkdir(parents=True, exist_ok=True)
    if deep:
        train_curves(deep, options, folder)
    sections = {"costs": compare_costs()}
    if fixed:
        sections["fixed angles"] = compare_fixed_angles(fixed)
    if first:
        sections["one layer"] = compare_first_layer(first)
        sections["landscapes"] = draw_landscapes(first, out)
    if deep:
        sections["depth"] = compare_depths(deep, out, folder)
    fill_page(out.with_name(f"{out.name}.md"), sections)
    return [miss for section in sections.values() for miss in section.misses]


def main() -> int:
    try:
        misses = reproduce(parse_options())
    except KcutError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    print("\n".join(misses) or "Every result that was computed meets its reference.")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
