"""Which of an edge's named values is its weight."""

import logging
import re
import unicodedata
from collections.abc import Callable, Collection, Hashable, Mapping
from functools import lru_cache
from typing import Any

from kcut_hw.errors import InputError
from kcut_hw.problem.listing import Listing, is_number

log = logging.getLogger(__name__)

_WEIGHT = {"weight", "weights", "edgeweight", "w", "wt", "wij", "gewicht", "poids", "peso", "vekt", "waga"}
# These stand in where nothing is called a weight. Newman's GML files and D3's examples say "value".
_STAND_INS = {
    "value", "cost", "strength", "capacity", "distance", "length",
    "count", "score", "coupling", "similarity", "correlation",
}  # fmt: skip
_NEVER = {
    "", "id", "edgeid", "edge", "index", "row", "no", "nr", "unnamed0", "key", "label", "name", "type",
    "kind", "group", "colour", "color", "year", "date", "time", "timestamp", "note", "notes", "comment",
}  # fmt: skip


@lru_cache(maxsize=1024)
def plain_name(name: str) -> str:
    """Reduce a column's or an attribute's name to its letters and digits, without a unit in brackets."""
    return re.sub(r"[(\[][^()\[\]]*[)\]]|[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


@lru_cache(maxsize=1024)
def is_weight_name(name: str) -> bool:
    """Say whether a name means the weight, or may stand in for it."""
    return plain_name(name) in _WEIGHT or plain_name(name) in _STAND_INS


def could_be_weight(name: str) -> bool:
    """Say whether a name leaves open that it is the weight, as "id" and "year" do not."""
    return plain_name(name) not in _NEVER


def choose_weight(names: Collection[str], where: str) -> str | None:
    """Give the name that holds the weights, if there is one.

    Raises:
        InputError: if several have an equal claim.
    """
    for rank in ({"weight"}, _WEIGHT, _STAND_INS):
        claims = [name for name in names if plain_name(name) in rank]
        if len(claims) > 1:
            raise InputError(
                f"{where}: both {claims[0]!r:.40} and {claims[1]!r:.40} could be the weight. "
                "Name just one of them 'weight'."
            )
        if claims and rank is _STAND_INS:
            log.warning("%s: nothing is named 'weight', so the weights are taken from %.40r.", where, *claims)
        if claims:
            return claims[0]
    return None


def note_missing_weights(listing: Listing, missing: int) -> None:
    """Give notice if only some edges have no weight. That may be meant, or may be damage."""
    if 0 < missing < len(listing):
        log.warning(
            "%s: %d of %d edges have no weight, and get weight 1.", listing.source, missing, len(listing)
        )


def note_unused_numbers(source: str, name: str) -> None:
    """Give notice that edges without weights have numbers under another name."""
    message = "%s: every edge gets weight 1. If %.40r holds the weights, store them under the name 'weight'."
    log.warning(message, source, name)


class AttributeListing(Listing):
    """Edges with named values. Which of them is the weight is known only when all the edges are in."""

    _other_numbers = ""

    def __init__(self, source: str, locate: Callable[[int], str] = "edge {}".format) -> None:
        super().__init__(source, locate)
        self._candidates: dict[str, dict[int, Any]] = {}

    def add_attributed(self, u: Hashable, v: Hashable, attributes: Mapping[Any, Any], place: int) -> None:
        """Add an edge of weight 1, and keep those of its values that may turn out to be its weight."""
        for name, value in attributes.items():
            if not isinstance(name, str):
                continue
            if is_weight_name(name):
                self._candidates.setdefault(name, {})[len(self.weights)] = value
            # In a drawing program, people type the weight as the edge's label.
            elif not self._other_numbers and (name == "label" or could_be_weight(name)) and is_number(value):
                self._other_numbers = name
        self.add_edge(u, v, 1.0, place)

    def settle_weights(self) -> None:
        """Give the edges the values under the name that has the best claim to be the weight."""
        if name := choose_weight(self._candidates, self.source):
            note_missing_weights(self, len(self) - len(self._candidates[name]))
            for edge, given in self._candidates[name].items():
                self.weights[edge] = self.read_weight(given, self.places[edge])
        elif self._other_numbers:
            note_unused_numbers(self.source, self._other_numbers)
