"""Routing: the networks for a graph, an ansatz and a device. They hold for all weights and angles."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance
from kcut_hw.arrays import Ints
from kcut_hw.progress import Progress
from kcut_hw.system.seeds import derive_seed
from kcut_hw.system.threads import thread_count
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.router.emit.peephole import shorten_network
from kcut_hw.transpile.router.model.chip import drop_poor_couplers, make_chip
from kcut_hw.transpile.router.model.exposure import list_error_rates
from kcut_hw.transpile.router.model.network import Network, Route
from kcut_hw.transpile.router.model.spec import Spec
from kcut_hw.transpile.router.model.terms import Ending
from kcut_hw.transpile.router.portfolio.budget import solve_spec
from kcut_hw.transpile.router.portfolio.fitting import embed_instance, embed_nearly, plain_network
from kcut_hw.transpile.router.portfolio.price import price_mixer, price_network
from kcut_hw.transpile.router.portfolio.relocation import relocate_route

# As many networks get a hearing as have so many gates together, within these bounds.
_HEARD_GATES, _FEWEST_HEARD, _MOST_HEARD = 2500, 3, 16
# Of the peephole optimiser: for every network that is kept, and at effort 1 for the best two.
_FIRST_SWEEPS, _LAST_SWEEPS = 25, 250
# A finalist is at most this much dearer than the best.
_FINALIST_SLACK = 0.15
# A larger graph that embeds in the chip is not placed in any other way.
_MOST_TO_ANNEAL = 24
# Nor is one that nearly does, if its first layer has at most so many gates an edge.
_NEARLY_PLAIN = 2.5
# By the network's ending, and whether it chooses its own placement.
_STAGES = {
    ("start", True): "Routing",
    ("mixer", True): "Routing the later layers",
    ("start", False): "Routing the first layer",
    ("mixer", False): "Fitting the later layers to it",
}


class Priced(NamedTuple):
    network: Network
    price: float


# Takes the name of a search, the type of its result and the search itself, which it may skip if it knows the result.
Remember = Callable[[str, Any, Callable[[], list[Priced]]], list[Priced]]


class Router:
    """Routes one structure. `embedding` has each vertex's wire, if the graph `embeds` in the chip or nearly does."""

    def __init__(
        self,
        instance: Instance,
        ansatz: Ansatz,
        usable: nx.Graph,
        calibration: Calibration,
        effort: float,
        seed: int,
    ) -> None:
        self.instance, self.ansatz, self.effort, self.seed = instance, ansatz, effort, seed
        bits, fitted = instance.order * ansatz.encoding.qubits, list[int]()
        self.embeds = False
        if ansatz.encoding.qubits == 1 and nx.density(usable) < 1:
            wires = embed_instance(instance, rates := list_error_rates(usable, calibration))
            self.embeds = wires is not None
            if not self.embeds and instance.order > _MOST_TO_ANNEAL:
                wires = embed_nearly(instance, rates)
            fitted = [] if wires is None else np.array(sorted(usable))[wires].tolist()
        part = drop_poor_couplers(usable, bits, fitted)
        self.qubits = tuple(sorted(part))
        self.embedding = np.searchsorted(self.qubits, fitted) if fitted else None
        self.graph = nx.convert_node_labels_to_integers(part, ordering="sorted")
        self.chip, self.rates = make_chip(part, calibration), list_error_rates(part, calibration)
        self.mixer_price = cache(partial(price_mixer, ansatz, self.graph))

    def route(self, layers: int, progress: Progress, remember: Remember = lambda *given: given[2]()) -> Route:
        """Give the route that is cheapest once it lies on the best qubits. All depths share their searches."""

        def search(ending: Ending, origin: Ints | None) -> list[Priced]:
            name = f"{ending} from {origin if origin is None else origin.tolist()}"
            return remember(name, list[Priced], partial(self.search, ending, origin, progress))

        priced, most = dict[float, Route](), np.inf
        if self.embedding is not None and self.embeds:
            most = layers * len(plain_network(self.instance, self.chip, self.embedding).moves)
        for openings, closeds in self._list_plans(layers, search):
            laters: list[Priced | None] = [*closeds] or [None]
            for first, later in product(openings, laters):
                networks = [first, *[later] * (layers - 1)] if later else [first]
                fits = all(np.array_equal(each.network.origin, first.network.origin) for each in networks)
                if fits and sum(len(each.network.moves) for each in networks) <= most:
                    route = Route(self.qubits, self.graph, first.network, later.network if later else None)
                    priced[sum(each.price for each in networks)] = route
        dearest = min(priced) + _FINALIST_SLACK * abs(min(priced))
        finalists = [
            priced[price] for price in sorted(priced)[: self._count_heard(min(priced))] if price <= dearest
        ]
        moved = [relocate_route(route, self.make_spec("start"), layers) for route in finalists]
        return min(moved, key=lambda pair: pair[0])[1]

    def _count_heard(self, price: float) -> int:
        most = _HEARD_GATES * min(self.effort, 1) ** 0.5 / max(price, 1)
        return int(np.clip(most, _FEWEST_HEARD, _MOST_HEARD))

    def _list_plans(
        self, layers: int, search: Callable[[Ending, Ints | None], list[Priced]]
    ) -> Iterator[tuple[list[Priced], list[Priced]]]:
        """Give networks for the first layer and for the later ones, which must share their placement."""
        if self.embedding is not None:
            openings = search("start", self.embedding)
            yield openings, search("mixer", self.embedding) if layers > 1 else []
            is_short = len(openings[0].network.moves) <= _NEARLY_PLAIN * len(self.instance.edges)
            if self.instance.order > _MOST_TO_ANNEAL and (self.embeds or is_short):
                return
        openings = search("start", None)
        if layers == 1:
            yield openings, []
            return
        # Either network may choose the placement. The closed one is repeated, but the opening has more to lose.
        closeds = search("mixer", None)
        yield search("start", closeds[0].network.origin), closeds
        yield openings, search("mixer", openings[0].network.origin)

    def make_spec(self, ending: Ending, origin: Ints | None = None) -> Spec:
        """Describe one network of this structure."""
        return Spec(
            self.instance, self.ansatz, ending, self.chip, self.rates, self.mixer_price, self.effort, origin
        )

    def search(self, ending: Ending, origin: Ints | None, progress: Progress) -> list[Priced]:
        """Give the best networks with this ending, the best first."""

        def report(spent: float) -> None:
            progress(_STAGES[ending, origin is None], round(100 * spent / self.effort), 100)

        spec = self.make_spec(ending, origin)
        solutions = solve_spec(spec, derive_seed(self.seed, ending), report)
        networks = [each.network for each in solutions[: self._count_heard(solutions[0].price) + 1]]
        if origin is not None and origin is self.embedding and self.embeds:
            networks.append(plain_network(self.instance, self.chip, origin))

        def shorten(network: Network, sweeps: float) -> Priced:
            short = shorten_network(network, spec, int(sweeps))
            return Priced(short, price_network(short, spec))

        def price(each: Priced) -> float:
            return each.price

        with ThreadPoolExecutor(thread_count()) as pool:
            short = sorted(pool.map(partial(shorten, sweeps=_FIRST_SWEEPS), networks), key=price)
            longer = partial(shorten, sweeps=_LAST_SWEEPS * min(self.effort, 4) ** 0.5)
            again = pool.map(longer, [each.network for each in short[:2]])
            short[:2] = [min(pair, key=price) for pair in zip(short[:2], again, strict=True)]
        return sorted(short, key=price)
