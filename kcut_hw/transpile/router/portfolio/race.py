"""How the searches share a budget: many cheap trials, then variations on the best, then a few wide beams.

Budgets count work, and trials run in rounds of a fixed size, so the seed alone fixes the result.
"""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import cycle, islice
from operator import attrgetter
from typing import TypeVar

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.system.threads import thread_count
from kcut_hw.transpile.router.beam.heuristic import Heuristic
from kcut_hw.transpile.router.beam.query import Query, Spend
from kcut_hw.transpile.router.parity.heuristic import ParityHeuristic
from kcut_hw.transpile.router.portfolio.fitting import grow_placement
from kcut_hw.transpile.router.portfolio.heuristics import perturb
from kcut_hw.transpile.router.portfolio.searches import SEARCHES, Kind, Portfolio, SearchResult

T = TypeVar("T")
Report = Callable[[float], None]
Trial = Callable[[np.random.Generator, Spend], T | None]
by_price = attrgetter("price")

_ROUND = 4
_MOST_RESULTS = 64
_WIDEST_BEAM = 20_000
_MOST_BEAM_BYTES = 200e6
# The work of setting a trial up.
_OVERHEAD = 100_000
# The rest were set by trial. scripts/benchmark_routing.py shows their effect.
# The shares of the budget by which each stage has ended.
_EXPLORED, _VARIED, _SIFTED, _WIDENED = 0.27, 0.5, 0.72, 0.9
# The shares that one trial gets: to grow a placement, to anneal one, to vary one, and to search a network's end again.
_GROWING, _PLACING, _REHEATING, _REWORKING = 0.06, 0.015, 0.002, 0.012
# One trial's price may be unlucky by this share. The allowance shrinks as a search makes more.
_LUCK = 0.5
# On so few bits a wide parity search is most often the best, however badly its first narrow beams do.
_FEW_BITS = 14


def race_searches(portfolio: Portfolio, budget: float, seed: int, report: Report) -> list[SearchResult]:
    """Give the best networks found within `budget`, the best first. `report` is told the share that is spent."""
    race = _Race(portfolio, budget, seed, report)
    origin = portfolio.spec.origin
    with race.threads:
        try:
            _measure_speeds(race, origin)
            if origin is None:
                _try_grown_placement(race)
                _explore_placements(race)
                _vary_placements(race)
            else:
                _explore_heuristics(race, origin)
            _widen(race, _SIFTED, race.contenders())
            _widen(race, _WIDENED if race.can_rework() else 1.0, race.leaders()[:2])
            _rework(race)
        finally:
            race.stopped.set()
    # The price is a guess before the route is moved to its best qubits. So each search's best goes on, and a network
    # that was found again and again goes on only once.
    distinct: dict[tuple[bytes, int], SearchResult] = {}
    for result in (race.results[0], *sorted(race.best_of.values(), key=by_price), *race.results):
        distinct.setdefault((result.network.origin.tobytes(), result.network.gates), result)
    return list(distinct.values())


class _StoppedError(Exception):
    """Ends the trials that are still running once the race has been interrupted."""


