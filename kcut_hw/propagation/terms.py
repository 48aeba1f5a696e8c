"""The sum of Paulis on its way back through a cone.

A rotation about P takes each term Q that it anticommutes with to `cos(angle) Q + sin(angle) iPQ`. An error
multiplies such terms by a number. Terms below a threshold are dropped.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcut_hw.arrays import Floats, Ints
from kcut_hw.system.kernels import kernel, subkernel
from kcut_hw.system.kernels.intrinsics import count_ones

# A step acts on the keys that share an odd number of bits with its first mask, and leads to `key ^ second`, with the
# sign that the third gives. Keys that have the bit of the fourth are then pruned.
CLASH, MOVE, SIGN, PRUNE = range(4)
# Nanoseconds of one core for each term: in a pass over all, and where a step acts on it.
_PER_PASS, _PER_LOOK_UP = 0.5, 16.0

Slots = NDArray[np.int32]


class Steps(NamedTuple):
    """The errors up to `ends[step]` act before that step. Each has a mask in `dampings`, and a factor."""

    masks: Ints
    ends: Ints
    dampings: Ints
    factors: Floats


@kernel
def propagate(
    steps: Steps, cosines: Floats, sines: Floats, keys: Ints, values: Floats, count: int, threshold: float,
    most_work: float,
) -> tuple[float, float, float, float]:  # fmt: skip
    """Give the mean in both views, the sum of the dropped terms' squares, and the work, which is inf if it ran out.

    `keys[word, term]` and `values[view, term]` hold `count` terms and room for more. A step with the cosine 2 clears a
    bit. The first word of a key identifies it.
    """
    room = keys.shape[1]
    odd, scales, table = np.empty(room, np.int64), np.empty(room), np.empty(4 * room, np.int32)
    acted, dropped, work, first_error = np.empty(room, np.int64), 0.0, 0.0, 0
    for step in range(len(cosines) + 1):
        last_error = steps.ends[step] if step < len(cosines) else len(steps.factors)
        if first_error < last_error:
            _damp(steps, first_error, last_error, keys, values, count, odd, scales)
        work += (_PER_PASS * len(keys) * count + 10) * (last_error - first_error + 8)
        first_error = last_error
        if step == len(cosines):
            break
        masks, clears, active = steps.masks[step], cosines[step] == 2, 0
        _find_parities(keys, masks[CLASH], count, odd)
        for term in range(count):
            acted[active] = term
            active += odd[term] | clears
        work += _PER_LOOK_UP * active
        if work > most_work or count + active >= room:
            return 0.0, 0.0, 0.0, np.inf
        grown = _apply(masks, cosines[step], sines[step], keys, values, count, acted[:active], odd, table)
        count, lost = _compact(masks[PRUNE], keys, values, grown, threshold, odd)
        dropped += lost
    mean, other = 0.0, 0.0
    for term in range(count):
        mean, other = mean + values[0, term], other + values[1, term]
    return mean, other, dropped, work


@subkernel
def _find_parities(keys: Ints, mask: Ints, count: int, odd: Ints) -> None:
    last = len(keys) - 1
    row, bits = keys[last], mask[last]
    for term in range(count):
        odd[term] = count_ones(row[term] & bits) & 1
    for word in range(1, last):
        row, bits = keys[word], mask[word]
        for term in range(count if bits else 0):
            odd[term] ^= count_ones(row[term] & bits) & 1


@subkernel
def _damp(
    steps: Steps, first: int, stop: int, keys: Ints, values: Floats, count: int, odd: Ints, scales: Floats
) -> None:
    row = keys[0]
    for term in range(count):
        scales[term] = 1.0
    for error in range(first, stop):
        factor, bits = steps.factors[error], steps.dampings[error, 0]
        if len(keys) == 1:
            for term in range(count):
                scales[term] *= factor if count_ones(row[term] & bits) & 1 else 1.0
            continue
        _find_parities(keys, steps.dampings[error], count, odd)
        for term in range(count):
            scales[term] *= factor if odd[term] else 1.0
    for view in range(2):
        for term in range(count):
            values[view, term] *= scales[term]


@subkernel
def _apply(
    masks: Ints,
    cosine: float,
    sine: float,
    keys: Ints,
    values: Floats,
    count: int,
    acted: Ints,
    odd: Ints,
    table: Slots,
) -> int:
    """Pair the terms up through a hash table, and give a new partner to each that has none. Give the new count."""
    bits, move, clears = 1, masks[MOVE, 0], cosine == 2
    while 1 << bits < 2 * len(acted):
        bits += 1
    for place in range(1 << bits):
        table[place] = -1
    for index in range(len(acted)):
        term = acted[index]
        key = keys[0, term]
        place = (min(key, key ^ move) * -0x61C8864680B583EB) >> 64 - bits & (1 << bits) - 1
        while table[place] >= 0 and keys[0, acted[table[place]]] != key ^ move:
            place = place + 1 & (1 << bits) - 1
        if table[place] < 0:
            table[place] = index
            continue
        partner = acted[table[place]]
        turn = _sign_of(keys, term, masks) * sine
        for view in range(2):
            own, other = values[view, term], values[view, partner]
            values[view, term] = 0.0 if clears else cosine * own - turn * other
            values[view, partner] = own + other if clears else cosine * other + turn * own
        acted[index] = -1
        odd[partner] |= 2
    for term in acted:
        if term >= 0 and clears:
            for word in range(len(keys) if odd[term] & 1 else 0):
                keys[word, term] ^= masks[MOVE, word]
        elif term >= 0 and odd[term] < 2:
            turn = _sign_of(keys, term, masks) * sine
            for word in range(len(keys)):
                keys[word, count] = keys[word, term] ^ masks[MOVE, word]
            for view in range(2):
                values[view, count], values[view, term] = (
                    turn * values[view, term],
                    cosine * values[view, term],
                )
            count += 1
    return count


@subkernel
def _sign_of(keys: Ints, term: int, masks: Ints) -> int:
    shared = 0
    for word in range(min(len(keys) - 1, 1), len(keys)):
        shared ^= keys[word, term] & masks[SIGN, word]
    return 1 - 2 * (count_ones(shared) & 1)


@subkernel
def _compact(
    prune: Ints, keys: Ints, values: Floats, count: int, threshold: float, odd: Ints
) -> tuple[int, float]:
    _find_parities(keys, prune, count, odd)
    kept, dropped, row, first, second = 0, 0.0, keys[0], values[0], values[1]
    for term in range(count):
        one, other = first[term], second[term]
        size = max(abs(one), abs(other)) * (1 - odd[term])
        row[kept], first[kept], second[kept] = row[term], one, other
        for word in range(1, len(keys)):
            keys[word, kept] = keys[word, term]
        dropped += size * size if size <= threshold else 0.0
        kept += size > threshold
    return kept, dropped
