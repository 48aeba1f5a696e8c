"""How the parity search estimates the gates still to come."""

from dataclasses import dataclass

import numpy as np

from kcut_hw.arrays import Shorts
from kcut_hw.transpile.router.beam.heuristic import Heuristic
from kcut_hw.transpile.router.beam.steiner import MOST_COST
from kcut_hw.transpile.router.model.rounding import drop_last_bits
from kcut_hw.transpile.router.model.spec import NetworkSpec
from kcut_hw.transpile.router.parity.state import UNIT, ValueTables

# The values of terms are whole numbers, in this many parts.
_GRAIN = 16
# The table of edges' values ends where all terms of an edge cost this much.
_LARGEST_COST = 250


@dataclass(frozen=True)
class ParityHeuristic(Heuristic):
    """An edge of n terms has the value `n * mean(cost**term_power + per_term)**edge_power / edge_power`.

    A term that has shown adds 0 to the mean. With `finishes_edges`, an edge that is begun comes before any other.
    """

    term_power: float
    edge_power: float
    per_term: float
    finishes_edges: bool = False

    def tabulate(self, spec: NetworkSpec, span: Shorts) -> ValueTables:
        """Give the tables for a kernel. `span` has the distances between wires, in thirds of a typical gate."""
        costs = np.arange(MOST_COST + 1) / UNIT
        values = np.round(_GRAIN * (costs**self.term_power + self.per_term) * (costs > 0)).astype(np.int64)
        count = np.count_nonzero(spec.terms.variants[0] >= 0)
        means = np.arange(count * values[_LARGEST_COST] + 1) / (_GRAIN * count)
        return ValueTables(
            link=np.maximum(span - 1, 0),
            term_value=values,
            edge_value=drop_last_bits(count * means**self.edge_power / self.edge_power),
            weight=self.weigh(spec, spec.terms.owners, spec.terms.first_tie),
        )
