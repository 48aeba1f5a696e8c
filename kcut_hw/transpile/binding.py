"""The second half of compiling: from a routing and angles to one checked circuit. Nothing is searched."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.circuits.parts import Parameters, PartWriter, require_free_weights
from kcut_hw.circuits.qaoa import build_circuit, count_unrouted
from kcut_hw.progress import Progress, silent
from kcut_hw.system.wording import listed
from kcut_hw.transpile.blueprint import Blueprint
from kcut_hw.transpile.check.algebraic import prove_circuit
from kcut_hw.transpile.check.simulated import can_simulate, compare_by_simulation
from kcut_hw.transpile.compiled import CheckName, Compiled, measure_cost
from kcut_hw.transpile.lowering.free_angles import lower_with_parameters, split_rzz
from kcut_hw.transpile.lowering.template import Template, lower_blueprint
from kcut_hw.transpile.native import (
    Instructions,
    NativeCircuit,
    check_native,
    read_circuit,
    write_gates,
    write_with_layout,
)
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
        if qiskit_route:
            blueprint = None
            tables = [task.ansatz.encoding.colours] * task.instance.order
            readout = make_readout(task.graph, task.instance, tables)
        else:
            blueprint = self.unbound.blueprint.bind(angles)
            readout = self.unbound.readout
        check = self._check(native, blueprint, angles)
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
        return write_with_layout(native, self.task.device.width, self._fixed_instructions)

    def write_free(self, parameters: Parameters) -> QuantumCircuit:
        """Give the circuit of a settled routing with free parameters. The device can run it at any of their values.

        Raises:
            WrongCircuitError: if it fails its check, which is made at random angles.
        """
        task = self.task
        require_free_weights(task.instance)
        free = [*parameters.gammas, *parameters.betas]
        gammas, betas = np.random.default_rng(0).uniform(0.2, 1.2, (2, task.layers))
        trial = Angles(tuple(gammas / task.instance.heaviest), tuple(betas))
        if self.routing.ours:
            open_blueprint = split_rzz(self.unbound.blueprint)
            native = lower_with_parameters(open_blueprint, task.usable, free)
            blueprint = open_blueprint.bind(trial)
        else:
            logical = PartWriter(task.instance, task.ansatz).write_layers(*parameters)
            native = task.stock.bind(unroll_circuit(logical), *self.routing.qiskits)
            blueprint = None
        circuit = write_with_layout(native, task.device.width)
        bound = circuit.assign_parameters(
            dict(zip(free, trial.gammas + trial.betas, strict=True)), strict=False
        )
        self._check(read_circuit(bound), blueprint, trial)
        return circuit

    def _check(self, native: NativeCircuit, blueprint: Blueprint | None, angles: Angles) -> CheckName:
        """Show that the device can run a circuit, and that it is the ansatz. Qiskit's circuits have no blueprint."""
        task = self.task
        check_native(native, task.device)
        if blueprint:
            prove_circuit(native, self.unbound.readout, blueprint, task.instance, task.ansatz, angles)
            return "algebraic"
        if not can_simulate(native):
            return "unchecked"
        compare_by_simulation(native, build_circuit(task.graph, task.ansatz, angles))
        return "simulated"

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
