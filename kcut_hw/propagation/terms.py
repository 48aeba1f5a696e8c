"""The sum of Paulis on its way back through a cone.

A rotation about P takes each term Q that it anticommutes with to `cos(angle) Q + sin(angle) iPQ`. An error
multiplies such terms by a number. Terms below a threshold are dropped.

Throughout, `keys[word, term]` and `values[view, term]` hold `count` terms and room for more. The first word of a key
identifies it; where there are several, it is a hash of the others.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcut_hw.arrays import Floats, Ints
from kcut_hw.system.kernels import kernel, subkernel
from kcut_hw.system.kernels.intrinsics import count_ones

# A step's four masks. It acts on the keys that share an odd number of bits with CLASH, and leads to `key ^ MOVE`, with
# the sign that SIGN gives in the same way. Keys that have the bit of PRUNE are then dropped.
CLASH, MOVE, SIGN, PRUNE = range(4)
# In place of a cosine, this marks a step that clears the bit of its CLASH.
CLEARS = 2.0
# The work for each term: in a pass over all, and where a step acts on it.
_PER_PASS = 0.5
_PER_LOOK_UP = 16.0
# 2**64 over the golden ratio, which spreads keys over a hash table.
_GOLDEN = -0x61C8864680B583EB
# Beside its parity in the lowest bit, this marks a term that has met its partner.
_PAIRED = 2

HashTable = NDArray[np.int32]


class MaskedSteps(NamedTuple):
    """Each step has four masks, a cosine and a sine.

    The errors up to `ends[step]` act before that step. Each has a mask in `dampings`, and a factor.
    """

    masks: Ints
    cosines: Floats
    sines: Floats
    ends: Ints
    dampings: Ints
    factors: Floats


@kernel
def propagate(
    steps: MaskedSteps, keys: Ints, values: Floats, count: int, threshold: float, most_work: float
) -> tuple[float, float, float, float]:
    """Give the mean in both views, the sum of the dropped terms' squares, and the work, which is inf if it ran out."""
    room = keys.shape[1]
    parities = np.empty(room, np.int64)
    acted_on = np.empty(room, np.int64)
    scales = np.empty(room)
    table = np.empty(4 * room, np.int32)
    dropped = work = 0.0
    first_error = 0
    for step in range(len(steps.masks) + 1):
        is_end = step == len(steps.masks)
        last_error = len(steps.factors) if is_end else steps.ends[step]
        if first_error < last_error:
            _damp(steps, first_error, last_error, keys, values, count, parities, scales)
        work += (_PER_PASS * len(keys) * count + 10) * (last_error - first_error + 8)
        first_error = last_error
        if is_end:
            break
        masks, cosine = steps.masks[step], steps.cosines[step]
        _find_parities(keys, masks[CLASH], count, parities)
        # Writing every term and counting only some spares a branch that could not be predicted.
        active = 0
        for term in range(count):
            acted_on[active] = term
            active += parities[term] | (cosine == CLEARS)
        work += _PER_LOOK_UP * active
        if work > most_work or count + active >= room:
            return 0.0, 0.0, 0.0, np.inf
        _mix_pairs(masks, cosine, steps.sines[step], keys, values, acted_on[:active], parities, table)
        count = _branch(masks, cosine, steps.sines[step], keys, values, acted_on[:active], parities, count)
        count, lost = _compact(masks[PRUNE], keys, values, count, threshold, parities)
        dropped += lost
    # All that is left are strings of Z, which are 1 on `|0...0>`.
    return values[0, :count].sum(), values[1, :count].sum(), dropped, work


@subkernel
def _find_parities(keys: Ints, mask: Ints, count: int, parities: Ints) -> None:
    """Fill in the parity of the bits that each key shares with the mask. A word that is a hash does not count."""
    last = len(keys) - 1
    row, bits = keys[last], mask[last]
    for term in range(count):
        parities[term] = count_ones(row[term] & bits) & 1
    for word in range(1, last):
        row, bits = keys[word], mask[word]
        if bits:
            for term in range(count):
                parities[term] ^= count_ones(row[term] & bits) & 1


