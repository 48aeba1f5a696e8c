"""The options for reading a graph, as a message should advise them."""

from kcut_hw.options.spelling import is_command, option


def reading_option(keyword: str, value: object) -> str:
    """Spell an option so that it can be followed. `run` and its like take a graph, but none of these keywords."""
    return option(keyword, value) if is_command() else f"load_graph(..., {option(keyword, value)})"


def as_format(name: str) -> str:
    return reading_option("format", name)


def settle_header() -> str:
    return (
        f"Pass {as_format('edgelist-header')} if it is a header or a title, "
        f"or {as_format('edgelist-no-header')} if it is an edge."
    )


def settle_square() -> str:
    return f"Pass {as_format('matrix')} or {as_format('edgelist')}."
