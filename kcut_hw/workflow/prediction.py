"""What a compiled circuit should give, without noise and with it."""

from dataclasses import replace

from kcut_hw.analysis.fixed import evaluate_fixed
from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.ideal.evaluation import Ideal, evaluate_ideal
from kcut_hw.noise.forecast import Prediction
from kcut_hw.noise.prediction import predict_cut
from kcut_hw.noise.sampler import add_noise
from kcut_hw.problem.graph import Graph, Problem
from kcut_hw.progress import Progress
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.instance import make_instance
from kcut_hw.transpile.profile import Profile


def find_ideal(graph: Graph, ansatz: Ansatz, angles: Angles, profile: Profile, progress: Progress) -> Ideal:
    """Give the ideal value of the ansatz that `profile` compiles, which `fix_vertex` changes."""
    if profile.fix_vertex:
        return evaluate_fixed(make_instance(graph, fix_vertex=True), ansatz, angles)
    return evaluate_ideal(graph, ansatz, angles, progress=progress)


def describe_fixing(vertex: str) -> str:
    return (
        f"The vertex {vertex} is fixed at colour 0. That changes the ansatz, and all values are those of the "
        "changed one."
    )


def predict_run(
    problem: Problem,
    compiled: Compiled,
    calibration: Calibration,
    *,
    seed: int,
    progress: Progress,
    ideal: float | None = None,
    rough: bool = False,
) -> Prediction:
    """Give the expected noisy cut, or the reason why there is none. A `rough` one is quick and has no split."""
    noisy = add_noise(compiled.native, compiled.blueprint, compiled.readout, calibration)
    effort = 0.2 if rough else 1.0
    return predict_cut(
        problem, noisy, seed=seed, ideal=ideal, effort=effort, split=not rough, progress=progress
    )


def even_readout(calibration: Calibration) -> Calibration:
    """Give each qubit the mean of its two readout errors, as twirled measurements do."""
    qubits = tuple(replace(q, misread=(q.readout_error, q.readout_error)) for q in calibration.qubits)
    return replace(calibration, qubits=qubits)
