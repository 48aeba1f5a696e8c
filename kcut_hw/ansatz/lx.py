"""The terms of the `lx` mixer: controlled bit flips that keep the used levels and connect them."""

from collections.abc import Iterable, Sequence
from itertools import combinations, product

from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.mixer import Flip

# For the levels below k. Each term is the bit that flips, then the bits that must be 0.
_PAPER_TERMS = {
    3: ((0, [1]), (1, [0])),
    5: ((0, [2]), (1, [2]), (2, [0, 1])),
    6: ((0, []), (1, [2]), (2, [1])),
    7: ((0, [2]), (1, [0]), (2, [1])),
}
# Up to this many candidates, every subset of them is tried.
_EXHAUSTIVE_CANDIDATES = 12


def lx_flips(encoding: Encoding) -> tuple[Flip, ...] | None:
    """Give the paper's terms where it has them, else cheap derived ones; None if no such terms exist."""
    levels = encoding.levels.tolist()
    if levels == list(range(len(levels))) and len(levels) in _PAPER_TERMS:
        terms = _PAPER_TERMS[len(levels)]
        return tuple(Flip(1 << bit, tuple((1 << zero, 0) for zero in zeros)) for bit, zeros in terms)
    flips = [flip for bit in range(encoding.qubits) for flip in _widest_flips(encoding, bit)]
    if not _connects(flips, levels):
        return None
    # Drop the dearest terms that can be spared, until few enough are left to try every subset.
    for flip in sorted(flips, key=lambda flip: -len(flip.conditions)):
        rest = [other for other in flips if other != flip]
        if len(flips) > _EXHAUSTIVE_CANDIDATES and _connects(rest, levels):
            flips = rest
    if len(flips) > _EXHAUSTIVE_CANDIDATES:
        return tuple(flips)
    subsets = (subset for size in range(1, len(flips) + 1) for subset in combinations(flips, size))
    # Of the cheapest, take the terms that move the most levels.
    return min(
        (subset for subset in subsets if _connects(subset, levels)),
        key=lambda subset: (_cx_cost(subset), -sum(sum(map(flip.acts_on, levels)) for flip in subset)),
    )


def _widest_flips(encoding: Encoding, bit: int) -> list[Flip]:
    """Find the flips of `bit` that keep the used levels among themselves and have no control to spare."""
    used = set(encoding.levels.tolist())
    leaving = [level for level in used if level ^ (1 << bit) not in used]
    others = [1 << other for other in range(encoding.qubits) if other != bit]
    found: list[Flip] = []
    for size in range(len(others) + 1):
        for controls, values in product(combinations(others, size), product((0, 1), repeat=size)):
            flip = Flip(1 << bit, tuple(zip(controls, values, strict=True)))
            narrower = any(set(known.conditions) <= set(flip.conditions) for known in found)
            if not narrower and any(map(flip.acts_on, used)) and not any(map(flip.acts_on, leaving)):
                found.append(flip)
    return found


def _cx_cost(flips: Iterable[Flip]) -> int:
    """A flip with c conditions is a walk through 2**c parities."""
    return sum(1 << len(flip.conditions) for flip in flips if flip.conditions)


def _connects(flips: Sequence[Flip], levels: list[int]) -> bool:
    """Tell whether these flips lead from one of the levels to all others."""
    reached = levels[:1]
    # The list grows while it is read, as in a breadth-first search.
    for level in reached:
        reached += {level ^ flip.mask for flip in flips if flip.acts_on(level)}.difference(reached)
    return len(reached) == len(levels)
