"""Zero-noise extrapolation (Temme, Bravyi and Gambetta, arXiv:1612.02058), from a circuit and its threefold self.

The lead over the fully mixed state is taken to fall exponentially with the noise. From the leads L1 and L3, that
gives `L0 = L1 * sqrt(L1 / L3)`. The standard error is that of the shots. It leaves out the bias of this fit.
"""

from math import sqrt

from kcut_hw.analysis.estimate import Estimate, propagate
from kcut_hw.analysis.remarks import Reason, Remark

# With fewer standard errors in a lead, the root makes the estimate lopsided and its error untrue.
_SIGMAS = 4
# That test needs the errors themselves to be known well: from 30 shots they are, to about 13%.
_FEWEST_SHOTS = 30


def object_to_extrapolating(plain: Estimate, folded: Estimate, mixed_cut: float) -> Remark | None:
    """Say why the two mean cuts are too uncertain to extrapolate from, or give None if they are not."""
    if min(plain.count, folded.count) < _FEWEST_SHOTS:
        return Remark(Reason.TOO_FEW_TO_EXTRAPOLATE, fewest=_FEWEST_SHOTS)
    plain_lead = plain.value - mixed_cut
    folded_lead = folded.value - mixed_cut
    plain_error = plain.error or 0.0
    folded_error = folded.error or 0.0
    are_clear = abs(plain_lead) >= _SIGMAS * plain_error and abs(folded_lead) >= _SIGMAS * folded_error
    if are_clear and plain_lead * folded_lead > 0:
        return None
    return Remark(
        Reason.TOO_FAINT_TO_EXTRAPOLATE,
        plain=plain_lead,
        plain_error=plain_error,
        folded=folded_lead,
        folded_error=folded_error,
        sigmas=_SIGMAS,
    )


def extrapolate(plain: Estimate, folded: Estimate, mixed_cut: float) -> Estimate:
    """Estimate the mean cut at zero noise. `mixed_cut` is that of the fully mixed state."""
    plain_lead = plain.value - mixed_cut
    growth = sqrt(plain_lead / (folded.value - mixed_cut))
    return propagate(mixed_cut + plain_lead * growth, [(1.5 * growth, plain), (-0.5 * growth**3, folded)])
