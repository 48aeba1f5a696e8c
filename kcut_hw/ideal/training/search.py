"""The global search over one layer's two angles: a grid, then a climb from every peak that might win."""

from typing import NamedTuple

import numpy as np

from kcut_hw.ansatz.ansatz import Angles, Ansatz
from kcut_hw.arrays import Floats, Ints
from kcut_hw.ideal.one_layer.surface import Scan
from kcut_hw.ideal.training.climb import ScoredAngles, climb
from kcut_hw.ideal.training.window import AngleWindow
from kcut_hw.progress import Progress, silent

# Finite differences span this share of a grid step.
_DIFFERENCE = 1e-3
# Values are equal if they are this close: as a share of the landscape's range, or on a flat one of its height.
_TIE = 1e-9
_ROUNDING = 1e-13
# A peak with this share of the best one's lead over the initial state is good enough to build on. Set by hand.
_GOOD_LEAD = 0.7
_MOST_STEPS = 60


class Peaks(NamedTuple):
    """The best point, the smallest angles winning a tie, and the good peak that is nearest to the origin.

    The two are often one. Where they differ, the nearest tends to be the better start for more layers.
    """

    best: ScoredAngles
    nearest: ScoredAngles


def scan_grid(scan: Scan, gammas: Floats, betas: Floats, stage: str, progress: Progress) -> Floats:
    """Scan a few rows at a time, reporting each lot."""
    lots = []
    size = max(16, len(gammas) // 50)
    for first in range(0, len(gammas), size):
        progress(stage, first, len(gammas))
        lots.append(scan(gammas[first : first + size], betas))
    progress(stage, len(gammas), len(gammas))
    return np.concatenate(lots)


def search_layer(scan: Scan, window: AngleWindow, *, climbs: int, progress: Progress = silent) -> Peaks:
    """Maximise a landscape over a window. A peak on its border may be followed out of it.

    At most `climbs` peaks of the grid are followed to their tops, the most promising first.
    """
    grid = scan_grid(scan, window.gammas, window.betas, "Searching the first layer's angles", progress)
    zero = np.abs(window.gammas).argmin()
    at_origin = grid[zero, np.abs(window.betas).argmin()]
    tie = max(_TIE * np.ptp(grid), _ROUNDING * abs(at_origin)) or _ROUNDING
    # In whole ties, equivalent points of the grid are equal on any processor.
    leads = np.rint((grid - at_origin) / tie)
    rows, columns, hopes = _find_peaks(leads, window.is_periodic)
    tops: list[ScoredAngles] = []
    highest = -np.inf
    for peak in np.argsort(-hopes, kind="stable")[:climbs]:
        if at_origin + tie * (hopes[peak] + 3) < highest:
            break
        progress("Refining the first layer's angles", len(tops), None)
        tops.append(_climb_peak(scan, window, rows[peak], columns[peak], tie))
        highest = max(highest, tops[-1].value)
    best = min((top for top in tops if top.value >= highest - tie), key=_rank_by_size)

    is_good = leads[rows, columns] >= _GOOD_LEAD * leads[rows, columns].max()
    gamma_unit = max(abs(best.angles[0, 0]), window.gammas[zero + 1])
    distances = np.abs(window.gammas[rows]) / gamma_unit + np.abs(window.betas[columns])
    peak = np.where(is_good, distances.round(9), np.inf).argmin()
    nearest = _climb_peak(scan, window, rows[peak], columns[peak], tie)
    if nearest.value >= best.value - tie:
        best = nearest = min(best, nearest, key=_rank_by_size)
    return Peaks(best, nearest)


def wrap_angles(angles: Floats, period: float) -> Floats:
    """Bring angles within half a period of 0. One on the border stays positive."""
    return np.asarray(angles - period * np.ceil(angles / period - 0.5 - 1e-6))


def finish_angles(angles: Floats, ansatz: Ansatz, scale: float) -> Angles:
    """Turn a search's gammas and betas into those that the user gets, whose heaviest weight is `scale`."""
    # The last bits differ between processors, and would change the gates that Qiskit makes of the angles.
    units = np.array([[1.0], [ansatz.spectrum.beta_unit]])
    gammas, betas = (angles / units).round(10) * units
    if ansatz.spectrum.is_periodic:
        betas = wrap_angles(betas, 2 * np.pi)
    return Angles(tuple(gammas / scale), tuple(betas))


def _find_peaks(grid: Floats, is_periodic: bool) -> tuple[Ints, Ints, Floats]:
    """Give the rows and columns of the local maxima past the first row, and a likely bound on each one's top."""
    padded = np.pad(np.vstack([grid, grid[-1]]), ((0, 0), (1, 1)), mode="wrap" if is_periodic else "edge")
    around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3))
    is_peak = grid[1:] >= around.max(axis=(2, 3))
    is_peak.flat[grid[1:].argmax()] = True
    rows, columns = np.nonzero(is_peak)
    # A parabola rises above its best sample by at most a quarter of the drop to the worse neighbour.
    hopes = 2 * grid[rows + 1, columns] - around[rows, columns].min(axis=(1, 2))
    return rows + 1, columns, hopes


def _climb_peak(scan: Scan, window: AngleWindow, row: int, column: int, tie: float) -> ScoredAngles:
    """Climb from a point of the grid by finite differences. Symmetries then take the top back to the window."""
    start = np.array([[window.gammas[row]], [window.betas[column]]])
    cell = np.array([[window.gammas[row] - window.gammas[row - 1]], [window.betas[1] - window.betas[0]]])
    deltas = _DIFFERENCE * cell

    def scan_around(angles: Floats) -> Floats:
        return scan(*(angles + deltas * np.array([-1, 0, 1])))

    def differentiate(angles: Floats) -> tuple[float, Floats]:
        values = scan_around(angles)
        rises = np.array([[values[2, 1] - values[0, 1]], [values[1, 2] - values[1, 0]]])
        return float(values[1, 1]), rises / (2 * deltas)

    inverse = _invert_curvature(scan_around(start)) * (deltas * deltas.T)
    top = climb(differentiate, start, inverse, stride=2 * cell, tolerance=1e-4 * tie, evaluations=_MOST_STEPS)
    gamma, beta = -top.angles if window.is_mirrored and top.angles[0] < 0 else top.angles
    if window.is_periodic:
        beta = wrap_angles(beta, window.beta_span)
    return ScoredAngles(np.array([gamma, beta]), top.value)


def _invert_curvature(values: Floats) -> Floats:
    """Give `climb`'s `inverse`, in steps of a 3 by 3 grid, from values that may be flat or curve upwards."""
    mixed = (values[2, 2] + values[0, 0] - values[0, 2] - values[2, 0]) / 4
    hessian = [[*np.diff(values[:, 1], 2), mixed], [mixed, *np.diff(values[1], 2)]]
    curvatures, axes = np.linalg.eigh(hessian)
    sizes = np.abs(curvatures)
    if not sizes.any():
        return np.zeros((2, 2))
    return np.asarray(axes / np.maximum(sizes, 1e-3 * sizes.max()) @ axes.T)


def _rank_by_size(point: ScoredAngles) -> tuple[float, float, bool]:
    """Order points by the size of gamma and then of beta, to four digits so that rounding decides nothing."""
    gamma, beta = point.angles[:, 0]
    return float(f"{abs(gamma):.3e}"), float(f"{abs(beta):.3e}"), beta < 0
