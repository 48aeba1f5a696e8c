"""The rows of a resource table, and the choice among them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from math import hypot
from typing import Any

from kcut_hw.analysis.predicted import describe_ideal, describe_prediction, score_prediction
from kcut_hw.analysis.score import Outcome, Score, judge_gain, score_cut
from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.noise.prediction.result import Prediction
from kcut_hw.problem.optimum import Optimum
from kcut_hw.transpile.compiled import Cost

_NO_IDEAL = Ideal(None, "there are no angles")
_NO_PREDICTION = Prediction(None, "there is no circuit")


@dataclass(frozen=True)
class ResourceRow:
    """One encoding and mixer on one backend.

    Attributes:
        fits: whether the device has enough working qubits.
        reason: why there is no circuit; None if there is one.
        same_as: the earlier `encoding+mixer` with the very same circuit, if there is one.
        logical_qubits: those that the encoding needs, without spare ones.
        cost: None without a circuit.
        notes: those of the compiled circuit.
    """

    encoding: str
    mixer: str
    backend: str
    logical_qubits: int
    optimum: Optimum
    fits: bool = True
    reason: str | None = None
    same_as: str | None = None
    unrouted_two_qubit_gates: int | None = None
    cost: Cost | None = None
    angles: Angles | None = None
    ideal_value: Ideal = _NO_IDEAL
    prediction: Prediction = _NO_PREDICTION
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return f"{self.encoding}+{self.mixer}"

    @property
    def label(self) -> str:
        return f"{self.name} on {self.backend}"

    @property
    def status(self) -> str:
        if self.cost:
            return "done"
        return "failed" if self.fits else "does not fit"

    @property
    def ideal(self) -> Score:
        return score_cut(self.ideal_value.cut, self.optimum)

    @property
    def predicted(self) -> Score:
        return score_prediction(self.prediction, self.optimum)

    @property
    def routing_overhead(self) -> float | None:
        """Routed two-qubit gates over unrouted ones."""
        if not (self.cost and self.unrouted_two_qubit_gates):
            return None
        return self.cost.two_qubit_gates / self.unrouted_two_qubit_gates

    def to_dict(self) -> dict[str, Any]:
        """Give the row's JSON. Without a circuit, `qubits` is the number that it would need."""
        cost = asdict(self.cost) if self.cost else dict.fromkeys(field.name for field in fields(Cost))
        return {
            **_identify(self),
            "fits": self.fits,
            "status": self.status,
            "reason": self.reason,
            "same_as": self.same_as,
            **cost,
            "qubits": self.cost.qubits if self.cost else self.logical_qubits,
            "logical_qubits": self.logical_qubits,
            "unrouted_two_qubit_gates": self.unrouted_two_qubit_gates,
            "routing_overhead": self.routing_overhead,
            "gammas": self.angles and list(self.angles.gammas),
            "betas": self.angles and list(self.angles.betas),
            "kept_edges": None,
            **describe_ideal(self.ideal_value, self.optimum),
            **describe_prediction(self.prediction, self.optimum),
        }


@dataclass(frozen=True)
class Recommendation:
    """The row with the best prediction.

    Attributes:
        why: one sentence.
        ties: other circuits whose predictions are as good within their errors.
        beats_random: whether its prediction is above random colouring by more than its error.
    """

    row: ResourceRow
    why: str
    ties: tuple[ResourceRow, ...]
    beats_random: bool

    def to_dict(self) -> dict[str, Any]:
        """Give the row's JSON, with the reasons for choosing it."""
        ties = [_identify(row) for row in self.ties]
        return {**self.row.to_dict(), "why": self.why, "ties": ties, "beats_random": self.beats_random}


def recommend_row(rows: Sequence[ResourceRow], random: Score) -> Recommendation | None:
    """Choose the row with the best prediction, or give None if no row has one.

    Cuts are compared, since an optimum of 0 leaves no ratios.
    """
    predicted = [row for row in rows if row.prediction.cut is not None and not row.same_as]
    if not predicted:
        return None
    best = max(predicted, key=lambda row: row.prediction.cut or 0.0)
    ties = tuple(
        row for row in predicted if row is not best and not _exceeds(best.prediction, row.prediction)
    )
    beats_random = _exceeds(best.prediction, Prediction(random.cut, "exact"))
    return Recommendation(best, _explain(best, random), ties, beats_random)


def _identify(row: ResourceRow) -> dict[str, str]:
    return {"encoding": row.encoding, "mixer": row.mixer, "backend": row.backend}


def _exceeds(first: Prediction, second: Prediction) -> bool:
    """Tell whether the first cut is the higher, beyond what sampling and truncation could have done to both."""
    high = (first.cut or 0.0) - first.truncation
    low = (second.cut or 0.0) + second.truncation
    stderr = hypot(first.stderr or 0.0, second.stderr or 0.0)
    return judge_gain(high - low, stderr, high) is Outcome.BETTER


def _explain(best: ResourceRow, random: Score) -> str:
    def value(score: Score) -> str:
        return f"{score.cut:.4g}" if score.ratio is None else f"{score.ratio:.3f}"

    assert best.cost is not None
    kind = "cut" if random.ratio is None else "ratio"
    ideal = "" if best.ideal.cut is None else f" of its ideal {value(best.ideal)}"
    return (
        f"{best.label} has the best predicted {kind}: its {best.cost.two_qubit_gates:,} two-qubit gates leave "
        f"{value(best.predicted)}{ideal}, where random colouring gives {value(random)}."
    )
