"""The ansatz in which one vertex is fixed at colour 0, and its edges become phases on their other ends."""

from contextlib import suppress
from dataclasses import replace
from functools import reduce

import numpy as np
from scipy.optimize import minimize

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.ansatz.mixer import mixer_matrix
from kcut_hw.arrays import Complexes, Floats
from kcut_hw.circuits.gates import count_two_qubit
from kcut_hw.circuits.mixer import mixer_gates
from kcut_hw.circuits.parities import EdgePhase, edge_phase
from kcut_hw.circuits.separator import edge_gates, vertex_terms
from kcut_hw.circuits.start import start_gates
from kcut_hw.circuits.walk import walk_parities
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.ideal.limits import count_states
from kcut_hw.ideal.training import Training
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress
from kcut_hw.transpile.instance import Instance, make_instance

# Work is in nanoseconds of one core, roughly.
_MOST_AMPLITUDES, _MOST_WORK, _TRAINING_WORK, _MOST_GRADIENTS = 2**23, 1e11, 3e10, 60
# Beyond this many radians, a double no longer holds a phase to six decimals.
_LARGEST_PHASE = 1e10


class _SpentError(Exception):
    """Ends a climb, since SciPy would overrun a limit on its evaluations."""


def name_fixed_vertex(graph: Graph, *, fix_vertex: bool) -> str | None:
    left = set(make_instance(graph, fix_vertex=fix_vertex).names)
    return next((name for name in graph.core.names if name not in left), None)


def count_unrouted_fixed(graph: Graph, ansatz: Ansatz, layers: int) -> int:
    """Do as `count_unrouted` does, for the ansatz with a fixed vertex."""
    core, encoding = graph.core, ansatz.encoding
    fixed = core.names.index(name_fixed_vertex(graph, fix_vertex=True))
    lost, cut = (core.edges == fixed).any(axis=1), (encoding.level_colours != 0).astype(np.float64)
    phases = [EdgePhase({}, cut, cut) if is_lost else edge_phase(encoding) for is_lost in lost]
    inside = [terms for v, terms in enumerate(vertex_terms(core, encoding, phases)) if v != fixed]
    layer = int((~lost).sum()) * count_two_qubit(edge_gates(encoding))
    layer += sum(count_two_qubit((*walk_parities(terms), *mixer_gates(ansatz))) for terms in inside)
    return len(inside) * count_two_qubit(start_gates(encoding.start)) + layers * layer


def retrain_fixed(instance: Instance, ansatz: Ansatz, training: Training, progress: Progress) -> Training:
    """Climb from the angles of the whole ansatz to the nearest peak of the fixed one, within a budget of work."""
    start, layers = np.array([training.angles.gammas, training.angles.betas]), training.angles.layers
    gradient = 2 * layers + 1
    budget = int(min(_TRAINING_WORK / _estimate_work(instance, ansatz, layers), _MOST_GRADIENTS * gradient))
    first = evaluate_fixed(instance, ansatz, training.angles).cut if budget >= 3 * gradient else None
    if first is None:
        return Training(
            training.angles, f"{training.origin}; not retrained with the fixed vertex, for its cost"
        )
    # The optimiser's first step has length 1, and its tolerances are for values near 1.
    units, weight = 0.1 * np.abs(start).max(axis=1, keepdims=True), np.abs(_all_weights(instance)).sum()
    tried = [(first, training.angles)]

    def loss(offset: Floats) -> float:
        if len(tried) > budget:
            raise _SpentError
        progress("Training with the fixed vertex", len(tried), None)
        angles = Angles(*(start + units * offset.reshape(2, layers)))
        tried.append((evaluate_fixed(instance, ansatz, angles).cut or 0.0, angles))
        return float((first - tried[-1][0]) / weight)

    with suppress(_SpentError):
        minimize(loss, np.zeros(start.size), method="L-BFGS-B", options={"eps": 1e-6, "gtol": 1e-6})
    cut, angles = max(tried, key=lambda pair: pair[0])
    return replace(
        training, angles=angles, cut=cut, origin=f"{training.origin}; then retrained with the fixed vertex"
    )


