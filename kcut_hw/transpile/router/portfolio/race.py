"""How the searches share a budget: many cheap trials, then variations on the best, then a few wide beams.

Budgets count work, and trials run in rounds of a fixed size, so the seed alone fixes the result.
"""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import cycle, islice

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.system.threads import thread_count
from kcut_hw.transpile.router.beam.heuristic import Heuristic
from kcut_hw.transpile.router.beam.query import Query, Spend
from kcut_hw.transpile.router.parity.heuristic import ParityHeuristic
from kcut_hw.transpile.router.portfolio.fitting import grow_placement
from kcut_hw.transpile.router.portfolio.heuristics import perturb
from kcut_hw.transpile.router.portfolio.searches import SEARCHES, Kind, Portfolio, Solution

Report = Callable[[float], None]
Trial = Callable[[np.random.Generator, Spend], Solution | None]

_ROUND = 4
_WIDEST_BEAM = 20_000
_MOST_BEAM_BYTES = 200e6
# The work of setting a trial up.
_OVERHEAD = 100_000
# The shares of the budget by which each stage has ended, and those that one trial gets.
_EXPLORED, _VARIED, _SIFTED, _WIDENED = 0.27, 0.5, 0.72, 0.9
_FITTING, _PLACING, _REHEATING, _REWORKING = 0.06, 0.015, 0.002, 0.012
# One trial may be unlucky by this much. The allowance shrinks as a search makes more.
_LUCK = 0.5
# On so few bits a wide parity search is most often the best, however badly its first narrow beams do.
_FEW_BITS = 14


class _StoppedError(Exception):
    """Ends the trials that are still running once the race has been interrupted."""


class _Race:
    def __init__(self, portfolio: Portfolio, budget: float, seed: int, report: Report) -> None:
        self.portfolio, self.budget, self.report = portfolio, budget, report
        self.threads = ThreadPoolExecutor(min(thread_count(), _ROUND))
        self.rng = np.random.default_rng(seed)
        self.stopped = threading.Event()
        self.spent = 0.0
        self.solutions: list[Solution] = []
        # By search: the work of one state of the beam over a whole network, the best solution, the solutions found.
        self.unit_work: dict[Kind, float] = {}
        self.best_of: dict[Kind, Solution] = {}
        self.tries: Counter[Kind] = Counter()

    def run(self, trials: Sequence[Trial]) -> list[float]:
        """Run one round, keep what it finds, and give the work of each trial."""
        works = [0.0] * len(trials)

        def spend(index: int, work: float) -> None:
            if self.stopped.is_set():
                raise _StoppedError
            works[index] += work

        streams = enumerate(self.rng.spawn(len(trials)))
        futures = [self.threads.submit(trials[index], rng, partial(spend, index)) for index, rng in streams]
        while wait(futures, timeout=0.25).not_done:
            self.report(min((self.spent + sum(works)) / self.budget, 1))
        found = [solution for future in futures if (solution := future.result())]
        for solution in found:
            kind = type(solution.heuristic)
            self.tries[kind] += 1
            if solution.price <= self.best_of.get(kind, solution).price:
                self.best_of[kind] = solution
        self.solutions = sorted(self.solutions + found, key=lambda solution: solution.price)[:64]
        self.spent += sum(works) + _OVERHEAD * len(trials)
        self.report(min(self.spent / self.budget, 1))
        return works

    def goes_on(self, until: float) -> bool:
        return self.spent < until * self.budget

    def is_rival(self, kind: Kind) -> bool:
        """Tell whether a search is close enough to the lead to be worth more work."""
        if kind is ParityHeuristic and self.portfolio.spec.bits <= _FEW_BITS:
            return True
        if kind not in self.best_of:
            return False
        best, allowance = self.solutions[0].price, SEARCHES[kind].lag + _LUCK / self.tries[kind]
        return self.best_of[kind].price - best <= allowance * abs(best)

    def draw_heuristic(self) -> Heuristic:
        kinds = list(filter(self.is_rival, self.portfolio.searches))
        kinds += [ParityHeuristic] * 3 * (self.portfolio.spec.bits <= _FEW_BITS)
        heuristics = self.portfolio.heuristics[kinds[self.rng.integers(len(kinds))]]
        return heuristics[int(self.rng.integers(len(heuristics)))]

    def width(self, heuristic: Heuristic, share: float) -> int:
        """Give the beam with which a search takes this share of the budget."""
        terms = len(self.portfolio.spec.terms.goal)
        row_bytes = 16 * terms + (100 + terms / 8) * len(self.portfolio.spec.chip.keys)
        widest = min(_WIDEST_BEAM, _MOST_BEAM_BYTES / row_bytes)
        return int(max(min(share * self.budget / self.unit_work[type(heuristic)], widest), 1))

    def most_gates(self, slack: float) -> float:
        return slack * len(self.solutions[0].network.moves) + 8 if self.solutions else np.inf

    def place(self, kind: Kind) -> Ints | None:
        placed: list[Ints | None] = []
        place = partial(self.portfolio.place, kind, None, _PLACING * self.budget)
        self.run([lambda rng, spend: placed.append(place(rng, spend))])
        return placed[0]

    def search(self, origin: Ints, heuristic: Heuristic, share: float | None = None) -> Trial:
        width = self.width(heuristic, share or SEARCHES[type(heuristic)].share)
        query = Query(origin, width, most_gates=self.most_gates(1.3))
        return partial(self.portfolio.search, heuristic, query)

    def place_and_search(self, start: Ints | None, heuristic: Heuristic, share: float) -> Trial:
        def trial(rng: np.random.Generator, spend: Spend) -> Solution | None:
            origin = self.portfolio.place(type(heuristic), start, share * self.budget, rng, spend)
            return None if origin is None else self.search(origin, perturb(heuristic, rng))(rng, spend)

        return trial

    def leaders(self, count: int) -> list[Solution]:
        """Give the best solution of each of the best placements."""
        best: dict[bytes, Solution] = {}
        for solution in self.solutions:
            best.setdefault(solution.network.origin.tobytes(), solution)
        return list(best.values())[:count]

    def contenders(self, count: int) -> list[Solution]:
        """Give the best solution of each rival search, which a wide beam may yet carry ahead, and then leaders."""
        own = [best for kind, best in self.best_of.items() if self.is_rival(kind)]
        return list(dict.fromkeys([*own, *self.leaders(count)]))[:count]


