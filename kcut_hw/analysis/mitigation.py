"""M3 readout mitigation (Nation, Kang, Sundaresan and Gambetta, arXiv:2108.12518), edge by edge.

M3 solves `A q = p`, where p is the measured distribution and A the product of each bit's confusion matrix. It moves
weight only between the strings that it is shown, and the whole strings of a broad distribution have hardly any observed
neighbours. But the cut needs only each edge's marginal, which is small enough to show M3 all its strings.

Over all strings, the inverse of A is the product of each bit's inverse. So the same solution can be had shot by shot,
by giving each level of a vertex quasi-probabilities of the colours. That gives the standard error, and it gives the
value too where mthree is absent or an edge has too many strings for mthree's dense matrix.
"""

from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from typing import Literal

import numpy as np

from kcut_hw.analysis.decode import Decoded, decode_shots, score_shots
from kcut_hw.analysis.estimate import Estimate, estimate_mean, number_twirls, propagate
from kcut_hw.arrays import Floats
from kcut_hw.execution.job import Samples
from kcut_hw.problem.graph import Graph, Problem
from kcut_hw.transpile.readout import Readout

# Two such vertices have 1,024 strings. mthree's matrix then takes 4 MB, and each further bit a vertex 16 times as much.
_MOST_BITS_FOR_MTHREE = 5
# A bit's two error rates add up to 1 where its reading says nothing about its state. Nearer to that than this, the
# inverse would enlarge the bit's noise more than fivefold.
_LEAST_CONTRAST = 0.2
# The step of a numerical derivative by an error rate.
_STEP = 1e-6


def has_mthree() -> bool:
    """Tell whether mthree is installed. It has no wheels for the newest Pythons."""
    return find_spec("mthree") is not None


def choose_method(readout: Readout) -> Literal["m3", "direct"]:
    """Say what solves M3's equations for this circuit: mthree, or the inverse of each bit."""
    is_narrow = all(len(entry.clbits) <= _MOST_BITS_FOR_MTHREE for entry in readout)
    return "m3" if is_narrow and has_mthree() else "direct"


def find_readout_errors(samples: Samples) -> Floats:
    """Give, in row b and column c, the share of readings of classical bit c that were wrong when it was b."""
    bits = np.arange(samples.prepared.shape[1])
    wrong, trials = np.zeros((2, 2, len(bits)))
    for pattern, shots in zip(samples.prepared.astype(int), samples.calibration, strict=True):
        wrong[pattern, bits] += abs(shots.sum(axis=0) - pattern * len(shots))
        trials[pattern, bits] += len(shots)
    return np.asarray(wrong / trials)


def list_unreadable_bits(samples: Samples) -> list[int]:
    """List the classical bits whose readout is too poor to invert."""
    contrast = 1 - find_readout_errors(samples).sum(axis=0)
    return [int(bit) for bit in np.flatnonzero(contrast < _LEAST_CONTRAST)]


def estimate_mitigated(problem: Problem, readout: Readout, samples: Samples) -> Estimate:
    """Estimate the mean cut with readout errors undone, or the raw one if some bit is unreadable.

    The error covers the scatter of the shots and that of the calibration.
    """
    graph = problem.graph
    decoded = decode_shots(samples.shots, readout, problem.k)
    twirls = number_twirls(decoded.shots, samples.group)
    if list_unreadable_bits(samples):
        return estimate_mean(score_shots(graph, decoded), twirls)

    rates = find_readout_errors(samples)
    own_rates = [rates[:, list(entry.clbits)] for entry in readout]
    corrected = [_correct(decoded.probabilities(v), own_rates[v]) for v in range(graph.order)]
    of_shots = estimate_mean(score_shots(graph, decoded, corrected), twirls)

    slopes = np.zeros_like(rates)
    for v, field in _find_local_fields(graph, decoded, corrected).items():
        slopes[:, list(readout[v].clbits)] = _differentiate(decoded.probabilities(v), own_rates[v], field)
    parts = [of_shots, *_weigh_calibration(samples, slopes)]

    cut = of_shots.value
    if choose_method(readout) == "m3":
        # OpenMP keeps a pool for each thread that calls it, and one inherited through a fork hangs. A new thread has
        # none.
        with ThreadPoolExecutor(1, "kcut-mthree") as thread:
            cut = thread.submit(_mitigate_by_mthree, problem, readout, decoded, rates).result()
    return propagate(cut, [(1, part) for part in parts])


