"""A logical circuit as papers draw it: a wire for each vertex, and a box for each edge and each mixer."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby
from math import ceil
from typing import TYPE_CHECKING, Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, FancyBboxPatch

from kcut_hw.errors import InputError
from kcut_hw.report.figures.chart import BLUE, GREY, INK, ORANGE, Chart
from kcut_hw.report.text import printable

if TYPE_CHECKING:
    from kcut_hw.workflow.results.building import Build

# All lengths are in inches. A line of the circuit is folded at the width of a page of two columns.
_PAGE = 7.0
_WIRE_GAP = 0.34
_COLUMN_GAP = 0.08
_HEADING = 0.45
_STAMP = 0.3
_LEAST_WIDTH = 2.8
# The width of a letter in a box and in a vertex's label, at their sizes of 7 and 9 points.
_BOX_LETTER = 0.062
_LABEL_LETTER = 0.085
# More than this is no figure that anyone can read, and takes long to draw.
_MOST_HEIGHT = 60
_MOST_BOXES = 2000

_START_LOOK = {"facecolor": "#eef0f3", "edgecolor": GREY}
_EDGE_LOOK = {"facecolor": "#dcedf8", "edgecolor": BLUE}
_MIXER_LOOK = {"facecolor": "#fcefd4", "edgecolor": ORANGE}


class _Box(NamedTuple):
    """A gate that reaches from one wire down to another. An edge's acts on those two alone."""

    top: int
    bottom: int
    text: str


class _Column(NamedTuple):
    """Boxes that stand above each other. Neighbouring columns with one heading are one part of the circuit."""

    heading: str
    look: dict[str, Any]
    boxes: list[_Box]
    width: float


def chart_circuit(built: "Build") -> Chart:
    """Give the drawing of a logical circuit. A fixed vertex is a double line, and an isolated one is left out.

    Raises:
        InputError: if the circuit is too large to draw.
    """
    core = built.problem.graph.core
    box_count = built.layers * (len(core.edges) + core.order)
    _require_small(box_count <= _MOST_BOXES)
    labels = [abbreviate(name, 24) for name in core.names]
    margin = _LABEL_LETTER * max(map(len, labels)) + 0.15
    lines = _fold(_list_columns(built), _PAGE - margin)
    height = len(lines) * (len(labels) * _WIRE_GAP + _HEADING)
    _require_small(height <= _MOST_HEIGHT)
    length = max(sum(column.width for column in line) for line in lines)
    width = max(margin + length + 2 * _COLUMN_GAP, _LEAST_WIDTH)
    qubits = built.ansatz.encoding.qubits
    stamp = f"{built.ansatz.name}, k={built.problem.k}, {qubits} {'qubits' if qubits > 1 else 'qubit'} a wire"
    fixed = [name == built.instance.fixed for name in core.names]
    draw = partial(_draw_lines, lines=lines, labels=labels, fixed=fixed, extent=(-margin, width - margin))
    caption = "A wire is a vertex. An edge's box acts on the two wires with dots, by its weight times gamma."
    return Chart("circuit", "The circuit", caption, stamp, draw, height + _STAMP, width)


def abbreviate(label: str, most: int) -> str:
    """Shorten a vertex's label in its middle, since long labels often differ only at their ends."""
    safe = printable(label)
    return safe if len(safe) <= most else f"{safe[: most // 2]}…{safe[1 - most // 2 :]}"


def _require_small(is_small: bool) -> None:
    if not is_small:
        raise InputError(
            "This circuit is too large to draw.",
            "Take a smaller graph or fewer layers, or write .qpy or .qasm.",
        )


def _list_columns(built: "Build") -> list[_Column]:
    """Give the columns from the initial state to the measurements. Layers count from 1, as in papers."""
    core = built.problem.graph.core
    free = [wire for wire, name in enumerate(core.names) if name != built.instance.fixed]
    gammas, betas = built.parameters
    packed = _pack_edges(core.edges.tolist(), core.weights.tolist())

    def on_each_wire(text: str) -> list[_Box]:
        return [_Box(wire, wire, text) for wire in free]

    columns = [_make_column("", _START_LOOK, on_each_wire("|s⟩"))]
    for layer in range(1, built.layers + 1):
        subscript = str(layer).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
        for edges in packed:
            boxes = [edge._replace(text=edge.text + gammas.name + subscript) for edge in edges]
            columns.append(_make_column(rf"$U_C(\gamma_{{{layer}}})$", _EDGE_LOOK, boxes))
        beta = betas.name + subscript
        boxes = on_each_wire(beta) if built.ansatz.mixer.per_vertex else [_Box(free[0], free[-1], beta)]
        columns.append(_make_column(rf"$U_M(\beta_{{{layer}}})$", _MIXER_LOOK, boxes))
    return [*columns, _make_column("", _START_LOOK, on_each_wire(""))]


