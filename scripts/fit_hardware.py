#!/usr/bin/env python3
"""Fit the corrections of `on_hardware` to published runs, validate them device by device, and draw the comparison.

The runs are those of Montanez-Barrera, Michielsen and Bernal Neira; see hardware/README.md. Their circuits were not
published, so they are rebuilt from the authors' description. It takes about two minutes.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import least_squares

from kcut_hw import load_graph
from kcut_hw.arrays import Floats
from kcut_hw.execution.backends import open_backend
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.noise.prediction.hardware import Corrections, Outlook, correct_share, describe_outlook
from kcut_hw.noise.prediction.predict import predict_cut
from kcut_hw.noise.prediction.scoring import Scoring
from kcut_hw.problem.graph import Problem
from kcut_hw.report.figures.chart import INK, Chart, legend_below, series_style
from kcut_hw.report.figures.saving import write_figures
from kcut_hw.transpile.device import Calibration, GateData
from kcut_hw.transpile.lowering.template import lower_circuit
from kcut_hw.transpile.native import NativeCircuit, NativeGate
from kcut_hw.transpile.profile import load_profile
from kcut_hw.transpile.readout import VertexReadout
from kcut_hw.transpile.usable import usable_part

Case = dict[str, Any]

# Deeper runs have lost most of their signal, and the snapshots have no errors for rzz.
DEPTHS = {"chain100": (3, 5, 10), "complete5": (3, 5), "complete7": (3,)}
COPIES, DEAD = 8, 0.24
FAMILIES = {"chain": "chain of 100", "native": "whole chip", "complete": "complete graph"}


class Group(NamedTuple):
    """Copies of one circuit that ran side by side. `measured` is their mean share of the ideal's lead."""

    device: str
    family: str
    measured: float
    outlooks: list[Outlook]

    def expect(self, corrections: Corrections) -> Floats:
        return np.asarray(np.mean([correct_share(outlook, corrections) for outlook in self.outlooks], axis=0))


def rebuild_calibration(device: str, old: Case | None) -> Calibration:
    """Take the snapshot nearest to the runs. A part that it calls dead was in use, and gets the median error."""
    now = open_backend(device.replace("ibm_", "fake_")).device.calibration
    qubits, gates = list(now.qubits), list(now.gates)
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
    size, held, wires = len(graph), list(range(len(graph))), case["qubits"]
    rounds = (
        nx.greedy_color(nx.line_graph(graph))
        if case["family"] == "native"
        else {e: min(e) % 2 for e in graph.edges}
    )

    def separate(gamma: float) -> Iterator[NativeGate]:
        swaps = case["family"] == "complete"
        line = ((a, a + 1) for sweep in range(size) for a in range(sweep % 2, size - 1, 2))
        for a, b in line if swaps else sorted(rounds, key=rounds.__getitem__):
            pair, weight = (wires[a], wires[b]), graph.get_edge_data(held[a], held[b], {}).get("weight", 0)
            yield from (NativeGate("cx", pair), NativeGate("rz", pair[1:], (-gamma * weight,)))
            yield from (NativeGate("cx", way) for way in ([pair[::-1], pair] if swaps else [pair]))
            held[a], held[b] = (held[b], held[a]) if swaps else (held[a], held[b])

    gates = [NativeGate("h", (wire,)) for wire in wires[:size]]
    for gamma, beta in zip(case["gammas"], case["betas"], strict=True):
        gates += [*separate(gamma), *(NativeGate("rx", (wire,), (2 * beta,)) for wire in wires[:size])]
    return NativeCircuit(tuple(gates), tuple(wires[held.index(vertex)] for vertex in range(size)))


def predict_case(case: Case, edges: list[Any], calibration: Calibration) -> Outlook:
    network = nx.Graph()
    network.add_weighted_edges_from(edges)
    graph, usable = load_graph(network), usable_part(calibration, load_profile("default"))
    readout = tuple(VertexReadout(name, (int(name),), (0, 1)) for name in graph.names)
    scoring = Scoring(
        Problem(graph, 2), lower_circuit(rebuild_circuit(case, network), usable), None, readout, calibration
    )
    found, random = (
        predict_cut(scoring, ideal=Ideal(case["ideal_cut"], "given"), split=False),
        case["random_cut"],
    )
    assert found.cut is not None
    assert found.raw_cut is not None
    return describe_outlook(
        scoring, *((cut - random) / (case["ideal_cut"] - random) for cut in (found.cut, found.raw_cut))
    )


