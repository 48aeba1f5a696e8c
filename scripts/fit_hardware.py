#!/usr/bin/env python3
"""Fit the correction of `on_hardware` to published runs, validate it device by device, and draw the comparison.

Each device is predicted by a fit that never saw it: the terms, their sizes and the width of the range all come from the
other devices. hardware/README.md names the runs. It takes about two minutes.
"""

import argparse
import gzip
import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import combinations
from math import ceil, log
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from qiskit import qpy
from scipy.optimize import least_squares

from kcut_hw import load_graph
from kcut_hw.arrays import Floats
from kcut_hw.execution.backends import open_backend
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.noise.prediction.hardware import attribute_loss, correct_share, expect_on_hardware
from kcut_hw.noise.prediction.predict import evaluate_circuit, predict_cut
from kcut_hw.noise.prediction.result import OnHardware
from kcut_hw.noise.prediction.scoring import ScoredCircuit
from kcut_hw.problem.graph import Problem
from kcut_hw.report.figures.chart import INK, Chart, legend_below, series_style
from kcut_hw.report.figures.saving import write_figures
from kcut_hw.transpile.device import Calibration, GateData
from kcut_hw.transpile.lowering.template import lower_circuit
from kcut_hw.transpile.native import NativeCircuit, NativeGate, read_circuit
from kcut_hw.transpile.profile import load_profile
from kcut_hw.transpile.readout import VertexReadout
from kcut_hw.transpile.schedule import schedule_circuit
from kcut_hw.transpile.usable import usable_part

Case = dict[str, Any]
Terms = tuple[str, ...]

DATA = Path(__file__).with_name("hardware")
# Deeper runs have lost most of their signal, and the snapshots have no errors for rzz.
DEPTHS = {"chain100": (3, 5, 10), "complete5": (3, 5), "complete7": (3,)}
COPIES = 8
DEAD = 0.24
FAMILIES = {"chain": "chain of 100", "native": "whole chip", "complete": "complete graph"}
DECOUPLED_CUT = 35.179

# A further loss may grow with the model's loss from each source, with the circuit's duration, or with nothing.
TERMS = ("gates", "idling", "readout", "duration", "constant")
CANDIDATES = [terms for count in range(3) for terms in combinations(TERMS, count)]
# A term must lower the left-out mean miss by this share of the lead.
PRICE_OF_A_TERM = 0.002
COVERAGE = 0.9


@dataclass(frozen=True, eq=False)
class Group:
    """Copies of one circuit that ran side by side.

    Attributes:
        measured: their mean share of the ideal's lead.
        copies: for each, the model's `raw` share and the value of each of the `TERMS`.
    """

    device: str
    family: str
    measured: float
    copies: list[dict[str, float]]


Groups = tuple[Group, ...]


class Correction(NamedTuple):
    """The size of each term of the further loss, and the range to each side."""

    sizes: dict[str, float]
    half_width: float = 0.0

    def expect(self, group: Group) -> Floats:
        """Give the group's expected share, and the ends of its range."""
        ranges = []
        for copy in group.copies:
            loss = sum(size * copy[term] for term, size in self.sizes.items())
            ranges.append(correct_share(copy["raw"], loss, self.half_width))
        return np.asarray(np.mean(ranges, axis=0))

    def miss(self, group: Group) -> float:
        return float(self.expect(group)[0] - group.measured)


def rebuild_calibration(device: str, old: Case | None) -> Calibration:
    """Take the snapshot nearest to the runs. A part that it calls dead was in use, and gets the median error."""
    now = open_backend(device.replace("ibm_", "fake_")).device.calibration
    qubits = list(now.qubits)
    gates = list(now.gates)
    if old:
        times = zip(old["t1_us"], old["t2_us"], old["readout_error"], strict=True)
        qubits = [
            replace(qubit, t1=1e-6 * (t1 or 100), t2=1e-6 * (t2 or 100), readout_errors=(error, error))
            for qubit, (t1, t2, error) in zip(qubits, times, strict=True)
        ]
        gates = [
            replace(g, error=old["sx_error"][g.qubits[0]] or 0) if g.name in ("sx", "x") else g
            for g in gates
            if len(g.qubits) == 1
        ]
        gates += [
            GateData(name, (u, v), error, 1e-9 * ns)
            for u, v, name, error, ns in old["couplers"]
            if name != "rzz"
        ]
    usual = {
        name: float(np.median([g.error for g in gates if g.name == name])) for name in {g.name for g in gates}
    }
    reading = float(np.median([qubit.readout_error for qubit in qubits]))
    return Calibration(
        tuple(
            replace(q, readout_errors=(reading if q.readout_error > DEAD else q.readout_error,) * 2)
            for q in qubits
        ),
        tuple(replace(g, error=usual[g.name]) if g.error > DEAD else g for g in gates),
    )


