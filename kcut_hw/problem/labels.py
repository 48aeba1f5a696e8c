"""Labels that differ as text but may mean one vertex."""

import logging
import unicodedata
from collections.abc import Hashable

import numpy as np

from kcut_hw.arrays import Ints
from kcut_hw.problem.listing import Listing

log = logging.getLogger(__name__)


def join_spellings(listing: Listing) -> tuple[tuple[Hashable, ...], Ints]:
    """Give the distinct labels, and the new position of each listed one.

    An accent can be stored with its letter or after it. Nobody can see the difference, so such labels are
    one vertex, under its first spelling. Labels that only look alike stay apart, with a notice.
    """
    labels = listing.labels
    _note_lookalikes(listing)
    if not any(isinstance(label, str) and not label.isascii() for label in labels):
        return tuple(labels), np.arange(len(labels))
    distinct: dict[Hashable, tuple[int, Hashable]] = {}
    positions = [distinct.setdefault(_compose(label), (len(distinct), label))[0] for label in labels]
    return tuple(label for _, label in distinct.values()), np.array(positions)


def _compose(label: Hashable) -> Hashable:
    return unicodedata.normalize("NFC", label) if isinstance(label, str) else label


def _note_lookalikes(listing: Listing) -> None:
    seen: dict[str, str] = {}
    for label in listing.labels:
        if not isinstance(label, str):
            continue
        other = seen.setdefault(_loosen(label), label)
        if other is not label and _compose(other) != _compose(label):
            message = "%s: %.40r and %.40r are read as two vertices. If they are one, spell them alike."
            log.warning(message, listing.source, other, label)
            return


def _loosen(label: str) -> str:
    """Drop what typing or a spreadsheet changes: case, spacing, a full stop, 1.0 or 01 for 1."""
    loose = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).removesuffix(".0").rstrip(".")
    return loose.lstrip("0") if loose.isdecimal() else loose
