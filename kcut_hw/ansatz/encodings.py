"""The named encodings. A new one is a function that gives its colour classes, and a line in `ENCODINGS`."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from kcut_hw.ansatz.encoding import Encoding, encode_classes
from kcut_hw.ansatz.walsh import walsh_transform
from kcut_hw.errors import InputError, unknown_name
from kcut_hw.problem.graph import check_colours

# The levels of each colour.
Classes = list[list[int]]

# The paper's choice: these pairs of levels (2i, 2i + 1) share a colour.
_PAPER_PAIRS = {5: (0, 2, 3), 6: (0, 2)}


def _level_count(k: int) -> int:
    """Give the levels of the fewest qubits that hold k colours."""
    return 1 << (k - 1).bit_length()


def _subspace(k: int) -> Classes:
    return [[level] for level in range(k)]


def _less_than_k(k: int) -> Classes:
    return [*_subspace(k - 1), list(range(k - 1, _level_count(k)))]


def _one_hot(k: int) -> Classes:
    return [[1 << colour] for colour in range(k)]


def _balanced(k: int) -> Classes:
    """Merge pairs of neighbouring levels: the paper's, or else those whose phase separator has fewest parities."""
    pairs = _level_count(k) // 2

    def merge(merged: tuple[int, ...]) -> Classes:
        classes: Classes = []
        for pair in range(pairs):
            even = 2 * pair
            classes += [[even, even + 1]] if pair in merged else [[even], [even + 1]]
        return classes

    if k in _PAPER_PAIRS:
        return merge(_PAPER_PAIRS[k])
    # Highest pairs first, so that a single merged pair gives `less-than-k`.
    choices = combinations(reversed(range(pairs)), 2 * pairs - k)
    return min(map(merge, choices), key=_count_cross_parities)


def _count_cross_parities(classes: Classes) -> int:
    """Count the parities of an edge's phase that have bits of both vertices."""
    colours = encode_classes(classes).level_colours
    same = (colours[:, None] == colours).astype(np.float64)
    return int(np.count_nonzero(walsh_transform(same).reshape(same.shape)[1:, 1:]))


@dataclass(frozen=True)
class EncodingFamily:
    """An encoding for each k up to `largest_k`, with the mixers that go with it. The first is the default."""

    classes: Callable[[int], Classes]
    largest_k: int
    mixers: tuple[str, ...]


DEFAULT_ENCODING = "subspace"
ENCODINGS = {
    "subspace": EncodingFamily(_subspace, 16, ("lx", "grover-box", "grover")),
    "less-than-k": EncodingFamily(_less_than_k, 16, ("x", "grover-box", "grover")),
    "balanced": EncodingFamily(_balanced, 16, ("x", "grover-box", "grover")),
    "one-hot": EncodingFamily(_one_hot, 8, ("xy", "grover-box", "grover")),
}


def make_encoding(name: str, k: int) -> Encoding:
    """Give the named encoding for k colours.

    Raises:
        InputError: if the name is unknown or k is out of its range.
    """
    check_colours(k)
    if name not in ENCODINGS:
        raise unknown_name("encoding", name, ENCODINGS)
    family = ENCODINGS[name]
    if k > family.largest_k:
        raise InputError(f"The encoding {name} takes k from 2 to {family.largest_k}, not {k}.")
    return encode_classes(family.classes(int(k)), name=name)