class _Race:
    """The state of a race.

    Attributes:
        spent: the share of the budget that is used up.
        results: the best so far, the best first.
        unit_work: by search, the work of one state of the beam over a whole network.
        best_of, tries: by search, its best result and the number of its results.
    """

    def __init__(self, portfolio: Portfolio, budget: float, seed: int, report: Report) -> None:
        self.portfolio, self.budget, self.report = portfolio, budget, report
        self.has_few_bits = portfolio.spec.bits <= _FEW_BITS
        self.threads = ThreadPoolExecutor(min(thread_count(), _ROUND))
        self.rng = np.random.default_rng(seed)
        self.stopped = threading.Event()
        self.spent = 0.0
        self.results: list[SearchResult] = []
        self.unit_work: dict[Kind, float] = {}
        self.best_of: dict[Kind, SearchResult] = {}
        self.tries: Counter[Kind] = Counter()

    def run_trials(self, trials: Sequence[Trial[T]]) -> tuple[list[T | None], list[float]]:
        """Run trials side by side, each with a random stream of its own. Give their answers and their work."""
        works = [0.0] * len(trials)

        def spend(index: int, work: float) -> None:
            if self.stopped.is_set():
                raise _StoppedError
            works[index] += work

        streams = enumerate(self.rng.spawn(len(trials)))
        futures = [self.threads.submit(trials[index], rng, partial(spend, index)) for index, rng in streams]
        while wait(futures, timeout=0.25).not_done:
            self.report(min(self.spent + sum(works) / self.budget, 1))
        self.spent += (sum(works) + _OVERHEAD * len(trials)) / self.budget
        self.report(min(self.spent, 1))
        return [future.result() for future in futures], works

    def run_round(self, trials: Sequence[Trial[SearchResult]]) -> list[float]:
        """Run searches side by side, keep what they find, and give the work of each."""
        answers, works = self.run_trials(trials)
        for result in filter(None, answers):
            self.results.append(result)
            self.tries[result.kind] += 1
            self.best_of[result.kind] = min(result, self.best_of.get(result.kind, result), key=by_price)
        self.results = sorted(self.results, key=by_price)[:_MOST_RESULTS]
        return works

    def is_rival(self, kind: Kind) -> bool:
        """Tell whether a search is close enough to the best to be worth more work."""
        if kind is ParityHeuristic and self.has_few_bits:
            return True
        if kind not in self.best_of:
            return False
        best = self.results[0].price
        allowance = SEARCHES[kind].lag + _LUCK / self.tries[kind]
        return self.best_of[kind].price - best <= allowance * abs(best)

    def can_rework(self) -> bool:
        return SEARCHES[self.results[0].kind].resumes

    def draw_heuristic(self) -> Heuristic:
        """Draw a rival search, and one of its heuristics."""
        kinds = list(filter(self.is_rival, self.portfolio.searches))
        if self.has_few_bits:
            kinds += [ParityHeuristic] * 3
        heuristics = self.portfolio.heuristics[kinds[self.rng.integers(len(kinds))]]
        return heuristics[int(self.rng.integers(len(heuristics)))]

    def width(self, kind: Kind, share: float) -> int:
        """Give the beam with which a search takes this share of the budget, as far as memory allows."""
        spec = self.portfolio.spec
        terms = len(spec.terms.goal)
        state_bytes = 16 * terms + (100 + terms / 8) * spec.chip.size
        width = min(share * self.budget / self.unit_work[kind], _WIDEST_BEAM, _MOST_BEAM_BYTES / state_bytes)
        return max(int(width), 1)

    def most_gates(self, factor: float) -> float:
        """Give the gates after which a search has no hope against the best."""
        return factor * self.results[0].network.gates + 8 if self.results else np.inf

    def search(self, origin: Ints, heuristic: Heuristic, share: float | None = None) -> Trial[SearchResult]:
        """Give the trial of a search with this share of the budget, or with that of a cheap run."""
        kind = type(heuristic)
        query = Query(
            origin, self.width(kind, share or SEARCHES[kind].share), most_gates=self.most_gates(1.3)
        )
        return partial(self.portfolio.search, heuristic, query)

    def place_and_search(self, start: Ints | None, heuristic: Heuristic, share: float) -> Trial[SearchResult]:
        """Give the trial that anneals a placement with this share of the budget, and makes a cheap run from it."""

        def trial(rng: np.random.Generator, spend: Spend) -> SearchResult | None:
            origin = self.portfolio.place(type(heuristic), start, share * self.budget, rng, spend)
            return None if origin is None else self.search(origin, perturb(heuristic, rng))(rng, spend)

        return trial

    def leaders(self) -> list[SearchResult]:
        """Give the best result of each placement, the best first."""
        best: dict[bytes, SearchResult] = {}
        for result in self.results:
            best.setdefault(result.network.origin.tobytes(), result)
        return list(best.values())

    def contenders(self) -> list[SearchResult]:
        """Give the best result of each rival search, which a wide beam may yet carry ahead, and then leaders."""
        rivals = [best for kind, best in self.best_of.items() if self.is_rival(kind)]
        return list(dict.fromkeys(rivals + self.leaders()))[: 2 * _ROUND]


