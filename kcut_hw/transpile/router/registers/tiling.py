"""Tilings: ways to cut a part of the chip into registers between which additions are cheap."""

from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.transpile.router.model.chip import Chip, cheapest_ways
from kcut_hw.transpile.router.registers.bases import Pairs, typical_addition

_MOST_TILES = 2000
# What a growing tiling weighs beside the price of its links: chance, a tile's errors, and its couplers to
# unused wires, which are fewest where it leaves no holes.
_CHANCE = 0.15
_SITE_WEIGHT = 0.8
_RIM_WEIGHT = 0.3


@dataclass(frozen=True, eq=False)
class Tiles:
    """Every set of connected wires that could be a register.

    Attributes:
        wires: a row for each tile, sorted by how many of the others a wire is coupled to.
        price: of an addition between two tiles. It is infinite if they overlap or do not touch.
        rim: for each tile and wire, the couplers between them.
    """

    wires: Ints
    index: dict[frozenset[int], int]
    price: Floats
    overlaps: Bools
    rim: Floats
    site_cost: Floats


def list_couplers(chip: Chip, first: Ints, second: Ints) -> Pairs:
    """Give the positions in `first` and `second` of the wires that are coupled."""
    return tuple((a, b) for a, b in np.argwhere(chip.distance[first[:, None], second] == 1).tolist())


def list_tiles(chip: Chip, size: int) -> Tiles | None:
    """Give None for a chip so densely coupled that it has no need of registers. `size` is 2 or 3."""
    around = [[other for other in row if other >= 0] for row in chip.neighbours.tolist()]
    # The hub of a tile comes last.
    stars = ((*rest, hub) for hub, others in enumerate(around) for rest in combinations(others, size - 1))
    rows = {frozenset(star): star for star in stars}
    if not 0 < len(rows) <= _MOST_TILES:
        return None
    wires, coupled = np.array([*rows.values()]), chip.distance == 1
    members = np.eye(len(coupled))[wires].sum(axis=1)
    overlaps, rim = members @ members.T > 0, members @ coupled * (1 - members)
    first, second = np.nonzero((rim @ members.T > 0) & ~overlaps)
    both = np.hstack([wires[first], wires[second]])
    shapes = coupled[both[:, :, None], both[:, None, :]].reshape(len(both), 4 * size**2) @ (
        1 << np.arange(4 * size**2)
    )
    _, samples, shape_of = np.unique(shapes, return_index=True, return_inverse=True)
    couplers = partial(list_couplers, chip)
    pairs = [(wires[first[sample]], wires[second[sample]]) for sample in samples]
    typical = [typical_addition(size, couplers(a, a), couplers(b, b), couplers(a, b)) for a, b in pairs]
    price = np.full(overlaps.shape, np.inf)
    price[first, second] = np.array(typical)[shape_of]
    return Tiles(
        wires,
        {key: tile for tile, key in enumerate(rows)},
        price,
        overlaps,
        rim,
        chip.site_cost[wires].sum(axis=1),
    )


def grow_tiling(tiles: Tiles, kept: list[int], count: int, rng: np.random.Generator) -> list[int] | None:
    """Add to the connected tiles `kept`, one by one, the tile that is nearest to all. Give None if none fits."""
    chosen, distance = list(kept), np.zeros((count, count))
    distance[: len(kept), : len(kept)] = cheapest_ways(tiles.price[np.ix_(kept, kept)])
    blocked, touch = tiles.overlaps[kept].any(axis=0), tiles.price[kept].min(axis=0)
    unused = np.ones(tiles.rim.shape[1])
    unused[tiles.wires[kept]] = 0
    # Sparse graphs want a round tiling, and dense ones do as well on a line of the cheapest links.
    roundness = rng.random()
    for known in range(len(kept), count):
        options = np.flatnonzero(~blocked & (touch < np.inf))
        if not len(options):
            return None
        ways = (tiles.price[options[:, None], chosen][:, :, None] + distance[:known, :known]).min(axis=1)
        score = (1 - roundness) * touch[options] + roundness * ways.mean(axis=1)
        score += _SITE_WEIGHT * tiles.site_cost[options] + _RIM_WEIGHT * (tiles.rim[options] @ unused)
        pick = int(np.argmin(score - _CHANCE * touch[options].min() * rng.gumbel(size=len(options))))
        tile, way = int(options[pick]), ways[pick]
        distance[:known, :known] = np.minimum(distance[:known, :known], way[:, None] + way)
        distance[known, :known] = distance[:known, known] = way
        chosen.append(tile)
        blocked, touch = blocked | tiles.overlaps[tile], np.minimum(touch, tiles.price[tile])
        unused[tiles.wires[tile]] = 0
    return chosen


def trim_tiling(tiles: Tiles, tiling: list[int], count: int, rng: np.random.Generator) -> list[int]:
    """Keep the `count` tiles that are nearest to a random one, so that they stay connected."""
    distance = cheapest_ways(tiles.price[np.ix_(tiling, tiling)])[rng.integers(len(tiling))]
    return [tiling[index] for index in np.argsort(distance, kind="stable")[:count]]


def mean_way(tiles: Tiles, tiling: list[int]) -> float:
    """Give the mean price of the way between two tiles, and of a tile's errors."""
    ways = cheapest_ways(tiles.price[np.ix_(tiling, tiling)])
    return float(ways.mean() + _SITE_WEIGHT * tiles.site_cost[tiling].mean())
