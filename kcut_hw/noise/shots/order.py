"""The order in which a shot is simulated, chosen to keep its state small.

A vertex joins the state only when a reading needs it, and leaves as soon as it has been read. After p layers a
reading depends on the vertices within p edges, its *light cone*, so at p=1 a sparse graph never has many in the state.
Sets of vertices are masks, with a bit for each.
"""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import reduce
from itertools import count
from operator import or_

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.circuits.gates import set_bits
from kcut_hw.noise.shots.state import JOIN, MIX, PHASE, READ, count_amplitudes

# A kind, a stage, and a vertex or the number of a pair. See `state.py`.
_Step = tuple[int, int, int]

# These two only limit the time of planning: the random orders that are tried, and the steps of one light cone.
_TRIES = 48
_LONGEST_CONE = 200
# Rough nanoseconds of one core: for each amplitude, by the kind of step, and for any step.
# `scripts/benchmark_noise.py load` holds all such estimates against the clock.
_PER_AMPLITUDE = np.array([0.5, 0.7, 2.5, 2.5])
_PER_STEP = 200


@dataclass(frozen=True)
class Load:
    """What one shot takes: nanoseconds of one core on average, and the most amplitudes at once."""

    work: float
    amplitudes: float


def plan_steps(order: int, pairs: Ints, layers: int) -> Ints:
    """Give the steps of a shot of `order` vertices, in which vertex v is read into slot v.

    The state shrinks as soon as it can, and all else that can be done is done before it grows.
    """
    needs = _list_needs(order, pairs, layers)
    cones: dict[_Step, int] = {}
    for step, earlier in needs.items():
        cones[step] = reduce(or_, map(cones.__getitem__, earlier)) if earlier else 1 << step[2]
    readings = [(READ, layers, v) for v in range(order)]

    done: dict[_Step, None] = {}
    joined = 0
    for vertex in order_joins([cones[step] for step in readings]):
        done |= {step: None for step in needs if not cones[step] & ~joined}
        done[JOIN, 0, vertex] = None
        joined |= 1 << vertex
        while readable := [step for step in readings if step not in done and not cones[step] & ~joined]:
            shortest = min((_find_missing([step], needs, done) for step in readable), key=len)
            done |= shortest
    return np.array([(*step, step[2]) for step in done], np.int64)


def plan_cone_steps(order: int, pairs: Ints, layers: int, edges: Ints) -> Ints | None:
    """Give steps that sample each edge's light cone by itself, or None if the cones are plainly too large.

    The ends of edge e are read into the slots 2e and 2e + 1. An end that is `order` stands for a fixed vertex. Any
    other vertex is read into a later slot, and so leaves the state, as soon as the cone has no more use for it.
    """
    needs = _list_needs(order, pairs, layers)
    ends_of = pairs.tolist()
    later_slots = count(edges.size)
    rows: list[tuple[int, ...]] = []
    for edge, ends in enumerate(edges.tolist()):
        steps = _find_missing([(READ, layers, v) for v in ends if v < order], needs, ())
        if sum(kind != JOIN for kind, _, _ in steps) > _LONGEST_CONE:
            return None
        last_use = {v: step for step in steps if step[0] == PHASE for v in ends_of[step[2]] if v not in ends}
        for step in steps:
            kind, stage, index = step
            rows.append((*step, 2 * edge + ends.index(index) if kind == READ else 0))
            if kind == PHASE:
                rows += [
                    (READ, stage + 1, v, next(later_slots)) for v in ends_of[index] if last_use.get(v) == step
                ]
    return np.array(rows, np.int64)


def order_joins(cones: list[int]) -> list[int]:
    """Give a good order in which to join, where reading v needs all that are in `cones[v]`."""
    rng = np.random.default_rng(0)
    _, joins = min(_join_greedily(cones, rng.permutation(len(cones)).tolist()) for _ in range(_TRIES))
    return joins


def measure_load(steps: Ints, dims: Ints) -> Load:
    """Size up `steps` from a few shots, in which vertex v has `dims[shot, v]` places."""
    sizes, peaks = zip(*(count_amplitudes(steps, row) for row in dims), strict=True)
    work = _PER_STEP + _PER_AMPLITUDE[steps[:, 0]] * np.mean(sizes, axis=0)
    return Load(float(work.sum()), max(peaks))


def _list_needs(order: int, pairs: Ints, layers: int) -> dict[_Step, list[_Step]]:
    """Give all steps in the circuit's order, each with the steps that it follows directly."""
    latest = [(JOIN, 0, v) for v in range(order)]
    needs: dict[_Step, list[_Step]] = {step: [] for step in latest}
    for stage in range(layers):
        phases: list[list[_Step]] = [[] for _ in latest]
        for number, pair in enumerate(pairs.tolist()):
            needs[PHASE, stage, number] = [latest[v] for v in pair]
            for v in pair:
                phases[v].append((PHASE, stage, number))
        for v, previous in enumerate(latest):
            latest[v] = (MIX if stage + 1 < layers else READ), stage + 1, v
            needs[latest[v]] = [*phases[v], previous]
    return needs


def _find_missing(
    wanted: Iterable[_Step], needs: dict[_Step, list[_Step]], done: Container[_Step]
) -> dict[_Step, None]:
    """Give the wanted steps, each after all that it needs, as an ordered set. What is `done` is left out."""
    missing: dict[_Step, None] = {}

    def visit(steps: Iterable[_Step]) -> None:
        for step in steps:
            if step not in done and step not in missing:
                visit(needs[step])
                missing[step] = None

    visit(wanted)
    return missing


def _join_greedily(cones: list[int], unread: list[int]) -> tuple[int, list[int]]:
    """Read next whichever vertex needs the fewest new ones. Give a price, and the order in which they join."""
    joins: list[int] = []
    joined = price = 0
    for read in range(len(cones)):
        # Among equals, a vertex that is already in the state goes first.
        costs = [2 * (cones[v] & ~joined).bit_count() - (joined >> v & 1) for v in unread]
        # A first vertex at random gives the tries their variety.
        vertex = unread.pop(costs.index(min(costs)) if read else 0)
        joins += set_bits(cones[vertex] & ~joined)
        joined |= cones[vertex]
        price += 4 ** (len(joins) - read)
    return price, joins
