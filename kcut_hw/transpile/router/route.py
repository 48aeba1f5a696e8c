"""Routing: the networks for a graph, an ansatz and a device. They hold for all weights and angles."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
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
from kcut_hw.transpile.router.model.chip import describe_chip, drop_poor_couplers
from kcut_hw.transpile.router.model.network import Network, Route
from kcut_hw.transpile.router.model.spec import NetworkSpec
from kcut_hw.transpile.router.model.terms import Ending
from kcut_hw.transpile.router.portfolio.budget import solve_spec
from kcut_hw.transpile.router.portfolio.fitting import embed_instance, embed_nearly, plain_network
from kcut_hw.transpile.router.portfolio.price import price_mixer, price_network
from kcut_hw.transpile.router.portfolio.race import by_price
from kcut_hw.transpile.router.portfolio.relocation import relocate_route

# These were set by trial. scripts/benchmark_routing.py shows their effect.
# As many finalists go on to the next pass as have so many gates together, within these bounds.
_FINALIST_GATES, _FEWEST_FINALISTS, _MOST_FINALISTS = 2500, 3, 16
# A route that is relocated is at most this share dearer than the best.
_FINALIST_SLACK = 0.15
# Of the peephole optimiser: for every finalist, and at effort 1 for the best two.
_FIRST_SWEEPS, _LAST_SWEEPS = 25, 250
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


class PricedNetwork(NamedTuple):
    """A network and its `price_network`."""

    network: Network
    price: float


# Networks of one ending, the best first.
Finalists = list[PricedNetwork]
# Takes the name of a search, the type of its result and the search itself, which it may skip if it knows the result.
Remember = Callable[[str, Any, Callable[[], Finalists]], Finalists]


class Router:
    """Routes one graph and ansatz on the `usable` couplers of a device.

    Attributes:
        embedding: the wire of each vertex, if the graph has one bit a vertex and embeds in the chip, or nearly does.
        plain: the network that has each edge on a coupler, if the graph does embed.
        qubits: the physical qubit of each wire.
        graph: the couplers between wires.
    """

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
        embeds = False
        fitted: list[int] = []
        if ansatz.encoding.qubits == 1 and nx.density(usable) < 1:
            chip, rates = describe_chip(usable, calibration)
            wires = embed_instance(instance, rates)
            embeds = wires is not None
            if not embeds and instance.order > _MOST_TO_ANNEAL:
                wires = embed_nearly(instance, chip)
            if wires is not None:
                fitted = np.take(sorted(usable), wires).tolist()
        part = drop_poor_couplers(usable, instance.order * ansatz.encoding.qubits, fitted)
        self.qubits = tuple(sorted(part))
        self.graph = nx.convert_node_labels_to_integers(part, ordering="sorted")
        self.chip, self.rates = describe_chip(part, calibration)
        embedding = np.searchsorted(self.qubits, fitted)
        self.embedding = embedding if fitted else None
        self.plain = plain_network(instance, self.chip, embedding) if embeds else None
        self.mixer_price = cache(partial(price_mixer, ansatz, self.graph))

    def route(
        self, layers: int, progress: Progress, remember: Remember = lambda name, kind, search: search()
    ) -> Route:
        """Give the route that is cheapest once it lies on the best qubits. All depths share their searches."""

        def search(ending: Ending, origin: Ints | None) -> Finalists:
            if ending == "mixer" and layers == 1:
                return []
            name = f"{ending} from {None if origin is None else origin.tolist()}"
            return remember(name, Finalists, partial(self.search, ending, origin, progress))

        most_gates = layers * self.plain.gates if self.plain else np.inf
        routes: dict[float, Route] = {}
        for openings, closeds in self._list_plans(search):
            for opening, price in openings:
                if layers == 1 and opening.gates <= most_gates:
                    routes[price] = Route(self.qubits, self.graph, opening)
                for closed, closed_price in closeds:
                    gates = opening.gates + (layers - 1) * closed.gates
                    if gates <= most_gates and np.array_equal(opening.origin, closed.origin):
                        routes[price + (layers - 1) * closed_price] = Route(
                            self.qubits, self.graph, opening, closed
                        )

        least = min(routes)
        prices = sorted(price for price in routes if price <= least + _FINALIST_SLACK * abs(least))
        spec = self.make_spec("start")
        moved = [
            relocate_route(routes[price], spec, layers) for price in prices[: self._count_finalists(least)]
        ]
        _, best = min(moved, key=lambda priced: priced[0])
        return best

    def _list_plans(
        self, search: Callable[[Ending, Ints | None], Finalists]
    ) -> Iterator[tuple[Finalists, Finalists]]:
        """Give networks for the first layer and for the later ones, which must share their placement."""
        if self.embedding is not None:
            openings = search("start", self.embedding)
            yield openings, search("mixer", self.embedding)
            is_short = openings[0].network.gates <= _NEARLY_PLAIN * len(self.instance.edges)
            if self.instance.order > _MOST_TO_ANNEAL and (self.plain or is_short):
                return
        # Either network may choose the placement. The closed one is repeated, but the opening has more to lose.
        openings = search("start", None)
        if closeds := search("mixer", None):
            yield search("start", closeds[0].network.origin), closeds
        yield openings, search("mixer", openings[0].network.origin)

    def make_spec(self, ending: Ending, origin: Ints | None = None) -> NetworkSpec:
        """Describe one network of this circuit."""
        return NetworkSpec(
            self.instance, self.ansatz, ending, self.chip, self.rates, self.mixer_price, self.effort, origin
        )

    def search(self, ending: Ending, origin: Ints | None, progress: Progress) -> Finalists:
        """Race the searches for networks with this ending, and shorten the best."""

        def report(spent: float) -> None:
            progress(_STAGES[ending, origin is None], round(100 * spent / self.effort), 100)

        def shorten(network: Network, sweeps: int = _FIRST_SWEEPS) -> PricedNetwork:
            short = shorten_network(network, spec, sweeps)
            return PricedNetwork(short, price_network(short, spec))

        def shorten_further(finalist: PricedNetwork) -> PricedNetwork:
            sweeps = int(_LAST_SWEEPS * min(self.effort, 4) ** 0.5)
            return min(finalist, shorten(finalist.network, sweeps), key=by_price)

        spec = self.make_spec(ending, origin)
        results = solve_spec(spec, derive_seed(self.seed, ending), report)
        networks = [result.network for result in results[: self._count_finalists(results[0].price) + 1]]
        if self.plain and origin is self.embedding:
            networks.append(self.plain)
        with ThreadPoolExecutor(thread_count()) as pool:
            finalists = sorted(pool.map(shorten, networks), key=by_price)
            finalists[:2] = pool.map(shorten_further, finalists[:2])
        return sorted(finalists, key=by_price)

    def _count_finalists(self, price: float) -> int:
        most = _FINALIST_GATES * min(self.effort, 1) ** 0.5 / max(price, 1)
        return int(np.clip(most, _FEWEST_FINALISTS, _MOST_FINALISTS))
