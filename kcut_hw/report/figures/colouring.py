"""A graph in one colouring, or with its kept edges."""

from collections.abc import Sequence

import networkx as nx
import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kcut_hw.arrays import Floats
from kcut_hw.problem.graph import Graph
from kcut_hw.report.figures.chart import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    YELLOW,
    legend_below,
    shorten,
)
from kcut_hw.report.figures.layout import draw_edges, spread_out

_FILLS = (SKY, ORANGE, GREEN, PURPLE, YELLOW, BLUE, VERMILION, "#bbbbbb")
# All are roomy enough for a short label. With the fills they give 40 distinct looks.
_SHAPES = ("o", "s", "h", "D", "p")
_MOST_LABELS = 100
# In letters. A longer label stands above its vertex, and the longest are cut short.
_LONGEST_INSIDE = 2
_LONGEST_LABEL = 14
# A graph with fewer vertices gets thicker lines and wider margins.
_SMALL_ORDER = 30
# In points, whatever the size of the vertices.
_LEGEND_MARK = 9


def draw_colouring(figure: Figure, graph: Graph, colouring: Sequence[int]) -> None:
    """Draw the edges that are not cut in bold, since a good colouring has few of them."""
    axes, places, size = _lay_out(figure, graph)
    colours = np.array(colouring)
    is_cut = colours[graph.edges[:, 0]] != colours[graph.edges[:, 1]]
    widths = 0.4 + 1.2 * np.abs(graph.weights) / np.abs(graph.weights).max()
    if graph.order >= _SMALL_ORDER:
        widths *= 0.7
    for kind, colour, label, boldness in ((is_cut, "#b4bcc6", "cut", 1.0), (~is_cut, INK, "not cut", 1.4)):
        for sign, style, suffix in ((graph.weights >= 0, "-", ""), (graph.weights < 0, "--", ", w < 0")):
            if (chosen := kind & sign).any():
                draw_edges(
                    axes,
                    places,
                    graph.edges[chosen],
                    colors=colour,
                    linewidths=boldness * widths[chosen],
                    linestyles=style,
                    label=label + suffix,
                )
    for colour in np.unique(colours):
        across, up = places[colours == colour].T
        axes.plot(
            across,
            up,
            _SHAPES[colour % len(_SHAPES)],
            color=_FILLS[colour % len(_FILLS)],
            markersize=size,
            markeredgecolor="white",
            zorder=3,
            label=f"colour {colour}",
        )
    with rc_context({"legend.markerscale": _LEGEND_MARK / size}):
        legend_below(figure, axes, 4)


def draw_kept_edges(figure: Figure, graph: Graph, kept: Sequence[tuple[str, str]]) -> None:
    """Draw the graph as `draw_colouring` lays it out. Vertices that keep no edge are hollow."""
    axes, places, size = _lay_out(figure, graph)
    wanted = set(map(frozenset, kept))
    is_kept = np.array([{graph.names[u], graph.names[v]} in wanted for u, v in graph.edges])
    draw_edges(axes, places, graph.edges[~is_kept], colors="#c9cfd6", linewidths=0.7, label="dropped")
    draw_edges(axes, places, graph.edges[is_kept], colors=BLUE, linewidths=2.2, label="kept")
    keeps_edge = np.isin(range(graph.order), graph.edges[is_kept])
    axes.scatter(
        places[:, 0], places[:, 1], s=size**2, c=np.where(keeps_edge, SKY, "white"), edgecolors=SKY, zorder=3
    )
    legend_below(figure, axes)


def _lay_out(figure: Figure, graph: Graph) -> tuple[Axes, Floats, float]:
    """Give bare axes with the vertices' labels, the place of each vertex, and their size in points."""
    network = nx.Graph(graph.edges.tolist())
    network.add_nodes_from(range(graph.order))
    places = spread_out(network)
    size = np.clip(100 / np.sqrt(graph.order), 3, 20)
    axes = figure.subplots()
    axes.margins(0.16 if graph.order < _SMALL_ORDER else 0.04)
    axes.set_axis_off()
    if graph.order <= _MOST_LABELS:
        _draw_labels(axes, graph.shown_names, places, size)
    return axes, places, size


def _draw_labels(axes: Axes, names: Sequence[str], places: Floats, size: float) -> None:
    is_inside = max(map(len, names)) <= _LONGEST_INSIDE
    halo = {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.75, "linewidth": 0}
    for name, place in zip(names, places, strict=True):
        axes.annotate(
            shorten(name, _LONGEST_LABEL),
            place,
            (0, 0 if is_inside else size / 2 + 5),
            textcoords="offset points",
            ha="center",
            va="center",
            size=min(9, 0.55 * size),
            zorder=4,
            bbox=None if is_inside else halo,
        )
