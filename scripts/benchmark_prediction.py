#!/usr/bin/env python3
"""Time ideal values and predictions of deep and wide circuits, and with --peer our propagation beside pauli-prop's.

Angles are ramps with DELTA 0.6, and the device is fake_boston. An error is `truncation` or two standard errors, as a
share of the ideal's lead. Routing is by the profile `fast`, unless a case names Qiskit.
"""

import argparse
import time
from importlib import import_module

import networkx as nx
import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from kcut_hw.execution.backends import open_backend
from kcut_hw.ideal.propagated import plan_ansatz
from kcut_hw.problem.sources import GraphSource
from kcut_hw.progress import silent
from kcut_hw.transpile.profile import load_profile
from kcut_hw.transpile.usable import usable_part
from kcut_hw.workflow.plan.choosing import make_plan
from kcut_hw.workflow.plan.device import Plan, predict_circuit
from kcut_hw.workflow.request import make_request

BACKEND = "fake_boston"
DELTA = 0.6
CHIP = nx.Graph(list(usable_part(open_backend(BACKEND).device.calibration, load_profile("default")).edges))
CASES: list[tuple[str, GraphSource, int, int, str]] = [
    ("chain of 100", nx.path_graph(100), 2, 10, "fast"),
    ("the whole chip", CHIP, 2, 3, "fast"),
    ("3-regular, 100", "regular:n=100,d=3", 2, 2, "fast"),
    ("3-regular, 50, by Qiskit", "regular:n=50,d=3", 2, 2, "qiskit"),
    *(("ring of 30", nx.cycle_graph(30), k, 3, "fast") for k in (3, 4)),
    *(("3-regular, 40", "regular:n=40,d=3", k, 2, "fast") for k in (3, 4)),
]


def time_case(name: str, plan: Plan) -> None:
    """Print a row of the table."""
    problem = plan.request.problem
    compiled = plan.compiled
    began = time.perf_counter()
    ideal = plan.ideal
    between = time.perf_counter()
    found = predict_circuit(problem, compiled, plan.noise, 0, silent, ideal=ideal, split=False)
    ended = time.perf_counter()

    lead = (ideal.cut or np.nan) - problem.random_cut
    print(
        f"| {name} | {problem.k} | {plan.angles.layers} | {ideal.truncation / lead:.1%} | {found.error / lead:.1%} "
        f"| {between - began:.1f} | {ended - between:.1f} | {ideal.method[:30]} | {found.method[:30]} |",
        flush=True,
    )


def compare_with_peer(name: str, plan: Plan) -> None:
    """Give both the noiseless k=2 circuit and the same threshold."""
    peer = import_module("pauli_prop")
    threshold = 1e-4
    request, angles = plan.request, plan.angles
    graph = request.graph
    circuit = QuantumCircuit(graph.order)
    for gamma, beta in zip(angles.gammas, angles.betas, strict=True):
        for u, v in graph.edges.tolist():
            circuit.rzz(-gamma, u, v)
        circuit.rx(2 * beta, range(graph.order))
    cut = SparsePauliOp.from_sparse_list([("ZZ", edge, -0.5) for edge in graph.edges.tolist()], graph.order)

    began = time.perf_counter()
    evolved, _ = peer.propagate_through_rotation_gates(
        cut, peer.circuit_to_rotation_gates(circuit), 3_000_000, threshold, "h"
    )
    theirs = evolved.coeffs[~evolved.paulis.z.any(axis=1)].real.sum()
    between = time.perf_counter()
    instance = request.routing_task.instance
    propagator = plan_ansatz(
        instance, request.ansatz, np.array([angles.gammas, angles.betas]), np.inf, silent
    )
    rows = propagator.run(threshold, 1e12, lambda _: None) if propagator else None
    assert rows is not None
    ratio = (between - began) / (time.perf_counter() - between)
    print(
        f"{name}: leads {theirs:.3f} and ours {rows[:, 0].sum():.3f}; pauli-prop takes {ratio:.0f} times as long",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", action="store_true", help="needs `pip install pauli-prop`")
    with_peer = parser.parse_args().peer
    print("| graph | k | p | ideal: error | predicted: error | ideal, s | predicted, s | methods | |")
    for name, graph, k, layers, profile in CASES[:3] if with_peer else CASES:
        request = make_request(graph, k, backend=BACKEND, profile=profile, layers=layers, ramp=DELTA)
        (compare_with_peer if with_peer else time_case)(name, make_plan(request, silent))


if __name__ == "__main__":
    main()
