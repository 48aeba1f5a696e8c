from dataclasses import replace

from kcut_hw.analysis.resources import ResourceRow, recommend_row
from kcut_hw.analysis.score import score_cut
from kcut_hw.ideal.evaluation import Ideal
from kcut_hw.noise.prediction.result import Prediction
from kcut_hw.problem.optimum import Optimum
from kcut_hw.transpile.compiled import Cost

OPTIMUM = Optimum(10.0, True, 10.0, (0, 1))
RANDOM = score_cut(6.0, OPTIMUM)


def row(name, cut, stderr=0.01):
    cost, prediction = Cost(4, 20, 10, 12, 1e-6, 0.5, "kcut-hw", "algebraic"), Prediction(cut, "why", stderr)
    return ResourceRow(
        name, "x", "chip", 4, OPTIMUM, cost=cost, ideal_value=Ideal(9.0, ""), prediction=prediction
    )


def test_the_best_prediction_is_recommended_with_its_ties():
    rows = [row("far", 7.9), row("near", 7.98), row("best", 8.0), row("vague", 7.5, 0.3), row("none", None)]
    found = recommend_row([*rows, replace(rows[2], encoding="alias", same_as="best+x")], RANDOM)
    assert (found.row.encoding, [tie.encoding for tie in found.ties]) == ("best", ["near", "vague"])
    assert found.beats_random
    assert all(
        text in found.why for text in ("best+x on chip", "leave 0.800 of its ideal 0.900", "gives 0.600")
    )


def test_a_lead_within_its_error_does_not_beat_random():
    assert not recommend_row([row("faint", 6.015)], RANDOM).beats_random
    assert recommend_row([row("none", None)], RANDOM) is None
