"""KONECT: a first line such as `% bip unweighted`, and then `u v [weight [time]]` for each edge."""

import re

import numpy as np

from kcut_hw.problem.formats.tables.table import TextTable
from kcut_hw.problem.listing import Listing

# The sides must be kept apart even below a title. Other networks are plain edge lists there.
KONECT = re.compile(r"(?:(?:.*+\n){0,10}?[ \t]*% ?(bip)|\s*% ?a?sym)(?:[ \t,;]+\w+)?[ \t,;]*\n", re.I)


def separate_sides(table: TextTable, listing: Listing) -> Listing:
    """Each side of a bipartite network is numbered from 1. Where numbers collide, call them L1 and R1."""
    mark = KONECT.match(table.text)
    if not (mark and mark[1] and np.isin(*listing.ends.T).any()):
        return listing
    sides = Listing(listing.source)
    sides.remark = "bipartite, with the sides L and R"
    for (u, v), weight, place in zip(listing.ends.tolist(), listing.weights, listing.places, strict=True):
        sides.add_edge(f"L{listing.labels[u]}", f"R{listing.labels[v]}", weight, place)
    return sides
