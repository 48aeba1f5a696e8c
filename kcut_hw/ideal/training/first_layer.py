"""The search of one layer's landscape, fitted to the limits."""

from typing import NamedTuple

from kcut_hw.ansatz.ansatz import Ansatz
from kcut_hw.ideal.limits import Demand, Limits
from kcut_hw.ideal.objective import TrainingObjective
from kcut_hw.ideal.one_layer.surface import Surface
from kcut_hw.ideal.training.search import Peaks, search_layer
from kcut_hw.ideal.training.window import AngleWindow, choose_window
from kcut_hw.problem.graph import Graph
from kcut_hw.progress import Progress

# A search must be able to afford this many gammas: half for its grid and half for its climbs.
_FEWEST_ROWS = 300
# A climb takes about ten steps of three gammas each.
_ROWS_PER_CLIMB = 30
_MOST_CLIMBS = 2000


class FirstLayer(NamedTuple):
    """What was searched, and what was found."""

    surface: Surface
    window: AngleWindow
    peaks: Peaks


def search_first_layer(
    graph: Graph,
    ansatz: Ansatz,
    objective: TrainingObjective,
    limits: Limits,
    progress: Progress,
    *,
    may_sample: bool,
) -> FirstLayer:
    """Search a graph with normalised weights. With `may_sample`, too many edges are judged by a sample of them.

    Raises:
        BeyondLimitsError: if the search does not fit the limits.
    """
    surface = objective.make_surface(
        graph, ansatz, limits, limits.training / _FEWEST_ROWS if may_sample else None
    )
    if not surface.sample:
        least = Demand(0, _FEWEST_ROWS * surface.row_work)
        Limits(work=limits.training).require(least, "a search of the angles")
    rows = max(int(limits.training // surface.row_work), _FEWEST_ROWS) // 2
    window = choose_window(graph, ansatz, surface, rows)
    climbs = min(rows // _ROWS_PER_CLIMB, _MOST_CLIMBS)
    return FirstLayer(surface, window, search_layer(surface.scan, window, climbs=climbs, progress=progress))
