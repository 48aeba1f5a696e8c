"""How a routing spends its budget: many cheap attempts, then variations on the best, then a few wide searches.

Budgets count work, and attempts run in rounds of a fixed size, so the seed alone fixes the result.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import cycle, islice

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.ideal.threads import thread_count
from kcut_hw.transpile.router.styles import ParityStyle, Style, shake_style
from kcut_hw.transpile.router.workshop import Attempt, Spend, Workshop

Job = Callable[[np.random.Generator, Spend], Attempt | None]

_ROUND = 4
_WIDEST_BEAM = 4000
_MOST_BEAM_BYTES = 200e6
R = dict(a=0.3, b=0.6, c=0.8, narrow=0.006, place=0.004, top=4, log=None)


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
        # For each kind of search, the work of one state of the beam over a whole network.
        self.unit_work: dict[type, float] = {}
        self.unit_sweep = 1.0

    def run(self, jobs: list[Job]) -> list[float]:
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
        if R["log"] is not None:
            R["log"].append(
                (self.spent / self.budget, [(round(a.price), type(a.style).__name__[0]) for a in found])
            )
        self.attempts = sorted(self.attempts + found, key=lambda attempt: attempt.price)[:64]
        self.spent += sum(works) + _OVERHEAD * len(jobs)
        self.report(min(self.spent / self.budget, 1))
        return works

    def width(self, style: Style, share: float) -> int:
        """Give the beam with which a search takes this share of the budget."""
        row_bytes = 16 * len(self.shop.terms.goal) + (100 + len(self.shop.terms.goal) / 8) * len(
            self.shop.chip.keys
        )
        widest = min(_WIDEST_BEAM, _MOST_BEAM_BYTES / row_bytes)
        return int(max(min(share * self.budget / self.unit_work[type(style)], widest), 1))

    def most_gates(self, slack: float) -> float:
        return slack * len(self.attempts[0].network.moves) + 8 if self.attempts else np.inf

    def search(
        self, origin: Ints, style: Style, share: float, prefix: Ints | None = None, slack: float = 1.3
    ) -> Job:
        return lambda rng, spend: self.shop.search(
            origin,
            style,
            self.width(style, share),
            rng,
            spend,
            prefix=prefix,
            most_gates=self.most_gates(slack),
        )

    def place_and_search(self, start: Ints | None, style: Style, share: float) -> Job:
        sweeps = int(np.clip(share * self.budget / self.unit_sweep, 30, 3000))

        def job(rng: np.random.Generator, spend: Spend) -> Attempt | None:
            origin, _ = self.shop.place(rng, sweeps, spend, start)
            return self.search(origin, shake_style(style, rng), R["narrow"])(rng, spend)

        return job

    def leaders(self, count: int) -> list[Attempt]:
        """Give the best attempt of each of the best placements."""
        best: dict[bytes, Attempt] = {}
        for attempt in self.attempts:
            best.setdefault(attempt.network.origin.tobytes(), attempt)
        return list(best.values())[:count]


_OVERHEAD = 60_000


def race_networks(
    shop: Workshop, budget: float, seed: int, report: Callable[[float], None], *, origin: Ints | None = None
) -> list[Attempt]:
    """Give the best networks found within `budget`, the best first. With `origin`, the placement is fixed."""
    with ThreadPoolExecutor(min(thread_count(), _ROUND)) as pool:
        race = _Race(shop, budget, seed, pool, report)
        try:
            _take_measure(race, origin)
            _explore(race, origin)
            if origin is None:
                _vary(race)
            _widen(race)
            _rework(race)
        finally:
            race.stopped.set()
    return race.attempts


def _take_measure(race: _Race, origin: Ints | None) -> None:
    """Learn what a sweep and a search cost here, and make sure of a first network."""
    shop = race.shop
    if origin is None:
        placed: list[Ints] = []
        (work,) = race.run([lambda rng, spend: placed.append(shop.place(rng, 40, spend)[0])])
        origin, race.unit_sweep = placed[0], work / 40
    styles = list({type(style): style for style in reversed(shop.styles)}.values())
    works = race.run([partial(shop.search, origin, style, 2) for style in styles])
    race.unit_work = {type(style): max(work / 2, 1) for style, work in zip(styles, works, strict=True)}
    if not race.attempts:
        race.run([partial(shop.there_and_back, origin)])


def _explore(race: _Race, origin: Ints | None) -> None:
    styles = cycle(race.shop.styles)
    while race.spent < R["a"] * race.budget:
        chosen = list(islice(styles, _ROUND))
        if origin is None:
            race.run([race.place_and_search(None, style, R["place"]) for style in chosen])
        else:
            race.run([race.search(origin, shake_style(style, race.rng), 2 * R["narrow"]) for style in chosen])


def _vary(race: _Race) -> None:
    while race.spent < R["b"] * race.budget:
        leaders, jobs = race.leaders(R["top"]), []
        for parent in (leaders[int(len(leaders) * draw**2)] for draw in race.rng.random(_ROUND)):
            styles = race.shop.styles
            style = parent.style if race.rng.random() < 0.75 else styles[race.rng.integers(len(styles))]
            jobs.append(race.place_and_search(parent.network.origin, style, R["place"] / 8))
        race.run(jobs)


def _widen(race: _Race) -> None:
    share = (R["c"] - race.spent / race.budget) / _ROUND
    if share > R["narrow"]:
        leaders = islice(cycle(race.leaders(_ROUND)), _ROUND)
        race.run([race.search(leader.network.origin, leader.style, share) for leader in leaders])


def _rework(race: _Race) -> None:
    """Keep the start of the best network and search the rest again, from later and later points."""
    first = race.spent
    parity_style = next(style for style in race.shop.styles if isinstance(style, ParityStyle))
    while race.spent < race.budget:
        best = race.attempts[0]
        style = best.style if isinstance(best.style, ParityStyle) else parity_style
        along = (race.spent - first) / (race.budget - first)
        jobs = []
        for draw in race.rng.random(_ROUND):
            kept = int(len(best.network.moves) * min(along + 0.2 * draw, 0.95))
            jobs.append(
                race.search(
                    best.network.origin,
                    shake_style(style, race.rng),
                    R.get("lns", 0.012),
                    best.network.moves[:kept],
                    1.0,
                )
            )
        race.run(jobs)
