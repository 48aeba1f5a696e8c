#!/usr/bin/env python3
"""Route graphs with our profiles, and print Markdown tables of the gates beside those of stock Qiskit or of peers.

Qiskit gets our own unrouted circuit, the working qubits, optimisation level 3 and four seeds,
of which the one with the fewest two-qubit gates counts.
Times are CPU times, and ours is all of compiling: routing, lowering, the check and any Qiskit candidate.

With --fitting, the graphs are shaped like the chips, or nearly, with shuffled labels, at p=2 and 3.
With --binding, the time to bind new angles is given over that of one run of Qiskit.
With --peers, the cases and the counts to beat come from a CSV file with the columns graph, k, encoding, mixer,
backend, best_2q (the fewest two-qubit gates of any peer at p=1) and qiskit_2q_depth.
"""

import argparse
import csv
import os
import sys
import time
from collections.abc import Sequence
from functools import cache
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from qiskit import generate_preset_pass_manager
from qiskit.circuit import Parameter
from qiskit.circuit.library import RZZGate

from kcut_hw import InputError, KcutError, compile_circuit, load_graph
from kcut_hw.ansatz.ansatz import Angles, Ansatz, make_ansatz
from kcut_hw.circuits.qaoa import build_circuit
from kcut_hw.execution.backends import open_backend
from kcut_hw.problem.sources import GraphSource
from kcut_hw.transpile.native import read_circuit
from kcut_hw.transpile.profile import load_profile
from kcut_hw.transpile.stock import open_transpiler
from kcut_hw.transpile.usable import usable_part
from kcut_hw.workflow.results.compilation import Compilation

GRAPHS = ["regular:n=16,d=3,seed=11", "ba:n=14,m=3,seed=12", "complete:n=9"]
ANSATZES = ["2:subspace", "3:subspace", "4:subspace", "6:balanced"]
BACKENDS = ["fake_fez", "fake_miami"]
QISKIT_SEEDS = 4
GAMMA, BETA = 0.4, 0.3


class Outcome(NamedTuple):
    gates: int
    depth: int
    seconds: float = 0.0


class Case(NamedTuple):
    """`peer` is the outcome to beat, if that is known beforehand."""

    name: str
    source: GraphSource
    ansatz: Ansatz
    backend: str
    layers: int = 1
    peer: Outcome | None = None
    has_rzz: bool = False

    @property
    def device(self) -> Any:
        return add_rzz(self.backend) if self.has_rzz else self.backend


@cache
def add_rzz(name: str) -> Any:
    from qiskit_ibm_runtime.fake_provider import FakeProviderForBackendV2

    backend = FakeProviderForBackendV2().backend(name)
    backend.target.add_instruction(RZZGate(Parameter("angle")), dict(backend.target["cz"]))
    return backend


def list_cases(options: argparse.Namespace) -> list[Case]:
    ansatzes = [make_ansatz(int(k), *names) for k, *names in (text.split(":") for text in options.ansatzes)]
    return [
        Case(source, source, ansatz, backend, options.layers)
        for source, ansatz, backend in product(options.graphs, ansatzes, options.backends)
    ]


