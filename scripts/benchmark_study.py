"""Measure two workers beside one, and the client's time and memory as a study grows.

Usage: python scripts/benchmark_study.py [--cells N] [--sizes N N ...] [--only workers|client]
Each study is the command itself, in a new process and an empty folder. Run it on an idle machine.
"""

import argparse
import json
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep
from typing import Any, NamedTuple

import psutil

COMMON = {"backends": ["fake_fez"], "profiles": ["fast"], "engine": "fast"}
SLOW = COMMON | {"graphs": ["regular:n=8,d=3,seed=1"], "k": [4], "layers": [2], "shots": 6000}
QUICK = COMMON | {"graphs": ["complete:n=3"], "k": [2], "shots": 100}


class Cost(NamedTuple):
    """The client's figures include the local scheduler, which lives in its process, and not the workers."""

    seconds: float
    client_seconds: float
    client_megabytes: float
    table: bytes


def run_study(settings: dict[str, Any], cells: int, workers: int) -> Cost:
    # The cells differ in their noise scale alone, so they are equally slow.
    study = settings | {"noise_scale": [1 + index / 10_000 for index in range(cells)]}
    with TemporaryDirectory() as folder:
        Path(folder, "s.toml").write_text("\n".join(f"{k} = {json.dumps(v)}" for k, v in study.items()))
        command = [sys.executable, "-m", "kcut_hw", "study", "s.toml", "--out", "out", f"--workers={workers}"]
        log, start = Path(folder, "log"), perf_counter()
        with log.open("w") as file:
            client = psutil.Popen(command, cwd=folder, stdout=file, stderr=subprocess.STDOUT)
            cpu, memory = watch(client)
        if client.returncode:
            sys.exit(log.read_text())
        return Cost(perf_counter() - start, cpu, memory / 1e6, Path(folder, "out/results.csv").read_bytes())


def watch(process: Any) -> tuple[float, int]:
    """Give a process's own CPU seconds and its peak memory, once it has ended."""
    cpu, memory = 0.0, 0
    while process.poll() is None:
        with suppress(psutil.Error):
            cpu, memory = sum(process.cpu_times()[:2]), max(memory, process.memory_info().rss)
        sleep(0.05)
    return cpu, memory


def compare_workers(cells: int) -> None:
    # The first study after an installation also compiles the kernels.
    run_study(SLOW, 1, 1)
    one, two = (run_study(SLOW, cells, workers) for workers in (1, 2))
    print(
        f"{cells} cells: one worker {one.seconds:.1f} s ({one.seconds / cells:.2f} s a cell), two {two.seconds:.1f} s, "
        f"{one.seconds / two.seconds:.2f} times the throughput; the tables "
        f"{'are equal' if one.table == two.table else 'DIFFER'}"
    )


def grow_study(sizes: list[int]) -> None:
    least = run_study(QUICK, 2, 2)
    print(f"2 cells: client {least.client_seconds:.1f} CPU s, {least.client_megabytes:.0f} MB")
    for cells in sizes:
        cost = run_study(QUICK, cells, 2)
        further = (cost.client_seconds - least.client_seconds) / (cells - 2)
        print(
            f"{cells:,} cells in {cost.seconds:.0f} s: client {cost.client_seconds:.1f} CPU s, "
            f"{further * 1e3:.1f} ms for each further cell, {cost.client_megabytes:.0f} MB"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=36, help="for workers")
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 1000], help="for client")
    parser.add_argument("--only", choices=("workers", "client"))
    arguments = parser.parse_args()
    if arguments.only != "client":
        compare_workers(arguments.cells)
    if arguments.only != "workers":
        grow_study(arguments.sizes)
