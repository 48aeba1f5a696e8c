"""The labels of vertices: which values can be one, and which spellings mean the same vertex."""

import logging
import unicodedata
from collections.abc import Collection, Hashable, Iterable
from typing import Any

import numpy as np

from kcut_hw.problem.listing import Listing, is_number, to_number

log = logging.getLogger(__name__)

_FLOATS = (float, np.floating)


def to_label(given: Any, listing: Listing, place: int = 0) -> Any:
    """Give a label in plain Python. A list, which is how JSON holds a grid's coordinates, becomes a tuple."""
    if type(given) in (int, str):
        return given
    if isinstance(given, np.generic):
        given = given.item()
    if isinstance(given, list):
        return tuple(to_label(part, listing, place) for part in given)
    # NaN is not equal to itself, and pandas' NA is neither equal nor unequal.
    if given is None or not isinstance(given, Hashable) or str(given == given) != "True":
        raise listing.error(place, f"{given!r:.40} cannot name a vertex. Use a number or a string.")
    return given


def restore_integer(label: Any) -> Any:
    """Give 1 for 1.0. Weights make a whole array one of floats, and programs that pass JSON on do the same."""
    return int(label) if isinstance(label, _FLOATS) and float(label).is_integer() else label


def choose_labels(source: str, ids: Collection[Hashable], names: Iterable[Hashable]) -> list[Hashable]:
    """Call the vertices by their names, and by their ids where there is none or names would collide."""
    labels = [id_ if name in (None, "") else name for id_, name in zip(ids, names, strict=True)]
    if len(set(map(str, labels))) == len(labels):
        return labels
    log.warning("%s: some vertices share a name, so all go by their ids.", source)
    return list(ids)


def join_spellings(listing: Listing) -> None:
    """Make one vertex of labels that differ only in whether an accent is stored with its letter or after it.

    Nobody can see that difference. The first spelling is kept. Labels that only look alike stay apart, with a notice.
    """
    words = [label for label in listing.labels if isinstance(label, str)]
    _note_lookalikes(listing.source, words)
    if all(map(str.isascii, words)):
        return
    composed = Listing(listing.source)
    positions = [composed.add_vertex(_compose(label)) for label in listing.labels]
    _, firsts = np.unique(positions, return_index=True)
    listing.renumber(positions, [listing.labels[first] for first in firsts])


def _compose(label: Hashable) -> Hashable:
    return unicodedata.normalize("NFC", label) if isinstance(label, str) else label


def _note_lookalikes(source: str, words: list[str]) -> None:
    seen: dict[str, str] = {}
    for word in words:
        other = seen.setdefault(_loosen(word), word)
        if other is not word and _compose(other) != _compose(word):
            message = "%s: %.40r and %.40r are read as two vertices. If they are one, spell them alike."
            log.warning(message, source, other, word)
            return


def _loosen(label: str) -> str:
    """Drop what typing or a spreadsheet changes: case, spacing, a full stop, 1.0, 01 or 1E+00 for 1."""
    words = unicodedata.normalize("NFKC", label).casefold().split()
    loose = " ".join(words).rstrip(".")
    if not loose.isdecimal() and is_number(loose):
        loose = str(restore_integer(to_number(loose)))
    return loose.lstrip("0") if loose.isdecimal() else loose
