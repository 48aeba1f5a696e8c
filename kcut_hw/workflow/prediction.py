"""What a compiled circuit should give, without noise and with it."""

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.ideal.evaluation import Ideal, evaluate_ideal
from kcut_hw.noise.forecast import Prediction
from kcut_hw.problem.graph import Graph, Problem
from kcut_hw.progress import Progress
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.instance import make_instance
from kcut_hw.transpile.profile import Profile


def find_ideal(graph: Graph, ansatz: Ansatz, angles: Angles, profile: Profile, progress: Progress) -> Ideal:
    """Give the ideal value of the ansatz that `profile` compiles, which `fix_vertex` changes."""
    if profile.fix_vertex:
        return Ideal(None, "a fixed vertex changes the ansatz")
    return evaluate_ideal(graph, ansatz, angles, progress=progress)


def name_fixed_vertex(graph: Graph, *, fix_vertex: bool) -> str | None:
    left = set(make_instance(graph, fix_vertex=fix_vertex).names)
    return next((name for name in graph.core.names if name not in left), None)


def describe_fixing(vertex: str) -> str:
    return (
        f"The vertex {vertex} is fixed at colour 0. That changes the ansatz, and the ideal value is that of the "
        "changed one. Trained angles were trained without fixing."
    )


def predict_run(
    problem: Problem, compiled: Compiled, calibration: Calibration, *, seed: int, progress: Progress
) -> Prediction:
    return Prediction(None, "not available yet")
