"""The cheapest way to lay a graph on the chip with each edge on a coupler, or else short.

The first is a subgraph monomorphism of least cost. A beam search adds node after node, each next to one that is placed.
These beams are NumPy arrays with a row for each state.
"""

import heapq
from typing import NamedTuple

import networkx as nx
import numpy as np
import rustworkx

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.transpile.router.model.chip import list_columns

# These were set by trial. `scripts/benchmark_routing.py --fitting` shows their effect.
# A node tries the first few free wires among those nearest to a placed neighbour.
_CHOICES, _NEAREST = 5, 40
# VF2++ gives up after so many steps.
_MOST_CALLS = 2_000_000
# `cover_couplers` goes over the wires so many times. A later pass fills those that were reached from an empty side.
_PASSES = 3
# What it counts against a node for each edge beyond its wire's couplers, which can never be covered.
_STRANDED = 0.3


class Pattern(NamedTuple):
    """A graph to embed, whose nodes i and j are linked where the symmetric `weights[i, j]` is above 0.

    An embedding f costs the sum of `weights[i, j] * rates[f(i), f(j)]` over edges, and of `sites[i, f(i)]` over nodes.
    An infinite rate rules a pair of wires out.
    """

    weights: Floats
    sites: Floats
    rates: Floats

    def cost(self, wires: Ints) -> float:
        """Give the cost of putting node i on `wires[i]`."""
        first, second = np.nonzero(np.triu(self.weights))
        on_edges = self.weights[first, second] * self.rates[wires[first], wires[second]]
        return float(on_edges.sum() + self.sites[np.arange(len(wires)), wires].sum())


def embed_pattern(
    pattern: Pattern, width: int, *, known: Ints | None = None, root: int | None = None
) -> Ints | None:
    """Give the wire of each node, or None if a beam of `width` states finds no embedding.

    An embedding that is `known` stays in row 0 of the beam, so the result is never dearer. The first node is `root`.
    """
    weights, sites, rates = pattern
    count, size = sites.shape
    degrees = np.isfinite(rates).sum(axis=1)
    near = np.argsort(rates, axis=1, kind="stable")[:, : min(degrees.max(), _NEAREST)]
    # A row of near wires is filled up with the wire itself, which is never free when it is looked at.
    near = np.where(np.arange(near.shape[1]) < degrees[:, None], near, np.arange(size)[:, None])

    wires = np.zeros((1, count), np.int16)
    is_free = np.ones((1, size), bool)
    costs = np.zeros(1)
    is_placed = np.zeros(count, bool)
    for node in _order_nodes(weights, root):
        anchors = np.flatnonzero(weights[node] * is_placed)
        if len(anchors):
            options = near[wires[:, np.argmax(weights[node] * is_placed)]]
            is_open = np.take_along_axis(is_free, options, axis=1)
            is_open &= is_open.cumsum(axis=1) <= _CHOICES
        else:
            options = np.broadcast_to(np.arange(size), is_free.shape)
            is_open = is_free.copy()
        if known is not None:
            is_open[0] |= options[0] == known[node]

        parents = np.nonzero(is_open)[0]
        goals = options[is_open]
        totals = costs[parents] + sites[node, goals]
        for anchor in anchors:
            totals += weights[node, anchor] * rates[wires[parents, anchor], goals]
        if degrees.max() <= _CHOICES:
            # On a sparse chip, a node needs a free neighbour for each of its own that is still to come.
            room = (is_free[parents[:, None], near[goals]] & (near[goals] != goals[:, None])).sum(axis=1)
            totals[room < np.count_nonzero(weights[node, ~is_placed])] = np.inf

        ranks = (
            totals if known is None else np.where((parents == 0) & (goals == known[node]), -np.inf, totals)
        )
        kept = np.argsort(ranks, kind="stable")[: min(width, np.isfinite(totals).sum())]
        if not len(kept):
            return known
        costs = totals[kept]
        wires = wires[parents[kept]]
        wires[:, node] = goals[kept]
        is_free = is_free[parents[kept]]
        is_free[np.arange(len(kept)), goals[kept]] = False
        is_placed[node] = True
    return np.asarray(wires[costs.argmin()], np.int64)


