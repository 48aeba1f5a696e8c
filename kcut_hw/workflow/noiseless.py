"""What can be said without a device: the optimum and the ideal value."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kcut_hw.analysis.cvar import Cvar, score_cvar
from kcut_hw.analysis.predicted import describe_ideal
from kcut_hw.analysis.score import Score, score_cut
from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.ideal.cvar import plan_cvar
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.ideal.training.trainer import Training
from kcut_hw.problem.graph import Problem, check_colours
from kcut_hw.problem.optimum import Optimum, find_optimum
from kcut_hw.problem.sources import GraphSource, load_graph
from kcut_hw.progress import Progress, silent
from kcut_hw.workflow.qaoa import EncodingSource, Qaoa, find_ideal, make_qaoa, train

log = logging.getLogger(__name__)


@dataclass(frozen=True, repr=False)
class Inspection:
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
        scores = self.baselines.items()
        return {
            "baselines": {
                name: None if s.cut is None else {"cut": s.cut, "ratio": s.ratio} for name, s in scores
            }
        }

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

    def __repr__(self) -> str:
        shown = (f"{key}={value}" for key, value in self.to_dict().items() if key not in ("readout", "best"))
        return f"{type(self).__name__}({', '.join(shown)})"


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
        from kcut_hw.problem.optimum.baselines import colour_kept_graph

        if not (kept := self.ansatz.kept_edges):
            return {}
        return {
            "kept_graph": score_cut(colour_kept_graph(self.problem.graph, self.problem.k, kept), self.optimum)
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.describe_problem(),
            **describe_ansatz(self.ansatz, self.angles, self.angles_origin, self.fixed_vertex),
            **describe_ideal(self.ideal_value, self.optimum),
            "cvar": self.cvar and asdict(self.cvar),
        }


def describe_ansatz(ansatz: Ansatz, angles: Angles, origin: str, fixed_vertex: str | None) -> dict[str, Any]:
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
    if vertex is None:
        return ()
    return (
        f"The vertex {vertex} is fixed at colour 0. That changes the ansatz, and all values are those of the "
        "changed one.",
    )


def note_thinning(ansatz: Ansatz, problem: Problem) -> tuple[str, ...]:
    if not ansatz.kept_edges:
        return ()
    return (
        f"The separator is thinned to {len(ansatz.kept_edges):,} of the {len(problem.graph.edges):,} edges, so this is "
        "NOT the paper's ansatz. All cuts are of the whole graph.",
    )


def simulate_at(qaoa: Qaoa, training: Training, ideal: Ideal, optimum: Optimum) -> Simulation:
    cvar, angles = None, training.angles
    if qaoa.cvar:
        tail = plan_cvar(qaoa.graph, qaoa.ansatz, qaoa.layers, qaoa.cvar)
        if isinstance(tail, str):
            log.warning("No noiseless CVaR: %s.", tail)
        else:
            cvar = score_cvar(
                qaoa.problem,
                optimum,
                qaoa.cvar,
                tail.evaluate(np.array([angles.gammas, angles.betas])),
                None,
                None,
            )
    fixed = make_instance(qaoa.graph, qaoa.ansatz).fixed
    return Simulation(qaoa.problem, optimum, qaoa.ansatz, angles, training.origin, fixed, ideal, cvar)


def inspect(graph: GraphSource, k: int, *, progress: Progress = silent) -> Inspection:
    """Find the best cut of `graph` into `k` colours, or bounds on it."""
    check_colours(k)
    problem = Problem(load_graph(graph), k)
    return Inspection(problem, find_optimum(problem, progress=progress))


def simulate(
    graph: GraphSource,
    k: int,
    *,
    encoding: EncodingSource = None,
    mixer: str | None = None,
    fix_vertex: bool = False,
    layers: int | None = None,
    gammas: Sequence[float] | None = None,
    betas: Sequence[float] | None = None,
    ramp: float | None = None,
    cvar: float | None = None,
    progress: Progress = silent,
) -> Simulation:
    """Give the noiseless mean cut, at the given angles or at trained ones."""
    qaoa = make_qaoa(
        graph, k, encoding=encoding, mixer=mixer, fix_vertex=fix_vertex, layers=layers, gammas=gammas, betas=betas,
        ramp=ramp, cvar=cvar,
    )  # fmt: skip
    training = train(qaoa, progress)
    ideal = find_ideal(qaoa, training.angles, progress)
    return simulate_at(qaoa, training, ideal, find_optimum(qaoa.problem, progress=progress))
