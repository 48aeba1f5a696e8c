"""How an effort is spent. Up to 1 it is one race. Above, it buys restarts, and not a longer race.

A race soon settles on one region of the chip and one family of placements, and a longer one gains little there.
"""

from dataclasses import replace

from kcut_hw.arrays import Ints
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.router.model.spec import NetworkSpec
from kcut_hw.transpile.router.portfolio.race import Report, by_price, race_searches
from kcut_hw.transpile.router.portfolio.searches import Portfolio, SearchResult

# These were set by trial. scripts/benchmark_routing.py shows their effect.
# The budget at effort 1 is `_WORK * (_OVERHEAD + edges * bits of a vertex)**_POWER`, and at most `_MOST_WORK`.
_WORK, _POWER, _OVERHEAD = 3e6, 0.8, 6
_MOST_WORK = 6e8
# Below effort 1 the budget falls with this power, since setting a race up is then much of its time.
_SHORT_RACE = 0.6
# The share of the effort above 1 that goes to a final race, on the best placement.
_FINAL = 0.2


def solve_spec(spec: NetworkSpec, seed: int, report: Report) -> list[SearchResult]:
    """Give networks, the best first, and `report` the effort spent. None is longer than the winner at effort 1."""
    full_budget = min(_WORK * (_OVERHEAD + len(spec.instance.edges) * spec.vertex_size) ** _POWER, _MOST_WORK)

    def race(spent: float, effort: float, origin: Ints | None, seed: int) -> list[SearchResult]:
        portfolio = Portfolio(replace(spec, effort=effort, origin=origin))
        budget = max(effort**_SHORT_RACE, effort) * full_budget
        return race_searches(portfolio, budget, seed, lambda share: report(spent + share * effort))

    results = race(0, min(spec.effort, 1.0), spec.origin, seed)
    if spec.effort <= 1:
        return results
    most_gates = results[0].network.gates

    def admit(more: list[SearchResult]) -> list[SearchResult]:
        return sorted(
            (result for result in results + more if result.network.gates <= most_gates), key=by_price
        )

    restarts = int((1 - _FINAL) * (spec.effort - 1))
    for restart in range(restarts):
        results = admit(race(1 + restart, 1.0, spec.origin, derive_seed(seed, "heat", restart)))
    return admit(
        race(1 + restarts, spec.effort - 1 - restarts, results[0].network.origin, derive_seed(seed, "final"))
    )
