"""Many candidates, ranked with no routing: by their exact noiseless lead at p=1, and a guess at the rest."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import product
from math import exp
from typing import NamedTuple

import networkx as nx
import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import count_qubits, make_instance
from kcut_hw.choice.sparsification import Thinning, list_spans, thin_graph
from kcut_hw.circuits.gates import count_two_qubit
from kcut_hw.circuits.mixer import mixer_gates
from kcut_hw.circuits.separator import edge_gates
from kcut_hw.circuits.start import start_gates
from kcut_hw.errors import InputError
from kcut_hw.ideal.limits import DEFAULT_LIMITS
from kcut_hw.ideal.one_layer.surface import plan_surface
from kcut_hw.ideal.training.miniature import natural_gamma
from kcut_hw.problem.graph import Graph, Problem
from kcut_hw.progress import Progress
from kcut_hw.system.seeds import derive_seed
from kcut_hw.system.threads import thread_count
from kcut_hw.transpile.device import Calibration

# Errors that strike an edge, for each gate at one of its ends and each unit of the median gate error.
_HARM = 2.0
# Routed over unrouted gates between neighbouring sites, for each qubit of a vertex, and what the first layer saves.
_ROUTING, _FIRST_SAVING = 0.7, 0.15
# An edge's price in noise is uncertain, so edges are picked at several.
_PRICES = (1.0, 1.7, 0.55, 2.8)
_WORK_PER_EDGE, _MOST_WORK, _PAIRS_KEPT = 1.2e6, 2e8, 2

# What edges are picked for: a price, and a number of layers.
Aim = tuple[float, int]


class Candidate(NamedTuple):
    """`estimate` is of the lead over random colouring."""

    ansatz: Ansatz
    layers: int
    estimate: float


@dataclass(frozen=True, eq=False)
class Screen:
    """A problem on the working part of a device. `count` is the number of edges to keep, or None to choose it."""

    problem: Problem
    usable: nx.Graph
    noise: Calibration
    count: int | None
    effort: float
    seed: int
    progress: Progress
    _thinnings: dict[tuple[int, bool, Aim], Thinning] = field(default_factory=dict)
    _leads: dict[Ansatz, float] = field(default_factory=dict)
    _reached: dict[Ansatz, float] = field(default_factory=dict)

    def rank(self, wholes: Sequence[Ansatz], depths: Sequence[int]) -> list[Candidate]:
        """Thin the few ansätze that look best in several ways, and give each at each depth, the best first."""
        aims = list(product(_PRICES if self.count is None else _PRICES[:2], depths[:2]))
        firsts = sorted(self._estimate(wholes, aims[:1], depths), key=lambda each: -each.estimate)
        pairs = list(dict.fromkeys((each.ansatz.encoding, each.ansatz.mixer) for each in firsts))[
            :_PAIRS_KEPT
        ]
        best = [each for each in wholes if (each.encoding, each.mixer) in pairs]
        found = {each[:2]: each for each in self._estimate(best, aims, depths)}
        return sorted(found.values(), key=lambda each: -each.estimate)

    def rank_wholes(self, wholes: Sequence[Ansatz], layers: int) -> list[Ansatz]:
        """Give those that fit with all their edges, the best first."""
        graph = self.problem.graph
        fitting = [each for each in wholes if count_qubits(graph, each) <= len(self.usable)]
        # Routing a dense graph takes about one and a half times the gates of its edges.
        exposure = 3 * len(graph.core.edges) / graph.core.order
        return sorted(
            fitting,
            key=lambda each: (
                -self._keep(each, exposure, layers) * self._lead(each) if len(fitting) > 1 else 0
            ),
        )

    def thin(self, whole: Ansatz, aim: Aim) -> Thinning:
        # Ansätze with as many qubits a vertex share their edges.
        key = (size := whole.encoding.qubits), whole.fix_vertex, aim
        if key not in self._thinnings:
            instance, (price, layers) = make_instance(self.problem.graph, whole), aim
            if len(self.usable) < 2 * size:
                raise InputError(
                    f"The device has too few working qubits for even one edge with {whole.encoding.name}."
                )
            spans = list_spans(self.usable, size, max(2 * instance.order, 8))
            work = min(_WORK_PER_EDGE * (len(instance.edges) + 2 * instance.order), _MOST_WORK)
            noise, seed = (
                price * layers * self._error * _count_gates(whole)[0],
                derive_seed(self.seed, f"thinning {aim}"),
            )
            work *= max(self.effort, 0.02) ** 0.5
            self._thinnings[key] = thin_graph(
                instance, self.problem.k, spans, noise, layers, self.count, work, seed
            )
        return self._thinnings[key]

    def apply(self, whole: Ansatz, thinning: Thinning) -> Ansatz:
        """List the kept edges as the graph does, and as None if they are all."""
        graph, kept = self.problem.graph.core, set(map(frozenset, thinning.kept))
        pairs = tuple(
            pair
            for u, v in graph.edges.tolist()
            if frozenset(pair := (graph.names[u], graph.names[v])) in kept
        )
        return replace(whole, kept_edges=pairs if len(pairs) < len(graph.edges) else None)

    def _estimate(
        self, wholes: Sequence[Ansatz], aims: Sequence[Aim], depths: Sequence[int]
    ) -> Iterable[Candidate]:
        def attempt(task: tuple[Ansatz, Aim]) -> InputError | None:
            try:
                self.thin(*task)
            except InputError as error:
                return error
            return None

        firsts = {(each.encoding.qubits, each.fix_vertex): each for each in reversed(wholes)}
        tasks, faults = list(product(firsts.values(), aims)), list[InputError | None]()
        with ThreadPoolExecutor(thread_count()) as pool:
            for fault in pool.map(attempt, tasks):
                self.progress("Choosing the edges", len(faults), len(tasks))
                faults.append(fault)
        if all(faults) and faults[-1]:
            raise faults[-1]
        for done, (whole, aim) in enumerate(product(wholes, aims)):
            self.progress("Screening the candidates", done, len(wholes) * len(aims))
            if thinning := self._thinnings.get((whole.encoding.qubits, whole.fix_vertex, aim)):
                ansatz = self.apply(whole, thinning)
                for layers in depths:
                    yield Candidate(
                        ansatz,
                        layers,
                        self._deepen(ansatz, layers) * self._keep(ansatz, thinning.exposure, layers),
                    )

    def _keep(self, ansatz: Ansatz, exposure: float, layers: int) -> float:
        edge, mixer, start = _count_gates(ansatz)
        return exp(-self._error * (edge * exposure * (layers - _FIRST_SAVING) + 2 * (layers * mixer + start)))

    def _deepen(self, ansatz: Ansatz, layers: int) -> float:
        """What the kept edges lack of being cut for certain shrinks by a power, as it does on small regular graphs."""
        graph, k, lead = self.problem.graph, self.problem.k, self._lead(ansatz)
        if layers == 1:
            return lead
        if ansatz not in self._reached:
            wanted = set(map(frozenset, ansatz.kept_edges or ()))
            is_kept = [
                not wanted or frozenset((graph.names[u], graph.names[v])) in wanted
                for u, v in graph.edges.tolist()
            ]
            alone = Problem(Graph(graph.labels, graph.edges[is_kept], graph.weights[is_kept]), k)
            most = float(np.maximum(alone.graph.weights, 0).sum()) - alone.random_cut
            self._reached[ansatz] = float(
                np.clip(_scan_lead(alone, replace(ansatz, kept_edges=None)) / most, 0.5, 1)
            )
        reached = self._reached[ansatz]
        return float(lead / reached * (1 - (1 - reached) ** layers ** (0.65 if k == 2 else 0.9)))

    def _lead(self, ansatz: Ansatz) -> float:
        if ansatz not in self._leads:
            self._leads[ansatz] = _scan_lead(self.problem, ansatz)
        return self._leads[ansatz]

    @cached_property
    def _error(self) -> float:
        places = [gates[0] for _, _, gates in self.usable.edges(data="gates")]
        return _HARM * float(
            np.median([self.noise.by_gate[gate.name, gate.qubits].error for gate in places] or [0])
        )


def _scan_lead(problem: Problem, ansatz: Ansatz) -> float:
    graph = problem.graph
    surface = plan_surface(graph, ansatz, DEFAULT_LIMITS, row_work=2e6) if ansatz.mixer.per_vertex else ""
    if isinstance(surface, str):
        return 0.0
    cuts = surface.scan(
        natural_gamma(graph.core, ansatz) * np.geomspace(0.4, 12, 36), np.linspace(-np.pi, np.pi, 181)
    )
    return max(float(cuts.max()) - problem.random_cut, 0.0)


def _count_gates(ansatz: Ansatz) -> tuple[float, int, int]:
    """Of a routed edge, a mixer and a start state."""
    return _count_pieces(replace(ansatz, fix_vertex=False, kept_edges=None))


@cache
def _count_pieces(ansatz: Ansatz) -> tuple[float, int, int]:
    mixer = count_two_qubit(mixer_gates(ansatz)) if ansatz.mixer.per_vertex else 0
    edge = max(_ROUTING * ansatz.encoding.qubits, 1) * count_two_qubit(edge_gates(ansatz.encoding))
    return (
        edge,
        mixer,
        count_two_qubit(start_gates(ansatz.encoding.start)),
    )
