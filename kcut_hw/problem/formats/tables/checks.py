"""Signs that rows which passed for edges are something else. Almost any text splits into two words.

Most checks take the `listing` of the edges that were read below line `after`.
"""

import logging
import re

import numpy as np

from kcut_hw.problem.advice import as_format
from kcut_hw.problem.formats.tables.cells import SPACES, split_cells
from kcut_hw.problem.formats.tables.columns import are_column_numbers
from kcut_hw.problem.formats.tables.decimals import is_numeric
from kcut_hw.problem.formats.tables.layout import is_lone_count
from kcut_hw.problem.formats.tables.table import COMMENT_MARKS, TextTable
from kcut_hw.problem.listing import Listing, is_number, to_number

log = logging.getLogger(__name__)

_CONTROL = re.compile(r"[\x00-\x08\n-\x1f]")
# Arrows, `0:` from an adjacency list, half of `(0, 1)`, half of a quoted name, a separator left at an end.
_SYNTAX = re.compile(r'<?[-=]+>?|[→↔]|.*[:;,]|[;,].*|[(\[{][^)\]}]*|[^(\[{]*[)\]}]|"[^"]*|[^"]*"')
_TWO_PARTS = re.compile(r"([^\s,;]+)[\s,;]+(\S+)")
_TOTAL = re.compile(r"(?:totals?|sum|summe|gesamt):?(?=[,;|\t]|$)", re.I)
# `ann #tea` or `ann #1 2`, but neither a title such as `Run #1` nor a count such as `4 #vertices`.
_HIDDEN_NAME = re.compile(
    r"^[ \t]*+[^\s#%/]\S*+[ \t]++(?!#(?:[nm]|num\w*|vertices|nodes|edges)\b)"
    r"((?:[#%]|//)(?:[^\W\d]\S*+(?=[ \t]*$)|\w\S*+(?=[ \t]+(?:[-+]?[.,]?\d\S*[ \t]*$|#))))",
    re.I | re.M,
)
# SNAP writes `# Nodes: 6 Edges: 7`. KONECT's second line counts the edges, and then the vertices of each side.
_COMMENTED_COUNT = re.compile(
    r"(?:^[#%].*\bedges *[:=] *|^% ?(?:bip|a?sym)\b.*\n% *(?=\d+ \d+ \d))(\d{1,18})\b", re.I | re.M
)


def check_hidden_names(table: TextTable) -> None:
    """Refuse a row whose second name starts like a comment, which would leave it with one vertex."""
    if table.separator != SPACES or table.format == "adjlist" or not table.has_comment_marks:
        return
    if hidden := _HIDDEN_NAME.search(table.text):
        raise table.error(
            table.line_at(hidden.start()),
            f"{hidden[1]!r:.40} could be a name, or start a comment. Put quotes around it if it is a name, "
            "or else a space after its mark.",
        )


def check_comments(table: TextTable, after: int, listing: Listing) -> None:
    """A row whose first name starts with # passes for a comment. Say so where that may have happened."""
    _, first_edge = next(table.rows(after))
    for line, comment in table.comments():
        cells = split_cells(comment, table.separator)
        if line <= after or not comment[:1].isalnum() or len(cells) != len(first_edge):
            continue
        remedy = "If it is an edge, put quotes around its first name."
        if any(str(label).startswith(COMMENT_MARKS) for label in listing.labels):
            raise table.error(line, f"this could be a comment or an edge. {remedy} If not, remove it.")
        if len(cells) == 2 or any(map(is_numeric, cells)):
            log.warning("%s: skipped as a comment. %s", table.where(line), remedy)
            return


def check_control_characters(listing: Listing) -> None:
    """Refuse a label that a stray quotation mark or a terminal's colours have damaged."""
    for vertex, label in enumerate(map(str, listing.labels)):
        if _CONTROL.search(label):
            message = f"the name {label!r:.40} has a line break or a control character in it. Remove that."
            raise listing.error(listing.first_place(vertex), message)


def note_commented_count(table: TextTable, listing: Listing) -> None:
    """Give notice if a comment at the top counts more edges than there are. It may be a sample, made on purpose."""
    count = _COMMENTED_COUNT.search(table.text[:2000])
    if count and int(count[1]) > len(listing):
        message = "%s: a comment counts %s edges, but only %d follow. The file may be cut short."
        log.warning(message, table.where(table.line_at(count.end())), count[1], len(listing))


def check_total(table: TextTable, listing: Listing) -> None:
    """Refuse a last row that adds up the others. The word for that may stand in a column of ids."""
    vertex = listing.ends[-1, 0]
    last_row = table.text.rstrip().rpartition("\n")[2]
    is_end = _TOTAL.fullmatch(str(listing.labels[vertex])) and (listing.ends == vertex).sum() == 1
    starts_row = _TOTAL.match(last_row) and not any(map(_TOTAL.match, map(str, listing.labels)))
    if is_end or starts_row:
        message = f"this looks like a total. Remove it, or pass {as_format('edgelist')} if it is an edge."
        raise listing.error(listing.places[-1], message)


