"""A sweep in a forked `multiprocessing.Pool`, after the parent has started every library's threads."""

import json
import os
import subprocess
import sys

from tests.clusters import PATIENCE

SCRIPT = """
import json, multiprocessing, os
import networkx as nx
import kcut_hw

def sweep():
    graph, device, here = nx.complete_graph(3), "fake_manila", str(os.getpid())
    runs = [
        kcut_hw.run(graph, 2, backend=device, shots=200, seed=1, engine=engine, profile=profile, out=here + engine)
        for engine, profile in (("aer", "qiskit"), ("fast", "fast"))
    ]
    study = kcut_hw.run_study("s.toml", here, workers=1 if multiprocessing.parent_process() else 0)
    return [[run.raw.ratio, run.mitigated.ratio] for run in runs] + [[study.rows[0].numbers.mitigated_ratio]]

first = sweep()
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(json.dumps([first, pool.apply_async(sweep).get(120)]))
"""
STUDY = 'graphs = ["g.txt"]\nk = [2]\nbackends = ["fake_manila"]\nprofiles = ["qiskit"]\nshots = 100'


def test_a_forked_child_gives_its_parents_numbers(tmp_path):
    (tmp_path / "g.txt").write_text("a b\nb c\n")
    (tmp_path / "s.toml").write_text(STUDY)
    variables = os.environ | {f"{name}_NUM_THREADS": "2" for name in ("OMP", "RAYON", "NUMBA")}
    command = [sys.executable, "-c", SCRIPT]
    parent, child = json.loads(
        subprocess.check_output(command, cwd=tmp_path, env=variables, timeout=PATIENCE)
    )
    assert child == parent
