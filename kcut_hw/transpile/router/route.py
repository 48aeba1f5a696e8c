"""Routing: the networks for a graph, an ansatz and a device. They hold for all weights and angles."""

from dataclasses import dataclass, replace

import networkx as nx

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.progress import Progress
from kcut_hw.seeds import derive_seed
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.instance import Instance
from kcut_hw.transpile.router.chip import drop_poor_couplers, make_chip
from kcut_hw.transpile.router.network import Network
from kcut_hw.transpile.router.race import race_networks
from kcut_hw.transpile.router.terms import Ending
from kcut_hw.transpile.router.workshop import Workshop

# The budget at effort 1 is this, times the square root of the number of terms. About 40 million are a second.
_WORK = 3e7
_MOST_WORK = 1.5e9
_FINALISTS = 4
# A finalist is at most this much dearer than the best.
_FINALIST_SLACK = 1.03


@dataclass(frozen=True, eq=False)
class Route:
    """Wire w is the physical qubit `qubits[w]`, and `graph` has the couplers between wires.

    `opening` leads from a placement back to the start state. `closed` leads from the same placement to another,
    and is None for a circuit of one layer.
    """

    qubits: tuple[int, ...]
    graph: nx.Graph
    opening: Network
    closed: Network | None = None


class Router:
    """Routes one structure, and remembers the result for any number of layers."""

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
        part = drop_poor_couplers(usable, instance.order * ansatz.encoding.qubits)
        self.qubits = tuple(sorted(part))
        self.graph = nx.convert_node_labels_to_integers(part, ordering="sorted")
        self.chip = make_chip(part, calibration)
        self.single: list[Route] = []
        self.repeated: list[Route] = []

    def routes(self, layers: int, progress: Progress) -> list[Route]:
        """Give a few good routes, to be told apart by their estimated errors."""
        if not self.single:
            self.single = [
                Route(self.qubits, self.graph, network) for network in self._race("start", progress)
            ]
        if layers > 1 and not self.repeated:
            best = self.single[0]
            self.repeated = [
                replace(best, closed=network) for network in self._race("mixer", progress, best.opening)
            ]
        return self.single if layers == 1 else self.repeated

    def _race(self, ending: Ending, progress: Progress, opening: Network | None = None) -> list[Network]:
        gadget_width = int(min(200 + 500 * self.effort, 3000))
        shop = Workshop(self.instance, self.ansatz, ending, self.chip, self.graph, gadget_width)
        terms = len(self.instance.edges) * (shop.terms.variants[0] >= 0).sum() + 1
        budget = self.effort * min(_WORK * terms**0.5, _MOST_WORK)
        stage = "Routing" if opening is None else "Routing the later layers"
        attempts = race_networks(
            shop, budget, derive_seed(self.seed, ending), lambda share: progress(stage, int(100 * share), 100),
            origin=None if opening is None else opening.origin,
        )  # fmt: skip
        distinct = {
            a.price: a.network
            for a in attempts
            if a.price <= attempts[0].price + (_FINALIST_SLACK - 1) * abs(attempts[0].price)
        }
        return list(distinct.values())[:_FINALISTS]