def read_groups(path: Path) -> list[Group]:
    data, runs = json.loads(path.read_text()), defaultdict(list)
    for case in data["cases"]:
        depths = (3,) if case["family"] == "native" else DEPTHS.get(case["graph"], ())
        # Repeats of one circuit on later days would count that circuit several times.
        if case["p"] in depths and case["gate"] != "rzz" and "1D_" not in case["run"]:
            runs[case["run"], case["p"]].append(case)
    groups = []
    for cases in runs.values():
        first, chosen = cases[0], cases[:: max(len(cases) // COPIES, 1)]
        calibration = rebuild_calibration(first["device"], data["calibrations"].get(first["device"]))
        outlooks = [
            predict_case(case, data["graphs"][case["graph"]]["edges"], calibration) for case in chosen
        ]
        groups.append(
            Group(
                first["device"],
                first["family"],
                float(np.mean([case["signal_kept"] for case in chosen])),
                outlooks,
            )
        )
    return groups


def fit(groups: Sequence[Group], used: tuple[int, int]) -> Corrections:
    """Fit the terms that are `used`, with a loss that an odd run cannot dominate."""
    units = np.array([1, 1e-3]) * used

    def misses(values: Floats) -> list[float]:
        return [group.expect(Corrections(*values * units))[0] - group.measured for group in groups]

    return Corrections(*(least_squares(misses, [1.0, 1.0], loss="soft_l1", f_scale=0.05).x * units).tolist())


def validate(groups: Sequence[Group], used: tuple[int, int]) -> Floats:
    """Give each group's expected share and range, from a fit that never saw its device."""
    fits = {
        device: fit([g for g in groups if g.device != device], used) for device in {g.device for g in groups}
    }
    return np.array([group.expect(fits[group.device]) for group in groups])


def draw(figure: Figure, groups: Sequence[Group], plain: Floats, expected: Floats) -> None:
    panes = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, rows, title in zip(
        panes, (plain, expected), ("predicted (raw)", "on_hardware, its device left out"), strict=True
    ):
        for index, (family, label) in enumerate(FAMILIES.items()):
            own = [place for place, group in enumerate(groups) if group.family == family]
            errors = np.abs(rows[own, 1:].T - rows[own, 0]) * (rows is expected)
            measured = [groups[place].measured for place in own]
            axes.errorbar(
                rows[own, 0],
                measured,
                None,
                errors,
                linestyle="",
                elinewidth=0.5,
                label=label,
                **series_style(index),
            )
        axes.plot([0, 1], [0, 1], color=INK, linewidth=0.8)
        axes.set(xlabel=title, xlim=(0.1, 1), ylim=(0.1, 1))
    panes[0].set_ylabel("measured share of the ideal's lead")
    legend_below(figure, panes[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, default=Path(__file__).with_name("hardware") / "runs.json")
    parser.add_argument("--out", type=Path, default=Path("docs/figures"), help="the folder for the figure")
    options = parser.parse_args()
    groups = read_groups(options.runs)
    measured, found = np.array([group.measured for group in groups]), []
    print("| terms | mean miss | inside the range | its width |", "| --- | --- | --- | --- |", sep="\n")
    for name, used in (("none", (0, 0)), ("waiting", (1, 0)), ("forgiven", (0, 1)), ("both", (1, 1))):
        found.append(validate(groups, used))
        share, low, high = found[-1].T
        inside = ((low <= measured) & (measured <= high)).mean()
        print(
            f"| {name} | {np.abs(share - measured).mean():.3f} | {inside:.0%} | {(high - low).mean():.2f} |"
        )
    print(f"On all {len(groups)} groups: {fit(groups, (1, 1))}")
    stamp = "measured on IBM devices by Montanez-Barrera, Michielsen and Bernal Neira, arXiv:2502.06471"
    picture = partial(draw, groups=groups, plain=found[0], expected=found[-1])
    write_figures([Chart("hardware", "", "", stamp, picture, 4, 8)], options.out, ["svg"])


if __name__ == "__main__":
    main()