def rebuild_circuit(case: Case, graph: nx.Graph) -> NativeCircuit:
    """Chains and native graphs take their edges in rounds, and complete graphs a network of swaps on a line."""
    size = len(graph)
    held = list(range(size))
    wires = case["qubits"]
    rounds = (
        nx.greedy_color(nx.line_graph(graph))
        if case["family"] == "native"
        else {e: min(e) % 2 for e in graph.edges}
    )

    def separate(gamma: float) -> Iterator[NativeGate]:
        swaps = case["family"] == "complete"
        line = ((a, a + 1) for sweep in range(size) for a in range(sweep % 2, size - 1, 2))
        for a, b in line if swaps else sorted(rounds, key=rounds.__getitem__):
            pair = wires[a], wires[b]
            weight = graph.get_edge_data(held[a], held[b], {}).get("weight", 0)
            yield from (NativeGate("cx", pair), NativeGate("rz", pair[1:], (-gamma * weight,)))
            yield from (NativeGate("cx", way) for way in ([pair[::-1], pair] if swaps else [pair]))
            if swaps:
                held[a], held[b] = held[b], held[a]

    gates = [NativeGate("h", (wire,)) for wire in wires[:size]]
    for gamma, beta in zip(case["gammas"], case["betas"], strict=True):
        gates += [*separate(gamma), *(NativeGate("rx", (wire,), (2 * beta,)) for wire in wires[:size])]
    return NativeCircuit(tuple(gates), tuple(wires[held.index(vertex)] for vertex in range(size)))


def predict_case(case: Case, edges: list[Any], calibration: Calibration) -> dict[str, float]:
    """Give the model's raw share of the lead, and the value of each term."""
    network = nx.Graph()
    network.add_weighted_edges_from(edges)
    graph = load_graph(network)
    native = lower_circuit(rebuild_circuit(case, network), usable_part(calibration, load_profile("default")))
    readout = tuple(VertexReadout(name, (int(name),), (0, 1)) for name in graph.names)
    scored = ScoredCircuit(Problem(graph, 2), native, None, readout, calibration)

    found = predict_cut(scored, ideal=Ideal(case["ideal_cut"], "given"), split=False)
    cuts = np.array([found.cut, found.raw_cut], np.float64)
    mitigated, raw = (cuts - case["random_cut"]) / (case["ideal_cut"] - case["random_cut"])
    return {
        "raw": raw,
        "gates": attribute_loss(scored, mitigated, "gates"),
        "idling": attribute_loss(scored, mitigated, "idling"),
        "readout": log(mitigated / raw) if min(mitigated, raw) > 0 else 0.0,
        "duration": 1e4 * schedule_circuit(native, calibration).seconds,
        "constant": 1.0,
    }


