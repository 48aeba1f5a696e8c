"""The rules that turn listed edges into a simple graph, whatever their source."""

import logging

import numpy as np

from kcut_hw.arrays import Floats, Ints
from kcut_hw.errors import InputError
from kcut_hw.options.spelling import is_command
from kcut_hw.problem.advice import reading_option
from kcut_hw.problem.graph import Graph
from kcut_hw.problem.labels import join_spellings
from kcut_hw.problem.listing import Listing
from kcut_hw.problem.squares import agree

log = logging.getLogger(__name__)

MERGE_RULES = ("sum", "max", "first")


def simplify_listing(listing: Listing, merge: str | None) -> Graph:
    """Make a graph. Self-loops are dropped, and a pair listed once each way with one weight is one edge.

    Two such weights may differ by rounding, as in a computed matrix. The first is kept.

    Raises:
        InputError: for any other repeat unless `merge` says what to do with it, or if no edge is left.
    """
    join_spellings(listing)
    edges, weights = _merge_repeats(listing, _drop_loops(listing), merge)
    if listing.ambiguity:
        log.warning("%s: %s", listing.source, listing.ambiguity)
    as_listed = np.argsort(edges)
    try:
        return Graph(tuple(listing.labels), listing.ends[edges[as_listed]], weights[as_listed])
    except InputError as error:
        raise InputError(f"{listing.source}: {error}") from error


def key_pairs(ends: Ints) -> Ints:
    """Give one number for each row of two vertices, which is the same in either direction."""
    return np.asarray(np.minimum(*ends.T) << 32 | np.maximum(*ends.T))


def count_pairs(listing: Listing) -> int:
    """Count the distinct pairs of vertices that are listed."""
    return len(np.unique(key_pairs(listing.ends)))


def _drop_loops(listing: Listing) -> Ints:
    """Give the numbers of the listed edges that join two different vertices."""
    is_loop = np.equal(*listing.ends.T)
    if is_loop.any():
        message = "%s: dropped %d self-loop(s), which no cut counts (first: %s)."
        log.warning(message, listing.source, is_loop.sum(), listing.locate(listing.places[is_loop.argmax()]))
    if is_loop.all():
        raise InputError(f"{listing.source}: the graph has no edges, so there is nothing to cut.")
    return np.flatnonzero(~is_loop)


def _merge_repeats(listing: Listing, edges: Ints, merge: str | None) -> tuple[Ints, Floats]:
    """Give for each pair of vertices the first of `edges` that joins it, and the pair's weight."""
    ends = listing.ends
    weights = np.array(listing.weights)
    keys = key_pairs(ends[edges])
    # The edges of each pair now stand together, as they were listed.
    edges = edges[np.argsort(keys, kind="stable")]
    _, counts = np.unique(keys, return_counts=True)
    starts = np.cumsum(counts) - counts
    firsts = edges[starts]
    seconds = edges[starts + (counts > 1)]
    is_mirrored = (ends[firsts, 0] == ends[seconds, 1]) & agree(weights[firsts], weights[seconds])
    is_repeated = counts > 1 + is_mirrored

    if is_repeated.any():
        if merge is None:
            repeats = edges[(starts + 1 + is_mirrored)[is_repeated]]
            raise _repeat_error(listing, repeats.min(), firsts[is_repeated][repeats.argmin()])
        log.info("%s: merged the repeats of %d edge(s) by %s.", listing.source, is_repeated.sum(), merge)
    if mirrored := (is_mirrored & ~is_repeated).sum():
        # Someone who asks for sums may expect these to be doubled.
        level = logging.WARNING if merge == "sum" else logging.INFO
        log.log(level, "%s: %d edge(s) listed in both directions count once.", listing.source, mirrored)

    if merge == "max":
        return firsts, np.maximum.reduceat(weights[edges], starts)
    if merge == "sum":
        # A sum that overflows is refused when the graph is made.
        with np.errstate(over="ignore", invalid="ignore"):
            return firsts, np.where(is_repeated, np.add.reduceat(weights[edges], starts), weights[firsts])
    return firsts, weights[firsts]


def _repeat_error(listing: Listing, repeat: int, earlier: int) -> InputError:
    """Where the reading is ambiguous, that is the likelier cause, and merging would hide it."""
    u, v = (listing.labels[end] for end in listing.ends[repeat])
    remedy = f"Note: {listing.ambiguity} Otherwise list" if listing.ambiguity else "List"
    if is_command():
        merging = reading_option("merge_duplicates", "sum|max|first")
    else:
        merging = reading_option("merge_duplicates", "sum") + ', or "max" or "first"'
    return listing.error(
        listing.places[repeat],
        f"the edge between {u!r:.40} and {v!r:.40} is already listed "
        f"({listing.locate(listing.places[earlier])}). {remedy} it once, or pass {merging}.",
    )
