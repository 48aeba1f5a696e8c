"""A router for a test, without the rest of the compiler."""

from kcut_hw.ansatz.ansatz import make_ansatz
from kcut_hw.ansatz.instance import make_instance
from kcut_hw.execution.backends import open_backend
from kcut_hw.problem.sources import load_graph
from kcut_hw.transpile.profile import load_profile
from kcut_hw.transpile.router.route import Router
from kcut_hw.transpile.usable import usable_part


def open_device(backend):
    """Give the working part of a device, and its calibration."""
    calibration = open_backend(backend).device.calibration
    return usable_part(calibration, load_profile("fast")), calibration


def make_router(graph, ansatz, backend, *, effort=0.003, seed=0):
    """`ansatz` may be a number of colours."""
    ansatz = make_ansatz(ansatz) if isinstance(ansatz, int) else ansatz
    return Router(make_instance(load_graph(graph), ansatz), ansatz, *open_device(backend), effort, seed)
