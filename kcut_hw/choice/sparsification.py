"""Edges to keep and a placement, from one annealing of an estimate of the whole graph's lead on a noisy device.

At p=1 an edge of weight w is cut more often than at random by about

    d = response(gamma * w) * (D_u + D_v) / 2 * S_u * S_v.

D is the product of the dephasing by a vertex's other edges, and S the chance that no error strikes its gates, which
grow with the distances that its edges span. Two kept edges at one vertex make their far ends alike by about
`d1 * d2 * k / (k - 1)`, which costs if the whole graph joins those. With more than two colours, keeping that third edge
undoes most of it. More layers dephase less. The estimate only proposes, and predictions decide.
"""

import math
from typing import NamedTuple

import networkx as nx
import numpy as np

from kcut_hw.ansatz.instance import Instance
from kcut_hw.arrays import Floats, Ints
from kcut_hw.errors import InputError
from kcut_hw.system.kernels import entry_kernel, inner_kernel
from kcut_hw.system.kernels.internals import by_reference
from kcut_hw.transpile.router.beam.pool import scramble

# In the gates of an edge between neighbouring sites: the least for any edge, and one to the fixed vertex.
_NEAREST, _PULL_SPAN, _SPAN_POWER = 0.85, 0.15, 1.05
_PULL_STRENGTH, _NEAR_SITES, _MOST_CANDIDATES = 1.2, 6, 900
# In the gain of a typical edge.
_HOT, _COLD, _PHASES = 0.2, 0.008, 8
# A circuit that fills the chip must take its worst couplers too.
_FULLEST = 0.85


class Thinning(NamedTuple):
    """`exposure` is the mean of the gates at a kept edge's two ends, in those of a plain edge."""

    kept: tuple[tuple[str, str], ...]
    exposure: float


class _State(NamedTuple):
    """The last vertex is the fixed one, on a site of its own. A vertex that has no site is on -1.

    Attributes:
        numbers: for each edge, its weight, response and dephasing.
        kept: a row for now, and one from before the move.
        sums: for each vertex, D, its gates and S.
        counts, others, leads: each vertex's kept edges, with their far ends and their d. The last entry of
            `others` is free for `_trade`.
        settings: the errors per unit of gates, k / (k - 1), the edges to keep or -1, the price of missing that, and
            what is left of the cost of a triangle that is kept whole.
        links: the edge between two vertices, or -1.
    """

    ends: Ints
    numbers: Floats
    weights: Floats
    spans: Floats
    near: Ints
    sites: Ints
    residents: Ints
    kept: Ints
    sums: Floats
    counts: Ints
    others: Ints
    leads: Floats
    settings: Floats
    links: Ints


