"""A placement seen from afar: each vertex's wires are one register, and registers are coupled where wires are."""

from dataclasses import dataclass

import numpy as np

from kcut_hw.arrays import Ints, Shorts
from kcut_hw.transpile.router.model.chip import Chip, cheapest_ways, make_chip
from kcut_hw.transpile.router.registers.bases import Pairs
from kcut_hw.transpile.router.registers.tiling import Tiles, list_couplers


@dataclass(frozen=True, eq=False)
class Registers:
    """Register r is the tile `wires[r]` of the chip `fine`. It is the wire r of the chip `coarse`.

    `span` has the price of the cheapest way between two registers, in thirds of a typical addition.
    """

    wires: Ints
    fine: Chip
    coarse: Chip
    span: Shorts

    def couplers(self, source: int, sink: int) -> Pairs:
        """Give the positions in two registers of the wires that are coupled."""
        return list_couplers(self.fine, self.wires[source], self.wires[sink])


def make_registers(tiles: Tiles, tiling: list[int]) -> Registers | None:
    """Give the registers on these tiles, or None unless they are connected."""
    count = len(tiling)
    if np.isinf(tiles.ways(tiling)).any():
        return None
    price = tiles.price[np.ix_(tiling, tiling)]
    # The unit is a typical addition, and most take one of a register's two cheapest links.
    cheapest = np.sort(price, axis=1)[:, :2]
    price /= cheapest[cheapest < np.inf].mean()
    coarse = make_chip(
        price < np.inf, price - 1, np.zeros(price.shape, bool), np.zeros(count), tiles.chip.keys[:count]
    )
    span = cheapest_ways(np.maximum(np.round(3 * price), 2)).astype(np.int16)
    return Registers(tiles.wires[tiling], tiles.chip, coarse, span)


def find_registers(tiles: Tiles, origin: Ints) -> Registers | None:
    """Give register v to vertex v. Give None unless each vertex lies on a tile, with no spare wire between them."""
    sites = origin.reshape(-1, tiles.wires.shape[1]).tolist()
    tiling = [tiles.index.get(frozenset(site), -1) for site in sites]
    return None if -1 in tiling else make_registers(tiles, tiling)
