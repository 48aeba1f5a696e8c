"""M3 readout mitigation (Nation, Kang, Sundaresan and Gambetta, arXiv:2108.12518), edge by edge.

M3 solves `A q = p`, where p is the measured distribution and A the product of each bit's confusion matrix. It moves
weight only between the strings that it is shown, and the whole strings of a broad distribution have hardly any observed
neighbours. But the cut needs only each edge's marginal, which is small enough to show M3 all its strings.

Over all strings, the inverse of A is the product of each bit's inverse. For an edge's cut c, the mean `c . q` is
then `(A^-T c) . p`, a plain mean over the shots. That gives the standard error, and it gives the value too where
mthree is absent or an edge has too many strings for mthree's dense matrix.
"""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from typing import Literal

import numpy as np

from kcut_hw.analysis.decode import EdgeReading, decode_shots, score_shots
from kcut_hw.analysis.estimate import Estimate, estimate_mean, number_twirls, propagate
from kcut_hw.arrays import Floats
from kcut_hw.execution.job import Samples
from kcut_hw.problem.graph import Problem
from kcut_hw.transpile.readout import Readout

# Two such vertices have 1,024 strings. mthree's matrix then takes 4 MB, and each further bit a vertex 16 times as much.
_MOST_BITS_FOR_MTHREE = 5
# A bit's two error rates add up to 1 where its reading says nothing about its state. Nearer to that than this, the
# inverse would enlarge the bit's noise more than fivefold.
_LEAST_CONTRAST = 0.2


def has_mthree() -> bool:
    """Tell whether mthree is installed. It has no wheels for the newest Pythons."""
    return find_spec("mthree") is not None


def choose_method(readout: Readout) -> Literal["m3", "direct"]:
    """Say what solves M3's equations for this circuit: mthree, or the inverse of each bit."""
    is_narrow = all(len(entry.clbits) <= _MOST_BITS_FOR_MTHREE for entry in readout)
    return "m3" if is_narrow and has_mthree() else "direct"


def find_readout_errors(samples: Samples) -> Floats:
    """Give, in row b and column c, the share of readings of classical bit c that were wrong when it was b."""
    if samples.readout_errors is not None:
        return samples.readout_errors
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

    The error covers the scatter of the shots and that of any calibration circuits.
    """
    decoded = decode_shots(samples.shots, readout, problem.k)
    twirls = number_twirls(decoded.shots, samples.group)
    if list_unreadable_bits(samples):
        return estimate_mean(score_shots(problem.graph, decoded), twirls)

    # Entry [c, measured, prepared] is the probability of that reading of classical bit c.
    confusion = np.array([[[1 - up, down], [up, 1 - down]] for up, down in find_readout_errors(samples).T])
    cuts = np.full(decoded.shots, problem.random_cut)
    slopes = np.zeros((len(confusion), 2))
    for edge in decoded.read_edges(problem.graph):
        inverses = np.linalg.inv(confusion[edge.clbits])
        corrected = _correct_leads(edge.leads, inverses)
        cuts += corrected[edge.strings]
        slopes[edge.clbits] += _differentiate(corrected, edge.count_strings() / decoded.shots, inverses)
    of_shots = estimate_mean(cuts, twirls)

    cut = of_shots.value
    if choose_method(readout) == "m3":
        # OpenMP keeps a pool for each thread that calls it, and one inherited through a fork hangs. A new thread has
        # none.
        with ThreadPoolExecutor(1, "kcut-mthree") as thread:
            lead = thread.submit(_find_lead_by_mthree, decoded.read_edges(problem.graph), confusion)
        cut = problem.random_cut + lead.result()
    return propagate(cut, [(1, part) for part in (of_shots, *_weigh_calibration(samples, slopes))])


def _find_lead_by_mthree(edges: Iterable[EdgeReading], confusion: Floats) -> float:
    """Give the mean lead over random colouring, after mthree has corrected each edge's marginal."""
    from mthree import M3Mitigation

    # Without a backend, mthree can never send a job of its own.
    mitigator = M3Mitigation()
    mitigator.cals_from_matrices(list(confusion))
    lead = 0.0
    for edge in edges:
        width = len(edge.clbits)
        counts = {f"{string:0{width}b}": count for string, count in enumerate(edge.count_strings().tolist())}
        quasi = mitigator.apply_correction(counts, edge.clbits, distance=-1, method="direct")
        lead += float(np.average(edge.leads, weights=[float(quasi[string]) for string in counts]))
    return lead


def _correct_leads(leads: Floats, inverses: Floats) -> Floats:
    """Give `A^-T leads`, from the inverse of each bit's confusion matrix."""
    for bit, inverse in enumerate(inverses):
        leads = (inverse.T @ _split_at(bit, leads)).ravel()
    return leads


def _differentiate(corrected: Floats, measured: Floats, inverses: Floats) -> Floats:
    """Give the derivative of `corrected . measured` by the two error rates (columns) of each bit (rows).

    A higher rate for state b moves weight of the bit's unfolded distribution from the other state back to b.
    """
    slopes = []
    for bit, inverse in enumerate(inverses):
        unfolded = inverse @ _split_at(bit, measured)
        by_state = _split_at(bit, corrected)
        slopes.append((unfolded * (by_state - by_state[:, ::-1])).sum(axis=(0, 2)))
    return np.array(slopes)


def _split_at(bit: int, by_string: Floats) -> Floats:
    """Index an array over strings by the higher bits, this bit, and the lower bits."""
    return by_string.reshape(-1, 2, 1 << bit)


def _weigh_calibration(samples: Samples, slopes: Floats) -> list[Estimate]:
    """Give what each calibration circuit adds to the mitigated cut, to first order in the error rates."""
    sizes = np.array([len(shots) for shots in samples.calibration])
    parts = []
    for number, (pattern, shots) in enumerate(zip(samples.prepared, samples.calibration, strict=True)):
        share_of_trials = len(shots) / (sizes @ (samples.prepared == pattern))
        weights = np.choose(pattern, slopes.T) * share_of_trials
        # Unlike a matrix product, this does not copy all the bits as floating-point numbers.
        effects = np.einsum("sb,b->s", shots != pattern, weights)
        parts.append(
            estimate_mean(effects, number_twirls(len(shots), samples.group), ("calibration", number))
        )
    return parts
