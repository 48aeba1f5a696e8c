"""The same seed gives the same kept edges, gates and simulated shots on any processor.

Two processes make the same requests. One is as this machine has it. The other plays an old processor: NumPy has none of
its optional vector paths, and OpenBLAS has its plainest kernels.
"""

import json
import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy._core._multiarray_umath import __cpu_dispatch__, __cpu_features__

import kcut_hw
from kcut_hw.transpile.profile import load_profile

VECTOR_PATHS = [name for name in __cpu_dispatch__ if __cpu_features__[name]]
QUICK = load_profile("fast").model_copy(update={"effort": 0.003})
# Equal weights and symmetric graphs are full of ties, which is where a last bit would decide.
REQUESTS = {
    "auto": ("complete:n=8,weights=uniform", 3, {"auto": True, "profile": "fast", "backend": "fake_fez"}),
    "a share at p=2": ("regular:n=10,d=3,seed=1", 2, {"keep_edges": 0.8, "layers": 2}),
    "a share at k=5": ("complete:n=5", 5, {"keep_edges": 0.4, "fix_vertex": True}),
    "all edges at p=2": ("complete:n=4", 3, {"layers": 2}),
    "routed by Qiskit": ("complete:n=4", 3, {"layers": 2, "profile": "qiskit"}),
}


def describe_run(graph, k, options, folder):
    defaults = {"backend": "fake_guadalupe", "profile": QUICK, "engine": "fast", "shots": 200}
    result = kcut_hw.run(graph, k, out=folder, **defaults | options)
    native = result.record.compiled.native
    with np.load(folder / "shots.npz") as shots:
        return {
            "ansatz": [result.ansatz.name, result.ansatz.fix_vertex, result.ansatz.kept_edges],
            "gates": [[gate.name, gate.qubits] for gate in native.gates],
            "measured": native.measured,
            "shots": {name: shots[name].tolist() for name in shots if name != "tag"},
            "angles": [angle for gate in native.gates for angle in gate.angles],
        }


@pytest.fixture(scope="module")
def both_processors(tmp_path_factory):
    """Give what each of the two processes found."""
    plain = {"NPY_DISABLE_CPU_FEATURES": " ".join(VECTOR_PATHS)}
    if platform.machine() in ("x86_64", "AMD64"):
        plain["OPENBLAS_CORETYPE"] = "Nehalem"
    found = []
    for settings in ({}, plain):
        folder = tmp_path_factory.mktemp("processor")
        subprocess.run([sys.executable, __file__, folder], env=os.environ | settings, check=True)
        found.append(json.loads((folder / "found.json").read_text()))
    return found


@pytest.mark.skipif(not VECTOR_PATHS, reason="NumPy has no optional vector path on this processor")
def test_the_same_seed_gives_the_same_run_with_and_without_vector_paths(both_processors):
    modern, old = both_processors
    assert (modern["vector paths"], old["vector paths"]) == (VECTOR_PATHS, [])
    for name in REQUESTS:
        for part in ("ansatz", "gates", "measured", "shots"):
            assert modern[name][part] == old[name][part], f"{name}: {part}"
        # Training stops at a tolerance, so its last digits may differ. A whole turn changes no gate.
        turns = np.exp(1j * np.subtract(modern[name]["angles"], old[name]["angles"]))
        np.testing.assert_allclose(turns, 1, atol=1e-5, err_msg=name)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    runs = {name: describe_run(*request, folder / name) for name, request in REQUESTS.items()}
    (folder / "found.json").write_text(json.dumps(runs | {"vector paths": VECTOR_PATHS}))
