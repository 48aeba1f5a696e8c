"""What a real device is likely to give, from the model's prediction and two corrections.

Both act on the *loss*: minus the log of the share of the lead that is kept. The lead here is over the fully mixed
state, where heavy noise ends. `scripts/fit_hardware.py` fits and validates the numbers on published runs.
"""

from math import exp, log
from typing import NamedTuple

from kcut_hw.noise.prediction.result import OnHardware, Prediction
from kcut_hw.noise.prediction.scoring import Scoring
from kcut_hw.transpile.schedule import schedule_circuit


class Corrections(NamedTuple):
    """The further loss is `waiting * (the model's loss from waits) - forgiven * microseconds`.

    Attributes:
        waiting: a waiting qubit fares worse than its T2 says, since that is measured with an echo and with its
            neighbours at rest.
        forgiven: a reported gate error is partly coherent, and that part does not add up over a long circuit.
    """

    waiting: float
    forgiven: float


class Outlook(NamedTuple):
    """All that the corrections need. `raw` is the model's share of the lead, and the losses are without readout."""

    raw: float
    gate_loss: float
    waiting_loss: float
    microseconds: float


FITTED = Corrections(waiting=4.9, forgiven=0.0065)
# Of the range, as a share of the lead.
HALF_WIDTH = 0.11
# No published run had more of its gates' loss forgiven.
_MOST_FORGIVEN = 0.35


def expect_on_hardware(scoring: Scoring, prediction: Prediction, ideal: float | None) -> OnHardware | None:
    if prediction.cut is None or prediction.raw_cut is None:
        return None
    if ideal is None:
        ideal = prediction.cut + (
            prediction.losses.gates + prediction.losses.idling if prediction.losses else 0
        )
    mixed = scoring.mixed_cut
    # Where the angles give next to no lead, noise can move the cut by more than that.
    lead = max(ideal - mixed, prediction.raw_cut - mixed, key=abs)
    if not lead:
        return OnHardware(mixed, mixed, mixed)
    outlook = describe_outlook(scoring, (prediction.cut - mixed) / lead, (prediction.raw_cut - mixed) / lead)
    cut, *ends = (mixed + lead * share for share in correct_share(outlook))
    return OnHardware(cut, min(ends), max(ends))


def describe_outlook(scoring: Scoring, mitigated: float, raw: float) -> Outlook:
    """Split the loss as the chances of the errors are split, which has no sampling error."""
    gates, waits = (
        sum(float(each.chances[1:].sum()) for each in scoring.channels if each.source == source)
        for source in ("gates", "idling")
    )
    each = -log(min(max(mitigated, 1e-3), 1)) / ((gates + waits) or 1)
    return Outlook(
        raw, each * gates, each * waits, 1e6 * schedule_circuit(scoring.native, scoring.calibration).seconds
    )


def correct_share(outlook: Outlook, corrections: Corrections = FITTED) -> tuple[float, float, float]:
    """Give the share of the lead to expect, and the two ends of its range.

    The published runs had no decoupling, which may undo the loss from waits. So the range always holds the plain model.
    """
    forgiven = min(corrections.forgiven * outlook.microseconds, _MOST_FORGIVEN * outlook.gate_loss)
    share = max(outlook.raw, 0) * exp(forgiven - corrections.waiting * outlook.waiting_loss)
    return share, max(share - HALF_WIDTH, 0), min(max(share + HALF_WIDTH, outlook.raw), 1)
