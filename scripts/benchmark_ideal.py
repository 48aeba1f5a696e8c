#!/usr/bin/env python3
"""Time one exact evaluation beside Aer's state vector on our own circuit, and training as graphs grow.

Aer is given a circuit that is already built and unrolled, and only its run is timed, with gate fusion
and without; the faster counts. Our time is all of `evaluate_ideal`. They take turns, so that the machine's load
falls on all alike.

With --orders, it compares our order of contraction with that of `opt_einsum` instead, which must be installed.
"""

import argparse
import os
import sys
import time
from collections.abc import Callable
from importlib import import_module
from statistics import median

import numpy as np
from qiskit import transpile
from qiskit_aer import AerSimulator

from kcut_hw.ansatz.ansatz import Angles, Ansatz, make_ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.circuits.qaoa import build_circuit
from kcut_hw.errors import KcutError
from kcut_hw.ideal.contraction import plan_contraction
from kcut_hw.ideal.evaluation import evaluate_ideal
from kcut_hw.ideal.training.trainer import Trainer
from kcut_hw.problem.graph import Graph
from kcut_hw.problem.sources import load_graph
from kcut_hw.system.threads import thread_count

ANGLES = Angles((0.4, 0.7, 1.1), (0.9, 0.5, 0.2))
MOST_QUBITS = 24
SIZES = (1_000, 4_000, 16_000, 64_000)
# Sparse graphs, each with its k and p.
CONTRACTED = (
    ("ba:n=60,m=1,seed=2", 3, 2),
    ("regular:n=36,d=3,seed=1", 3, 2),
    ("regular:n=30,d=2,seed=1", 3, 5),
)


def time_calls(calls: list[Callable[[], object]], repeats: int) -> list[tuple[float, float]]:
    """Give each call's median seconds, on the clock and of CPU time, after one round to warm up."""
    spent: list[list[tuple[float, float]]] = [[] for _ in calls]
    for _ in range(repeats + 1):
        for call, times in zip(calls, spent, strict=True):
            # OpenMP's threads spin for a while after Aer's run, which would be billed to the next call.
            time.sleep(0.05)
            clock, cpu = time.perf_counter(), time.process_time()
            call()
            times.append((time.perf_counter() - clock, time.process_time() - cpu))
    return [(median(t[0] for t in times[1:]), median(t[1] for t in times[1:])) for times in spent]


def read_cut(graph: Graph, ansatz: Ansatz, amplitudes: object) -> float:
    """Give the mean cut of a state vector over all qubits."""
    encoding, probabilities = ansatz.encoding, np.abs(np.asarray(amplitudes)) ** 2
    states, mask = np.arange(len(probabilities)), 2**encoding.qubits - 1
    colours = [encoding.distinct_colours[states >> (v * encoding.qubits) & mask] for v in range(graph.order)]
    cut = (probabilities[colours[u] != colours[v]].sum() for u, v in graph.edges)
    return float(sum(weight * chance for weight, chance in zip(graph.weights, cut, strict=True)))


def race_aer(graph: Graph, k: int, repeats: int) -> str:
    ansatz, aer = make_ansatz(k), AerSimulator(method="statevector")
    if graph.order * ansatz.encoding.qubits > MOST_QUBITS:
        raise KcutError(f"The benchmark takes at most {MOST_QUBITS} qubits. Give a smaller graph.")
    circuit = transpile(build_circuit(graph, ansatz, ANGLES), aer, optimization_level=0)
    circuit.save_statevector()
    cut = evaluate_ideal(graph, ansatz, ANGLES).cut
    expected = read_cut(graph, ansatz, aer.run(circuit, shots=1).result().get_statevector())
    if cut is None or abs(cut - expected) > 1e-9 * np.abs(graph.weights).sum():
        raise KcutError(f"For k={k} our cut is {cut} and Aer's is {expected}.")
    runs = [
        lambda fuse=fuse: aer.run(circuit, shots=1, fusion_enable=fuse).result() for fuse in (True, False)
    ]
    ours, *both = time_calls([lambda: evaluate_ideal(graph, ansatz, ANGLES), *runs], repeats)
    theirs = np.min(both, axis=0)
    cells = (f"{1e3 * a:.1f} | {1e3 * b:.0f} | {b / a:.0f}" for a, b in zip(ours, theirs, strict=True))
    return f"| {k} | {' | '.join(cells)} |"


def time_training(order: int) -> str:
    graph, ansatz = load_graph(f"regular:n={order},d=3,seed=1"), make_ansatz(3)
    ((clock, cpu),) = time_calls([lambda: Trainer(graph, ansatz).train(1)], 3)
    return f"| {order:,} | {clock:.2f} | {cpu:.2f} | {1e6 * cpu / len(graph.edges):.0f} |"


def compare_orders(source: str, k: int, layers: int) -> str:
    """Give the time to plan and the arithmetic of `opt_einsum`'s greedy order, as multiples of ours."""
    peer = import_module("opt_einsum")
    ansatz = make_ansatz(k)
    began = time.process_time()
    contraction = plan_contraction(make_instance(load_graph(source), ansatz), ansatz, layers, np.inf)
    assert contraction
    between = time.process_time()
    networks = [network for _, network, _ in contraction.cones]
    operations = 0.0
    for network in networks:
        indices = [tensor.indices for tensor in network.tensors]
        equation = ",".join("".join(map(peer.get_symbol, own)) for own in indices)
        shapes = [(k,) * len(own) for own in indices]
        operations += float(
            peer.contract_path(f"{equation}->", *shapes, shapes=True, optimize="greedy")[1].opt_cost
        )
    slower = (time.process_time() - between) / (between - began)
    more = operations / sum(network.entries for network in networks)
    return f"{source}, k={k}, p={layers}: {slower:.1f} times as long to plan, {more:.1f} times the arithmetic"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", nargs="?", default="er:n=10,p=0.4,seed=1", help="of about ten vertices")
    parser.add_argument("--orders", action="store_true", help="compare orders of contraction")
    parser.add_argument("--repeats", type=int, default=7, choices=range(1, 1000), metavar="N")
    options = parser.parse_args()
    if options.orders:
        for case in CONTRACTED:
            print(compare_orders(*case))
        return 0
    try:
        graph = load_graph(options.graph).core
        print(
            f"{thread_count()} threads, load {os.getloadavg()[0]:.1f}\n\nOne evaluation at p={ANGLES.layers}:\n"
        )
        print(
            "| k | ours, ms | Aer, ms | speed-up | ours, CPU ms | Aer, CPU ms | CPU speed-up |\n|"
            + " --- |" * 7
        )
        for k in (3, 4):
            print(race_aer(graph, k, options.repeats))
    except KcutError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    print("\nTraining at p=1, k=3, on 3-regular graphs:\n")
    print("| vertices | seconds | CPU seconds | CPU microseconds per edge |\n|" + " --- |" * 4)
    for order in SIZES:
        print(time_training(order))
    return 0


if __name__ == "__main__":
    sys.exit(main())
