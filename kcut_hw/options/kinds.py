"""The kinds of value that options take."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping
from math import inf
from numbers import Integral, Real
from typing import Any, Final, NamedTuple

from kcut_hw.errors import unknown_name

AUTO: Final = "auto"


class Kind(NamedTuple):
    """Which values are right, and how they are written.

    Attributes:
        wanted: completes the sentence "It must be ...".
        accepts: tells whether a value is right.
        convert: gives the plain form of a right value. NumPy's numbers must name the same folder as Python's.
        parse: gives the value of a flag's text.
    """

    wanted: str
    accepts: Callable[[Any], bool]
    convert: Callable[[Any], Any] = lambda value: value
    parse: Callable[[str], Any] = str


def _is_switch(value: object) -> bool:
    # NumPy's type has the same name, and importing it would slow `--help`.
    return type(value).__name__ == "bool"


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not _is_switch(value)


def _is_share(value: Any) -> bool:
    return _is_number(value) and 0 < value <= 1


def _is_list(value: Any) -> bool:
    # A NumPy array with no axis claims to be iterable.
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0
    )


def _is_names(value: Any) -> bool:
    is_list = isinstance(value, Collection) and not isinstance(value, Mapping)
    return is_list and all(isinstance(name, str) for name in value)


def whole_number(least: int, most: int) -> Kind:
    """Make the kind of a count, with both limits included."""

    def accepts(value: object) -> bool:
        return isinstance(value, Integral) and _is_number(value) and least <= int(value) <= most

    return Kind(f"a whole number from {least} to {most:,}", accepts, int, int)


def one_of(what: str, *names: str) -> Kind:
    """Make the kind of a name from a fixed list. A misspelt one is answered with the nearest."""

    def convert(name: str) -> str:
        if name not in names:
            raise unknown_name(what, name, names)
        return name

    return Kind(f"one of {', '.join(names)}", TEXT.accepts, convert)


def _parse_numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


# Text is refused, since "no" would count as true.
SWITCH = Kind("True or False", _is_switch, bool)
# Programs also pass 0, 1 and None for these. They are kept as they are, since only True itself spends money.
LENIENT_SWITCH = Kind(SWITCH.wanted, lambda value: _is_switch(value) or isinstance(value, Integral | None))
TEXT = Kind("a text", lambda value: isinstance(value, str))
PATH = Kind("a path", lambda value: isinstance(value, str | os.PathLike))
FUNCTION = Kind("a function", callable)
SHARE = Kind("a share above 0 and at most 1", _is_share, float, float)
SHARE_OR_AUTO = Kind(
    f"{SHARE.wanted}, or auto",
    lambda value: value == AUTO if isinstance(value, str) else _is_share(value),
    lambda value: AUTO if value == AUTO else float(value),
    float,
)
# The entries of a list are checked against the graph.
SHARE_OR_EDGES = Kind(
    f"{SHARE_OR_AUTO.wanted}, or in Python a list of edges",
    lambda value: _is_list(value) or SHARE_OR_AUTO.accepts(value),
    lambda value: tuple(value) if _is_list(value) else SHARE_OR_AUTO.convert(value),
    float,
)
FACTOR = Kind(
    "a finite number of 0 or more",
    lambda value: _is_number(value) and 0 <= value < inf,
    lambda value: abs(float(value)),
    float,
)
NUMBERS = Kind(
    "a list of numbers, such as 0.4,0.7",
    _is_list,
    parse=_parse_numbers,
)
NAMES = Kind("a list of names", _is_names)
# The package that knows such values checks them: what makes a backend or an encoding, for example.
CHECKED_WHERE_USED = Kind("", lambda value: True)