def evaluate_fixed(instance: Instance, ansatz: Ansatz, angles: Angles) -> Ideal:
    """Use the closed form for one layer, and a state vector for more."""
    levels, heaviest = len(ansatz.encoding.levels), np.abs(_all_weights(instance)).max()
    if not ansatz.mixer.per_vertex:
        return Ideal(None, "a vertex can be fixed only under a mixer that acts on each vertex")
    if max(np.abs(angles.gammas).max() * heaviest, np.abs(angles.betas).max()) > _LARGEST_PHASE:
        return Ideal(None, f"a phase of over {_LARGEST_PHASE:.0e} radians would be lost to rounding")
    if _has_closed_form(ansatz, angles.layers):
        return Ideal(
            _closed_form(instance, ansatz, angles), "closed form for one layer, with the fixed vertex"
        )
    if (
        levels**instance.order > _MOST_AMPLITUDES
        or _estimate_work(instance, ansatz, angles.layers) > _MOST_WORK
    ):
        needed = f"a state of {levels}^{instance.order} amplitudes"
        return Ideal(
            None, f"with a fixed vertex, p={angles.layers} would need {needed}, which is over the limit"
        )
    return Ideal(_simulate(instance, ansatz, angles), "state vector, with the fixed vertex")


def _all_weights(instance: Instance) -> Floats:
    return np.concatenate([instance.weights, instance.pull])


def _has_closed_form(ansatz: Ansatz, layers: int) -> bool:
    return layers == 1 and len(ansatz.encoding.levels) ** 4 <= _MOST_AMPLITUDES


def _estimate_work(instance: Instance, ansatz: Ansatz, layers: int) -> float:
    levels = len(ansatz.encoding.levels)
    if _has_closed_form(ansatz, layers):
        factors = int((np.bincount(instance.edges.ravel()) ** 2).sum()) + instance.order
        return factors * (3e4 + levels**5 / 2)
    each = layers * (50 + 2 * levels * instance.order) + 2 * len(instance.edges)
    return 5e5 + each * count_states(levels, instance.order)


def _closed_form(instance: Instance, ansatz: Ansatz, angles: Angles) -> float:
    colours, gamma = ansatz.encoding.level_colours, angles.gammas[0]
    size, differ = len(colours), colours[:, None] != colours
    mixer = mixer_matrix(ansatz.mixer, ansatz.encoding, angles.betas[0])
    starts = np.exp(-1j * gamma * instance.pull[:, None] * (colours != 0)) / np.sqrt(size)
    around: list[dict[int, float]] = [{} for _ in range(instance.order)]
    for (u, v), weight in zip(instance.edges.tolist(), instance.weights.tolist(), strict=True):
        around[u][v] = around[v][u] = weight

    def phases(u: int, v: int) -> Complexes:
        return np.asarray(np.exp(-1j * gamma * around[u].get(v, 0.0) * differ))

    def chances(amplitudes: Complexes, pulls: list[Complexes], turn: Complexes) -> Floats:
        density = np.outer(amplitudes, amplitudes.conj())
        for pull in pulls:
            density *= pull @ pull.conj().T / size
        return np.asarray(((turn @ density) * turn.conj()).sum(axis=1).real)

    total, both = 0.0, np.asarray(np.kron(mixer, mixer), np.complex128)
    for v in np.flatnonzero(instance.pull).tolist():
        total += (
            instance.pull[v] * chances(starts[v], [phases(v, m) for m in around[v]], mixer) @ (colours != 0)
        )
    for u, v in instance.edges.tolist():
        others = sorted((around[u].keys() | around[v].keys()) - {u, v})
        pulls = [(phases(u, m)[:, None] * phases(v, m)).reshape(-1, size) for m in others]
        amplitudes = (np.outer(starts[u], starts[v]) * phases(u, v)).ravel()
        total += around[u][v] * chances(amplitudes, pulls, both) @ differ.ravel()
    return float(total)


def _simulate(instance: Instance, ansatz: Ansatz, angles: Angles) -> float:
    colours = ansatz.encoding.level_colours
    axes = np.ix_(*[colours] * instance.order)
    cuts = reduce(np.add.outer, instance.pull[:, None] * (colours != 0))
    for (u, v), weight in zip(instance.edges, instance.weights, strict=True):
        cuts += weight * (axes[u] != axes[v])
    state = np.full(cuts.size, cuts.size**-0.5, np.complex128)
    for gamma, beta in zip(angles.gammas, angles.betas, strict=True):
        state *= np.exp(-1j * gamma * cuts.ravel())
        mixer = mixer_matrix(ansatz.mixer, ansatz.encoding, beta)
        # Each product mixes the first vertex and makes it the last.
        for _ in range(instance.order):
            state = (state.reshape(len(colours), -1).T @ mixer.T).ravel()
    return float(np.abs(state) ** 2 @ cuts.ravel())
