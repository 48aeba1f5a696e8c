"""Phases as short sums of parities. Levels that are never occupied are don't-cares."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.walsh import walsh_transform
from kcut_hw.arrays import Floats, Ints

_TOLERANCE = 1e-9


@dataclass(frozen=True)
class EdgePhase:
    """Whether an edge between levels a and b is cut, up to a constant, with `Z_m(a) = (-1)**popcount(m & a)`:

    `sum(c * Z_m(a) * Z_n(b) for (m, n), c in cross.items()) + first[a] + second[b]`

    `first` and `second` run over the used levels. They add up over a vertex's edges, so are paid once.
    """

    cross: dict[tuple[int, int], float]
    first: Floats
    second: Floats


def characters(masks: Sequence[int], levels: Ints) -> Floats:
    """Give `Z_mask(level)`, with a row for each mask."""
    return np.where(np.bitwise_count(np.array(masks, dtype=np.int64)[:, None] & levels) & 1, -1.0, 1.0)


def fit_parities(levels: Ints, values: Floats) -> dict[int, float]:
    """Write `values` on `levels`, up to a constant, as a sum of few parities of few bits."""
    masks = sorted(range(1, 1 << int(levels.max()).bit_length()), key=int.bit_count)
    centred = _centred_characters(masks, levels)
    scale = float(np.abs(values).max()) or 1.0
    target = (values - values.mean()) / scale
    kept = _fewest_rows(centred, target)
    weights = _solve(centred[kept], target)
    assert weights is not None
    return {masks[row]: scale * float(weight) for row, weight in zip(kept, weights, strict=True)}


def edge_phase_with(encoding: Encoding, pairs: Sequence[tuple[int, int]]) -> EdgePhase | None:
    """Write the cut of an edge with these cross parities alone, or give None if they do not suffice."""
    weights = _solve(_centred_products(pairs, encoding.levels), _centred_cut(encoding))
    if weights is None:
        return None
    left, right = (characters(masks, encoding.levels) for masks in zip(*pairs, strict=True))
    rest = _cut_table(encoding) - (left.T * weights) @ right
    return EdgePhase(dict(zip(pairs, weights.tolist(), strict=True)), rest.mean(axis=1), rest.mean(axis=0))


@cache
def edge_phase(encoding: Encoding) -> EdgePhase:
    """Write the cut of an edge with few cross parities, each of which has bits of both vertices."""
    # Giving each unused level a colour of its own keeps the transform sparse.
    filled = encoding.distinct_colours
    transform = walsh_transform(1.0 * (filled[:, None] != filled)).reshape(len(filled), -1)
    pairs = [(m, n) for m, n in np.argwhere(np.abs(transform) > _TOLERANCE).tolist() if m and n]
    if not encoding.fills_qubits:
        pairs.sort(key=lambda pair: pair[0].bit_count() + pair[1].bit_count())
        kept = _fewest_rows(_centred_products(pairs, encoding.levels), _centred_cut(encoding))
        pairs = [pairs[row] for row in kept]
    phase = edge_phase_with(encoding, pairs)
    assert phase is not None
    return phase


def _cut_table(encoding: Encoding) -> Floats:
    return np.asarray(encoding.level_colours[:, None] != encoding.level_colours, dtype=np.float64)


def _centred_cut(encoding: Encoding) -> Floats:
    """Give the part of the cut that no function of one vertex alone can supply."""
    table = _cut_table(encoding)
    return np.ravel(table - table.mean(axis=0) - table.mean(axis=1, keepdims=True) + table.mean())


def _centred_characters(masks: Sequence[int], levels: Ints) -> Floats:
    rows = characters(masks, levels)
    return np.asarray(rows - rows.mean(axis=1, keepdims=True))


def _centred_products(pairs: Sequence[tuple[int, int]], levels: Ints) -> Floats:
    """Give a row for each cross parity, over all pairs of levels, less what one vertex alone can supply."""
    left, right = (_centred_characters(masks, levels) for masks in zip(*pairs, strict=True))
    return np.reshape(left[:, :, None] * right[:, None, :], (len(pairs), -1))


def _solve(rows: Floats, target: Floats) -> Floats | None:
    """Give the weights under which the rows add up to `target`, or None if there are none."""
    weights = np.linalg.lstsq(rows.T, target, rcond=_TOLERANCE)[0].astype(np.float64)
    return weights if np.abs(weights @ rows - target).max() < _TOLERANCE else None


def _fewest_rows(rows: Floats, target: Floats) -> list[int]:
    """Pick rows that span `target` with none to spare, earlier rows by preference."""
    enough = next(count for count in range(len(rows) + 1) if _solve(rows[:count], target) is not None)
    kept = list(range(enough))
    for row in reversed(range(enough)):
        rest = [other for other in kept if other != row]
        if _solve(rows[rest], target) is not None:
            kept = rest
    return kept
