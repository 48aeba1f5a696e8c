"""A first wire for every logical bit, by simulated annealing on the cost of the terms."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.transpile.router.lean import by_reference, entry_kernel, inner_kernel
from kcut_hw.transpile.router.offers import scramble
from kcut_hw.transpile.router.steiner import MOST_COST, tree_cost
from kcut_hw.transpile.router.tables import Chip, Shorts, Terms
from kcut_hw.transpile.router.terms import index_by_bit

_COLD = 0.04
_TERMS_AT_ONCE = 2_000_000
_WORK_PER_TERM = 1.0


class _Anneal(NamedTuple):
    """Row 0 of `values` has each term's value. Row 1 has its trial value, or -1 outside a trial."""

    chip: Chip
    terms: Terms
    link: Shorts
    value: Floats
    starts: Ints
    members: Ints
    wires: Ints
    resident: Ints
    values: Floats
    swaps: Ints
    tree: Ints
    reach: Ints


def place_bits(
    chip: Chip, terms: Terms, wires: Ints, *, concavity: float, heat: float, sweeps: int, seed: int,
    spend: Callable[[float], None],
) -> tuple[Ints, float]:  # fmt: skip
    """Improve the placement `wires`, and give it with its energy. A term of cost c counts `c**concavity`."""
    resident = np.full(len(chip.keys), -1)
    resident[wires] = np.arange(len(wires))
    starts, members = index_by_bit(terms.bits, len(wires))
    link = np.maximum(2 * chip.distance - 1, 0)
    value = np.arange(MOST_COST + 1.0) ** concavity
    buffers = np.zeros((3, 16), np.int64)
    values = np.zeros((2, len(terms.goal)))
    anneal = _Anneal(chip, terms, link, value, starts, members, wires.copy(), resident, values, *buffers)
    temperatures = max(terms.weight[members].sum() / len(wires), 0.1) * np.geomspace(heat, _COLD, sweeps)
    work = 2 * len(members) + 4 * len(wires)
    for index, part in enumerate(np.array_split(temperatures, 1 + sweeps * work // _TERMS_AT_ONCE)):
        _anneal(anneal, part, seed + (index << 32))
        spend(_WORK_PER_TERM * work * len(part))
    return anneal.wires, float(values[0].sum() + chip.site_cost[anneal.wires].sum())


@entry_kernel
def _anneal(whole: _Anneal, temperatures: Floats, seed: int) -> None:
    anneal = by_reference(whole)
    values, swaps, bits = anneal.values, anneal.swaps, len(anneal.wires)
    for term in range(values.shape[1]):
        values[0, term], values[1, term] = _term_value(anneal, term), -1
    for step in range(len(temperatures) * bits):
        draw = scramble(scramble(seed + step))
        count, change = _propose(anneal, draw), 0.0
        for swap in range(count):
            change += _exchange(anneal, swaps[2 * swap], swaps[2 * swap + 1])
        allowance = -temperatures[step // bits] * math.log(((scramble(draw) & 0xFFFFFF) + 1) / 2**24)
        for settling in range(2):
            for moved in range(2 * count):
                bit = anneal.resident[swaps[moved]]
                for index in range(anneal.starts[bit], anneal.starts[bit + 1] if bit >= 0 else 0):
                    term = anneal.members[index]
                    if settling:
                        if change < allowance and values[1, term] >= 0:
                            values[0, term] = values[1, term]
                        values[1, term] = -1
                    elif values[1, term] < 0:
                        values[1, term] = _term_value(anneal, term)
                        change += values[1, term] - values[0, term]
        for swap in range(count - 1 if change >= allowance else -1, -1, -1):
            _exchange(anneal, swaps[2 * swap], swaps[2 * swap + 1])


@inner_kernel
def _term_value(anneal: _Anneal, term: int) -> float:
    terms, count = anneal.terms, 0
    while count < terms.bits.shape[1] and terms.bits[term, count] >= 0:
        anneal.tree[count] = anneal.wires[terms.bits[term, count]]
        count += 1
    cost = tree_cost(anneal.link, anneal.tree, count, anneal.reach)
    return float(terms.weight[term] * (cost if term >= terms.first_tie else anneal.value[cost]))


@inner_kernel
def _exchange(anneal: _Anneal, first: int, second: int) -> float:
    """Swap what two wires hold, and give the change in the cost of the wires in use."""
    one, other = anneal.resident[first], anneal.resident[second]
    anneal.resident[first], anneal.resident[second] = other, one
    if one >= 0:
        anneal.wires[one] = second
    if other >= 0:
        anneal.wires[other] = first
    return float((anneal.chip.site_cost[second] - anneal.chip.site_cost[first]) * ((one >= 0) - (other >= 0)))


@inner_kernel
def _propose(anneal: _Anneal, draw: int) -> int:
    """Fill `swaps` with pairs of wires: two whole vertices trade places, or one bit goes near some bit."""
    wires, swaps, neighbours = anneal.wires, anneal.swaps, anneal.chip.neighbours
    bit, other = (draw & 0xFFFF) % len(wires), (draw >> 16 & 0xFFFF) % len(wires)
    kind, size = draw >> 32 & 7, len(wires) // anneal.terms.vertices
    if kind < 2 and size > 1:
        for offset in range(size):
            swaps[2 * offset] = wires[bit - bit % size + offset]
            swaps[2 * offset + 1] = wires[other - other % size + (size - 1 - offset if kind else offset)]
        return size
    wire = wires[other if kind < 4 else bit]
    for hop in range(1 + (draw >> 35 & 3) % 3):
        degree = neighbours.shape[1]
        while neighbours[wire, degree - 1] < 0:
            degree -= 1
        wire = neighbours[wire, (draw >> 37 + 8 * hop & 255) % degree]
    swaps[0], swaps[1] = wires[bit], wire
    return 1
