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
    seconds_per_cell: float
    client_seconds: float
    client_megabytes: float
    table: bytes


def run_study(settings: dict[str, Any], cells: int, workers: int) -> Cost:
    """Run a study of so many cells as a user would, and give what it took."""
    # The cells differ in their noise scale alone, so they are equally slow.
    study = settings | {"noise_scale": [1 + index / 10_000 for index in range(cells)]}
    with TemporaryDirectory() as folder:
        Path(folder, "s.toml").write_text("\n".join(f"{k} = {json.dumps(v)}" for k, v in study.items()))
        command = [sys.executable, "-m", "kcut_hw", "study", "s.toml", "--out", "out", f"--workers={workers}"]
        log = Path(folder, "log")
        start = perf_counter()
        with log.open("w") as file:
            client = psutil.Popen(command, cwd=folder, stdout=file, stderr=subprocess.STDOUT)
            cpu, memory = watch(client)
        if client.returncode:
            sys.exit(log.read_text())
        seconds = perf_counter() - start
        out = Path(folder, "out")
        return Cost(
            seconds, measure_pace(out, workers), cpu, memory / 1e6, (out / "results.csv").read_bytes()
        )


def measure_pace(out: Path, workers: int) -> float:
    """Give the seconds from one cell to the next, after the first round, which waits for imports and routing."""
    ends = sorted(path.stat().st_mtime for path in out.glob("cells/*/row.json"))[workers - 1 :]
    return (ends[-1] - ends[0]) / max(len(ends) - 1, 1)


def watch(process: Any) -> tuple[float, int]:
    """Give a process's own CPU seconds and its peak memory, once it has ended."""
    cpu, memory = 0.0, 0
    while process.poll() is None:
        with suppress(psutil.Error):
            cpu = sum(process.cpu_times()[:2])
            memory = max(memory, process.memory_info().rss)
        sleep(0.05)
    return cpu, memory


def compare_workers(cells: int) -> None:
    """Print the speed of two workers beside one, and whether their tables agree."""
    # The first study after an installation also compiles the kernels.
    run_study(SLOW, 1, 1)
    one, two = (run_study(SLOW, cells, workers) for workers in (1, 2))
    for label, key in (("in all", "seconds"), ("a cell once under way", "seconds_per_cell")):
        slow = getattr(one, key)
        quick = getattr(two, key)
        print(f"{cells} cells, {label}: one worker {slow:.2f} s, two {quick:.2f} s, ratio {slow / quick:.2f}")
    print("The tables are equal." if one.table == two.table else "The tables DIFFER.")


def grow_study(sizes: list[int]) -> None:
    """Print what each further cell costs the client."""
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
