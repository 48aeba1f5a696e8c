"""All that is read from the shots of one run. It needs no run folder and no device."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from kcut_hw.analysis import extrapolation, mitigation
from kcut_hw.analysis.cvar import Cvar, estimate_cvar, score_cvar
from kcut_hw.analysis.decode import Decoded, cut_colourings, decode_shots, draw_random_colourings, score_shots
from kcut_hw.analysis.estimate import FEWEST_VALUES, Settled, estimate_mean, number_twirls
from kcut_hw.analysis.polishing import Polished, polish_shots
from kcut_hw.analysis.remarks import Reason, Remark
from kcut_hw.analysis.score import NO_SCORE, Score, score_estimate
from kcut_hw.arrays import Bools
from kcut_hw.execution.job import CALIBRATION_CIRCUITS, Samples
from kcut_hw.noise.prediction.scoring import mix_fully
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import Optimum
from kcut_hw.system.machine import require_memory
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.readout import Readout

# The best of as many random colourings as shots is averaged over repeats, up to both of these limits.
_MOST_RANDOM_COLOURINGS = 100_000
_MOST_REPEATS = 100
# The most that analysis holds for a shot beside its bits. `tests/analysis/memory_test.py` holds it to this.
_BYTES_PER_SHOT = 130


@dataclass(frozen=True)
class Best:
    """The best single shot. `random_cut` is the mean best of as many uniformly random colourings."""

    cut: float
    colouring: dict[Hashable, int]
    random_cut: float


@dataclass(frozen=True)
class Measurement:
    """What the shots of a run say.

    Attributes:
        optimum: as given, unless a shot beat a value that was not proven.
        raw: the mean over all shots, as they were read.
        mitigated: the same with readout errors undone by M3.
        postselected: the raw mean over the shots in which every vertex has a colour.
        outside_share: the share of shots in which some vertex has none.
        polished: the shots after local search, beside random colourings after it.
        cvar: that of the raw shots, if it was asked for.
        extrapolated: `mitigated` at zero noise, if that was asked for and could be had.
        remarks: why a value is missing, and anything else that a reader must know.
    """

    optimum: Optimum
    raw: Score
    mitigated: Score
    postselected: Score
    outside_share: float
    best: Best
    polished: Polished
    cvar: Cvar | None
    extrapolated: Score | None
    shots: int
    remarks: tuple[Remark, ...]


def require_analysable(shots: int, *, bits: int, circuits: int) -> None:
    """Refuse a job whose shots this machine could not analyse. Call it before the job is sent.

    The job has `shots` of each of its `circuits`, which measure `bits` bits. The graph's size does not matter.

    Raises:
        MemoryShortError: naming the memory that it would need.
    """
    # A bit takes a byte. Two more circuits' worth are held while one is decoded.
    bytes_of_bits = bits * (circuits + CALIBRATION_CIRCUITS + 2)
    require_memory(shots * (bytes_of_bits + _BYTES_PER_SHOT), f"Analysing {shots:,} shots")


def measure(
    problem: Problem,
    optimum: Optimum,
    readout: Readout,
    samples: Samples,
    *,
    seed: int,
    cvar: float | None = None,
    extrapolate: bool = False,
) -> Measurement:
    """Read every estimate from a job's samples.

    `seed` draws the colours of vertices that have none, and the random colourings to compare with. `cvar` is the share
    alpha. With `extrapolate`, the job's second circuit is the folded one.
    """
    remarks = []
    decoded = decode_shots(samples.shots, readout, problem.k)
    best = _find_best_shot(problem, decoded, seed)
    if not optimum.proven and best.cut > optimum.value:
        remarks.append(Remark(Reason.NEW_OPTIMUM))
        optimum = Optimum(best.cut, False, optimum.upper_bound, tuple(best.colouring.values()))

    # Each estimate that can be had, under its name in the result.
    estimates: dict[str, Settled] = {}
    if not samples.is_calibrated:
        remarks.append(Remark(Reason.NO_CALIBRATION))
    elif bits := mitigation.list_unreadable_bits(samples):
        remarks.append(Remark(Reason.UNREADABLE_BITS, bits=bits))
    else:
        estimates["mitigated"] = mitigation.estimate_mitigated(problem, readout, samples).settle()
        if not samples.calibration:
            remarks.append(Remark(Reason.CALIBRATION_WITHOUT_SHOTS))

    inside = decoded.inside
    estimates |= _estimate_unmitigated(problem, decoded, inside, samples.group)
    if not inside.any():
        remarks.append(Remark(Reason.NONE_INSIDE))

    scored_cvar = None
    if cvar:
        estimates["cvar"] = tail = estimate_cvar(problem, readout, samples, cvar, seed).settle()
        scored_cvar = score_cvar(problem, optimum, cvar, tail.value, tail.error, decoded.shots)

    polished = polish_shots(problem, optimum, readout, samples, seed)
    if not optimum.proven and polished.best.cut > optimum.value * (1 + 1e-12):
        remarks.append(Remark(Reason.POLISHED_BEATS_OPTIMUM))

    if extrapolate:
        plain, folded = (mitigation.estimate_mitigated(problem, readout, own) for own in samples.split()[:2])
        mixed_cut = mix_fully(problem, readout)
        if objection := extrapolation.object_to_extrapolating(plain, folded, mixed_cut):
            remarks.append(objection)
        else:
            estimates["extrapolated"] = extrapolation.extrapolate(plain, folded, mixed_cut).settle()
            remarks += [Remark(Reason.EXTRAPOLATED), Remark(Reason.FIT_BIAS)]

    if too_few := [f"`{name}`" for name, each in estimates.items() if each.values_counted < FEWEST_VALUES]:
        remarks.append(Remark(Reason.TOO_FEW_VALUES, names=", ".join(too_few), fewest=FEWEST_VALUES))
    scores = {name: score_estimate(estimate, optimum) for name, estimate in estimates.items()}
    return Measurement(
        optimum=optimum,
        raw=scores["raw"],
        mitigated=scores.get("mitigated", NO_SCORE),
        postselected=scores.get("postselected", NO_SCORE),
        outside_share=float(np.mean(~inside)),
        best=best,
        polished=polished,
        cvar=scored_cvar,
        extrapolated=scores.get("extrapolated"),
        shots=decoded.shots,
        remarks=tuple(remarks),
    )


def _estimate_unmitigated(
    problem: Problem, decoded: Decoded, inside: Bools, group: int
) -> dict[str, Settled]:
    """Give the raw mean, and the postselected one if any shots are `inside`."""
    cuts = score_shots(problem.graph, decoded)
    twirls = number_twirls(decoded.shots, group)
    estimates = {"raw": estimate_mean(cuts, twirls).settle()}
    if inside.any():
        cuts = cuts[inside]
        estimates["postselected"] = estimate_mean(cuts, None if twirls is None else twirls[inside]).settle()
    return estimates


def _find_best_shot(problem: Problem, decoded: Decoded, seed: int) -> Best:
    graph = problem.graph
    rng = np.random.default_rng(derive_seed(seed, "best"))
    cuts, colouring = cut_colourings(graph, decoded.draw_colourings_in_batches(rng))
    repeats = min(max(_MOST_RANDOM_COLOURINGS // decoded.shots, 1), _MOST_REPEATS)
    random = cut_colourings(
        graph, draw_random_colourings(graph.order, problem.k, repeats * decoded.shots, rng)
    )
    random_bests = random.cuts.reshape(repeats, -1).max(axis=1)
    return Best(
        float(cuts.max()), dict(zip(graph.labels, colouring, strict=True)), float(random_bests.mean())
    )
