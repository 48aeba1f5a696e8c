"""A compiled circuit, as users get it, and what they need to put it in loops of their own."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from kcut_hw.analysis.score import score_cut
from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.choice.search_space import Chosen, Tried
from kcut_hw.circuits.parts import Parameters, make_parameters
from kcut_hw.errors import InputError
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import Optimum
from kcut_hw.transpile.binding import Binder
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.region import Region
from kcut_hw.workflow.plan.device import Plan
from kcut_hw.workflow.results.building import describe_readout, make_observable
from kcut_hw.workflow.results.display import Displayed
from kcut_hw.workflow.results.noiseless import describe_ansatz, note_sparsification

log = logging.getLogger(__name__)


@dataclass(frozen=True, repr=False)
class Compilation(Displayed):
    """A bound, measured circuit that the backend can run, with its cost and its readout map.

    Attributes:
        binder: the routing, for other angles. A stored run has none.
        checked: the circuit at `angles`, if it has been made and checked already.
    """

    problem: Problem
    ansatz: Ansatz
    angles: Angles
    angles_origin: str
    fixed_vertex: str | None
    backend: str
    calibration_date: str | None
    profile: str
    region: Region
    binder: Binder | None = field(default=None, compare=False)
    checked: Compiled | None = None
    chosen: Chosen | None = None

    @cached_property
    def compiled(self) -> Compiled:
        return self.checked or self._settled.bind(self.angles)

    @cached_property
    def circuit(self) -> QuantumCircuit:
        return self.checked.circuit if self.checked else self._settled.write(self.angles)

    def bind(self, gammas: Sequence[float], betas: Sequence[float]) -> "Compilation":
        """Give the same routing with other angles. Its qubits, readout map and `observable` stay as they are."""
        angles = Angles(gammas, betas)  # type: ignore[arg-type]
        if angles.layers != self.angles.layers:
            raise InputError(
                f"This circuit has p={self.angles.layers}, and the angle lists have length {angles.layers}. "
                "Compile it again for another depth."
            )
        return replace(self, angles=angles, angles_origin="given", binder=self._settled, checked=None)

    @cached_property
    def observable(self) -> SparsePauliOp:
        """The cut, on the device's qubits, for an Estimator on the circuit without its measurements.

        A level with no colour counts as a uniformly random one, as it does in a run's `raw`.
        """
        compiled = self.compiled
        return make_observable(self.problem, compiled.readout, compiled.native.measured, compiled.width)

    @property
    def readout(self) -> list[dict[str, Any]]:
        """How to decode a shot: each vertex's `clbits`, the physical `qubits` that they come from, and `colours`."""
        return describe_readout(self.compiled.readout, self.compiled.native.measured)

    @cached_property
    def parameters(self) -> Parameters:
        """The `ParameterVector`s `gammas` and `betas` of `template`. In its own order the betas come first."""
        return make_parameters(self.angles.layers)

    @cached_property
    def template(self) -> QuantumCircuit:
        """The routed, measured circuit with free parameters. It has the qubits, readout and observable of `circuit`."""
        template = self._settled.write_free(self.parameters)
        free_gates = template.num_nonlocal_gates()
        bound_gates = self.compiled.cost.two_qubit_gates
        if free_gates > bound_gates:
            log.warning(
                "The template has %d two-qubit gates, and the bound circuit %d: only known angles let Qiskit merge "
                "gates, or fit the range of rzz. `bind` gives the shorter circuit for any angles.",
                free_gates,
                bound_gates,
            )
        return template

    @property
    def calibration(self) -> Calibration:
        """That of the device which the circuit was routed for."""
        return self._settled.task.device.calibration

    def prepare_binding(self) -> None:
        """Do now what the first `bind` would take long over."""
        if self._settled.routing.ours:
            _ = self.bind(self.angles.gammas, self.angles.betas).circuit

    @cached_property
    def _settled(self) -> Binder:
        if self.binder is None:
            raise InputError("A stored run keeps its circuit, and not its routing. Use compile_circuit.")
        return self.binder.settle(self.angles) if self.checked else self.binder

    def to_dict(self) -> dict[str, Any]:
        """Give what the command prints with `--json`."""
        return {
            **describe_ansatz(self.ansatz, self.angles, self.angles_origin, self.fixed_vertex),
            **{key: getattr(self, key) for key in ("backend", "calibration_date", "profile")},
            **describe_circuit(self.compiled),
            **self.region.to_dict(),
            "chosen": describe_choice(self.chosen, None),
            "notes": [*note_sparsification(self.ansatz, self.problem), *self.compiled.notes],
        }


def compile_plan(plan: Plan) -> Compilation:
    """Read a plan as far as its circuit."""
    request, device = plan.request, plan.request.opened.device
    return Compilation(
        problem=request.problem,
        ansatz=request.ansatz,
        angles=plan.angles,
        angles_origin=plan.final_training.origin,
        fixed_vertex=request.routing_task.instance.fixed,
        backend=device.name,
        calibration_date=device.calibration.date,
        profile=request.profile.name,
        region=request.region,
        binder=plan.binder,
        checked=plan.compiled,
        chosen=plan.chosen,
    )


def describe_circuit(compiled: Compiled) -> dict[str, Any]:
    """Give the JSON keys of a circuit's cost and readout map."""
    measured = compiled.native.measured
    readout = describe_readout(compiled.readout, measured)
    return {**asdict(compiled.cost), "measured_qubits": list(measured), "readout": readout}


def describe_choice(chosen: Chosen | None, optimum: Optimum | None) -> dict[str, Any] | None:
    """Give the JSON key `chosen`. Without an optimum, its predictions have no ratios."""

    def describe(tried: Tried) -> dict[str, Any]:
        facts = asdict(tried)
        cut = facts.pop("cut")
        return facts | {"predicted": {"cut": cut, "ratio": optimum and score_cut(cut, optimum).ratio}}

    return {"why": chosen.why, "tried": list(map(describe, chosen.tried))} if chosen else None
