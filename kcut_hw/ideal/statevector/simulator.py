"""Choose the cheapest exact simulation of a graph at a given depth, before any of it is run."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import count
from math import fsum, inf

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance, make_instance
from kcut_hw.arrays import Floats
from kcut_hw.ideal.limits import Cost, Limits
from kcut_hw.ideal.palette import make_palette
from kcut_hw.ideal.statevector.evolution import Space, Tick, differentiate, evolve
from kcut_hw.ideal.statevector.histogram import HistogramSpace, estimate_histogram
from kcut_hw.ideal.statevector.levels import LevelSpace, estimate_levels
from kcut_hw.ideal.statevector.partitions import PartitionSpace, estimate_partitions
from kcut_hw.ideal.statevector.pieces import Piece, light_cones, split_components, whole_piece
from kcut_hw.ideal.statevector.site import make_site
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress, silent
from kcut_hw.system.machine import require_memory

# Steps of Python to trace one edge of a light cone.
_TRACING_WORK = 5e3


@dataclass(frozen=True)
class Method:
    """A way to simulate one piece: the cost of an evaluation, and the work to build its space first."""

    name: str
    cost: Cost
    building: float
    build: Callable[[], Space]

    @property
    def total(self) -> Cost:
        return Cost(self.cost.memory, self.cost.work + self.building)


# A method, and the factor on its piece's value.
Term = tuple[Method, float]


class Simulator:
    """The mean cut as a weighted sum over pieces. Only one piece is in memory at a time."""

    def __init__(self, terms: list[Term], *, cones: bool, offset: float = 0.0) -> None:
        self._terms, self._offset = terms, offset
        self._only_space: Space | None = None
        names = " and ".join(sorted({method.name for method, _ in terms}))
        self.method = f"light cones, by {names}" if cones else names
        self.first_cost = _add_costs(method.total for method, _ in terms)
        self.gradient_memory = 2 * self.first_cost.memory
        # A lone space is built once and kept.
        self.cost = terms[0][0].cost if len(terms) == 1 else self.first_cost

    def evaluate(self, angles: Floats, progress: Progress = silent) -> float:
        require_memory(self.first_cost.memory, "The noiseless simulation")
        tick = _count_layers(progress, len(self._terms) * angles.shape[1])

        def measure(space: Space) -> float:
            return space.measure(evolve(space, angles, tick))

        return self._offset + fsum(factor * measure(self._space(method)) for method, factor in self._terms)

    def differentiate(self, angles: Floats, progress: Progress = silent) -> tuple[float, Floats]:
        """Give the mean cut and its gradient. This takes twice the memory."""
        require_memory(self.gradient_memory, "Training")
        tick = _count_layers(progress, 2 * len(self._terms) * angles.shape[1])
        total, gradient = self._offset, np.zeros_like(angles)
        for method, factor in self._terms:
            value, slopes = differentiate(self._space(method), angles, tick)
            total, gradient = total + factor * value, gradient + factor * slopes
        return total, gradient

    def _space(self, method: Method) -> Space:
        if len(self._terms) > 1:
            return method.build()
        self._only_space = self._only_space or method.build()
        return self._only_space


def plan_simulation(graph: Graph, ansatz: Ansatz, layers: int, limits: Limits) -> Simulator | str:
    """Give a simulator within the limits, or the reason against one."""
    factors: dict[Piece, float] = defaultdict(float)
    any_cones, instance = False, make_instance(graph, ansatz)
    for part in split_components(instance) if ansatz.mixer.per_vertex and not instance.whole else [instance]:
        whole = whole_piece(part, layers)
        cost = choose_method(whole, ansatz, limits).total
        rival = cost.work if limits.allow(cost) else inf
        cones = _plan_cones(part, ansatz, layers, limits, rival) if ansatz.mixer.per_vertex else None
        if cones is None and not limits.allow(cost):
            also = ", and the edges' light cones are too large as well" if ansatz.mixer.per_vertex else ""
            return f"the state of {part.order} vertices would need {limits.explain(cost)}{also}"
        any_cones |= cones is not None
        for piece, factor in (cones or {whole: 1.0}).items():
            factors[piece] += factor
    terms = [(choose_method(piece, ansatz, limits), factor) for piece, factor in factors.items()]
    simulator = Simulator(terms, cones=any_cones, offset=instance.random_cut)
    if not limits.allow(simulator.first_cost):
        return f"the graph's components together would need {limits.explain(simulator.first_cost)}"
    return simulator


def choose_method(piece: Piece, ansatz: Ansatz, limits: Limits) -> Method:
    """Give the representation that suits the mixer, whether or not it is within the limits."""
    if site := make_site(ansatz):
        single = limits.single_precision and estimate_levels(site, piece).memory > limits.memory
        name = "state vector on levels" + (" in single precision" if single else "")
        cost = estimate_levels(site, piece, single=single)
        return Method(name, cost, 0.0, partial(LevelSpace, site, piece, single=single))
    palette = make_palette(ansatz)
    if ansatz.mixer.per_vertex:
        cost, building = estimate_partitions(palette, piece)
        return Method(
            "state vector on set partitions", cost, building, partial(PartitionSpace, palette, piece)
        )
    cost, building = estimate_histogram(palette, piece)
    return Method("histogram of cut values", cost, building, partial(HistogramSpace, palette, piece))


def _plan_cones(
    part: Instance, ansatz: Ansatz, layers: int, limits: Limits, rival: float
) -> dict[Piece, float] | None:
    """Give each distinct cone with its edges' weight; None once they break a limit or cost `rival` steps."""
    factors: dict[Piece, float] = {}
    work = 0.0
    for cone, weight in light_cones(part, layers):
        work += _TRACING_WORK * len(cone.edges)
        if cone not in factors:
            cost = choose_method(cone, ansatz, limits).total
            work += cost.work
            if not limits.allow(cost):
                return None
        if work >= rival or work > limits.work:
            return None
        factors[cone] = factors.get(cone, 0.0) + weight
    return factors


def _add_costs(costs: Iterable[Cost]) -> Cost:
    listed = list(costs)
    return Cost(max(cost.memory for cost in listed), sum(cost.work for cost in listed))


def _count_layers(progress: Progress, total: int) -> Tick:
    done = count(1)
    return lambda: progress("Simulating the ideal circuit", next(done), total)