def read_groups(path: Path) -> Groups:
    """Predict the runs, and gather the copies of each circuit."""
    data = json.loads(path.read_text())
    runs = defaultdict(list)
    for case in data["cases"]:
        depths = (3,) if case["family"] == "native" else DEPTHS.get(case["graph"], ())
        # Repeats of one circuit on later days would count that circuit several times.
        if case["p"] in depths and case["gate"] != "rzz" and "1D_" not in case["run"]:
            runs[case["run"], case["p"]].append(case)

    groups = []
    for cases in runs.values():
        device = cases[0]["device"]
        chosen = cases[:: max(len(cases) // COPIES, 1)]
        calibration = rebuild_calibration(device, data["calibrations"].get(device))
        copies = [predict_case(case, data["graphs"][case["graph"]]["edges"], calibration) for case in chosen]
        measured = float(np.mean([case["signal_kept"] for case in chosen]))
        groups.append(Group(device, cases[0]["family"], measured, copies))
    return tuple(groups)


def without_device(groups: Groups, device: str) -> Groups:
    return tuple(group for group in groups if group.device != device)


@cache
def fit_sizes(groups: Groups, terms: Terms, least: float) -> Correction:
    """Fit the terms, none below `least`, with a loss function that an odd run cannot dominate."""

    def correction(sizes: Floats) -> Correction:
        return Correction(dict(zip(terms, sizes.tolist(), strict=True)))

    def misses(sizes: Floats) -> list[float]:
        return list(map(correction(sizes).miss, groups))

    if not terms:
        return Correction({})
    start = np.full(len(terms), 0.1)
    return correction(least_squares(misses, start, bounds=(least, np.inf), loss="soft_l1", f_scale=0.05).x)


@cache
def fit_correction(groups: Groups, candidates: tuple[Terms, ...], least: float) -> Correction:
    """Choose the terms and the range by how they do on each device that is left out, and fit them to all devices."""
    misses = {
        terms: np.abs([fit_sizes(without_device(groups, g.device), terms, least).miss(g) for g in groups])
        for terms in candidates
    }
    best = min(candidates, key=lambda terms: misses[terms].mean() + PRICE_OF_A_TERM * len(terms))
    half_width = ceil(100 * np.quantile(misses[best], COVERAGE, method="higher")) / 100
    return Correction(fit_sizes(groups, best, least).sizes, half_width)


def validate(name: str, groups: Groups, candidates: Sequence[Terms], least: float = 0.0) -> Floats:
    """Print a row of the table. Give each group's expected share and range, from a fit that never saw its device."""
    fits = {
        group.device: fit_correction(without_device(groups, group.device), tuple(candidates), least)
        for group in groups
    }
    expected = np.array([fits[group.device].expect(group) for group in groups])
    measured = np.array([group.measured for group in groups])
    share, low, high = expected.T
    inside = (low <= measured) & (measured <= high)
    counts = Counter(" + ".join(fit.sizes) or "none" for fit in fits.values())
    chosen = ", ".join(f"{terms} ({count})" for terms, count in counts.most_common())
    print(
        f"| {name} | {chosen} | {np.abs(share - measured).mean():.3f} | {inside.sum()} of {len(groups)} "
        f"| {(high - low).mean():.2f} |"
    )
    return expected


def predict_decoupled_run() -> list[OnHardware | None]:
    """Give `on_hardware` for the one run with decoupling, which enters no fit, and for the same run without it."""
    folder = DATA / "sherbrooke40"
    with gzip.open(folder / "circuit.qpy.gz") as file:
        native = read_circuit(qpy.load(file)[0])
    graph = load_graph(folder / "graph.edgelist")
    clbits = {entry["vertex"]: entry["clbits"] for entry in json.loads((folder / "readout.json").read_text())}
    readout = tuple(VertexReadout(name, tuple(clbits[name]), (0, 1)) for name in graph.names)
    scored = ScoredCircuit(
        Problem(graph, 2), native, None, readout, rebuild_calibration("ibm_sherbrooke", None)
    )

    ideal = evaluate_circuit(scored)
    prediction = predict_cut(scored, ideal=ideal, split=False)
    return [expect_on_hardware(scored, prediction, ideal.cut, decoupled=flag) for flag in (True, False)]


def draw(figure: Figure, groups: Groups, plain: Floats, expected: Floats) -> None:
    """Plot the measured shares against the plain model's, and against `on_hardware` with its range."""
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    measured = np.array([group.measured for group in groups])
    for index, (family, label) in enumerate(FAMILIES.items()):
        own = np.array([group.family == family for group in groups])
        share, low, high = expected[own].T
        style = {"linestyle": "", "label": label, **series_style(index)}
        left.plot(plain[own, 0], measured[own], **style)
        right.errorbar(share, measured[own], xerr=[share - low, high - share], elinewidth=0.5, **style)
    for axes, title in (left, "predicted (raw)"), (right, "on_hardware, its device left out"):
        axes.plot([0, 1], [0, 1], color=INK, linewidth=0.8)
        axes.set(xlabel=title, xlim=(0.1, 1), ylim=(0.1, 1))
    left.set_ylabel("measured share of the ideal's lead")
    legend_below(figure, left)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, default=DATA / "runs.json")
    parser.add_argument("--out", type=Path, default=Path("docs/figures"), help="the folder for the figure")
    options = parser.parse_args()
    groups = read_groups(options.runs)

    print("| terms on offer | chosen (in so many fits) | mean miss | inside the range | its width |")
    print("| --- | --- | --- | --- | --- |")
    plain = validate("none", groups, [()])
    expected = validate("those that add loss", groups, CANDIDATES)
    validate("of either sign", groups, CANDIDATES, -np.inf)
    print(f"On all {len(groups)} groups: {fit_correction(groups, tuple(CANDIDATES), 0.0)}")
    decoupled, bare = predict_decoupled_run()
    print(f"The run with decoupling gave {DECOUPLED_CUT}. Expected: {decoupled}; without decoupling: {bare}")

    stamp = "measured on IBM devices by Montanez-Barrera, Michielsen and Bernal Neira, arXiv:2502.06471"
    picture = partial(draw, groups=groups, plain=plain, expected=expected)
    write_figures([Chart("hardware", "", "", stamp, picture, 4, 8)], options.out, ["svg"])


if __name__ == "__main__":
    main()
