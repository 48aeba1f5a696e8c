"""What a routing may depend on: its input and its seed, and nothing about the machine."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from kcut_hw.progress import silent
from tests.transpile.router.routers import make_router

# Between them they reach all three searches, tilings, grown placements, embeddings and near embeddings.
CASES = [
    ("regular:n=8,d=3,seed=1", 3, "fake_guadalupe", 2),
    ("ba:n=10,m=1,seed=1", 4, "fake_kolkata", 1),
    ("ba:n=9,m=3,seed=1", 2, "fake_kolkata", 2),
    ("ba:n=26,m=1,seed=2", 2, "fake_miami", 1),
]


def route_cases():
    """Give the qubits and the gates of each case's route."""
    found = []
    for graph, k, backend, layers in CASES:
        route = make_router(graph, k, backend, effort=0.02).route(layers, silent)
        networks = [network for network in (route.opening, route.closed) if network]
        found.append([list(route.qubits), [network.moves.tolist() for network in networks]])
    return found


def test_an_older_processor_finds_the_same_routes_and_keeps_its_gadgets_in_the_cache(tmp_path):
    older_processor = {
        "NPY_DISABLE_CPU_FEATURES": " ".join(np.show_config("dicts")["SIMD Extensions"].get("found", [])),
        "OPENBLAS_CORETYPE": "Nehalem",
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA",
    }
    program = "from tests.transpile.router.route_test import route_cases; print(route_cases())"
    printed = subprocess.check_output(
        [sys.executable, "-c", program],
        env=os.environ | older_processor | {"KCUT_HW_CACHE": str(tmp_path)},
        cwd=Path(__file__).parents[3],
    )
    assert json.loads(printed) == route_cases()
    assert list(tmp_path.glob("gadgets/*.json"))
