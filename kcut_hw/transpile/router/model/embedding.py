"""The cheapest way to lay a graph on the chip with each edge on a coupler or else short.

The first is a subgraph monomorphism of least cost. A beam search adds node after node, each next to one that is placed.
"""

import heapq
from typing import NamedTuple

import networkx as nx
import numpy as np
import rustworkx

from kcut_hw.arrays import Bools, Floats, Ints

# A node tries the first few free wires among those nearest to a placed neighbour.
_CHOICES, _NEAREST = 5, 40
_MOST_CALLS = 2_000_000
# A later pass fills the wires that the first reached from an empty side.
_PASSES, _STRANDED = 3, 0.3


class Pattern(NamedTuple):
    """Nodes i and j are linked where `weights[i, j]` is above 0. It is symmetric.

    An embedding f costs the sum of `weights[i, j] * rates[f(i), f(j)]` over edges, and of `sites[i, f(i)]` over nodes.
    """

    weights: Floats
    sites: Floats

    def cost(self, wires: Ints, rates: Floats) -> float:
        ends = np.nonzero(np.triu(self.weights))
        on_edges = (self.weights[ends] * rates[wires[ends[0]], wires[ends[1]]]).sum()
        return float(on_edges + self.sites[np.arange(len(wires)), wires].sum())


def embed_pattern(
    pattern: Pattern, rates: Floats, width: int, *, known: Ints | None = None, root: int | None = None
) -> Ints | None:
    """Give the wire of each node, or None if a beam of `width` finds none. An infinite rate rules a pair out.

    An embedding that is `known` stays in the beam, so the result is never dearer. The first node is `root`.
    """
    count, size = pattern.sites.shape
    degrees = np.isfinite(rates).sum(axis=1)
    # A row of near wires is filled up with the wire itself, which is never free when it is looked at.
    near = np.argsort(rates, axis=1, kind="stable")[:, : min(degrees.max(), _NEAREST)]
    near = np.where(np.arange(near.shape[1]) < degrees[:, None], near, np.arange(size)[:, None])
    wires, free, costs = np.zeros((1, count), np.int16), np.ones((1, size), bool), np.zeros(1)
    is_placed, is_strict = np.zeros(count, bool), degrees.max() <= _CHOICES
    for node in _order_nodes(pattern.weights, root):
        linked = pattern.weights[node] > 0
        anchors = np.flatnonzero(linked & is_placed)
        if len(anchors):
            options = near[wires[:, anchors[pattern.weights[node, anchors].argmax()]]]
            is_open = np.take_along_axis(free, options, axis=1)
            is_open &= is_open.cumsum(axis=1) <= _CHOICES
        else:
            options, is_open = np.broadcast_to(np.arange(size), free.shape), free.copy()
        if known is not None:
            # The known embedding is always in row 0.
            is_open[0] |= options[0] == known[node]
        rows, columns = np.nonzero(is_open)
        goals = options[rows, columns]
        totals = costs[rows] + pattern.sites[node, goals]
        for anchor in anchors:
            totals += pattern.weights[node, anchor] * rates[wires[rows, anchor], goals]
        if is_strict:
            room = (free[rows[:, None], near[goals]] & (near[goals] != goals[:, None])).sum(axis=1)
            totals[room < (linked & ~is_placed).sum()] = np.inf
        ranks = totals if known is None else np.where((rows == 0) & (goals == known[node]), -np.inf, totals)
        kept = np.argsort(ranks, kind="stable")[: min(width, np.isfinite(totals).sum())]
        if not len(kept):
            return known
        wires, free, costs = wires[rows[kept]], free[rows[kept]], totals[kept]
        wires[:, node], free[np.arange(len(kept)), goals[kept]], is_placed[node] = goals[kept], False, True
    return np.asarray(wires[costs.argmin()], np.int64)


def cover_couplers(linked: Bools, coupled: Bools, centre: int, width: int) -> Ints:
    """Give the wire of each node, or -1, such that many edges lie on couplers. The others may be of any length.

    This beam goes wire by wire, outwards from `centre`. Each takes a node that is linked to those on the wires next
    to it, or none. A stray edge misleads a search that goes node by node, and this one merely leaves it out.
    """
    count, chip = len(linked), nx.from_numpy_array(coupled)
    # A node's row is filled up with `count`, which stands for none. It is linked to nothing and is never free.
    links = np.pad(linked, (0, 1))
    near = np.where(np.sort(~links, axis=1), count, np.argsort(~links, axis=1, kind="stable"))
    near = near[:, : linked.sum(axis=1).max()]
    nodes, free = np.full((count, len(coupled)), count, np.int16), ~np.eye(count, count + 1, dtype=bool)
    nodes[:, centre], free[:, count], covered = np.arange(count), False, np.zeros(count)
    for wire in [*nx.bfs_tree(chip, centre)] * _PASSES:
        beside = nodes[:, coupled[wire]]
        options = near[beside].reshape(len(nodes), -1)
        repeated = np.tril(options[:, :, None] == options[:, None], -1).any(axis=2)
        is_open = np.take_along_axis(free, options, axis=1) & ~repeated & (nodes[:, wire, None] == count)
        rows, columns = np.nonzero(is_open)
        if not len(rows):
            continue
        chosen = options[rows, columns]
        gains = links[chosen[:, None], beside[rows]].sum(axis=1)
        # Edges beyond a wire's couplers can never be covered.
        gains = gains - _STRANDED * np.maximum(links[chosen].sum(axis=1) - coupled[wire].sum(), 0)
        rows, chosen = np.append(rows, np.arange(len(nodes))), np.append(chosen, nodes[:, wire])
        totals = covered[rows] + np.pad(gains, (0, len(nodes)))
        kept = np.argsort(-totals, kind="stable")[:width]
        nodes, free, covered = nodes[rows[kept]], free[rows[kept]], totals[kept]
        nodes[:, wire], free[np.arange(len(kept)), chosen[kept]] = chosen[kept], False
    wires = np.full(count + 1, -1)
    wires[nodes[0]] = np.arange(len(coupled))
    return wires[:count]


def find_any_embedding(linked: Bools, coupled: Bools) -> Ints | None:
    """Backtrack by VF2++ (Jüttner and Madarasi, 2018), which finds long paths where a beam walls itself in."""
    chip, graph = (
        rustworkx.PyGraph.from_adjacency_matrix(matrix.astype(np.float64)) for matrix in (coupled, linked)
    )
    found = rustworkx.vf2_mapping(
        chip, graph, subgraph=True, induced=False, id_order=False, call_limit=_MOST_CALLS
    )
    nodes = dict(next(found, {}).items())
    return np.array(sorted(nodes, key=nodes.__getitem__)) if nodes else None


def _order_nodes(weights: Floats, root: int | None) -> list[int]:
    """Grow from the root or the heaviest node. One that closes a cycle rules out most, so it goes next."""
    linked, order = weights > 0, dict[int, None]()
    placed_beside, is_leaf = np.zeros(len(weights), int), linked.sum(axis=1) <= 1
    for first in [root] * (root is not None) + np.argsort(-weights.sum(axis=1), kind="stable").tolist():
        queue = [(0, False, 0, first)]
        while queue:
            if (node := heapq.heappop(queue)[-1]) not in order:
                order[node] = None
                for other in np.flatnonzero(linked[node]).tolist():
                    placed_beside[other] += 1
                    heapq.heappush(
                        queue, (-int(placed_beside[other]), bool(is_leaf[other]), len(order), other)
                    )
    return list(order)
