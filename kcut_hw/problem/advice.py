"""The options for reading a graph, as a message should advise them.

A message names a format only where the input could really be in it, and says when. Elsewhere it asks for a change
to the file, since a flag that is tried blindly must not give a wrong graph.
"""

from kcut_hw.options.spelling import is_command, option


def reading_option(keyword: str, value: object) -> str:
    """Spell an option so that it can be followed. `run` and its like take a graph, but none of these keywords."""
    return option(keyword, value) if is_command() else f"load_graph(..., {option(keyword, value)})"


def as_format(name: str) -> str:
    """Spell the option that asks for a format."""
    return reading_option("format", name)


def advise_on_square() -> str:
    """Say how to choose between a small matrix and a few edges."""
    return f"Pass {as_format('matrix')} or {as_format('edgelist')}."
