"""The exact mean cut of one layer as a function of its two angles."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance, make_instance
from kcut_hw.arrays import Floats
from kcut_hw.ideal.limits import Cost, Limits
from kcut_hw.ideal.one_layer.closed_form import ClosedForm
from kcut_hw.ideal.one_layer.patterns import estimate_patterns, make_patterns
from kcut_hw.ideal.palette import make_palette
from kcut_hw.ideal.statevector.histogram import HistogramSpace, estimate_histogram
from kcut_hw.ideal.statevector.pieces import whole_piece
from kcut_hw.problem.graph import Graph
from kcut_hw.system.machine import require_memory

# From gammas and betas to mean cuts, with a row for each gamma and a column for each beta.
Scan = Callable[[Floats, Floats], Floats]

_LEAST_SAMPLE = 200


@dataclass(frozen=True)
class Surface:
    """A landscape that has not been computed yet.

    Attributes:
        scan: computes any grid of it.
        method: how, in a few words.
        row_work: the steps for each gamma.
        beta_period: the landscape repeats after this.
        beta_frequency: the highest frequency in beta.
        sample: the number of edges that stand in for all, or None where the values are exact.
    """

    scan: Scan
    method: str
    row_work: float
    beta_period: float
    beta_frequency: int
    sample: int | None = None


def plan_surface(
    graph: Graph, ansatz: Ansatz, limits: Limits, *, row_work: float | None = None
) -> Surface | str:
    """Give the surface, or the reason that no point of it fits the limits.

    If `row_work` is given, the closed form takes a sample of the edges to come near that many steps a gamma.
    """
    if ansatz.mixer.per_vertex:
        return _plan_closed_form(make_instance(graph, ansatz), ansatz, limits, row_work)
    return _plan_histogram(make_instance(graph, ansatz), ansatz, limits)


def _plan_closed_form(
    instance: Instance, ansatz: Ansatz, limits: Limits, row_work: float | None
) -> Surface | str:
    if not limits.allow(cost := estimate_patterns(ansatz)):
        return f"the closed form for {ansatz.encoding.k} colours would need {limits.explain(cost)}"
    require_memory(cost.memory, "The closed form")
    form, sample = ClosedForm(instance, ansatz), None
    if row_work is not None and form.cost.work > row_work:
        count = len(instance.scored.edges)
        sample = min(count, max(_LEAST_SAMPLE, int(count * row_work / form.cost.work / 2)))
        form = ClosedForm(instance, ansatz, sample=sample)
    if not limits.allow(form.cost):
        return f"the closed form for {len(instance.edges):,} edges would need {limits.explain(form.cost)}"
    require_memory(form.cost.memory, "The closed form")
    frequencies = make_patterns(replace(ansatz, kept_edges=None)).frequencies
    period = 2 * np.pi / max(1, int(np.gcd.reduce(frequencies)))
    return Surface(
        form.scan, "closed form for one layer", form.cost.work, period, int(frequencies.max()), sample
    )


def _plan_histogram(instance: Instance, ansatz: Ansatz, limits: Limits) -> Surface | str:
    palette, piece = make_palette(ansatz), whole_piece(instance, 1)
    row, building = estimate_histogram(palette, piece)
    if not limits.allow(cost := Cost(row.memory, row.work + building)):
        return f"the cuts of all colourings of {instance.order} vertices would need {limits.explain(cost)}"
    require_memory(cost.memory, "The histogram of cuts")
    space = cache(lambda: HistogramSpace(palette, piece))
    return Surface(
        lambda gammas, betas: space().scan(gammas, betas), "histogram of cut values", row.work, 2 * np.pi, 1
    )
