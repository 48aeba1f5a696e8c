"""A second process that compiles the pipeline's later kernels while the first compiles its early ones.

It takes a single edge through those steps, which leaves their machine code on disk.
"""

import gc
import sys
from contextlib import suppress

import numpy as np

from kcut_hw.ansatz.ansatz import Angles
from kcut_hw.progress import silent
from kcut_hw.transpile.binding import Binder
from kcut_hw.transpile.router.beam.query import Query
from kcut_hw.transpile.router.hopping.search import prepare_hopping
from kcut_hw.transpile.router.model.network import Route
from kcut_hw.transpile.router.portfolio.heuristics import HOPPING
from kcut_hw.transpile.router.route import Router
from kcut_hw.transpile.routing import Routing
from kcut_hw.workflow.plan.device import predict_circuit
from kcut_hw.workflow.request import make_request


def warm_kernels(*, predicting: bool) -> None:
    """Route one edge, and with `predicting` bind and predict it, so that those steps' kernels are compiled."""
    request = make_request([(0, 1)], 3, backend="fake_manila")
    mapping, calibration = request.routing_task, request.opened.device.calibration
    router = Router(mapping.instance, mapping.ansatz, mapping.usable, calibration, effort=0.0, seed=0)
    search = prepare_hopping(router.make_spec("start"))
    found = search and search.run(HOPPING[0], Query(np.arange(mapping.qubits), width=1))
    if found and predicting:
        routing = Routing(Route(router.qubits, router.graph, found[0]), ())
        compiled = Binder(mapping, routing).bind(Angles((1.0,), (1.0,)))
        predict_circuit(request.problem, compiled, calibration, 0, silent)


if __name__ == "__main__":
    gc.disable()
    with suppress(KeyboardInterrupt):
        warm_kernels(predicting="predict" in sys.argv)