def _order_nodes(weights: Floats, root: int | None) -> list[int]:
    """Grow from the root or the heaviest node. One that closes a cycle rules out most, so it goes next."""
    heaviest_first = np.argsort(-weights.sum(axis=1), kind="stable").tolist()
    is_leaf = (np.count_nonzero(weights, axis=1) <= 1).tolist()
    placed_beside = [0] * len(weights)
    order: dict[int, None] = {}
    for first in heaviest_first if root is None else [root, *heaviest_first]:
        queue = [(0, False, 0, first)]
        while queue:
            *_, node = heapq.heappop(queue)
            if node in order:
                continue
            order[node] = None
            for other in np.flatnonzero(weights[node]).tolist():
                placed_beside[other] += 1
                heapq.heappush(queue, (-placed_beside[other], is_leaf[other], len(order), other))
    return list(order)


def cover_couplers(linked: Bools, coupled: Bools, centre: int, width: int) -> Ints:
    """Give the wire of each node, or -1, such that many edges lie on couplers. The others may be of any length.

    This beam goes wire by wire, outwards from `centre`. Each takes a node that is linked to those on the wires next
    to it, or none. A stray edge misleads a search that goes node by node, and this one merely leaves it out.
    """
    count = len(linked)
    # The node -1 stands for none. It is linked to nothing and is never free.
    links = np.pad(linked, (0, 1))
    near = list_columns(links)
    # The beam begins with each node on the centre.
    nodes = np.full((count, len(coupled)), -1, np.int16)
    nodes[:, centre] = np.arange(count)
    is_free = np.pad(~np.eye(count, dtype=bool), ((0, 0), (0, 1)))
    covered = np.zeros(count)
    for wire in [*nx.bfs_tree(nx.from_numpy_array(coupled), centre)] * _PASSES:
        beside = nodes[:, coupled[wire]]
        options = near[beside].reshape(len(nodes), -1)
        is_repeat = np.tril(options[:, :, None] == options[:, None], -1).any(axis=2)
        is_open = np.take_along_axis(is_free, options, axis=1) & ~is_repeat & (nodes[:, wire, None] < 0)
        if not is_open.any():
            continue
        parents = np.nonzero(is_open)[0]
        chosen = options[is_open]
        stranded = np.maximum(links[chosen].sum(axis=1) - coupled[wire].sum(), 0)
        gains = links[chosen[:, None], beside[parents]].sum(axis=1) - _STRANDED * stranded

        # Each state may also stay as it is.
        totals = np.append(covered[parents] + gains, covered)
        kept = np.argsort(-totals, kind="stable")[:width]
        parents = np.append(parents, np.arange(len(nodes)))[kept]
        chosen = np.append(chosen, nodes[:, wire])[kept]
        covered = totals[kept]
        nodes = nodes[parents]
        nodes[:, wire] = chosen
        is_free = is_free[parents]
        is_free[np.arange(len(kept)), chosen] = False
    wires = np.full(count + 1, -1)
    wires[nodes[0]] = np.arange(len(coupled))
    return wires[:count]


def find_any_embedding(linked: Bools, coupled: Bools) -> Ints | None:
    """Backtrack by VF2++ (Jüttner and Madarasi, 2018), which finds long paths where a beam walls itself in."""
    chip = rustworkx.PyGraph.from_adjacency_matrix(coupled.astype(float))
    graph = rustworkx.PyGraph.from_adjacency_matrix(linked.astype(float))
    for nodes in rustworkx.vf2_mapping(
        chip, graph, subgraph=True, induced=False, id_order=False, call_limit=_MOST_CALLS
    ):
        return np.array(sorted(nodes, key=nodes.__getitem__))
    return None
