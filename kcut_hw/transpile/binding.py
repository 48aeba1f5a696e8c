"""The second half of compiling: from a routing and angles to one checked circuit. Nothing is searched."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import NamedTuple

from qiskit import QuantumCircuit

from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.circuits.qaoa import build_circuit, count_unrouted
from kcut_hw.progress import Progress, silent
from kcut_hw.system.wording import listed
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.check.algebraic import prove_circuit
from kcut_hw.transpile.check.simulated import can_simulate, compare_by_simulation
from kcut_hw.transpile.compiled import CheckName, Compiled, measure_cost
from kcut_hw.transpile.lowering.template import Template, lower_blueprint
from kcut_hw.transpile.native import Instructions, NativeCircuit, check_native, write_circuit, write_gates
from kcut_hw.transpile.readout import Readout, make_readout
from kcut_hw.transpile.routing import Routing, RoutingTask
from kcut_hw.transpile.schedule import estimate_log_fidelity
from kcut_hw.transpile.stock import SwapRoute, unroll_circuit


class UnboundCircuit(NamedTuple):
    """Our router's circuit, for all angles."""

    template: Template
    readout: Readout
    blueprint: Blueprint


@dataclass(frozen=True, eq=False)
class Binder:
    """A routing, ready for any angles. Unless the noise `is_calibrated`, no fidelity is estimated.

    Each method raises `StaleRoutingError` if the routing uses a part of the device that no longer works.
    """

    task: RoutingTask
    routing: Routing
    is_calibrated: bool = True

    @cached_property
    def unbound(self) -> UnboundCircuit:
        """Our router's circuit. The routing must have one."""
        # The router loads Numba, which a circuit from Qiskit does not need.
        from kcut_hw.transpile.router.emit.assembly import assemble_blueprint

        task = self.task
        assert self.routing.ours
        blueprint, tables = assemble_blueprint(self.routing.ours, task.instance, task.ansatz, task.layers)
        readout = make_readout(task.graph, task.instance, tables)
        return UnboundCircuit(lower_blueprint(blueprint, task.usable), readout, blueprint)

    def bind(self, angles: Angles, progress: Progress = silent) -> Compiled:
        """Give the circuit, ours or Qiskit's, with the least estimated error.

        Raises:
            WrongCircuitError: if it fails its check.
        """
        task = self.task
        native, qiskit_route = self._pick_best(angles)
        progress("Checking the circuit", 0, None)
        check_native(native, task.device)
        check: CheckName = "unchecked"
        if qiskit_route:
            blueprint = None
            readout = make_readout(
                task.graph, task.instance, [task.ansatz.encoding.colours] * task.instance.order
            )
            if can_simulate(native):
                compare_by_simulation(native, build_circuit(task.graph, task.ansatz, angles))
                check = "simulated"
        else:
            blueprint = self.unbound.blueprint.bind(angles)
            readout = self.unbound.readout
            prove_circuit(native, readout, blueprint, task.instance, task.ansatz, angles)
            check = "algebraic"
        unrouted = count_unrouted(task.graph, task.ansatz, angles.layers)
        cost = measure_cost(
            native, task.device.calibration, "qiskit" if qiskit_route else "kcut-hw", check, unrouted
        )
        if not self.is_calibrated:
            cost = replace(cost, estimated_fidelity=None)
        notes = tuple(self._write_notes(native, is_ours=not qiskit_route))
        return Compiled(native, task.device.width, readout, cost, blueprint, notes)

    def write(self, angles: Angles) -> QuantumCircuit:
        """Give the circuit of `bind` alone and unchecked, which is about ten times as quick."""
        native, _ = self._pick_best(angles)
        return write_circuit(native, self.task.device.width, self._fixed_instructions)

    @cached_property
    def _fixed_instructions(self) -> Instructions:
        """Most gates of our circuit do not depend on the angles, and are written once."""
        pieces = self.unbound.template.pieces if self.routing.ours else []
        return write_gates(set().union(*pieces), self.task.device.width)

    def settle(self, angles: Angles) -> "Binder":
        """Keep only the route that wins, so that all angles meet the same qubits and the same readout map."""
        _, qiskit_route = self._pick_best(angles)
        if qiskit_route:
            return replace(self, routing=replace(self.routing, ours=None, qiskits=(qiskit_route,)))
        return replace(self, routing=replace(self.routing, qiskits=())) if self.routing.qiskits else self

    def _pick_best(self, angles: Angles) -> tuple[NativeCircuit, SwapRoute | None]:
        """Give the circuit with the highest estimated fidelity, and its route if that is Qiskit's. Ours wins a tie."""
        task = self.task
        candidates: list[tuple[NativeCircuit, SwapRoute | None]] = []
        if self.routing.ours:
            candidates.append((self.unbound.template.bind(angles.gammas + angles.betas), None))
        if self.routing.qiskits:
            logical = unroll_circuit(build_circuit(task.graph, task.ansatz, angles))
            candidates += [
                (task.stock.bind(logical, route), route) for route in reversed(self.routing.qiskits)
            ]
        if len(candidates) == 1:
            return candidates[0]
        # Rounding keeps the processor from deciding a tie.
        ranks = [
            (-round(estimate_log_fidelity(native, task.device.calibration), 9), native.two_qubit_gates)
            for native, _ in candidates
        ]
        return candidates[ranks.index(min(ranks))]

    def _write_notes(self, native: NativeCircuit, *, is_ours: bool) -> Iterator[str]:
        """Say why Qiskit routed the circuit, if it did, and what is doubtful in the calibration."""
        device = self.task.device
        if self.routing.obstacle:
            yield f"Qiskit routed the circuit, since {self.routing.obstacle}."
        elif self.routing.ours and not is_ours:
            yield "Qiskit's circuit was taken, since its estimated error is lower than that of our router's."
        if device.unreported:
            yield (
                f"{device.name} does not report {listed(device.unreported, 4)}. What is unknown counts as worse than "
                "is usual on the device, so that it is not preferred."
            )
        qubits = device.calibration.qubits
        if clipped := [q for q in native.qubits if (qubits[q].t2 or 0) > 2 * (qubits[q].t1 or inf)]:
            yield (
                f"The calibration gives {'qubits' if len(clipped) > 1 else 'qubit'} {listed(clipped, 10)} a T2 above "
                "twice T1, which cannot be. The noise model clips T2 to that."
            )
