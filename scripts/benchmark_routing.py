#!/usr/bin/env python3
"""Route generated graphs with our profiles and with stock Qiskit, and print a Markdown table.

Qiskit gets our own unrouted circuit, optimisation level 3 and four seeds, of which the one with the fewest
two-qubit gates counts. Our time is all of compiling: routing, lowering, the check and any Qiskit candidate.
"""

import argparse
import sys
import time
from dataclasses import dataclass
from itertools import product
from statistics import geometric_mean

from qiskit import generate_preset_pass_manager
from qiskit.transpiler import Target

from kcut_hw.ansatz.ansatz import Angles, Ansatz, make_ansatz
from kcut_hw.circuits.qaoa import build_circuit
from kcut_hw.errors import KcutError
from kcut_hw.execution.backends import open_backend
from kcut_hw.problem.graph import Graph
from kcut_hw.problem.sources import load_graph
from kcut_hw.transpile.compiler import compile_qaoa
from kcut_hw.transpile.device import Device
from kcut_hw.transpile.native import read_circuit
from kcut_hw.transpile.profile import load_profile
from kcut_hw.transpile.router import gadgets

GRAPHS = ["regular:n=16,d=3,seed=11", "ba:n=14,m=3,seed=12", "complete:n=9"]
ANSATZES = ["2:subspace", "3:subspace", "4:subspace", "6:balanced"]
BACKENDS = ["fake_fez", "fake_miami"]
QISKIT_SEEDS = 4


@dataclass(frozen=True)
class Outcome:
    gates: int
    depth: int
    seconds: float


def run_qiskit(graph: Graph, ansatz: Ansatz, angles: Angles, target: Target) -> Outcome:
    circuit = build_circuit(graph, ansatz, angles).measure_all(inplace=False)
    began = time.perf_counter()
    mapped = [
        generate_preset_pass_manager(3, target=target, seed_transpiler=seed).run(circuit)
        for seed in range(QISKIT_SEEDS)
    ]
    seconds = time.perf_counter() - began
    best = min(map(read_circuit, mapped), key=lambda native: native.two_qubit_gates)
    return Outcome(best.two_qubit_gates, best.two_qubit_depth, seconds)


def run_profile(graph: Graph, ansatz: Ansatz, angles: Angles, device: Device, profile: str) -> Outcome:
    # Each command finds its gadgets anew, so no case may inherit them from the one before.
    for member in vars(gadgets).values():
        if hasattr(member, "cache_clear"):
            member.cache_clear()
    began = time.perf_counter()
    cost = compile_qaoa(graph, ansatz, angles, device, load_profile(profile)).cost
    return Outcome(cost.two_qubit_gates, cost.two_qubit_depth, time.perf_counter() - began)


def warm_up(device: Device) -> None:
    """Load the compiled kernels and Qiskit's passes."""
    case = load_graph("complete:n=4"), make_ansatz(4), Angles((0.4,), (0.3,))
    run_qiskit(*case, device.target)
    run_profile(*case, device, "fast")


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_totals(profiles: list[str], rows: list[list[Outcome]]) -> None:
    print()
    print_row("profile", "gates", "worst case", "depth", "time", "seconds a case")
    print_row(*["---"] * 6)
    for column, profile in enumerate(["stock Qiskit", *profiles]):
        gates = [row[column].gates / row[0].gates for row in rows]
        depth = geometric_mean(row[column].depth / row[0].depth for row in rows)
        seconds = sum(row[column].seconds for row in rows)
        ratios = geometric_mean(gates), max(gates), depth, seconds / sum(row[0].seconds for row in rows)
        print_row(profile, *(f"{ratio:.2f}" for ratio in ratios), f"{seconds / len(rows):.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", nargs="+", default=GRAPHS, help="files or generators")
    parser.add_argument("--ansatzes", nargs="+", default=ANSATZES, metavar="K:ENCODING[:MIXER]")
    parser.add_argument("--backends", nargs="+", default=BACKENDS)
    parser.add_argument("--profiles", nargs="+", default=["fast", "default"])
    parser.add_argument("--layers", type=int, default=1)
    options = parser.parse_args()
    angles = Angles((0.4,) * options.layers, (0.3,) * options.layers)
    devices = [open_backend(name).device for name in options.backends]
    warm_up(devices[0])
    print_row("graph", "k", "ansatz", "device", "stock Qiskit", *options.profiles)
    print_row(*["---"] * (5 + len(options.profiles)))
    rows = []
    for source, names, device in product(options.graphs, options.ansatzes, devices):
        k, *parts = names.split(":")
        graph, ansatz = load_graph(source), make_ansatz(int(k), *parts)
        row = [run_qiskit(graph, ansatz, angles, device.target)]
        row += [run_profile(graph, ansatz, angles, device, profile) for profile in options.profiles]
        print_row(f"`{source}`", k, ansatz.name, device.name, *(outcome.gates for outcome in row))
        rows.append(row)
    print_totals(options.profiles, rows)


if __name__ == "__main__":
    try:
        main()
    except KcutError as error:
        sys.exit(f"Error: {error}")
