"""The exact noiseless cut when one vertex is fixed at colour 0, and its edges become phases on their other ends."""

from functools import reduce

import numpy as np

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.ansatz.mixer import mixer_matrix
from kcut_hw.arrays import Complexes, Floats
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.transpile.instance import Instance

_MOST_AMPLITUDES, _MOST_WORK = 2**23, 2e10
# Beyond this many radians, a double no longer holds a phase to six decimals.
_LARGEST_PHASE = 1e10


def evaluate_fixed(instance: Instance, ansatz: Ansatz, angles: Angles) -> Ideal:
    """Use the closed form for one layer, and a state vector for more."""
    levels, heaviest = len(ansatz.encoding.levels), np.abs(np.r_[instance.weights, instance.pull]).max()
    if not ansatz.mixer.per_vertex:
        return Ideal(None, "a vertex can be fixed only under a mixer that acts on each vertex")
    if max(np.abs(angles.gammas).max() * heaviest, np.abs(angles.betas).max()) > _LARGEST_PHASE:
        return Ideal(None, f"a phase of over {_LARGEST_PHASE:.0e} radians would be lost to rounding")
    if angles.layers == 1 and levels**4 <= _MOST_AMPLITUDES:
        return Ideal(
            _closed_form(instance, ansatz, angles), "closed form for one layer, with the fixed vertex"
        )
    size = levels**instance.order
    if size > _MOST_AMPLITUDES or size * levels * instance.order * angles.layers > _MOST_WORK:
        needed = f"a state of {levels}^{instance.order} amplitudes"
        return Ideal(
            None, f"with a fixed vertex, p={angles.layers} would need {needed}, which is over the limit"
        )
    return Ideal(_simulate(instance, ansatz, angles), "state vector, with the fixed vertex")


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
