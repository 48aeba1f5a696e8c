"""How the parity search estimates the gates still to come."""

from dataclasses import dataclass

import numpy as np

from kcut_hw.arrays import Shorts
from kcut_hw.transpile.router.beam.heuristic import Heuristic, discount_hubs
from kcut_hw.transpile.router.beam.steiner import MOST_COST
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.router.model.spec import Spec
from kcut_hw.transpile.router.parity.state import UNIT, Scoring

# Term values are whole numbers, in this many parts.
_GRAIN = 16
_LARGEST_COST_IN_TABLE = 250


@dataclass(frozen=True)
class ParityHeuristic(Heuristic):
    """An edge counts `weight * mean(cost**term_power + per_term)**edge_power`, and less if its vertices have many.

    Attributes:
        depth_price: of a layer of gates, in gates per logical bit.
        tie: the weight of a tie. The other settings are those of `Scoring`.
    """

    term_power: float
    edge_power: float
    per_term: float
    weight: float
    degree_power: float
    tie: float
    depth_price: float
    lateness_price: float
    choices: int
    finishes_edges: bool


def make_scoring(heuristic: ParityHeuristic, spec: Spec, span: Shorts, salt: int) -> Scoring:
    """Tabulate a heuristic. `span` has the distances between wires, in thirds of a typical gate."""
    terms = spec.terms
    count = int((terms.variants[0] >= 0).sum())
    costs = np.arange(MOST_COST + 1) / UNIT
    value = np.round(_GRAIN * (costs**heuristic.term_power + heuristic.per_term) * (costs > 0)).astype("i8")
    means = np.arange(count * value[_LARGEST_COST_IN_TABLE] + 1) / (_GRAIN * count)
    weight = heuristic.weight * discount_hubs(spec.instance.degrees, terms.owners, heuristic.degree_power)
    weight[terms.first_tie :] = heuristic.tie
    return Scoring(
        weight=weight,
        link=np.maximum(span - 1, 0),
        value=value,
        edge_value=drop_last_bits(count * means**heuristic.edge_power / heuristic.edge_power),
        depth_price=heuristic.depth_price * spec.bits,
        lateness_price=heuristic.lateness_price,
        choices=heuristic.choices,
        finishes_edges=heuristic.finishes_edges,
        salt=salt,
    )
