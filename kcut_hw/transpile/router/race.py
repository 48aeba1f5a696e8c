"""How a routing spends its budget: many cheap attempts, then variations on the best, then a few wide searches.

Budgets count work, and attempts run in rounds of a fixed size, so the seed alone fixes the result.
"""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.ideal.threads import thread_count
from kcut_hw.transpile.router.styles import HopStyle, ParityStyle, RegisterStyle, Style, shake_style
from kcut_hw.transpile.router.workshop import Attempt, Spend, Workshop

Job = Callable[[np.random.Generator, Spend], Attempt | None]

_ROUND = 4
_WIDEST_BEAM = 20_000
_MOST_BEAM_BYTES = 200e6
# The work of setting an attempt up.
_OVERHEAD = 100_000
# The shares of the budget by which each stage has ended, and those that one job gets.
_EXPLORED, _VARIED, _SIFTED, _WIDENED = 0.27, 0.5, 0.72, 0.9
_PLACING, _REHEATING, _REWORKING = 0.015, 0.002, 0.012
# One attempt may be unlucky by this much. The allowance shrinks as an engine makes more.
_LUCK = 0.5


class _Entry(NamedTuple):
    """An engine's terms in the race.

    Attributes:
        first_width: of the beam with which its speed is measured.
        share: of the budget, for one of its cheap searches.
        lag: how far behind the lead it may be and still get work, since some gain more from a wide beam.
    """

    first_width: int
    share: float
    lag: float


_ENTRIES: dict[type, _Entry] = {
    ParityStyle: _Entry(2, 0.008, 0.18),
    HopStyle: _Entry(2, 0.003, 0.04),
    RegisterStyle: _Entry(16, 0.005, 0.12),
}


class _StoppedError(Exception):
    """Ends the attempts that are still running once the race has been interrupted."""


class _Race:
    def __init__(
        self,
        shop: Workshop,
        budget: float,
        seed: int,
        pool: ThreadPoolExecutor,
        report: Callable[[float], None],
    ) -> None:
        self.shop, self.budget, self.pool, self.report = shop, budget, pool, report
        self.rng = np.random.default_rng(seed)
        self.stopped = threading.Event()
        self.spent = 0.0
        self.attempts: list[Attempt] = []
        # By engine: the work of one state of the beam over a whole network, the best attempt, the attempts made.
        self.unit_work: dict[type, float] = {}
        self.champions: dict[type, Attempt] = {}
        self.tries: Counter[type] = Counter()

    def run(self, jobs: Sequence[Job]) -> list[float]:
        """Run one round, keep what it finds, and give the work of each job."""
        works = [0.0] * len(jobs)

        def spend(index: int, work: float) -> None:
            if self.stopped.is_set():
                raise _StoppedError
            works[index] += work

        streams = self.rng.spawn(len(jobs))
        futures = [
            self.pool.submit(job, streams[index], partial(spend, index)) for index, job in enumerate(jobs)
        ]
        while wait(futures, timeout=0.25).not_done:
            self.report(min((self.spent + sum(works)) / self.budget, 1))
        found = [attempt for future in futures if (attempt := future.result())]
        for attempt in found:
            engine = type(attempt.style)
            self.tries[engine] += 1
            if attempt.price <= self.champions.get(engine, attempt).price:
                self.champions[engine] = attempt
        self.attempts = sorted(self.attempts + found, key=lambda attempt: attempt.price)[:64]
        self.spent += sum(works) + _OVERHEAD * len(jobs)
        self.report(min(self.spent / self.budget, 1))
        return works

    def goes_on(self, until: float) -> bool:
        return self.spent < until * self.budget

    def is_rival(self, engine: type) -> bool:
        """Tell whether an engine is close enough to the lead to be worth more work."""
        if engine not in self.champions:
            return False
        best, allowance = self.attempts[0].price, _ENTRIES[engine].lag + _LUCK / self.tries[engine]
        return self.champions[engine].price - best <= allowance * abs(best)

    def draw_style(self) -> Style:
        engines = list(filter(self.is_rival, self.shop.engines))
        styles = self.shop.engines[engines[self.rng.integers(len(engines))]]
        return styles[int(self.rng.integers(len(styles)))]

    def width(self, style: Style, share: float) -> int:
        """Give the beam with which a search takes this share of the budget."""
        terms = len(self.shop.terms.goal)
        row_bytes = 16 * terms + (100 + terms / 8) * len(self.shop.chip.keys)
        widest = min(_WIDEST_BEAM, _MOST_BEAM_BYTES / row_bytes)
        return int(max(min(share * self.budget / self.unit_work[type(style)], widest), 1))

    def most_gates(self, slack: float) -> float:
        return slack * len(self.attempts[0].network.moves) + 8 if self.attempts else np.inf

    def place(self, style: Style) -> Ints | None:
        placed: list[Ints | None] = []
        self.run(
            [
                lambda rng, spend: placed.append(
                    self.shop.place(style, None, _PLACING * self.budget, rng, spend)
                )
            ]
        )
        return placed[0]

    def search(self, origin: Ints, style: Style, share: float | None = None) -> Job:
        width = self.width(style, share or _ENTRIES[type(style)].share)
        return partial(self.shop.search, origin, style, width, most_gates=self.most_gates(1.3))

    def place_and_search(self, start: Ints | None, style: Style, share: float) -> Job:
        def job(rng: np.random.Generator, spend: Spend) -> Attempt | None:
            origin = self.shop.place(style, start, share * self.budget, rng, spend)
            return None if origin is None else self.search(origin, shake_style(style, rng))(rng, spend)

        return job

    def leaders(self, count: int) -> list[Attempt]:
        """Give the best attempt of each of the best placements."""
        best: dict[bytes, Attempt] = {}
        for attempt in self.attempts:
            best.setdefault(attempt.network.origin.tobytes(), attempt)
        return list(best.values())[:count]

    def contenders(self, count: int) -> list[Attempt]:
        """Give the best attempt of each rival engine, which a wide beam may yet carry ahead, and then leaders."""
        own = [self.champions[engine] for engine in self.shop.engines if self.is_rival(engine)]
        return list(dict.fromkeys([*own, *self.leaders(count)]))[:count]