def _mitigate_by_mthree(problem: Problem, readout: Readout, decoded: Decoded, rates: Floats) -> float:
    """Give the mean cut after mthree has corrected each edge's marginal."""
    from mthree import M3Mitigation

    # Without a backend, mthree can never send a job of its own.
    mitigator = M3Mitigation()
    mitigator.cals_from_matrices([_confusion_matrix(column) for column in rates.T])
    cut = problem.random_cut
    for u, v, weight in decoded.list_measured_edges(problem.graph):
        # mthree lists the bits from the lowest, and v's level is the low part of a pair's number.
        clbits = [*readout[v].clbits, *readout[u].clbits]
        seen = _count_pairs(decoded, u, v).ravel().tolist()
        counts = {f"{string:0{len(clbits)}b}": count for string, count in enumerate(seen)}
        quasi = mitigator.apply_correction(counts, clbits, distance=-1, method="direct")
        same_colour = decoded.probabilities(u) @ decoded.probabilities(v).T
        uncut = np.average(same_colour.ravel(), weights=[float(quasi[string]) for string in counts])
        cut += weight * (1 / problem.k - float(uncut))
    return cut


def _confusion_matrix(rates: Floats) -> Floats:
    """Give `M[measured, prepared]` for one bit."""
    return np.array([[1 - rates[0], rates[1]], [rates[0], 1 - rates[1]]])


def _count_pairs(decoded: Decoded, u: int, v: int) -> Floats:
    """Count the shots for each level of u (rows) and of v (columns)."""
    rows = len(decoded.tables[u])
    columns = len(decoded.tables[v])
    pairs = decoded.levels[u].astype(int) * columns + decoded.levels[v]
    return np.asarray(np.bincount(pairs, minlength=rows * columns).reshape(rows, columns))


def _correct(probabilities: Floats, rates: Floats) -> Floats:
    """Turn a vertex's probabilities of colours into the quasi-probabilities that undo its readout errors on average."""
    colours = probabilities.shape[1]
    for bit, column in enumerate(rates.T):
        inverse = np.linalg.inv(_confusion_matrix(column))
        probabilities = inverse.T @ probabilities.reshape(-1, 2, colours << bit)
    return probabilities.reshape(-1, colours)


def _find_local_fields(graph: Graph, decoded: Decoded, corrected: list[Floats]) -> dict[int, Floats]:
    """Give, for each vertex v, the derivative of the mitigated cut by each entry of `corrected[v]`."""
    fields: dict[int, Floats] = {}
    for u, v, weight in decoded.list_measured_edges(graph):
        joint = weight * _count_pairs(decoded, u, v) / decoded.shots
        fields[u] = fields.get(u, 0) - joint @ corrected[v]
        fields[v] = fields.get(v, 0) - joint.T @ corrected[u]
    return fields


def _differentiate(probabilities: Floats, rates: Floats, field: Floats) -> Floats:
    """Give the derivative of the mitigated cut by each of one vertex's error rates."""
    corrected = _correct(probabilities, rates)
    slopes = np.zeros_like(rates)
    for index in np.ndindex(rates.shape):
        nudged = rates.copy()
        nudged[index] += _STEP
        slopes[index] = (field * (_correct(probabilities, nudged) - corrected)).sum() / _STEP
    return slopes


def _weigh_calibration(samples: Samples, slopes: Floats) -> list[Estimate]:
    """Give what each calibration circuit adds to the mitigated cut, to first order in the error rates."""
    sizes = np.array([len(shots) for shots in samples.calibration])
    parts = []
    for number, (pattern, shots) in enumerate(zip(samples.prepared, samples.calibration, strict=True)):
        share_of_trials = len(shots) / (sizes @ (samples.prepared == pattern))
        weights = np.where(pattern, slopes[1], slopes[0]) * share_of_trials
        # Unlike a matrix product, this does not copy all the bits as floating-point numbers.
        effects = np.einsum("sb,b->s", shots != pattern, weights)
        parts.append(
            estimate_mean(effects, number_twirls(len(shots), samples.group), ("calibration", number))
        )
    return parts
