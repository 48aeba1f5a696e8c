"""A first wire for every logical bit, by annealing: bit by bit, or in registers.

Both functions take the work that they may do, and vary the placement `start` if there is one.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.transpile.router.beam.query import Spend
from kcut_hw.transpile.router.hopping.search import HoppingSearch
from kcut_hw.transpile.router.model.spec import NetworkSpec
from kcut_hw.transpile.router.model.tasks import Tasks, list_tasks
from kcut_hw.transpile.router.parity.search import ParitySearch
from kcut_hw.transpile.router.portfolio.annealing import anneal_placement
from kcut_hw.transpile.router.portfolio.heuristics import PLACING
from kcut_hw.transpile.router.registers.coarse import find_registers
from kcut_hw.transpile.router.registers.search import RegisterSearch

_REGIONS_TRIED = 4
# Placing one bit a vertex needs only this share of the work of placing all.
_REGISTER_SHARE = 0.3


def place_bits(
    search: ParitySearch | HoppingSearch,
    start: Ints | None,
    work: float,
    rng: np.random.Generator,
    spend: Spend,
) -> Ints:
    """Anneal single bits. That seldom moves far, so a new placement begins in the best of a few random regions."""
    spec = search.spec
    wires = start
    if wires is None:
        centres = rng.integers(spec.chip.size, size=_REGIONS_TRIED)
        regions = np.argsort(spec.chip.distance[centres], axis=1, kind="stable")[:, : spec.bits]
        wires = np.asarray(regions[spec.chip.site_cost[regions].sum(axis=1).argmin()])
    tasks = list_placing_tasks(spec)
    return anneal_placement(
        spec.chip, tasks, wires, spec.vertex_size, work, afresh=start is None, rng=rng, spend=spend
    )


def place_registers(
    search: RegisterSearch, start: Ints | None, work: float, rng: np.random.Generator, spend: Spend
) -> Ints | None:
    """Anneal whole vertices on the tiles of `start`, or else on a new tiling. Give None if none fits."""
    old = None if start is None else find_registers(search.tiles, start)
    registers = old or search.grow_registers(rng, spend)
    if registers is None:
        return None
    chip = registers.coarse._replace(distance=registers.span)
    tasks = list_placing_tasks(search.coarse.spec)
    # A span already counts in thirds, as the spread of two bits does.
    tasks = tasks._replace(pair_weight=np.ones_like(tasks.pair_weight))
    seats = anneal_placement(
        chip, tasks, np.arange(chip.size), 1, _REGISTER_SHARE * work, afresh=not old, rng=rng, spend=spend
    )
    return registers.wires[seats].ravel()


@lru_cache(maxsize=4)
def list_placing_tasks(spec: NetworkSpec) -> Tasks:
    """Give the tasks by which a placement is valued. Every network has the mixers at its placement."""
    return PLACING.value_tasks(spec, *list_tasks(replace(spec, ending="mixer")))
