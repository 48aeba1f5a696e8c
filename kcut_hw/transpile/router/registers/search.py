"""The register search: route whole vertices as if each were one bit, and then lift the result."""

from dataclasses import dataclass, replace

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz, make_ansatz
from kcut_hw.arrays import Ints
from kcut_hw.transpile.router.beam.query import Found, Query, Spend
from kcut_hw.transpile.router.model.spec import Spec
from kcut_hw.transpile.router.model.terms import Ending, end_condition, inner_masks, phase_variants
from kcut_hw.transpile.router.parity.heuristic import ParityHeuristic, make_scoring
from kcut_hw.transpile.router.parity.search import search_parities
from kcut_hw.transpile.router.registers import bases
from kcut_hw.transpile.router.registers.coarse import (
    Registers,
    find_registers,
    make_registers,
    price_first_bases,
)
from kcut_hw.transpile.router.registers.lift import Requirements, lift_network
from kcut_hw.transpile.router.registers.tiling import Tiles, grow_tiling, list_tiles, mean_way, trim_tiling

_WORK_PER_TILE = 5000
_TILINGS_TRIED = 3
_WIDEST_LIFT = 200


@dataclass(frozen=True)
class RegisterHeuristic(ParityHeuristic):
    """The heuristic of a parity search among registers."""


class RegisterSearch:
    """`coarse` is the spec with one bit a vertex."""

    def __init__(self, spec: Spec, tiles: Tiles) -> None:
        self.spec, self.chip, self.tiles = spec, spec.chip, tiles
        instance, ansatz, condition = spec.instance, spec.ansatz, end_condition(spec.ansatz, spec.ending)
        inside = (inner_masks(ansatz.encoding, pulled=bool(pull)) for pull in instance.local_fields)
        needs = [bases.pack_parities([mask for mask in masks if mask.bit_count() > 1]) for masks in inside]
        shown = bases.pack_parities(_sum_parities(ansatz))
        self.requirements = Requirements(instance.edges, shown, needs, condition)
        ending: Ending = "mixer" if condition.bits else "start"
        unpulled = replace(instance, local_fields=0 * instance.local_fields)
        self.coarse = replace(spec, instance=unpulled, ansatz=make_ansatz(2), ending=ending)
        self.terms = self.coarse.terms._replace(closes_early=spec.ending == "start")

    def choose_registers(
        self, start: Ints | None, rng: np.random.Generator, spend: Spend
    ) -> tuple[Registers | None, bool]:
        """Grow a tiling or vary that of `start`, and tell whether it is new. Give None if no tiling fits."""
        old = None if start is None else find_registers(self.chip, self.tiles, start)
        tiling = self._grow(rng, spend) if old is None else self._regrow(old.tiling, rng, spend)
        return make_registers(self.chip, self.tiles, tiling) if tiling else None, old is None

    def _grow(self, rng: np.random.Generator, spend: Spend) -> list[int] | None:
        count, tiles = self.terms.vertices, self.tiles
        spend(_WORK_PER_TILE * count * _TILINGS_TRIED)
        seeds = rng.integers(len(tiles.wires), size=_TILINGS_TRIED).tolist()
        grown = [tiling for seed in seeds if (tiling := grow_tiling(tiles, [seed], count, rng))]
        return min(grown, key=lambda tiling: mean_way(tiles, tiling), default=None)

    def _regrow(self, tiling: list[int], rng: np.random.Generator, spend: Spend) -> list[int]:
        """Move a few outlying tiles. Each vertex keeps its tile if that stays."""
        if rng.random() > 0.5:
            return tiling
        moved = int(rng.integers(1, 3 + len(tiling) // 4))
        kept = trim_tiling(self.tiles, tiling, max(len(tiling) - moved, 1), rng)
        spend(_WORK_PER_TILE * (len(tiling) - len(kept)))
        grown = grow_tiling(self.tiles, kept, len(tiling), rng)
        return [tile if tile in kept else grown.pop() for tile in tiling] if grown else tiling

    def run(self, heuristic: RegisterHeuristic, query: Query) -> Found | None:
        """A prefix has moves between registers. Unless the spec fixes them, a vertex's bits may trade places."""
        registers = find_registers(self.chip, self.tiles, query.origin)
        if registers is None:
            return None
        count, scoring = self.terms.vertices, make_scoring(heuristic, self.coarse, registers.span, query.salt)
        among = query._replace(origin=np.arange(count), most_gates=np.inf)
        coarse = search_parities(registers.coarse, self.terms, scoring, among)
        if coarse is None:
            return None
        sites = set(map(tuple, query.origin.reshape(count, -1).tolist()))

        def price(wires: tuple[int, ...]) -> float:
            return self.spec.mixer_price(wires) if self.spec.origin is None or wires in sites else np.inf

        first_bases = [price_first_bases(wires, price) for wires in registers.wires.tolist()]
        # The lift gains little from a wide beam.
        width = min(4 + query.width // 16, _WIDEST_LIFT)
        network = lift_network(coarse, registers, self.requirements, first_bases, width, spend=query.spend)
        return network, coarse.moves


def prepare_registers(spec: Spec) -> RegisterSearch | None:
    """Give None where registers cannot serve."""
    size = spec.ansatz.encoding.qubits
    suits = size in bases.SIZES and len(spec.instance.edges) and _sum_parities(spec.ansatz)
    tiles = list_tiles(spec.chip, size) if suits else None
    return RegisterSearch(spec, tiles) if tiles else None


def _sum_parities(ansatz: Ansatz) -> list[int]:
    """Give the parities of the XOR of two levels that make up an edge's phase, if there are such."""
    even = (phase for phase in phase_variants(ansatz.encoding) if all(m == n for m, n in phase.cross))
    return next(([mask for mask, _ in phase.cross] for phase in even), [])
