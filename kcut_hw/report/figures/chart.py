"""A figure that can be drawn in any format, and the look that all figures share."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kcut_hw.report.text import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart. A series also has a shape of its own.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
YELLOW = "#F0E442"
INK = "#1c2530"
GREY = "#66707c"
PALE = "#d5dae0"
_COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, INK)
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "h", "*", "p")
RANDOM_LINE: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 1, "label": "random colouring"}

_STAMP_LETTERS_PER_INCH = 15
_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "text.color": INK,
    # Labels come from users' files, and a dollar sign in one is no mathematics.
    "text.parse_math": False,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e9ecef",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
}
# Without dates, the same numbers give the same file.
_METADATA: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@dataclass(frozen=True)
class Chart:
    """A figure that is not drawn yet.

    Attributes:
        name: of its file, without the suffix. It never holds a user's text.
        stamp: where its numbers come from. It is drawn into the figure, so that it goes wherever that goes.
        height, width: in inches. Figures that stand three in a row are narrower, so that their text stays as large.
    """

    name: str
    title: str
    caption: str
    stamp: str
    draw: Callable[[Figure], None]
    height: float = 3.5
    width: float = 4.8


class _NotebookFigure(Figure):
    """Jupyter shows it even if `pyplot` has not been loaded."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        self.savefig(content, format="png", dpi=130)
        return content.getvalue()


def draw_chart(chart: Chart) -> Figure:
    """Draw a figure in our own style."""
    with _our_style(chart):
        figure = _NotebookFigure(figsize=(chart.width, chart.height), layout="constrained")
        stamp = textwrap.fill(shorten(chart.stamp, 120), int(_STAMP_LETTERS_PER_INCH * chart.width))
        figure.suptitle(stamp, x=0.99, ha="right", size=8, color=GREY)
        chart.draw(figure)
    return figure


def render_chart(chart: Chart, kind: str) -> bytes:
    """Draw a figure, and give its file. `kind` is svg, pdf or png."""
    content = io.BytesIO()
    with _our_style(chart):
        dpi = 300 if kind == "png" else 100
        draw_chart(chart).savefig(content, format=kind, dpi=dpi, metadata=_METADATA.get(kind))
    return content.getvalue()


@contextmanager
def _our_style(chart: Chart) -> Iterator[None]:
    # A user's own style could turn on TeX, which would read labels as markup.
    # The salt makes the ids in an SVG file the same each time, and unlike those of other figures.
    style = _STYLE | {"svg.hashsalt": chart.name}
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box, which is no reason to alarm anyone.
        warnings.filterwarnings("ignore", "Glyph .* missing from", UserWarning)
        yield


def inline_svg(chart: Chart) -> str:
    """Give the figure as an element of a page, with ids that no other figure there has."""
    root = ElementTree.fromstring(render_chart(chart, "svg"))
    for element in root.iter():
        # HTML knows no namespaces.
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
        element[:] = [child for child in element if not child.tag.endswith(("}metadata", "}style"))]
        # Groups are numbered alike in every figure, and nothing refers to them.
        if element.tag == "g":
            element.attrib.pop("id", None)
    del root.attrib["width"], root.attrib["height"]
    root.attrib |= {"role": "img", "aria-label": printable(chart.title)}
    return ElementTree.tostring(root, encoding="unicode")


def shorten(text: object, most: int) -> str:
    """Make any text fit to be a label."""
    safe = printable(text)
    return safe if len(safe) <= most else safe[: most - 1] + "…"


def series_style(index: int) -> dict[str, Any]:
    """Give a colour and a marker that tell this series from the others."""
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def legend_below(figure: Figure, axes: Axes, columns: int = 3, *, first: Sequence[str] = ()) -> None:
    """Name each label once, with the look that it first had. Those in `first` lead, in that order."""
    named: dict[str, Artist] = {}
    for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
        named.setdefault(label, handle)
    ordered = [named[label] for label in dict.fromkeys([*first, *named]) if label in named]
    figure.legend(handles=ordered, loc="outside lower center", ncols=columns)


def name_rows(axes: Axes, names: Sequence[str], across: str) -> None:
    """Set axes out as a list with a row for each name, from the top down. `across` labels the values."""
    axes.set_yticks(range(len(names)), [shorten(name, 34) for name in names], size=9)
    axes.set(xlabel=across, ylim=(len(names) - 0.5, -0.5))
    axes.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])
    axes.grid(axis="x")
