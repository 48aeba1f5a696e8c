"""Amounts and lists as people say them."""

from collections.abc import Iterable

# Each unit's name, its size, and how many of it there must be for it to be used.
_TIMES = (
    ("years", 365 * 86400, 2), ("days", 86400, 2), ("hours", 3600, 2), ("minutes", 60, 2),
    ("s", 1, 1), ("ms", 1e-3, 1), ("µs", 1e-6, 0),
)  # fmt: skip
_SIZES = (("PB", 1e15, 1), ("TB", 1e12, 1), ("GB", 1e9, 1), ("MB", 1e6, 1), ("kB", 1e3, 0))


def format_seconds(seconds: float) -> str:
    """Give a time in its natural unit, such as "3.5 minutes"."""
    return _in_units(seconds, _TIMES)


def format_bytes(count: float) -> str:
    """Give a size in its natural unit, such as "1.2 GB"."""
    return _in_units(count, _SIZES)


def listed(items: Iterable[object], most: int) -> str:
    """Name the first few items and count the rest, as in "a, b and 3 more"."""
    texts = [str(item) for item in items]
    named = ", ".join(texts[:most])
    return f"{named} and {len(texts) - most} more" if len(texts) > most else named


def _in_units(amount: float, units: tuple[tuple[str, float, int], ...]) -> str:
    name, count = next((name, amount / size) for name, size, least in units if amount >= least * size)
    return f"{count:,.0f} {name}" if 100 <= count < 1e6 else f"{count:.3g} {name}"


def keep_as_text(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
