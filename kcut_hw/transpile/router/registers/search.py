"""The register search: route whole vertices as if each were one bit, and then lift the result."""

from dataclasses import dataclass, replace

import numpy as np

from kcut_hw.ansatz.ansatz import make_ansatz
from kcut_hw.transpile.router.beam.query import Found, Query, Spend
from kcut_hw.transpile.router.model.spec import NetworkSpec
from kcut_hw.transpile.router.parity.heuristic import ParityHeuristic
from kcut_hw.transpile.router.parity.search import ParitySearch
from kcut_hw.transpile.router.registers.bases import SIZES
from kcut_hw.transpile.router.registers.coarse import Registers, find_registers, make_registers
from kcut_hw.transpile.router.registers.lift import lift_network, list_sum_masks
from kcut_hw.transpile.router.registers.tiling import Tiles, grow_tiling, list_tiles

# The work of adding one tile to a tiling, as the searches count it.
_WORK_PER_TILE = 5000
_TILINGS_TRIED = 3
# The lift gains little from a wide beam.
_WIDEST_LIFT = 200


@dataclass(frozen=True)
class RegisterHeuristic(ParityHeuristic):
    """The heuristic of a parity search among registers."""


class RegisterSearch:
    """The register search for one spec. `coarse` is the parity search for the same graph with one bit a vertex."""

    def __init__(self, spec: NetworkSpec, tiles: Tiles) -> None:
        self.spec, self.tiles = spec, tiles
        coarse = replace(
            spec,
            instance=replace(spec.instance, local_fields=np.zeros(spec.instance.order)),
            ansatz=make_ansatz(2),
            # A single bit has ties only on its way to a mixer.
            ending="mixer" if spec.condition.bits else "start",
        )
        self.coarse = ParitySearch(coarse, coarse.terms._replace(closes_early=spec.ending == "start"))

    def grow_registers(self, rng: np.random.Generator, spend: Spend) -> Registers | None:
        """Give the best of a few random tilings, or None if none fits."""
        count = self.spec.instance.order
        spend(_WORK_PER_TILE * count * _TILINGS_TRIED)
        firsts = rng.integers(len(self.tiles.wires), size=_TILINGS_TRIED).tolist()
        grown = [tiling for first in firsts if (tiling := grow_tiling(self.tiles, first, count, rng))]
        return make_registers(self.tiles, min(grown, key=self.tiles.rate)) if grown else None

    def run(self, heuristic: RegisterHeuristic, query: Query) -> Found | None:
        """Search from the query's placement. Give None unless that lies on tiles, or if the search gives up.

        A prefix has moves between registers. Unless the spec fixes them, a vertex's bits may trade places.
        """
        registers = find_registers(self.tiles, query.origin)
        if registers is None:
            return None
        among_registers = query._replace(origin=np.arange(registers.coarse.size), most_gates=np.inf)
        coarse = self.coarse.run_on(registers.coarse, registers.span, heuristic, among_registers)
        if coarse is None:
            return None
        width = min(4 + query.width // 16, _WIDEST_LIFT)
        return lift_network(coarse, registers, self.spec, width, query.spend), coarse.moves


def prepare_registers(spec: NetworkSpec) -> RegisterSearch | None:
    """Give the register search for a spec, or None where registers cannot serve."""
    if (
        spec.vertex_size not in SIZES
        or not len(spec.instance.edges)
        or not list_sum_masks(spec.ansatz.encoding)
    ):
        return None
    tiles = list_tiles(spec.chip, spec.vertex_size)
    return RegisterSearch(spec, tiles) if tiles else None
