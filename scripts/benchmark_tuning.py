#!/usr/bin/env python3
"""Count the jobs and shots that `tune`, COBYLA and SPSA need on a simulated device, from half the best angles.

A goal is a share of the best noiseless lead, at the angles that a method would return. A method *needs* the jobs after
which it is at the goal for nine seeds in ten. Every circuit gets 2,000 shots. COBYLA sends one circuit a job and SPSA
two, and each gets the best of a few step sizes. The last job of `tune`, which only checks the gain, is not counted.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, coherent_unitary_error
from scipy.optimize import minimize

import kcut_hw
from kcut_hw.analysis.mitigation import estimate_mitigated
from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.arrays import Floats
from kcut_hw.execution.job import Job
from kcut_hw.execution.simulators.simulator import Simulator
from kcut_hw.ideal.evaluation import evaluate_ideal
from kcut_hw.progress import silent
from kcut_hw.system.seeds import derive_seed
from kcut_hw.workflow.plan.choosing import make_plan
from kcut_hw.workflow.request import make_request

GRAPH, K, SHOTS, ROUNDS, MOST_JOBS = "regular:n=6,d=3,seed=1,weights=uniform", 3, 2000, 4, 30
GOALS = (0.9, 0.95, 0.99)
Measure = Callable[[Floats], float]


def climb_by_cobyla(
    measure: Measure, start: Floats, rng: np.random.Generator, step: float
) -> Iterator[Floats]:
    seen: list[tuple[float, Floats]] = []

    def loss(point: Floats) -> float:
        seen.append((measure(point), point.copy()))
        return -seen[-1][0]

    minimize(loss, start, method="COBYLA", options={"rhobeg": step, "maxiter": MOST_JOBS, "tol": 1e-3})
    return (max(seen[: jobs + 1], key=lambda pair: pair[0])[1] for jobs in range(MOST_JOBS))


def climb_by_spsa(measure: Measure, start: Floats, rng: np.random.Generator, step: float) -> Iterator[Floats]:
    """The exponents are Spall's."""
    for job in range(1, MOST_JOBS + 1):
        shift = rng.choice([-0.15, 0.15], len(start)) / job**0.101
        start = start + step / job**0.602 * (measure(start + shift) - measure(start - shift)) / (2 * shift)
        yield start


def print_jobs(layers: int, name: str, circuits: int, tries: list[list[list[float]]]) -> None:
    """`tries` has the share of the lead for each step size, seed and job."""
    shares = np.array(tries)
    reached = (((shares >= goal).mean(axis=1) >= 0.9).any(axis=0) for goal in GOALS)
    jobs = (each.argmax() + 1 if each.any() else f"over {len(each)}" for each in reached)
    last = shares[:, :, -1].mean(axis=1).max()
    print("", layers, name, circuits, *jobs, f"{last:.3f}", "", sep=" | ", flush=True)


def compare(layers: int, seeds: int) -> None:
    """Print the rows of the three methods at this depth. Points are in units of the best angles."""
    request = make_request(GRAPH, K, backend="fake_fez", profile="fast", engine="fast", layers=layers)
    plan = make_plan(request, silent)
    problem = request.problem
    best = np.array([plan.angles.gammas, plan.angles.betas])
    binder = plan.binder.settle(plan.angles)
    noise = plan.noise
    assert not isinstance(noise, str)

    def lead(angles: Angles) -> float:
        return (evaluate_ideal(problem.graph, request.ansatz, angles).cut or 0.0) - problem.random_cut

    def scale(point: Floats) -> Angles:
        return Angles(*(point.reshape(best.shape) * best).tolist())

    def measure(point: Floats, rng: np.random.Generator) -> float:
        bound = binder.bind(scale(point))
        (samples,) = Simulator("fast").sample(Job((bound,), noise, SHOTS, int(rng.integers(2**31))))
        return (estimate_mitigated(problem, bound.readout, samples).value - problem.random_cut) / most

    most = lead(plan.angles)
    start = np.full(best.size, 0.5)
    ours = []
    for seed in range(seeds):
        with tempfile.TemporaryDirectory() as folder:
            options = {"layers": layers, "rounds": ROUNDS, "shots": SHOTS, "seed": seed, **vars(scale(start))}
            found = kcut_hw.tune(
                GRAPH, K, backend="fake_fez", profile="fast", engine="fast", out=folder, **options
            )
        ours.append(
            [
                lead(angles) / most
                for angles in (*(r.readings[0].angles for r in found.rounds[1:]), found.record.qaoa[1])
            ]
        )
    print_jobs(layers, "`tune`", len(found.rounds[0].readings), [ours])
    for name, climb, circuits in (("COBYLA", climb_by_cobyla, 1), ("SPSA", climb_by_spsa, 2)):
        tries = []
        for step in (0.15, 0.4):
            streams = [np.random.default_rng(derive_seed(seed, name)) for seed in range(seeds)]
            paths = (climb(partial(measure, rng=rng), start, rng, step) for rng in streams)
            tries.append([[lead(scale(point)) / most for point in path] for path in paths])
        print_jobs(layers, name, circuits, tries)


def over_rotate() -> None:
    """Every `rzz` of this made-up device turns 0.3 radians too far. Ten times the shots resolve the gain."""
    model = NoiseModel(basis_gates=["rz", "sx", "x", "cz", "rzz"])
    model.add_all_qubit_quantum_error(
        coherent_unitary_error(np.diag(np.exp(-0.15j * np.array([1, -1, -1, 1])))), "rzz"
    )
    ring = [(q, (q + 1) % 6) for q in range(6)]
    backend = AerSimulator(
        noise_model=model, basis_gates=model.basis_gates, coupling_map=[*ring, *(pair[::-1] for pair in ring)]
    )
    with tempfile.TemporaryDirectory() as folder:
        found = kcut_hw.tune(ring, 2, backend=backend, profile="fast", shots=10 * SHOTS, out=Path(folder))
    assert found.start is not None
    print(
        f"Over-rotation: from {found.score(found.start).ratio:.3f} at the noiseless angles, a "
        f"gain of {found.gain.ratio:.3f} ± {found.gain.stderr:.3f}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    count = parser.parse_args().seeds
    over_rotate()
    print(
        "| p | method | circuits a job |", *(f"jobs for {goal:.0%} |" for goal in GOALS), "mean at the end |"
    )
    for depth in (1, 2):
        compare(depth, count)
