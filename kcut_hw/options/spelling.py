"""An option as the reader of a message would type it: a flag in the command, a keyword in Python."""

from collections.abc import Iterator
from contextlib import contextmanager

# Not a context variable, since messages are also made in threads, which would not inherit it.
_is_command = False


def option(keyword: str, value: object = None) -> str:
    """Spell `option("engine", "fast")` as `--engine fast` or `engine="fast"`. A switch has the value True or False."""
    if _is_command:
        if value is False:
            return spell_flag(f"no_{keyword}")
        return spell_flag(keyword) if value is None or value is True else f"{spell_flag(keyword)} {value}"
    if value is None:
        return f"`{keyword}`"
    return f'{keyword}="{value}"' if isinstance(value, str) else f"{keyword}={value}"


def spell_flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def is_command() -> bool:
    return _is_command


@contextmanager
def spelling_options(*, as_flags: bool) -> Iterator[None]:
    """Within the block, have messages name options as flags, or as keywords."""
    global _is_command
    before, _is_command = _is_command, as_flags
    try:
        yield
    finally:
        _is_command = before
