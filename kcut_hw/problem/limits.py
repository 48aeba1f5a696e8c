"""How large a graph, and the file that holds it, may be. The limit on bytes is in `kcut_hw.system.files`."""

from kcut_hw.errors import InputError

MOST_EDGES = 2_000_000
# No list of edges can pass this limit without passing the one above, which is far quicker to check.
MOST_VERTICES = 2 * MOST_EDGES
MOST_NESTING = 64
MOST_LINES = 20_000_000
MOST_LINE_LENGTH = 1_000_000
MOST_JSON_VALUES = 12_000_000


def over_limit(where: str, limit: int, what: str) -> InputError:
    """Make the error for input that has more than `limit` of `what`."""
    return InputError(
        f"{where}: over the limit of {limit:,} {what}. Check the input, or use a smaller graph."
    )


def check_size(where: str, *, vertices: int = 0, edges: int = 0) -> None:
    """Refuse counts that are over the limits. Call it before anything of that size is made."""
    if vertices > MOST_VERTICES:
        raise over_limit(where, MOST_VERTICES, "vertices")
    if edges > MOST_EDGES:
        raise over_limit(where, MOST_EDGES, "edges")
