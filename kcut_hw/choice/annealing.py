"""Simulated annealing of kept edges and a placement, on an estimate of the whole graph's lead on a noisy device.

At p=1 a kept edge uv of weight w is cut more often than at random by about

    d = response(gamma * w) * (D_u + D_v) / 2 * S_u * S_v.

A vertex's coherence D is the product of the dephasings by its other edges. Its survival S is the probability that no
error strikes its gates, which grow with the spans of its edges. Two kept edges at one vertex make their far ends alike
by about `d1 * d2 * k / (k - 1)`, which costs if the whole graph joins those. With more than two colours, keeping that
third edge undoes most of it. The estimate only proposes, and predictions decide.
"""

import math
from typing import NamedTuple

from kcut_hw.arrays import Floats, Ints
from kcut_hw.system.kernels import entry_kernel, inner_kernel
from kcut_hw.system.kernels.intrinsics import by_reference
from kcut_hw.transpile.router.beam.pool import scramble

# In place of a site, a vertex or an edge.
NOWHERE = -1

# All of these are set by trial.
# The lead of an edge to the fixed vertex, over that of one between two free vertices.
_LOCAL_FIELD_GAIN = 1.2
# The moves, numbered 0 to 7 and equally likely. The first three toggle an edge, and the very first a second one too.
# The others move one end of an edge to another site, keep the edge, and rewire, but for these exceptions.
_FIRST_RELOCATION = 3
_REWIRE_GENTLY = 5
_NO_REWIRING = 6
_ONLY_RELOCATE = 7
# The spans of the edges that rewiring takes up, that it drops, and that it drops if it is gentle.
_SHORT = 1.3
_LONG = 1.6
_VERY_LONG = 2.1


class AnnealingState(NamedTuple):
    """All that the annealing reads and writes. The last vertex is the fixed one, on a site of its own."""

    k: int
    noise: float  # The errors for each span.
    wanted: int  # The number of edges to keep, or 0 for any.
    # The graph and the chip.
    ends: Ints  # Of each edge, the heaviest first. The higher vertex comes second.
    weights: Floats
    weight_between: Floats
    edge_between: Ints
    spans: Floats  # Between each two sites.
    near_sites: Ints  # For each site, the nearest first.
    # For each edge, at the present gamma.
    responses: Floats
    dephasings: Floats
    # What is searched for.
    site_of: Ints
    vertex_on: Ints
    kept: Ints  # 1 or 0 for each edge.
    kept_before: Ints  # As it was before the move.
    # For each vertex, as `_estimate` leaves them.
    coherences: Floats
    exposures: Floats  # Half the spans of its kept edges.
    survivals: Floats
    degrees: Ints
    neighbours: Ints  # The far end of each of its kept edges.
    leads: Floats  # The d of each of those, without its own survival.
    # What the estimate loses for each edge more or fewer than `wanted`.
    penalty: float = 0.0


@entry_kernel
def anneal(whole: AnnealingState, hot: float, cold: float, steps: int, seed: int) -> float:
    """Take so many Metropolis steps while the temperature falls from `hot` to `cold`, and give the last estimate."""
    state = by_reference(whole)
    lead = _estimate(state)
    for step in range(steps):
        # All choices of a step are read from different bits of one random number.
        draw = scramble(scramble(seed + step))
        edge = _bits(draw, 0, 20) % len(state.ends)
        move = _bits(draw, 20, 3)
        side = _bits(draw, 23, 1)
        mover = state.ends[edge, side]
        home = state.site_of[mover]
        relocates = move >= _FIRST_RELOCATION and not _is_fixed(state, mover)

        _copy(state.kept, state.kept_before)
        if relocates:
            goal = _pick_site(state, state.ends[edge, 1 - side], draw)
            evicted = state.vertex_on[goal]
            _put(state, evicted, home)
            _put(state, mover, goal)
            if move < _NO_REWIRING:
                _rewire(state, mover, evicted, _VERY_LONG if move == _REWIRE_GENTLY else _LONG, draw)
            state.kept[edge] |= move != _ONLY_RELOCATE
        else:
            state.kept[edge] ^= 1
            state.kept[_bits(draw, 24, 20) % len(state.ends)] ^= move == 0
        _drop_unplaced(state)

        trial = _estimate(state)
        temperature = hot + (cold - hot) * step / steps
        uniform = (_bits(scramble(draw), 0, 24) + 1) / 2**24
        if trial - lead >= temperature * math.log(uniform):
            lead = trial
            continue
        _copy(state.kept_before, state.kept)
        if relocates:
            _put(state, evicted, goal)
            _put(state, mover, home)
    return lead