def race_searches(portfolio: Portfolio, budget: float, seed: int, report: Report) -> list[Solution]:
    """Give the best networks found within `budget`, the best first. `report` is told the share that is spent."""
    race, origin = _Race(portfolio, budget, seed, report), portfolio.spec.origin
    with race.threads:
        try:
            _take_measure(race, origin)
            if origin is None:
                _try_fitting(race)
            _explore(race, origin, _EXPLORED)
            if origin is None:
                _vary(race, _VARIED)
            _widen(race, _SIFTED, race.contenders(2 * _ROUND))
            resumes = SEARCHES[type(race.solutions[0].heuristic)].resumes
            _widen(race, _WIDENED if resumes else 1.0, race.leaders(2))
            _rework(race)
        finally:
            race.stopped.set()
    # The price is a guess before the route is moved to its best qubits. So each search's best gets a hearing, and a
    # network that was found again and again gets only one.
    distinct: dict[tuple[bytes, int], Solution] = {}
    for each in (race.solutions[0], *sorted(race.best_of.values(), key=lambda s: s.price), *race.solutions):
        distinct.setdefault((each.network.origin.tobytes(), len(each.network.moves)), each)
    return list(distinct.values())


def _take_measure(race: _Race, origin: Ints | None) -> None:
    """Learn what a search costs here, and make sure of a first network."""
    portfolio, wires = race.portfolio, origin
    # The later searches are quicker, and tell the parity search when to give up.
    for kind, (heuristic, *_) in reversed(portfolio.heuristics.items()):
        if origin is None and (wires is None or kind is not ParityHeuristic):
            wires = race.place(kind)
        if wires is not None:
            query = Query(wires, SEARCHES[kind].first_width, most_gates=race.most_gates(1.5))
            (work,) = race.run([partial(portfolio.search, heuristic, query)])
            race.unit_work[kind] = max(work / query.width, 1)
    if not race.solutions:
        assert wires is not None
        race.run([partial(portfolio.fall_back, wires)])


def _try_fitting(race: _Race) -> None:
    grown: list[Ints | None] = []
    race.run(
        [
            lambda rng, spend: grown.append(
                grow_placement(race.portfolio.spec, _FITTING * race.budget, rng, spend)
            )
        ]
    )
    if grown[0] is not None:
        race.run([race.search(grown[0], race.portfolio.heuristics[kind][0]) for kind in race.unit_work])


def _explore(race: _Race, origin: Ints | None, until: float) -> None:
    while race.goes_on(until):
        heuristics = [race.draw_heuristic() for _ in range(_ROUND)]
        if origin is None:
            race.run([race.place_and_search(None, heuristic, _PLACING) for heuristic in heuristics])
        else:
            perturbed = [perturb(heuristic, race.rng) for heuristic in heuristics]
            race.run([race.search(origin, each, 2 * SEARCHES[type(each)].share) for each in perturbed])


def _vary(race: _Race, until: float) -> None:
    while race.goes_on(until):
        leaders, trials = race.leaders(_ROUND), []
        for parent in (leaders[int(len(leaders) * draw**2)] for draw in race.rng.random(_ROUND)):
            heuristic = parent.heuristic if race.rng.random() < 0.7 else race.draw_heuristic()
            trials.append(race.place_and_search(parent.network.origin, heuristic, _REHEATING))
        race.run(trials)


def _widen(race: _Race, until: float, leaders: list[Solution]) -> None:
    """Search again, with wide beams, from the placements of `leaders`."""
    leaders = list(islice(cycle(leaders), max(len(leaders), _ROUND)))
    share = (until - race.spent / race.budget) / len(leaders)
    if share > SEARCHES[ParityHeuristic].share:
        widths = [race.width(leader.heuristic, share) for leader in leaders]
        works = race.run([race.search(leader.network.origin, leader.heuristic, share) for leader in leaders])
        # A state costs less in a wide beam than in a narrow one.
        for leader, work, width in zip(leaders, works, widths, strict=True):
            race.unit_work[type(leader.heuristic)] = max(work / width, 1)


def _rework(race: _Race) -> None:
    """Keep the start of the best network and search the rest again, from later and later points."""
    first = race.spent
    while race.goes_on(1.0) and SEARCHES[type(race.solutions[0].heuristic)].resumes:
        best, trials = race.solutions[0], []
        heuristic, along = best.heuristic, (race.spent - first) / (race.budget - first)
        for draw in race.rng.random(_ROUND):
            kept = min(along + 0.2 * draw, 0.95)
            width = race.width(heuristic, _REWORKING / (1 - 0.8 * kept))
            prefix = best.searched[: int(kept * len(best.searched))]
            query = Query(best.network.origin, width, prefix, race.most_gates(1.0))
            trials.append(partial(race.portfolio.search, perturb(heuristic, race.rng), query))
        race.run(trials)
