"""Which of an edge's named values is its weight."""

import logging
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from kcut_hw.errors import InputError
from kcut_hw.problem.listing import is_number

log = logging.getLogger(__name__)

_WEIGHT = {"weight", "weights", "edgeweight", "w", "wt", "wij", "gewicht", "poids", "peso", "vekt", "waga"}
# These stand in where nothing is called a weight. Newman's GML files and D3's examples say "value".
_STAND_INS = {
    *("value", "cost", "strength", "capacity", "distance", "length"),
    *("count", "score", "coupling", "similarity", "correlation"),
}
_NEVER = {
    *("", "id", "edgeid", "edge", "index", "row", "no", "nr", "unnamed0", "key", "label", "name", "type"),
    *("kind", "group", "colour", "color", "year", "date", "time", "timestamp", "note", "notes", "comment"),
}


@lru_cache(maxsize=1024)
def plain_name(name: str) -> str:
    """Reduce a column's or an attribute's name to its letters and digits, without a unit in brackets."""
    return re.sub(r"[(\[][^()\[\]]*[)\]]|[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


@lru_cache(maxsize=1024)
def is_weight_name(name: str) -> bool:
    return plain_name(name) in _WEIGHT or plain_name(name) in _STAND_INS


def could_be_weight(name: str) -> bool:
    return plain_name(name) not in _NEVER


def choose_weight(names: Iterable[str], where: str) -> str | None:
    """Give the name that holds the weights, if there is one.

    Raises:
        InputError: if several have an equal claim.
    """
    names = list(names)
    exact = [name for name in names if plain_name(name) == "weight"]
    proper = exact or [name for name in names if plain_name(name) in _WEIGHT]
    claims = proper or [name for name in names if plain_name(name) in _STAND_INS]
    if len(claims) > 1:
        raise InputError(
            f"{where}: both {claims[0]!r:.40} and {claims[1]!r:.40} could be the weight. "
            "Name just one of them 'weight'."
        )
    if claims and not proper:
        log.warning("%s: nothing is named 'weight', so the weights are taken from %.40r.", where, claims[0])
    return claims[0] if claims else None


def note_missing_weights(source: str, missing: int, total: int) -> None:
    """Some edges without a weight among others with one may be meant, or may be damage."""
    if 0 < missing < total:
        log.warning("%s: %d of %d edges have no weight, and get weight 1.", source, missing, total)


class EdgeAttributes:
    """The named values of a run of edges. Only those that may turn out to be the weights are kept."""

    def __init__(self) -> None:
        self._count = 0
        self._candidates: dict[str, dict[int, Any]] = {}
        self._other_numbers: str | None = None

    def add(self, attributes: Mapping[Any, Any]) -> None:
        for name, value in attributes.items():
            if not isinstance(name, str):
                continue
            if is_weight_name(name):
                self._candidates.setdefault(name, {})[self._count] = value
            elif self._other_numbers is None and could_be_weight(name) and is_number(value):
                self._other_numbers = name
        self._count += 1

    def weights(self, source: str) -> list[Any]:
        """Give each edge's weight as it was written, and 1 where it has none."""
        name = choose_weight(self._candidates, source)
        if name is None and self._other_numbers:
            message = "%s: every edge gets weight 1. If %.40r holds the weights, rename it to 'weight'."
            log.warning(message, source, self._other_numbers)
        given = {} if name is None else self._candidates[name]
        note_missing_weights(source, self._count - len(given), self._count)
        return [given.get(edge, 1) for edge in range(self._count)]
