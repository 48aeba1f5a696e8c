"""What a real device is likely to give: the model's prediction with one correction, and a range around it.

A *share* is a lead as a part of the noiseless lead, and its *loss* is minus the log of that. The lead here is over the
fully mixed state, where heavy noise ends. docs/hardware.md compares the model with published runs.
"""

from math import exp, hypot, log
from typing import NamedTuple

from kcut_hw.noise.model.pauli import Source
from kcut_hw.noise.prediction.result import OnHardware, Prediction
from kcut_hw.noise.prediction.scoring import ScoredCircuit, mix_fully

# Both are from scripts/fit_hardware.py. Without dynamical decoupling, idling costs so many more times the model's loss.
EXTRA_IDLING = 3.4
# So much of the lead to each side holds nine runs in ten, on devices that were left out of the fit.
HALF_WIDTH = 0.11
# A smaller share is taken for this one, so that its loss is finite.
_LEAST_SHARE = 1e-3


class ShareRange(NamedTuple):
    """The share of the lead to expect from a device, and the two ends of its range."""

    share: float
    low: float
    high: float


def expect_on_hardware(
    scored: ScoredCircuit, prediction: Prediction, ideal: float | None, *, decoupled: bool = False
) -> OnHardware | None:
    """Give the raw mean cut to expect from the real device, or None where the model has no prediction.

    `ideal` is the noiseless mean cut, if it is known, and `decoupled` says whether the job has dynamical decoupling.
    Each side of the range includes the prediction's own error, in quadrature.
    """
    if prediction.cut is None or prediction.raw_cut is None:
        return None
    if ideal is None:
        losses = prediction.losses
        ideal = prediction.cut + (losses.gates + losses.idling if losses else 0)

    mixed = mix_fully(scored.problem, scored.readout)
    # Where the angles give next to no lead, noise can move the cut by more than that.
    lead = max(ideal - mixed, prediction.raw_cut - mixed, key=abs)
    if not lead:
        return OnHardware(mixed, mixed - prediction.error, mixed + prediction.error)

    idling = attribute_loss(scored, (prediction.cut - mixed) / lead, "idling")
    shares = correct_share((prediction.raw_cut - mixed) / lead, EXTRA_IDLING * idling, decoupled=decoupled)
    low, cut, high = sorted(mixed + lead * share for share in shares)
    return OnHardware(
        cut, cut - hypot(cut - low, prediction.error), cut + hypot(high - cut, prediction.error)
    )


def attribute_loss(scored: ScoredCircuit, share: float, source: Source) -> float:
    """Give one source's part of the loss that leaves `share` of the lead before readout.

    The loss is split as the expected number of errors is, which has no sampling error.
    """
    total = sum(channel.error_probability for channel in scored.channels)
    own = sum(channel.error_probability for channel in scored.channels if channel.source == source)
    return -log(min(max(share, _LEAST_SHARE), 1)) * own / (total or 1)


def correct_share(
    raw: float, extra_loss: float, half_width: float = HALF_WIDTH, *, decoupled: bool = False
) -> ShareRange:
    """Correct the model's `raw` share by a loss that was measured without dynamical decoupling.

    The one published run with decoupling met the model as it is. That is thin evidence, so the range of a decoupled
    job reaches as far down as if decoupling did nothing.
    """
    plain = max(raw, 0)
    corrected = plain * exp(-extra_loss)
    share = plain if decoupled else corrected
    return ShareRange(share, max(corrected - half_width, 0), min(share + half_width, 1))