@inner_kernel
def _bits(number: int, first: int, count: int) -> int:
    return number >> first & (1 << count) - 1


@inner_kernel
def _copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner_kernel
def _is_fixed(state: AnnealingState, vertex: int) -> bool:
    return vertex == len(state.site_of) - 1


@inner_kernel
def _pick_site(state: AnnealingState, neighbour: int, draw: int) -> int:
    """Give a site near `neighbour` if it has one, but one time in eight any site."""
    site = state.site_of[neighbour]
    if site == NOWHERE or _is_fixed(state, neighbour) or _bits(draw, 40, 3) == 0:
        return _bits(draw, 24, 16) % len(state.vertex_on)
    # The lesser of two draws favours the nearest.
    rank = min(_bits(draw, 43, 8), _bits(draw, 51, 8)) * state.near_sites.shape[1] // 256
    return int(state.near_sites[site, rank])


@inner_kernel
def _put(state: AnnealingState, vertex: int, site: int) -> None:
    """Put a vertex on a site. Either may be NOWHERE, which takes the other out of use."""
    if vertex != NOWHERE:
        state.site_of[vertex] = site
    if site != NOWHERE:
        state.vertex_on[site] = vertex


@inner_kernel
def _rewire(state: AnnealingState, one: int, other: int, longest: float, draw: int) -> None:
    """Let two vertices that have moved drop most of their long edges, and take up short ones by their weight."""
    for edge in range(len(state.ends)):
        u, v = state.ends[edge, 0], state.ends[edge, 1]
        if (u in (one, other) or v in (one, other)) and not _is_fixed(state, v):
            span = state.spans[state.site_of[u], state.site_of[v]]
            die = _bits(scramble(draw + edge), 8, 3)
            if span > longest and die:
                state.kept[edge] = 0
            elif span < _SHORT and die < 6 * abs(state.weights[edge]):
                state.kept[edge] = 1


@inner_kernel
def _drop_unplaced(state: AnnealingState) -> None:
    for edge in range(len(state.ends)):
        state.kept[edge] &= (
            min(state.site_of[state.ends[edge, 0]], state.site_of[state.ends[edge, 1]]) != NOWHERE
        )


@inner_kernel
def _estimate(state: AnnealingState) -> float:
    """Give the estimate of the lead, less the penalty."""
    _sum_at_vertices(state)
    total = 0.0
    count = 0
    for edge in range(len(state.ends)):
        if state.kept[edge]:
            u, v = state.ends[edge, 0], state.ends[edge, 1]
            if _is_fixed(state, v):
                coherence = _LOCAL_FIELD_GAIN * state.coherences[u]
            else:
                coherence = (state.coherences[u] + state.coherences[v]) / 2
            # An edge does not dephase itself.
            lead = state.responses[edge] * coherence / state.dephasings[edge]
            lead *= state.survivals[u] * state.survivals[v]
            total += lead * (state.weights[edge] - _attach(state, u, v, lead) - _attach(state, v, u, lead))
            count += 1
    return total - state.penalty * abs(count - state.wanted)


@inner_kernel
def _sum_at_vertices(state: AnnealingState) -> None:
    """Work out each vertex's coherence, exposure and survival, and clear its list of edges."""
    for vertex in range(len(state.site_of)):
        state.coherences[vertex] = 1
        state.exposures[vertex] = state.degrees[vertex] = 0
    for edge in range(len(state.ends)):
        if state.kept[edge]:
            u, v = state.ends[edge, 0], state.ends[edge, 1]
            for vertex in (u, v):
                state.coherences[vertex] *= state.dephasings[edge]
                state.exposures[vertex] += state.spans[state.site_of[u], state.site_of[v]] / 2
    # The fixed vertex has no qubits to be struck.
    state.exposures[-1] = 0
    for vertex in range(len(state.site_of)):
        errors = state.noise * state.exposures[vertex]
        # This is near exp(-errors), and quicker.
        state.survivals[vertex] = 1 / (1 + errors * (1 + errors / 2))


@inner_kernel
def _attach(state: AnnealingState, own: int, far: int, lead: float) -> float:
    """List an edge at its end `own`. Give the cut that is lost, for each unit of `lead`, with those listed before."""
    k = state.k
    degree = state.degrees[own]
    loss = 0.0
    for slot in range(degree):
        other = state.neighbours[own, slot]
        third = state.edge_between[far, other]
        remainder = 1 / (k - 1) ** 2 if third != NOWHERE and state.kept[third] else 1.0
        loss += remainder * state.weight_between[far, other] * state.leads[own, slot]
    state.neighbours[own, degree] = far
    state.leads[own, degree] = lead / state.survivals[own]
    state.degrees[own] += 1
    return loss * k / (k - 1)
