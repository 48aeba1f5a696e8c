"""The exact mean cut of one layer as a function of its two angles."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ansatz.instance import Instance, make_instance
from kcut_hw.ansatz.mixer import Spectrum
from kcut_hw.arrays import Floats
from kcut_hw.ideal.limits import DEFAULT_LIMITS, Demand, Limits
from kcut_hw.ideal.one_layer.closed_form import ClosedForm
from kcut_hw.ideal.one_layer.patterns import PeriodicPatterns, estimate_patterns
from kcut_hw.ideal.palette import make_palette
from kcut_hw.ideal.statevector.histogram import HistogramSpace, estimate_histogram
from kcut_hw.ideal.statevector.pieces import whole_piece
from kcut_hw.problem.graph import Graph
from kcut_hw.system.machine import require_memory

# From gammas and betas to values, with a row for each gamma and a column for each beta.
Scan = Callable[[Floats, Floats], Floats]

# The fewest edges that may stand in for all.
_LEAST_SAMPLE = 200
# Grid points in a period of the highest frequency in beta. They are nearly free, so there are many.
_BETA_DENSITY = 24


@dataclass(frozen=True)
class Surface:
    """A landscape that has not been computed yet.

    Attributes:
        scan: computes any grid of it.
        method: how, in a few words.
        row_work: the steps for each gamma.
        betas: one period, or a stated range if there is none, in even steps that miss no peak. They are centred
            on 0, and lack the upper end.
        is_local: whether the value is a sum over edges, each of which feels its neighbours alone.
        sample: the number of edges that stand in for all, or None where the values are exact.
    """

    scan: Scan
    method: str
    row_work: float
    betas: Floats
    is_local: bool
    sample: int | None = None


def make_surface(
    graph: Graph, ansatz: Ansatz, limits: Limits = DEFAULT_LIMITS, *, row_work: float | None = None
) -> Surface:
    """Give the landscape of the mean cut at p=1.

    If `row_work` is given, the closed form takes a sample of the edges to come near that many steps a gamma.

    Raises:
        BeyondLimitsError: if not even one point of it fits the limits.
    """
    instance = make_instance(graph, ansatz)
    if ansatz.mixer.per_vertex:
        return _from_closed_form(instance, ansatz, limits, row_work)
    return _from_histogram(instance, ansatz, limits)


def _from_closed_form(instance: Instance, ansatz: Ansatz, limits: Limits, row_work: float | None) -> Surface:
    tabulating = estimate_patterns(ansatz)
    limits.require(tabulating, f"the closed form for {ansatz.encoding.k} colours")
    require_memory(tabulating.memory, "The closed form")
    form = ClosedForm(instance, ansatz)
    sample = None
    if row_work is not None and form.demand.work > row_work:
        edges = len(instance.scored.edges)
        sample = min(edges, max(_LEAST_SAMPLE, int(edges * row_work / form.demand.work / 2)))
        form = ClosedForm(instance, ansatz, sample=sample)
    limits.require(form.demand, f"the closed form for {len(instance.edges):,} edges")
    require_memory(form.demand.memory, "The closed form")
    if isinstance(form.patterns, PeriodicPatterns):
        betas = _list_betas(form.patterns.frequencies.tolist())
    else:
        betas = _list_aperiodic_betas(ansatz.spectrum)
    return Surface(form.scan, "closed form for one layer", form.demand.work, betas, True, sample)


def _from_histogram(instance: Instance, ansatz: Ansatz, limits: Limits) -> Surface:
    palette = make_palette(ansatz)
    piece = whole_piece(instance, 1)
    (memory, work), building = estimate_histogram(palette, piece)
    limits.require(
        Demand(memory, work + building), f"the cuts of all colourings of {instance.order} vertices"
    )
    require_memory(memory, "The histogram of cuts")
    space = cache(lambda: HistogramSpace(palette, piece))

    def scan(gammas: Floats, betas: Floats) -> Floats:
        return space().scan(gammas, betas)

    return Surface(scan, "histogram of cut values", work, _list_betas([1]), False)


def _list_aperiodic_betas(spectrum: Spectrum) -> Floats:
    """Give `Surface.betas` with no period: to each side, until the fastest generator has made one whole turn."""
    reach = np.pi * spectrum.beta_unit
    # The highest frequency is twice the sum of the spreads.
    waves = round(2 * spectrum.spreads.sum() * spectrum.beta_unit)
    return np.linspace(-reach, reach, _BETA_DENSITY * waves, endpoint=False)


def _list_betas(frequencies: list[int]) -> Floats:
    """Give `Surface.betas` for a sum of waves `exp(i*frequency*beta)`."""
    fundamental = max(1, np.gcd.reduce(frequencies))
    waves = max(2, max(frequencies) // fundamental)
    return np.asarray(
        np.linspace(-0.5, 0.5, _BETA_DENSITY * waves, endpoint=False) * (2 * np.pi / fundamental)
    )
