import numpy as np
import pytest

from kcut_hw.ideal.training.search import search_layer
from kcut_hw.ideal.training.window import AngleWindow

WINDOW = AngleWindow(np.linspace(0, np.pi, 41), np.linspace(-np.pi, np.pi, 48, endpoint=False))


def scan_pointwise(objective):
    return lambda gammas, betas: np.array([[objective(gamma, beta) for beta in betas] for gamma in gammas])


def test_the_smallest_of_equal_peaks_wins():
    peaks = search_layer(
        scan_pointwise(lambda gamma, beta: np.sin(3 * gamma) * np.sin(3 * beta)), WINDOW, climbs=99
    )
    assert peaks.best.angles.ravel() == pytest.approx([np.pi / 6, np.pi / 6], abs=1e-6)
    assert peaks.best.value == pytest.approx(1)


def test_a_peak_between_grid_points_beats_a_lower_one_on_the_grid():
    def objective(gamma, beta):
        return np.sin(5 * gamma) * np.sin(beta) * (1 + 1e-3 * np.exp(-9 * (gamma - 2.8) ** 2))

    shifted = AngleWindow(np.arange(45) * np.pi / 10 / 4.0 * np.linspace(1, 1.02, 45), WINDOW.betas)
    peaks = search_layer(scan_pointwise(objective), shifted, climbs=99)
    assert peaks.best.angles[0, 0] == pytest.approx(0.9 * np.pi, abs=1e-3)
    assert peaks.nearest.angles[0, 0] == pytest.approx(0.1 * np.pi, abs=1e-3)


def test_a_flat_landscape_has_an_answer():
    assert search_layer(scan_pointwise(lambda gamma, beta: 2.0), WINDOW, climbs=5).best.value == 2