def check_labels(table: TextTable, listing: Listing) -> None:
    """Refuse labels that look like the syntax of another format, like several cells, or like weights."""
    labels = list(map(str, listing.labels))
    if all(map(str.isalnum, labels)):
        return
    known = set(labels)
    for vertex, label in enumerate(labels):
        parts = _TWO_PARTS.fullmatch(label)
        is_two_cells = parts and is_number(parts[2]) and (is_number(parts[1]) or parts[1] in known)
        if (is_two_cells or _SYNTAX.fullmatch(label)) and f'"{label}"' not in table.text[:100_000]:
            raise listing.error(
                listing.first_place(vertex),
                f"{label!r:.40} does not look like the name of a vertex. Write each edge as 'u v' or 'u v weight' "
                "with one kind of separator. If it is a name, name the columns in a header, as 'source target'.",
            )

    # A column of fractions beside one without is more likely to hold weights than vertices.
    is_fraction = np.array([to_number(label.replace(",", ".")) % 1 > 0 for label in labels])[listing.ends]
    if is_fraction.any(axis=0).sum() == 1:
        vertex = listing.ends[is_fraction][0]
        raise listing.error(
            listing.first_place(vertex),
            f"{labels[vertex]!r:.40} looks like a weight, but stands where a vertex should. "
            "Name the columns in a header, such as 'weight source target'.",
        )


def check_counts_above_labels(table: TextTable, after: int, listing: Listing) -> None:
    """Refuse a first row that counts the vertices and edges below it, whose labels need not be 1 to n."""
    line, cells = next(table.rows(after))
    if len(cells) != 2 or len(listing) < 3:
        return
    order, size = map(to_number, cells)
    used = np.unique(listing.ends[1:])
    # The count of vertices may include isolated ones, and each edge may be listed both ways.
    stands_apart = not np.isin(listing.ends[0], used).any()
    fits_vertices = len(used) == order or (len(used) < order and stands_apart)
    if fits_vertices and len(listing) - 1 in (size, 2 * size):
        message = f"{' '.join(cells)!r} could be an edge, or a header that counts the vertices and edges."
        raise table.error(line, f"{message} {table.advise_on_header(line)}")


def check_first_row(table: TextTable, after: int, listing: Listing) -> None:
    """Refuse a first row of words that stands apart from the graph, as an unknown header or a title would."""
    line, cells = next(table.rows(after))
    ends = listing.ends
    strangers = [
        label
        for label, vertex in zip(cells, ends[0], strict=False)
        if vertex not in ends[1:] and not is_number(label)
    ]
    if not strangers or len(ends) == 1:
        return
    are_two_words = len(cells) == 2 and min(map(len, strangers)) > 1
    if len(listing.labels) > 2 and all(map(is_number, listing.labels[ends[0].max() + 1 :])):
        stands_apart = len(strangers) == 2 or are_two_words
    else:
        # Among names such as q10 and q11, or where other edges stand alone too, one more is no surprise.
        is_unlike = _shape(strangers[0]) not in map(_shape, listing.labels[2:100])
        degrees = np.bincount(ends.ravel())
        others_stand_alone = (degrees[ends[1:]] == 1).all(axis=1).any()
        stands_apart = are_two_words and len(strangers) == 2 and is_unlike and not others_stand_alone
    if stands_apart:
        message = f"{' '.join(cells)!r:.60} joins nothing else in the graph."
        raise table.error(line, f"{message} {table.advise_on_header(line)}")


def _shape(label: object) -> str:
    return re.sub(r"\d+", "0", str(label))


def note_column_numbers(table: TextTable, after: int, listing: Listing) -> None:
    """Unless it is given names, pandas writes 0,1,2 above the columns. Among numbers that is an edge too."""
    line, cells = table.head[0]
    # Typed lists often start with `0 1`, whereas pandas writes commas unless it is told otherwise.
    is_typed = table.separator == SPACES and (len(cells) == 2 or "." not in table.text[:1000])
    if line == 1 and not after and are_column_numbers(cells) and len(listing) > 1 and not is_typed:
        message = f"{' '.join(cells)!r} on line 1 is read as an edge, but could be pandas' header."
        listing.ambiguity = f"{message} {table.advise_on_header(line)}"


def heed_lone_counts(table: TextTable, after: int, listing: Listing) -> None:
    """Hold the edges to the lone numbers above them: the count of vertices, of edges, or first one, then the other.

    A count of vertices may add isolated ones.
    """
    counts = [int(cells[0]) for line, cells in table.head if line <= after and is_lone_count(cells)]
    order = len(listing.labels)
    size = len(listing)
    if counts in ([], [size], [order], [order, size]):
        return
    first = int("0" not in listing.labels)
    # With most of its vertices unused, the number is more likely a year or a count of something else.
    if counts[0] <= 2 * order and counts[1:] in ([], [size]):
        listing.add_vertices(map(str, range(first, first + counts[0])))
        if len(listing.labels) == counts[0]:
            return
    raise table.error(
        next(line for line, cells in table.head if is_lone_count(cells)),
        f"this count fits neither the {order} vertices nor the {size} edges below. "
        "The file may be cut short: copy it again. Remove the count only if no edge is missing.",
    )
