import numpy as np
import pytest

from kcut_hw.transpile.describe import describe_device
from kcut_hw.transpile.profile import load_profile
from kcut_hw.transpile.router.model.chip import describe_chip
from kcut_hw.transpile.router.model.exposure import measure_exposure
from kcut_hw.transpile.router.model.network import CX, Network
from kcut_hw.transpile.usable import usable_part
from tests.devices import MadeUpBackend, line


def expose(pairs, **noise):
    """Of CX gates on a line of eight wires, each of which starts with one vertex."""
    calibration = describe_device(MadeUpBackend(line(8), **noise)).calibration
    _, rates = describe_chip(usable_part(calibration, load_profile("default")), calibration)
    network = Network(np.arange(8), np.array([(*pair, CX) for pair in pairs]), np.full(8, -1))
    return measure_exposure(network, 8, np.full(8, 3), ()).total(rates)


def test_a_typical_gate_between_two_plain_vertices_counts_one():
    assert expose([(0, 1), (2, 3), (4, 5)]) == pytest.approx(3)


def test_a_long_sum_exposes_more_than_as_many_short_ones():
    assert expose([(0, 1), (1, 2), (2, 3), (3, 4)]) > 1.1 * expose([(0, 1), (2, 3), (4, 5), (6, 7)])


def test_poor_couplers_and_waits_count():
    assert expose([(0, 1)], errors={(0, 1): 0.04}) > 8 * expose([(0, 1)])
    assert expose([(0, 1), (1, 2)], t1=1e-5, t2=1e-5) > 1.2 * expose([(0, 1), (1, 2)])
