"""What a routing may depend on: its input and its seed, and nothing about the machine."""

import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from kcut_hw.progress import silent
from kcut_hw.transpile.router.model.tasks import list_tasks
from kcut_hw.transpile.router.portfolio.heuristics import CLOSED_PARITY, HOPPING, perturb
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
        route = make_router(graph, k, backend, effort=0.005).route(layers, silent)
        networks = [network for network in (route.opening, route.closed) if network]
        found.append([list(route.qubits), [network.moves.tolist() for network in networks]])
    return found


def digest_scores():
    """Name every bit of the tables that enter the searches' scores. Few routes turn on any one last bit."""
    spec = make_router("ba:n=12,m=2,seed=1", 3, "fake_kolkata").make_spec("mixer")
    rng = np.random.default_rng(0)
    tables = [*spec.chip[1:], *spec.rates]
    for _ in range(10):
        tasks = perturb(HOPPING[0], rng).value_tasks(spec, *list_tasks(spec))
        tables += [
            tasks.value,
            tasks.weight,
            *perturb(CLOSED_PARITY[0], rng).tabulate(spec, spec.chip.distance),
        ]
    return hashlib.sha256(b"".join(table.tobytes() for table in tables)).hexdigest()


def test_an_older_processor_finds_the_same_routes_and_keeps_its_gadgets_in_the_cache(tmp_path):
    older_processor = {
        "NPY_DISABLE_CPU_FEATURES": " ".join(np.show_config("dicts")["SIMD Extensions"].get("found", [])),
        "OPENBLAS_CORETYPE": "Nehalem",
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA",
    }
    program = (
        "from tests.transpile.router.route_test import *; print(json.dumps([digest_scores(), route_cases()]))"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", program],
        env=os.environ | older_processor | {"KCUT_HW_CACHE": str(tmp_path)},
        cwd=Path(__file__).parents[3],
    )
    assert json.loads(printed) == [digest_scores(), route_cases()]
    assert list(tmp_path.glob("gadgets/*.json"))
