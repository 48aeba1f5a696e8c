"""A device's map: the part that a circuit uses, shaded by its errors, or with the vertex that each qubit holds."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.spatial import KDTree

from kcut_hw.arrays import Floats
from kcut_hw.report.figures.chart import GREY, INK, PALE, Chart, series_style
from kcut_hw.report.figures.circuit import abbreviate
from kcut_hw.report.figures.layout import draw_edges, lay_out_chip
from kcut_hw.transpile.compiled import Compiled
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.native import NativeCircuit

if TYPE_CHECKING:
    from kcut_hw.workflow.results.compilation import Compilation

# In inches: the length of a coupler, which leaves room for a label, and the least width, which the legend needs.
_COUPLER = 0.62
_LEAST_WIDTH = 4.0
_SLANTED: dict[str, Any] = {"size": 7.5, "rotation": 25, "rotation_mode": "anchor"}


def chart_placement(compilation: "Compilation") -> Chart:
    """Give the map of which vertex ends on which qubit. It shows the part of the chip around the circuit."""
    compiled = compilation.compiled
    chip = _make_chip(compilation.calibration)
    places = lay_out_chip(chip)
    # Make the usual distance between nearest qubits 1, as it is on a lattice.
    distances, _ = KDTree(places).query(places, k=[2])
    places = places / np.median(distances)
    used = places[list(compiled.native.qubits)]
    # Labels rise to the right of their qubits.
    window = np.array([used.min(axis=0) - 0.6, used.max(axis=0) + 1.4])
    width, height = _COUPLER * np.ptp(window, axis=0)
    caption = "Each qubit that is measured has its vertex's label, and its bit in brackets if the vertex has several."
    stamp = f"{compilation.backend}, {compilation.ansatz.name}, k={compilation.problem.k}; nothing was run"
    draw = partial(_draw_placement, chip=chip, places=places, window=window, compiled=compiled)
    return Chart(
        "device", "Where each vertex ends", caption, stamp, draw, height + 0.9, max(width, _LEAST_WIDTH)
    )


def _draw_placement(
    figure: Figure, chip: nx.Graph, places: Floats, window: Floats, compiled: Compiled
) -> None:
    """Give a vertex's qubits one colour. Those that are used and not measured stay white."""
    axes = figure.subplots()
    native = compiled.native
    draw_edges(axes, places, chip.edges, colors=PALE, linewidths=1.2, zorder=0)
    axes.scatter(places[:, 0], places[:, 1], s=30, color=PALE)
    couplers = sorted(set(native.pairs))
    draw_edges(axes, places, couplers, colors=GREY, linewidths=2, zorder=0, label="coupler in use")
    circle: dict[str, Any] = {"s": 270, "linewidths": 1.2}
    axes.scatter(*places[list(native.qubits)].T, color="white", **circle)
    if spare := sorted(set(native.qubits).difference(native.measured)):
        axes.scatter(*places[spare].T, color="white", edgecolors=GREY, label="spare qubit", **circle)
    # In the order of the qubits, so that neighbours in a row differ in colour.
    on_chip = [entry for entry in compiled.readout if entry.clbits]
    on_chip.sort(key=lambda entry: native.measured[entry.clbits[0]])
    for index, entry in enumerate(on_chip):
        colour = series_style(index)["color"]
        for bit, clbit in enumerate(entry.clbits):
            place = places[native.measured[clbit]]
            label = abbreviate(entry.vertex, 14) + (f" [{bit}]" if len(entry.clbits) > 1 else "")
            axes.scatter(*place, color=(colour, 0.25), edgecolors=colour, **circle)
            axes.annotate(label, place, (9, 5), textcoords="offset points", **_SLANTED)
    for qubit in native.qubits:
        axes.annotate(str(qubit), places[qubit], ha="center", va="center_baseline", size=7)
    axes.set(xlim=window[:, 0], ylim=window[:, 1], aspect="equal")
    axes.set_axis_off()
    key = "In a circle: the qubit. Beside it: the vertex [bit]."
    figure.legend(loc="outside lower center", ncols=2, markerscale=0.6, title=key, title_fontsize=9)


def _make_chip(calibration: Calibration) -> nx.Graph:
    chip = nx.empty_graph(len(calibration.qubits))
    chip.add_edges_from(gate.qubits for gate in calibration.gates if len(gate.qubits) == 2)
    return chip


def draw_device(figure: Figure, calibration: Calibration, native: NativeCircuit) -> None:
    """Draw the whole chip in grey, and on it the circuit's qubits and couplers, each with a scale of errors."""
    parts = figure.subplot_mosaic([["map", "map"], ["qubits", "couplers"]], height_ratios=(1, 0.028))
    axes = parts["map"]
    chip = _make_chip(calibration)
    places = lay_out_chip(chip)
    size = np.clip(170 / np.sqrt(len(chip)), 6, 22)
    draw_edges(axes, places, chip.edges, colors=PALE, linewidths=1.2)
    axes.scatter(places[:, 0], places[:, 1], s=(0.45 * size) ** 2, color=PALE, zorder=2)
    _draw_qubits(axes, parts["qubits"], places, calibration, native.qubits, size)

    errors = {
        gate.qubits: calibration.by_gate[gate.name, gate.qubits].error
        for gate in native.gates
        if len(gate.qubits) == 2
    }
    if errors:
        shades = _shade(parts["couplers"], list(errors.values()), "YlOrRd", "lines: two-qubit gate error (%)")
        draw_edges(axes, places, errors.keys(), colors=shades, linewidths=0.36 * size, zorder=3)
    else:
        parts["couplers"].set_axis_off()
    axes.margins(0.03 if len(chip) > 30 else 0.12)
    axes.set_axis_off()


def _draw_qubits(
    axes: Axes, key: Axes, places: Floats, calibration: Calibration, used: Sequence[int], size: float
) -> None:
    errors = [calibration.qubits[qubit].readout_error for qubit in used]
    fills = _shade(key, errors, "Blues", "circles: readout error (%)")
    across, up = places[list(used)].T
    axes.scatter(across, up, s=size**2, color=fills, edgecolors=GREY, linewidths=0.5, zorder=4)
    for qubit, fill in zip(used, fills, strict=True):
        ink = INK if fill[:3].mean() > 0.5 else "white"
        axes.annotate(
            str(qubit),
            places[qubit],
            ha="center",
            va="center_baseline",
            size=0.44 * size,
            color=ink,
            zorder=5,
        )


def _shade(key: Axes, errors: list[float], colours: str, label: str) -> Floats:
    """Give a shade for each error, and draw their scale into `key`.

    It starts at 0, so that errors which are nearly equal look it. The palest shades would vanish on white.
    """
    percents = 100 * np.array(errors)
    shades = ListedColormap(colormaps[colours](np.linspace(0.15, 1, 256)))
    scale = ScalarMappable(Normalize(0, percents.max() or 1.0), shades)
    bar = key.figure.colorbar(
        scale, cax=key, orientation="horizontal", ticks=MaxNLocator(4, steps=[1, 2, 5, 10])
    )
    bar.set_label(label, size=9)
    bar.outline.set_visible(False)
    key.tick_params(labelsize=8)
    return scale.to_rgba(percents)
