"""Routing: the networks for a graph, an ansatz and a device. They hold for all weights and angles."""

from dataclasses import dataclass

import networkx as nx

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.arrays import Ints
from kcut_hw.progress import Progress
from kcut_hw.seeds import derive_seed
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.instance import Instance
from kcut_hw.transpile.router.chip import drop_poor_couplers, make_chip
from kcut_hw.transpile.router.exposure import list_hazards
from kcut_hw.transpile.router.network import Network
from kcut_hw.transpile.router.race import race_networks
from kcut_hw.transpile.router.terms import Ending
from kcut_hw.transpile.router.workshop import Workshop

# The budget at effort 1 is this, times the square root of the number of terms. About 40 million are a second.
_WORK = 3e7
_MOST_WORK = 1.5e9
# Small circuits are those that keep a signal on a device, so they get more than their share.
_FEWEST_TERMS = 200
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
        self.chip, self.hazards = make_chip(part, calibration), list_hazards(part, calibration)
        self.single: list[Route] = []
        self.repeated: list[Route] = []

    def routes(self, layers: int, progress: Progress) -> list[Route]:
        """Give a few good routes, to be told apart by their estimated errors."""
        if layers == 1 and not self.single:
            openings = self._race("start", None, progress)
            self.single = [Route(self.qubits, self.graph, opening) for opening in openings]
        if layers > 1 and not self.repeated:
            # The closed network is the longer one, and is repeated, so it gets to choose the placement.
            closed = self._race("mixer", None, progress)[0]
            openings = self._race("start", closed.origin, progress)
            self.repeated = [Route(self.qubits, self.graph, opening, closed) for opening in openings]
        return self.single if layers == 1 else self.repeated

    def _race(self, ending: Ending, origin: Ints | None, progress: Progress) -> list[Network]:
        gadget_width = int(min(200 + 500 * self.effort, 3000))
        shop = Workshop(
            self.instance, self.ansatz, ending, self.chip, self.hazards, self.graph, gadget_width, origin
        )
        terms = len(self.instance.edges) * (shop.terms.variants[0] >= 0).sum()
        budget = self.effort * min(_WORK * max(terms, _FEWEST_TERMS) ** 0.5, _MOST_WORK)
        stage = "Routing" if ending == "start" else "Routing the later layers"
        attempts = race_networks(
            shop, budget, derive_seed(self.seed, ending), lambda share: progress(stage, int(100 * share), 100)
        )
        distinct = {
            a.price: a.network
            for a in attempts
            if a.price <= attempts[0].price + (_FINALIST_SLACK - 1) * abs(attempts[0].price)
        }
        return list(distinct.values())[:_FINALISTS]
