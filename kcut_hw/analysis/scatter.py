"""Standard errors for twirled shots.

The shots of one randomisation share its flips, and so its part of an asymmetric readout error. They scatter
more than independent shots do. A jackknife that leaves out whole randomisations sees that.
"""

from dataclasses import replace

import numpy as np

from kcut_hw.analysis.cvar import weigh_cuts
from kcut_hw.analysis.decode import decode_shots, score_shots
from kcut_hw.analysis.measurement import Measurement
from kcut_hw.analysis.mitigation import misread_rates, mitigate_cut, unreadable_bits
from kcut_hw.analysis.score import Score
from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.execution.job import Samples
from kcut_hw.problem.graph import Problem
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.readout import Readout


def allow_for_twirling(
    found: Measurement, problem: Problem, readout: Readout, samples: Samples
) -> Measurement:
    """Raise each standard error to the jackknife's, where that is larger."""
    blocks = min(map(len, samples.calibration)) // samples.group
    if samples.group == 1 or blocks < 2 or found.optimum.value <= 0:
        return found
    decoded = decode_shots(samples.shots, readout, problem.k)
    cuts, inside = score_shots(problem.graph, decoded), decoded.inside
    groups = np.arange(len(cuts)) // samples.group
    mitigated = []
    for block in range(blocks if found.mitigated.stderr is not None else 0):
        checks = tuple(
            shots[_outside(block, blocks, len(shots), samples.group)] for shots in samples.calibration
        )
        rates = misread_rates(replace(samples, calibration=checks))
        rest = replace(decoded, values=decoded.values[:, _outside(block, blocks, len(cuts), samples.group)])
        if not unreadable_bits(rates):
            mitigated.append(mitigate_cut(problem.graph, rest, readout, rates))

    def widen(score: Score, estimates: Floats) -> Score:
        if score.stderr is None or len(estimates) < 2:
            return score
        stderr = float(np.sqrt((len(estimates) - 1) * estimates.var())) / found.optimum.value
        return replace(score, stderr=max(score.stderr, stderr))

    return replace(
        found,
        raw=widen(found.raw, _means_without(cuts, groups)),
        postselected=widen(found.postselected, _means_without(cuts[inside], groups[inside])),
        mitigated=widen(found.mitigated, np.array(mitigated)),
    )


def find_stderr(values: Floats, group: int) -> float:
    """Give the standard error of a mean over shots, of which `group` in a row share a randomisation."""
    if len(values) < 2:
        return 0.0
    means = _means_without(values, np.arange(len(values)) // group)
    return float(
        max(
            values.std(ddof=1) / np.sqrt(len(values)),
            np.sqrt((len(means) - 1) * means.var()) if len(means) else 0,
        )
    )


def _outside(block: int, blocks: int, shots: int, group: int) -> Bools:
    """Mark the shots that stay when one randomisation of each circuit is left out."""
    return np.asarray(np.arange(shots) // group % blocks != block)


def _means_without(cuts: Floats, groups: Ints) -> Floats:
    """Give the mean without each group in turn."""
    sums, counts = np.bincount(groups, cuts), np.bincount(groups)
    usable = (counts > 0) & (counts < len(cuts))
    return np.asarray((cuts.sum() - sums[usable]) / (len(cuts) - counts[usable]))


def estimate_cvar(
    problem: Problem, readout: Readout, samples: Samples, alpha: float, seed: int
) -> tuple[float, float]:
    """Give the CVaR of the raw shots, and its standard error as a cut."""
    rng = np.random.default_rng(derive_seed(seed, "cvar"))
    values = weigh_cuts(
        problem.graph.cut_all(decode_shots(samples.shots, readout, problem.k).draw_colourings(rng)), alpha
    )
    return float(values.mean()), find_stderr(values, samples.group)
