"""Tilings: ways to cut a part of the chip into registers between which additions are cheap."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from kcut_hw.arrays import Bools, Floats, Ints
from kcut_hw.transpile.router.model.chip import Chip, cheapest_ways
from kcut_hw.transpile.router.registers.bases import Pairs, typical_addition

# A chip with more tiles than this is so densely coupled that it has no need of registers.
_MOST_TILES = 2000
# What a growing tiling weighs beside the price of its links: a random number, a tile's errors, and its couplers to
# unused wires, which are fewest where it leaves no holes. They were set by trial.
_RANDOM_WEIGHT = 0.15
_SITE_WEIGHT = 0.8
_RIM_WEIGHT = 0.3


@dataclass(frozen=True, eq=False)
class Tiles:
    """Every set of connected wires of `chip` that could be a register.

    Attributes:
        wires: a row for each tile. Its last wire is coupled to all the others.
        index: the row of each set of wires.
        price: of an addition between two tiles. It is infinite if they overlap or do not touch.
        overlaps: whether two tiles share a wire.
        rim: for each tile and each wire outside it, the couplers between them.
        site_cost: the sum over each tile's wires.
    """

    chip: Chip
    wires: Ints
    index: dict[frozenset[int], int]
    price: Floats
    overlaps: Bools
    rim: Floats
    site_cost: Floats

    def ways(self, tiling: list[int]) -> Floats:
        """Give the price of the cheapest chain of additions between each two tiles of a tiling."""
        return cheapest_ways(self.price[np.ix_(tiling, tiling)])

    def rate(self, tiling: list[int]) -> float:
        """Give the mean price of the way between two tiles of a tiling, and of a tile's errors."""
        return float(self.ways(tiling).mean() + _SITE_WEIGHT * self.site_cost[tiling].mean())


def list_couplers(chip: Chip, first: Ints, second: Ints) -> Pairs:
    """Give the positions in `first` and `second` of the wires that are coupled."""
    return tuple((a, b) for a, b in np.argwhere(chip.distance[first[:, None], second] == 1).tolist())


def list_tiles(chip: Chip, size: int) -> Tiles | None:
    """Give the tiles of 2 or 3 wires, or None if there are none or too many."""
    coupled = chip.distance == 1
    stars = {
        frozenset((*rest, hub)): (*rest, hub)
        for hub in range(chip.size)
        for rest in combinations(np.flatnonzero(coupled[hub]).tolist(), size - 1)
    }
    if not 0 < len(stars) <= _MOST_TILES:
        return None
    wires = np.array([*stars.values()])
    members = np.eye(chip.size)[wires].sum(axis=1)
    overlaps = members @ members.T > 0
    rim = members @ coupled * (1 - members)

    # Pairs of tiles that touch come in few shapes, and each shape is priced once.
    are_linked = (rim @ members.T > 0) & ~overlaps
    pairs = wires[np.argwhere(are_linked)]
    both = pairs.reshape(-1, 2 * size)
    couplers = coupled[both[:, :, None], both[:, None]].reshape(-1, 4 * size**2)
    shapes = couplers @ (1 << np.arange(4 * size**2))
    _, samples, shape_of = np.unique(shapes, return_index=True, return_inverse=True)
    typical = [
        typical_addition(
            size, list_couplers(chip, a, a), list_couplers(chip, b, b), list_couplers(chip, a, b)
        )
        for a, b in pairs[samples]
    ]
    price = np.full(overlaps.shape, np.inf)
    price[are_linked] = np.array(typical)[shape_of]
    index = {star: tile for tile, star in enumerate(stars)}
    return Tiles(chip, wires, index, price, overlaps, rim, chip.site_cost[wires].sum(axis=1))


def grow_tiling(tiles: Tiles, first: int, count: int, rng: np.random.Generator) -> list[int] | None:
    """Give `count` tiles: the `first`, and then always the one that is nearest to all. Give None if too few fit."""
    chosen = [first]
    distance = np.zeros((count, count))
    is_blocked = tiles.overlaps[first].copy()
    cheapest_link = tiles.price[first]
    unused = np.ones(tiles.rim.shape[1])
    # Sparse graphs want a round tiling, and dense ones do as well on a line of the cheapest links.
    roundness = rng.random()
    for known in range(1, count):
        options = np.flatnonzero(~is_blocked & (cheapest_link < np.inf))
        if not len(options):
            return None
        unused[tiles.wires[chosen]] = 0
        between = distance[:known, :known]
        ways = (tiles.price[options[:, None], chosen, None] + between).min(axis=1)
        score = (1 - roundness) * cheapest_link[options] + roundness * ways.mean(axis=1)
        score += _SITE_WEIGHT * tiles.site_cost[options] + _RIM_WEIGHT * (tiles.rim[options] @ unused)
        score -= _RANDOM_WEIGHT * cheapest_link[options].min() * rng.gumbel(size=len(options))
        best = score.argmin()
        tile = int(options[best])
        chosen.append(tile)
        is_blocked |= tiles.overlaps[tile]
        cheapest_link = np.minimum(cheapest_link, tiles.price[tile])
        between[:] = np.minimum(between, ways[best, :, None] + ways[best])
        distance[known, :known] = distance[:known, known] = ways[best]
    return chosen