def list_spans(usable: nx.Graph, size: int, count: int) -> Floats:
    """Cut the middle of the chip into up to `count` sites of `size` qubits, and give the gates between each two."""
    distance = nx.floyd_warshall_numpy(graph := nx.convert_node_labels_to_integers(usable, ordering="sorted"))
    middle = graph.subgraph(
        np.argsort(distance[distance.sum(axis=1).argmin()], kind="stable")[: size * count].tolist()
    )
    walk = list(nx.dfs_preorder_nodes(middle, min(middle, key=middle.degree)))
    sites = np.array(walk[: len(walk) // size * size]).reshape(-1, size)
    return np.asarray(
        np.maximum(distance[sites[:, None, :, None], sites[:, None]].mean(axis=(2, 3)) / size, _NEAREST)
        ** _SPAN_POWER
    )


def thin_graph(
    instance: Instance,
    k: int,
    spans: Floats,
    noise: float,
    layers: int,
    count: int | None,
    work: float,
    seed: int,
) -> Thinning:
    """Keep `count` edges, or as many as pay when each unit of gates brings `noise` errors.

    Raises:
        InputError: if the vertices of so many edges do not fit.
    """
    if count is None and instance.order > len(spans):
        spans = spans[: (most := max(int(_FULLEST * len(spans)), 2)), :most]
    vertices, state = _start(instance, spans, count)
    heaviest = np.sort(np.abs(state.numbers[0]))[::-1][: count or len(spans) // 2 + 1]
    typical, gamma = float(heaviest.mean()) / k / 2, 1 / float(np.sqrt((heaviest**2).mean()))
    state.settings[:] = noise, k / (k - 1), count or -1, 0, 1 / (k - 1) ** 2
    dephasing = 2 / k / layers ** (0.6 if k == 2 else 1.7)
    steps = int(work / (60 + len(state.ends) + 6 * len(vertices)) / _PHASES) + 1

    def rate(gamma: float) -> float:
        turns, skew = np.clip(gamma * state.numbers[0], -2.6, 2.6), 0.7 * (1 - 2 / k)
        state.numbers[1] = (np.sin(turns) + skew * (1 - np.cos(turns))) / (k * math.hypot(1, skew))
        state.numbers[2] = np.maximum(1 - dephasing * (1 - np.cos(turns)), 0.05)
        return _anneal(state, 0.0, 0.0, 0, 0)

    heats = typical * np.geomspace(_HOT, _COLD, _PHASES + 1)
    for phase in range(_PHASES):
        rate(gamma)
        state.settings[3] = typical * 0.3 * 1.6**phase if count else 0
        _anneal(state, heats[phase], heats[phase + 1], steps, seed * 2**30 + phase * steps)
        gamma = max((gamma, 0.8 * gamma, 0.92 * gamma, 1.1 * gamma), key=rate)
    state.settings[3] = 0
    rate(gamma)
    _reach_count(state, count or max(int(state.kept[0].sum()), 1))
    names, kept = (
        [*(instance.names[v] for v in vertices), instance.fixed or ""],
        state.ends[state.kept[0] == 1],
    )
    exposure = np.average(
        state.sums[1][kept].sum(axis=1), weights=(state.numbers[0][state.kept[0] == 1] / typical) ** 2 + 1e-9
    )
    return Thinning(tuple((names[u], names[v]) for u, v in kept.tolist()), float(exposure))


def _start(instance: Instance, spans: Floats, count: int | None) -> tuple[Ints, _State]:
    vertices = _gather_vertices(instance, 3 * len(spans) // 2)
    order, room, number = len(vertices), len(spans), np.full(instance.order, -1)
    number[vertices] = np.arange(order)
    inside, weights = (number[instance.edges] >= 0).all(axis=1), np.zeros((order + 1, order + 1))
    weights[*number[instance.edges[inside]].T], weights[:order, order] = (
        instance.weights[inside],
        instance.local_fields[vertices],
    )
    weights = (weights + weights.T) / np.abs(weights).max()
    ends = np.argwhere(np.triu(weights))
    ends = ends[np.random.default_rng(0).permutation(len(ends))]
    ends = np.ascontiguousarray(
        ends[np.argsort(-np.abs(weights[*ends.T]), kind="stable")[: max(_MOST_CANDIDATES, 2 * (count or 0))]]
    )
    sites = np.append(np.where(np.arange(order) < room, np.arange(order), -1), room)
    residents = np.where(np.arange(room) < order, np.arange(room), -1)
    near = np.ascontiguousarray(np.argsort(spans + 99 * np.eye(room), axis=1, kind="stable")[:, :_NEAR_SITES])
    links = np.full(weights.shape, -1)
    links[*ends.T] = links[*ends.T[::-1]] = np.arange(len(ends))
    return vertices, _State(
        ends, np.tile(weights[*ends.T], (3, 1)), weights, np.pad(spans, (0, 1), constant_values=_PULL_SPAN), near,
        sites, residents, np.zeros((2, len(ends)), np.int64), np.zeros((3, order + 1)), np.zeros(order + 1, np.int64),
        np.zeros(weights.shape, np.int64), np.zeros(weights.shape), np.zeros(5), links,
    )  # fmt: skip


def _gather_vertices(instance: Instance, most: int) -> Ints:
    """Grow a set of vertices with heavy edges, among themselves above all."""
    starts, heads, weights = instance.adjacency
    squares, pulls = (
        np.square(each / np.abs([*weights, *instance.local_fields]).max())
        for each in (weights, instance.local_fields)
    )
    scores, chosen = np.zeros(instance.order), []
    np.maximum.at(scores, heads, squares / 2)
    scores += pulls
    for _ in range(min(most, instance.order)):
        chosen.append(v := int(scores.argmax()))
        scores[heads[starts[v] : starts[v + 1]]] += squares[starts[v] : starts[v + 1]]
        scores[v] = -np.inf
    return np.array(chosen)


def _reach_count(state: _State, count: int) -> None:
    """Add or drop the edges that cost least, and leave the sums up to date."""
    kept = state.kept[0]

    def rate(edge: int) -> float:
        kept[edge] ^= 1
        value = _anneal(state, 0.0, 0.0, 0, 0)
        kept[edge] ^= 1
        return value

    while missing := count - int(kept.sum()):
        options = np.flatnonzero((kept == (missing < 0)) & (state.sites[state.ends] >= 0).all(axis=1))
        if len(options) < missing:
            raise InputError(
                f"No {count:,} edges were found whose vertices fit on the device. Keep a smaller share."
            )
        kept[sorted(options.tolist(), key=rate)[-max(abs(missing) // 4, 1) :]] ^= 1
    _anneal(state, 0.0, 0.0, 0, 0)


@entry_kernel
def _anneal(whole: _State, hot: float, cold: float, steps: int, seed: int) -> float:
    state = by_reference(whole)
    ends, kept, sites = state.ends, state.kept, state.sites
    value, fixed = _evaluate(state), len(sites) - 1
    for step in range(steps):
        draw = scramble(scramble(seed + step))
        edge, kind, side = (draw & 0xFFFFF) % len(ends), draw >> 20 & 7, draw >> 23 & 1
        mover, anchor, home, goal = ends[edge, side], ends[edge, 1 - side], -1, -1
        for each in range(len(ends)):
            kept[1, each] = kept[0, each]
        if kind < 3 or mover == fixed:
            kept[0, edge] ^= 1
            kept[0, (draw >> 24 & 0xFFFFF) % len(ends)] ^= kind == 0
        else:
            home, goal = sites[mover], (draw >> 24 & 0xFFFF) % len(state.near)
            if anchor != fixed and sites[anchor] >= 0 and (draw >> 40 & 7):
                goal = state.near[
                    sites[anchor], min(draw >> 43 & 255, draw >> 51 & 255) * state.near.shape[1] >> 8
                ]
            _trade(state, mover, goal)
            _rewire(state, mover, state.residents[home] if home >= 0 else mover, draw, kind)
            kept[0, edge] |= kind < 7
        for each in range(len(ends)):
            kept[0, each] &= (sites[ends[each, 0]] >= 0) & (sites[ends[each, 1]] >= 0)
        trial, heat = _evaluate(state), hot + (cold - hot) * step / steps
        if trial - value >= heat * math.log(((scramble(draw) & 0xFFFFFF) + 1) / 2**24):
            value = trial
            continue
        for each in range(len(ends)):
            kept[0, each] = kept[1, each]
        if goal >= 0:
            _undo(state, mover, home, goal)
    return value


@inner_kernel
def _trade(state: _State, mover: int, goal: int) -> None:
    """Put a vertex on a site. The one that was there goes where the mover was, and is noted for `_undo`."""
    home, other = state.sites[mover], state.residents[goal]
    state.others[-1, -1] = other
    if other >= 0:
        state.sites[other] = home
    if home >= 0:
        state.residents[home] = other
    state.sites[mover], state.residents[goal] = goal, mover


@inner_kernel
def _undo(state: _State, mover: int, home: int, goal: int) -> None:
    other = state.others[-1, -1]
    state.residents[goal] = other
    if other >= 0:
        state.sites[other] = goal
    if home >= 0:
        state.residents[home] = mover
    state.sites[mover] = home


@inner_kernel
def _rewire(state: _State, one: int, other: int, draw: int, kind: int) -> None:
    """Let two vertices that have moved drop most of their long edges, and take up some short ones."""
    for edge in range(len(state.ends) if kind < 6 else 0):
        u, v = state.ends[edge, 0], state.ends[edge, 1]
        if (u - one) * (v - one) * (u - other) * (v - other) == 0 and v < len(state.sites) - 1:
            span, chance = state.spans[state.sites[u], state.sites[v]], scramble(draw + edge) >> 8 & 7
            if span > 1.6 + 0.5 * (kind == 5) and chance:
                state.kept[0, edge] = 0
            elif span < 1.3 and chance < 6 * abs(state.numbers[0, edge]):
                state.kept[0, edge] = 1


@inner_kernel
def _evaluate(state: _State) -> float:
    ends, numbers, sums, counts, fixed = (
        state.ends,
        state.numbers,
        state.sums,
        state.counts,
        len(state.sites) - 1,
    )
    total, count = 0.0, 0
    for v in range(fixed + 1):
        sums[0, v], sums[1, v], counts[v] = 1.0, 0.0, 0
    for edge in range(len(ends)):
        for side in range(2 * state.kept[0, edge]):
            sums[0, ends[edge, side]] *= numbers[2, edge]
            sums[1, ends[edge, side]] += (
                state.spans[state.sites[ends[edge, 0]], state.sites[ends[edge, 1]]] / 2
            )
    sums[1, fixed] = 0
    for v in range(fixed + 1):
        sums[2, v] = 1 / (1 + state.settings[0] * sums[1, v] * (1 + state.settings[0] * sums[1, v] / 2))
    for edge in range(len(ends)):
        if state.kept[0, edge]:
            u, v = ends[edge, 0], ends[edge, 1]
            coherence = _PULL_STRENGTH * sums[0, u] if v == fixed else (sums[0, u] + sums[0, v]) / 2
            lead = numbers[1, edge] * coherence / numbers[2, edge] * sums[2, u] * sums[2, v]
            total, count = total + numbers[0, edge] * lead, count + 1
            for side in range(2):
                own, far = ends[edge, side], ends[edge, 1 - side]
                for slot in range(counts[own]):
                    other = state.others[own, slot]
                    third = state.links[far, other]
                    left = state.settings[4] if third >= 0 and state.kept[0, third] else 1.0
                    total -= (
                        left * state.settings[1] * state.weights[far, other] * lead * state.leads[own, slot]
                    )
                state.others[own, counts[own]], state.leads[own, counts[own]] = far, lead / sums[2, own]
                counts[own] += 1
    return float(total - state.settings[3] * abs(count - state.settings[2]))
