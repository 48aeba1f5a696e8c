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
    ends, weights, places = listing.arrays()
    labels, renumbered = join_spellings(listing)
    ends = renumbered[ends]
    kept = ends[:, 0] != ends[:, 1]
    if not kept.all():
        first = listing.locate(int(places[~kept][0]))
        count = len(kept) - kept.sum()
        log.warning(
            "%s: dropped %d self-loop(s), which no cut counts (first: %s).", listing.source, count, first
        )
    ends, weights, places = ends[kept], weights[kept], places[kept]
    if not len(ends):
        raise InputError(f"{listing.source}: the graph has no edges, so there is nothing to cut.")

    order, starts = group_pairs(ends)
    sizes = np.diff(starts, append=len(order))
    firsts, seconds = order[starts], order[starts + (sizes > 1)]
    mirrored = (sizes > 1) & (ends[firsts, 0] == ends[seconds, 1]) & agree(weights[firsts], weights[seconds])
    repeated = sizes > 1 + mirrored
    merged = np.maximum(weights[firsts], weights[seconds]) if merge == "max" else weights[firsts]
    if repeated.any():
        if merge is None:
            repeats = order[(starts + 1 + mirrored)[repeated]]
            repeat, earlier = repeats.min(), firsts[repeated][repeats.argmin()]
            u, v = (labels[end] for end in ends[repeat])
            raise listing.error(
                places[repeat],
                f"the edge between {u!r:.40} and {v!r:.40} is already listed "
                f"({listing.locate(int(places[earlier]))}). {_advise_on_repeat(listing)}",
            )
        merged = np.where(repeated, _merge(weights[order], starts, merge), merged)
        log.info("%s: merged the repeats of %d edge(s) by %s.", listing.source, repeated.sum(), merge)
    if count := (mirrored & ~repeated).sum():
        # Someone who asks for sums may expect these to be doubled.
        level = logging.WARNING if merge == "sum" else logging.INFO
        log.log(level, "%s: %d edge(s) listed in both directions count once.", listing.source, count)
    if listing.doubt:
        log.warning("%s: %s", listing.source, listing.doubt)
    as_listed = np.argsort(firsts)
    try:
        return Graph(labels, ends[firsts[as_listed]], merged[as_listed])
    except InputError as error:
        raise InputError(f"{listing.source}: {error}") from error


def group_pairs(ends: Ints) -> tuple[Ints, Ints]:
    """Give an order that brings each pair's listings together, as listed, and where each pair starts."""
    keys = np.minimum(ends[:, 0], ends[:, 1]) << 32 | np.maximum(ends[:, 0], ends[:, 1])
    order = np.argsort(keys, kind="stable")
    return order, np.flatnonzero(np.diff(keys[order], prepend=-1))


def _advise_on_repeat(listing: Listing) -> str:
    """Where the reading is in doubt, that is the likelier cause, and merging would hide it."""
    doubt = f"Note: {listing.doubt} Otherwise list" if listing.doubt else "List"
    merging = reading_option("merge_duplicates", "|".join(MERGE_RULES) if is_command() else "sum")
    return f"{doubt} it once, or pass {merging}" + ("." if is_command() else ', or "max" or "first".')


def _merge(weights: Floats, starts: Ints, rule: str) -> Floats:
    if rule == "first":
        return weights[starts]
    # A sum that overflows is refused when the graph is made.
    with np.errstate(over="ignore", invalid="ignore"):
        return (np.add if rule == "sum" else np.maximum).reduceat(weights, starts)
