"""What a reader of a result must know, as a reason and its numbers. `str` makes the sentence for `notes`."""

from enum import Enum
from typing import Any


class Reason(Enum):
    """Why a value is missing, or needs care. Each member's value is its sentence."""

    NEW_OPTIMUM = "A shot beat the best cut known before the run, so the ratios are over that shot's cut."
    POLISHED_BEATS_OPTIMUM = "A polished shot beat the best cut known, which the ratios are still over."
    UNREADABLE_BITS = "No mitigated value: the calibration shows that the bits {bits} are read at random."
    NO_CALIBRATION = "No mitigated value: no calibration was given."
    CALIBRATION_WITHOUT_SHOTS = (
        "The error of `mitigated` is that of the counts alone. It leaves out the scatter of the calibration, whose "
        "rates are taken as exact, and any drift between the two."
    )
    BITS_REVERSED = (
        "The strongest correlations in the shots do not lie on the graph's edges, and they do if each string is "
        "reversed. The likely cause is a reversed bit order: classical bit 0 must be the last character, as in Qiskit."
    )
    BITS_MISPLACED = (
        "Only {on_edges} of the {strongest} strongest correlations in the shots lie on the graph's edges. The likely "
        "cause is a wrong bit order, and more than a reversal: the readout must follow the circuit's layout, its swaps "
        "and the order of its registers. Or else the circuit is of another graph, or its angles are far from good."
    )
    NONE_INSIDE = "No postselected value: every shot left the subspace."
    TOO_FEW_VALUES = "No standard error, and no verdict, for {names}: that takes at least {fewest} values."

    TOO_FEW_TO_EXTRAPOLATE = (
        "No extrapolated value: too little signal, since it takes at least {fewest} shots."
    )
    TOO_FAINT_TO_EXTRAPOLATE = (
        "No extrapolated value: too little signal. The leads over the fully mixed state are {plain:.3g} ± "
        "{plain_error:.2g} and, folded, {folded:.3g} ± {folded_error:.2g}; each must be {sigmas} standard errors."
    )
    EXTRAPOLATED = "`extrapolated` estimates the mean without noise. It improves no colouring."
    FIT_BIAS = (
        "The error of `extrapolated` leaves out the bias of the fit, which many shots can make the larger."
    )
    GATES_TWIRLED = "The gates were twirled, since coherent errors would make `extrapolated` overshoot."
    GATES_NOT_TWIRLED = "The gates were not twirled, so coherent errors can make `extrapolated` overshoot."

    NOT_HARDWARE = "These shots come from the service at {host}, NOT from IBM's hardware."
    SHOTS_MISSING = "Only {returned:,} of the {asked:,} shots asked for came back."
    NOT_BILLED = "The QPU time used is not known yet. Collect the run again later to fill it in."
    DUPLICATE_RAN = "The duplicate job {job_ids} could not be cancelled. Its shots are not used."
    TUNING_UNFINISHED = (
        "The tuning is not finished: {done} of its {planned} jobs are in, and these values are of the last one's first "
        "circuit. Repeat the tune command for the rest."
    )
    # A sentence that was made when the run was planned.
    PLANNED = "{text}"


class Remark:
    """A reason, with the values that its sentence names."""

    def __init__(self, reason: Reason, **values: Any) -> None:
        self.reason = reason
        self.values = values

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Remark) and vars(self) == vars(other)

    def __str__(self) -> str:
        return self.reason.value.format(**self.values)
