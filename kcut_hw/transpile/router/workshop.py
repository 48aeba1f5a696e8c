"""All that the attempts at one routing share, and the attempts themselves: to place, and to search."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import networkx as nx
import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.arrays import Ints
from kcut_hw.circuits.gates import count_two_qubit
from kcut_hw.transpile.instance import Instance
from kcut_hw.transpile.router.hopping import GadgetShelf, hop_network
from kcut_hw.transpile.router.local import coupling_of, gather_wires, local_mixer, move_wires
from kcut_hw.transpile.router.network import Network, measure_network
from kcut_hw.transpile.router.parity import search_parities
from kcut_hw.transpile.router.placement import place_bits
from kcut_hw.transpile.router.styles import (
    CLOSED_STYLES,
    OPEN_STYLES,
    HopStyle,
    ParityStyle,
    Style,
    hop_tactics,
    parity_tactics,
)
from kcut_hw.transpile.router.tables import Chip
from kcut_hw.transpile.router.tasks import list_tasks
from kcut_hw.transpile.router.terms import Ending, bind_vertex, list_terms

Spend = Callable[[float], None]
# A layer of gates counts as this many gates for each logical bit, which waits through it.
_DEPTH_PRICE = 0.02
K = dict(site=0.3, ptie=1.0)


@dataclass(frozen=True, eq=False)
class Attempt:
    """A finished network. `price` counts its gates, their errors, its depth and its mixers, in typical gates."""

    network: Network
    style: Style
    price: float
    ends: Ints | None = None


class Workshop:
    """`graph` has the chip's wires as its nodes. Its methods may run on several threads at once."""

    def __init__(
        self,
        instance: Instance,
        ansatz: Ansatz,
        ending: Ending,
        chip: Chip,
        graph: nx.Graph,
        gadget_width: int,
    ) -> None:
        self.ansatz, self.chip, self.graph, self.gadget_width = ansatz, chip, graph, gadget_width
        self.vertices, self.bits = instance.order, instance.order * ansatz.encoding.qubits
        self.degrees = np.bincount(instance.edges.ravel(), minlength=instance.order)
        self.terms = list_terms(instance, ansatz, ending)
        self.placing_terms = list_terms(instance, ansatz, "mixer")
        self.tasks = list_tasks(instance, ansatz, ending)
        self.per_thread = threading.local()
        self.mixer_price = cache(self._mixer_price)
        binding = bind_vertex(ansatz, ending)
        styles = CLOSED_STYLES if binding.bits else OPEN_STYLES
        self.styles = [style for style in styles if self.tasks or isinstance(style, ParityStyle)]

    def place(
        self, rng: np.random.Generator, sweeps: int, spend: Spend, start: Ints | None = None
    ) -> tuple[Ints, float]:
        """Anneal a placement around a random wire, or reheat `start` under slightly different weights."""
        terms = self.placing_terms
        weight = np.full(len(terms.goal), (terms.variants[0] >= 0).sum() / terms.per_edge)
        if start is None:
            heat = 0.6
            start = np.argsort(self.chip.distance[rng.integers(len(self.chip.keys))], kind="stable")[
                : self.bits
            ]
        else:
            heat = rng.uniform(0.05, 0.3)
            weight *= rng.lognormal(0, 0.3, len(weight))[terms.edge]
        weight[terms.first_tie :] = K["ptie"] * terms.connected
        chip = self.chip._replace(site_cost=K["site"] * self.chip.site_cost)
        concavity, seed = rng.uniform(*K.get("cc", (0.4, 0.8))), int(rng.integers(2**62))
        return place_bits(
            chip,
            terms._replace(weight=weight),
            start,
            concavity=concavity,
            heat=heat,
            sweeps=sweeps,
            seed=seed,
            spend=spend,
        )

    def search(
        self, origin: Ints, style: Style, width: int, rng: np.random.Generator, spend: Spend,
        *, prefix: Ints | None = None, most_gates: float = np.inf,
    ) -> Attempt | None:  # fmt: skip
        """Search once. Only a parity search takes a `prefix`, and only it can fail."""
        salt, ends = int(rng.integers(2**40)), None
        network: Network | None
        if isinstance(style, HopStyle):
            assert self.tasks is not None
            if not hasattr(self.per_thread, "shelf"):
                self.per_thread.shelf = GadgetShelf(self.tasks, self.gadget_width)
            tasks, hopping = hop_tactics(style, self.tasks, self.degrees, self.bits, salt)
            network, ends = hop_network(
                self.chip, tasks, hopping, self.per_thread.shelf, origin, self.vertices, width, spend=spend
            )
        else:
            terms, tactics = parity_tactics(style, self.chip, self.terms, self.degrees, self.bits, salt)
            network = search_parities(
                self.chip, terms, tactics, origin, width, prefix=prefix, most_gates=most_gates, spend=spend
            )
        return None if network is None else Attempt(network, style, self._price(network), ends)

    def there_and_back(self, origin: Ints, rng: np.random.Generator, spend: Spend) -> Attempt:
        """Give a network that cannot fail: show every term with no thought of the end, then undo it all."""
        style = OPEN_STYLES[-1]
        assert isinstance(style, ParityStyle)
        count = self.terms.first_tie
        untied = self.terms._replace(ties_each=0, bits=self.terms.bits[:count], goal=self.terms.goal[:count])
        terms, tactics = parity_tactics(
            style, self.chip, untied, self.degrees, self.bits, int(rng.integers(2**40))
        )
        there = search_parities(self.chip, terms, tactics, origin, 1, spend=spend)
        assert there is not None
        back = there.moves[there.moves[:, 2] < 0][::-1]
        network = Network(origin, np.concatenate([there.moves, back]), there.closed_at)
        return Attempt(network, style, self._price(network))

    def _price(self, network: Network) -> float:
        gates, depth = measure_network(network, self.chip)
        sites = network.origin.reshape(self.vertices, -1).tolist()
        return (
            gates + _DEPTH_PRICE * self.bits * depth + sum(self.mixer_price(tuple(wires)) for wires in sites)
        )

    def _mixer_price(self, wires: tuple[int, ...]) -> int:
        if not bind_vertex(self.ansatz, "mixer").connected:
            return 0
        swaps = gather_wires(self.graph, wires)
        holds, coupling = (
            tuple(1 << bit for bit in range(len(wires))),
            coupling_of(self.graph, move_wires(wires, swaps)),
        )
        return 3 * len(swaps) + count_two_qubit(local_mixer(self.ansatz, holds, coupling, last=True))
