"""How an effort is spent. Up to 1 it is one race. Above, it buys restarts, and not a longer race.

A race soon settles on one region of the chip and one family of placements, and a longer one gains little there.
"""

from dataclasses import replace

from kcut_hw.arrays import Ints
from kcut_hw.system.seeds import derive_seed
from kcut_hw.transpile.router.model.spec import Spec
from kcut_hw.transpile.router.portfolio.race import Report, race_searches
from kcut_hw.transpile.router.portfolio.searches import Portfolio, Solution

# The budget at effort 1 is this, times a power of the edges' bits. About 40 million are a second. A small circuit's
# search soon stops finding anything.
_WORK, _POWER, _OVERHEAD = 3e6, 0.8, 6
_MOST_WORK = 6e8
# Below effort 1 the budget falls with this power, since setting a race up is then much of its time.
_SHORT_RACE = 0.6
# The share of the extra effort that goes to a final race, on the best placement.
_FINAL = 0.2


def solve_spec(spec: Spec, seed: int, report: Report) -> list[Solution]:
    """Give solutions, the best first, and `report` the effort spent. None is longer than the winner at effort 1."""
    work = min(
        _WORK * (_OVERHEAD + len(spec.instance.edges) * spec.ansatz.encoding.qubits) ** _POWER, _MOST_WORK
    )
    efforts: list[float] = []

    def race(effort: float, origin: Ints | None, seed: int) -> list[Solution]:
        efforts.append(effort)
        portfolio = Portfolio(replace(spec, effort=effort, origin=origin))
        return race_searches(
            portfolio,
            min(effort**_SHORT_RACE, 1) * max(effort, 1) * work,
            seed,
            lambda share: report(sum(efforts) - (1 - share) * effort),
        )

    solutions = race(min(spec.effort, 1.0), spec.origin, seed)
    if spec.effort <= 1:
        return solutions
    most_gates, restarts = len(solutions[0].network.moves), int((1 - _FINAL) * (spec.effort - 1))

    def admit(more: list[Solution]) -> list[Solution]:
        short = (solution for solution in solutions + more if len(solution.network.moves) <= most_gates)
        return sorted(short, key=lambda solution: solution.price)

    for restart in range(restarts):
        solutions = admit(race(1.0, spec.origin, derive_seed(seed, "heat", restart)))
    return admit(race(spec.effort - 1 - restarts, solutions[0].network.origin, derive_seed(seed, "final")))
