"""The names that people give to the columns of an edge list."""

from kcut_hw.problem.formats.document import Cells
from kcut_hw.problem.listing import is_number
from kcut_hw.problem.weights import could_be_weight, is_weight_name, plain_name

_DIRECTIONS = [
    ("source", "target"), ("source", "destination"), ("source", "dest"), ("source", "sink"),
    ("src", "dst"), ("src", "dest"), ("src", "tgt"), ("src", "trg"),
    ("from", "to"), ("origin", "destination"), ("tail", "head"),
    ("von", "nach"), ("quelle", "ziel"), ("source", "cible"), ("origen", "destino"), ("fra", "til"),
    ("start", "end"),
]  # fmt: skip
_THINGS = ("node", "vertex", "id", "nodeid", "name", "label", "idnode")
# The first pair that a header has wins. "start" and "end" come last, as they may well hold dates.
_PAIRS = [
    *_DIRECTIONS[:-1],
    *((first + thing, second + thing) for first, second in _DIRECTIONS for thing in _THINGS),
    *((thing + first, thing + second) for first, second in ("12", "ab", "uv", "ij") for thing in _THINGS),
    ("u", "v"), ("i", "j"), ("v1", "v2"), ("n1", "n2"), ("start", "end"),
]  # fmt: skip
_MOST_NAMES = 200


def find_ends(cells: Cells) -> tuple[int, int] | None:
    """Give the columns of the two ends, if the row could be a header that names them."""
    if len(cells) > _MOST_NAMES or any(map(is_number, cells)):
        return None
    names = list(map(plain_name, cells))
    for first, second in _PAIRS:
        if first in names and second in names:
            return names.index(first), names.index(second)
    return None


def guess_ends(names: Cells, weight: str | None = None) -> list[int]:
    """Give the columns that could hold ends, under names that are not known as theirs.

    They are all but the `weight`, or without one all that are not named like it. Of more than two, those that are
    named like an id or a date are left out as well.
    """
    weights = {weight} if weight else set(filter(is_weight_name, names))
    columns = [at for at, name in enumerate(names) if name not in weights]
    return [at for at in columns if len(columns) == 2 or could_be_weight(names[at])]


def are_column_numbers(cells: Cells, first: int = 0) -> bool:
    """Say whether a row is 0, 1, 2, ..., as pandas writes above columns without names."""
    return len(cells) > 1 and all(cell == str(column) for column, cell in enumerate(cells, first))