def _make_column(heading: str, look: dict[str, Any], boxes: list[_Box]) -> _Column:
    """Make a column as wide as its longest text. One with a heading has room for that."""
    longest = max(len(box.text) for box in boxes)
    least = 0.5 if look is _MIXER_LOOK else 0.36
    return _Column(heading, look, boxes, max(_BOX_LETTER * longest + 0.08 + _COLUMN_GAP, least))


def _pack_edges(edges: list[list[int]], weights: list[float]) -> list[list[_Box]]:
    """Put the edges, which commute, into the fewest columns. A box's text is its weight, unless that is 1."""
    columns: list[list[_Box]] = []
    for (top, bottom), weight in sorted(zip(map(sorted, edges), weights, strict=True)):
        box = _Box(top, bottom, "" if weight == 1 else f"{weight:.3g}".replace("-", "\N{MINUS SIGN}"))
        if column := next((column for column in columns if column[-1].bottom < top), None):
            column.append(box)
        else:
            columns.append([box])
    return columns


def _fold(columns: list[_Column], room: float) -> list[list[_Column]]:
    """Break the columns into the fewest lines that fit the room, all of about one length."""
    total = sum(column.width for column in columns)
    widest = max(column.width for column in columns)
    length = total / ceil(total / (room - widest))
    lines: dict[int, list[_Column]] = {}
    left = 0.0
    for column in columns:
        lines.setdefault(int((left + column.width / 2) / length), []).append(column)
        left += column.width
    return list(lines.values())


def _draw_lines(
    figure: Figure,
    lines: list[list[_Column]],
    labels: Sequence[str],
    fixed: Sequence[bool],
    extent: tuple[float, float],
) -> None:
    """Draw each line on axes of its own, whose units are inches from the start of the top wire."""
    for axes, line in zip(figure.subplots(len(lines), squeeze=False).flat, lines, strict=True):
        axes.set(xlim=extent, ylim=((len(labels) - 0.5) * _WIRE_GAP, -_HEADING))
        axes.set_axis_off()
        length = sum(column.width for column in line)
        # The last line ends inside its meters.
        end = length - line[-1].width / 2 if line is lines[-1] else length + _COLUMN_GAP
        for wire, label in enumerate(labels):
            y = wire * _WIRE_GAP
            axes.text(-0.08, y, label, ha="right", va="center_baseline", size=9)
            offsets = (-0.012, 0.012) if fixed[wire] else (0,)
            axes.hlines([y + offset for offset in offsets], 0, end, color=INK, linewidth=0.6, zorder=1)
        _draw_columns(axes, line)


def _draw_columns(axes: Axes, line: list[_Column]) -> None:
    left = _COLUMN_GAP / 2
    for heading, part in groupby(line, key=lambda column: column.heading):
        start = left
        for column in part:
            for box in column.boxes:
                _draw_box(axes, box, column, left + column.width / 2)
            left += column.width
        if heading:
            axes.hlines(-0.2, start + _COLUMN_GAP / 2, left - _COLUMN_GAP / 2, color=GREY, linewidth=0.6)
            axes.text((start + left) / 2, -0.26, heading, ha="center", size=8, parse_math=True)


def _draw_box(axes: Axes, box: _Box, column: _Column, x: float) -> None:
    """An edge's box lies behind the wires that pass it, with a dot on each of its own. Any other hides its wires."""
    is_edge = column.look is _EDGE_LOOK
    top = box.top * _WIRE_GAP
    bottom = box.bottom * _WIRE_GAP
    width = column.width - _COLUMN_GAP
    overhang = 0.08 if is_edge else 0.12
    corner = (x - width / 2, top - overhang)
    style = {"linewidth": 0.8, "zorder": 0 if is_edge else 2, **column.look}
    height = bottom - top + 2 * overhang
    axes.add_patch(FancyBboxPatch(corner, width, height, "round,pad=0,rounding_size=0.04", **style))
    if is_edge:
        axes.plot([x, x], [top, bottom], "o", color=BLUE, markersize=4.5)
    if box.text:
        y = top + _WIRE_GAP / 2 if is_edge else (top + bottom) / 2
        axes.text(x, y, box.text, ha="center", va="center_baseline", size=7 if is_edge else 8)
    else:
        _draw_meter(axes, x, top)


def _draw_meter(axes: Axes, x: float, y: float) -> None:
    axes.add_patch(Arc((x, y + 0.06), 0.19, 0.19, theta1=180, theta2=360, color=INK, linewidth=0.7, zorder=3))
    axes.plot([x, x + 0.07], [y + 0.06, y - 0.07], color=INK, linewidth=0.7, zorder=3)
