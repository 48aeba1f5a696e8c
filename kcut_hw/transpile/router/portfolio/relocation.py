"""Moving a finished route, as it is, onto the qubits where it loses least.

A search places bits before it knows which couplers will carry the most gates and the longest sums. Afterwards that is
known, and the couplers in use, being nearly a tree, fit the chip in many places. This costs no gate.
"""

from dataclasses import replace

import numpy as np

from kcut_hw.arrays import Floats
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.router.emit.assembly import assemble_blueprint
from kcut_hw.transpile.router.model.embedding import Pattern, embed_pattern
from kcut_hw.transpile.router.model.exposure import measure_exposure
from kcut_hw.transpile.router.model.network import Route
from kcut_hw.transpile.router.model.spec import NetworkSpec
from kcut_hw.transpile.router.model.terms import end_condition

# These were set by trial. scripts/benchmark_routing.py shows their effect.
_WIDTH = 1500
# An error in an initial state or a mixer affects one vertex, and so does a readout error, which is then mitigated.
_LOCAL_HARM, _READOUT_HARM = 0.6, 0.15
# What each gate costs beyond its calibrated errors, in typical gates.
_GATE_PRICE = 3.0


def relocate_route(route: Route, spec: NetworkSpec, layers: int) -> tuple[float, Route]:
    """Give the price of the moved route, in typical gates, and that route, with its gates counted."""
    on_wires = replace(route, qubits=tuple(range(spec.chip.size)))
    blueprint, _ = assemble_blueprint(on_wires, spec.instance, spec.ansatz, layers)
    gates = [gate for gate in blueprint.flatten() if len(gate.wires) == 2]
    counts = np.zeros_like(spec.rates.gate)
    for gate in gates:
        counts[gate.wires] += 1
    weights, sites = _weigh_wires(route, spec, layers, blueprint, counts)

    used = np.union1d(blueprint.wires, blueprint.measured)
    pattern = Pattern(weights[np.ix_(used, used)], sites[used], spec.rates.gate)
    is_usable = spec.chip.has_rzz if any(gate.name == "rzz" for gate in gates) else spec.rates.gate > 0
    allowed = pattern._replace(rates=np.where(is_usable, spec.rates.gate, np.inf))
    moved = embed_pattern(allowed, _WIDTH, known=used if allowed.cost(used) < np.inf else None)
    best = used if moved is None else min(used, moved, key=pattern.cost)
    qubits = np.full(spec.chip.size, -1)
    qubits[used] = np.take(route.qubits, best)
    price = pattern.cost(best) + _GATE_PRICE * len(gates)
    return price, replace(route, gates=len(gates), qubits=tuple(qubits.tolist()))


def _weigh_wires(
    route: Route, spec: NetworkSpec, layers: int, blueprint: Blueprint, counts: Floats
) -> tuple[Floats, Floats]:
    """Give the weights and the sites of a `Pattern` on all wires. `counts` has the gates, by control and target."""
    harm = np.zeros_like(counts)
    waits = np.zeros(len(counts))
    local_gates = counts.copy()
    for network, ending, times in ((route.opening, "start", 1), (route.closed, "mixer", layers - 1)):
        if network:
            tied = end_condition(spec.ansatz, ending).bits
            exposure = measure_exposure(network, len(counts), spec.instance.degrees, tied)
            harm += times * (exposure.gate + exposure.gate.T)
            waits += times * exposure.wait
            np.subtract.at(local_gates, tuple(network.moves[:, :2].T), times)
    harm += _LOCAL_HARM * np.maximum(local_gates + local_gates.T, 0)
    sites = np.outer(waits, spec.rates.wait)
    sites[list(blueprint.measured)] += _READOUT_HARM * spec.rates.readout
    # Every coupler in use needs a weight above 0.
    return np.where(counts + counts.T > 0, harm + 1e-6, 0), sites