@subkernel
def _damp(
    steps: MaskedSteps,
    first: int,
    stop: int,
    keys: Ints,
    values: Floats,
    count: int,
    parities: Ints,
    scales: Floats,
) -> None:
    """Apply the errors from `first` to `stop`."""
    row = keys[0]
    scales[:count].fill(1.0)
    for error in range(first, stop):
        factor, bits = steps.factors[error], steps.dampings[error, 0]
        if len(keys) == 1:
            # This loop is most of a noisy circuit's work, so the common case takes a single pass.
            for term in range(count):
                scales[term] *= factor if count_ones(row[term] & bits) & 1 else 1.0
        else:
            _find_parities(keys, steps.dampings[error], count, parities)
            for term in range(count):
                scales[term] *= factor if parities[term] else 1.0
    for view in range(2):
        for term in range(count):
            values[view, term] *= scales[term]


@subkernel
def _mix_pairs(
    masks: Ints,
    cosine: float,
    sine: float,
    keys: Ints,
    values: Floats,
    acted_on: Ints,
    parities: Ints,
    table: HashTable,
) -> None:
    """Find the terms whose keys differ by the step's move, through a hash table. Rotate or merge each such pair."""
    move = masks[MOVE, 0]
    bits = 1
    while 1 << bits < 2 * len(acted_on):
        bits += 1
    last_place = (1 << bits) - 1
    table[: last_place + 1].fill(-1)
    for term in acted_on:
        key = keys[0, term]
        place = (min(key, key ^ move) * _GOLDEN) >> (64 - bits) & last_place
        while table[place] >= 0 and keys[0, table[place]] != key ^ move:
            place = (place + 1) & last_place
        partner = table[place]
        if partner < 0:
            table[place] = term
            continue
        signed_sine = _find_sign(keys, term, masks) * sine
        for view in range(2):
            own, other = values[view, term], values[view, partner]
            values[view, term] = 0.0 if cosine == CLEARS else cosine * own - signed_sine * other
            values[view, partner] = own + other if cosine == CLEARS else cosine * other + signed_sine * own
        parities[term] |= _PAIRED
        parities[partner] |= _PAIRED


@subkernel
def _branch(
    masks: Ints,
    cosine: float,
    sine: float,
    keys: Ints,
    values: Floats,
    acted_on: Ints,
    parities: Ints,
    count: int,
) -> int:
    """Finish a step: clear its bit, or give a new partner to each term that has none. Give the new count."""
    for term in acted_on:
        if cosine == CLEARS:
            if parities[term] & 1:
                _move_key(keys, term, term, masks)
        elif parities[term] < _PAIRED:
            signed_sine = _find_sign(keys, term, masks) * sine
            _move_key(keys, term, count, masks)
            for view in range(2):
                values[view, count] = signed_sine * values[view, term]
                values[view, term] *= cosine
            count += 1
    return count


@subkernel
def _move_key(keys: Ints, source: int, target: int, masks: Ints) -> None:
    for word in range(len(keys)):
        keys[word, target] = keys[word, source] ^ masks[MOVE, word]


@subkernel
def _find_sign(keys: Ints, term: int, masks: Ints) -> int:
    """Give the sign with which a step takes this term to its partner."""
    shared = 0
    for word in range(min(len(keys) - 1, 1), len(keys)):
        shared ^= keys[word, term] & masks[SIGN, word]
    return 1 - 2 * (count_ones(shared) & 1)


@subkernel
def _compact(
    prune: Ints, keys: Ints, values: Floats, count: int, threshold: float, parities: Ints
) -> tuple[int, float]:
    """Drop the terms that are pruned or small. Give the new count, and the sum of the small ones' squares."""
    _find_parities(keys, prune, count, parities)
    row, first_view, second_view = keys[0], values[0], values[1]
    kept = 0
    dropped = 0.0
    for term in range(count):
        one, other = first_view[term], second_view[term]
        size = max(abs(one), abs(other)) * (1 - parities[term])
        row[kept], first_view[kept], second_view[kept] = row[term], one, other
        for word in range(1, len(keys)):
            keys[word, kept] = keys[word, term]
        dropped += size * size if size <= threshold else 0.0
        kept += size > threshold
    return kept, dropped
