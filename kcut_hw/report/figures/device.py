"""A device's map, with the part that a circuit uses shaded by its errors."""

from collections.abc import Sequence

import networkx as nx
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from kcut_hw.arrays import Floats
from kcut_hw.report.figures.chart import GREY, INK, PALE
from kcut_hw.report.figures.layout import lay_out_chip
from kcut_hw.transpile.device import Calibration
from kcut_hw.transpile.native import NativeCircuit


def draw_device(figure: Figure, calibration: Calibration, native: NativeCircuit) -> None:
    """Draw the whole chip in grey, and on it the circuit's qubits and couplers, each with a scale of errors."""
    parts = figure.subplot_mosaic([["map", "map"], ["qubits", "couplers"]], height_ratios=(1, 0.028))
    axes = parts["map"]
    chip = nx.empty_graph(len(calibration.qubits))
    chip.add_edges_from(gate.qubits for gate in calibration.gates if len(gate.qubits) == 2)
    places = lay_out_chip(chip)
    size = np.clip(170 / np.sqrt(len(chip)), 6, 22)
    axes.add_collection(LineCollection(list(places[list(chip.edges)]), colors=PALE, linewidths=1.2))
    axes.scatter(places[:, 0], places[:, 1], s=(0.45 * size) ** 2, color=PALE, zorder=2)
    _draw_qubits(axes, parts["qubits"], places, calibration, native.qubits, size)

    errors = {
        gate.qubits: calibration.by_gate[gate.name, gate.qubits].error
        for gate in native.gates
        if len(gate.qubits) == 2
    }
    if errors:
        shades = _shade(parts["couplers"], list(errors.values()), "YlOrRd", "lines: two-qubit gate error (%)")
        axes.add_collection(
            LineCollection(list(places[list(errors)]), colors=shades, linewidths=0.36 * size, zorder=3)
        )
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
