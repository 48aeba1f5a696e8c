"""Values as short, safe text. A value that is missing is a dash."""

import csv
import io
from collections.abc import Iterable


def printable(text: object) -> str:
    """Spell out control characters, so that a user's text cannot steer the terminal."""
    return "".join(
        letter if letter.isprintable() else letter.encode("unicode_escape").decode() for letter in str(text)
    )


def number(value: float | None, form: str = ".6g") -> str:
    """Format a number, by default to six digits."""
    return "-" if value is None else format(value, form)


def ratio(value: float | None, stderr: float | None = None, digits: int = 4) -> str:
    """Give a ratio with its standard error, if it has one. An error above 0 is never rounded down to 0."""
    if stderr and stderr < 10**-digits:
        digits = max(digits, 4)
    text = number(value, f".{digits}f")
    if value is None or stderr is None:
        return text
    shown_error = max(stderr, 10**-digits) if stderr else 0
    return f"{text} ± {shown_error:.{digits}f}"


def percent(share: float | None) -> str:
    """Give a share in whole percent, or to two digits if it is small."""
    if share is None:
        return "-"
    return f"{100 * share:.2g}%" if abs(share) < 0.1 else f"{share:.0%}"


def join(separator: str, *parts: str | None) -> str:
    """Join those parts that are there."""
    return separator.join(filter(None, parts))


def join_csv(rows: Iterable[Iterable[object]]) -> str:
    """Give rows as the text of a CSV file."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
