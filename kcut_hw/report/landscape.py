"""One layer's landscape as a heat map or as numbers."""

import csv
import io
import textwrap
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from kcut_hw.system.files import check_output_file, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

    from kcut_hw.ideal.training.landscape import Landscape

SUFFIXES = (".png", ".svg", ".pdf", ".csv")

# Without dates and random ids, the same landscape gives the same file.
_METADATA: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_TITLE_WIDTH = 60


def write_landscape(path: Path, landscape: "Landscape", *, optimum: float | None, title: str) -> None:
    """Write the kind of file that the suffix names. It shows ratios if `optimum` is above 0, else cuts.

    Raises:
        InputError: if the suffix is not one of `SUFFIXES`, or the folder is missing.
    """
    check_output_file(path, SUFFIXES)
    kind = path.suffix.lower().lstrip(".")
    optimum = optimum if optimum is not None and optimum > 0 else None
    content = _tabulate(landscape, optimum) if kind == "csv" else _render(landscape, optimum, title, kind)
    write_atomically(path, content)


def draw_landscape(axes: "Axes", landscape: "Landscape", *, divisor: float = 1.0) -> "AxesImage":
    """Draw the cuts over `divisor`, gamma across and beta up, with a star on the best point."""
    gammas, betas = landscape.gammas, landscape.betas
    across, up = (gammas[1] - gammas[0]) / 2, (betas[1] - betas[0]) / 2
    image = axes.imshow(
        landscape.cuts.T / divisor,
        extent=(gammas[0] - across, gammas[-1] + across, betas[0] - up, betas[-1] + up),
        origin="lower",
        aspect="auto",
        cmap="viridis",
        vmax=landscape.best_cut / divisor,
    )
    best = landscape.best
    axes.plot(
        best.gammas, best.betas, "*", color="white", markeredgecolor="black", markersize=12, clip_on=False
    )
    return image


def _tabulate(landscape: "Landscape", optimum: float | None) -> bytes:
    """Give one row per grid point, and nothing else, so that the table can be pivoted."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["gamma", "beta", "cut", "ratio"])
    gammas, betas = np.meshgrid(landscape.gammas, landscape.betas, indexing="ij")
    for gamma, beta, cut in zip(
        *(grid.ravel().tolist() for grid in (gammas, betas, landscape.cuts)), strict=True
    ):
        writer.writerow([gamma, beta, cut, "" if optimum is None else cut / optimum])
    return text.getvalue().encode()


def _render(landscape: "Landscape", optimum: float | None, title: str, kind: str) -> bytes:
    import matplotlib.style
    from matplotlib.figure import Figure

    content = io.BytesIO()
    # A user's own style could turn on TeX, which would read the title as markup.
    with matplotlib.style.context(
        ["default", {"svg.hashsalt": "kcut-hw", "svg.fonttype": "none", "pdf.fonttype": 42}]
    ):
        figure = Figure(figsize=(6.4, 5.0), layout="constrained")
        axes = figure.subplots()
        quantity, divisor = ("mean cut", 1.0) if optimum is None else ("ratio", optimum)
        figure.colorbar(draw_landscape(axes, landscape, divisor=divisor), label=f"ideal {quantity} at p=1")
        axes.set(xlabel="gamma (radians per unit of weight)", ylabel="beta (radians)")
        printable = "".join(letter if letter.isprintable() else " " for letter in title)
        axes.set_title(textwrap.fill(printable, _TITLE_WIDTH, max_lines=3), parse_math=False)
        (gamma,), (beta,) = landscape.best.gammas, landscape.best.betas
        best = f"best: {quantity} {landscape.best_cut / divisor:.5g} at gamma {gamma:.4g}, beta {beta:.4g}"
        figure.legend(axes.lines, [best], loc="outside lower center", frameon=False)
        with warnings.catch_warnings():
            # A letter that the font lacks is drawn as a box, which is no reason to alarm anyone.
            warnings.filterwarnings("ignore", "Glyph .* missing from", UserWarning)
            figure.savefig(content, format=kind, dpi=150, metadata=_METADATA.get(kind))
    return content.getvalue()
