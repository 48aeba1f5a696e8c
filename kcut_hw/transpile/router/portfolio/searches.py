"""The table of searches, and one face for all of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.transpile.router.beam.heuristic import Heuristic
from kcut_hw.transpile.router.beam.query import Found, Query, Spend
from kcut_hw.transpile.router.hopping.heuristic import HoppingHeuristic
from kcut_hw.transpile.router.hopping.search import prepare_hopping
from kcut_hw.transpile.router.model.network import Network
from kcut_hw.transpile.router.model.spec import NetworkSpec
from kcut_hw.transpile.router.parity.heuristic import ParityHeuristic
from kcut_hw.transpile.router.parity.search import prepare_parity
from kcut_hw.transpile.router.portfolio import heuristics
from kcut_hw.transpile.router.portfolio.placement import place_bits, place_registers
from kcut_hw.transpile.router.portfolio.price import price_network
from kcut_hw.transpile.router.registers.search import RegisterHeuristic, prepare_registers

# A search is known by the class of its heuristics.
Kind = type[Heuristic]


class NetworkSearch(Protocol):
    """A search that is prepared for one spec. It may run on several threads at once."""

    def run(self, heuristic: Any, query: Query) -> Found | None:
        """Give None if the search gives up."""


class SearchEntry(NamedTuple):
    """A search's row in the table. Its numbers were set by trial.

    Attributes:
        prepare: gives None for a spec that the search cannot serve.
        place: one of the functions of `placement.py`.
        open, closed: its heuristics for a network that need not bring any bits back together, and for one that must.
        first_width: of the beam with which its speed is measured.
        share: of the budget, for one of its cheap runs.
        lag: the share by which it may trail the best price and still get work. Some gain more from a wide beam.
        resumes: whether it heeds the prefix of a query.
    """

    prepare: Callable[[NetworkSpec], NetworkSearch | None]
    place: Callable[[Any, Ints | None, float, np.random.Generator, Spend], Ints | None]
    open: Sequence[Heuristic]
    closed: Sequence[Heuristic]
    first_width: int
    share: float
    lag: float
    resumes: bool


# The quicker ones come later.
SEARCHES: dict[Kind, SearchEntry] = {
    ParityHeuristic: SearchEntry(
        prepare=prepare_parity,
        place=place_bits,
        open=heuristics.OPEN_PARITY,
        closed=heuristics.CLOSED_PARITY,
        first_width=2,
        share=0.008,
        lag=0.18,
        resumes=True,
    ),
    HoppingHeuristic: SearchEntry(
        prepare=prepare_hopping,
        place=place_bits,
        open=heuristics.HOPPING,
        closed=heuristics.HOPPING,
        first_width=2,
        share=0.003,
        lag=0.04,
        resumes=False,
    ),
    RegisterHeuristic: SearchEntry(
        prepare=prepare_registers,
        place=place_registers,
        open=heuristics.OPEN_REGISTER,
        closed=heuristics.CLOSED_REGISTER,
        first_width=16,
        share=0.005,
        lag=0.12,
        resumes=True,
    ),
}


@dataclass(frozen=True, eq=False)
class SearchResult:
    """What one run of a search found. `searched` has the network's moves as that search saw them."""

    network: Network
    searched: Ints
    heuristic: Heuristic
    price: float

    @property
    def kind(self) -> Kind:
        return type(self.heuristic)


class Portfolio:
    """The searches that can serve a spec, and the heuristics of each."""

    def __init__(self, spec: NetworkSpec) -> None:
        self.spec = spec
        self.searches = {kind: search for kind, entry in SEARCHES.items() if (search := entry.prepare(spec))}
        self.heuristics = {
            kind: SEARCHES[kind].closed if spec.condition.bits else SEARCHES[kind].open
            for kind in self.searches
        }

    def place(
        self, kind: Kind, start: Ints | None, work: float, rng: np.random.Generator, spend: Spend
    ) -> Ints | None:
        """Anneal a placement for a search with this much work, or vary `start`. Give None if none fits."""
        return SEARCHES[kind].place(self.searches[kind], start, work, rng, spend)

    def search(
        self, heuristic: Heuristic, query: Query, rng: np.random.Generator, spend: Spend
    ) -> SearchResult | None:
        """Run the search of this heuristic once. Give None if it gives up."""
        query = query._replace(salt=int(rng.integers(2**40)), spend=spend)
        found = self.searches[type(heuristic)].run(heuristic, query)
        return found and self._price(heuristic, *found)

    def fall_back(self, origin: Ints, rng: np.random.Generator, spend: Spend) -> SearchResult:
        """Give a long network that cannot fail."""
        heuristic = heuristics.OPEN_PARITY[-1]
        query = Query(origin, width=1, salt=int(rng.integers(2**40)), spend=spend)
        return self._price(heuristic, *prepare_parity(self.spec).run_and_undo(heuristic, query))

    def _price(self, heuristic: Heuristic, network: Network, searched: Ints) -> SearchResult:
        return SearchResult(network, searched, heuristic, price_network(network, self.spec))
