"""The second half of compiling: from a routing and angles to one checked circuit. Nothing is searched."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import exp, inf
from typing import Literal, NamedTuple

from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.circuits.qaoa import build_circuit, count_unrouted
from kcut_hw.progress import Progress, silent
from kcut_hw.system.wording import listed
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.check.algebraic import prove_circuit
from kcut_hw.transpile.check.simulated import can_simulate, compare_by_simulation
from kcut_hw.transpile.compiled import Compiled, Cost
from kcut_hw.transpile.device import Device
from kcut_hw.transpile.lowering.template import Template, lower_blueprint
from kcut_hw.transpile.native import NativeCircuit, check_native
from kcut_hw.transpile.readout import Readout, make_readout
from kcut_hw.transpile.routing import Routing, RoutingTask
from kcut_hw.transpile.schedule import estimate_log_fidelity, schedule_circuit
from kcut_hw.transpile.stock import SwapRoute, unroll_circuit


class _Candidate(NamedTuple):
    """A circuit from our router has a blueprint. One from Qiskit has none."""

    native: NativeCircuit
    readout: Readout
    blueprint: Blueprint | None


@dataclass(frozen=True, eq=False)
class Binder:
    """A routing, ready for any angles. Unless the noise `is_calibrated`, no fidelity is estimated."""

    mapping: RoutingTask
    routing: Routing
    is_calibrated: bool = True

    @cached_property
    def unbound(self) -> tuple[Template, Readout, Blueprint]:
        """Our router's circuit, if there is one."""
        from kcut_hw.transpile.router.emit.assembly import assemble_blueprint

        mapping, route = self.mapping, self.routing.ours
        assert route
        blueprint, tables = assemble_blueprint(route, mapping.instance, mapping.ansatz, mapping.layers)
        return (
            lower_blueprint(blueprint, mapping.usable),
            make_readout(mapping.graph, mapping.instance, tables),
            blueprint,
        )

    def bind(self, angles: Angles, progress: Progress = silent) -> Compiled:
        """Give the circuit, ours or Qiskit's, with the least estimated error.

        Raises:
            WrongCircuitError: if it fails its check.
        """
        mapping, routing, device = self.mapping, self.routing, self.mapping.device
        candidates, calibration = _bind_qiskits(mapping, routing.qiskits, angles), device.calibration
        if routing.ours:
            template, readout, blueprint = self.unbound
            candidates.append(
                _Candidate(template.bind(angles.gammas + angles.betas), readout, blueprint.bind(angles))
            )
        rated = [(estimate_log_fidelity(each.native, calibration), each) for each in reversed(candidates)]
        log_fidelity, best = max(rated, key=lambda pair: (pair[0], -pair[1].native.two_qubit_gates))
        progress("Checking the circuit", 0, None)
        check_native(best.native, device)
        cost = Cost(
            qubits=len(best.native.qubits),
            two_qubit_gates=best.native.two_qubit_gates,
            two_qubit_depth=best.native.two_qubit_depth,
            unrouted_two_qubit_gates=count_unrouted(mapping.graph, mapping.ansatz, angles.layers),
            duration_seconds=schedule_circuit(best.native, calibration).seconds,
            estimated_fidelity=exp(log_fidelity) if self.is_calibrated else None,
            router="kcut-hw" if best.blueprint else "qiskit",
            check=_check(best, mapping, angles),
        )
        notes = (*_note_router(best, routing), *_note_calibration(best.native, device))
        return Compiled(best.native, len(calibration.qubits), best.readout, cost, best.blueprint, notes)

    def settle(self, angles: Angles) -> "Binder":
        """Keep only the route that wins, so that all angles meet the same qubits and the same readout map."""
        calibration, routes = self.mapping.device.calibration, self.routing.qiskits
        if self.routing.ours and (not routes or self.bind(angles).blueprint):
            return replace(self, routing=replace(self.routing, qiskits=())) if routes else self
        rated = [
            estimate_log_fidelity(each.native, calibration)
            for each in _bind_qiskits(self.mapping, routes, angles)
        ]
        return replace(
            self, routing=replace(self.routing, ours=None, qiskits=(routes[rated.index(max(rated))],))
        )


def _bind_qiskits(mapping: RoutingTask, routes: Sequence[SwapRoute], angles: Angles) -> list[_Candidate]:
    if not routes:
        return []
    logical = unroll_circuit(build_circuit(mapping.graph, mapping.ansatz, angles))
    tables = [mapping.ansatz.encoding.colours] * mapping.instance.order
    readout = make_readout(mapping.graph, mapping.instance, tables)
    return [_Candidate(mapping.stock.bind(logical, route), readout, None) for route in routes]


def _check(
    best: _Candidate, mapping: RoutingTask, angles: Angles
) -> Literal["algebraic", "simulated", "unchecked"]:
    if best.blueprint:
        prove_circuit(best.native, best.readout, best.blueprint, mapping.instance, mapping.ansatz, angles)
        return "algebraic"
    if not can_simulate(best.native):
        return "unchecked"
    compare_by_simulation(best.native, build_circuit(mapping.graph, mapping.ansatz, angles))
    return "simulated"


def _note_router(best: _Candidate, routing: Routing) -> Iterator[str]:
    if routing.obstacle:
        yield f"Qiskit routed the circuit, since {routing.obstacle}."
    elif routing.ours and not best.blueprint:
        yield "Qiskit's circuit was taken, since its estimated error is lower than that of our router's."


def _note_calibration(native: NativeCircuit, device: Device) -> Iterator[str]:
    if device.unreported:
        yield (
            f"{device.name} does not report {listed(device.unreported, 4)}. What is unknown counts as worse than "
            "is usual on the device, so that it is not preferred."
        )
    qubits = device.calibration.qubits
    if clipped := [q for q in native.qubits if (qubits[q].t2 or 0) > 2 * (qubits[q].t1 or inf)]:
        yield (
            f"The calibration gives qubit{'s' * (len(clipped) > 1)} {listed(clipped, 10)} a T2 above twice T1, "
            "which cannot be. The noise model clips T2 to that."
        )