def _measure_speeds(race: _Race, origin: Ints | None) -> None:
    """Learn what each search costs here, and make sure of a first network."""
    portfolio = race.portfolio
    wires = origin
    # The later searches are quicker, and tell the parity search when to give up. It takes over their placement.
    for kind, heuristics in reversed(portfolio.heuristics.items()):
        if origin is None and (wires is None or kind is not ParityHeuristic):
            (wires,), _ = race.run_trials([partial(portfolio.place, kind, None, _PLACING * race.budget)])
        if wires is not None:
            query = Query(wires, SEARCHES[kind].first_width, most_gates=race.most_gates(1.5))
            (work,) = race.run_round([partial(portfolio.search, heuristics[0], query)])
            race.unit_work[kind] = max(work / query.width, 1)
    if not race.results:
        assert wires is not None
        race.run_round([partial(portfolio.fall_back, wires)])


def _try_grown_placement(race: _Race) -> None:
    (origin,), _ = race.run_trials([partial(grow_placement, race.portfolio.spec, _GROWING * race.budget)])
    if origin is not None:
        race.run_round([race.search(origin, race.portfolio.heuristics[kind][0]) for kind in race.unit_work])


def _explore_placements(race: _Race) -> None:
    while race.spent < _EXPLORED:
        race.run_round([race.place_and_search(None, race.draw_heuristic(), _PLACING) for _ in range(_ROUND)])


def _explore_heuristics(race: _Race, origin: Ints) -> None:
    while race.spent < _EXPLORED:
        drawn = [race.draw_heuristic() for _ in range(_ROUND)]
        race.run_round(
            [race.search(origin, perturb(each, race.rng), 2 * SEARCHES[type(each)].share) for each in drawn]
        )


def _vary_placements(race: _Race) -> None:
    """Reheat the best placements, the very best most often, and search from them, mostly as before."""
    while race.spent < _VARIED:
        leaders = race.leaders()[:_ROUND]
        trials = []
        for draw in race.rng.random(_ROUND):
            parent = leaders[int(len(leaders) * draw**2)]
            heuristic = parent.heuristic if race.rng.random() < 0.7 else race.draw_heuristic()
            trials.append(race.place_and_search(parent.network.origin, heuristic, _REHEATING))
        race.run_round(trials)


def _widen(race: _Race, until: float, leaders: list[SearchResult]) -> None:
    """Spend the budget up to the share `until` on one round of wide beams, from the placements of `leaders`."""
    leaders = list(islice(cycle(leaders), max(len(leaders), _ROUND)))
    share = (until - race.spent) / len(leaders)
    if share > SEARCHES[ParityHeuristic].share:
        widths = [race.width(leader.kind, share) for leader in leaders]
        works = race.run_round(
            [race.search(leader.network.origin, leader.heuristic, share) for leader in leaders]
        )
        # A state costs less in a wide beam than in a narrow one.
        for leader, work, width in zip(leaders, works, widths, strict=True):
            race.unit_work[leader.kind] = max(work / width, 1)


def _rework(race: _Race) -> None:
    """Keep the start of the best network and search the rest again, from later and later points."""
    begun_at = race.spent
    while race.spent < 1 and race.can_rework():
        best = race.results[0]
        along = (race.spent - begun_at) / (1 - begun_at)
        trials = []
        for draw in race.rng.random(_ROUND):
            kept = min(along + 0.2 * draw, 0.95)
            width = race.width(best.kind, _REWORKING / (1 - 0.8 * kept))
            prefix = best.searched[: int(kept * len(best.searched))]
            query = Query(best.network.origin, width, prefix, race.most_gates(1.0))
            trials.append(partial(race.portfolio.search, perturb(best.heuristic, race.rng), query))
        race.run_round(trials)
