"""What can be said without a device: the optimum and the ideal value."""

import logging
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from kcut_hw.analysis.cvar import Cvar, score_cvar
from kcut_hw.analysis.predicted import describe_ideal
from kcut_hw.analysis.score import Score, score_cut
from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.ideal.evaluation import Ideal, evaluate_cvar
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import Optimum
from kcut_hw.workflow.plan.noiseless import NoiselessPlan
from kcut_hw.workflow.results.display import Displayed

log = logging.getLogger(__name__)

# These keys are null for a circuit that the user brought.
KEYS_OF_OUR_CIRCUITS = (
    "encoding", "mixer", "layers", "gammas", "betas", "angles_origin", "fixed_vertex", "kept_edges", "cvar", "profile",
    "allowed_qubits", "avoided_qubits", "chosen",
)  # fmt: skip


@dataclass(frozen=True, repr=False)
class Inspection(Displayed):
    """A problem and its best cut."""

    problem: Problem
    optimum: Optimum

    @property
    def random(self) -> Score:
        """The mean of uniformly random colourings."""
        return score_cut(self.problem.random_cut, self.optimum)

    @cached_property
    def baselines(self) -> dict[str, Score]:
        """The means of classical methods, by name."""
        from kcut_hw.problem.optimum.baselines import find_baselines

        cuts = asdict(find_baselines(self.problem.graph, self.problem.k))
        return {name: score_cut(cut, self.optimum) for name, cut in cuts.items()} | self._own_baselines()

    def _own_baselines(self) -> dict[str, Score]:
        return {}

    def to_dict(self) -> dict[str, Any]:
        """Give what the command prints with `--json`."""
        return self.describe_problem() | self.describe_baselines()

    def describe_baselines(self) -> dict[str, Any]:
        """Give the JSON key `baselines`."""
        described = {
            name: None if score.cut is None else {"cut": score.cut, "ratio": score.ratio}
            for name, score in self.baselines.items()
        }
        return {"baselines": described}

    def describe_problem(self) -> dict[str, Any]:
        graph, optimum = self.problem.graph, self.optimum
        return {
            "vertices": graph.order,
            "edges": len(graph.edges),
            "total_weight": graph.total_weight,
            "k": self.problem.k,
            "optimum": {"value": optimum.value, "proven": optimum.proven, "upper_bound": optimum.upper_bound},
            "random": {"cut": self.random.cut, "ratio": self.random.ratio},
        }


@dataclass(frozen=True, repr=False)
class Simulation(Inspection):
    """The noiseless value of an ansatz. `ideal_method` says how it was found, or why it was not."""

    ansatz: Ansatz
    angles: Angles
    angles_origin: str
    fixed_vertex: str | None
    ideal_value: Ideal
    cvar: Cvar | None

    @property
    def ideal(self) -> Score:
        return score_cut(self.ideal_value.cut, self.optimum)

    @property
    def ideal_method(self) -> str:
        return self.ideal_value.method

    def _own_baselines(self) -> dict[str, Score]:
        return score_kept_graph(self, self.ansatz.kept_edges)

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.describe_problem(),
            **describe_ansatz(self.ansatz, self.angles, self.angles_origin, self.fixed_vertex),
            **describe_ideal(self.ideal_value, self.optimum),
            "cvar": self.cvar and asdict(self.cvar),
        }


def score_kept_graph(inspection: Inspection, kept: tuple[tuple[str, str], ...] | None) -> dict[str, Score]:
    """Give the baseline that a sparsified phase separator needs: its kept edges, coloured greedily."""
    from kcut_hw.problem.optimum.baselines import colour_kept_graph

    if not kept:
        return {}
    problem = inspection.problem
    return {"kept_graph": score_cut(colour_kept_graph(problem.graph, problem.k, kept), inspection.optimum)}


def describe_ansatz(ansatz: Ansatz, angles: Angles, origin: str, fixed_vertex: str | None) -> dict[str, Any]:
    """Give the JSON keys of an ansatz and its angles."""
    return {
        "encoding": ansatz.encoding.name,
        "mixer": ansatz.mixer.name,
        "layers": angles.layers,
        "gammas": list(angles.gammas),
        "betas": list(angles.betas),
        "angles_origin": origin,
        "fixed_vertex": fixed_vertex,
        "kept_edges": ansatz.kept_edges and list(map(list, ansatz.kept_edges)),
    }


def note_fixed_vertex(vertex: str | None) -> tuple[str, ...]:
    """Give the note that a fixed vertex needs, if there is one."""
    if vertex is None:
        return ()
    return (
        f"The vertex {vertex} is fixed at colour 0. That changes the ansatz, and all values are those of the "
        "changed one.",
    )


def note_sparsification(ansatz: Ansatz | None, problem: Problem) -> tuple[str, ...]:
    """Give the note that dropped edges need, if there are any."""
    if not (ansatz and ansatz.kept_edges):
        return ()
    return (
        f"The phase separator is sparsified to {len(ansatz.kept_edges):,} of the {len(problem.graph.edges):,} "
        "edges, so this is NOT the paper's ansatz. All cuts are of the whole graph.",
    )


def simulate_plan(plan: NoiselessPlan) -> Simulation:
    """Read a plan as far as its ideal value."""
    request = plan.request
    return Simulation(
        problem=request.problem,
        ansatz=request.ansatz,
        angles=plan.angles,
        angles_origin=plan.final_training.origin,
        fixed_vertex=make_instance(request.graph, request.ansatz).fixed,
        ideal_value=plan.ideal,
        optimum=plan.optimum,
        cvar=_find_cvar(plan),
    )


def _find_cvar(plan: NoiselessPlan) -> Cvar | None:
    request = plan.request
    if not (alpha := request.options["cvar"]):
        return None
    found = evaluate_cvar(request.graph, request.ansatz, plan.angles, alpha)
    if found.cut is None:
        log.warning("No noiseless CVaR: %s.", found.method)
        return None
    return score_cvar(request.problem, plan.optimum, alpha, found.cut, None, None)