def race_networks(shop: Workshop, budget: float, seed: int, report: Callable[[float], None]) -> list[Attempt]:
    """Give the best networks found within `budget`, the best first."""
    with ThreadPoolExecutor(min(thread_count(), _ROUND)) as pool:
        race = _Race(shop, budget, seed, pool, report)
        try:
            _take_measure(race, shop.origin)
            _explore(race, shop.origin, _EXPLORED)
            if shop.origin is None:
                _vary(race, _VARIED)
            _widen(race, _SIFTED, race.contenders(2 * _ROUND))
            _widen(race, _WIDENED, race.leaders(2))
            _rework(race)
        finally:
            race.stopped.set()
    return race.attempts


def _take_measure(race: _Race, origin: Ints | None) -> None:
    """Learn what a search costs here, and make sure of a first network."""
    shop, wires = race.shop, origin
    # The later engines are quicker, and tell the parity search when to give up.
    for engine, (style, *_) in reversed(shop.engines.items()):
        if origin is None and (wires is None or engine is not ParityStyle):
            wires = race.place(style)
        if wires is not None:
            width = _ENTRIES[engine].first_width
            (work,) = race.run([partial(shop.search, wires, style, width, most_gates=race.most_gates(1.5))])
            race.unit_work[engine] = max(work / width, 1)
    if not race.attempts:
        assert wires is not None
        race.run([partial(shop.there_and_back, wires)])


def _explore(race: _Race, origin: Ints | None, until: float) -> None:
    while race.goes_on(until):
        styles = [race.draw_style() for _ in range(_ROUND)]
        if origin is None:
            race.run([race.place_and_search(None, style, _PLACING) for style in styles])
        else:
            race.run(
                [
                    race.search(origin, shake_style(style, race.rng), 2 * _ENTRIES[type(style)].share)
                    for style in styles
                ]
            )


def _vary(race: _Race, until: float) -> None:
    while race.goes_on(until):
        leaders, jobs = race.leaders(_ROUND), []
        for parent in (leaders[int(len(leaders) * draw**2)] for draw in race.rng.random(_ROUND)):
            style = parent.style if race.rng.random() < 0.7 else race.draw_style()
            jobs.append(race.place_and_search(parent.network.origin, style, _REHEATING))
        race.run(jobs)


def _widen(race: _Race, until: float, leaders: list[Attempt]) -> None:
    """Search again, with wide beams, from the placements of `leaders`."""
    leaders = list(islice(cycle(leaders), max(len(leaders), _ROUND)))
    share = (until - race.spent / race.budget) / len(leaders)
    if share > _ENTRIES[ParityStyle].share:
        widths = [race.width(leader.style, share) for leader in leaders]
        works = race.run([race.search(leader.network.origin, leader.style, share) for leader in leaders])
        # A state costs less in a wide beam than in a narrow one.
        for leader, work, width in zip(leaders, works, widths, strict=True):
            race.unit_work[type(leader.style)] = max(work / width, 1)


def _rework(race: _Race) -> None:
    """Keep the start of the best network and search the rest again, from later and later points."""
    first = race.spent
    # The parity search can mend the end of a hopping network, but would lose on the whole of it.
    earliest = 0.6 if isinstance(race.attempts[0].style, HopStyle) else 0.0
    while race.goes_on(1.0):
        best, jobs = race.attempts[0], []
        style = best.style if isinstance(best.style, ParityStyle) else race.shop.engines[ParityStyle][0]
        along = earliest + (1 - earliest) * (race.spent - first) / (race.budget - first)
        moves = best.searched
        for draw in race.rng.random(_ROUND):
            kept = min(along + 0.2 * draw, 0.95)
            width, shaken = race.width(style, _REWORKING / (1 - 0.8 * kept)), shake_style(style, race.rng)
            prefix = moves[: int(kept * len(moves))]
            jobs.append(
                partial(
                    race.shop.search,
                    best.network.origin,
                    shaken,
                    width,
                    prefix=prefix,
                    most_gates=race.most_gates(1.0),
                )
            )
        race.run(jobs)
