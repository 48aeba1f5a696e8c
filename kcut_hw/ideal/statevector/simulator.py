"""Choose the cheapest exact simulation of a graph at a given depth, before any of it is run."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import count
from math import fsum

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance, make_instance
from kcut_hw.arrays import Complexes, Floats
from kcut_hw.ideal.limits import Demand, Limits
from kcut_hw.ideal.palette import make_palette
from kcut_hw.ideal.statevector.dense import DenseSpace, estimate_dense
from kcut_hw.ideal.statevector.evolution import StateSpace, Tick, evolve, run_backwards
from kcut_hw.ideal.statevector.histogram import HistogramSpace, estimate_histogram
from kcut_hw.ideal.statevector.levels import LevelSpace, estimate_levels
from kcut_hw.ideal.statevector.partitions import PartitionSpace, estimate_partitions
from kcut_hw.ideal.statevector.pieces import Piece, light_cones, split_components, whole_piece
from kcut_hw.ideal.statevector.vertex import model_vertex
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress, silent
from kcut_hw.system.machine import require_memory

# Steps of Python to trace one edge of a light cone.
_TRACING_WORK = 5e3


@dataclass(frozen=True)
class Representation:
    """A space for one piece that is not built yet, with the demand of an evaluation and the work of building it."""

    name: str
    build: Callable[[], StateSpace]
    demand: Demand
    building: float = 0.0

    @property
    def first_demand(self) -> Demand:
        """The demand of building the space and evaluating once."""
        return Demand(self.demand.memory, self.demand.work + self.building)


class StateSimulator:
    """The mean cut as `offset` plus a weighted sum over pieces. Only one piece is in memory at a time.

    Attributes:
        method: how it simulates, in a few words.
        first_demand: that of the first evaluation.
        demand: that of each later one. It is less only for a lone piece, whose space is kept.
    """

    def __init__(
        self, terms: list[tuple[Representation, float]], *, has_cones: bool = False, offset: float = 0.0
    ) -> None:
        self._terms = terms
        self._offset = offset
        names = " and ".join(sorted({representation.name for representation, _ in terms}))
        self.method = f"light cones, by {names}" if has_cones else names
        memories, works = zip(*(representation.first_demand for representation, _ in terms), strict=True)
        self.first_demand = Demand(max(memories), sum(works))
        self.demand = terms[0][0].demand if len(terms) == 1 else self.first_demand

    def evaluate(self, angles: Floats, progress: Progress = silent) -> float:
        """Give the value at these angles."""
        require_memory(self.demand.memory, "The noiseless simulation")
        tick = _count_layers(progress, len(self._terms) * angles.shape[1])

        def evaluate_piece(space: StateSpace) -> float:
            return self._measure(space, evolve(space, angles, tick))

        return self._offset + fsum(weight * evaluate_piece(self._build(each)) for each, weight in self._terms)

    def differentiate(self, angles: Floats, progress: Progress = silent) -> tuple[float, Floats]:
        """Give the value and its gradient. This takes twice the memory."""
        require_memory(2 * self.demand.memory, "Training")
        tick = _count_layers(progress, 2 * len(self._terms) * angles.shape[1])
        value = self._offset
        gradient = np.zeros_like(angles)
        for representation, weight in self._terms:
            space = self._build(representation)
            state = evolve(space, angles, tick)
            value += weight * self._measure(space, state)
            gradient += weight * run_backwards(space, angles, state, self._observe(space, state), tick)
            # The next piece needs the room.
            del space, state
        return value, gradient

    def _measure(self, space: StateSpace, state: Complexes) -> float:
        """Give the mean of the observable. This and `_observe` are all that another observable must replace."""
        return space.measure(state)

    def _observe(self, space: StateSpace, state: Complexes) -> Complexes:
        return space.observe(state)

    def _build(self, representation: Representation) -> StateSpace:
        return self._only_space if len(self._terms) == 1 else representation.build()

    @cached_property
    def _only_space(self) -> StateSpace:
        return self._terms[0][0].build()


def plan_simulation(graph: Graph, ansatz: Ansatz, layers: int, limits: Limits) -> StateSimulator:
    """Give a simulator that takes each component whole or by light cones, whichever is less work.

    Raises:
        BeyondLimitsError: if neither fits the limits.
    """
    instance = make_instance(graph, ansatz)
    is_local = ansatz.mixer.per_vertex
    weights = defaultdict[Piece, float](float)
    has_cones = False
    # Dropped edges may join the components of those that are kept.
    for part in split_components(instance) if is_local and instance.scored is instance else [instance]:
        whole = whole_piece(part, layers)
        demand = choose_representation(whole, ansatz, limits).first_demand
        most_work = demand.work if limits.allow(demand) else limits.work
        cones = _plan_cones(part, ansatz, layers, limits, most_work) if is_local else {}
        if cones:
            has_cones = True
        else:
            remark = ", and the edges' light cones are too large as well" if is_local else ""
            limits.require(demand, f"the state of {part.order} vertices", remark)
        for piece, weight in (cones or {whole: 1.0}).items():
            weights[piece] += weight
    terms = [(choose_representation(piece, ansatz, limits), weight) for piece, weight in weights.items()]
    simulator = StateSimulator(terms, has_cones=has_cones, offset=instance.random_cut)
    limits.require(simulator.first_demand, "the graph's components together")
    return simulator


def choose_representation(piece: Piece, ansatz: Ansatz, limits: Limits) -> Representation:
    """Give the representation that suits the mixer, whether or not it is within the limits."""
    if vertex := model_vertex(ansatz):
        is_single = limits.single_precision and estimate_levels(vertex, piece, False).memory > limits.memory
        name = "state vector on levels" + (" in single precision" if is_single else "")
        if not len(vertex.pairs):
            build = partial(DenseSpace, ansatz, vertex, piece, is_single)
            return Representation(name, build, estimate_dense(vertex, piece, is_single))
        return Representation(
            name, partial(LevelSpace, vertex, piece, is_single), estimate_levels(vertex, piece, is_single)
        )
    palette = make_palette(ansatz)
    if ansatz.mixer.per_vertex:
        return Representation(
            "state vector on set partitions",
            partial(PartitionSpace, palette, piece),
            *estimate_partitions(palette, piece),
        )
    return Representation(
        "histogram of cut values",
        partial(HistogramSpace, palette, piece),
        *estimate_histogram(palette, piece),
    )


def _plan_cones(
    part: Instance, ansatz: Ansatz, layers: int, limits: Limits, most_work: float
) -> dict[Piece, float]:
    """Give each distinct light cone with its edges' weight, or none at all if they break a limit or `most_work`."""
    weights = defaultdict[Piece, float](float)
    work = 0.0
    for cone, weight in light_cones(part, layers):
        work += _TRACING_WORK * len(cone.edges)
        if cone not in weights:
            demand = choose_representation(cone, ansatz, limits).first_demand
            if not limits.allow(demand):
                return {}
            work += demand.work
        if work >= most_work:
            return {}
        weights[cone] += weight
    return weights


def _count_layers(progress: Progress, total: int) -> Tick:
    done = count(1)
    return lambda: progress("Simulating the ideal circuit", next(done), total)