def list_fitting_cases() -> list[Case]:
    rng = np.random.default_rng(0)

    def cut_piece(backend: str, order: int) -> nx.Graph:
        chip = usable_part(open_backend(backend).device.calibration, load_profile("default"))
        return nx.Graph(list(chip.subgraph([*nx.bfs_tree(chip, nx.center(chip)[0])][:order]).edges))

    def add_a_tenth(graph: nx.Graph, reach: int) -> nx.Graph:
        pairs = sorted(nx.difference(nx.power(graph, reach), graph).edges)
        return nx.Graph([*graph.edges, *rng.choice(pairs, graph.size() // 10, replace=False).tolist()])

    def shuffle(graph: nx.Graph) -> list[tuple[int, int]]:
        label = dict(zip(graph, rng.permutation(len(graph)).tolist(), strict=True))
        return sorted((label[u], label[v]) for u, v in graph.edges)

    piece = cut_piece("fake_fez", 90)
    rows = [
        ("chain of 100", nx.path_graph(100), 2, "fake_boston", 3),
        ("chain of 60", nx.path_graph(60), 2, "fake_fez", 3),
        ("90 qubits of the chip", piece, 2, "fake_fez", 3),
        ("the whole chip", cut_piece("fake_boston", 156), 2, "fake_boston", 2),
        ("90 qubits, a tenth more short edges", add_a_tenth(piece, 3), 2, "fake_fez", 3),
        ("90 qubits, a tenth more of any length", add_a_tenth(piece, 90), 2, "fake_fez", 2),
        ("10 by 12 grid, over dead couplers", nx.grid_2d_graph(10, 12), 2, "fake_miami", 2),
        ("chain of 40", nx.path_graph(40), 3, "fake_fez", 2),
        ("chain of 40", nx.path_graph(40), 4, "fake_fez", 3),
        ("chain of 30", nx.path_graph(30), 8, "fake_boston", 2),
        ("binary tree of 31", nx.balanced_tree(2, 4), 3, "fake_miami", 2),
        ("ladder of 40", nx.ladder_graph(20), 4, "fake_miami", 3),
        ("5 by 6 grid", nx.grid_2d_graph(5, 6), 4, "fake_miami", 2),
    ]
    return [Case(name, shuffle(graph), make_ansatz(k), backend, p) for name, graph, k, backend, p in rows]


def read_peers(table: Path, folder: Path) -> list[Case]:
    """A row's graph is the file of that name in `folder`, with any suffix."""
    cases = []
    try:
        files = {path.stem: path for path in sorted(folder.iterdir())}
        for row in csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines(), restval=""):
            if row["graph"] not in files:
                raise InputError(f"{folder} has no graph {row['graph']}.")
            ansatz = make_ansatz(int(row["k"]), row["encoding"], row["mixer"])
            peer = Outcome(int(row["best_2q"]), int(row["qiskit_2q_depth"]))
            cases.append(Case(row["graph"], files[row["graph"]], ansatz, row["backend"], peer=peer))
    except KeyError as error:
        raise InputError(f"{table} has no column {error}.") from error
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the peers: {error}") from error
    if not cases:
        raise InputError(f"{table} has no cases.")
    return cases


def run_qiskit(case: Case) -> Outcome:
    angles, device = (
        Angles((GAMMA,) * case.layers, (BETA,) * case.layers),
        open_backend(case.device).device,
    )
    circuit = build_circuit(load_graph(case.source), case.ansatz, angles).measure_all(inplace=False)
    # On the whole Target, Qiskit would use dead couplers too.
    target = open_transpiler(device, usable_part(device.calibration, load_profile("default")), 1, 3).target
    began = time.process_time()
    mapped = [
        generate_preset_pass_manager(3, target=target, seed_transpiler=seed).run(circuit)
        for seed in range(QISKIT_SEEDS)
    ]
    seconds = time.process_time() - began
    best = min(map(read_circuit, mapped), key=lambda native: native.two_qubit_gates)
    return Outcome(best.two_qubit_gates, best.two_qubit_depth, seconds)


def compile_case(case: Case, profile: str) -> Compilation:
    encoding = case.ansatz.encoding
    return compile_circuit(
        case.source, encoding.k, backend=case.device, encoding=encoding.name, mixer=case.ansatz.mixer.name,
        gammas=[GAMMA] * case.layers, betas=[BETA] * case.layers, profile=profile,
    )  # fmt: skip


def run_profile(case: Case, profile: str) -> Outcome:
    began, cost = time.process_time(), compile_case(case, profile).compiled.cost
    return Outcome(cost.two_qubit_gates, cost.two_qubit_depth, time.process_time() - began)


def compare_binding(case: Case) -> float:
    compilation, draws = compile_case(case, "fast"), np.random.default_rng(0).random((10, 2, case.layers))
    began = time.process_time()
    circuits = [compilation.bind(*angles).circuit for angles in draws]
    seconds = (time.process_time() - began) / len(circuits)
    return seconds / (run_qiskit(case).seconds / QISKIT_SEEDS)


def warm_up(backend: str) -> None:
    """Load the device, the compiled kernels and Qiskit's passes."""
    case = Case("", "complete:n=3", make_ansatz(4), backend)
    run_qiskit(case)
    run_profile(case, "fast")


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_totals(columns: list[str], rows: list[list[Outcome]]) -> None:
    """Give each column over the first. Peers come without times."""
    print()
    print_row("profile", "gates", "worst case", "depth", "time", "seconds a case")
    print_row(*["---"] * 6)
    for column, name in enumerate(columns):
        gates = [row[column].gates / row[0].gates for row in rows]
        depth = geometric_mean(row[column].depth / row[0].depth for row in rows)
        seconds, base = (sum(row[index].seconds for row in rows) for index in (column, 0))
        times = f"{seconds / base:.2f}" if base else "", f"{seconds / len(rows):.1f}" if seconds else ""
        print_row(name, *(f"{ratio:.2f}" for ratio in (geometric_mean(gates), max(gates), depth)), *times)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", nargs="+", default=GRAPHS, help="files or generators")
    parser.add_argument("--ansatzes", nargs="+", default=ANSATZES, metavar="K:ENCODING[:MIXER]")
    parser.add_argument("--backends", nargs="+", default=BACKENDS)
    parser.add_argument("--layers", type=int, default=1)
    parser.add_argument(
        "--peers", nargs=2, type=Path, metavar=("CSV", "FOLDER"), help="in place of the above"
    )
    parser.add_argument("--fitting", action="store_true", help="in place of the above")
    parser.add_argument("--binding", action="store_true", help="in place of the tables")
    parser.add_argument("--rzz", action="store_true", help="give every coupler an rzz as good as its cz")
    parser.add_argument("--profiles", nargs="+", default=["fast", "default"])
    options = parser.parse_args(arguments)
    for name in ("graphs", "ansatzes", "backends", "layers"):
        if (options.peers or options.fitting) and getattr(options, name) != parser.get_default(name):
            parser.error(f"--peers and --fitting give the cases, so they do not go with --{name}")
    os.environ["KCUT_HW_CACHE"] = "off"
    cases = list_fitting_cases() if options.fitting else list_cases(options)
    cases = read_peers(*options.peers) if options.peers else cases
    cases = [case._replace(has_rzz=options.rzz) for case in cases]
    for backend in {case.backend for case in cases}:
        warm_up(backend)
    if options.binding:
        ratios = list(map(compare_binding, cases))
        print(f"Binding takes {geometric_mean(ratios):.3f} of Qiskit's time, and at most {max(ratios):.3f}.")
        return
    columns = ["best peer" if options.peers else "stock Qiskit", *options.profiles]
    print_row("graph", "k", "p", "ansatz", "device", *columns)
    print_row(*["---"] * (5 + len(columns)))
    rows = []
    for case in cases:
        row = [case.peer or run_qiskit(case), *(run_profile(case, profile) for profile in options.profiles)]
        names = f"`{case.name}`", case.ansatz.encoding.k, case.layers, case.ansatz.name, case.backend
        print_row(*names, *(outcome.gates for outcome in row))
        rows.append(row)
    print_totals(columns, rows)


if __name__ == "__main__":
    try:
        main()
    except KcutError as error:
        sys.exit(f"Error: {error}")
